//! The look-ups by which an update finds the statements behind a triple.

use std::cell::RefCell;
use std::iter::once;
use std::rc::Rc;
use std::sync::Arc;

use oxrdf::{GraphName, Quad};

use super::catalog::Catalog;
use super::reifier_triple::ReifierTriple;
use crate::database::copies::Copies;
use crate::error::Result;
use crate::formats::export::RdfStyle;
use crate::formats::rdf_term::Naming;
use crate::model::Column;
use crate::storage::{Id, Order, Reifiers, Row, Scanner, TermReader, View};

pub(super) type Stream<T> = Box<dyn Iterator<Item = Result<T>>>;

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
    reifiers: RefCell<Reifiers>,
    copies: RefCell<Copies>,
}

impl Dataset {
    pub(super) fn new(view: Arc<View>, style: RdfStyle) -> Result<Self> {
        Ok(Self {
            catalog: Catalog::of(&view, style)?,
            by_id: Scanner::new(view.clone(), Order::Id).into(),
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

    /// The ids that RDF shows as `name` in a graph: itself, and its copy there.
    pub(super) fn ids(&self, name: Id, graph: Id) -> Result<Vec<Id>> {
        Ok([name].into_iter().chain(self.copies.borrow_mut().of(name)?.get(&graph).copied()).collect())
    }

    /// The statement of a graph that RDF calls `name` there.
    pub(super) fn row_in(&self, name: Id, graph: Id) -> Result<Option<Row>> {
        Ok(self.with_id(self.id_in(name, graph)?)?.filter(|row| row[Column::Graph] == graph))
    }

    /// Adds the triples of a row that has a reifier: its own if it is asserted, and those of the `wanted` reifier triples.
    pub(super) fn triples_of(
        &self,
        row: Row,
        wanted: impl Fn(&ReifierTriple) -> bool,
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
        for derived in self.catalog.reifier_triples.iter().filter(|derived| derived.applies_to(&row) && wanted(derived))
        {
            if let Some(predicate) = derived.predicate(&row, terms)? {
                triples.push([terms.term(row[derived.subject])?, predicate, derived.object(&row, terms)?]);
            }
        }
        for [subject, predicate, object] in &triples {
            out.push(naming.rdf_triple(subject, predicate, object)?.in_graph(graph.clone()));
        }
        Ok(())
    }
}
