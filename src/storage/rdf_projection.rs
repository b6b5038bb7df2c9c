//! Decides which statements show in RDF as a triple, and which need a reifier.
//!
//! Several statements may share a triple and a graph, while RDF has each triple once in a graph. So the asserted one
//! with the least id gives the triple. A statement without annotations gets a reifier only if something refers to it,
//! or if it shares its triple, since RDF would otherwise not show that there are two.

use std::sync::Arc;

use super::rows::run::Order;
use super::scan::Scanner;
use super::terms::term_set::TermSet;
use super::view::View;
use crate::error::Result;
use crate::model::{Column, Id, IdMap, Row};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Projection {
    /// No other statement has its triple and graph.
    pub is_alone: bool,
    /// It is the asserted statement with the least id among those.
    pub shows_triple: bool,
}

/// Whether the row itself is reason enough for a reifier, whatever refers to it.
pub(crate) fn is_annotated(row: &Row) -> bool {
    row[Column::Id].as_statement().is_none() || row.has_mk() || !row.is_asserted()
}

/// Looks up projections, fastest when the statements of one triple are asked about together.
pub(crate) struct Siblings {
    scanner: Scanner,
    triple: [Id; 3],
    /// For each graph of that triple, how many statements it has there and which one speaks.
    graphs: IdMap<(u64, Id)>,
}

impl Siblings {
    pub(crate) fn new(view: Arc<View>) -> Self {
        Self { scanner: Scanner::new(view, Order::Subject), triple: [Id::NONE; 3], graphs: IdMap::default() }
    }

    pub(crate) fn read_once(self) -> Self {
        Self { scanner: self.scanner.read_once(), ..self }
    }

    fn turn_to(&mut self, row: &Row) -> Result<()> {
        if self.triple != row.triple() {
            self.triple = [Id::NONE; 3];
            // Clearing costs as much as the map was ever large.
            if self.graphs.capacity() > 64 {
                self.graphs = IdMap::default()
            } else {
                self.graphs.clear()
            }
            self.scanner.visit(row.triple(), |other| {
                let (count, speaker) = self.graphs.entry(other[Column::Graph]).or_insert((0, Id::MAX));
                *count += 1;
                if other.is_asserted() {
                    *speaker = other[Column::Id].min(*speaker);
                }
                Ok(true)
            })?;
            self.triple.copy_from_slice(row.triple());
        }
        Ok(())
    }

    pub(crate) fn projection(&mut self, row: &Row) -> Result<Projection> {
        self.turn_to(row)?;
        let (count, speaker) = self.graphs.get(&row[Column::Graph]).copied().unwrap_or_default();
        Ok(Projection { is_alone: count == 1, shows_triple: speaker == row[Column::Id] })
    }
}

/// Tells, a statement at a time, which ones RDF shows with a reifier.
pub(crate) struct Reifiers {
    view: Arc<View>,
    siblings: Siblings,
    /// For subjects and for objects: the index of their predicates, and that of their statements.
    ends: [(Scanner, Scanner); 2],
    predicates: Vec<Id>,
    /// The automatic ids that some statement has as its nested link. No index has them, so they are read once.
    nested: Option<TermSet>,
}

impl Reifiers {
    pub(crate) fn new(view: Arc<View>) -> Self {
        let ends = [(Order::SubjectPredicates, Order::Subject), (Order::ObjectPredicates, Order::Object)]
            .map(|(predicates, rows)| (Scanner::new(view.clone(), predicates), Scanner::new(view.clone(), rows)));
        Self { siblings: Siblings::new(view.clone()), view, ends, predicates: Vec::new(), nested: None }
    }

    pub(crate) fn has_reifier(&mut self, row: &Row) -> Result<bool> {
        Ok(is_annotated(row) || self.is_referred_to(row[Column::Id])? || !self.siblings.projection(row)?.is_alone)
    }

    fn is_referred_to(&mut self, id: Id) -> Result<bool> {
        for (index, rows) in &mut self.ends {
            index.predicates_of(id, &mut self.predicates)?;
            for predicate in &self.predicates {
                if rows.find(&[*predicate, id], |_| true)?.is_some() {
                    return Ok(true);
                }
            }
        }
        if self.nested.is_none() {
            let mut nested = TermSet::default();
            for predicate in self.view.predicates_with(Column::Nested)? {
                self.ends[0].1.visit(&[predicate], |row| {
                    if row[Column::Nested].as_statement().is_some() {
                        nested.insert(row[Column::Nested]);
                    }
                    Ok(true)
                })?;
            }
            self.nested = Some(nested);
        }
        Ok(self.nested.as_ref().is_some_and(|nested| nested.contains(id)))
    }
}

impl View {
    /// The predicates of which some statement has, or had, a value in this column.
    pub(crate) fn predicates_with(&self, column: Column) -> Result<Vec<Id>> {
        let mut predicates = Vec::new();
        let mut filled = Vec::new();
        self.visit_counts(None, |counts| predicates.push(counts.predicate))?;
        self.visit_profiles(None, |profile| filled.push(profile.filled[column as usize] > 0))?;
        let mut filled = filled.into_iter();
        predicates.retain(|_| filled.next() == Some(true));
        predicates.sort_unstable();
        predicates.dedup();
        Ok(predicates)
    }
}
