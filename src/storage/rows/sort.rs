//! Sorts the rows of a table by some of its columns.
//!
//! Ids are wide but a column's values are close together, so several columns are squeezed into one integer with the
//! row's number, and plain integers are sorted. Rows that tie on what fitted are settled by the remaining columns.

use rayon::prelude::*;

use crate::model::{Id, Table};
use crate::threads::on_all_cores;

/// Below this many rows, starting threads costs more than it saves.
pub(super) const PARALLEL_ROWS: usize = 16 * 1024;

/// Maps a column's ids to small numbers in the same order, by closing the gaps between their tags.
struct Squeeze {
    column: usize,
    offsets: [u64; 256],
    bits: u32,
}

impl Squeeze {
    fn new(table: &Table, column: usize) -> Self {
        let values = &table.columns[column];
        let mut ranges = [(u64::MAX, 0_u64); 256];
        let padding = (values.len() < table.len).then_some(&[Id::NONE][..]);
        for run in values.chunks(256).chain(padding) {
            let (low, high) = run.iter().fold((u64::MAX, 0), |(low, high), id| (low.min(id.0), high.max(id.0)));
            let ends = [Id(low), Id(high)];
            for id in if ends[0].tag() == ends[1].tag() { &ends[..] } else { run } {
                let range = &mut ranges[usize::from(id.tag())];
                *range = (range.0.min(id.0), range.1.max(id.0));
            }
        }
        let (mut offsets, mut next) = ([0; 256], 0_u64);
        for (offset, (low, high)) in offsets.iter_mut().zip(ranges).filter(|(_, (low, high))| low <= high) {
            *offset = low - next;
            next = next.saturating_add(high - low + 1);
        }
        Self { column, offsets, bits: bits_for(next.saturating_sub(1)) }
    }

    #[inline]
    fn get(&self, table: &Table, row: usize) -> u64 {
        let id = table.get(self.column, row);
        id.0 - self.offsets[usize::from(id.tag())]
    }
}

pub(super) fn bits_for(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

impl Table {
    /// The row numbers in the order of `keys`. Equal rows keep their order.
    pub(crate) fn order_by(&self, keys: &[usize]) -> Vec<u32> {
        let keys: Vec<usize> = keys.iter().copied().filter(|key| !self.columns[*key].is_empty()).collect();
        let by = |keys: &[usize], a: u32, b: u32| {
            let mut orders = keys.iter().map(|key| self.get(*key, a as usize).cmp(&self.get(*key, b as usize)));
            orders.find(|order| order.is_ne()).unwrap_or(a.cmp(&b))
        };
        let mut order: Vec<u32> = (0..self.len as u32).collect();
        if self.len < PARALLEL_ROWS / 16 || order.is_sorted_by(|a, b| by(&keys, *a, *b).is_le()) {
            order.sort_unstable_by(|a, b| by(&keys, *a, *b));
            return order;
        }
        let row_bits = bits_for(self.len as u64);
        let (mut packed, mut bits) = (Vec::new(), row_bits);
        // Ties past the third column are rare, so squeezing more would be wasted.
        for squeeze in keys.iter().take(3).map(|key| Squeeze::new(self, *key)) {
            if bits + squeeze.bits > u128::BITS {
                break;
            }
            bits += squeeze.bits;
            packed.push(squeeze);
        }
        let pack = |row: usize| {
            packed.iter().fold(0, |key, squeeze| key << squeeze.bits | u128::from(squeeze.get(self, row))) << row_bits
                | row as u128
        };
        let rest = &keys[packed.len()..];
        let settle = |ties: &mut [u32]| ties.sort_unstable_by(|a, b| by(rest, *a, *b));
        if bits <= u64::BITS {
            sort_packed(&mut order, row_bits, |row| pack(row) as u64, settle);
        } else {
            sort_packed(&mut order, row_bits, pack, settle);
        }
        order
    }

    pub(crate) fn sorted_by(mut self, keys: &[usize]) -> Self {
        let order = self.order_by(keys);
        if order.is_sorted() {
            return self;
        }
        // Column by column, each into the buffer that the last one left, so that only one is held twice.
        let mut spare = Vec::new();
        for column in self.columns.iter_mut().filter(|column| !column.is_empty()) {
            let value = |row: &u32| column.get(*row as usize).copied().unwrap_or_default();
            if self.len < PARALLEL_ROWS {
                spare.clear();
                spare.extend(order.iter().map(value));
            } else {
                on_all_cores(|| order.par_iter().with_min_len(PARALLEL_ROWS).map(value).collect_into_vec(&mut spare));
            }
            std::mem::swap(column, &mut spare);
        }
        self
    }
}

fn sort_packed<K: Ord + Copy + Send + Into<u128>>(
    order: &mut [u32],
    row_bits: u32,
    pack: impl Fn(usize) -> K + Sync + Send,
    settle: impl Fn(&mut [u32]),
) {
    let mut keys: Vec<K>;
    if order.len() < PARALLEL_ROWS {
        keys = (0..order.len()).map(pack).collect();
        keys.sort_unstable();
    } else {
        keys = on_all_cores(|| (0..order.len()).into_par_iter().map(pack).collect());
        on_all_cores(|| split_sort(&mut keys, rayon::current_num_threads()));
    }
    let mut start = 0;
    for ties in keys.chunk_by(|a, b| (*a).into() >> row_bits == (*b).into() >> row_bits) {
        let rows = &mut order[start..start + ties.len()];
        rows.iter_mut().zip(ties).for_each(|(row, key)| *row = ((*key).into() & ((1 << row_bits) - 1)) as u32);
        if rows.len() > 1 {
            settle(rows);
        }
        start += ties.len();
    }
}

/// Splits at the median for each core, because the standard sort is faster per core than rayon's.
fn split_sort<K: Ord + Send>(keys: &mut [K], cores: usize) {
    if cores < 2 || keys.len() < PARALLEL_ROWS {
        return keys.sort_unstable();
    }
    let (low, _, high) = keys.select_nth_unstable(keys.len() / 2);
    rayon::join(|| split_sort(low, cores / 2), || split_sort(high, cores.div_ceil(2)));
}
