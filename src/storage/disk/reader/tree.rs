//! Looks a key up in one of sled's trees, reading and checking each page on the way.

use std::cell::{Cell, RefCell};
use std::sync::{Arc, RwLockReadGuard};

use super::encoding::{Input, Kind, Location, Message};
use super::file::LogFile;
use super::node::{Entry, Link, Node, Step};
use super::page_table::PageTable;
use crate::error::{Error, Result};

const META_PAGE: u64 = 0;
/// sled's snapshot has one byte for their number.
const MOST_MESSAGES_OF_A_PAGE: usize = 255;
/// A node has at least 64 children, so a deeper tree is a circle.
const MOST_LEVELS: usize = 16;
/// Enough for the header and the key of a link that holds one of elkg's records.
const LINK_HEAD_BYTES: usize = 128;
/// sled puts a longer one into a file of its own.
const LONGEST_MESSAGE_BYTES: usize = 128 * 1024;

thread_local! {
    /// One buffer serves for all messages, since fresh memory costs a short query more than reading does.
    static MESSAGE: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// Decoded nodes, by the last message of their page.
pub(super) type NodeCache = quick_cache::sync::Cache<Location, Arc<Node>, ByBytes>;

#[derive(Clone)]
pub(super) struct ByBytes;

impl quick_cache::Weighter<Location, Arc<Node>> for ByBytes {
    fn weight(&self, _: &Location, node: &Arc<Node>) -> u64 {
        node.bytes() as u64 + 256
    }
}

/// One of sled's trees.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::storage::disk) struct Tree {
    pub name: &'static str,
    /// Whether a key has only one good value, ever. Then a look-up reads just the keys of its leaf's other links,
    /// which leaves them unchecked: if one is damaged, the look-up finds no good value, and never an outdated one.
    pub is_write_once: bool,
}

/// The trees as they are at one position of the log.
pub(in crate::storage::disk) struct Trees<'a> {
    pub(super) file: &'a LogFile,
    nodes: &'a NodeCache,
    pub(super) table: RwLockReadGuard<'a, PageTable>,
    /// The pieces of a record are neighbours, so most are found without a descent.
    last_leaf: Cell<Option<(Tree, Visited)>>,
}

/// A page that has been read.
struct Visited {
    page: u64,
    messages: Vec<Location>,
    node: Arc<Node>,
}

impl<'a> Trees<'a> {
    pub(super) fn new(file: &'a LogFile, nodes: &'a NodeCache, table: RwLockReadGuard<'a, PageTable>) -> Self {
        Self { file, nodes, table, last_leaf: Cell::default() }
    }

    pub(in crate::storage::disk) fn get(&self, tree: Tree, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let leaf = match self.last_leaf.take() {
            Some((known, leaf)) if known == tree && matches!(leaf.node.step(key), Some(Step::Here(_))) => leaf,
            _ => self.descend(tree, key)?,
        };
        let value = match leaf.node.step(key) {
            Some(Step::Here(Some(entry))) => Some(self.value(&leaf, entry)?),
            _ => None,
        };
        self.last_leaf.set(Some((tree, leaf)));
        Ok(value)
    }

    /// Finds the leaf that has the key, or would have it.
    fn descend(&self, tree: Tree, key: &[u8]) -> Result<Visited> {
        let mut page = self.root(tree)?;
        let mut levels = 0;
        // On one level, each step to the right must pass more keys.
        let mut passed = Vec::new();
        loop {
            let messages = self.messages(page)?;
            let node = self.node(tree, page, &messages)?;
            page = match node.step(key) {
                Some(Step::Here(_)) => return Ok(Visited { page, messages, node }),
                Some(Step::Right(next, high)) if high > &passed[..] => {
                    high.clone_into(&mut passed);
                    next
                }
                Some(Step::Down(child)) if levels < MOST_LEVELS => {
                    levels += 1;
                    passed.clear();
                    child
                }
                _ => return Err(self.out_of_place(page)),
            };
        }
    }

    fn value(&self, leaf: &Visited, entry: &Entry) -> Result<Vec<u8>> {
        match *entry {
            Entry::Value(ref value) => Ok(value.to_vec()),
            Entry::InNode { from_end, length, checksum } => {
                let node = leaf.messages[0];
                let start = (node.offset + u64::from(node.length)).saturating_sub(from_end.into());
                let value = self.file.read(start, length as usize)?;
                let is_same = value.len() == length as usize && crc32fast::hash(&value) == checksum;
                if is_same { Ok(value) } else { Err(self.bad_message(node)) }
            }
            Entry::Unread(number) if number < leaf.messages.len() => {
                self.decode(leaf.page, leaf.messages[number], Kind::Link, |body| {
                    let mut input = Input(body);
                    Link::parse(&mut input)?;
                    input.string().map(<[u8]>::to_vec)
                })
            }
            Entry::Unread(_) | Entry::Child(_) => Err(self.out_of_place(leaf.page)),
        }
    }

    fn out_of_place(&self, page: u64) -> Error {
        self.file.damaged(format_args!("has page {page} in a wrong place of its tree"))
    }

    pub(super) fn bad_message(&self, location: Location) -> Error {
        self.file.damaged(format_args!("has no good message at byte {}", location.offset))
    }

    fn messages(&self, page: u64) -> Result<Vec<Location>> {
        let found = self.table.page(page)?.filter(|page| !page.is_free);
        let found = found.filter(|page| (1..=MOST_MESSAGES_OF_A_PAGE).contains(&page.messages.len()));
        let missing = || self.file.damaged(format_args!("lacks page {page}"));
        Ok(found.ok_or_else(missing)?.into_owned().messages)
    }

    /// The header at the start of `bytes`, if it is that of the message which the page table has there.
    fn expect(page: u64, location: Location, kind: Kind, bytes: &[u8]) -> Option<Message> {
        let expected = (kind, page, location.segment, location.length as usize);
        Message::parse(bytes).filter(|found| (found.kind, found.page, found.segment, found.length) == expected)
    }

    /// Reads a whole message, checks it, and decodes its body.
    fn decode<T>(&self, page: u64, at: Location, kind: Kind, decode: impl FnOnce(&[u8]) -> Option<T>) -> Result<T> {
        MESSAGE.with_borrow_mut(|buffer| {
            let length = at.length as usize;
            buffer.reserve_exact(LONGEST_MESSAGE_BYTES.saturating_sub(buffer.len()));
            buffer.resize(buffer.len().max(length), 0);
            let bytes = self.file.read_into(at.offset, &mut buffer[..length])?;
            let body = Self::expect(page, at, kind, bytes).and_then(|message| message.body(bytes));
            body.and_then(decode).ok_or_else(|| self.bad_message(at))
        })
    }

    fn root(&self, tree: Tree) -> Result<u64> {
        let root = self.decode(META_PAGE, self.messages(META_PAGE)?[0], Kind::Meta, |body| {
            let mut input = Input(body);
            let mut roots = std::iter::from_fn(|| input.string().zip(input.varint()));
            Some(roots.find_map(|(name, root)| (name == tree.name.as_bytes()).then_some(root)))
        });
        root?.ok_or_else(|| self.file.damaged(format_args!("lacks the tree {}", tree.name)))
    }

    fn node(&self, tree: Tree, page: u64, messages: &[Location]) -> Result<Arc<Node>> {
        let last = messages[messages.len() - 1];
        if let Some(node) = self.nodes.get(&last) {
            return Ok(node);
        }
        let mut node = self.decode(page, messages[0], Kind::Node, Node::parse)?;
        for (number, location) in messages.iter().copied().enumerate().skip(1) {
            if tree.is_write_once && location.length as usize > LINK_HEAD_BYTES {
                let mut buffer = [0; LINK_HEAD_BYTES];
                let head = self.file.read_into(location.offset, &mut buffer)?;
                let message = Self::expect(page, location, Kind::Link, head);
                let link = message.and_then(|message| Link::parse(&mut Input(&head[message.header_bytes..])));
                if let Some(link @ Link::Set(_)) = link {
                    node.apply(&link, || Some(Entry::Unread(number))).ok_or_else(|| self.bad_message(location))?;
                    continue;
                }
            }
            self.decode(page, location, Kind::Link, |body| {
                let mut input = Input(body);
                let link = Link::parse(&mut input)?;
                node.apply(&link, || Some(Entry::Value(input.string()?.into())))
            })?;
        }
        let node = Arc::new(node);
        self.nodes.insert(last, node.clone());
        Ok(node)
    }
}
