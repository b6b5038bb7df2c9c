//! The first pass of an export: what cannot be told from one statement alone, kept at a few bits for each.

use std::sync::Arc;

use crate::error::Result;
use crate::limits::Cancel;
use crate::model::{Column, Term};
use crate::storage::{Keys, Order, Row, Scanner, Siblings, TermSet, View, is_annotated};

#[derive(Default)]
pub(super) struct Prescan {
    /// Automatic ids that something refers to, or whose statements share their triple and graph with another.
    needed: TermSet,
    /// Statements whose triple another one asserts for them.
    spoken_for: TermSet,
    pub in_named_graphs: u64,
}

impl Prescan {
    pub(super) fn of(view: &Arc<View>, cancel: &Cancel) -> Result<Self> {
        let mut prescan = Self::default();
        let mut siblings = Siblings::new(view.clone()).read_once();
        Scanner::new(view.clone(), Order::Subject).read_once().visit(&[], |row| {
            for column in [Column::Predicate, Column::Subject, Column::Object, Column::Nested, Column::Graph] {
                if row[column].as_statement().is_some() {
                    prescan.needed.insert(row[column]);
                }
            }
            let projection = siblings.projection(&row)?;
            if !projection.is_alone {
                prescan.needed.insert(row[Column::Id]);
                if !projection.shows_triple {
                    prescan.spoken_for.insert(row[Column::Id]);
                }
            }
            prescan.in_named_graphs += u64::from(row[Column::Graph].is_bound());
            cancel.check().map(|()| true)
        })?;
        let mut outcome = Ok(());
        view.visit_keys(|_, key| {
            if key.starts_with('R') && key.contains(view.keys.statement_namespace()) {
                outcome = Keys::term(key).map(|term| prescan.note_ids_in(&term, &view.keys));
            }
            outcome.is_ok() && !cancel.is_cancelled()
        })?;
        outcome.and(cancel.check()).map(|()| prescan)
    }

    fn note_ids_in(&mut self, term: &Term, keys: &Keys) {
        match term {
            Term::Triple(parts) => {
                for part in parts.iter() {
                    self.note_ids_in(part, keys);
                }
            }
            Term::Node(text) => {
                if let Some(id) = keys.inline_node(text) {
                    self.needed.insert(id);
                }
            }
            _ => {}
        }
    }

    /// Whether anything would be lost without the statement's id.
    pub(super) fn needs_id(&self, row: &Row) -> bool {
        is_annotated(row) || self.needed.contains(row[Column::Id])
    }

    pub(super) fn is_spoken_for(&self, row: &Row) -> bool {
        self.spoken_for.contains(row[Column::Id])
    }
}
