//! Rows that are kept as they are worked out, so that they can be read again and in any order.
//!
//! They are kept as the engine's ids, 8 bytes a value. The text of a term is looked up only when it is read.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::scalar::Scalar;
use super::value::Value;
use crate::algebra::ImpliedType;
use crate::database::public::Snapshot;
use crate::engine::{Solutions, Worker};
use crate::error::{Error, Result};
use crate::model::{Id, Keys, Prefixes, Table, Term, Time};
use crate::storage::KeyParts;

/// A full column makes room for this many times its rows. Room that is never written takes no memory, and copying a
/// column at each doubling would take a tenth of the time of a large result.
const GROWTH: usize = 3;

/// A running query of any kind that has rows.
pub(crate) trait Producer: Send {
    /// Some more rows, or None after the last.
    fn next_rows(&mut self) -> Result<Option<Table>>;
    /// What knows the terms behind their ids.
    fn worker(&mut self) -> &mut Worker;
}

impl Producer for Solutions {
    fn next_rows(&mut self) -> Result<Option<Table>> {
        self.next_batch()
    }

    fn worker(&mut self) -> &mut Worker {
        &mut self.worker
    }
}

/// For a producer whose rows are made as terms: as many of those that `next` gives as make a batch.
pub(crate) fn rows_of_terms<P: Producer, R: IntoIterator<Item = Option<Term>>>(
    producer: &mut P,
    width: usize,
    next: impl Fn(&mut P) -> Result<Option<R>>,
) -> Result<Option<Table>> {
    const ROWS: usize = 1024;
    let mut table = Table::new(width);
    let mut ids = Vec::with_capacity(width);
    while table.len < ROWS
        && let Some(row) = next(producer)?
    {
        ids.clear();
        for term in row {
            ids.push(term.map_or(Ok(Id::NONE), |term| producer.worker().id(&term))?);
        }
        table.push(&ids);
    }
    Ok((!table.is_empty()).then_some(table))
}

/// One value of [`Buffered`] rows, in the plainest form that holds it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Plain<'a> {
    /// The variable has no value in this row.
    Unbound,
    /// A node, by its text.
    Node(&'a str),
    /// A whole number.
    Integer(i64),
    /// A confidence or another number.
    Float(f64),
    /// A truth value.
    Boolean(bool),
    /// A time.
    Time(Time),
    /// Any other term. That includes a number or a time whose spelling is its own, as that of `19.90` is.
    Other(Term),
}

impl From<Scalar> for Plain<'_> {
    fn from(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Integer(value) => Self::Integer(value),
            Scalar::Float(value) => Self::Float(value),
            Scalar::Boolean(value) => Self::Boolean(value),
            Scalar::Time(time) => Self::Time(time),
        }
    }
}

/// The value of a number, a truth value or a time, however it is spelled. Any other term is [`Plain::Other`].
impl From<Term> for Plain<'_> {
    fn from(term: Term) -> Self {
        let value = Value(Some(term));
        Scalar::of_value(&value).map_or_else(|| value.0.map_or(Self::Unbound, Self::Other), Self::from)
    }
}

fn read_once() -> Error {
    Error::input("so long a result can be read only once, and its first rows are no longer held: run the query again")
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Running,
    Complete,
    Failed,
}

/// The rows of a query, kept as they are worked out so that they can be read any number of times.
///
/// Each value that it holds takes 8 bytes of the query's [memory](crate::Query::memory).
///
/// ```
/// # let directory = tempfile::tempdir().unwrap();
/// let db = elkg::Database::open(directory.path())?;
/// db.execute("INSERT { worksAt[0.8](alice, acme) }")?;
/// let mut rows = db.select("SELECT ?who ?c WHERE { worksAt[?c](?who, acme) }")?.buffered();
/// assert_eq!(rows.fill(usize::MAX)?, 0..1);
/// assert_eq!(rows.value(0, 1)?, elkg::Plain::Float(0.8));
/// # Ok::<(), elkg::Error>(())
/// ```
pub struct Buffered {
    pub(super) names: Arc<[String]>,
    pub(super) types: Arc<[ImpliedType]>,
    pub(super) prefixes: Arc<Prefixes>,
    /// None if the query had ended before its rows were buffered.
    pub(super) producer: Option<Box<dyn Producer>>,
    pub(super) held: Table,
    /// The number of the first row that is held.
    first: usize,
    progress: Progress,
}

impl Buffered {
    pub(crate) fn new(
        names: Arc<[String]>,
        types: Arc<[ImpliedType]>,
        prefixes: Arc<Prefixes>,
        producer: Option<Box<dyn Producer>>,
    ) -> Self {
        Self { names, types, prefixes, producer, held: Table::default(), first: 0, progress: Progress::Running }
    }

    /// Puts the rows that the producer has given, and that nobody has read, before its later ones.
    pub(crate) fn starting_with(mut self, batch: &Table, next_row: usize) -> Self {
        if next_row < batch.len && self.producer.is_some() {
            self.held = Table::new(batch.width());
            self.held.append(batch, next_row..batch.len);
        }
        self
    }

    /// The names of the columns, without `?`.
    pub fn columns(&self) -> &[String] {
        &self.names
    }

    /// The numbers of the rows that it holds, counted from 0.
    pub fn held(&self) -> Range<usize> {
        self.first..self.first + self.held.len
    }

    /// Whether the last row has been worked out.
    pub fn is_complete(&self) -> bool {
        self.progress == Progress::Complete
    }

    /// Works out rows until there have been at least this many, or no more come. Returns those that it then holds.
    pub fn fill(&mut self, rows: usize) -> Result<Range<usize>> {
        while self.held().end < rows && !self.is_complete() {
            if self.progress == Progress::Failed {
                return Err(Error::input(
                    "the query has failed or was stopped, so its rows are not whole: run it again",
                ));
            }
            self.progress = Progress::Failed;
            self.progress = self.add_batch()?;
        }
        Ok(self.held())
    }

    fn add_batch(&mut self) -> Result<Progress> {
        let Some(producer) = &mut self.producer else { return Ok(Progress::Complete) };
        let Some(batch) = producer.next_rows()? else { return Ok(Progress::Complete) };
        if self.held.is_empty() {
            self.held = batch;
        } else {
            let rows = self.held.len + batch.len;
            for column in self.held.columns.iter_mut().filter(|column| !column.is_empty() && column.capacity() < rows) {
                column.reserve(GROWTH * rows);
            }
            self.held.append(&batch, 0..batch.len);
        }
        producer.worker().shared.check_room(self.held.bytes()).map(|()| Progress::Running)
    }

    /// Lets go of the rows before this one, so that a long result can be read once in little memory.
    pub fn forget(&mut self, before: usize) {
        let count = before.saturating_sub(self.first).min(self.held.len);
        for column in &mut self.held.columns {
            column.drain(..count.min(column.len()));
        }
        self.held.len -= count;
        self.first += count;
    }

    /// Works out all the rows, and fails if any has been forgotten.
    pub(super) fn fill_all(&mut self) -> Result<()> {
        if self.first > 0 {
            return Err(read_once());
        }
        self.fill(usize::MAX).map(drop)
    }

    /// The state that the rows come from. None if the query had ended before they were buffered.
    pub fn snapshot(&mut self) -> Option<Snapshot> {
        Some(Snapshot::of(self.producer.as_mut()?.worker().shared.view.clone()))
    }

    fn id(&mut self, row: usize, column: usize) -> Result<(Id, &mut Worker)> {
        let is_held = self.held().contains(&row) && column < self.names.len();
        match &mut self.producer {
            Some(producer) if is_held => Ok((self.held.get(column, row - self.first), producer.worker())),
            _ if row < self.first => Err(read_once()),
            _ => Err(Error::input(format!("column {column} of row {row} is not held"))),
        }
    }

    /// The exact term in a row that it [holds](Self::held).
    pub fn term(&mut self, row: usize, column: usize) -> Result<Option<Term>> {
        let (id, worker) = self.id(row, column)?;
        id.is_bound().then(|| worker.term(id)).transpose()
    }

    /// The same value, without the cost of making a term of it.
    #[inline]
    pub fn value(&mut self, row: usize, column: usize) -> Result<Plain<'_>> {
        let (id, worker) = self.id(row, column)?;
        if !id.is_bound() {
            return Ok(Plain::Unbound);
        }
        if let Some(scalar) = Scalar::of_id(id) {
            return Ok(scalar.into());
        }
        if id.as_statement().is_some() {
            return worker.term(id).map(Plain::Other);
        }
        let key = worker.key(id)?.unwrap_or_default();
        if let KeyParts::Node(text) = Keys::parts(key) {
            Ok(Plain::Node(text))
        } else {
            Keys::term(key).map(Plain::Other)
        }
    }
}

impl fmt::Debug for Buffered {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Buffered").field("columns", &self.names).field("held", &self.held()).finish_non_exhaustive()
    }
}
