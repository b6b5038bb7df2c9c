//! The dataset in the form that spareval asks for.

use std::iter::{empty, once};
use std::rc::Rc;

use hashbrown::HashMap;
use oxrdf::NamedNode;
use spareval::QueryableDataset;

use super::meter::{self, Held, Stopped, Value};
use super::quads::{Finder, Quad};
use super::rewrite::Hidden;
use crate::error::Result;
use crate::formats::rdf_term::Naming;
use crate::sparql::context::{Context, DefaultGraph};
use crate::sparql::dataset::{Dataset, Stream, Within};
use crate::storage::Id;

/// With the graphs that make up the default graph.
#[derive(Clone)]
pub(super) struct Adapter(Rc<Finder>, Within);

impl Adapter {
    pub(super) fn new(context: &Context, hidden: HashMap<NamedNode, Hidden>) -> Result<Self> {
        let view = &context.view;
        let default = match &context.graphs.default {
            DefaultGraph::Own => Within::One(Id::NONE),
            DefaultGraph::All => Within::Merged(None),
            DefaultGraph::Merged(names) => {
                let ids = names.iter().filter_map(|name| view.find(&Naming::default().term(name)).transpose());
                Within::Merged(Some(Rc::new(ids.collect::<Result<_>>()?)))
            }
        };
        Ok(Self(Rc::new(Finder::new(Dataset::new(view.clone(), context.style)?, hidden)), default))
    }
}

impl QueryableDataset<'static> for Adapter {
    type InternalTerm = Value;
    type Error = Stopped;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Value>,
        predicate: Option<&Value>,
        object: Option<&Value>,
        graph: Option<Option<&Value>>,
    ) -> impl Iterator<Item = Result<Quad, Stopped>> + use<> {
        let within = match graph {
            None => Some(Within::Named),
            Some(None) => Some(self.1.clone()),
            Some(Some(name)) => name.id().map(Within::One),
        };
        let quads: Stream<Quad> = match within.map(|within| self.0.quads([subject, predicate, object], within)) {
            Some(Ok(quads)) => quads,
            Some(Err(error)) => Box::new(once(Err(error))),
            None => Box::new(empty()),
        };
        quads.map(|quad| quad.map_err(meter::stop))
    }

    fn internal_named_graphs(&self) -> impl Iterator<Item = Result<Value, Stopped>> + use<> {
        let graphs = match self.0.graphs() {
            Ok(graphs) => graphs.iter().map(|graph| Ok(Value::of_id(*graph))).collect(),
            Err(error) => vec![Err(meter::stop(error))],
        };
        graphs.into_iter()
    }

    fn contains_internal_graph_name(&self, name: &Value) -> Result<bool, Stopped> {
        name.id().map_or(Ok(false), |id| Ok(self.0.graphs().map_err(meter::stop)?.contains(&id)))
    }

    fn internalize_term(&self, term: oxrdf::Term) -> Result<Value, Stopped> {
        let id = self.0.dataset.view.find(&Naming::default().stored_term(&term)).map_err(meter::stop)?;
        Ok(id.map_or_else(|| Value::foreign(term), Value::of_id))
    }

    fn externalize_term(&self, value: Value) -> Result<oxrdf::Term, Stopped> {
        match value.held() {
            Held::Id(_) => self.0.term(&value).and_then(|term| Naming::default().rdf_term(&term)).map_err(meter::stop),
            Held::Foreign(term) => Ok(term.0.clone()),
        }
    }
}
