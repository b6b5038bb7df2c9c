//! Reads many statements of one snapshot by their ids.

use super::snapshot::Snapshot;
use crate::error::Result;
use crate::model::{Id, Statement, Term};
use crate::storage::{Order, Scanner, TermReader};

/// It keeps its place in the index and its blocks of terms, so it is fastest for ids that are close together.
pub(crate) struct StatementLookup {
    by_id: Scanner,
    terms: TermReader,
}

impl StatementLookup {
    pub(crate) fn new(snapshot: &Snapshot) -> Self {
        Self { by_id: Scanner::new(snapshot.view.clone(), Order::Id), terms: TermReader::new(snapshot.view.clone()) }
    }

    /// The id that a statement of this name would have. None if the snapshot can have no such statement.
    pub(crate) fn id(&self, name: &Term) -> Result<Option<Id>> {
        if name.is_resource() { self.terms.view().find(name) } else { Ok(None) }
    }

    pub(crate) fn statement(&mut self, id: Id) -> Result<Option<Statement>> {
        self.by_id.find(&[id], |_| true)?.map(|row| self.terms.statement(&row)).transpose()
    }
}
