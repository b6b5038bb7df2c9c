//! A SPARQL request with its keywords, for a database, a transaction or a federation.

use std::sync::Arc;

use elkg::{AllowedUrls, Cancel, Snapshot, Sparql, SparqlResults, Transaction};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::errors::OrRaise;
use crate::query::{Outcome, Settings};
use crate::result::{Notes, Rows, STEP_ROWS};
use crate::values::text_of;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Keywords<'py> {
    parameters: Option<Bound<'py, PyAny>>,
    timeout: Option<f64>,
    memory: Option<Bound<'py, PyAny>>,
    explain: bool,
    dry_run: bool,
    view: String,
    union_graph: bool,
    base: Option<String>,
    allow_url: Vec<String>,
    contact: Option<String>,
}

/// What lets `SERVICE` and `LOAD` reach these URLs. None if there are none.
pub fn fetcher(urls: &[String], contact: Option<&str>) -> elkg::Result<Option<Arc<AllowedUrls>>> {
    let allowed = || contact.into_iter().try_fold(AllowedUrls::new(urls)?, AllowedUrls::contact).map(Arc::new);
    (!urls.is_empty()).then(allowed).transpose()
}

#[pyclass(module = "elkg._native", frozen)]
#[derive(Clone)]
pub struct SparqlRequest {
    pub text: Arc<str>,
    pub request: Sparql,
    pub cancel: Cancel,
    pub dry_run: bool,
    explain: bool,
    memory: usize,
}

#[pymethods]
impl SparqlRequest {
    #[new]
    fn new(py: Python<'_>, text: &Bound<'_, PyString>, keywords: Keywords<'_>) -> PyResult<Self> {
        let Keywords { parameters, timeout, memory, explain, .. } = &keywords;
        let settings = Settings::new(py, parameters.as_ref(), *timeout, memory.as_ref(), *explain)?;
        let Settings { parameters, timeout, memory, explain, cancel } = settings;
        let mut request = Sparql::new(text_of(text)?).memory(memory).explain(explain);
        request =
            request.cancel(cancel.clone()).view(keywords.view.parse().or_raise(py)?).union_graph(keywords.union_graph);
        request = request.columns_as_written(true);
        // Without a dict, a query may use `$` for variables as the standard allows. An update that has lost its dict
        // would then change everything.
        if keywords.parameters.is_some() || request.is_update() {
            request = request.parameters(parameters);
        }
        request = timeout.into_iter().fold(request, Sparql::timeout);
        request = keywords.base.into_iter().fold(request, Sparql::base);
        if let Some(allowed) = fetcher(&keywords.allow_url, keywords.contact.as_deref()).or_raise(py)? {
            request = request.fetcher(allowed);
        }
        Ok(Self { text: text_of(text)?.into(), request, cancel, dry_run: keywords.dry_run, explain, memory })
    }
}

impl SparqlRequest {
    /// Runs it as a query.
    pub fn read(&self, snapshot: Snapshot) -> elkg::Result<Outcome> {
        let mut plan = String::new();
        if self.explain {
            // Buffered rows have no plan, so it comes from a run of its own.
            let mut results = snapshot.sparql(self.request.clone())?;
            results.try_for_each(|row| row.map(drop))?;
            plan = results.plan().unwrap_or_default();
        }
        self.outcome(snapshot.sparql(self.request.clone())?, Some(snapshot), plan)
    }

    /// Runs it as an update, which a dry run leaves to its caller to roll back.
    pub fn update(&self, change: &mut Transaction<'_>) -> elkg::Result<Outcome> {
        let (changes, hints) = change.sparql_update(self.request.clone())?;
        Ok(Outcome::Changes(changes, hints, String::new()))
    }

    /// Works out the first rows, so that most failures show at once.
    pub fn outcome(&self, results: SparqlResults, snapshot: Option<Snapshot>, plan: String) -> elkg::Result<Outcome> {
        if let Some(truth) = results.answer() {
            return Ok(Outcome::Truth(truth));
        }
        let mut buffered = results.buffered();
        buffered.fill(STEP_ROWS)?;
        let notes = Notes::Sparql { snapshot, request: self.request.clone().into(), plan };
        Ok(Outcome::Rows(Rows {
            buffered,
            notes,
            are_statements: false,
            memory: self.memory,
            cancel: self.cancel.clone(),
            cursor: 0,
        }))
    }
}
