//! How a statement stands among the others of its triple and graph.
//!
//! RDF has each triple once in a graph, so one of its statements speaks for all. And a bare statement needs a
//! reifier only where it would otherwise vanish behind another.

use std::sync::Arc;

use crate::error::Result;
use crate::model::Column;
use crate::storage::{Id, IdMap, Order, Row, Scanner, View};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Standing {
    /// No other statement has its triple and graph.
    pub alone: bool,
    /// It is the asserted statement with the least id among those.
    pub speaks: bool,
}

/// Whether the row itself is reason enough for a reifier, whatever refers to it.
pub(crate) fn is_annotated(row: &Row) -> bool {
    row[Column::Id].as_statement().is_none() || row.has_mk() || !row.is_asserted()
}

/// Looks up standings, fastest when the statements of one triple are asked about together.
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

    pub(crate) fn standing(&mut self, row: &Row) -> Result<Standing> {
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
        let (count, speaker) = self.graphs.get(&row[Column::Graph]).copied().unwrap_or_default();
        Ok(Standing { alone: count == 1, speaks: speaker == row[Column::Id] })
    }
}
