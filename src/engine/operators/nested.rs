//! The steps that hold plans of their own, and feed them each batch.

use std::sync::Arc;

use super::key_table::KeyTable;
use super::matcher::Matcher;
use super::pipeline::{Build, Operator, Pipeline, WHOLE};
use crate::algebra::Var;
use crate::engine::context::{Reservation, Worker};
use crate::engine::steps::{Node, Step, Steps};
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
    pub(super) fn union(plans: &[Steps], build: Build) -> Self {
        Self {
            branches: plans.iter().map(|plan| build(plan, WHOLE)).collect(),
            gauges: Vec::new(),
            current: plans.len(),
        }
    }

    pub(super) fn intersect(plans: &[Steps; 2], build: Build) -> Self {
        let gauge = |plan: &Steps| match plan.first().map(|node| (node, &node.step))? {
            (node, Step::Match(step)) => Some(Matcher::new(node.clone(), step.clone(), WHOLE)),
            _ => None,
        };
        Self { gauges: plans.iter().filter_map(gauge).collect(), ..Self::union(plans, build) }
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
    pub(super) fn new(inner: Pipeline, marker: Var) -> Self {
        Self { inner, marker, fed: None }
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

pub(super) struct Nested {
    node: Arc<Node>,
    build: Build,
    /// The batch, the steps that run on it, and their marker.
    fed: Option<(Table, Pipeline, Var)>,
}

impl Nested {
    pub(super) fn new(node: Arc<Node>, build: Build) -> Self {
        Self { node, build, fed: None }
    }
}

impl Operator for Nested {
    fn feed(&mut self, batch: Table, _: &mut Worker) -> Result<()> {
        if let Step::Nested { inner, marker } = &self.node.step {
            let pipeline = (self.build)(inner, WHOLE).fed(marked(batch.clone(), *marker));
            self.fed = Some((batch, pipeline, *marker));
        }
        Ok(())
    }

    fn next(&mut self, worker: &mut Worker) -> Result<Option<Table>> {
        let Some((batch, inner, marker)) = &mut self.fed else { return Ok(None) };
        let Some(mut found) = inner.pull(worker)? else { return Ok(None) };
        // A grouping has kept only its keys.
        let rows = Vec::from_iter(origins(&found, *marker).map(|row| row as u32));
        for var in self.node.keep.iter() {
            if found.columns[var].is_empty() {
                found.columns[var] = batch.gather_column(var, &rows);
            }
        }
        Ok(Some(found))
    }
}

/// For each row, whether the steps have a solution. `kept` gets the pipeline back if that can take another batch.
pub(super) fn exists(
    mut inner: Pipeline,
    kept: &mut Option<Pipeline>,
    marker: Var,
    batch: &Table,
    worker: &mut Worker,
) -> Result<Vec<Id>> {
    inner.input = Some(marked(batch.clone(), marker));
    let mut answers = vec![Id::boolean(false); batch.len];
    let mut open = batch.len;
    let mut wasted = 0;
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
    inner: &mut Pipeline,
    marker: Var,
    each: Var,
    batch: &Table,
    worker: &mut Worker,
) -> Result<Vec<Id>> {
    inner.input = Some(marked(batch.clone(), marker));
    let mut all = vec![Vec::new(); batch.len];
    while let Some(found) = inner.pull(worker)? {
        let lists = worker.shared.evidence_lists();
        for (row, handle) in origins(&found, marker).zip(&found.columns[each]) {
            all[row].extend_from_slice(lists.ways(*handle).as_deref().unwrap_or_default());
        }
    }
    worker.shared.spend(all.iter().map(|ways| size_of_val(&ways[..])).sum())?;
    let mut lists = worker.shared.evidence_lists();
    Ok(all.into_iter().map(|ways| lists.push_any_ways(ways)).collect())
}

/// Of the plan's solutions that agree in `keys`, those with the highest `score`.
pub(super) fn best(
    mut inner: Pipeline,
    marker: Var,
    keys: &[Var],
    score: Var,
    batch: Table,
    worker: &mut Worker,
) -> Result<Table> {
    let mut rivals = Table::new(batch.width());
    let mut winners = Vec::<u32>::new();
    let mut held = Reservation::default();
    let mut table = KeyTable::new(keys.len());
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
    Ok(rivals.gather(&winners))
}
