//! A SPARQL text together with how to run it.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::fetch::Fetcher;
use super::limits::Limits;
use crate::formats::export::RdfStyle;
use crate::limits::{Cancel, MIB};
use crate::model::Term;

/// A SPARQL query or update, with its options. A string converts into one with the defaults.
///
/// ```
/// use std::time::Duration;
/// # let directory = tempfile::tempdir().unwrap();
/// let db = elkg::Database::open(directory.path())?;
/// let query = elkg::Sparql::new("ASK { ?who :worksAt :acme }").timeout(Duration::from_secs(5));
/// assert_eq!(db.sparql(query)?.answer(), Some(false));
/// # Ok::<(), elkg::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Sparql {
    pub(super) text: String,
    /// None if `$name` is a variable like any other.
    pub(super) parameters: Option<Vec<(String, Term)>>,
    pub(super) columns_as_written: bool,
    pub(super) base: Option<String>,
    pub(super) view: RdfStyle,
    pub(super) default_graphs: Vec<String>,
    pub(super) named_graphs: Vec<String>,
    pub(super) union: bool,
    pub(super) timeout: Option<Duration>,
    pub(super) cancel: Option<Cancel>,
    pub(super) memory: usize,
    pub(super) explain: bool,
    pub(super) dry_run: bool,
    pub(super) skipped_pass: Option<String>,
    pub(super) fetcher: Option<Arc<dyn Fetcher>>,
}

impl Sparql {
    /// The text is parsed when it is run.
    pub fn new(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            parameters: None,
            columns_as_written: false,
            base: None,
            view: RdfStyle::default(),
            default_graphs: Vec::new(),
            named_graphs: Vec::new(),
            union: false,
            timeout: None,
            cancel: None,
            memory: 1024 * MIB,
            explain: false,
            dry_run: false,
            skipped_pass: None,
            fetcher: None,
        }
    }

    /// Starts the clock.
    pub(super) fn limits(&self) -> Limits {
        let deadline = self.timeout.and_then(|limit| Some((Instant::now().checked_add(limit)?, limit)));
        Limits { deadline, cancel: self.cancel.clone(), memory: self.memory }
    }

    /// Gives the variable `$name`, or `?name`, a value. It then stands for that constant wherever one may stand, in
    /// `INSERT DATA` and `VALUES` too, and can be selected. A string is a node; see [`Term`] for the other values.
    ///
    /// Once any is given, a `$name` without a value is an error, so write the other variables with `?`.
    ///
    /// ```
    /// # let directory = tempfile::tempdir().unwrap();
    /// let db = elkg::Database::open(directory.path())?;
    /// db.sparql_update(elkg::Sparql::new("INSERT DATA { $who :worksAt :acme }").bind("who", "O'Brien, Pat"))?;
    /// assert!(db.ask("ASK { worksAt(<O'Brien, Pat>, acme) }")?);
    /// # Ok::<(), elkg::Error>(())
    /// ```
    pub fn bind(mut self, name: &str, value: impl Into<Term>) -> Self {
        self.parameters.get_or_insert_default().push((name.to_owned(), value.into()));
        self
    }

    /// As [`bind`](Self::bind) for several values, which take the place of all that were bound before. Even if there are
    /// none, a `$name` without a value is then an error.
    pub fn parameters(self, values: Vec<(String, Term)>) -> Self {
        Self { parameters: Some(values), ..self }
    }

    /// Gives the columns of `SELECT *` in the order in which the text first has them. By default they are sorted by name.
    pub fn columns_as_written(self, columns_as_written: bool) -> Self {
        Self { columns_as_written, ..self }
    }

    /// What relative IRIs are resolved against, unless the text has a `BASE`.
    pub fn base(self, iri: impl Into<String>) -> Self {
        Self { base: Some(iri.into()), ..self }
    }

    /// How a statement's id is tied to its triple. The default is RDF 1.2's way.
    pub fn view(self, view: RdfStyle) -> Self {
        Self { view, ..self }
    }

    /// Adds the graph with this IRI to the default graph, as the protocol's `default-graph-uri` and
    /// `using-graph-uri` do. It overrides a query's `FROM` and `FROM NAMED`.
    pub fn default_graph(mut self, iri: impl Into<String>) -> Self {
        self.default_graphs.push(iri.into());
        self
    }

    /// The same for the graphs that `GRAPH` can see.
    pub fn named_graph(mut self, iri: impl Into<String>) -> Self {
        self.named_graphs.push(iri.into());
        self
    }

    /// Where no dataset is given, lets patterns outside `GRAPH` match in every graph, as native patterns do.
    pub fn union_graph(self, union: bool) -> Self {
        Self { union, ..self }
    }

    /// Ends the work with [`Error::Timeout`](crate::Error::Timeout) this long after it starts.
    pub fn timeout(self, limit: Duration) -> Self {
        Self { timeout: Some(limit), ..self }
    }

    /// A switch that stops the work.
    pub fn cancel(self, cancel: Cancel) -> Self {
        Self { cancel: Some(cancel), ..self }
    }

    /// How many bytes it may hold for joining, sorting and grouping. The default is 1 GiB.
    pub fn memory(self, memory: usize) -> Self {
        Self { memory, ..self }
    }

    /// Records the plan for [`SparqlResults::plan`](crate::SparqlResults::plan).
    pub fn explain(self, explain: bool) -> Self {
        Self { explain, ..self }
    }

    /// Makes an update count what it would change, and change nothing.
    pub fn dry_run(self, dry_run: bool) -> Self {
        Self { dry_run, ..self }
    }

    /// Runs without one of the [passes](crate::passes), which must change no answer.
    // Only for the tests, and no promise.
    #[doc(hidden)]
    pub fn without_pass(self, name: &str) -> Self {
        Self { skipped_pass: Some(name.to_owned()), ..self }
    }

    /// Lets `SERVICE` and `LOAD` fetch through this. Without one they are refused.
    pub fn fetcher(self, fetcher: Arc<dyn Fetcher>) -> Self {
        Self { fetcher: Some(fetcher), ..self }
    }
}

impl From<&str> for Sparql {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl From<&String> for Sparql {
    fn from(text: &String) -> Self {
        Self::new(text)
    }
}

impl From<String> for Sparql {
    fn from(text: String) -> Self {
        Self::new(text)
    }
}

impl fmt::Debug for Sparql {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sparql").field("text", &self.text).finish_non_exhaustive()
    }
}
