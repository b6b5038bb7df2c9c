//! The RDF dataset of one state, as look-ups on ids.
//!
//! A look-up reads the stored triples from the indexes, each once however many statements have it, and then each
//! [`Facet`] that fits. A facet is found by the row's id if the subject is known, and else by the row's own triple.

use std::cell::RefCell;
use std::iter::once;
use std::rc::Rc;
use std::sync::Arc;

use super::facet::{Catalog, Facet, Shows};
use crate::error::Result;
use crate::formats::export::RdfStyle;
use crate::model::vocab::rdf;
use crate::model::{Column, Term};
use crate::storage::{Id, IdSet, Order, Reifiers, Row, Scanner, Siblings, View};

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

/// A facet with what it takes to tell whether a stored statement says the same.
pub(super) struct Known {
    pub facet: Facet,
    /// Its predicate, if asserted statements have that too.
    stored: Option<Id>,
}

pub(super) struct Dataset {
    pub view: Arc<View>,
    pub facets: Vec<Rc<Known>>,
    catalog: Rc<Catalog>,
    by_id: RefCell<Scanner>,
    by_subject: RefCell<Scanner>,
    siblings: RefCell<Siblings>,
    reifiers: RefCell<Reifiers>,
}

impl Dataset {
    pub(super) fn new(view: Arc<View>, style: RdfStyle) -> Result<Self> {
        let mut dataset = Self {
            facets: Vec::new(),
            catalog: Catalog::of(&view, style)?,
            by_id: Scanner::new(view.clone(), Order::Id).into(),
            by_subject: Scanner::new(view.clone(), Order::Subject).into(),
            siblings: Siblings::new(view.clone()).into(),
            reifiers: Reifiers::new(view.clone()).into(),
            view,
        };
        dataset.facets = dataset.catalog.facets.iter().map(|facet| dataset.know(facet.clone())).collect();
        Ok(dataset)
    }

    pub(super) fn know(&self, facet: Facet) -> Rc<Known> {
        Rc::new(Known { stored: self.catalog.stored(&facet.predicate), facet })
    }

    pub(super) fn with_id(&self, id: Id) -> Result<Option<Row>> {
        self.by_id.borrow_mut().find(&[id], |_| true)
    }

    pub(super) fn has_reifier(&self, row: &Row) -> Result<bool> {
        self.reifiers.borrow_mut().has_reifier(row)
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

    /// Whether a row that has a reifier gives this facet's triple. It leaves that to a stored statement of the same.
    pub(super) fn gives(
        &self,
        known: &Known,
        row: &Row,
        within: &Within,
        triple_term: impl FnOnce() -> Result<Term>,
    ) -> Result<bool> {
        if !known.facet.applies_to(row) {
            return Ok(false);
        }
        let Some(predicate) = known.stored else { return Ok(true) };
        let object = match known.facet.shows {
            Shows::Column(column) if known.facet.predicate != rdf::REIFIES => Some(row[column]),
            Shows::Class => self.view.find(&rdf::STATEMENT.into())?,
            _ => self.view.find(&triple_term()?)?,
        };
        let Some(object) = object else { return Ok(true) };
        let is_twin = |other: &Row| match within {
            Within::Merged(_) => other.is_asserted() && within.holds(other[Column::Graph]),
            _ => other.is_asserted() && other[Column::Graph] == row[Column::Graph],
        };
        Ok(self.by_subject.borrow_mut().find(&[predicate, row[Column::Id], object], is_twin)?.is_none())
    }
}
