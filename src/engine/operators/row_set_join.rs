//! Joins each batch with solutions that are held in memory.

use std::ops::Range;
use std::sync::Arc;

use super::key_table::KeyTable;
use super::pipeline::{BATCH_ROWS, Operator, gather};
use crate::algebra::Var;
use crate::engine::context::Worker;
use crate::engine::steps::{Node, RowSet, Step};
use crate::error::Result;
use crate::storage::Table;

/// After trying this many rows it hands on what it has, so that the time limit is looked at.
const MOST_TRIED: usize = 64 * BATCH_ROWS;

/// Where the solutions come from.
pub(super) trait RowSource: Send {
    fn feed(&mut self, batch: Table, step: &Step);

    /// Some solutions of the batch, and the rows to join them with.
    fn next(&mut self, step: &Step, worker: &mut Worker) -> Result<Option<(Table, Arc<RowSet>)>>;
}

/// Splits a batch into parts that each have the same values of some variables.
pub(super) fn split(batch: Table, vars: &[Var]) -> Vec<Table> {
    if vars.is_empty() {
        return vec![batch];
    }
    let mut keys = KeyTable::new(vars.len());
    let numbers = keys.numbers(&batch, vars);
    let mut parts = vec![Vec::new(); keys.len()];
    for (row, number) in (0..).zip(numbers) {
        parts[number as usize].push(row);
    }
    parts.iter().rev().map(|rows| batch.gather(rows)).collect()
}

#[derive(Default)]
pub(super) struct Values(Option<Table>);

impl RowSource for Values {
    fn feed(&mut self, batch: Table, _: &Step) {
        self.0 = Some(batch);
    }

    fn next(&mut self, step: &Step, _: &mut Worker) -> Result<Option<(Table, Arc<RowSet>)>> {
        let Step::Values(rows) = step else { return Ok(None) };
        Ok(self.0.take().map(|batch| (batch, rows.clone())))
    }
}

struct Probe {
    batch: Table,
    rows: Arc<RowSet>,
    /// For each solution, the rows that have not been tried.
    candidates: Vec<[Range<u32>; 2]>,
    solution: usize,
}

pub(super) struct RowSetJoin<Source> {
    node: Arc<Node>,
    source: Source,
    probe: Option<Probe>,
}

impl<Source> RowSetJoin<Source> {
    pub(super) fn new(node: Arc<Node>, source: Source) -> Self {
        Self { node, source, probe: None }
    }
}

impl<Source: RowSource> Operator for RowSetJoin<Source> {
    fn feed(&mut self, batch: Table, _: &mut Worker) -> Result<()> {
        self.source.feed(batch, &self.node.step);
        Ok(())
    }

    fn next(&mut self, worker: &mut Worker) -> Result<Option<Table>> {
        if self.probe.as_ref().is_none_or(|probe| probe.solution == probe.batch.len) {
            let next = self.source.next(&self.node.step, worker)?;
            self.probe =
                next.map(|(batch, rows)| Probe { candidates: rows.candidates(&batch), batch, rows, solution: 0 });
        }
        let Some(Probe { batch, rows, candidates, solution }) = &mut self.probe else { return Ok(None) };
        let mut solutions = Vec::new();
        let mut found = Vec::new();
        let mut tried = 0;
        while *solution < batch.len && found.len() < BATCH_ROWS && tried < MOST_TRIED {
            let [keyed, loose] = &mut candidates[*solution];
            match keyed.next().or_else(|| loose.next()) {
                Some(row) if rows.agrees(row, batch, *solution) => {
                    solutions.push(*solution as u32);
                    found.push(row);
                }
                Some(_) => {}
                None => *solution += 1,
            }
            tried += 1;
        }
        let mut out = gather(batch, &solutions, &self.node.keep);
        for (column, var) in rows.variables.iter().enumerate().filter(|(_, var)| self.node.keep.contains(**var)) {
            for (id, row) in out.filled(*var).iter_mut().zip(&found) {
                *id = rows.rows().get(column, *row as usize).max(*id);
            }
        }
        Ok(Some(out))
    }
}
