//! What the server's graph store reads and changes.

use std::fmt::Write;

use oxrdf::Variable;
use spargebra::algebra::{GraphPattern, GraphTarget};
use spargebra::term::TriplePattern;
use xxhash_rust::xxh3::xxh3_128;

use super::graphs::{Document, rows_in};
use crate::database::public::{Changes, Database, Snapshot};
use crate::error::{Error, Result};
use crate::formats::export::RdfStyle;
use crate::sparql::context::{Context, graph_iri};
use crate::sparql::request::Sparql;
use crate::sparql::results::{Form, SparqlResults};
use crate::sparql::rows::{Rows, projected};

/// The most triples that are read to tell a graph's state. More would noticeably delay the start of each response.
const DIGESTED_TRIPLES: usize = 100_000;

/// What a request to the graph store is about.
#[derive(Clone, PartialEq)]
pub(crate) enum Scope {
    Default,
    /// The graph with this IRI.
    Named(String),
    Dataset,
}

impl Scope {
    pub(crate) fn iri(&self) -> Option<&str> {
        if let Self::Named(iri) = self { Some(iri) } else { None }
    }

    fn target(&self) -> Result<GraphTarget> {
        Ok(match self {
            Self::Default => GraphTarget::DefaultGraph,
            Self::Named(iri) => GraphTarget::NamedNode(graph_iri(iri)?),
            Self::Dataset => GraphTarget::AllGraphs,
        })
    }
}

/// What the graph store does to a graph, in the words of its protocol.
pub(crate) enum GraphChange<'a> {
    Put(Document<'a>),
    /// Each part of a form is a document.
    Post(Vec<Document<'a>>),
    Delete,
}

/// Only the options of `request` are used in these.
impl Snapshot {
    /// The triples of the default graph or a named one, or none if there is no such graph.
    pub(crate) fn rdf_graph(&self, graph: &Scope, request: &Sparql) -> Result<Option<SparqlResults>> {
        let variables = ["s", "p", "o"].map(Variable::new_unchecked);
        let [subject, predicate, object] = variables.clone();
        let triple = TriplePattern { subject: subject.into(), predicate: predicate.into(), object: object.into() };
        let (mut pattern, graph) = (GraphPattern::Bgp { patterns: vec![triple] }, graph.target()?);
        if let GraphTarget::NamedNode(name) = &graph {
            if rows_in(&self.view, &graph)?.next().transpose()?.is_none() {
                return Ok(None);
            }
            pattern = GraphPattern::Graph { name: name.clone().into(), inner: pattern.into() };
        }
        let context = Context::new(self.view.clone(), request, request.limits(), None, None)?;
        let rows = Rows::solutions(context, projected(pattern, variables.into()))?;
        Ok(Some(SparqlResults::new(Form::Described, rows, self.view.prefixes.clone(), false)))
    }

    /// A text that changes whenever the scope does. For a graph it is a digest of the triples, so that changes to
    /// other graphs leave it alone. For a large graph and for the dataset it is `version`, which names the commit.
    pub(crate) fn rdf_state(&self, scope: &Scope, version: &str, request: &Sparql) -> Result<String> {
        let request = request.clone().view(RdfStyle::Rdf12);
        let triples = if *scope == Scope::Dataset { None } else { self.rdf_graph(scope, &request)? };
        let Some(mut triples) = triples else { return Ok(version.to_owned()) };
        let mut digest = 0_u128;
        let mut line = String::new();
        for _ in 0..=DIGESTED_TRIPLES {
            let Some(triple) = triples.next_rdf()? else { return Ok(format!("{digest:032x}")) };
            line.clear();
            for term in triple.iter().flatten() {
                _ = write!(line, "{term} ");
            }
            // A sum does not depend on the order of the triples.
            digest = digest.wrapping_add(xxh3_128(line.as_bytes()));
        }
        Ok(version.to_owned())
    }
}

impl Database {
    /// Changes a graph or the dataset atomically, and says whether it existed before.
    ///
    /// `check` is first given the state that the change starts from, and that same fact. If it objects, nothing is
    /// changed and its objection is the result.
    pub(crate) fn change_rdf_graph<Objection>(
        &self,
        scope: &Scope,
        how: GraphChange<'_>,
        request: &Sparql,
        check: impl FnOnce(&Snapshot, bool) -> Result<(), Objection>,
    ) -> Result<Result<(bool, Changes), Objection>> {
        let graph = scope.target()?;
        let mut existed = false;
        let mut objection = None;
        let changes = self.change_as_rdf(request, request.limits(), |change| {
            existed = scope.iri().is_none() || change.has_graph(&graph)?;
            objection = check(&Snapshot::of(change.admission.sync()?), existed).err();
            match how {
                // Any error rolls the transaction back.
                _ if objection.is_some() => Err(Error::Cancelled),
                GraphChange::Put(document) => change.clear(&graph).and_then(|()| change.add_document(&graph, document)),
                GraphChange::Post(documents) => {
                    documents.into_iter().try_for_each(|one| change.add_document(&graph, one))
                }
                GraphChange::Delete => change.clear(&graph),
            }
        });
        objection.map_or_else(|| Ok(Ok((existed, changes?))), |objection| Ok(Err(objection)))
    }
}
