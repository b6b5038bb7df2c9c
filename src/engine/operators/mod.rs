//! Runs a plan. Each step is an operator that is fed a batch and then asked for batches until it has no more.
//!
//! The last step is always asked first, so nothing is computed before it is wanted, and `LIMIT` and `ASK` stop early.

mod accumulate;
mod group;
mod join_table;
mod key_table;
mod matcher;
mod nested;
mod parallel;
mod path;
mod reader;
mod rowwise;
mod search;
mod sort;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub(super) use join_table::JoinTable;
pub(super) use parallel::alongside;

use super::Worker;
use super::plan::{Node, Plan, Step, VarSet};
use crate::error::Result;
use crate::storage::Table;

/// A step hands on its batch once that has this many rows.
const BATCH_ROWS: usize = 2048;

/// Which of how many equal parts of its first scan a pipeline reads.
pub(super) type Share = (usize, usize);
pub(super) const WHOLE: Share = (0, 1);

trait Operator: Send {
    /// Called only when [`Self::next`] has nothing left of the batch before.
    fn feed(&mut self, batch: Table, worker: &mut Worker) -> Result<()>;

    /// The batch may be empty.
    fn next(&mut self, worker: &mut Worker) -> Result<Option<Table>>;

    /// Whether it wants no more batches.
    fn is_done(&self) -> bool {
        false
    }
}

fn operator(node: &Arc<Node>, share: Share) -> Box<dyn Operator> {
    let own = node.clone();
    match &node.step {
        Step::Match(step) => Box::new(matcher::Matcher::new(own.clone(), step.clone(), share)),
        Step::Path(path) => Box::new(path::Paths::new(own.clone(), path.clone())),
        Step::Intersect(ways) => Box::new(nested::Branches::intersect(ways)),
        Step::Union(branches) => Box::new(nested::Branches::union(branches)),
        Step::Optional { inner, marker } => Box::new(nested::Optional::new(inner, *marker)),
        Step::Values(..) => Box::new(rowwise::Values::new(own)),
        Step::Group { .. } | Step::Sort { .. } => Box::new(Blocking { node: own, rows: Table::default(), given: 0 }),
        _ => Box::new(rowwise::Rowwise::new(own)),
    }
}

pub(super) struct Pipeline {
    steps: Vec<(Arc<Node>, Box<dyn Operator>)>,
    input: Option<Table>,
}

impl Pipeline {
    fn new(plan: &Plan, share: Share) -> Self {
        let step =
            |(at, node): (usize, &Arc<Node>)| (node.clone(), operator(node, if at == 0 { share } else { WHOLE }));
        Self { steps: plan.iter().enumerate().map(step).collect(), input: None }
    }

    /// A pipeline that is fed the one solution that binds nothing.
    pub(super) fn started(plan: &Plan, width: usize, share: Share) -> Self {
        Self { input: Some(Table::blank(width, 1)), ..Self::new(plan, share) }
    }

    /// The next batch, which is never empty.
    pub(super) fn pull(&mut self, worker: &mut Worker) -> Result<Option<Table>> {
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
fn gather(batch: &Table, rows: &[u32], keep: &VarSet) -> Table {
    let mut out = Table::blank(batch.width(), rows.len());
    keep.iter().for_each(|var| out.columns[var] = batch.gather_column(var, rows));
    out
}

/// A step that must see all solutions before it can give any. It runs its own plan.
struct Blocking {
    node: Arc<Node>,
    rows: Table,
    given: usize,
}

impl Operator for Blocking {
    fn feed(&mut self, batch: Table, worker: &mut Worker) -> Result<()> {
        self.rows = match &self.node.step {
            Step::Group { input, keys, aggregates } => group::run(input, keys, aggregates, batch.width(), worker)?,
            Step::Sort { input, keys, limit } => {
                sort::run(input, keys, *limit, &self.node.keep, batch.width(), worker)?
            }
            _ => batch,
        };
        Ok(())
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
