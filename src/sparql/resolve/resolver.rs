//! What resolving knows of the database and of the query, and which graphs a triple may be in.

use std::sync::Arc;

use oxrdf::NamedNode;

use crate::algebra::{Bearing, Expr, Operation, Pattern, Plan, Slot, Typing, Var, VarSet, Variables};
use crate::engine::copies::Copies;
use crate::error::Result;
use crate::formats::rdf_term::Naming;
use crate::model::Column;
use crate::sparql::catalog::Catalog;
use crate::sparql::context::{DefaultGraph, Graphs};
use crate::storage::{Id, View};

pub(super) struct Resolver<'a> {
    pub view: &'a Arc<View>,
    pub graphs: &'a Graphs,
    pub catalog: &'a Catalog,
    pub variables: &'a mut Variables,
    /// Those that stand in more than one place or are selected. The value of any other is never looked at.
    pub used: VarSet,
    /// The query reads its evidence, so a triple must bring all of its statements.
    pub needs_evidence: bool,
    /// The triples at hand are steps of a path, where it does no harm to find one twice.
    pub may_repeat: bool,
}

/// Where a triple is looked for.
pub(super) struct Place {
    /// What the statement's graph must be.
    pub graph: Slot,
    pub conditions: Vec<Expr>,
    /// It is several graphs as one, so that each could give the same triple.
    pub is_merged: bool,
}

fn is_among(var: Var, graphs: &[NamedNode]) -> Expr {
    let names = graphs.iter().map(|name| Expr::Constant(Naming::default().term(name)));
    Expr::Apply(Operation::In, Typing::Strict, [Expr::Variable(var)].into_iter().chain(names).collect())
}

fn constant(name: &NamedNode) -> Slot {
    Slot::Constant(Naming::default().term(name))
}

impl Resolver<'_> {
    /// `graph` is open for the default graph. None if the dataset has no such graph.
    pub(super) fn place(&mut self, graph: &Slot) -> Option<Place> {
        let plain = |graph| Some(Place { graph, conditions: Vec::new(), is_merged: false });
        match (graph, &self.graphs.default, &self.graphs.named) {
            (Slot::Open, DefaultGraph::Own, _) if self.catalog.census.has(Column::Graph) => plain(Slot::Absent),
            (Slot::Open, DefaultGraph::Own | DefaultGraph::All, _) => plain(Slot::Open),
            (Slot::Open, DefaultGraph::Merged(names), _) if names.len() < 2 => plain(constant(names.first()?)),
            (Slot::Open, DefaultGraph::Merged(names), _) => {
                let var = self.variables.hidden("graph");
                Some(Place { graph: Slot::Variable(var), conditions: vec![is_among(var, names)], is_merged: true })
            }
            (Slot::Variable(var), _, Some(names)) => {
                Some(Place { graph: graph.clone(), conditions: vec![is_among(*var, names)], is_merged: false })
            }
            (_, _, Some(names)) if names.iter().all(|name| constant(name) != *graph) => None,
            _ => plain(graph.clone()),
        }
    }

    /// One solution for each named graph that matches.
    pub(super) fn named_graphs(&self, graph: &Slot) -> Plan {
        let mut any = Pattern { bearing: Bearing::Nothing, ..Pattern::default() };
        any[Column::Graph] = graph.clone();
        any.require(Column::Graph);
        match (graph.var(), &self.graphs.named) {
            (Some(var), Some(names)) => {
                Plan::Values { variables: vec![var], rows: names.iter().map(|name| vec![constant(name)]).collect() }
            }
            (_, None) if !self.catalog.census.has(Column::Graph) => Plan::Union(Vec::new()),
            (Some(var), None) => Plan::from(any).distinct(vec![var]),
            (None, Some(names)) if names.iter().any(|name| constant(name) == *graph) => Plan::default(),
            (None, Some(_)) => Plan::Union(Vec::new()),
            (None, None) => Plan::default().filter(vec![Expr::Exists(Plan::from(any).into())]),
        }
    }

    /// Whether a scan can meet the [copy](crate::engine::copies) of a reifier, which RDF shows under another name.
    /// `stored` is its predicate, if it reads only stored triples.
    pub(super) fn may_meet_copies(&self, stored: Option<&Slot>, graph: &Slot) -> Result<bool> {
        let graphs = self.catalog.graphs_with_copies(self.view)?;
        let in_graph = match graph {
            _ if graphs.is_empty() => false,
            Slot::Absent => graphs.contains(&Id::NONE),
            Slot::Constant(name) => self.view.find(name)?.is_some_and(|id| graphs.contains(&id)),
            _ => true,
        };
        let (Some(Slot::Constant(predicate)), true) = (stored, in_graph) else { return Ok(in_graph) };
        let mut least = Id::MAX;
        let mut greatest = Id::NONE;
        self.view.visit_counts(Copies::predicate(self.view)?, |links| {
            least = least.min(links.subjects.least);
            greatest = greatest.max(links.subjects.greatest);
        })?;
        let mut overlaps = false;
        self.view.visit_counts(Some(self.view.find(predicate)?.unwrap_or_default()), |own| {
            overlaps |= [own.subjects, own.objects].iter().any(|ids| ids.least <= greatest && least <= ids.greatest);
        })?;
        Ok(overlaps)
    }
}
