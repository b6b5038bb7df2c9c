//! Whole graphs: for SPARQL's graph management, and for the server's graph store.
//!
//! A graph exists while it has statements. The default graph always does.

use std::io::{self, Read};
use std::sync::Arc;

use oxrdf::Variable;
use oxrdfio::RdfFormat;
use spargebra::algebra::{GraphPattern, GraphTarget};
use spargebra::term::TriplePattern;

use super::Change;
use crate::database::public::{Changes, Database, Snapshot};
use crate::error::{Error, Result};
use crate::formats::import::LoadFormat;
use crate::formats::rdf_term::Naming;
use crate::model::Column;
use crate::sparql::context::{Context, Limits, graph_iri};
use crate::sparql::dataset::{Stream, keeping, rows, rows_with};
use crate::sparql::request::Sparql;
use crate::sparql::results::{Form, SparqlResults};
use crate::sparql::rows::{Rows, projected};
use crate::storage::{Id, Row, View};

/// RDF in any of its syntaxes.
pub(crate) struct Document<'a> {
    /// If it names no syntax of RDF, the content decides.
    pub media_type: &'a str,
    /// Its IRI, for relative IRIs and for messages.
    pub base: &'a str,
    pub body: Box<dyn Read + Send + 'a>,
}

/// What the graph store does to a graph, in the words of its protocol.
#[cfg_attr(not(feature = "server"), allow(dead_code))]
pub(crate) enum GraphChange<'a> {
    Put(Document<'a>),
    /// Each part of a form is a document.
    Post(Vec<Document<'a>>),
    Delete,
}

/// The syntax of RDF that a `Content-Type` names.
pub(crate) fn syntax_of(media_type: &str) -> Option<LoadFormat> {
    RdfFormat::from_media_type(media_type)?.file_extension().parse().ok()
}

fn target(graph: Option<&str>) -> Result<GraphTarget> {
    graph.map_or(Ok(GraphTarget::DefaultGraph), |iri| graph_iri(iri).map(GraphTarget::NamedNode))
}

fn rows_in(view: &Arc<View>, graph: &GraphTarget) -> Result<Stream<Row>> {
    let everything = || rows(view, [None; 3]);
    Ok(match graph {
        GraphTarget::AllGraphs => everything(),
        GraphTarget::DefaultGraph => keeping(everything(), |row| Ok(!row[Column::Graph].is_bound())),
        GraphTarget::NamedGraphs => keeping(rows_with(view, Column::Graph), |row| Ok(row[Column::Graph].is_bound())),
        GraphTarget::NamedNode(name) => match view.find(&Naming::default().term(name))? {
            Some(id) => keeping(rows_with(view, Column::Graph), move |row| Ok(row[Column::Graph] == id)),
            None => Box::new(std::iter::empty()),
        },
    })
}

/// Ends a slow download at the time limit. One that breaks off is bad input, which `LOAD SILENT` passes over.
struct Limited<'a>(Box<dyn Read + Send + 'a>, Limits);

impl Read for Limited<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.check().map_err(io::Error::other)?;
        self.0.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => io::Error::other(Error::input(format!("the download broke off: {error}"))),
        })
    }
}

impl Change<'_> {
    /// Whether it has statements.
    pub(super) fn has_graph(&mut self, graph: &GraphTarget) -> Result<bool> {
        rows_in(&self.admission.sync()?, graph)?.next().transpose().map(|row| row.is_some())
    }

    pub(super) fn clear(&mut self, graph: &GraphTarget) -> Result<()> {
        for row in rows_in(&self.admission.sync()?, graph)? {
            self.admission.remove(row?[Column::Id]);
            self.admission.tally.deleted += 1;
            self.limits.check()?;
        }
        self.admission.sync().map(drop)
    }

    /// Moves the statements of one graph, with their ids, to one that is empty.
    pub(super) fn rename(&mut self, from: &GraphTarget, to: &GraphTarget) -> Result<()> {
        let graph = match to {
            GraphTarget::NamedNode(name) => self.admission.writer.intern(&Naming::default().term(name))?,
            _ => Id::NONE,
        };
        for row in rows_in(&self.admission.sync()?, from)? {
            let mut row = row?;
            row[Column::Graph] = graph;
            self.admission.update(&row)?;
            self.limits.check()?;
        }
        self.admission.sync().map(drop)
    }

    pub(super) fn add_document(&mut self, graph: &GraphTarget, document: Document<'_>) -> Result<()> {
        let body = Limited(document.body, self.limits.clone());
        let mut loader = self.loader().reader(document.base, body).base(document.base)?;
        if let Some(format) = syntax_of(document.media_type) {
            loader = loader.format(format);
        }
        if let GraphTarget::NamedNode(name) = graph {
            loader = loader.graph(Naming::default().term(name));
        }
        loader.run_in(self.admission).map(drop)
    }
}

/// In these, a graph is given by its IRI, or by none for the default graph. Only the options of `request` are used.
#[cfg_attr(not(feature = "server"), allow(dead_code))]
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

#[cfg_attr(not(feature = "server"), allow(dead_code))]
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
