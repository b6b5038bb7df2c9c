//! `INSERT DATA` and `DELETE DATA`. Those that follow each other are made together, which costs as much as one.

use hashbrown::HashMap;
use oxrdf::{BlankNode, GraphName, NamedOrBlankNode, Quad, Term, Triple};
use spargebra::term::{self, GroundQuad};

use super::change::Change;
use super::delete::Deletion;
use crate::error::Result;
use crate::sparql::template::FreshBlanks;

/// What some operations on data come to in all.
pub(super) struct Data {
    deleted: Vec<Quad>,
    /// Each with its place in the request.
    inserted: HashMap<Quad, usize>,
    count: usize,
    fresh: FreshBlanks,
    /// The request's blank nodes, each with the new one that it stands for.
    blanks: HashMap<BlankNode, BlankNode>,
}

fn graph_name(name: term::GraphName) -> GraphName {
    if let term::GraphName::NamedNode(node) = name { node.into() } else { GraphName::DefaultGraph }
}

impl Data {
    pub(super) fn new(fresh: FreshBlanks) -> Self {
        Self { deleted: Vec::new(), inserted: HashMap::new(), count: 0, fresh, blanks: HashMap::new() }
    }

    fn rename(&mut self, node: &mut BlankNode) {
        *node = self.blanks.entry(node.clone()).or_insert_with(|| self.fresh.next()).clone();
    }

    fn rename_in(&mut self, triple: &mut Triple) {
        if let NamedOrBlankNode::BlankNode(node) = &mut triple.subject {
            self.rename(node);
        }
        match &mut triple.object {
            Term::BlankNode(node) => self.rename(node),
            Term::Triple(inner) => self.rename_in(inner),
            _ => {}
        }
    }

    pub(super) fn insert(&mut self, data: Vec<term::Quad>) {
        for quad in data {
            let mut triple = Triple { subject: quad.subject, predicate: quad.predicate, object: quad.object };
            self.rename_in(&mut triple);
            self.count += 1;
            self.inserted.entry(triple.in_graph(graph_name(quad.graph_name))).or_insert(self.count);
        }
    }

    pub(super) fn delete(&mut self, data: Vec<GroundQuad>) {
        for quad in data {
            let quad = Quad::new(quad.subject, quad.predicate, Term::from(quad.object), graph_name(quad.graph_name));
            self.inserted.remove(&quad);
            self.deleted.push(quad);
        }
    }
}

impl Change<'_> {
    /// Makes what has been gathered.
    pub(super) fn flush(&mut self, data: &mut Data) -> Result<()> {
        let mut inserted = Vec::from_iter(std::mem::take(&mut data.inserted));
        inserted.sort_unstable_by_key(|(_, place)| *place);
        let inserted: Vec<Quad> = inserted.into_iter().map(|(quad, _)| quad).collect();
        if data.deleted.is_empty() {
            return self.insert(inserted.into_iter().map(Ok));
        }
        let mut deletion = Deletion::new(self.admission.sync()?, self.request.view)?;
        for quad in std::mem::take(&mut data.deleted) {
            self.take(&mut deletion, &quad)?;
        }
        self.replace(deletion, inserted)
    }
}
