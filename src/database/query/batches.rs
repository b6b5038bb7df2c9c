//! The results of a `SELECT` as batches of columns, for programs that build arrays from them.
//!
//! The engine's batches are columns of ids already. An id holds a number, a truth value or a time in itself, and stays
//! as it is. Every other term is looked up once for each batch and column, and its id becomes its place in that list:
//!
//! ```text
//! the engine's ids    #812  0.8  none  #812  #40
//! the column's ids    [0]   0.8  none  [0]   [1]      with the terms  alice, bob
//! ```
//!
//! So a batch needs nothing of the database, and the caller decides whether to read a column as values or as terms.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use hashbrown::hash_map::Entry;

use super::scalar::Scalar;
use super::value::Value;
use crate::engine::{Solutions, Worker};
use crate::error::Result;
use crate::model::id::IdMap;
use crate::model::table::Table;
use crate::model::{Id, Keys, Precision};

/// The rows of a `SELECT`, a [`Batch`] at a time. They are worked out as they are read. None follows an error.
pub struct Batches {
    /// Until the last batch or an error.
    solutions: Option<Box<Solutions>>,
    names: Arc<[String]>,
    /// Rows that the engine has given, and that come next.
    unread: Table,
}

impl Batches {
    /// What is left of a running query, of which `last` has been read up to `next_row`.
    pub(crate) fn resume(
        names: Arc<[String]>,
        solutions: Option<Box<Solutions>>,
        last: &Table,
        next_row: usize,
    ) -> Self {
        let mut unread = Table::new(last.width());
        unread.append(last, next_row..last.len);
        Self { solutions, names, unread }
    }

    /// The names of the columns, without `?`.
    pub fn columns(&self) -> &[String] {
        &self.names
    }

    fn read(&mut self) -> Result<Option<Batch>> {
        let Some(solutions) = &mut self.solutions else { return Ok(None) };
        let mut table = std::mem::take(&mut self.unread);
        while table.is_empty() {
            let Some(next) = solutions.next_batch()? else { return Ok(None) };
            table = next;
        }
        let mut columns = Vec::with_capacity(self.names.len());
        for column in 0..self.names.len() {
            columns.push(BatchColumn::new(std::mem::take(table.filled(column)), &mut solutions.worker)?);
        }
        Ok(Some(Batch { rows: table.len, columns }))
    }
}

impl Iterator for Batches {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Self::Item> {
        let batch = self.read().transpose();
        if !matches!(batch, Some(Ok(_))) {
            self.solutions = None;
        }
        batch
    }
}

impl fmt::Debug for Batches {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batches").field("columns", &self.names).finish_non_exhaustive()
    }
}

/// Some consecutive rows, column by column.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Batch {
    /// How many rows it has, which is at least one.
    pub rows: usize,
    /// One for each of [`Batches::columns`].
    pub columns: Vec<BatchColumn>,
}

/// One variable's values in one batch.
#[derive(Debug, Clone)]
pub struct BatchColumn {
    /// Each is unbound, holds its value in itself, or is the [`Id::local`] of one of the `terms`.
    ids: Vec<Id>,
    terms: Vec<Value>,
}

/// A column whose values all have one type, with one entry for each row. That of an unbound row is 0 or `false`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum TypedValues {
    /// No row has a value, so the column fits any type.
    Unbound,
    /// Whole numbers.
    Integers(Vec<i64>),
    /// Confidences and other numbers, among which there may be whole ones.
    Floats(Vec<f64>),
    /// Truth values.
    Booleans(Vec<bool>),
    /// Years. The one before 1 is 0.
    Years(Vec<i32>),
    /// Days since 1970-01-01.
    Days(Vec<i32>),
    /// Microseconds since 1970-01-01T00:00:00Z.
    Instants(Vec<i64>),
}

/// A column as its distinct values, and each row's place among them.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dictionary<'a> {
    /// One for each row. That of an unbound row is 0, even if there are no values.
    pub indices: Vec<u32>,
    /// The exact terms, none of which is unbound.
    pub values: Cow<'a, [Value]>,
}

impl BatchColumn {
    fn new(mut ids: Vec<Id>, worker: &mut Worker) -> Result<Self> {
        let mut places = IdMap::new();
        let mut terms = Vec::new();
        for id in ids.iter_mut().filter(|id| id.is_bound() && Scalar::of_id(**id).is_none()) {
            *id = match places.entry(*id) {
                Entry::Occupied(known) => *known.get(),
                Entry::Vacant(new) => {
                    terms.push(Value(Some(worker.term(*id)?)));
                    *new.insert(Id::local(terms.len() - 1))
                }
            };
        }
        Ok(Self { ids, terms })
    }

    /// For each row, whether the variable has a value there.
    pub fn bound(&self) -> Vec<bool> {
        self.ids.iter().map(|id| id.is_bound()).collect()
    }

    /// The values, if one of the types holds all that this batch has. Another batch may need another type.
    ///
    /// It is `None` for nodes, strings, other terms and mixtures. Use the [`dictionary`](Self::dictionary) for those.
    pub fn typed(&self) -> Option<TypedValues> {
        if !self.ids.iter().any(|id| id.is_bound()) {
            return Some(TypedValues::Unbound);
        }
        let terms: Vec<Scalar> = self.terms.iter().map(Scalar::of_value).collect::<Option<_>>()?;
        (self.all(&terms, Scalar::integer).map(TypedValues::Integers))
            .or_else(|| self.all(&terms, Scalar::float).map(TypedValues::Floats))
            .or_else(|| self.all(&terms, Scalar::boolean).map(TypedValues::Booleans))
            .or_else(|| self.all(&terms, |value| value.time(Precision::Year)).map(TypedValues::Years))
            .or_else(|| self.all(&terms, |value| value.time(Precision::Day)).map(TypedValues::Days))
            .or_else(|| self.all(&terms, |value| value.time(Precision::Instant)).map(TypedValues::Instants))
    }

    /// Each row as a `T`, or `None` from the first one that is none.
    fn all<T: Default>(&self, terms: &[Scalar], convert: impl Fn(Scalar) -> Option<T>) -> Option<Vec<T>> {
        let entry = |id: &Id| match id.as_local() {
            Some(place) => convert(terms[place]),
            None if id.is_bound() => convert(Scalar::of_id(*id)?),
            None => Some(T::default()),
        };
        self.ids.iter().map(entry).collect()
    }

    /// The column as terms, whatever it holds. A [`Value`] prints as in CSV.
    pub fn dictionary(&self) -> Dictionary<'_> {
        let mut values = Cow::Borrowed(&self.terms[..]);
        let mut places = IdMap::new();
        let mut indices = Vec::with_capacity(self.ids.len());
        for id in &self.ids {
            let place = match id.as_local() {
                Some(place) => place,
                None if id.is_bound() => *places.entry(*id).or_insert_with(|| {
                    values.to_mut().push(Value(Keys::inline_value(*id)));
                    values.len() - 1
                }),
                None => 0,
            };
            indices.push(place as u32);
        }
        Dictionary { indices, values }
    }
}
