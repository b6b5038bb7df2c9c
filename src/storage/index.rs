//! An index is a sorted table cut into blocks, with a directory of where each block starts.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::codec::{self, BLOCK_ROWS};
use super::disk::{Address, Disk, PIECE_BYTES, Part, Reading};
use super::id::Id;
use super::sort::PARALLEL_ROWS;
use super::statistics::Zone;
use super::table::{ROW_WIDTH, Table};
use crate::error::Result;

/// A leaf of sled's splits when it has more values than this.
const LEAF_VALUES: usize = 16;

/// The values of an index's sort columns, padded with [`Id::NONE`].
pub(super) type Key = [Id; 3];

/// What an index holds and how it is sorted.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shape {
    /// Tells an object's indexes apart.
    pub number: u8,
    pub width: usize,
    pub keys: &'static [usize],
}

impl Shape {
    pub(super) fn key(&self, table: &Table, row: usize) -> Key {
        std::array::from_fn(|index| self.keys.get(index).map_or(Id::NONE, |column| table.get(*column, row)))
    }

    pub(super) fn entry(&self, table: &Table, rows: Range<usize>, start: usize) -> Entry {
        let zone = (self.width == ROW_WIDTH).then(|| Zone::of(table, rows.clone()));
        Entry { first: self.key(table, rows.start), start: start as u64, zone }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Entry {
    pub first: Key,
    /// The rows before this block.
    pub start: u64,
    pub zone: Option<Zone>,
}

/// Fills a cell on first use, unless that fails.
#[inline]
pub(super) fn lazily<T>(cell: &OnceLock<T>, load: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => load().map(|value| cell.get_or_init(|| value)),
    }
}

pub(super) struct Index {
    pub shape: Shape,
    object: u64,
    directory: OnceLock<Vec<Entry>>,
    /// The blocks of an index that was never written to disk.
    resident: Vec<Arc<Table>>,
}

impl Index {
    pub(super) fn stored(shape: Shape, object: u64) -> Self {
        Self { shape, object, directory: OnceLock::new(), resident: Vec::new() }
    }

    pub(super) fn in_memory(shape: Shape, sorted: &Table) -> Self {
        let (mut directory, mut resident) = (Vec::new(), Vec::new());
        for start in (0..sorted.len).step_by(BLOCK_ROWS) {
            let rows = start..sorted.len.min(start + BLOCK_ROWS);
            directory.push(Entry { first: shape.key(sorted, start), start: start as u64, zone: None });
            let mut block = Table::new(shape.width);
            block.append(sorted, rows);
            resident.push(Arc::new(block));
        }
        Self { shape, object: 0, directory: directory.into(), resident }
    }

    pub(super) fn write(disk: &Disk, shape: Shape, object: u64, sorted: &Table) -> Result<Self> {
        Encoded::new(shape, sorted).write(disk, object)
    }

    pub(super) fn address(&self, block: usize) -> Address {
        Address::new(self.object, Part::Blocks(self.shape.number), block)
    }

    #[inline]
    pub(super) fn directory(&self, disk: &Disk) -> Result<&[Entry]> {
        let address = || Address::new(self.object, Part::Directory(self.shape.number), 0);
        lazily(&self.directory, || disk.get_record(address())).map(Vec::as_slice)
    }

    pub(super) fn block(&self, disk: &Disk, number: usize, reading: Reading) -> Result<Arc<Table>> {
        if let Some(block) = self.resident.get(number) {
            return Ok(block.clone());
        }
        disk.block(self.address(number), reading, |bytes| {
            let block = codec::decode(bytes, self.shape.width)?;
            let bytes = block.bytes();
            Some((block, bytes))
        })
    }

    /// The blocks that can hold rows whose key begins with `prefix`. `near` is a block to try first.
    #[inline]
    pub(super) fn blocks_of(directory: &[Entry], prefix: &[Id], near: usize) -> Range<usize> {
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

    /// The rows of a block whose key begins with `prefix`.
    #[inline]
    pub(super) fn rows_of(&self, block: &Table, prefix: &[Id]) -> Range<usize> {
        let mut rows = 0..block.len;
        for (column, wanted) in self.shape.keys.iter().zip(prefix) {
            let values = block.slice(*column, rows.clone());
            if values.first() == Some(wanted) && values.last() == Some(wanted) {
                continue;
            }
            let start = first_not_below(values, *wanted);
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

/// Ids are spread about evenly, so a search that starts from a guess touches fewer cache lines than a binary one.
#[inline]
fn first_not_below(sorted: &[Id], wanted: Id) -> usize {
    let (mut low, mut high) = (0, sorted.len());
    if let [first, .., last] = sorted
        && sorted.len() > 32
        && (*first..=*last).contains(&wanted)
    {
        let share = (wanted.0 - first.0) as i64 as f64 / ((last.0 - first.0) as i64 as f64 + 1.0);
        let (mut probe, mut stride) = (((share * high as f64) as usize).min(high - 1), 4);
        // The stride doubles until the probes lie on both sides.
        while (low..high).contains(&probe) {
            if sorted[probe] < wanted {
                (low, probe) = (probe + 1, probe + stride);
            } else {
                (high, probe) = (probe, probe.wrapping_sub(stride));
            }
            stride *= 2;
        }
    }
    low + sorted[low..high].partition_point(|value| *value < wanted)
}

/// An index's blocks, ready to be written.
pub(super) struct Encoded {
    shape: Shape,
    blocks: Vec<(Entry, Vec<u8>)>,
}

impl Encoded {
    pub(super) fn new(shape: Shape, sorted: &Table) -> Self {
        let stretch = |start: usize| encode_stretch(shape, sorted, start..sorted.len.min(start + 2 * PARALLEL_ROWS));
        let blocks = if sorted.len < PARALLEL_ROWS {
            stretch(0)
        } else {
            (0..sorted.len).into_par_iter().step_by(2 * PARALLEL_ROWS).flat_map_iter(stretch).collect()
        };
        Self { shape, blocks }
    }

    pub(super) fn write(self, disk: &Disk, object: u64) -> Result<Index> {
        let index = Index::stored(self.shape, object);
        let mut directory = Vec::with_capacity(self.blocks.len());
        // sled writes a leaf's values again when it splits, which would triple what a run writes and takes. So the
        // leaves are split while their values are empty. Filling one then takes fewer updates than make sled rewrite it.
        if self.blocks.len() > LEAF_VALUES {
            (0..self.blocks.len()).try_for_each(|number| disk.put(index.address(number), &[]))?;
        }
        for (entry, bytes) in self.blocks {
            disk.put(index.address(directory.len()), &bytes)?;
            directory.push(entry);
        }
        disk.put_record(Address::new(object, Part::Directory(self.shape.number), 0), &directory)?;
        Ok(Index { directory: directory.into(), ..index })
    }
}

/// Cuts rows into blocks that each fit one sled value, sizing each by the one before.
fn encode_stretch(shape: Shape, sorted: &Table, mut left: Range<usize>) -> Vec<(Entry, Vec<u8>)> {
    let (mut blocks, mut size) = (Vec::new(), BLOCK_ROWS);
    while !left.is_empty() {
        let rows = left.start..left.end.min(left.start + size);
        let bytes = codec::encode(sorted, rows.clone());
        size = (rows.len() * PIECE_BYTES * 7 / 8 / bytes.len()).clamp(1, BLOCK_ROWS);
        if bytes.len() <= PIECE_BYTES {
            left.start = rows.end;
            blocks.push((shape.entry(sorted, rows.clone(), rows.start), bytes));
        }
    }
    blocks
}

/// A place in one index, which keeps its last block at hand.
#[derive(Default)]
pub(super) struct Cursor {
    pub number: usize,
    block: Option<Arc<Table>>,
}

impl Cursor {
    #[inline]
    pub(super) fn go(&mut self, disk: &Disk, index: &Index, number: usize, reading: Reading) -> Result<&Table> {
        let block = match self.block.take() {
            Some(block) if self.number == number => block,
            _ => index.block(disk, number, reading)?,
        };
        self.number = number;
        Ok(self.block.insert(block))
    }

    #[inline]
    pub(super) fn current(&self) -> Option<&Table> {
        self.block.as_deref()
    }
}
