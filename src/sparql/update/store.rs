//! What the server's graph store reads and changes.

use oxrdf::Variable;
use spargebra::algebra::{GraphPattern, GraphTarget};
use spargebra::term::TriplePattern;

use super::graphs::{Document, rows_in};
use crate::database::public::{Changes, Database, Snapshot};
use crate::error::Result;
use crate::sparql::context::{Context, Limits, graph_iri};
use crate::sparql::request::Sparql;
use crate::sparql::results::{Form, SparqlResults};
use crate::sparql::rows::{Rows, projected};

/// What the graph store does to a graph, in the words of its protocol.
pub(crate) enum GraphChange<'a> {
    Put(Document<'a>),
    /// Each part of a form is a document.
    Post(Vec<Document<'a>>),
    Delete,
}

fn target(graph: Option<&str>) -> Result<GraphTarget> {
    graph.map_or(Ok(GraphTarget::DefaultGraph), |iri| graph_iri(iri).map(GraphTarget::NamedNode))
}

/// In these, a graph is given by its IRI, or by none for the default graph. Only the options of `request` are used.
impl Snapshot {
    /// The graph's triples, or none if there is no such graph.
    pub(crate) fn rdf_graph(&self, graph: Option<&str>, request: &Sparql) -> Result<Option<SparqlResults>> {
        let variables = ["s", "p", "o"].map(Variable::new_unchecked);
        let [subject, predicate, object] = variables.clone();
        let triple = TriplePattern { subject: subject.into(), predicate: predicate.into(), object: object.into() };
        let (mut pattern, graph) = (GraphPattern::Bgp { patterns: vec![triple] }, target(graph)?);
        if let GraphTarget::NamedNode(name) = &graph {
            if rows_in(&self.view, &graph)?.next().transpose()?.is_none() {
                return Ok(None);
            }
            pattern = GraphPattern::Graph { name: name.clone().into(), inner: pattern.into() };
        }
        let context = Context::new(self.view.clone(), request, Limits::of(request), None, None)?;
        let rows = Rows::solutions(context, projected(pattern, variables.into()))?;
        Ok(Some(SparqlResults::new(Form::Described, rows, self.view.prefixes.clone(), false)))
    }
}

impl Database {
    /// Changes a graph atomically, and says whether it existed before. See [`Snapshot::rdf_graph`] for the arguments.
    pub(crate) fn change_rdf_graph(
        &self,
        graph: Option<&str>,
        how: GraphChange<'_>,
        request: &Sparql,
    ) -> Result<(bool, Changes)> {
        let (graph, mut existed) = (target(graph)?, false);
        let changes = self.change_as_rdf(request, Limits::of(request), |change| {
            existed = graph == GraphTarget::DefaultGraph || change.has_graph(&graph)?;
            match how {
                GraphChange::Put(document) => change.clear(&graph).and_then(|()| change.add_document(&graph, document)),
                GraphChange::Post(documents) => {
                    documents.into_iter().try_for_each(|one| change.add_document(&graph, one))
                }
                GraphChange::Delete => change.clear(&graph),
            }
        })?;
        Ok((existed, changes))
    }
}
