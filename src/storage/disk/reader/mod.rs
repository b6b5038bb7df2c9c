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
mod tree;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use self::encoding::Location;
pub(super) use self::encoding::SEGMENT_BYTES;
use self::file::LogFile;
use self::page_table::PageTable;
pub(in crate::storage) use self::page_table::Search;
pub(super) use self::scan::Scan;
pub(super) use self::snapshot::UNFINISHED;
use self::tree::{ByBytes, NodeCache};
pub(super) use self::tree::{Tree, Trees};
use super::memory::new_cache;
use crate::error::{Error, Result};
use crate::limits::MIB;

/// A writer moves a given page rarely. So a look-up that fails this often, while the log grows, has met damage.
const MOST_ATTEMPTS: usize = 32;
/// Nodes are small without the values of their links, and decoded blocks have a cache of their own.
const CACHE_BYTES: usize = 4 * MIB;

pub(super) struct Reader {
    pub file: LogFile,
    table: RwLock<PageTable>,
    nodes: NodeCache,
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
        let nodes = new_cache(CACHE_BYTES, ByBytes)?;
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

    /// Forgets what it has read, and finds the pages as sled will when it next opens.
    pub(super) fn start_over(&self) -> Result<()> {
        let table = PageTable::as_sled_reads(&self.file)?;
        *self.table.write().unwrap_or_else(PoisonError::into_inner) = table;
        Ok(())
    }

    /// Whether sled, which has just been opened, has every page as this reader has it, and no other. If so, it leaves an
    /// index of the snapshot for readers.
    pub(super) fn confirm_recovery(&self) -> Result<bool> {
        let fresh = PageTable::as_sled_reads(&self.file)?;
        // sled has saved what it found. If the log goes on from there, sled has missed that part and will overwrite it.
        if !fresh.is_just_snapshot() {
            return Ok(false);
        }
        let known = self.table();
        let mut segments = BTreeSet::new();
        for page in known.pages() {
            let (number, page) = page?;
            if fresh.page(number)?.is_none_or(|found| found != page) {
                return Ok(false);
            }
            segments.extend(page.messages.iter().map(|message| (slot_of(message), message.segment)));
        }
        for (slot, number) in segments.into_iter().filter(|(slot, _)| known.replayed.contains(slot)) {
            if self.file.header(slot)?.is_none_or(|header| header.number != number) {
                return Ok(false);
            }
        }
        let is_same = fresh.numbers().count() == known.numbers().count();
        if is_same {
            fresh.snapshot.write_index();
        }
        Ok(is_same)
    }

    /// The snapshot from which it has started.
    pub(super) fn snapshot_path(&self) -> PathBuf {
        self.table().snapshot.path.clone()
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

    pub(super) fn usage(&self) -> Result<Usage> {
        let mut slots = BTreeSet::new();
        let mut live_bytes = 0;
        for page in self.table().pages() {
            let (_, page) = page?;
            slots.extend(page.messages.iter().map(slot_of));
            live_bytes += page.messages.iter().map(|message| u64::from(message.length)).sum::<u64>();
        }
        let segments = slots.last().map_or(0, |last| last / SEGMENT_BYTES + 1);
        Ok(Usage { segments, free_segments: segments - slots.len() as u64, live_bytes })
    }

    /// Runs `attempt`, and again at a later position of the log if it finds damage and the log has moved on.
    pub(super) fn read<T>(&self, attempt: impl Fn(&Trees<'_>) -> Result<T>) -> Result<T> {
        let mut attempts = 0;
        loop {
            let trees = Trees::new(&self.file, &self.nodes, self.table());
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
