//! The steps that hold plans of their own, and feed them each batch.

use super::key_table::KeyTable;
use super::matcher::Matcher;
use super::{Operator, Pipeline, WHOLE};
use crate::engine::Worker;
use crate::engine::plan::{Plan, Step, Var};
use crate::error::Result;
use crate::storage::{Id, Table};

/// Writes each row's number into a column, so that the inner plan's results tell where they came from.
fn marked(mut batch: Table, marker: Var) -> Table {
    batch.columns[marker] = (0..batch.len).map(Id::local).collect();
    batch
}

fn origins(batch: &Table, marker: Var) -> impl Iterator<Item = usize> {
    batch.columns[marker].iter().filter_map(|id| id.as_local())
}

/// A union gives every solution to each branch. An intersection gives it to the branch that starts smaller for it.
pub(super) struct Branches {
    branches: Vec<Pipeline>,
    /// For an intersection, the first pattern of each branch.
    gauges: Vec<Matcher>,
    current: usize,
}

impl Branches {
    pub(super) fn union(plans: &[Plan]) -> Self {
        Self {
            branches: plans.iter().map(|plan| Pipeline::new(plan, WHOLE)).collect(),
            gauges: Vec::new(),
            current: plans.len(),
        }
    }

    pub(super) fn intersect(plans: &[Plan; 2]) -> Self {
        let gauge = |plan: &Plan| match plan.first().map(|node| (node, &node.step))? {
            (node, Step::Match(step)) => Some(Matcher::new(node.clone(), step.clone(), WHOLE)),
            _ => None,
        };
        Self { gauges: plans.iter().filter_map(gauge).collect(), ..Self::union(plans) }
    }
}

impl Operator for Branches {
    fn feed(&mut self, batch: Table, worker: &mut Worker) -> Result<()> {
        self.current = 0;
        if let [one, other] = &mut self.gauges[..] {
            let (one, other) = (one.sizes(&batch, worker)?, other.sizes(&batch, worker)?);
            self.branches[0].input = Some(batch.filtered(|row| 0 < one[row] && one[row] <= other[row]));
            self.branches[1].input = Some(batch.filtered(|row| 0 < other[row] && other[row] < one[row]));
        } else {
            self.branches.iter_mut().for_each(|branch| branch.input = Some(batch.clone()));
        }
        Ok(())
    }

    fn next(&mut self, worker: &mut Worker) -> Result<Option<Table>> {
        while let Some(branch) = self.branches.get_mut(self.current) {
            match branch.pull(worker)? {
                None => self.current += 1,
                found => return Ok(found),
            }
        }
        Ok(None)
    }
}

pub(super) struct Optional {
    inner: Pipeline,
    marker: Var,
    /// The batch, and which of its rows have been extended.
    fed: Option<(Table, Vec<bool>)>,
}

impl Optional {
    pub(super) fn new(inner: &Plan, marker: Var) -> Self {
        Self { inner: Pipeline::new(inner, WHOLE), marker, fed: None }
    }
}

impl Operator for Optional {
    fn feed(&mut self, batch: Table, _: &mut Worker) -> Result<()> {
        self.inner.input = Some(marked(batch.clone(), self.marker));
        let extended = vec![false; batch.len];
        self.fed = Some((batch, extended));
        Ok(())
    }

    fn next(&mut self, worker: &mut Worker) -> Result<Option<Table>> {
        let Some((_, extended)) = &mut self.fed else { return Ok(None) };
        if let Some(found) = self.inner.pull(worker)? {
            origins(&found, self.marker).for_each(|row| extended[row] = true);
            return Ok(Some(found));
        }
        Ok(self.fed.take().map(|(batch, extended)| batch.filtered(|row| !extended[row])))
    }
}

/// For each row, whether the plan has a solution. `kept` holds on to the pipeline between batches.
pub(super) fn exists(
    kept: &mut Option<Pipeline>,
    plan: &Plan,
    marker: Var,
    batch: &Table,
    worker: &mut Worker,
) -> Result<Vec<Id>> {
    let mut inner = kept.take().unwrap_or_else(|| Pipeline::new(plan, WHOLE));
    inner.input = Some(marked(batch.clone(), marker));
    let (mut answers, mut open, mut wasted) = (vec![Id::boolean(false); batch.len], batch.len, 0);
    while let Some(found) = inner.pull(worker)? {
        let before = open;
        for row in origins(&found, marker) {
            open -= usize::from(std::mem::replace(&mut answers[row], Id::boolean(true)) != Id::boolean(true));
        }
        wasted += found.len - (before - open);
        if open == 0 && wasted > 0 {
            return Ok(answers);
        }
    }
    *kept = Some(inner);
    Ok(answers)
}

/// For each row, a handle to the ways of all the plan's solutions, which each has in the column `each`.
pub(super) fn ways(
    kept: &mut Option<Pipeline>,
    plan: &Plan,
    marker: Var,
    each: Var,
    batch: &Table,
    worker: &mut Worker,
) -> Result<Vec<Id>> {
    let inner = kept.get_or_insert_with(|| Pipeline::new(plan, WHOLE));
    inner.input = Some(marked(batch.clone(), marker));
    let mut all = vec![Vec::new(); batch.len];
    while let Some(found) = inner.pull(worker)? {
        let trails = worker.shared.trails();
        for (row, handle) in origins(&found, marker).zip(&found.columns[each]) {
            all[row].extend_from_slice(trails.ways(*handle).as_deref().unwrap_or_default());
        }
    }
    worker.shared.spend(all.iter().map(|ways| size_of_val(&ways[..])).sum())?;
    let mut trails = worker.shared.trails();
    Ok(all.into_iter().map(|ways| if ways.is_empty() { Id::NONE } else { trails.push_ways(ways) }).collect())
}

/// Of the plan's solutions that agree in `keys`, those with the highest `score`.
pub(super) fn best(
    plan: &Plan,
    marker: Var,
    keys: &[Var],
    score: Var,
    batch: Table,
    worker: &mut Worker,
) -> Result<Table> {
    let (mut rivals, mut winners, mut held) = (Table::new(batch.width()), Vec::<u32>::new(), 0);
    let (mut inner, mut table) = (Pipeline::new(plan, WHOLE), KeyTable::new(keys.len()));
    inner.input = Some(marked(batch, marker));
    while let Some(found) = inner.pull(worker)? {
        let first = rivals.len as u32;
        rivals.append(&found, 0..found.len);
        for (row, number) in (first..).zip(table.numbers(&found, keys)) {
            match winners.get_mut(number as usize) {
                Some(winner) if rivals.get(score, *winner as usize) >= rivals.get(score, row as usize) => {}
                Some(winner) => *winner = row,
                None => winners.push(row),
            }
        }
        worker.shared.hold(&mut held, rivals.bytes() + table.bytes())?;
    }
    worker.shared.hold(&mut held, 0).map(|()| rivals.gather(&winners))
}
