//! An index is a sorted table cut into blocks, with a directory of where each block starts.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, Weak};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::codec::{self, BLOCK_ROWS, Reader};
use super::sort::PARALLEL_ROWS;
use super::statistics::Zone;
use crate::error::Result;
use crate::model::{Id, ROW_WIDTH, Table};
use crate::storage::disk::{Address, Disk, PIECE_BYTES, Part, Reading};
use crate::threads::on_all_cores;

/// The values of an index's sort columns, padded with [`Id::NONE`].
pub(in crate::storage) type Key = [Id; 3];

/// What an index holds and how it is sorted.
#[derive(Debug, Clone, Copy)]
pub(in crate::storage) struct Layout {
    /// Tells an object's indexes apart.
    pub number: u8,
    pub width: usize,
    pub keys: &'static [usize],
}

impl Layout {
    pub fn key(&self, table: &Table, row: usize) -> Key {
        std::array::from_fn(|index| self.keys.get(index).map_or(Id::NONE, |column| table.get(*column, row)))
    }

    pub fn entry(&self, table: &Table, rows: Range<usize>, start: usize) -> StoredEntry {
        let zone = (self.width == ROW_WIDTH).then(|| Zone::of(table, rows.clone()));
        (Entry { first: self.key(table, rows.start), start: start as u64 }, zone)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(in crate::storage) struct Entry {
    pub first: Key,
    /// The rows before this block.
    pub start: u64,
}

/// What a stored directory has for each block. In memory the zones are kept apart, since a look-up needs none.
pub(super) type StoredEntry = (Entry, Option<Zone>);

/// Decodes the postcard of a list of [`StoredEntry`], and passes over the zones.
fn decode_entries(bytes: &[u8]) -> Option<Vec<Entry>> {
    /// The numbers in a [`Zone`].
    const ZONE_NUMBERS: usize = 6;
    let mut reader = Reader(bytes);
    let count = reader.count(bytes.len())?;
    let mut entries = Vec::with_capacity(count);
    for _ in 0..count {
        let first = [reader.varint()?, reader.varint()?, reader.varint()?].map(Id);
        entries.push(Entry { first, start: reader.varint()? });
        for _ in 0..reader.count(1)? * ZONE_NUMBERS {
            reader.bytes(reader.0.iter().position(|byte| *byte < 0x80)? + 1)?;
        }
    }
    Some(entries)
}

/// Fills a cell on first use, unless that fails.
#[inline]
pub(in crate::storage) fn lazily<T>(cell: &OnceLock<T>, load: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => load().map(|value| cell.get_or_init(|| value)),
    }
}

/// A short way to a block for as long as the cache holds it, and how often that way was taken.
type Shortcut = Mutex<(Weak<Table>, u32)>;

pub(in crate::storage) struct Index {
    pub layout: Layout,
    object: u64,
    directory: OnceLock<Vec<Entry>>,
    /// Empty for an index that was never written to disk.
    zones: OnceLock<Vec<Option<Zone>>>,
    shortcuts: OnceLock<Box<[Shortcut]>>,
    /// How many blocks have been asked for, until there are shortcuts.
    uses: AtomicUsize,
    /// The blocks of an index that was never written to disk.
    resident: Vec<Arc<Table>>,
}

impl Index {
    pub fn stored(layout: Layout, object: u64) -> Self {
        Self {
            layout,
            object,
            directory: OnceLock::new(),
            zones: OnceLock::new(),
            shortcuts: OnceLock::new(),
            uses: AtomicUsize::new(0),
            resident: Vec::new(),
        }
    }

    pub fn in_memory(layout: Layout, sorted: &Table) -> Self {
        let (mut directory, mut resident) = (Vec::new(), Vec::new());
        for start in (0..sorted.len).step_by(BLOCK_ROWS) {
            let rows = start..sorted.len.min(start + BLOCK_ROWS);
            directory.push(Entry { first: layout.key(sorted, start), start: start as u64 });
            let mut block = Table::new(layout.width);
            block.append(sorted, rows);
            resident.push(Arc::new(block));
        }
        Self { directory: directory.into(), zones: Vec::new().into(), resident, ..Self::stored(layout, 0) }
    }

    pub fn write(disk: &Disk, layout: Layout, object: u64, sorted: &Table) -> Result<Self> {
        Encoded::new(layout, sorted).write(disk, object)
    }

    pub fn address(&self, block: usize) -> Address {
        Address::new(self.object, Part::Blocks(self.layout.number), block)
    }

    #[inline]
    pub fn directory(&self, disk: &Disk) -> Result<&[Entry]> {
        let address = self.directory_address();
        let read = || decode_entries(&disk.get(address)?).ok_or_else(|| address.damaged("cannot be decoded"));
        lazily(&self.directory, read).map(Vec::as_slice)
    }

    #[inline]
    fn directory_address(&self) -> Address {
        Address::new(self.object, Part::Directory(self.layout.number), 0)
    }

    /// The extremes of a block's meta-knowledge, if the index has them.
    #[inline]
    pub fn zone(&self, disk: &Disk, block: usize) -> Result<Option<&Zone>> {
        let zones = lazily(&self.zones, || {
            let stored: Vec<StoredEntry> = disk.get_record(self.directory_address())?;
            Ok(stored.into_iter().map(|(_, zone)| zone).collect())
        });
        Ok(zones?.get(block).and_then(Option::as_ref))
    }

    pub fn block(&self, disk: &Disk, number: usize, reading: Reading) -> Result<Arc<Table>> {
        if let Some(block) = self.resident.get(number) {
            return Ok(block.clone());
        }
        let shortcut = self.shortcut(number).filter(|_| reading == Reading::Cached);
        if let Some(mut held) = shortcut.and_then(|shortcut| shortcut.try_lock().ok()) {
            held.1 = held.1.wrapping_add(1);
            // Some uses go through the cache, so that it knows which blocks to keep.
            if let Some(block) = held.0.upgrade().filter(|_| held.1 % 16 != 0) {
                return Ok(block);
            }
        }
        let block = disk.block(self.address(number), reading, |bytes| {
            let block = codec::decode(bytes, self.layout.width)?;
            let bytes = block.bytes();
            Some((block, bytes))
        })?;
        if let Some(mut held) = shortcut.and_then(|shortcut| shortcut.try_lock().ok()) {
            held.0 = Arc::downgrade(&block);
        }
        Ok(block)
    }

    #[inline]
    fn shortcut(&self, number: usize) -> Option<&Shortcut> {
        /// A look-up or two are over before the shortcuts would have been made.
        const USES_WITHOUT: usize = 8;
        if self.shortcuts.get().is_none() && self.uses.fetch_add(1, Relaxed) < USES_WITHOUT {
            return None;
        }
        let directory = self.directory.get()?;
        self.shortcuts.get_or_init(|| directory.iter().map(|_| Shortcut::default()).collect()).get(number)
    }

    /// The blocks that can hold rows whose key begins with `prefix`. `near` is a block to try first.
    #[inline]
    pub fn blocks_of(directory: &[Entry], prefix: &[Id], near: usize) -> Range<usize> {
        let bound = |padding: Id| -> Key { std::array::from_fn(|index| prefix.get(index).copied().unwrap_or(padding)) };
        let (low, high) = (bound(Id::NONE), bound(Id::MAX));
        let starts_below = |block: usize| directory.get(block).is_some_and(|entry| entry.first < low);
        let first = if starts_below(near) && !starts_below(near + 1) {
            near
        } else {
            directory.partition_point(|entry| entry.first < low).saturating_sub(1)
        };
        let later = directory.get(first + 1..).unwrap_or_default();
        match later.first() {
            Some(next) if next.first <= high => first..first + 1 + later.partition_point(|entry| entry.first <= high),
            _ => first..directory.len().min(first + 1),
        }
    }

    /// The rows of block `number` whose key begins with `prefix`.
    #[inline]
    pub fn rows_of(&self, number: usize, block: &Table, prefix: &[Id]) -> Range<usize> {
        // While the columns before it have one value, the directory bounds a column, and saves two waits for memory.
        let mut entries = self.directory.get().and_then(|directory| directory.get(number..number + 2));
        let mut rows = 0..block.len;
        for (at, (column, wanted)) in self.layout.keys.iter().zip(prefix).enumerate() {
            let bounds = entries.map(|pair| (pair[0].first[at], pair[1].first[at]));
            if bounds == Some((*wanted, *wanted)) {
                continue;
            }
            entries = None;
            let values = block.slice(*column, rows.clone());
            let bounds = bounds.or_else(|| Some((*values.first()?, *values.last()?))).unwrap_or_default();
            if bounds == (*wanted, *wanted) {
                continue;
            }
            let start = first_not_below(values, bounds, *wanted);
            let rest = &values[start..];
            // Most keys have a few rows, which a short look finds sooner than a second search.
            let count = match rest.iter().take(8).position(|value| value != wanted) {
                Some(count) => count,
                None => rest.partition_point(|value| value <= wanted),
            };
            rows = rows.start + start..rows.start + start + count;
        }
        rows
    }
}

/// Ids are spread about evenly between their bounds, so this starts from a guess. It probes both sides of that at
/// once, which takes one wait for memory where a binary search takes one for each step.
#[inline]
fn first_not_below(sorted: &[Id], (least, greatest): (Id, Id), wanted: Id) -> usize {
    const STRIDE: usize = 16;
    const PROBES: usize = 5;
    const REACH: usize = STRIDE * (PROBES - 1);
    let (mut low, mut high) = (0, sorted.len());
    if high > 2 * REACH && (least..=greatest).contains(&wanted) {
        let share = (wanted.0 - least.0) as i64 as f64 / ((greatest.0 - least.0) as i64 as f64 + 1.0);
        let start = ((share * high as f64) as usize).saturating_sub(REACH / 2).min(high - REACH - 1);
        let below = sorted[start..=start + REACH].iter().step_by(STRIDE).filter(|value| **value < wanted).count();
        low = if below == 0 { low } else { start + (below - 1) * STRIDE + 1 };
        high = if below == PROBES { high } else { start + below * STRIDE };
    }
    low + sorted[low..high].partition_point(|value| *value < wanted)
}

/// An index's blocks, ready to be written.
pub(super) struct Encoded {
    layout: Layout,
    blocks: Vec<(StoredEntry, Vec<u8>)>,
}

impl Encoded {
    pub fn new(layout: Layout, sorted: &Table) -> Self {
        let stretch = |start: usize| encode_stretch(layout, sorted, start..sorted.len.min(start + 2 * PARALLEL_ROWS));
        let blocks = if sorted.len < PARALLEL_ROWS {
            stretch(0)
        } else {
            on_all_cores(|| (0..sorted.len).into_par_iter().step_by(2 * PARALLEL_ROWS).flat_map_iter(stretch).collect())
        };
        Self { layout, blocks }
    }

    pub fn write(self, disk: &Disk, object: u64) -> Result<Index> {
        let index = Index::stored(self.layout, object);
        let (directory, blocks): (Vec<_>, Vec<_>) = self.blocks.into_iter().unzip();
        disk.put_all(index.address(0), &blocks)?;
        disk.put_record(index.directory_address(), &directory)?;
        let (entries, zones): (Vec<_>, Vec<_>) = directory.into_iter().unzip();
        Ok(Index { directory: entries.into(), zones: zones.into(), ..index })
    }
}

/// Cuts rows into blocks that each fit one sled value, sizing each by the one before.
fn encode_stretch(layout: Layout, sorted: &Table, mut left: Range<usize>) -> Vec<(StoredEntry, Vec<u8>)> {
    let (mut blocks, mut size) = (Vec::new(), BLOCK_ROWS);
    while !left.is_empty() {
        let rows = left.start..left.end.min(left.start + size);
        let bytes = codec::encode(sorted, rows.clone());
        size = (rows.len() * PIECE_BYTES * 7 / 8 / bytes.len()).clamp(1, BLOCK_ROWS);
        if bytes.len() <= PIECE_BYTES {
            left.start = rows.end;
            blocks.push((layout.entry(sorted, rows.clone(), rows.start), bytes));
        }
    }
    blocks
}

/// A place in one index, which keeps its last block at hand.
#[derive(Default)]
pub(in crate::storage) struct Cursor {
    pub number: usize,
    block: Option<Arc<Table>>,
}

impl Cursor {
    #[inline]
    pub fn go(&mut self, disk: &Disk, index: &Index, number: usize, reading: Reading) -> Result<&Table> {
        let block = match self.block.take() {
            Some(block) if self.number == number => block,
            _ => index.block(disk, number, reading)?,
        };
        self.number = number;
        Ok(self.block.insert(block))
    }

    #[inline]
    pub fn current(&self) -> Option<&Table> {
        self.block.as_deref()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_from_a_guess_agrees_with_a_binary_one() {
        let mut dice = fastrand::Rng::with_seed(1);
        for length in (0..=BLOCK_ROWS).step_by(43) {
            let mut sorted: Vec<Id> = (0..length).map(|_| Id(dice.u64(1..30) * dice.u64(1..30))).collect();
            sorted.sort_unstable();
            for wanted in (0..1000).map(Id) {
                let expected = sorted.partition_point(|value| *value < wanted);
                assert_eq!(first_not_below(&sorted, (Id(1), Id(900)), wanted), expected);
            }
        }
    }
}
