//! Runs a subquery to its end, and holds its solutions for the join.

use std::sync::Arc;

use super::pipeline::{Build, WHOLE};
use super::row_set_join::{RowSource, split};
use crate::engine::context::{Reservation, Worker};
use crate::engine::steps::{RowSet, Step, Subquery};
use crate::error::Result;
use crate::storage::Table;

pub(super) struct Runs {
    build: Build,
    /// The solutions of each part give the subquery the same inputs.
    parts: Vec<Table>,
    held: Reservation,
}

impl Runs {
    pub(super) fn new(build: Build) -> Self {
        Self { build, parts: Vec::new(), held: Reservation::default() }
    }

    fn run(&mut self, subquery: &Subquery, batch: &Table, worker: &mut Worker) -> Result<Arc<RowSet>> {
        let mut start = Table::blank(batch.width(), 1);
        for var in &subquery.inputs {
            start.columns[*var] = vec![batch.get(*var, 0)];
        }
        let mut pipeline = (self.build)(&subquery.inner, WHOLE).fed(start);
        let mut rows = Table::new(subquery.outputs.len());
        while let Some(mut found) = pipeline.pull(worker)? {
            let columns = subquery.outputs.iter().map(|var| std::mem::take(&mut found.columns[*var])).collect();
            rows.append(&Table { columns, len: found.len }, 0..found.len);
            // Indexing them takes a copy, and numbers for each row.
            worker.shared.hold(&mut self.held, 2 * rows.bytes() + 16 * rows.len)?;
        }
        let rows = RowSet::new(subquery.outputs.clone(), rows, &subquery.joined);
        worker.shared.hold(&mut self.held, rows.bytes()).map(|()| rows.into())
    }
}

impl RowSource for Runs {
    fn feed(&mut self, batch: Table, step: &Step) {
        if let Step::Subquery(subquery) = step {
            self.parts = split(batch, &subquery.inputs);
        }
    }

    fn next(&mut self, step: &Step, worker: &mut Worker) -> Result<Option<(Table, Arc<RowSet>)>> {
        let (Step::Subquery(subquery), Some(batch)) = (step, self.parts.pop()) else { return Ok(None) };
        let mut rows = subquery.rows.get().cloned().map_or_else(|| self.run(subquery, &batch, worker), Ok)?;
        if subquery.inputs.is_empty() {
            // Two threads may both have run it, since waiting for the other could block the helpers that this needs.
            rows = subquery.rows.get_or_init(|| rows).clone();
        }
        Ok(Some((batch, rows)))
    }
}
