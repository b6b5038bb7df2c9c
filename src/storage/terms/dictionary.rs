//! The two term maps: segments on disk for the older ids, and the newest terms in memory.

use std::sync::Arc;

use super::interner::Interner;
use super::segment::{Segment, TermBlock, hash};
use crate::error::Result;
use crate::model::Id;
use crate::storage::disk::Disk;
use crate::storage::rows::index::Cursor;

const KEPT_BYTES: u64 = 48 << 20;

#[derive(Clone)]
pub(in crate::storage) struct Dictionary {
    /// The database's random tag, which seeds the hash so that no file can be made to collide.
    pub seed: u64,
    /// In the order of their ids, without gaps.
    pub segments: Vec<Arc<Segment>>,
    pub recent: Arc<Interner>,
}

impl Dictionary {
    pub fn first_recent(&self) -> u64 {
        self.segments.last().map_or(Id::FIRST_TERM, |segment| segment.info.first + segment.info.count)
    }

    /// One past the highest id.
    pub fn end(&self) -> u64 {
        self.first_recent() + self.recent.len() as u64
    }

    /// Whether its decoded blocks may all stay in memory, beside the cache.
    pub fn is_small(&self) -> bool {
        self.segments.iter().map(|segment| segment.info.bytes + 4 * segment.info.count).sum::<u64>() <= KEPT_BYTES
    }

    fn find_recent(&self, key: &str) -> Option<Id> {
        self.recent.find(key).map(|index| Id(self.first_recent() + index as u64))
    }

    pub fn find(&self, disk: &Disk, key: &str) -> Result<Option<Id>> {
        let hash = hash(key, self.seed);
        let is_small = self.is_small();
        let mut candidates = Vec::new();
        for segment in &self.segments {
            segment.candidates(disk, &mut Cursor::default(), hash, |id| candidates.push(id))?;
            for id in candidates.drain(..) {
                let is_it = match is_small {
                    true => segment.kept_key(disk, id)? == Some(key),
                    false => segment.block_of(disk, id)?.get(id) == Some(key),
                };
                if is_it {
                    return Ok(Some(id));
                }
            }
        }
        Ok(self.find_recent(key))
    }

    /// The id of each key from number `first` on, or [`Id::NONE`]. Both maps are read in their own order.
    pub fn find_all(&self, disk: &Disk, keys: &Interner, first: usize) -> Result<Vec<Id>> {
        let mut ids: Vec<Id> = keys.iter_from(first).map(|key| self.find_recent(key).unwrap_or_default()).collect();
        if self.segments.is_empty() {
            return Ok(ids);
        }
        let mut hashes: Vec<(Id, u32)> = keys.iter_from(first).map(|key| hash(key, self.seed)).zip(0..).collect();
        hashes.sort_unstable();
        for segment in &self.segments {
            let mut candidates = segment.all_candidates(disk, &hashes)?;
            candidates.sort_unstable();
            let mut last: Option<Arc<TermBlock>> = None;
            for group in candidates.chunks(128) {
                // Fetched together, so that the waits for memory overlap.
                let wanted: Vec<_> = group.iter().map(|(_, index)| keys.get(first + *index as usize)).collect();
                for ((id, index), key) in group.iter().zip(wanted) {
                    let held = last.take().filter(|block| block.holds(*id));
                    let block = held.map_or_else(|| segment.block_of(disk, *id), Ok)?;
                    if block.get(*id) == key {
                        ids[*index as usize] = *id;
                    }
                    last = Some(block);
                }
            }
        }
        Ok(ids)
    }

    /// Calls `visit` with every id and key in order, until it returns false.
    pub fn visit(&self, disk: &Disk, mut visit: impl FnMut(Id, &str) -> Result<bool>) -> Result<()> {
        let mut id = Id::FIRST_TERM - 1;
        let mut next = |key: &str| {
            id += 1;
            visit(Id(id), key)
        };
        for segment in &self.segments {
            for block in segment.blocks(disk)? {
                for key in block?.keys() {
                    if !next(key)? {
                        return Ok(());
                    }
                }
            }
        }
        for key in self.recent.iter_from(0) {
            if !next(key)? {
                break;
            }
        }
        Ok(())
    }

    /// Moves the terms in memory to a segment of their own.
    pub fn flush(&mut self, disk: &Disk) -> Result<()> {
        if !self.recent.is_empty() {
            let segment = Segment::write(disk, self.seed, self.first_recent(), self.recent.iter_from(0))?;
            self.segments.push(Arc::new(segment));
            self.recent = Arc::default();
        }
        Ok(())
    }
}
