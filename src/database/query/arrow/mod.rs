//! Rows as Arrow's typed columns.
//!
//! A column's type depends on all its values, so nothing is written before the last row is known. Until then the rows
//! wait as ids: in memory, or in a `spool` if they are many. `column_type` then chooses, and `arrays` and `text` build.

mod arrays;
mod column_type;
mod spool;
mod text;

use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions, new_empty_array};
use arrow_schema::{Field, Schema};

use super::buffered::{Buffered, Producer};
use crate::algebra::ImpliedType;
use crate::engine::{Worker, alongside};
use crate::error::Result;
use crate::formats::columnar::Container;
use crate::formats::results::write_batches;
use crate::limits::MIB;
use crate::model::{Id, Table};
use column_type::Candidates;
use spool::Spool;
use text::invalid_array;

/// A result that is written to a file waits in memory up to this size, or a quarter of the query's memory.
const HELD_BYTES: usize = 64 * MIB;
/// From this many rows on, a second thread takes some of the columns.
const SHARED_ROWS: usize = 16 * 1024;

fn record_batch(names: &[String], arrays: Vec<ArrayRef>, rows: usize) -> Result<RecordBatch> {
    let fields = names.iter().zip(&arrays).map(|(name, array)| Field::new(name, array.data_type().clone(), true));
    let schema = Arc::new(Schema::new(Vec::from_iter(fields)));
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    RecordBatch::try_new_with_options(schema, arrays, &options).map_err(invalid_array)
}

/// Calls `make` on each column of a table that has rows, by its number and its ids.
fn each_column(
    table: &mut Table,
    width: usize,
    worker: &mut Worker,
    make: impl Fn(usize, &[Id], &mut Worker) -> Result<ArrayRef> + Sync,
) -> Result<Vec<ArrayRef>> {
    for column in 0..width {
        table.filled(column);
    }
    let arrays = vec![OnceLock::new(); width];
    let next = AtomicUsize::new(0);
    let take_columns = |worker: &mut Worker| loop {
        let column = next.fetch_add(1, Relaxed);
        let Some(place) = arrays.get(column) else { return Ok(()) };
        let array = make(column, &table.columns[column], worker)?;
        place.get_or_init(|| array);
    };
    if table.len >= SHARED_ROWS && width > 1 {
        let mut helper = worker.for_another_thread();
        alongside(|| take_columns(worker), || take_columns(&mut helper))?;
    } else {
        take_columns(worker)?;
    }
    Ok(arrays.into_iter().filter_map(OnceLock::into_inner).collect())
}

/// What is known of a result's columns before any row.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a> {
    pub names: &'a [String],
    pub types: &'a [ImpliedType],
}

impl Columns<'_> {
    /// A whole result. One without rows needs no worker.
    fn record_batch(self, rows: &mut Table, worker: Option<&mut Worker>, dictionaries: bool) -> Result<RecordBatch> {
        let Self { names, types } = self;
        let arrays = match worker.filter(|_| !rows.is_empty()) {
            Some(worker) => each_column(rows, names.len(), worker, |column, ids, worker| {
                let mut candidates = Candidates::default();
                candidates.observe(ids, worker)?;
                arrays::array(ids, candidates.choose(types.get(column)), dictionaries, worker)
            })?,
            None => {
                let implied = (0..names.len()).map(|column| Candidates::default().choose(types.get(column)));
                implied.map(|kind| new_empty_array(&kind.in_arrow())).collect()
            }
        };
        record_batch(names, arrays, rows.len)
    }

    /// Writes the rows that are `held` and then the producer's, in bounded memory. Returns their number.
    pub(crate) fn write(
        self,
        mut held: Table,
        producer: &mut dyn Producer,
        out: &mut dyn Write,
        container: Container,
    ) -> Result<u64> {
        let width = self.names.len();
        let most_bytes = HELD_BYTES.min(producer.worker().shared.memory() / 4);
        let mut candidates = Vec::from_iter((0..width).map(|_| Candidates::default()));
        let mut spool = None;
        held.columns.resize(width, Vec::new());
        loop {
            let batch = producer.next_rows()?;
            if let Some(batch) = &batch {
                held.append(batch, 0..batch.len);
            }
            if held.len * width * size_of::<Id>() > most_bytes || batch.is_none() && spool.is_some() {
                for (candidates, ids) in candidates.iter_mut().zip(&held.columns) {
                    candidates.observe(ids, producer.worker())?;
                }
                let file = spool.take().map_or_else(|| Spool::new(width), Ok)?;
                spool.insert(file).add(&std::mem::replace(&mut held, Table::new(width)))?;
            }
            if batch.is_none() {
                break;
            }
        }
        let worker = producer.worker();
        let Some(spool) = spool else {
            return write_batches(out, container, [self.record_batch(&mut held, Some(worker), true)]);
        };
        let batches = spool.into_batches()?.map(|rows| {
            let mut rows = rows?;
            worker.check()?;
            // A file has one dictionary for all its batches, which would grow with the result.
            let arrays = each_column(&mut rows, width, worker, |column, ids, worker| {
                arrays::array(ids, candidates[column].choose(self.types.get(column)), false, worker)
            })?;
            record_batch(self.names, arrays, rows.len)
        });
        write_batches(out, container, batches)
    }
}

impl Buffered {
    /// Works out all the rows, and gives them as one record batch.
    ///
    /// A column of integers is `Int64`, one of other numbers `Float64`, and one of truth values `Boolean`. Years are
    /// `Int32`, days `Date32`, and instants a timestamp in microseconds and UTC. Anything else, or a mixture, is text
    /// as CSV spells it, which with `dictionaries` is dictionary-encoded where that is smaller. A column without any
    /// value has the type that the query implies, and else is text.
    pub fn to_arrow(&mut self, dictionaries: bool) -> Result<RecordBatch> {
        self.fill_all()?;
        let worker = self.producer.as_mut().map(|producer| producer.worker());
        Columns { names: &self.names, types: &self.types }.record_batch(&mut self.held, worker, dictionaries)
    }
}
