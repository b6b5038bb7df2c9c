//! The base class of `elkg.Federation`.

use std::fs::File;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use elkg::{FederationOptions, Report, Source, Summary};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::background::{in_background, wait_for_abandoned};
use crate::database::Database;
use crate::errors::{OrRaise, bad_input, closed};
use crate::fork::{OfThisProcess, lock};
use crate::query::{Outcome, Settings, seconds};
use crate::sparql::SparqlRequest;
use crate::values::text_of;
use crate::work::{switch, work};

/// The fields of an `elkg.Source`.
#[derive(FromPyObject)]
struct Member<'py> {
    location: Bound<'py, PyAny>,
    name: Option<String>,
    token: Option<String>,
    request_timeout: Option<f64>,
    retries: Option<u32>,
    max_age: Option<f64>,
    summary: bool,
    stable_blank_nodes: bool,
}

impl Member<'_> {
    fn source(self) -> PyResult<Source> {
        let py = self.location.py();
        let mut source = if let Ok(database) = self.location.cast::<Database>() {
            Source::database(&database.get().handle.get(py)?.db)
        } else if let Ok(text) = self.location.cast::<PyString>() {
            Source::new(text_of(text)?).or_raise(py)?
        } else {
            Source::directory(self.location.extract::<PathBuf>()?)
        };
        source = self.name.into_iter().fold(source, Source::named);
        source = self.token.as_deref().into_iter().try_fold(source, Source::token).or_raise(py)?;
        source = duration(py, "request_timeout", self.request_timeout)?.fold(source, Source::request_timeout);
        source = duration(py, "max_age", self.max_age)?.fold(source, Source::max_age);
        source = self.retries.into_iter().fold(source, Source::retries);
        Ok(source.summarized(self.summary).stable_blank_nodes(self.stable_blank_nodes))
    }
}

fn duration(py: Python<'_>, name: &str, value: Option<f64>) -> PyResult<std::option::IntoIter<std::time::Duration>> {
    Ok(value.map(|value| seconds(py, name, value)).transpose()?.into_iter())
}

/// The keywords of `elkg.federate`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Keywords {
    config: Option<PathBuf>,
    cache: Option<PathBuf>,
    partial: bool,
    select_sources: bool,
    trust_imported: bool,
    max_rows: Option<u64>,
    theta: Option<f64>,
    branching: Option<usize>,
    request_timeout: Option<f64>,
    retries: Option<u32>,
    max_age: Option<f64>,
    contact: Option<String>,
}

impl Keywords {
    fn options(self, py: Python<'_>) -> PyResult<FederationOptions> {
        let mut options =
            self.config.iter().try_fold(FederationOptions::new(), FederationOptions::read).or_raise(py)?;
        options = options.partial(self.partial).select_sources(self.select_sources);
        options = self.cache.map(Some).into_iter().fold(options, FederationOptions::cache);
        options = self.trust_imported.then_some(true).into_iter().fold(options, FederationOptions::trust_imported);
        options = self.max_rows.into_iter().fold(options, FederationOptions::max_rows);
        options = self.theta.into_iter().fold(options, FederationOptions::theta);
        options = self.branching.into_iter().fold(options, FederationOptions::branching);
        options = self.retries.into_iter().fold(options, FederationOptions::retries);
        options = self.contact.into_iter().fold(options, FederationOptions::contact);
        options = duration(py, "max_age", self.max_age)?.fold(options, FederationOptions::max_age);
        Ok(duration(py, "request_timeout", self.request_timeout)?.fold(options, FederationOptions::request_timeout))
    }
}

/// An `elkg.FederationReport`. Making one warns if the answer is partial.
fn from_report(py: Python<'_>, report: Report) -> PyResult<Py<PyAny>> {
    let Report { missing, warnings, asks, requests, rows, explanation, .. } = report;
    let fields = (missing, warnings, asks, requests, rows, explanation);
    Ok(py.import("elkg._reports")?.call_method1("federation_report", fields)?.unbind())
}

#[pyclass(module = "elkg._native", frozen, subclass)]
pub struct Federation(Mutex<Option<OfThisProcess<Arc<elkg::Federation>>>>);

impl Federation {
    fn get(&self, py: Python<'_>) -> PyResult<Arc<elkg::Federation>> {
        let known = lock(&self.0).as_ref().map(|federation| federation.get().cloned());
        let inherited = || closed(py, "this federation belongs to the process that this one was forked from");
        known.ok_or_else(|| closed(py, "the federation is closed"))?.ok_or_else(inherited)
    }
}

#[pymethods]
impl Federation {
    #[new]
    fn new(py: Python<'_>, sources: Vec<Member<'_>>, keywords: Keywords) -> PyResult<Self> {
        let mut options = keywords.options(py)?;
        for member in sources {
            options = options.source(member.source()?);
        }
        Ok(Self(Mutex::new(Some(OfThisProcess::new(Arc::new(options.open().or_raise(py)?))))))
    }

    /// Runs a SELECT, ASK, CONSTRUCT or DESCRIBE of the native language. Every source must be elkg's.
    ///
    /// With `dry_run` it only selects the sources, and gives the `FederationReport`.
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
        let federation = self.get(py)?;
        let settings = Settings::new(py, parameters, timeout, memory, explain)?;
        let cancel = settings.cancel.clone();
        let text = text_of(text)?.to_owned();
        settings.check_against(py, &text)?;
        let (outcome, report) = in_background(py, &cancel, move || {
            let query = federation.prepare(&text)?;
            if dry_run {
                return Ok((None, federation.plan(settings.apply(query))?));
            }
            let mut report = Report::default();
            let outcome = settings.run(query, |query| {
                let (answer, made) = federation.run(query)?;
                report = made;
                Ok(answer)
            })?;
            Ok((Some(outcome), report))
        })?;
        finish(py, outcome, report)
    }

    fn _sparql<'py>(&self, py: Python<'py>, given: &SparqlRequest) -> PyResult<Bound<'py, PyAny>> {
        let federation = self.get(py)?;
        let given = given.clone();
        let (outcome, report) = in_background(py, &given.cancel.clone(), move || {
            if given.dry_run {
                return Ok((None, federation.plan_sparql(given.request.clone())?));
            }
            let (results, report) = federation.sparql(given.request.clone())?;
            Ok((Some(given.outcome(results, None, report.explanation.clone())?), report))
        })?;
        finish(py, outcome, report)
    }

    /// Each source's summary as a line of JSON.
    fn _summarize(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let federation = self.get(py)?;
        let cancel = switch();
        in_background(py, &cancel.clone(), move || {
            let mut lines = Vec::new();
            federation.summarize(&cancel)?.iter().try_for_each(|summary| summary.write(&mut lines)).map(|()| lines)
        })
    }

    /// Takes summaries from a file of CostFed's or of `elkg summarize`, and returns how many are of its sources.
    fn import_summaries(&self, py: Python<'_>, path: PathBuf) -> PyResult<usize> {
        let federation = self.get(py)?;
        let name = path.display().to_string();
        let file = File::open(&path).map_err(|why| bad_input(py, format!("cannot read {name}: {why}")))?;
        work(py, move || {
            Ok(Summary::read_all(&name, file)?.iter().filter(|summary| federation.import(summary)).count())
        })
    }

    /// Lets go of the sources, and saves what is known of them if there is a cache.
    fn close(&self, py: Python<'_>) {
        let federation = lock(&self.0).take();
        wait_for_abandoned(py);
        py.detach(|| drop(federation));
    }
}

fn finish(py: Python<'_>, outcome: Option<Outcome>, report: Report) -> PyResult<Bound<'_, PyAny>> {
    let report = from_report(py, report)?;
    match outcome {
        Some(outcome) => outcome.into_python(py, Some(report)),
        None => Ok(report.into_bound(py)),
    }
}
