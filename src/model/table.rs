//! Rows of ids, held column by column. Decoded blocks, a load's buffers and the matcher's batches are all tables.

use std::ops::{Index, IndexMut, Range};

use super::id::Id;
use crate::model::Column;

/// After the ten columns that patterns see: the key of the vocabulary that the statement came in.
pub(crate) const VIA: usize = 10;
/// The last column of a stored row, a set of the bits below.
pub(crate) const FLAGS: usize = 11;
pub(crate) const ROW_WIDTH: usize = 12;

pub(crate) const UNASSERTED: u64 = 1;
/// The period ends before it starts. It is worked out once, on writing.
pub(crate) const REVERSED: u64 = 2;

/// One stored statement.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) struct Row(pub [Id; ROW_WIDTH]);

impl Row {
    pub(crate) fn of_triple(predicate: Id, subject: Id, object: Id) -> Self {
        let mut row = Self::default();
        row.0[..3].copy_from_slice(&[predicate, subject, object]);
        row
    }

    pub(crate) fn triple(&self) -> &[Id] {
        &self.0[..3]
    }

    pub(crate) fn is_asserted(&self) -> bool {
        self.0[FLAGS].0 & UNASSERTED == 0
    }

    pub(crate) fn set_asserted(&mut self, asserted: bool) {
        self.0[FLAGS].0 = self.0[FLAGS].0 & !UNASSERTED | if asserted { 0 } else { UNASSERTED };
    }

    /// Whether it has a confidence, a time of any kind or a nested link.
    pub(crate) fn has_mk(&self) -> bool {
        self.0[Column::Confidence as usize..=Column::Nested as usize].iter().any(|id| *id != Id::NONE)
    }

    /// Whether the two agree in triple, meta-knowledge and graph.
    pub(crate) fn same_fields(&self, other: &Self) -> bool {
        let rest = Column::Confidence as usize..VIA;
        self.triple() == other.triple() && self.0[rest.clone()] == other.0[rest]
    }
}

impl Index<Column> for Row {
    type Output = Id;

    fn index(&self, column: Column) -> &Id {
        &self.0[column as usize]
    }
}

impl IndexMut<Column> for Row {
    fn index_mut(&mut self, column: Column) -> &mut Id {
        &mut self.0[column as usize]
    }
}

/// A column may be shorter than the table. The rest of it is [`Id::NONE`], so an unused column costs nothing.
#[derive(Debug, Clone, Default)]
pub(crate) struct Table {
    pub len: usize,
    pub columns: Vec<Vec<Id>>,
}

impl Table {
    pub(crate) fn new(width: usize) -> Self {
        Self::blank(width, 0)
    }

    /// `len` rows with nothing in them.
    pub(crate) fn blank(width: usize, len: usize) -> Self {
        Self { len, columns: (0..width).map(|_| Vec::new()).collect() }
    }

    pub(crate) fn width(&self) -> usize {
        self.columns.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub(crate) fn bytes(&self) -> usize {
        self.columns.iter().map(|column| column.len() * size_of::<Id>()).sum()
    }

    #[inline]
    pub(crate) fn get(&self, column: usize, row: usize) -> Id {
        self.columns[column].get(row).copied().unwrap_or_default()
    }

    /// The part of `rows` that a column really holds.
    #[inline]
    pub(crate) fn slice(&self, column: usize, rows: Range<usize>) -> &[Id] {
        let values = &self.columns[column];
        &values[rows.start.min(values.len())..rows.end.min(values.len())]
    }

    /// A column at the table's full length.
    pub(crate) fn filled(&mut self, column: usize) -> &mut Vec<Id> {
        self.columns[column].resize(self.len, Id::NONE);
        &mut self.columns[column]
    }

    #[inline]
    pub(crate) fn values<const WIDTH: usize>(&self, row: usize) -> [Id; WIDTH] {
        std::array::from_fn(|column| self.get(column, row))
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> Row {
        Row(self.values(row))
    }

    #[inline]
    pub(crate) fn push(&mut self, values: &[Id]) {
        for (column, value) in self.columns.iter_mut().zip(values) {
            if *value != Id::NONE {
                if column.len() < self.len {
                    column.resize(self.len, Id::NONE);
                }
                column.push(*value);
            }
        }
        self.len += 1;
    }

    pub(crate) fn append(&mut self, other: &Self, rows: Range<usize>) {
        for column in 0..self.width() {
            let values = other.slice(column, rows.clone());
            if !values.is_empty() {
                self.filled(column).extend_from_slice(values);
            }
        }
        self.len += rows.len();
    }

    /// Adds the values at `rows` of a column to `out`.
    #[inline]
    pub(crate) fn gather_into(&self, column: usize, rows: &[u32], out: &mut Vec<Id>) {
        let values = &self.columns[column][..];
        out.extend(rows.iter().map(|row| values.get(*row as usize).copied().unwrap_or_default()));
    }

    pub(crate) fn gather_column(&self, column: usize, rows: &[u32]) -> Vec<Id> {
        let mut out = Vec::new();
        if !self.columns[column].is_empty() {
            self.gather_into(column, rows, &mut out);
        }
        out
    }

    pub(crate) fn gather(&self, rows: &[u32]) -> Self {
        Self { len: rows.len(), columns: (0..self.width()).map(|column| self.gather_column(column, rows)).collect() }
    }

    /// The rows that `keep` accepts.
    pub(crate) fn filtered(&self, keep: impl Fn(usize) -> bool) -> Self {
        self.gather(&(0..self.len as u32).filter(|row| keep(*row as usize)).collect::<Vec<_>>())
    }

    pub(crate) fn ids_mut(&mut self) -> impl Iterator<Item = &mut Id> {
        self.columns.iter_mut().flatten()
    }
}
