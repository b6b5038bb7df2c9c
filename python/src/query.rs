//! Runs a statement of the native language, for a database, a transaction or a federation.

use std::time::Duration;

use elkg::{Answer, Cancel, Changes, Query, Results, Term};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyMapping, PyString};

use crate::errors::bad_input;
use crate::result::{Notes, QueryResult, Rows, STEP_ROWS};
use crate::values::{from_changes, term, text_of};
use crate::work::{switch, work};

/// The library's own default.
const MEMORY: usize = 1 << 30;

pub fn seconds(py: Python<'_>, name: &str, value: f64) -> PyResult<Duration> {
    match Duration::try_from_secs_f64(value) {
        Ok(time) => Ok(time),
        Err(_) if value > 0.0 => Ok(Duration::MAX),
        Err(_) => Err(bad_input(py, format!("{name} is a number of seconds, 0 or more, and not {value}"))),
    }
}

/// From a number of bytes or a text such as "512M".
pub fn bytes(size: Option<&Bound<'_, PyAny>>) -> PyResult<usize> {
    size.map_or(Ok(MEMORY), |size| size.py().import("elkg._options")?.call_method1("size", (size,))?.extract())
}

fn parameters_of(given: Option<&Bound<'_, PyAny>>) -> PyResult<Vec<(String, Term)>> {
    let Some(given) = given else { return Ok(Vec::new()) };
    let unfit = || {
        bad_input(given.py(), "the parameters are a dict from names to values, such as {\"who\": \"alice\"} for $who")
    };
    let pair = |(name, value): (Bound<'_, PyAny>, Bound<'_, PyAny>)| {
        let name = text_of(name.cast::<PyString>().map_err(|_| unfit())?)?;
        Ok((name.to_owned(), term(&value, format_args!("the parameter ${}", name.trim_start_matches('$')))?))
    };
    match given.cast_exact::<PyDict>() {
        Ok(dict) => dict.iter().map(pair).collect(),
        Err(_) => {
            given.cast::<PyMapping>().map_err(|_| unfit())?.items()?.iter().map(|item| pair(item.extract()?)).collect()
        }
    }
}

/// Whether a text has this name after this mark, as `$who` or `?who`.
fn mentions(text: &str, mark: char, name: &str) -> bool {
    let is_name = |rest: &str| {
        rest.strip_prefix(name).is_some_and(|after| !after.starts_with(|c: char| c.is_alphanumeric() || c == '_'))
    };
    text.split(mark).skip(1).any(is_name)
}

/// What a call gives beside the text of its query, in either language.
pub struct Settings {
    pub parameters: Vec<(String, Term)>,
    pub timeout: Option<Duration>,
    pub memory: usize,
    pub explain: bool,
    pub cancel: Cancel,
}

impl Settings {
    pub fn new(
        py: Python<'_>,
        parameters: Option<&Bound<'_, PyAny>>,
        timeout: Option<f64>,
        memory: Option<&Bound<'_, PyAny>>,
        explain: bool,
    ) -> PyResult<Self> {
        Ok(Self {
            parameters: parameters_of(parameters)?,
            timeout: timeout.map(|timeout| seconds(py, "timeout", timeout)).transpose()?,
            memory: bytes(memory)?,
            explain,
            cancel: switch(),
        })
    }

    /// Refuses a value for what the text has only as a variable, which would match everything.
    pub fn check_against(&self, py: Python<'_>, text: &str) -> PyResult<()> {
        let mut names = self.parameters.iter().map(|(name, _)| name.trim_start_matches(['$', '?']));
        match names.find(|name| !mentions(text, '$', name) && mentions(text, '?', name)) {
            Some(name) => Err(bad_input(
                py,
                format!("a value is given for ${name}, and the query has the variable ?{name}: write ${name}"),
            )),
            None => Ok(()),
        }
    }

    /// Runs a query through `run`, and works out its first rows, so that most failures show at once.
    pub fn run(self, query: Query, run: impl FnOnce(&Query) -> elkg::Result<Answer>) -> elkg::Result<Outcome> {
        // A change with parameters is a program's, which reads no hints and should not pay for the search.
        let wants_hints = self.parameters.is_empty();
        let memory = self.memory;
        let cancel = self.cancel.clone();
        let query = self.apply(query);
        let mut answer = run(&query)?;
        let (mut buffered, are_statements) = match std::mem::replace(&mut answer.results, Results::Boolean(false)) {
            Results::Rows(rows) => (rows.buffered(), false),
            Results::Statements(statements) => (statements.buffered(), true),
            Results::Boolean(truth) => return Ok(Outcome::Truth(truth)),
            Results::Changes(changes) => {
                // The change is made, so a failure to find its hints must not look like its own.
                let hints = if wants_hints { answer.hints().unwrap_or_default() } else { Vec::new() };
                return Ok(Outcome::Changes(changes, hints, answer.plan()));
            }
            _ => unreachable!("the library has no other results"),
        };
        buffered.fill(STEP_ROWS)?;
        Ok(Outcome::Rows(Rows {
            buffered,
            notes: Notes::Native(answer, query),
            are_statements,
            memory,
            cancel,
            cursor: 0,
        }))
    }

    pub fn apply(self, query: Query) -> Query {
        let query = query.parameters(self.parameters);
        let query = query.memory(self.memory).explain(self.explain).cancel(self.cancel);
        self.timeout.into_iter().fold(query, Query::timeout)
    }
}

/// What a statement in either language has given.
// A box would cost every look-up an allocation.
#[allow(clippy::large_enum_variant)]
pub enum Outcome {
    Rows(Rows),
    Truth(bool),
    /// With its hints and its plan.
    Changes(Changes, Vec<String>, String),
}

impl Outcome {
    pub fn into_python(self, py: Python<'_>, report: Option<Py<PyAny>>) -> PyResult<Bound<'_, PyAny>> {
        match self {
            Self::Rows(rows) => QueryResult::new(rows, report).into_bound_py_any(py),
            Self::Truth(truth) => truth.into_bound_py_any(py),
            Self::Changes(changes, hints, plan) => from_changes(py, changes, hints, plan),
        }
    }
}

/// A query as SQL. `parse` decides which prefixes it may use.
pub fn sql_of(
    text: &Bound<'_, PyString>,
    parameters: Option<&Bound<'_, PyAny>>,
    dialect: &str,
    table: &str,
    parse: impl FnOnce(&str) -> elkg::Result<Query> + Send,
) -> PyResult<String> {
    let py = text.py();
    let text = text_of(text)?;
    let settings = Settings::new(py, parameters, None, None, false)?;
    settings.check_against(py, text)?;
    work(py, || settings.apply(parse(text)?).to_sql_over(table, dialect.parse()?))
}

#[pyfunction]
pub fn to_sql(
    text: &Bound<'_, PyString>,
    parameters: Option<&Bound<'_, PyAny>>,
    dialect: &str,
    table: &str,
) -> PyResult<String> {
    sql_of(text, parameters, dialect, table, Query::new)
}
