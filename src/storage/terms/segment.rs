//! A segment holds both term maps for one range of ids.
//!
//! Id to term: the keys in the order of their ids, front-coded in blocks. Term to id: an index from a hash of the
//! key to the ids that have it, each of which is then checked against the first map, so no text is stored twice.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::short_name::ShortName;
use crate::error::Result;
use crate::limits::{MIB, TERM_BYTES};
use crate::model::{Id, Table};
use crate::storage::disk::{Address, Disk, PIECE_BYTES, Part, Pin, Reading};
use crate::storage::rows::codec::{Reader, put_varint};
use crate::storage::rows::index::{Cursor, Index, Layout, lazily};

pub(in crate::storage) const BLOCK_TERMS: usize = 512;
/// A block ends once its keys, written out, are this long.
const BLOCK_TEXT: usize = 64 * 1024;
const BATCH_BYTES: usize = 16 * MIB;
/// This many ids seldom lie in more than two blocks.
const STRETCH: usize = 128;
/// A query for this few terms is over before a table of all blocks would have been made.
const FIRST_SEARCHES: usize = 16;
const HASHES: Layout = Layout { number: 5, width: 2, keys: &[0] };

/// Forty bits: few enough to pack well, and enough that a false match is rare.
pub(in crate::storage) fn hash(key: &str, seed: u64) -> Id {
    Id(xxhash_rust::xxh3::xxh3_64_with_seed(key.as_bytes(), seed) >> 24 | 1)
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(in crate::storage) struct SegmentInfo {
    pub object: u64,
    pub first: u64,
    pub count: u64,
    pub bytes: u64,
}

/// The keys of consecutive ids.
#[derive(Clone)]
pub(crate) struct TermBlock {
    first: u64,
    text: String,
    /// Where each key starts, and where the last ends.
    bounds: Vec<u32>,
}

impl TermBlock {
    #[inline]
    pub(in crate::storage) fn holds(&self, id: Id) -> bool {
        id.0.wrapping_sub(self.first) < self.bounds.len() as u64 - 1
    }

    #[inline]
    pub(in crate::storage) fn get(&self, id: Id) -> Option<&str> {
        let index = usize::try_from(id.0.checked_sub(self.first)?).ok()?;
        self.text.get(*self.bounds.get(index)? as usize..*self.bounds.get(index + 1)? as usize)
    }

    #[inline(always)]
    pub(in crate::storage) fn short_name(&self, id: Id) -> Option<ShortName<'_>> {
        let [start, end] = *self.bounds.get(id.0.wrapping_sub(self.first) as usize..)?.first_chunk()?;
        ShortName::of_key(self.text.get(start as usize..)?, (end - start) as usize)
    }

    /// The block's text, and where an id's key starts in it. Neither is read.
    #[inline]
    pub(in crate::storage) fn place(&self, id: Id) -> Option<(&[u8], &u32)> {
        Some((self.text.as_bytes(), self.bounds.get(id.0.wrapping_sub(self.first) as usize)?))
    }

    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        self.bounds.windows(2).filter_map(|pair| self.text.get(pair[0] as usize..pair[1] as usize))
    }

    pub(in crate::storage) fn bytes(&self) -> usize {
        self.text.len() + self.bounds.len() * 4
    }

    pub(crate) fn decode(bytes: &[u8], first: u64) -> Option<Self> {
        let mut reader = Reader(bytes);
        let (mut text, mut bounds, mut last) = (Vec::with_capacity(bytes.len() * 2), vec![0], 0);
        while !reader.0.is_empty() {
            if bounds.len() > BLOCK_TERMS || text.len() > BLOCK_TEXT {
                return None;
            }
            let start = text.len();
            let shared = reader.count(start - last)?;
            let fresh = reader.count(32 * TERM_BYTES + MIB)?;
            text.extend_from_within(last..last + shared);
            text.extend_from_slice(reader.bytes(fresh)?);
            bounds.push(text.len() as u32);
            last = start;
        }
        text.extend_from_slice(&[b' '; ShortName::BYTES]);
        text.shrink_to_fit();
        Some(Self { first, text: String::from_utf8(text).ok()?, bounds })
    }
}

struct Kept {
    blocks: Box<[OnceLock<TermBlock>]>,
    /// For each stretch of ids, the block that it starts in and the first id of the next block.
    stretches: Box<[(u32, u64)]>,
}

pub(in crate::storage) struct Segment {
    pub info: SegmentInfo,
    _pin: Pin,
    /// The first id of each block.
    starts: OnceLock<Vec<u64>>,
    /// The blocks that stay decoded for as long as the segment lives. See [`Self::kept_key`].
    kept: OnceLock<Kept>,
    /// Until then, the blocks of the first searches, and how many there have been.
    first_blocks: ([OnceLock<TermBlock>; FIRST_SEARCHES], AtomicUsize),
    pub hashes: Index,
}

impl Segment {
    pub fn stored(disk: &Disk, info: SegmentInfo) -> Self {
        Self {
            info,
            _pin: disk.pin(info.object),
            starts: OnceLock::new(),
            kept: OnceLock::new(),
            first_blocks: Default::default(),
            hashes: Index::stored(HASHES, info.object),
        }
    }

    pub fn write<'a>(disk: &Disk, seed: u64, first: u64, keys: impl Iterator<Item = &'a str>) -> Result<Self> {
        let pin = disk.new_object()?;
        let mut info = SegmentInfo { object: pin.object(), first, count: 0, bytes: 0 };
        let (mut starts, mut hashes) = (Vec::new(), Table::new(2));
        let mut keys = keys.peekable();
        // Blocks are written many at a time, which lets the store place them without moving any.
        let mut batch = Vec::new();
        let mut batch_bytes = 0;
        while keys.peek().is_some() {
            let (mut block, mut last, mut count, mut text) = (Vec::new(), &[][..], 0, 0);
            starts.push(first + info.count);
            while let Some(key) = keys.next_if(|key| {
                count == 0 || (count < BLOCK_TERMS && text < BLOCK_TEXT && block.len() + key.len() + 6 <= PIECE_BYTES)
            }) {
                let shared = key.bytes().zip(last).take_while(|(a, b)| a == *b).count();
                put_varint(shared as u64, &mut block);
                put_varint((key.len() - shared) as u64, &mut block);
                block.extend_from_slice(&key.as_bytes()[shared..]);
                hashes.push(&[hash(key, seed), Id(first + info.count)]);
                (last, count, text) = (key.as_bytes(), count + 1, text + key.len());
                info.count += 1;
            }
            info.bytes += text as u64;
            batch_bytes += block.len();
            batch.push(block);
            if batch_bytes >= BATCH_BYTES || keys.peek().is_none() {
                disk.put_all(Address::new(info.object, Part::Terms, starts.len() - batch.len()), &batch)?;
                batch.clear();
                batch_bytes = 0;
            }
        }
        disk.put_record(Address::new(info.object, Part::TermStarts, 0), &starts)?;
        let hashes = Index::write(disk, HASHES, info.object, &hashes.sorted_by(&[0]))?;
        Ok(Self { starts: starts.into(), hashes, ..Self::stored(disk, info) })
    }

    fn starts(&self, disk: &Disk) -> Result<&Vec<u64>> {
        lazily(&self.starts, || disk.get_record(Address::new(self.info.object, Part::TermStarts, 0)))
    }

    fn block(&self, disk: &Disk, number: usize, first: u64, reading: Reading) -> Result<Arc<TermBlock>> {
        disk.block(Address::new(self.info.object, Part::Terms, number), reading, |bytes| {
            let block = TermBlock::decode(bytes, first)?;
            let bytes = block.bytes();
            Some((block, bytes))
        })
    }

    pub fn block_of(&self, disk: &Disk, id: Id) -> Result<Arc<TermBlock>> {
        let starts = self.starts(disk)?;
        let number = starts.partition_point(|start| *start <= id.0).saturating_sub(1);
        self.block(disk, number, starts.get(number).copied().unwrap_or(0), Reading::Cached)
    }

    /// A key, without the locks and the counting of the cache. Its block is never given up, so this is only for a
    /// dictionary that fits in memory.
    #[inline]
    pub fn kept_key(&self, disk: &Disk, id: Id) -> Result<Option<&str>> {
        match self.kept_block(id).and_then(|block| block.get(id)) {
            None => self.search_kept(disk, id),
            found => Ok(found),
        }
    }

    /// The block of an id, if it is kept and quick to find.
    #[inline]
    pub fn kept_block(&self, id: Id) -> Option<&TermBlock> {
        let kept = self.kept.get()?;
        let stretch = kept.stretches.get(id.0.wrapping_sub(self.info.first) as usize / STRETCH)?;
        kept.blocks.get(stretch.0 as usize + usize::from(id.0 >= stretch.1))?.get()
    }

    #[cold]
    fn search_kept(&self, disk: &Disk, id: Id) -> Result<Option<&str>> {
        let starts = self.starts(disk)?;
        let number_of = |id: u64| starts.partition_point(|start| *start <= id).saturating_sub(1);
        let number = number_of(id.0);
        let Some(first) = starts.get(number) else { return Ok(None) };
        let read = || self.block(disk, number, *first, Reading::Once).map(Arc::unwrap_or_clone);
        let (first_blocks, searches) = &self.first_blocks;
        if self.kept.get().is_none()
            && let Some(place) = first_blocks.get(searches.fetch_add(1, Relaxed))
        {
            let known = first_blocks.iter().filter_map(OnceLock::get).find(|block| block.holds(id));
            return Ok(known.map_or_else(|| lazily(place, read), Ok)?.get(id));
        }
        let kept = self.kept.get_or_init(|| {
            let numbers = (self.info.first..self.info.first + self.info.count).step_by(STRETCH).map(number_of);
            Kept {
                blocks: starts.iter().map(|_| OnceLock::new()).collect(),
                stretches: numbers.map(|at| (at as u32, starts.get(at + 1).copied().unwrap_or(u64::MAX))).collect(),
            }
        });
        Ok(lazily(&kept.blocks[number], read)?.get(id))
    }

    /// Every block in order, read past the cache.
    pub fn blocks<'a>(&'a self, disk: &'a Disk) -> Result<impl Iterator<Item = Result<Arc<TermBlock>>> + 'a> {
        Ok(self.starts(disk)?.iter().enumerate().map(|(number, first)| self.block(disk, number, *first, Reading::Once)))
    }

    /// For a salvage: the blocks that can be read and whose place is known, each with its first id.
    pub fn surviving_blocks<'a>(&'a self, disk: &'a Disk) -> impl Iterator<Item = (u64, Arc<TermBlock>)> + 'a {
        let starts = self.starts(disk).ok();
        let count = starts.map_or_else(|| disk.records_found(self.info.object, Part::Terms), Vec::len);
        // Without the directory, a block's place is known only if the one before it has been read.
        let mut next = Some(self.info.first);
        (0..count).filter_map(move |number| {
            let first = starts.map(|starts| starts[number]).or(next.take())?;
            let block = self.block(disk, number, first, Reading::Once).ok();
            let block = block.filter(|block| block.holds(Id(first)))?;
            next = Some(first + block.keys().count() as u64);
            Some((first, block))
        })
    }

    /// For sorted hashes that each have a number: every id whose key has one of them, with that number.
    pub(super) fn all_candidates(&self, disk: &Disk, mut hashes: &[(Id, u32)]) -> Result<Vec<(Id, u32)>> {
        let (directory, mut found, mut number) = (self.hashes.directory(disk)?, Vec::new(), 0);
        // Hashes are spread evenly, so many of them touch every block.
        let reading = if hashes.len() > directory.len().max(BLOCK_TERMS) { Reading::Once } else { Reading::Cached };
        while let Some((least, _)) = hashes.first() {
            number = number.max(Index::blocks_of(directory, &[*least], number).start);
            if number >= directory.len() {
                break;
            }
            let block = self.hashes.block(disk, number, reading)?;
            let (stored, mut row) = (block.slice(0, 0..block.len), 0);
            number += 1;
            // Equal hashes may lie on both sides of the next block's start.
            let next = directory.get(number).map_or(Id::MAX, |entry| entry.first[0]);
            let mut passed = 0;
            for (hash, index) in hashes.iter().take_while(|(hash, _)| *hash <= next) {
                row += stored[row..].iter().take_while(|known| *known < hash).count();
                let same = stored[row..].iter().take_while(|known| *known == hash).count();
                found.extend((row..row + same).map(|row| (block.get(1, row), *index)));
                passed += usize::from(*hash < next);
            }
            hashes = &hashes[passed..];
        }
        Ok(found)
    }

    /// Calls `visit` with each id whose key has this hash.
    pub(super) fn candidates(
        &self,
        disk: &Disk,
        cursor: &mut Cursor,
        hash: Id,
        mut visit: impl FnMut(Id),
    ) -> Result<()> {
        for number in Index::blocks_of(self.hashes.directory(disk)?, &[hash], cursor.number) {
            let block = cursor.go(disk, &self.hashes, number, Reading::Cached)?;
            self.hashes.rows_of(number, block, &[hash]).for_each(|row| visit(block.get(1, row)));
        }
        Ok(())
    }
}
