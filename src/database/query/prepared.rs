//! A parsed statement of the language, with its parameters and its limits.

use std::borrow::Cow;
use std::fmt;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::algebra;
use crate::database::public::{Database, Snapshot};
use crate::engine::{KeptPlan, Options};
use crate::error::{Error, Result};
use crate::limits::Cancel;
use crate::model::{Prefixes, Term};
use crate::syntax::ast::Form;
use crate::syntax::{Dialect, Parser};

pub(crate) struct Parsed {
    pub text: String,
    pub form: Form,
    /// The prefixes in force at its end.
    pub prefixes: Arc<Prefixes>,
    pub long_year: Option<i64>,
    /// Made by the first run, unless it is a change.
    pub algebra: OnceLock<algebra::Query>,
    pub plan: KeptPlan,
    /// See [`Query::without_pass`].
    skipped_pass: Option<String>,
}

impl Parsed {
    fn new(text: String, form: Form, prefixes: Arc<Prefixes>, long_year: Option<i64>) -> Self {
        Self {
            text,
            form,
            prefixes,
            long_year,
            algebra: OnceLock::new(),
            plan: KeptPlan::default(),
            skipped_pass: None,
        }
    }

    /// Makes what was lowered from this text ready for the engine.
    pub(crate) fn prepare(&self, lowered: algebra::Query) -> Result<algebra::Query> {
        algebra::passes::prepare(lowered, &self.text, self.skipped_pass.as_deref())
    }
}

/// A statement of the query language, parsed once to be run any number of times. It is cheap to clone.
///
/// A parameter such as `$who` stands wherever a constant may, so that no value has to be pasted into the text.
/// A query prints in the language's first spelling, with its prefixes expanded.
///
/// ```
/// # let directory = tempfile::tempdir().unwrap();
/// let db = elkg::Database::open(directory.path())?;
/// let add = db.prepare("INSERT { worksAt[$sure]($who, acme) }")?;
/// db.execute(add.bind("who", "O'Brien, Pat").bind("sure", 0.9))?;
/// assert!(db.ask(db.prepare("ASK { worksAt($who, _) }")?.bind("who", "O'Brien, Pat"))?);
/// # Ok::<(), elkg::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Query {
    pub(crate) parsed: Arc<Parsed>,
    pub(crate) options: Options,
    pub(super) dry_run: bool,
}

/// What a [`Query`] does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum QueryKind {
    /// `SELECT`
    Select,
    /// `ASK`
    Ask,
    /// `CONSTRUCT` or `DESCRIBE`, which give statements.
    Construct,
    /// `INSERT`, `DELETE` or both.
    Change,
    /// Nothing but `PREFIX` lines.
    Prefixes,
}

impl QueryKind {
    /// What a text does, found without a database. A syntax error is an error here too.
    pub fn of(text: &str) -> Result<Self> {
        Query::parse(text, &Arc::default()).map(|query| query.kind())
    }

    /// The same, within a time limit.
    // Only for the `elkg` command, and no promise.
    #[doc(hidden)]
    pub fn within(text: &str, timeout: Option<Duration>, cancel: &Cancel) -> Result<Self> {
        Query::parse_within(text, &Arc::default(), timeout, cancel).map(|query| query.kind())
    }
}

impl Query {
    /// Parses a statement without a database, so with only the built-in prefixes and those that it declares.
    pub fn new(text: &str) -> Result<Self> {
        Self::parse(text, &Arc::default())
    }

    pub(crate) fn parse(text: &str, known: &Arc<Prefixes>) -> Result<Self> {
        Self::read(text, known, Parser::new(text, known, Dialect::Query))
    }

    fn parse_within(text: &str, known: &Arc<Prefixes>, timeout: Option<Duration>, cancel: &Cancel) -> Result<Self> {
        let started = Instant::now();
        let check = || match timeout {
            Some(limit) if started.elapsed() >= limit => Err(Error::Timeout(limit)),
            _ => cancel.check(),
        };
        Self::read(text, known, Parser::new(text, known, Dialect::Query).checking(&check))
    }

    fn read(text: &str, known: &Arc<Prefixes>, parser: Parser<'_>) -> Result<Self> {
        let (form, long_year) = (parser.query()?, parser.long_year.get());
        let mut prefixes = known.clone();
        if let Some(declared) = parser.into_declared() {
            Arc::make_mut(&mut prefixes).declare_all(&declared);
        }
        Ok(Self {
            parsed: Arc::new(Parsed::new(text.to_owned(), form, prefixes, long_year)),
            options: Options::default(),
            dry_run: false,
        })
    }

    /// What it does.
    pub fn kind(&self) -> QueryKind {
        match self.parsed.form {
            Form::Select(_) => QueryKind::Select,
            Form::Ask(_) => QueryKind::Ask,
            Form::Construct(..) | Form::Describe(..) => QueryKind::Construct,
            Form::Change { .. } => QueryKind::Change,
            Form::Declarations => QueryKind::Prefixes,
        }
    }

    /// The query with a value for the parameter `$name`. A string is a node; see [`Term`] for the other values.
    pub fn bind(&self, name: &str, value: impl Into<Term>) -> Self {
        let (mut bound, name) = (self.clone(), name.strip_prefix('$').unwrap_or(name));
        bound.options.parameters.retain(|(known, _)| known != name);
        bound.options.parameters.push((name.to_owned(), value.into()));
        bound
    }

    /// As [`bind`](Self::bind) for several parameters, which take the place of all that were bound before.
    pub fn parameters(mut self, mut values: Vec<(String, Term)>) -> Self {
        for (name, _) in values.iter_mut().filter(|(name, _)| name.starts_with('$')) {
            name.remove(0);
        }
        self.options.parameters = values;
        self
    }

    /// Ends each run with [`Error::Timeout`](crate::Error::Timeout) after this long. Reading its rows counts.
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.options.timeout = Some(limit);
        self
    }

    /// A switch that stops it.
    pub fn cancel(mut self, cancel: Cancel) -> Self {
        self.options.cancel = Some(cancel);
        self
    }

    /// The bytes that it may use for sorting, grouping, joining and computed values. The default is 1 GiB.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.options.memory = bytes;
        self
    }

    /// Keeps what [`Answer::plan`](crate::Answer::plan) shows.
    pub fn explain(mut self, explain: bool) -> Self {
        self.options.explain = explain;
        self
    }

    /// Makes [`Database::run`] and [`Database::execute`] count what a change would do, and keep none of it.
    /// A [`Transaction`](crate::Transaction) refuses such a query.
    pub fn dry_run(self, dry_run: bool) -> Self {
        Self { dry_run, ..self }
    }

    /// Runs without one of the [passes](crate::passes), which must change no answer.
    // Only for the tests, and no promise.
    #[doc(hidden)]
    pub fn without_pass(self, name: &str) -> Self {
        let Parsed { text, form, prefixes, long_year, .. } = &*self.parsed;
        let fresh = Parsed::new(text.clone(), form.clone(), prefixes.clone(), *long_year);
        Self { parsed: Arc::new(Parsed { skipped_pass: Some(name.to_owned()), ..fresh }), ..self }
    }
}

impl fmt::Display for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parsed.form.fmt(f)
    }
}

/// Two queries are equal when they say the same, however each was spelled, and have the same values bound.
impl PartialEq for Query {
    fn eq(&self, other: &Self) -> bool {
        let (own, others) = (&self.options.parameters, &other.options.parameters);
        self.parsed.form == other.parsed.form && own.len() == others.len() && own.iter().all(|one| others.contains(one))
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Query").field(&self.parsed.text).finish()
    }
}

mod sealed {
    use super::{Cow, Query, Result, Snapshot};

    pub trait Sealed {
        fn to_query(&self, snapshot: &Snapshot) -> Result<Cow<'_, Query>>;
    }

    impl Sealed for str {
        fn to_query(&self, snapshot: &Snapshot) -> Result<Cow<'_, Query>> {
            snapshot.prepare(self).map(Cow::Owned)
        }
    }

    impl Sealed for String {
        fn to_query(&self, snapshot: &Snapshot) -> Result<Cow<'_, Query>> {
            self.as_str().to_query(snapshot)
        }
    }

    impl Sealed for Query {
        fn to_query(&self, _: &Snapshot) -> Result<Cow<'_, Query>> {
            Ok(Cow::Borrowed(self))
        }
    }

    impl<T: Sealed + ?Sized> Sealed for &T {
        fn to_query(&self, snapshot: &Snapshot) -> Result<Cow<'_, Query>> {
            (**self).to_query(snapshot)
        }
    }
}

/// The text of a query, or a prepared [`Query`].
pub trait ToQuery: sealed::Sealed {}

impl<T: sealed::Sealed + ?Sized> ToQuery for T {}

impl Snapshot {
    /// Parses a statement of the query language. The prefixes that the database remembers need no declaration.
    pub fn prepare(&self, text: &str) -> Result<Query> {
        self.ensure_readable()?;
        Query::parse(text, &self.view.prefixes)
    }

    /// The same, within a time limit.
    // Only for the `elkg` command and its server, and no promise.
    #[doc(hidden)]
    pub fn prepare_within(&self, text: &str, timeout: Option<Duration>, cancel: &Cancel) -> Result<Query> {
        self.ensure_readable()?;
        Query::parse_within(text, &self.view.prefixes, timeout, cancel)
    }

    /// Parses a statement with the prefixes of an earlier one in force too, as a shell does.
    // Only for the shell of the `elkg` command, and no promise.
    #[doc(hidden)]
    pub fn prepare_after(&self, earlier: &Query, text: &str) -> Result<Query> {
        let (own, kept) = (&self.view.prefixes, &earlier.parsed.prefixes);
        if own.namespace("stmt") == kept.namespace("stmt")
            && own.declared().iter().all(|(name, _)| kept.namespace(name).is_some())
        {
            return Query::parse(text, kept);
        }
        let mut prefixes = (**own).clone();
        kept.declared().iter().for_each(|(name, namespace)| prefixes.declare(name, namespace));
        Query::parse(text, &Arc::new(prefixes))
    }
}

impl Database {
    /// Parses a statement of the query language. See [`Snapshot::prepare`].
    pub fn prepare(&self, text: &str) -> Result<Query> {
        self.snapshot().prepare(text)
    }
}
