//! The steps that must see many solutions before they can give any. Each runs the steps before it by itself.

use std::sync::Arc;

use super::parallel::Input;
use super::pipeline::{BATCH_ROWS, Build, Operator, Pipeline};
use super::{group, sort};
use crate::engine::context::{Reservation, Worker};
use crate::engine::costs::MOST_GATHERED;
use crate::engine::steps::{Node, Step};
use crate::error::Result;
use crate::storage::Table;

/// A grouping or a sort.
pub(super) struct Blocking {
    node: Arc<Node>,
    build: Build,
    rows: Table,
    given: usize,
    held: Reservation,
}

impl Blocking {
    pub(super) fn new(node: Arc<Node>, build: Build) -> Self {
        Self { node, build, rows: Table::default(), given: 0, held: Reservation::default() }
    }
}

impl Operator for Blocking {
    fn feed(&mut self, batch: Table, worker: &mut Worker) -> Result<()> {
        let (Step::Group { input: steps, .. } | Step::Sort { input: steps, .. }) = &self.node.step else {
            return Ok(());
        };
        let input = Input { steps, build: self.build, batch: &batch };
        self.rows = match &self.node.step {
            Step::Sort { keys, limit, .. } => sort::run(input, keys, *limit, &self.node.keep, worker)?,
            Step::Group { keys, aggregates, .. } => group::run(input, keys, aggregates, worker)?,
            _ => return Ok(()),
        };
        // The values that a subquery was started from stay in force after its grouping.
        for var in self.node.keep.iter().filter(|var| batch.len == 1 && batch.get(*var, 0).is_bound()) {
            self.rows.columns[var] = vec![batch.get(var, 0); self.rows.len];
        }
        worker.shared.hold(&mut self.held, self.rows.bytes())
    }

    fn next(&mut self, _: &mut Worker) -> Result<Option<Table>> {
        if self.given == 0 && self.rows.len <= BATCH_ROWS {
            return Ok(Some(std::mem::take(&mut self.rows)).filter(|rows| !rows.is_empty()));
        }
        let rows = self.given..self.rows.len.min(self.given + BATCH_ROWS);
        let mut out = Table::new(self.rows.width());
        out.append(&self.rows, rows.clone());
        self.given = rows.end;
        Ok((!out.is_empty()).then_some(out))
    }
}

pub(super) struct Gather(pub Pipeline);

impl Operator for Gather {
    fn feed(&mut self, batch: Table, _: &mut Worker) -> Result<()> {
        self.0.input = Some(batch);
        Ok(())
    }

    fn next(&mut self, worker: &mut Worker) -> Result<Option<Table>> {
        let Some(mut all) = self.0.pull(worker)? else { return Ok(None) };
        while all.len < MOST_GATHERED
            && let Some(batch) = self.0.pull(worker)?
        {
            all.append(&batch, 0..batch.len);
        }
        Ok(Some(all))
    }
}
