//! Passes batches from each operator to the next.
//!
//! The last step is always asked first, so nothing is computed before it is wanted, and `LIMIT` and `ASK` stop early.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use crate::algebra::VarSet;
use crate::engine::context::Worker;
use crate::engine::steps::{Node, Steps};
use crate::error::Result;
use crate::storage::Table;

/// A step hands on its batch once that has this many rows.
pub(super) const BATCH_ROWS: usize = 2048;

/// Which of how many equal parts of its first scan a pipeline reads.
pub(crate) type Share = (usize, usize);
pub(crate) const WHOLE: Share = (0, 1);

pub(super) trait Operator: Send {
    /// Called only when [`Self::next`] has nothing left of the batch before.
    fn feed(&mut self, batch: Table, worker: &mut Worker) -> Result<()>;

    /// The batch may be empty.
    fn next(&mut self, worker: &mut Worker) -> Result<Option<Table>>;

    /// Whether it wants no more batches.
    fn is_done(&self) -> bool {
        false
    }
}

/// Makes the pipeline for some steps. An operator that runs steps of its own is given this.
pub(super) type Build = fn(&Steps, Share) -> Pipeline;

pub(crate) struct Pipeline {
    steps: Vec<(Arc<Node>, Box<dyn Operator>)>,
    /// The batch for the first step. A pipeline that has run dry can be given another.
    pub(super) input: Option<Table>,
}

impl Pipeline {
    pub(super) fn new(steps: Vec<(Arc<Node>, Box<dyn Operator>)>) -> Self {
        Self { steps, input: None }
    }

    pub(crate) fn fed(self, batch: Table) -> Self {
        Self { input: Some(batch), ..self }
    }

    /// The next batch, which is never empty.
    pub(crate) fn pull(&mut self, worker: &mut Worker) -> Result<Option<Table>> {
        // How many steps lie before the batch that is asked for.
        let mut depth = self.steps.len();
        loop {
            let batch = match depth.checked_sub(1) {
                Some(at) => self.steps[at].1.next(worker)?,
                None => self.input.take(),
            };
            worker.check()?;
            match batch {
                Some(batch) if batch.is_empty() => {}
                Some(batch) => {
                    if let Some(at) = depth.checked_sub(1) {
                        self.steps[at].0.actual.fetch_add(batch.len as u64, Relaxed);
                    }
                    let Some((_, next)) = self.steps.get_mut(depth) else { return Ok(Some(batch)) };
                    next.feed(batch, worker)?;
                    depth += 1;
                }
                None if depth == 0 || self.steps[depth - 1].1.is_done() => return Ok(None),
                None => depth -= 1,
            }
        }
    }
}

/// These rows of a batch, with only the columns that are still needed.
pub(super) fn gather(batch: &Table, rows: &[u32], keep: &VarSet) -> Table {
    let mut out = Table::blank(batch.width(), rows.len());
    for var in keep.iter() {
        out.columns[var] = batch.gather_column(var, rows);
    }
    out
}
