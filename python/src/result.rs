//! `elkg.Result`: rows that are worked out as they are read, and kept so that they can be read again.

use std::ops::Range;

use elkg::{Answer, Buffered, Cancel, ExportOptions, Query, ResultFormat};
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyDict, PyList, PyTuple};

use crate::arrow::ArrowTable;
use crate::background::in_background;
use crate::errors::{OrRaise, closed};
use crate::exclusive::Exclusive;
use crate::export::to_file;
use crate::values::{from_plain, statement_of_row};
use crate::work::{guarded, work};

/// How many rows are worked out, or made into tuples, at a time. Making them holds the GIL for about a millisecond.
pub const STEP_ROWS: usize = 2048;
/// A loop over a result keeps the rows that it has passed up to this size, or half of the query's memory.
const KEPT_BYTES: usize = 128 << 20;
const VALUE_BYTES: usize = 8;
/// Up to this many rows that are known, any work on them is over before Ctrl-C would be missed.
const FEW_ROWS: usize = 64 * 1024;

/// What is known of a result beside its rows.
pub enum Notes {
    /// The answer, whose results have been taken out.
    Native(Answer, Query),
    Sparql {
        snapshot: Option<elkg::Snapshot>,
        request: Box<elkg::Sparql>,
        plan: String,
    },
}

pub struct Rows {
    pub buffered: Buffered,
    pub notes: Notes,
    /// Each row is an `elkg.Statement`.
    pub are_statements: bool,
    pub memory: usize,
    pub cancel: Cancel,
    /// The row that `fetchone` gives next.
    pub cursor: usize,
}

impl Rows {
    /// A `Statement` has its object's datatype and language in that value, where a table has two more columns.
    fn columns(&self) -> &[String] {
        let all = self.buffered.columns();
        if self.are_statements { &all[..all.len() - 2] } else { all }
    }

    /// The rows that there are among those that are wanted.
    fn reach(&mut self, py: Python<'_>, wanted: Range<usize>) -> PyResult<Range<usize>> {
        let buffered = &mut self.buffered;
        if buffered.held().end < wanted.end && !buffered.is_complete() {
            work(py, || buffered.fill(wanted.end))?;
        }
        let end = wanted.end.min(buffered.held().end);
        Ok(wanted.start.min(end)..end)
    }

    fn list<'py>(&mut self, py: Python<'py>, wanted: Range<usize>) -> PyResult<Bound<'py, PyList>> {
        let rows = self.reach(py, wanted)?;
        let list = PyList::empty(py);
        let width = self.columns().len();
        let mut values = Vec::with_capacity(width);
        guarded(py, || {
            for row in rows {
                for column in 0..width {
                    values.push(from_plain(py, self.buffered.value(row, column).or_raise(py)?)?);
                }
                let tuple = PyTuple::new(py, values.drain(..))?;
                list.append(if self.are_statements { statement_of_row(tuple)? } else { tuple.into_any() })?;
                if list.len().is_multiple_of(STEP_ROWS) {
                    // Other threads get their turn, and so does Ctrl-C.
                    py.detach(|| ());
                    py.check_signals()?;
                }
            }
            Ok(())
        })?;
        Ok(list)
    }

    /// As [`Self::list`], for a reader that does not come back to earlier rows.
    fn advance<'py>(&mut self, py: Python<'py>, start: usize, count: usize) -> PyResult<Bound<'py, PyList>> {
        let held = self.buffered.held();
        let passed_bytes = start.saturating_sub(held.start) * self.buffered.columns().len() * VALUE_BYTES;
        if !self.buffered.is_complete() && passed_bytes > KEPT_BYTES.min(self.memory / 2) {
            self.buffered.forget(start);
        }
        self.list(py, start..start.saturating_add(count))
    }
}

/// The rows of a query, worked out as they are read.
///
/// It can be read again and in any form. All its rows come from the state in which the query found the database.
#[pyclass(name = "Result", module = "elkg", frozen)]
pub struct QueryResult {
    /// None once Ctrl-C has left them to a thread in the background.
    rows: Exclusive<Option<Rows>>,
    /// For a federated query, an `elkg.FederationReport`.
    #[pyo3(get)]
    report: Option<Py<PyAny>>,
}

fn call_helper<'py>(
    module: &str,
    name: &str,
    arguments: impl pyo3::call::PyCallArgs<'py>,
    py: Python<'py>,
) -> PyResult<Bound<'py, PyAny>> {
    py.import(module)?.call_method1(name, arguments)
}

impl QueryResult {
    pub fn new(rows: Rows, report: Option<Py<PyAny>>) -> Self {
        Self { rows: Exclusive::new(Some(rows), "result"), report }
    }

    fn with<T>(&self, py: Python<'_>, call: impl FnOnce(&mut Rows) -> PyResult<T>) -> PyResult<T> {
        call(self.rows.get(py)?.as_mut().ok_or_else(|| stopped(py))?)
    }

    fn work<T: Send>(&self, py: Python<'_>, call: impl FnOnce(&mut Rows) -> elkg::Result<T> + Send) -> PyResult<T> {
        self.with(py, |rows| work(py, || call(rows)))
    }

    /// For work on all the rows.
    fn long_work<T: Send + 'static>(
        &self,
        py: Python<'_>,
        call: impl FnOnce(&mut Buffered) -> elkg::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let is_long = |rows: &mut Rows| !rows.buffered.is_complete() || rows.buffered.held().len() > FEW_ROWS;
        let mut state = self.rows.get(py)?;
        let Some(mut rows) = state.take_if(is_long) else {
            let rows = state.as_mut().ok_or_else(|| stopped(py))?;
            return work(py, || call(&mut rows.buffered));
        };
        let (outcome, rows) = in_background(py, &rows.cancel.clone(), move || Ok((call(&mut rows.buffered), rows)))?;
        *state = Some(rows);
        outcome.or_raise(py)
    }

    /// Calls `call` once all the rows are worked out.
    fn with_all<T>(&self, py: Python<'_>, call: impl FnOnce(&mut Rows) -> PyResult<T>) -> PyResult<T> {
        if let Some(rows) = self.rows.get(py)?.as_mut().filter(|rows| rows.buffered.is_complete()) {
            return call(rows);
        }
        self.long_work(py, |buffered| buffered.fill(usize::MAX))?;
        self.with(py, call)
    }
}

fn stopped(py: Python<'_>) -> PyErr {
    closed(py, "the query was stopped, so its rows are not whole: run it again")
}

#[pymethods]
impl QueryResult {
    /// The names of the columns, without `?`.
    #[getter]
    fn columns(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.with(py, |rows| Ok(rows.columns().to_vec()))
    }

    /// The next row, or None after the last.
    fn fetchone<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        Ok(self.fetchmany(py, 1)?.iter().next())
    }

    /// The next rows, up to this many.
    #[pyo3(signature = (size = 1))]
    fn fetchmany<'py>(&self, py: Python<'py>, size: usize) -> PyResult<Bound<'py, PyList>> {
        self.with(py, |rows| rows.advance(py, rows.cursor, size).inspect(|list| rows.cursor += list.len()))
    }

    /// All the rows that `fetchone` and `fetchmany` have not given. The next reading starts from the first row again.
    fn fetchall<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        self.with_all(py, |rows| rows.list(py, rows.cursor..usize::MAX).inspect(|_| rows.cursor = 0))
    }

    fn __iter__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        let py = this.py();
        this.get().with(py, |rows| {
            let start = std::mem::take(&mut rows.cursor);
            if rows.buffered.is_complete() && rows.buffered.held().end <= STEP_ROWS {
                return Ok(rows.list(py, start..usize::MAX)?.try_iter()?.into_any());
            }
            call_helper("elkg._results", "iterate", (this, start), py)
        })
    }

    fn __len__(&self, py: Python<'_>) -> PyResult<usize> {
        self.with_all(py, |rows| Ok(rows.buffered.held().end))
    }

    fn __bool__(&self, py: Python<'_>) -> PyResult<bool> {
        self.with(py, |rows| Ok(rows.reach(py, 0..1)?.end > 0))
    }

    /// All the rows as a pandas `DataFrame`.
    fn df<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        call_helper("elkg._results", "to_pandas", (this,), this.py())
    }

    /// All the rows as a polars `DataFrame`.
    fn pl<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        call_helper("elkg._results", "to_polars", (this,), this.py())
    }

    /// All the rows as a pyarrow `Table`. Text is dictionary-encoded where that is smaller.
    fn arrow<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        call_helper("elkg._results", "to_pyarrow", (this,), this.py())
    }

    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        self._table(py, true)?.__arrow_c_stream__(py, requested_schema)
    }

    /// Writes all the rows to a path or a binary file, and returns their number.
    ///
    /// The format is one of `elkg query`, by default that of the path's extension.
    /// In CSV and TSV, text that a spreadsheet would run as a formula gets an apostrophe, unless `raw` is set.
    #[pyo3(signature = (target, format = None, *, raw = false))]
    fn write<'py>(
        this: &Bound<'py, Self>,
        target: Py<PyAny>,
        format: Option<&str>,
        raw: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        call_helper("elkg._results", "write", (this, target, format, raw), this.py())
    }

    /// The first 2,000 rows in the workbench's "graph", "timeline" or "table", for a notebook to show. It needs no server.
    #[pyo3(signature = (view = "graph", *, height = 480))]
    fn show<'py>(&self, py: Python<'py>, view: &str, height: u32) -> PyResult<Bound<'py, PyAny>> {
        let document = self.work(py, |rows| {
            rows.buffered.page(view, if let Notes::Native(_, query) = &rows.notes { Some(query) } else { None })
        })?;
        let keywords = PyDict::new(py);
        keywords.set_item("height", height)?;
        py.import("elkg._display")?.call_method("show", (document,), Some(&keywords))
    }

    /// Likely mistakes in the query, such as a name that the database does not hold.
    #[getter]
    fn hints(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.work(py, |rows| match &rows.notes {
            Notes::Native(answer, _) => answer.hints(),
            Notes::Sparql { snapshot: Some(snapshot), request, .. } => snapshot.sparql_hints(request),
            Notes::Sparql { .. } => Ok(Vec::new()),
        })
    }

    /// With `explain=True`, the algebra, and the plan with the estimated and the actual rows of each step.
    #[getter]
    fn plan(&self, py: Python<'_>) -> PyResult<String> {
        self.work(py, |rows| match &rows.notes {
            Notes::Native(answer, _) if answer.plan().is_empty() => Ok(String::new()),
            Notes::Native(answer, _) => rows.buffered.fill(usize::MAX).map(|_| answer.plan()),
            Notes::Sparql { plan, .. } => Ok(plan.clone()),
        })
    }

    fn __repr__<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        call_helper("elkg._display", "as_text", (this,), this.py())
    }

    fn _repr_html_<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        call_helper("elkg._display", "as_html", (this,), this.py())
    }

    /// The next rows of a loop.
    fn _step<'py>(&self, py: Python<'py>, start: usize) -> PyResult<Bound<'py, PyList>> {
        self.with(py, |rows| rows.advance(py, start, STEP_ROWS))
    }

    /// The first rows, and the number of all if that is known by then.
    fn _head<'py>(&self, py: Python<'py>, count: usize) -> PyResult<(Bound<'py, PyList>, Option<usize>)> {
        self.with(py, |rows| {
            Ok((rows.list(py, 0..count)?, rows.buffered.is_complete().then(|| rows.buffered.held().end)))
        })
    }

    fn _table(&self, py: Python<'_>, dictionaries: bool) -> PyResult<ArrowTable> {
        self.long_work(py, move |buffered| buffered.to_arrow(dictionaries).map(ArrowTable))
    }

    fn _write(&self, py: Python<'_>, file: Py<PyAny>, format: &str, raw: bool) -> PyResult<u64> {
        self.work(py, |rows| {
            // A file of statements keeps more than their rows do, so the query runs again on the same state.
            if let (Notes::Native(_, query), Some(snapshot), true) =
                (&rows.notes, rows.buffered.snapshot(), rows.are_statements)
            {
                let options = ExportOptions::new(format.parse()?).raw(raw);
                return to_file(file, |out| snapshot.construct(query)?.write(out, &options));
            }
            let format = match format.parse()? {
                ResultFormat::Csv if raw => ResultFormat::RawCsv,
                ResultFormat::Tsv if raw => ResultFormat::RawTsv,
                other => other,
            };
            to_file(file, |out| rows.buffered.write(out, format))
        })
    }
}
