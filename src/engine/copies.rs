//! One reifier in several graphs.
//!
//! In RDF, `:W1` can reify a triple in `staging` and in `prod`. An id names one statement, so the one in `prod` gets an
//! id of its own, and a *link* says what RDF calls it there:
//!
//! ```text
//! w[0.2](a, x, W1, , staging)
//! w[0.2](a, x, stmt:7, , prod)
//! ~elkg:copyOf(stmt:7, W1, , , prod)
//! ```
//!
//! The statements of `prod` refer to `stmt:7`. RDF shows `:W1` in its place, and does not show the link.

use std::sync::Arc;

use crate::error::Result;
use crate::model::Column;
use crate::model::vocab::elkg;
use crate::storage::{Id, IdMap, IdSet, Order, Row, Scanner, View};

/// The columns in which a statement can refer to another.
pub(crate) const REFERRING: [Column; 3] = [Column::Subject, Column::Object, Column::Nested];

/// Look-ups among the links of one state.
pub(crate) struct Copies {
    /// None if there has never been a link.
    predicate: Option<Id>,
    by_copy: Scanner,
    by_name: Scanner,
    /// The name last asked about, with its copy in each graph.
    last: (Id, IdMap<Id>),
}

impl Copies {
    pub(crate) fn new(view: &Arc<View>) -> Result<Self> {
        let [by_copy, by_name] = [Order::Subject, Order::Object].map(|order| Scanner::new(view.clone(), order));
        Ok(Self { predicate: Self::predicate(view)?, by_copy, by_name, last: Default::default() })
    }

    /// The predicate of links, if a state may have any.
    pub(crate) fn predicate(view: &View) -> Result<Option<Id>> {
        let Some(predicate) = view.find(&elkg::COPY_OF.into())? else { return Ok(None) };
        let mut is_used = false;
        view.visit_counts(Some(predicate), |_| is_used = true)?;
        Ok(is_used.then_some(predicate))
    }

    pub(crate) fn may_exist(&self) -> bool {
        self.predicate.is_some()
    }

    pub(crate) fn is_link(&self, row: &Row) -> bool {
        self.predicate == Some(row[Column::Predicate]) && !row.is_asserted()
    }

    /// The graphs that have links.
    pub(crate) fn graphs(&mut self) -> Result<IdSet> {
        let mut graphs = IdSet::new();
        if let Some(predicate) = self.predicate {
            self.by_copy.visit(&[predicate], |row| {
                graphs.extend((!row.is_asserted()).then_some(row[Column::Graph]));
                Ok(true)
            })?;
        }
        Ok(graphs)
    }

    /// The link that makes an id a copy in this graph.
    pub(crate) fn link(&mut self, id: Id, graph: Id) -> Result<Option<Row>> {
        let Some(predicate) = self.predicate.filter(|_| id.is_term() || id.as_statement().is_some()) else {
            return Ok(None);
        };
        self.by_copy.find(&[predicate, id], |link| link[Column::Graph] == graph && !link.is_asserted())
    }

    /// What RDF shows for an id in a graph.
    pub(crate) fn name(&mut self, id: Id, graph: Id) -> Result<Id> {
        Ok(self.link(id, graph)?.map_or(id, |link| link[Column::Object]))
    }

    /// The row with the ids that RDF shows.
    pub(crate) fn named(&mut self, mut row: Row) -> Result<Row> {
        for column in REFERRING.into_iter().chain([Column::Id]) {
            row[column] = self.name(row[column], row[Column::Graph])?;
        }
        Ok(row)
    }

    /// The copy of a reifier in each graph that has one.
    pub(crate) fn of(&mut self, name: Id) -> Result<&IdMap<Id>> {
        if let Some(predicate) = self.predicate.filter(|_| self.last.0 != name) {
            let mut copies = IdMap::new();
            self.by_name.visit(&[predicate, name], |link| {
                copies.extend((!link.is_asserted()).then_some((link[Column::Graph], link[Column::Subject])));
                Ok(true)
            })?;
            self.last = (name, copies);
        }
        Ok(&self.last.1)
    }

    /// The id by which the statements of a graph refer to what RDF calls `name`.
    pub(crate) fn id_in(&mut self, name: Id, graph: Id) -> Result<Id> {
        Ok(self.of(name)?.get(&graph).copied().unwrap_or(name))
    }
}
