//! A node of sled's B-link tree, and the changes ("links") that are logged against it.
//!
//! A node holds the keys from `low` up to `high`, without the prefix that those two share. Each node points to the
//! next on its level, so a key is found even while a split or a merge has reached the children but not their parent.

use super::encoding::Input;

/// The start of a node, up to its values.
pub(super) struct NodeHeader<'a> {
    pub next: u64,
    /// The child that is being merged into its left neighbour, or 0.
    pub merging_child: u64,
    pub prefix: &'a [u8],
    pub low: &'a [u8],
    /// Empty for the last node of a level.
    pub high: &'a [u8],
    pub is_leaf: bool,
    pub keys: Vec<&'a [u8]>,
}

impl<'a> NodeHeader<'a> {
    /// What follows is a value for each key of a leaf, or a page's number for each key of any other node.
    pub(super) fn parse(input: &mut Input<'a>) -> Option<Self> {
        let next = input.varint()?;
        let merging_child = input.varint()?;
        let [_is_merging, prefix_length] = input.array()?;
        let low = input.string()?;
        let high = input.string()?;
        let is_leaf = input.byte().filter(|kind| *kind <= 1)? == 0;
        let keys = (0..input.varint()?).map(|_| input.string()).collect::<Option<_>>()?;
        Some(Self { next, merging_child, prefix: low.get(..prefix_length.into())?, low, high, is_leaf, keys })
    }
}

pub(super) enum Link<'a> {
    /// The value follows.
    Set(&'a [u8]),
    Remove(&'a [u8]),
    /// In a parent: this child is about to be merged.
    BeginMerge(u64),
    /// In a parent: the child has been merged, and its entry goes.
    EndMerge,
    /// In the child, which takes no more changes.
    Freeze,
}

impl<'a> Link<'a> {
    pub(super) fn parse(input: &mut Input<'a>) -> Option<Self> {
        Some(match input.byte()? {
            0 => Self::Set(input.string()?),
            1 => Self::Remove(input.string()?),
            2 => Self::BeginMerge(input.varint()?),
            3 => Self::EndMerge,
            4 => Self::Freeze,
            _ => return None,
        })
    }
}

pub(super) enum Entry {
    Child(u64),
    Value(Box<[u8]>),
    /// A long value of the node itself, which is read again when it is wanted.
    InNode {
        /// Where it starts, counted back from the end of the node's message.
        from_end: u32,
        length: u32,
        checksum: u32,
    },
    /// A value that is still to be read, from the page's message with this number.
    Unread(usize),
}

impl Entry {
    fn of_node(value: &[u8], after: &Input<'_>) -> Self {
        /// Keeping a shorter value costs less than a system call.
        const LONG_VALUE_BYTES: usize = 512;
        if value.len() < LONG_VALUE_BYTES {
            return Self::Value(value.into());
        }
        let length = value.len() as u32;
        Self::InNode { from_end: length + after.0.len() as u32, length, checksum: crc32fast::hash(value) }
    }
}

/// A node with its links applied.
pub(super) struct Node {
    next: u64,
    merging_child: u64,
    prefix_length: usize,
    low: Box<[u8]>,
    high: Box<[u8]>,
    is_leaf: bool,
    /// The keys, one after another.
    text: Vec<u8>,
    /// Sorted by their keys, each given by its start and end in `text`.
    entries: Vec<((usize, usize), Entry)>,
}

/// Where a look-up goes from a node.
pub(super) enum Step<'a> {
    /// To the next node of this level, whose keys start at the given one.
    Right(u64, &'a [u8]),
    Down(u64),
    /// This is the key's leaf.
    Here(Option<&'a Entry>),
}

impl Node {
    pub(super) fn parse(body: &[u8]) -> Option<Self> {
        let mut input = Input(body);
        let header = NodeHeader::parse(&mut input)?;
        let mut node = Self {
            next: header.next,
            merging_child: header.merging_child,
            prefix_length: header.prefix.len(),
            low: header.low.into(),
            high: header.high.into(),
            is_leaf: header.is_leaf,
            text: Vec::with_capacity(header.keys.iter().map(|key| key.len()).sum()),
            entries: Vec::with_capacity(header.keys.len()),
        };
        for key in header.keys {
            let entry = match node.is_leaf {
                true => Entry::of_node(input.string()?, &input),
                false => Entry::Child(input.varint()?),
            };
            node.insert(node.entries.len(), key, entry);
        }
        Some(node)
    }

    fn insert(&mut self, at: usize, key: &[u8], entry: Entry) {
        let start = self.text.len();
        self.text.extend_from_slice(key);
        self.entries.insert(at, ((start, self.text.len()), entry));
    }

    fn search(&self, key: &[u8]) -> Result<usize, usize> {
        self.entries.binary_search_by(|((start, end), _)| self.text[*start..*end].cmp(key))
    }

    /// `value` gives the value of a link that sets one.
    pub(super) fn apply(&mut self, link: &Link<'_>, value: impl FnOnce() -> Option<Entry>) -> Option<()> {
        match (link, self.is_leaf) {
            (Link::Set(key), true) => match self.search(key) {
                Ok(at) => self.entries[at].1 = value()?,
                Err(at) => self.insert(at, key, value()?),
            },
            (Link::Remove(key), true) => {
                if let Ok(at) = self.search(key) {
                    self.entries.remove(at);
                }
            }
            (Link::BeginMerge(child), false) => self.merging_child = *child,
            (Link::EndMerge, false) => {
                let merged = std::mem::take(&mut self.merging_child);
                self.entries.retain(|(_, entry)| !matches!(entry, Entry::Child(child) if *child == merged));
            }
            (Link::Freeze, _) => {}
            _ => return None,
        }
        Some(())
    }

    /// None if the key cannot have been led here.
    pub(super) fn step(&self, key: &[u8]) -> Option<Step<'_>> {
        if key < &*self.low {
            return None;
        }
        if !self.high.is_empty() && key >= &*self.high {
            return Some(Step::Right(self.next, &self.high));
        }
        let found = self.search(key.get(self.prefix_length..)?);
        if self.is_leaf {
            return Some(Step::Here(found.ok().map(|at| &self.entries[at].1)));
        }
        // The left neighbour of a child that is being merged either has its keys by now, or still points to it.
        let candidates = &self.entries[..found.map_or_else(|after| after, |at| at + 1)];
        candidates.iter().rev().find_map(|(_, entry)| match entry {
            Entry::Child(child) if *child != self.merging_child => Some(Step::Down(*child)),
            _ => None,
        })
    }

    pub(super) fn bytes(&self) -> usize {
        let value_bytes = |entry: &Entry| if let Entry::Value(value) = entry { value.len() } else { 0 };
        self.text.len() + self.entries.iter().map(|(_, entry)| 48 + value_bytes(entry)).sum::<usize>()
    }
}
