//! The base class of `elkg.Database`.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use elkg::{Cancel, OpenOptions, QueryKind, Snapshot, Term, Transaction};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::background::{in_background, watched};
use crate::errors::{bad_input, read_only};
use crate::export::{Export, to_file};
use crate::handle::{Handle, Opened};
use crate::load::{Load, from_report};
use crate::query::{Outcome, Settings, bytes, seconds, sql_of};
use crate::sparql::SparqlRequest;
use crate::values::{from_statement, from_term, term, text_of};
use crate::work::{switch, work};

#[pyclass(module = "elkg._native", frozen, subclass)]
pub struct Database {
    pub handle: Arc<Handle>,
    #[pyo3(get)]
    read_only: bool,
}

/// An id as it is given, unless no statement has that and it is short for another, as `stmt:17` is.
pub fn statement_id(snapshot: &Snapshot, id: Term) -> elkg::Result<Term> {
    match &id {
        Term::Node(text) if snapshot.statement(&id)?.is_none() => Ok(snapshot.node(text)),
        _ => Ok(id),
    }
}

/// The depth, the role, the id, the statement and whether it is a repeat.
type Reason<'py> = (usize, String, Bound<'py, PyAny>, Option<Bound<'py, PyAny>>, bool);

impl Database {
    pub fn for_writing(&self, py: Python<'_>) -> PyResult<Arc<Opened>> {
        let opened = self.handle.get(py)?;
        if self.read_only { Err(read_only(py)) } else { Ok(opened) }
    }

    /// Makes the change that a text asks for. Only this thread commits, and only if no Ctrl-C has come.
    fn change(
        &self,
        py: Python<'_>,
        text: &str,
        cancel: &Cancel,
        dry_run: bool,
        step: impl FnOnce(&mut Transaction<'_>) -> elkg::Result<Outcome> + Send + 'static,
    ) -> PyResult<Outcome> {
        let opened = self.for_writing(py)?;
        let mut change = work(py, || opened.db.transaction_until(cancel))?;
        let (change, outcome) = opened.pace.run(py, (text, "change"), cancel, move || {
            let outcome = step(&mut change)?;
            if dry_run { Ok((None, outcome)) } else { change.prepare().map(|()| (Some(change), outcome)) }
        })?;
        py.check_signals()?;
        work(py, || change.map(Transaction::commit).transpose()).map(|_| outcome)
    }

    fn read<T: Send>(&self, py: Python<'_>, call: impl FnOnce(Snapshot) -> elkg::Result<T> + Send) -> PyResult<T> {
        let opened = self.handle.get(py)?;
        work(py, move || call(opened.db.try_snapshot()?))
    }
}

#[pymethods]
impl Database {
    #[new]
    #[pyo3(signature = (path = None, *, read_only = false, create = true, wait = 5.0, cache_size = None))]
    fn new(
        py: Python<'_>,
        path: Option<PathBuf>,
        read_only: bool,
        create: bool,
        wait: f64,
        cache_size: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        if path.is_none() && (read_only || !create) {
            return Err(bad_input(
                py,
                "a temporary database is new and empty, so it must be created and written: give a path",
            ));
        }
        let mut options = OpenOptions::new().create(create && !read_only).wait(seconds(py, "wait", wait)?);
        if cache_size.is_some() {
            options = options.cache_size(bytes(cache_size)?);
        }
        Ok(Self { handle: Arc::new(Handle::open(py, path, options)?), read_only })
    }

    /// The database's directory, as an absolute path.
    #[getter]
    fn path(&self) -> &PathBuf {
        &self.handle.path
    }

    /// Whether it has been closed.
    #[getter]
    fn closed(&self) -> bool {
        self.handle.is_closed()
    }

    /// Runs one statement of the native language, with a value for each `$name` in `parameters`.
    ///
    /// SELECT, CONSTRUCT and DESCRIBE give a `Result`, and ASK a `bool`. INSERT and DELETE give their `Changes`, which
    /// are durable by then, unless `dry_run` is set. `timeout` is in seconds, and counts the time taken to read the
    /// rows. `memory` is in bytes, or a size such as "2G".
    #[pyo3(signature = (text, parameters = None, *, timeout = None, memory = None, explain = false, dry_run = false))]
    fn query<'py>(
        &self,
        text: &Bound<'py, PyString>,
        parameters: Option<&Bound<'py, PyAny>>,
        timeout: Option<f64>,
        memory: Option<&Bound<'py, PyAny>>,
        explain: bool,
        dry_run: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = text.py();
        let opened = self.handle.get(py)?;
        let settings = Settings::new(py, parameters, timeout, memory, explain)?;
        let cancel = settings.cancel.clone();
        let text = text_of(text)?;
        settings.check_against(py, text)?;
        let own_text = text.to_owned();
        let shared = opened.clone();
        let read = opened.pace.run(py, text, &cancel, move || {
            let snapshot = shared.db.try_snapshot()?;
            let query = shared.prepare(&snapshot, &own_text)?;
            if query.kind() == QueryKind::Change {
                return Ok(ControlFlow::Continue((settings, query)));
            }
            settings.run(query, |query| snapshot.run(query)).map(ControlFlow::Break)
        })?;
        let outcome = match read {
            ControlFlow::Break(outcome) => outcome,
            ControlFlow::Continue((settings, query)) => {
                self.change(py, text, &cancel, dry_run, |change| settings.run(query, |query| change.run(query)))?
            }
        };
        outcome.into_python(py, None)
    }

    fn _sparql<'py>(&self, py: Python<'py>, given: &SparqlRequest) -> PyResult<Bound<'py, PyAny>> {
        let own = given.clone();
        let outcome = if given.request.is_update() {
            self.change(py, &given.text, &given.cancel, given.dry_run, move |change| own.update(change))?
        } else {
            let opened = self.handle.get(py)?;
            let shared = opened.clone();
            opened.pace.run(py, &*given.text, &given.cancel, move || own.read(shared.db.try_snapshot()?))?
        };
        outcome.into_python(py, None)
    }

    fn _load<'py>(
        &self,
        inputs: Vec<(String, String, Bound<'py, PyAny>)>,
        keywords: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let py = keywords.py();
        let opened = self.for_writing(py)?;
        let (load, mut reporter) = Load::new(inputs, keywords)?;
        let mut change = work(py, || opened.db.transaction_until(&switch()))?;
        let shared = opened.clone();
        let cancel = load.cancel.clone();
        let run = move || {
            if load.is_dry_run() {
                drop(change);
                return Ok((None, load.loader(&shared.db)?.run()?));
            }
            let report = load.loader(&shared.db)?.run_within(&mut change)?;
            change.prepare().map(|()| (Some(change), report))
        };
        let (change, report) = watched(py, &cancel, || reporter.report_if_due(py), run)?;
        reporter.report(py).and_then(|()| py.check_signals())?;
        work(py, || change.map(Transaction::commit).transpose())?;
        from_report(py, report)
    }

    fn _check_writable(&self, py: Python<'_>) -> PyResult<()> {
        self.for_writing(py).map(drop)
    }

    /// Writes each file in its format, all from one state.
    fn _export(
        &self,
        py: Python<'_>,
        files: Vec<(Py<PyAny>, String)>,
        export: Export,
        query: Option<&str>,
        parameters: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<u64> {
        let settings = Settings::new(py, parameters, None, None, false)?;
        settings.check_against(py, query.unwrap_or_default())?;
        self.read(py, |snapshot| {
            let cancel = settings.cancel.clone();
            let query = query.map(|text| snapshot.prepare(text)).transpose()?.map(|query| settings.apply(query));
            let write = |(file, format): (Py<PyAny>, String)| {
                let options = export.options(&format, cancel.clone())?;
                to_file(file, |out| match &query {
                    Some(query) => snapshot.construct(query)?.write(out, &options),
                    None => snapshot.export(out, &options),
                })
            };
            files.into_iter().map(write).sum()
        })
    }

    fn _export_partitioned(&self, py: Python<'_>, directory: PathBuf, format: &str, export: Export) -> PyResult<u64> {
        self.read(py, |snapshot| snapshot.export_partitioned(directory, &export.options(format, switch())?))
    }

    fn _sql(
        &self,
        text: &Bound<'_, PyString>,
        parameters: Option<&Bound<'_, PyAny>>,
        dialect: &str,
        table: &str,
    ) -> PyResult<String> {
        let opened = self.handle.get(text.py())?;
        sql_of(text, parameters, dialect, table, |text| opened.db.prepare(text))
    }

    /// The statement with this id, or None.
    fn statement<'py>(&self, id: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let py = id.py();
        let id = term(id, "the id")?;
        let found = self.read(py, |snapshot| snapshot.statement(statement_id(&snapshot, id)?))?;
        found.map(|statement| from_statement(py, statement)).transpose()
    }

    fn _why<'py>(&self, id: &Bound<'py, PyAny>) -> PyResult<Vec<Reason<'py>>> {
        let py = id.py();
        let id = term(id, "the id")?;
        let convert = |reason: elkg::Reason| {
            let statement = reason.statement.map(|statement| from_statement(py, statement)).transpose()?;
            let role = format!("{:?}", reason.role).to_lowercase();
            Ok((reason.depth, role, from_term(py, reason.id)?, statement, reason.is_repeat))
        };
        self.read(py, |snapshot| snapshot.why(statement_id(&snapshot, id)?))?.into_iter().map(convert).collect()
    }

    /// The node that a text names in a file or a query: "ex:alice" with its prefix expanded, if the database has it.
    fn node<'py>(&self, text: &Bound<'py, PyString>) -> PyResult<Bound<'py, PyAny>> {
        let py = text.py();
        let text = text_of(text)?;
        from_term(py, self.read(py, |snapshot| Ok(snapshot.node(text)))?)
    }

    fn _prefixes(&self, py: Python<'_>) -> PyResult<Vec<(String, String)>> {
        self.read(py, |snapshot| Ok(snapshot.prefixes().map(|(name, iri)| (name.into(), iri.into())).collect()))
    }

    fn __len__(&self, py: Python<'_>) -> PyResult<usize> {
        self.read(py, |snapshot| Ok(snapshot.len() as usize))
    }

    /// As JSON.
    fn _stats(&self, py: Python<'_>) -> PyResult<String> {
        let opened = self.handle.get(py)?;
        Ok(serde_json::json!(work(py, move || opened.db.stats())?).to_string())
    }

    /// Reads everything back from the disk and verifies it. It raises a `StorageError` if anything is damaged.
    fn check(&self, py: Python<'_>) -> PyResult<()> {
        let opened = self.handle.get(py)?;
        let cancel = Cancel::new();
        in_background(py, &cancel.clone(), move || opened.db.check_until(&cancel))
    }

    /// Returns the space of deleted statements and unused terms. Readers go on, and writers wait.
    fn compact(&self, py: Python<'_>) -> PyResult<()> {
        let opened = self.for_writing(py)?;
        work(py, move || opened.db.compact_until(&switch()))
    }

    /// Writes a compact copy to a new directory while writes go on, and returns the number of its statements.
    fn backup(&self, py: Python<'_>, destination: PathBuf) -> PyResult<u64> {
        let opened = self.handle.get(py)?;
        work(py, move || opened.db.backup_until(destination, &switch()))
    }

    fn _close(&self, py: Python<'_>) -> PyResult<()> {
        self.handle.close(py)
    }
}

/// The number of statements that were saved, the repairs and the losses.
#[pyfunction]
pub fn salvage(py: Python<'_>, path: PathBuf, destination: PathBuf) -> PyResult<(u64, Vec<String>, Vec<String>)> {
    let report = work(py, || elkg::Database::salvage_until(path, destination, &switch()))?;
    Ok((report.statements, report.repairs, report.losses))
}
