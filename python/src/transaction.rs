//! The base class of `elkg.Transaction`.

use std::sync::{Arc, Mutex};

use elkg::{Cancel, Error, QueryKind, Statement};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::background::watched;
use crate::database::{Database, statement_id};
use crate::errors::{bad_input, closed};
use crate::exclusive::Exclusive;
use crate::fork::lock;
use crate::handle::{Handle, Opened};
use crate::load::{Load, from_report};
use crate::query::Settings;
use crate::sparql::SparqlRequest;
use crate::values::{from_changes, from_term, optional_term, statement, term, text_of};
use crate::work::{switch, work};

struct Open {
    change: elkg::Transaction<'static>,
    /// Set for as long as a step may be half done. If it stays set, the step has failed there.
    is_midway: bool,
    /// Last, since a temporary database goes with it.
    opened: Arc<Opened>,
}

impl Open {
    /// Runs a part of a step that can fail after it has changed something.
    fn risking<T>(&mut self, part: impl FnOnce(&mut Self) -> elkg::Result<T>) -> elkg::Result<T> {
        self.is_midway = true;
        part(self).inspect(|_| self.is_midway = false)
    }

    /// The same for a part that refuses bad input before it changes anything.
    fn attempting<T>(&mut self, part: impl FnOnce(&mut Self) -> elkg::Result<T>) -> elkg::Result<T> {
        self.risking(part).inspect_err(|error| self.is_midway = !matches!(error, Error::Input(_)))
    }
}

fn refuse_dry_run(py: Python<'_>, dry_run: bool) -> PyResult<()> {
    let why = "one step of a transaction cannot be a dry run: roll the transaction back instead";
    if dry_run { Err(bad_input(py, why)) } else { Ok(()) }
}

#[pyclass(module = "elkg._native", frozen, subclass)]
pub struct Transaction {
    /// None once it has ended.
    state: Exclusive<Option<Open>>,
    /// It is locked only while the GIL is held.
    stop: Mutex<Stop>,
    database: Arc<Handle>,
}

/// How to end a transaction that is in the middle of a step.
#[derive(Default)]
struct Stop {
    /// The switch of the step that is running, if that can take long.
    step: Option<Cancel>,
    /// It is to be rolled back as soon as that step is over.
    is_wanted: bool,
}

impl Transaction {
    fn ended(&self, py: Python<'_>) -> PyErr {
        match self.database.is_closed() {
            true => closed(py, "the database is closed, and nothing of the transaction was kept"),
            false => closed(py, "the transaction has ended: it was committed or rolled back, or a step failed midway"),
        }
    }

    /// A step that fails midway rolls the transaction back, so that no half of it is ever committed.
    fn step<T: Send>(&self, py: Python<'_>, step: impl FnOnce(&mut Open) -> elkg::Result<T> + Send) -> PyResult<T> {
        self.stoppable_step(py, None, step)
    }

    fn stoppable_step<T: Send>(
        &self,
        py: Python<'_>,
        cancel: Option<Cancel>,
        step: impl FnOnce(&mut Open) -> elkg::Result<T> + Send,
    ) -> PyResult<T> {
        let mut state = self.state.get(py)?;
        let open = state.as_mut().ok_or_else(|| self.ended(py))?;
        lock(&self.stop).step = cancel;
        let outcome = work(py, || step(open));
        self.after_step(py, &mut state);
        outcome
    }

    fn after_step(&self, py: Python<'_>, state: &mut Option<Open>) {
        let is_stopped = {
            let mut stop = lock(&self.stop);
            stop.step = None;
            stop.is_wanted
        };
        if let Some(spoiled) = state.take_if(|open| open.is_midway || is_stopped) {
            py.detach(|| drop(spoiled));
        }
    }

    fn end<'py>(&self, py: Python<'py>, keeps: bool) -> PyResult<Bound<'py, PyAny>> {
        let open = self.state.get(py)?.take().ok_or_else(|| self.ended(py))?;
        let changes = work(py, move || {
            let Open { change, opened: _opened, .. } = open;
            if keeps { change.commit() } else { change.rollback() }
        })?;
        from_changes(py, changes, Vec::new(), String::new())
    }
}

#[pymethods]
impl Transaction {
    #[new]
    fn new(py: Python<'_>, database: &Database) -> PyResult<Self> {
        let opened = database.for_writing(py)?;
        let change = work(py, || opened.db.transaction_until(&switch()))?;
        let state = Exclusive::new(Some(Open { change, is_midway: false, opened }), "transaction");
        Ok(Self { state, stop: Mutex::default(), database: database.handle.clone() })
    }

    /// As `Database.query`, on the state that the steps so far have made. A change gives the counts of this step.
    #[pyo3(signature = (text, parameters = None, *, timeout = None, memory = None, explain = false))]
    fn query<'py>(
        &self,
        text: &Bound<'py, PyString>,
        parameters: Option<&Bound<'py, PyAny>>,
        timeout: Option<f64>,
        memory: Option<&Bound<'py, PyAny>>,
        explain: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = text.py();
        let settings = Settings::new(py, parameters, timeout, memory, explain)?;
        let text = text_of(text)?;
        settings.check_against(py, text)?;
        let outcome = self.stoppable_step(py, Some(settings.cancel.clone()), |open| {
            let current = open.risking(|open| open.change.current())?;
            let query = open.opened.prepare(&current, text)?;
            if query.kind() != QueryKind::Change {
                return settings.run(query, |query| current.run(query));
            }
            settings.run(query, |query| open.attempting(|open| open.change.run(query)))
        })?;
        outcome.into_python(py, None)
    }

    fn _sparql<'py>(&self, py: Python<'py>, given: &SparqlRequest) -> PyResult<Bound<'py, PyAny>> {
        refuse_dry_run(py, given.dry_run)?;
        let outcome = self.stoppable_step(py, Some(given.cancel.clone()), |open| {
            if !given.request.is_update() {
                return given.read(open.risking(|open| open.change.current())?);
            }
            open.risking(|open| given.update(&mut open.change))
        })?;
        outcome.into_python(py, None)
    }

    fn _load<'py>(
        &self,
        inputs: Vec<(String, String, Bound<'py, PyAny>)>,
        keywords: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let py = keywords.py();
        let (load, mut reporter) = Load::new(inputs, keywords)?;
        refuse_dry_run(py, load.is_dry_run())?;
        let mut state = self.state.get(py)?;
        // It comes back only if the load succeeds.
        let mut open = state.take().ok_or_else(|| self.ended(py))?;
        let cancel = load.cancel.clone();
        lock(&self.stop).step = Some(cancel.clone());
        let run = move || {
            let report = load.loader(&open.opened.db)?.run_within(&mut open.change)?;
            Ok((open, report))
        };
        let (open, report) = watched(py, &cancel, || reporter.report_if_due(py), run)?;
        reporter.report(py)?;
        *state = Some(open);
        self.after_step(py, &mut state);
        from_report(py, report)
    }

    fn _check_writable(&self, py: Python<'_>) -> PyResult<()> {
        self.step(py, |_| Ok(()))
    }

    fn _insert<'py>(
        &self,
        fields: &Bound<'py, PyAny>,
        source: &Bound<'py, PyAny>,
        replace: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = fields.py();
        let statement = statement(fields)?;
        let source = optional_term(source)?;
        let id = self.step(py, |open| {
            // A conflict too is found before anything is changed.
            let write = |open: &mut Open| match if replace {
                open.change.replace(statement)
            } else {
                open.change.insert(statement)
            } {
                Err(Error::Conflict(why)) => Ok(Err(Error::Conflict(why))),
                other => other.map(Ok),
            };
            let id = open.attempting(write)??;
            if let Some(source) = source {
                open.risking(|open| open.change.insert(Statement::new(&id, "source", source)))?;
            }
            Ok(id)
        })?;
        from_term(py, id)
    }

    /// Adds lines of the native format, such as "worksAt[0.8](alice, acme)", and returns the id of each statement.
    fn insert_text<'py>(&self, text: &Bound<'py, PyString>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let py = text.py();
        let text = text_of(text)?;
        let ids = self.step(py, |open| {
            let outcome = open.risking(|open| open.change.insert_text(text));
            outcome.inspect_err(|error| open.is_midway = error.kind() != elkg::ErrorKind::Syntax)
        })?;
        ids.into_iter().map(|id| from_term(py, id)).collect()
    }

    /// Deletes the statement with this id and, to any depth, the statements about it. Says whether there was one.
    fn delete(&self, id: &Bound<'_, PyAny>) -> PyResult<bool> {
        let given = term(id, "the id")?;
        self.step(id.py(), |open| {
            open.attempting(|open| {
                let change = &mut open.change;
                Ok(change.delete(&given)? || change.delete(statement_id(&change.snapshot(), given)?)?)
            })
        })
    }

    /// Makes the database remember a prefix, in place of any other of that name.
    fn set_prefix(&self, py: Python<'_>, name: &str, namespace: &str) -> PyResult<()> {
        self.step(py, |open| open.change.set_prefix(name, namespace))
    }

    /// Makes the database forget a prefix, and says whether it knew it. No statement changes.
    fn remove_prefix(&self, py: Python<'_>, name: &str) -> PyResult<bool> {
        self.step(py, |open| Ok(open.change.remove_prefix(name)))
    }

    fn _commit<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.end(py, true)
    }

    fn _rollback<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.end(py, false)
    }

    /// Rolls it back if it is open, without counting. A step that is running is stopped.
    fn _abandon(&self, py: Python<'_>) -> PyResult<()> {
        let mut stop = lock(&self.stop);
        stop.is_wanted = true;
        stop.step.iter().for_each(Cancel::cancel);
        drop(stop);
        if !self.state.is_out_of_reach() {
            let open = self.state.get(py)?.take();
            py.detach(|| drop(open));
        }
        Ok(())
    }
}
