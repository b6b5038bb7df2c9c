//! Where a record is kept in sled, and what to call it in a message.

use crate::error::Error;

/// What an object's records are for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    Root,
    Log,
    /// A manifest of format 1.
    Manifest,
    /// A manifest of format 2.
    Sections,
    Counts,
    Profiles,
    Tombstones,
    TermStarts,
    Terms,
    /// The list of an index's blocks.
    Directory(u8),
    Blocks(u8),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Address {
    pub object: u64,
    pub part: Part,
    pub number: u32,
}

impl Address {
    pub(crate) fn new(object: u64, part: Part, number: usize) -> Self {
        Self { object, part, number: number as u32 }
    }

    pub(super) fn key(self, piece: u32) -> [u8; 17] {
        let mut key = [0; 17];
        key[..8].copy_from_slice(&self.object.to_be_bytes());
        key[8] = match self.part {
            Part::Root => 0,
            Part::Log => 1,
            Part::Manifest => 2,
            Part::Counts => 3,
            Part::Profiles => 4,
            Part::Tombstones => 5,
            Part::Terms => 6,
            Part::TermStarts => 7,
            Part::Sections => 8,
            Part::Blocks(index) => 16 + 2 * index,
            Part::Directory(index) => 17 + 2 * index,
        };
        key[9..13].copy_from_slice(&self.number.to_be_bytes());
        key[13..].copy_from_slice(&piece.to_be_bytes());
        key
    }

    /// Whether a key is that of a piece of this record, or of another with the same object and part. Gives its number.
    pub(super) fn number_in(self, key: &[u8]) -> Option<u32> {
        let (number, _piece) = key.strip_prefix(&self.key(0)[..9])?.split_first_chunk()?;
        Some(u32::from_be_bytes(*number))
    }

    pub(crate) fn damaged(self, how: &str) -> Error {
        let (number, object) = (self.number, self.object);
        let what = match self.part {
            Part::Root => "the pointer to the manifest".into(),
            Part::Log => format!("entry {number} of the commit log"),
            Part::Manifest | Part::Sections => "the manifest".into(),
            Part::Counts | Part::Profiles => format!("the statistics record of run {object}"),
            Part::Tombstones => format!("deletion list {object}"),
            Part::TermStarts => format!("the directory of dictionary segment {object}"),
            Part::Terms => format!("block {number} of dictionary segment {object}"),
            Part::Directory(index) => format!("the directory of {} {object}", index_name(index)),
            Part::Blocks(index) => format!("block {number} of {} {object}", index_name(index)),
        };
        Error::damaged(format!("{what} {how}"))
    }
}

/// The object that a key belongs to.
pub(super) fn object_of(key: &[u8]) -> Option<u64> {
    key.first_chunk().map(|object| u64::from_be_bytes(*object))
}

fn index_name(index: u8) -> &'static str {
    match index {
        0 => "the subject index of run",
        1 => "the object index of run",
        2 => "the id index of run",
        3 => "the subjects' predicate index of run",
        4 => "the objects' predicate index of run",
        _ => "the term-to-id map of dictionary segment",
    }
}
