//! The results of a query, worked out as they are read.

use std::fmt;
use std::hash::BuildHasher;
use std::sync::{Arc, LazyLock};

use foldhash::quality::RandomState;
use hashbrown::HashSet;
use oxrdf::{BlankNode, Triple};
use spargebra::term::TriplePattern;

use super::limits::Limits;
use super::rows::{RdfRow, Rows};
use super::template::{Filling, FreshBlanks, Variables};
use crate::algebra::ImpliedType;
use crate::database::query::buffered::{Producer, rows_of_terms};
use crate::database::query::public::{Batches, Buffered};
use crate::engine::Worker;
use crate::error::{Error, Result};
use crate::formats::rdf_term::Naming;
use crate::model::{Prefixes, Table, Term};

/// What sort of results a query has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SparqlKind {
    /// From `SELECT`.
    Solutions,
    /// From `ASK`.
    Boolean,
    /// From `CONSTRUCT` and `DESCRIBE`.
    Graph,
}

/// Turns solutions into the triples of a `CONSTRUCT`, each once.
pub(super) struct Construction {
    template: Vec<TriplePattern>,
    variables: Variables,
    fresh: FreshBlanks,
    /// The rest of the last solution's triples, last one first.
    waiting: Vec<Triple>,
    /// 128 bits of each triple's hash, which is far less to keep than the triple.
    seen: HashSet<[u64; 2]>,
    hashers: [RandomState; 2],
    limits: Limits,
}

impl Construction {
    pub(super) fn new(template: Vec<TriplePattern>, variables: Variables, limits: Limits) -> Self {
        let fresh = FreshBlanks::new(format!("c{:.12}", BlankNode::default().as_str()));
        Self {
            template,
            variables,
            fresh,
            waiting: Vec::new(),
            seen: HashSet::new(),
            hashers: Default::default(),
            limits,
        }
    }

    fn next(&mut self, rows: &mut Rows) -> Result<Option<Triple>> {
        while self.waiting.is_empty() {
            let Some(row) = rows.next()? else { return Ok(None) };
            let mut filling = Filling::new(&self.variables, &row, &mut self.fresh);
            self.waiting.extend(self.template.iter().filter_map(|pattern| filling.triple(pattern)));
            self.waiting
                .retain(|triple| self.seen.insert(self.hashers.each_ref().map(|hasher| hasher.hash_one(triple))));
            self.waiting.reverse();
            self.limits.check_memory(self.seen.capacity() * 20)?;
        }
        Ok(self.waiting.pop())
    }
}

pub(super) enum Form {
    Solutions(Vec<String>),
    Boolean(bool),
    Constructed(Box<Construction>),
    Described,
}

/// The results of a SPARQL query: [write](Self::write) them in a standard format, or iterate over their rows.
///
/// A row has a term, or none, for each of the [variables](Self::variables). The terms are the native ones, so
/// `:alice` is the node `alice`. After an error there are no more rows. Dropping the results stops the query.
#[must_use = "a query runs as its results are read"]
pub struct SparqlResults {
    pub(super) form: Form,
    pub(super) rows: Rows,
    pub(super) prefixes: Arc<Prefixes>,
    explain: bool,
    pub(super) failed: bool,
}

impl SparqlResults {
    pub(super) fn new(form: Form, rows: Rows, prefixes: Arc<Prefixes>, explain: bool) -> Self {
        Self { form, rows, prefixes, explain, failed: false }
    }

    /// What sort of results they are.
    pub fn kind(&self) -> SparqlKind {
        match self.form {
            Form::Solutions(_) => SparqlKind::Solutions,
            Form::Boolean(_) => SparqlKind::Boolean,
            Form::Constructed(_) | Form::Described => SparqlKind::Graph,
        }
    }

    /// The answer of an `ASK`, which has no rows.
    pub fn answer(&self) -> Option<bool> {
        if let Form::Boolean(answer) = self.form { Some(answer) } else { None }
    }

    /// The names of the columns. A graph's are `subject`, `predicate` and `object`.
    pub fn variables(&self) -> &[String] {
        static TRIPLE: LazyLock<[String; 3]> = LazyLock::new(|| ["subject", "predicate", "object"].map(str::to_owned));
        match &self.form {
            Form::Solutions(names) => names,
            Form::Boolean(_) => &[],
            Form::Constructed(_) | Form::Described => &*TRIPLE,
        }
    }

    /// The rows that are left of a `SELECT` or a `DESCRIBE`, as batches of columns.
    pub fn batches(self) -> Result<Batches> {
        if !matches!(self.form, Form::Solutions(_) | Form::Described) || self.failed {
            return Err(Error::input(
                "only a SELECT or a DESCRIBE that has not failed gives batches: iterate over the rows",
            ));
        }
        let names = self.variables().to_vec();
        Ok(self.rows.batches(&names))
    }

    /// The rows that are left, kept so that they can be read again. An `ASK` has none.
    pub fn buffered(self) -> Buffered {
        Buffered::new(self.variables().into(), self.types(), self.prefixes.clone(), Some(Box::new(self)))
    }

    pub(super) fn types(&self) -> Arc<[ImpliedType]> {
        if self.kind() == SparqlKind::Graph { Arc::default() } else { self.rows.solutions.types.clone() }
    }

    /// The query's algebra and its plan, with the rows of each step. Ask once the results have been read.
    /// None unless the query was told to [explain](crate::Sparql::explain).
    pub fn plan(&self) -> Option<String> {
        self.explain.then(|| self.rows.plan())
    }

    /// The next row as RDF has it.
    pub(crate) fn next_rdf(&mut self) -> Result<Option<RdfRow>> {
        let row = match &mut self.form {
            _ if self.failed => Ok(None),
            Form::Boolean(_) => Ok(None),
            Form::Solutions(_) | Form::Described => self.rows.next(),
            Form::Constructed(construction) => construction.next(&mut self.rows).map(|triple| {
                triple
                    .map(|triple| vec![Some(triple.subject.into()), Some(triple.predicate.into()), Some(triple.object)])
            }),
        };
        row.inspect_err(|_| self.failed = true)
    }
}

impl Producer for SparqlResults {
    fn next_rows(&mut self) -> Result<Option<Table>> {
        match self.form {
            Form::Solutions(_) | Form::Described if !self.failed => {
                self.rows.next_batch().inspect_err(|_| self.failed = true)
            }
            _ => rows_of_terms(self, self.variables().len(), |results| results.next().transpose()),
        }
    }

    fn worker(&mut self) -> &mut Worker {
        &mut self.rows.solutions.worker
    }
}

impl Iterator for SparqlResults {
    type Item = Result<Vec<Option<Term>>>;

    fn next(&mut self) -> Option<Self::Item> {
        let native = |term: &Option<oxrdf::Term>| term.as_ref().map(|term| Naming::default().stored_term(term));
        Some(self.next_rdf().transpose()?.map(|row| row.iter().map(native).collect()))
    }
}

impl fmt::Debug for SparqlResults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SparqlResults").field("kind", &self.kind()).finish_non_exhaustive()
    }
}
