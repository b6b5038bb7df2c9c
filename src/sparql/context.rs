//! What one evaluation runs against: a state, the graphs that it may see, and its limits.

use std::sync::Arc;

use oxiri::Iri;
use oxrdf::NamedNode;
use spargebra::algebra::QueryDataset;

use super::fetch::Fetcher;
use super::limits::Limits;
use super::request::Sparql;
use crate::error::{Error, Result, quoted};
use crate::formats::export::RdfStyle;
use crate::storage::View;

#[derive(Debug, Clone, Default)]
pub(super) enum DefaultGraph {
    /// The statements that are in no named graph.
    #[default]
    Own,
    Merged(Vec<NamedNode>),
    All,
}

/// SPARQL's "RDF dataset".
#[derive(Debug, Clone, Default)]
pub(super) struct Graphs {
    pub default: DefaultGraph,
    /// None for all that there are.
    pub named: Option<Vec<NamedNode>>,
}

pub(super) fn graph_iri(iri: &str) -> Result<NamedNode> {
    NamedNode::new(iri).map_err(|why| Error::input(format!("the graph name {} is not an IRI: {why}", quoted(iri))))
}

impl Graphs {
    /// `written` holds the text's own `FROM` or `USING` clauses.
    pub(super) fn of(request: &Sparql, written: Option<&QueryDataset>) -> Result<Self> {
        let iris = |iris: &[String]| iris.iter().map(|iri| graph_iri(iri)).collect::<Result<Vec<_>>>();
        let (mut default, mut named) = match written {
            _ if !request.default_graphs.is_empty() || !request.named_graphs.is_empty() => {
                (iris(&request.default_graphs)?, Some(iris(&request.named_graphs)?))
            }
            Some(dataset) => (dataset.default.clone(), dataset.named.clone()),
            None if request.union => return Ok(Self { default: DefaultGraph::All, named: None }),
            None => return Ok(Self::default()),
        };
        for graphs in named.iter_mut().chain([&mut default]) {
            graphs.sort_unstable();
            graphs.dedup();
        }
        Ok(Self { default: DefaultGraph::Merged(default), named })
    }
}

#[derive(Clone)]
pub(super) struct Context {
    pub view: Arc<View>,
    pub style: RdfStyle,
    pub graphs: Graphs,
    pub base: Option<Iri<String>>,
    pub limits: Limits,
    pub fetcher: Option<Arc<dyn Fetcher>>,
    pub explain: bool,
    pub skipped_pass: Option<String>,
}

impl Context {
    pub(super) fn new(
        view: Arc<View>,
        request: &Sparql,
        limits: Limits,
        dataset: Option<&QueryDataset>,
        base: Option<Iri<String>>,
    ) -> Result<Self> {
        Ok(Self {
            view,
            style: request.view,
            graphs: Graphs::of(request, dataset)?,
            base,
            limits,
            fetcher: request.fetcher.clone(),
            explain: request.explain,
            skipped_pass: request.skipped_pass.clone(),
        })
    }
}
