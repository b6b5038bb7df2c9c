//! The RDF dataset of one state, as look-ups on ids.
//!
//! A look-up reads the stored triples from the indexes, each once however many statements have it, and then each
//! [`Facet`] that fits. A facet is found by the row's id if the subject is known, and else by the row's own triple.

use std::cell::RefCell;
use std::iter::once;
use std::rc::Rc;
use std::sync::Arc;

use oxrdf::{GraphName, Quad};

use super::catalog::Catalog;
use super::facet::{Facet, Shows};
use crate::database::copies::Copies;
use crate::error::Result;
use crate::formats::export::RdfStyle;
use crate::formats::rdf_term::Naming;
use crate::model::Column;
use crate::model::vocab::rdf;
use crate::storage::{Id, IdSet, Order, Reifiers, Row, Scanner, Siblings, TermReader, View};

pub(super) type Stream<T> = Box<dyn Iterator<Item = Result<T>>>;

/// Some graphs, by the ids of their names. The default graph's is [`Id::NONE`].
#[derive(Debug, Clone)]
pub(super) enum Within {
    One(Id),
    /// Each named graph by itself.
    Named,
    /// These graphs, or all, as if they were one.
    Merged(Option<Rc<IdSet>>),
}

impl Within {
    pub(super) fn holds(&self, graph: Id) -> bool {
        match self {
            Self::One(only) => graph == *only,
            Self::Named => graph.is_bound(),
            Self::Merged(graphs) => graphs.as_ref().is_none_or(|graphs| graphs.contains(&graph)),
        }
    }
}

/// The rows that have one of some keys in an index, read as they are asked for.
struct Cursor {
    scanner: Scanner,
    keys: std::vec::IntoIter<([Id; 3], usize)>,
    /// What is left of the current block, last row first.
    rows: Vec<Row>,
}

impl Iterator for Cursor {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Result<Row>> {
        loop {
            if let Some(row) = self.rows.pop() {
                return Some(Ok(row));
            }
            match self.scanner.next(|_| true) {
                Ok(Some(slice)) => {
                    let live = slice.rows.clone().rev().filter(|row| slice.is_live(*row));
                    self.rows.extend(live.map(|row| slice.block.row(row)));
                }
                Ok(None) => self.keys.next().map(|(key, length)| self.scanner.seek(&key[..length]))?,
                Err(error) => return Some(Err(error)),
            }
        }
    }
}

/// The statements that have these parts of a triple, in any graph and asserted or not.
pub(super) fn rows(view: &Arc<View>, [predicate, subject, object]: [Option<Id>; 3]) -> Stream<Row> {
    let (order, index, ends) = match (subject, object) {
        (None, Some(_)) => (Order::Object, Order::ObjectPredicates, [object, None]),
        _ => (Order::Subject, Order::SubjectPredicates, [subject, object]),
    };
    let mut predicates = Vec::from_iter(predicate);
    if let (None, Some(end)) = (predicate, ends[0])
        && let Err(error) = Scanner::new(view.clone(), index).predicates_of(end, &mut predicates)
    {
        return Box::new(once(Err(error)));
    }
    let key = |predicate| {
        ([predicate, ends[0].unwrap_or_default(), ends[1].unwrap_or_default()], 1 + ends.iter().flatten().count())
    };
    let keys = match (predicate, ends[0]) {
        (None, None) => vec![([Id::NONE; 3], 0)],
        _ => predicates.into_iter().map(key).collect(),
    };
    Box::new(Cursor { scanner: Scanner::new(view.clone(), order), keys: keys.into_iter(), rows: Vec::new() })
}

/// The statements of the predicates that have this column filled somewhere.
pub(super) fn rows_with(view: &Arc<View>, column: Column) -> Stream<Row> {
    let view = view.clone();
    match view.predicates_with(column) {
        Ok(predicates) => Box::new(predicates.into_iter().flat_map(move |id| rows(&view, [Some(id), None, None]))),
        Err(error) => Box::new(once(Err(error))),
    }
}

/// Keeps the items that `keep` accepts, and the errors.
pub(super) fn keeping<T: 'static>(items: Stream<T>, mut keep: impl FnMut(&T) -> Result<bool> + 'static) -> Stream<T> {
    Box::new(items.filter_map(move |item| item.and_then(|item| Ok(keep(&item)?.then_some(item))).transpose()))
}

pub(super) struct Dataset {
    pub view: Arc<View>,
    pub catalog: Rc<Catalog>,
    by_id: RefCell<Scanner>,
    by_subject: RefCell<Scanner>,
    siblings: RefCell<Siblings>,
    reifiers: RefCell<Reifiers>,
    copies: RefCell<Copies>,
}

impl Dataset {
    pub(super) fn new(view: Arc<View>, style: RdfStyle) -> Result<Self> {
        Ok(Self {
            catalog: Catalog::of(&view, style)?,
            by_id: Scanner::new(view.clone(), Order::Id).into(),
            by_subject: Scanner::new(view.clone(), Order::Subject).into(),
            siblings: Siblings::new(view.clone()).into(),
            reifiers: Reifiers::new(view.clone()).into(),
            copies: Copies::new(&view)?.into(),
            view,
        })
    }

    pub(super) fn with_id(&self, id: Id) -> Result<Option<Row>> {
        self.by_id.borrow_mut().find(&[id], |_| true)
    }

    pub(super) fn has_reifier(&self, row: &Row) -> Result<bool> {
        Ok(!self.is_link(row) && self.reifiers.borrow_mut().has_reifier(row)?)
    }

    pub(super) fn may_have_copies(&self) -> bool {
        self.copies.borrow().may_exist()
    }

    pub(super) fn is_link(&self, row: &Row) -> bool {
        self.copies.borrow().is_link(row)
    }

    pub(super) fn link(&self, id: Id, graph: Id) -> Result<Option<Row>> {
        self.copies.borrow_mut().link(id, graph)
    }

    /// The row with the ids that RDF shows.
    pub(super) fn named(&self, row: Row) -> Result<Row> {
        if self.may_have_copies() { self.copies.borrow_mut().named(row) } else { Ok(row) }
    }

    pub(super) fn id_in(&self, name: Id, graph: Id) -> Result<Id> {
        self.copies.borrow_mut().id_in(name, graph)
    }

    /// The ids that RDF shows as `name` in some graphs: itself, and its copies there.
    pub(super) fn ids(&self, name: Id, within: &Within) -> Result<Vec<Id>> {
        let mut copies = self.copies.borrow_mut();
        let copies = copies.of(name)?;
        let mut ids = vec![name];
        match within {
            Within::One(graph) => ids.extend(copies.get(graph)),
            _ => ids.extend(copies.iter().filter(|(graph, _)| within.holds(**graph)).map(|(_, copy)| copy)),
        }
        Ok(ids)
    }

    /// The statement of a graph that RDF calls `name` there.
    pub(super) fn row_in(&self, name: Id, graph: Id) -> Result<Option<Row>> {
        Ok(self.with_id(self.id_in(name, graph)?)?.filter(|row| row[Column::Graph] == graph))
    }

    /// Whether this is the one row that stands for its triple among the asserted triples of some graphs.
    pub(super) fn speaks(&self, row: &Row, within: &Within) -> Result<bool> {
        if !row.is_asserted() || !within.holds(row[Column::Graph]) {
            return Ok(false);
        }
        let mut siblings = self.siblings.borrow_mut();
        match within {
            Within::Merged(_) => siblings.speaks_among(row, |graph| within.holds(graph)),
            _ => Ok(siblings.standing(row)?.speaks),
        }
    }

    /// Whether a stored statement says the same as a row's facet, which then leaves the triple to that.
    pub(super) fn has_twin(&self, facet: &Facet, row: &Row, within: &Within, terms: &mut TermReader) -> Result<bool> {
        if !self.catalog.may_have_twin(facet) {
            return Ok(false);
        }
        let named = self.named(*row)?;
        let predicate = facet.predicate(&named, terms)?;
        let Some(predicate) = predicate.and_then(|own| self.catalog.stored(own.text()?)) else { return Ok(false) };
        let object = match facet.shows {
            // Also for a facet that shows only a part of the reified triple.
            _ if facet.fixed() == Some(rdf::REIFIES) => self.view.find(&terms.triple_term(&named)?)?,
            Shows::Column(column) => Some(row[column]),
            _ => self.view.find(&facet.object(&named, terms)?)?,
        };
        let Some(object) = object else { return Ok(false) };
        let is_twin = |other: &Row| match within {
            Within::Merged(_) => other.is_asserted() && within.holds(other[Column::Graph]),
            _ => other.is_asserted() && other[Column::Graph] == row[Column::Graph],
        };
        Ok(self.by_subject.borrow_mut().find(&[predicate, row[facet.subject], object], is_twin)?.is_some())
    }

    /// Adds the triples of a row that has a reifier: its own if it is asserted, and those of the `wanted` facets.
    pub(super) fn triples_of(
        &self,
        row: Row,
        wanted: impl Fn(&Facet) -> bool,
        terms: &mut TermReader,
        out: &mut Vec<Quad>,
    ) -> Result<()> {
        let naming = Naming::default();
        let row = self.named(row)?;
        let statement = terms.statement(&row)?;
        let graph = statement.graph.as_ref().map(|graph| naming.rdf_resource(graph)).transpose()?;
        let graph = graph.map_or(GraphName::DefaultGraph, GraphName::from);
        let mut triples =
            Vec::from_iter(row.is_asserted().then_some([statement.subject, statement.predicate, statement.object]));
        for facet in self.catalog.facets.iter().filter(|facet| facet.applies_to(&row) && wanted(facet)) {
            if let Some(predicate) = facet.predicate(&row, terms)? {
                triples.push([terms.term(row[facet.subject])?, predicate, facet.object(&row, terms)?]);
            }
        }
        for [subject, predicate, object] in &triples {
            out.push(naming.rdf_triple(subject, predicate, object)?.in_graph(graph.clone()));
        }
        Ok(())
    }
}
