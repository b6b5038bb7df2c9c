//! Rows in memory, found by the values of their joined variables.
//!
//! The rows of one bucket lie together. The dictionary's ids are dense, so with one joined variable the id itself
//! is usually the bucket's number, and a probe compares nothing.

use std::hash::{BuildHasher, Hasher};
use std::ops::Range;

use crate::algebra::Var;
use crate::storage::{Id, Table};

/// How many empty buckets a row may bring before hashing is the cheaper way.
const SPARSENESS: u64 = 24;

enum Buckets {
    /// The first id.
    Direct(u64),
    /// With the mask that cuts a hash to size.
    Hashed(foldhash::fast::RandomState, u64),
}

pub(crate) struct JoinTable {
    pub(crate) rows: Table,
    /// Each joined column, with the variable that must equal it.
    keys: Vec<(usize, Var)>,
    buckets: Buckets,
    /// Where each bucket starts, and last where they all end.
    starts: Vec<u32>,
}

impl Buckets {
    #[inline]
    fn of(&self, mut key: impl Iterator<Item = Id>) -> usize {
        match self {
            Self::Direct(first) => key.next().map_or(0, |id| id.0.wrapping_sub(*first).min(u32::MAX.into()) as usize),
            Self::Hashed(state, mask) => {
                let mut hasher = state.build_hasher();
                for id in key {
                    hasher.write_u64(id.0);
                }
                (hasher.finish() & mask) as usize
            }
        }
    }
}

impl JoinTable {
    pub(crate) fn of(mut rows: Table, keys: Vec<(usize, Var)>) -> Self {
        let ends = |values: &[Id]| values.iter().fold((u64::MAX, 0), |(low, high), id| (low.min(id.0), high.max(id.0)));
        let (low, high) = match keys[..] {
            [] => (0, 0),
            [(column, _)] if !rows.is_empty() => ends(rows.filled(column)),
            _ => (0, u64::MAX),
        };
        let (buckets, count) = if high - low < (SPARSENESS * rows.len as u64 + 1024).min(1 << 31) {
            (Buckets::Direct(low), (high - low) as usize + 1)
        } else {
            let count = (2 * rows.len).next_power_of_two();
            (Buckets::Hashed(foldhash::fast::RandomState::default(), count as u64 - 1), count)
        };
        let of_row = |row| buckets.of(keys.iter().map(|(column, _)| rows.get(*column, row))) as u32;
        let numbers: Vec<u32> = (0..rows.len).map(of_row).collect();
        // Counting one place further on leaves each bucket's start behind once its rows have been placed.
        let mut starts = vec![0_u32; count + 2];
        for number in &numbers {
            starts[*number as usize + 2] += 1;
        }
        starts.iter_mut().fold(0, |sum, start| {
            *start += sum;
            *start
        });
        if numbers.is_sorted() {
            starts.remove(0);
        } else {
            let mut order = vec![0; rows.len];
            for (row, number) in (0..).zip(&numbers) {
                let place = &mut starts[*number as usize + 1];
                order[*place as usize] = row;
                *place += 1;
            }
            starts.pop();
            rows = rows.gather(&order);
        }
        Self { rows, keys, buckets, starts }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.rows.bytes() + self.starts.len() * 4
    }

    /// For each row of a batch, the rows that may agree with it.
    pub(crate) fn candidates(&self, batch: &Table) -> Vec<Range<u32>> {
        let rows_of = |bucket: usize| match self.starts.get(bucket..bucket + 2) {
            Some([start, end]) => *start..*end,
            _ => 0..0,
        };
        match self.keys[..] {
            [(_, var)] => {
                let mut found: Vec<_> =
                    batch.columns[var].iter().map(|id| rows_of(self.buckets.of([*id].into_iter()))).collect();
                found.resize(batch.len, 0..0);
                found
            }
            _ => (0..batch.len)
                .map(|row| rows_of(self.buckets.of(self.keys.iter().map(|(_, var)| batch.get(*var, row)))))
                .collect(),
        }
    }

    /// Whether every candidate agrees.
    pub(crate) fn is_exact(&self) -> bool {
        matches!(self.buckets, Buckets::Direct(_))
    }

    #[inline]
    pub(crate) fn agrees(&self, candidate: u32, batch: &Table, row: usize) -> bool {
        self.keys.iter().all(|(column, var)| self.rows.get(*column, candidate as usize) == batch.get(*var, row))
    }
}
