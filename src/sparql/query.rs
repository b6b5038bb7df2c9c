//! Starts a query of any of the four forms.

use spargebra::Query;
use spargebra::algebra::GraphPattern;

use super::context::Context;
use super::limits::Limits;
use super::parse;
use super::request::Sparql;
use super::results::{Construction, Form, SparqlResults};
use super::rows::{Rows, projected, selected};
use super::template::Variables;
use crate::database::public::{Database, Snapshot};
use crate::error::Result;

impl Database {
    /// Runs a SPARQL query on the last committed state. See [`Snapshot::sparql`].
    pub fn sparql(&self, query: impl Into<Sparql>) -> Result<SparqlResults> {
        self.snapshot().sparql(query)
    }
}

impl Snapshot {
    /// Runs a SPARQL query. Its results are worked out as they are read.
    ///
    /// The prefixes that the database remembers need no declaration, and `:alice` is the node `alice`.
    ///
    /// ```
    /// use elkg::{Database, SparqlFormat, Statement};
    /// # let directory = tempfile::tempdir().unwrap();
    /// let db = Database::open(directory.path())?;
    /// let mut change = db.transaction()?;
    /// change.insert(Statement::new("alice", "worksAt", "acme").with_confidence(0.8)?)?;
    /// change.commit()?;
    ///
    /// let mut results = db.snapshot().sparql("SELECT ?who ?c { ?who :worksAt :acme {| elkg:confidence ?c |} }")?;
    /// let mut csv = Vec::new();
    /// results.write(&mut csv, SparqlFormat::Csv)?;
    /// assert_eq!(csv, b"who,c\r\nurn:elkg:name:alice,0.8\r\n");
    /// # Ok::<(), elkg::Error>(())
    /// ```
    pub fn sparql(&self, query: impl Into<Sparql>) -> Result<SparqlResults> {
        self.ensure_readable()?;
        let request = query.into();
        let limits = request.limits();
        self.start(parse::query(&request, &self.view.prefixes)?, &request, limits)
    }

    /// Runs a query that is parsed already, with the options of `request` and not its text.
    #[cfg(feature = "federation")]
    pub(crate) fn sparql_parsed(&self, query: Query, request: &Sparql) -> Result<SparqlResults> {
        self.start(query, request, request.limits())
    }

    fn start(&self, query: Query, request: &Sparql, limits: Limits) -> Result<SparqlResults> {
        limits.check()?;
        let context = Context::new(self.view.clone(), request, limits, query.dataset(), query.base_iri().cloned())?;
        let prefixes = self.view.prefixes.clone();
        let (form, rows) = match query {
            Query::Select { mut pattern, .. } => {
                let mut variables = selected(&pattern).unwrap_or_default().to_vec();
                if selected(&pattern).is_none() {
                    variables = Variables::in_scope(&pattern);
                    pattern = projected(pattern, variables.clone());
                }
                let names = variables.into_iter().map(|variable| variable.into_string());
                (Form::Solutions(names.collect()), Rows::solutions(context, pattern)?)
            }
            Query::Ask { pattern, .. } => {
                let first = match projected(pattern, Vec::new()) {
                    sliced @ GraphPattern::Slice { .. } => sliced,
                    all => GraphPattern::Slice { inner: all.into(), start: 0, length: Some(1) },
                };
                let mut rows = Rows::solutions(context, first)?;
                let answer = rows.next()?.is_some();
                if request.explain {
                    while rows.next()?.is_some() {}
                }
                (Form::Boolean(answer), rows)
            }
            Query::Construct { template, pattern, .. } => {
                let mut variables = Variables::default();
                for triple in &template {
                    variables.note_triple(triple);
                }
                let pattern = projected(pattern, variables.to_vec());
                let construction = Construction::new(template, variables, context.limits.clone());
                (Form::Constructed(construction.into()), Rows::solutions(context, pattern)?)
            }
            Query::Describe { pattern, .. } => (Form::Described, Rows::description(context, pattern)?),
        };
        Ok(SparqlResults::new(form, rows, prefixes, request.explain))
    }
}
