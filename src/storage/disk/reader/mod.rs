//! Reads sled's files without sled, and so without writing, locking or waiting.
//!
//! sled keeps a B-link tree whose pages are messages in a log. A look-up takes the tree's root from the meta page,
//! descends through the [`node`]s, and finds each page's messages through the [`page_table`].
//!
//! A writer may move a page at any moment and use its old place again. Each message names its page and its segment and
//! has a checksum, so that shows as a message that does not fit. The reader then catches up with the log and looks
//! again. If the log has not moved, the file is damaged.

mod check;
mod encoding;
mod file;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
mod node;
mod page_table;
mod scan;
mod snapshot;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

pub(super) use self::encoding::SEGMENT_BYTES;
use self::encoding::{Input, Kind, Location, Message};
use self::file::LogFile;
use self::node::{Entry, Link, Node, Step};
use self::page_table::PageTable;
pub(in crate::storage) use self::page_table::Search;
pub(super) use self::scan::Scan;
pub(super) use self::snapshot::UNFINISHED;
use crate::error::{Error, Result};
use crate::limits::MIB;

const META_PAGE: u64 = 0;
/// sled's snapshot has one byte for their number.
const MOST_MESSAGES_OF_A_PAGE: usize = 255;
/// A node has at least 64 children, so a deeper tree is a circle.
const MOST_LEVELS: usize = 16;
/// A writer moves a given page rarely. So a look-up that fails this often, while the log grows, has met damage.
const MOST_ATTEMPTS: usize = 32;
/// Enough for the header and the key of a link that holds one of elkg's records.
const LINK_HEAD_BYTES: usize = 128;
/// Nodes are small without the values of their links, and decoded blocks have a cache of their own.
const CACHE_BYTES: usize = 4 * MIB;

/// One of sled's trees.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tree {
    pub name: &'static str,
    /// Whether a key has only one good value, ever. Then a look-up reads just the keys of its leaf's other links,
    /// which leaves them unchecked: if one is damaged, the look-up finds no good value, and never an outdated one.
    pub is_write_once: bool,
}

#[derive(Clone)]
struct ByBytes;

impl quick_cache::Weighter<Location, Arc<Node>> for ByBytes {
    fn weight(&self, _: &Location, node: &Arc<Node>) -> u64 {
        node.bytes() as u64 + 256
    }
}

pub(super) struct Reader {
    pub file: LogFile,
    table: RwLock<PageTable>,
    /// By the last message of their page.
    nodes: quick_cache::sync::Cache<Location, Arc<Node>, ByBytes>,
}

/// The trees as they are at one position of the log.
pub(super) struct Trees<'a> {
    reader: &'a Reader,
    table: RwLockReadGuard<'a, PageTable>,
}

/// How much of the file is in use.
pub(super) struct Usage {
    /// Up to the last one that holds a page. sled cuts off the rest when it opens.
    pub segments: u64,
    pub free_segments: u64,
    pub live_bytes: u64,
}

impl Reader {
    /// It knows no page until it has caught up.
    pub(super) fn open(store: &Path) -> Result<Self> {
        let options = quick_cache::OptionsBuilder::new()
            .estimated_items_capacity(1024)
            .weight_capacity(CACHE_BYTES as u64)
            .shards(4)
            .build()
            .map_err(|error| Error::io("cannot make a cache", std::io::Error::other(error)))?;
        let nodes = quick_cache::sync::Cache::with_options(options, ByBytes, Default::default(), Default::default());
        Ok(Self { file: LogFile::open(store)?, table: RwLock::default(), nodes })
    }

    fn table(&self) -> RwLockReadGuard<'_, PageTable> {
        self.table.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn is_in_place(&self) -> Result<bool> {
        self.file.is_in_place()
    }

    pub(super) fn catch_up(&self, search: Search) -> Result<()> {
        self.table.write().unwrap_or_else(PoisonError::into_inner).catch_up(&self.file, search)
    }

    fn fresh_table(&self) -> Result<PageTable> {
        let mut table = PageTable::default();
        table.catch_up(&self.file, Search::Thorough).map(|()| table)
    }

    /// Forgets what it has read, and finds the pages as sled will when it next opens.
    pub(super) fn start_over(&self) -> Result<()> {
        let table = self.fresh_table()?;
        *self.table.write().unwrap_or_else(PoisonError::into_inner) = table;
        Ok(())
    }

    /// Whether the files still give every page as this reader has it, and no other.
    pub(super) fn is_unchanged(&self) -> Result<bool> {
        let fresh = self.fresh_table()?;
        let known = self.table();
        let mut segments = BTreeSet::new();
        for (number, page) in known.pages() {
            if fresh.page(number).is_none_or(|found| found != page) {
                return Ok(false);
            }
            segments.extend(page.messages.iter().map(|message| (slot_of(message), message.segment)));
        }
        for (slot, number) in segments.into_iter().filter(|(slot, _)| known.replayed.contains(slot)) {
            if self.file.header(slot)?.is_none_or(|header| header.number != number) {
                return Ok(false);
            }
        }
        Ok(fresh.pages().count() == known.pages().count())
    }

    /// The snapshot from which it has started.
    pub(super) fn snapshot_path(&self) -> PathBuf {
        self.table().snapshot_path().to_owned()
    }

    /// Where the segments start that the snapshot does not cover in full.
    pub(super) fn replayed_segments(&self) -> Vec<u64> {
        self.table().replayed.iter().copied().collect()
    }

    /// Where the segments start that are newer than the snapshot, and yet no part of the log as it was read.
    pub(super) fn stray_segments(&self) -> Result<Vec<u64>> {
        let table = self.table();
        let mut strays = Vec::new();
        for slot in self.file.slots()?.filter(|slot| !table.replayed.contains(slot)) {
            let is_new = self.file.header(slot)?.is_some_and(|header| header.number >= table.first_replayed());
            strays.extend(is_new.then_some(slot));
        }
        Ok(strays)
    }

    /// Whether the file has bytes that make no sense. They are either damage, or what a cut-off write has left.
    pub(super) fn has_debris(&self) -> Result<bool> {
        Ok(self.table().has_skipped || self.file.has_headless_segment()?)
    }

    pub(super) fn usage(&self) -> Usage {
        let mut slots = BTreeSet::new();
        let mut live_bytes = 0;
        for (_, page) in self.table().pages() {
            slots.extend(page.messages.iter().map(slot_of));
            live_bytes += page.messages.iter().map(|message| u64::from(message.length)).sum::<u64>();
        }
        let segments = slots.last().map_or(0, |last| last / SEGMENT_BYTES + 1);
        Usage { segments, free_segments: segments - slots.len() as u64, live_bytes }
    }

    /// Runs `attempt`, and again at a later position of the log if it finds damage and the log has moved on.
    pub(super) fn read<T>(&self, attempt: impl Fn(&Trees<'_>) -> Result<T>) -> Result<T> {
        let mut attempts = 0;
        loop {
            let trees = Trees { reader: self, table: self.table() };
            let position = trees.table.position();
            let outcome = attempt(&trees);
            drop(trees);
            attempts += 1;
            let has_moved = |search| self.catch_up(search).map(|()| self.table().position() != position);
            match outcome {
                Err(Error::Damaged(_))
                    if attempts < MOST_ATTEMPTS && (has_moved(Search::Quick)? || has_moved(Search::Thorough)?) => {}
                outcome => return outcome,
            }
        }
    }
}

fn slot_of(message: &Location) -> u64 {
    message.offset / SEGMENT_BYTES * SEGMENT_BYTES
}

impl Trees<'_> {
    pub(super) fn get(&self, tree: Tree, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let mut page = self.root(tree)?;
        let mut levels = 0;
        // On one level, each step to the right must pass more keys.
        let mut passed = Vec::new();
        loop {
            let messages = self.messages(page)?;
            let node = self.node(tree, page, &messages)?;
            page = match node.step(key) {
                Some(Step::Right(next, high)) if high > &passed[..] => {
                    high.clone_into(&mut passed);
                    next
                }
                Some(Step::Down(child)) if levels < MOST_LEVELS => {
                    levels += 1;
                    passed.clear();
                    child
                }
                Some(Step::Absent) => return Ok(None),
                Some(Step::Found(Entry::Value(value))) => return Ok(Some(value.to_vec())),
                Some(Step::Found(Entry::Unread(number))) => {
                    let location = messages.get(*number).ok_or_else(|| self.out_of_place(page))?;
                    return self.decode(page, *location, Kind::Link, |body| {
                        let mut input = Input(body);
                        Link::parse(&mut input)?;
                        input.string().map(|value| Some(value.to_vec()))
                    });
                }
                _ => return Err(self.out_of_place(page)),
            };
        }
    }

    fn out_of_place(&self, page: u64) -> Error {
        self.reader.file.damaged(format_args!("has page {page} in a wrong place of its tree"))
    }

    fn bad_message(&self, location: Location) -> Error {
        self.reader.file.damaged(format_args!("has no good message at byte {}", location.offset))
    }

    fn messages(&self, page: u64) -> Result<Vec<Location>> {
        let found = self.table.page(page).filter(|page| !page.is_free);
        let found = found.filter(|page| (1..=MOST_MESSAGES_OF_A_PAGE).contains(&page.messages.len()));
        let missing = || self.reader.file.damaged(format_args!("lacks page {page}"));
        Ok(found.ok_or_else(missing)?.into_owned().messages)
    }

    /// The header at the start of `bytes`, if it is that of the message which the page table has there.
    fn expect(page: u64, location: Location, kind: Kind, bytes: &[u8]) -> Option<Message> {
        let expected = (kind, page, location.segment, location.length as usize);
        Message::parse(bytes).filter(|found| (found.kind, found.page, found.segment, found.length) == expected)
    }

    /// Reads a whole message, checks it, and decodes its body.
    fn decode<T>(&self, page: u64, at: Location, kind: Kind, decode: impl FnOnce(&[u8]) -> Option<T>) -> Result<T> {
        let bytes = self.reader.file.read(at.offset, at.length as usize)?;
        let body = Self::expect(page, at, kind, &bytes).and_then(|message| message.body(&bytes));
        body.and_then(decode).ok_or_else(|| self.bad_message(at))
    }

    fn root(&self, tree: Tree) -> Result<u64> {
        let root = self.decode(META_PAGE, self.messages(META_PAGE)?[0], Kind::Meta, |body| {
            let mut input = Input(body);
            let mut roots = std::iter::from_fn(|| input.string().zip(input.varint()));
            Some(roots.find_map(|(name, root)| (name == tree.name.as_bytes()).then_some(root)))
        });
        root?.ok_or_else(|| self.reader.file.damaged(format_args!("lacks the tree {}", tree.name)))
    }

    fn node(&self, tree: Tree, page: u64, messages: &[Location]) -> Result<Arc<Node>> {
        let last = messages[messages.len() - 1];
        if let Some(node) = self.reader.nodes.get(&last) {
            return Ok(node);
        }
        let mut node = self.decode(page, messages[0], Kind::Node, Node::parse)?;
        for (number, location) in messages.iter().copied().enumerate().skip(1) {
            if tree.is_write_once && location.length as usize > LINK_HEAD_BYTES {
                let mut buffer = [0; LINK_HEAD_BYTES];
                let head = self.reader.file.read_into(location.offset, &mut buffer)?;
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
        self.reader.nodes.insert(last, node.clone());
        Ok(node)
    }
}
