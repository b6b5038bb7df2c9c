//! The steps that answer each batch as it comes.

use std::sync::Arc;

use super::key_table::KeyTable;
use super::{BATCH_ROWS, Operator, gather, nested};
use crate::engine::Worker;
use crate::engine::plan::{Node, Step, Var};
use crate::error::Result;
use crate::storage::{Id, IdMap, Table};

/// Turns one batch into one batch.
pub(super) struct Rowwise {
    node: Arc<Node>,
    out: Option<Table>,
    /// The rows that have come in.
    seen: u64,
    /// For `DISTINCT`: the rows so far, and the memory that they count for.
    distinct: Option<(KeyTable, usize)>,
    inner: Option<super::Pipeline>,
}

impl Rowwise {
    pub(super) fn new(node: Arc<Node>) -> Self {
        Self { node, out: None, seen: 0, distinct: None, inner: None }
    }

    fn answer(&mut self, mut batch: Table, worker: &mut Worker) -> Result<Table> {
        let rows: Vec<u32> = match &self.node.step {
            Step::Filter(condition) => condition.select(&batch, worker),
            Step::Unify(outer, inner) => unify(&mut batch, *outer, *inner),
            Step::Distinct(vars) => {
                let (table, held) = self.distinct.get_or_insert_with(|| (KeyTable::new(vars.len()), 0));
                let mut next = table.len() as u32;
                let numbers = table.numbers(&batch, vars);
                worker.shared.hold(held, table.bytes())?;
                let is_new = |(row, number)| (number == next).then(|| next += 1).map(|()| row);
                (0..).zip(numbers).filter_map(is_new).collect()
            }
            Step::Slice { offset, limit } => {
                let place = |count: u64| count.saturating_sub(self.seen).min(batch.len as u64) as u32;
                (place(*offset)..place(limit.map_or(u64::MAX, |limit| limit.saturating_add(*offset)))).collect()
            }
            Step::Best { inner, marker, keys, score } => {
                return nested::best(inner, *marker, keys, *score, batch, worker);
            }
            step => {
                match step {
                    Step::Bind(var, value) => batch.columns[*var] = value.column(&batch, worker),
                    Step::Know(var, knowledge, witnesses) => {
                        batch.columns[*var] = knowledge.column(witnesses, &batch, worker)?
                    }
                    Step::Exists { inner, marker, result, ways: Some((each, all)) } => {
                        let ways = nested::ways(&mut self.inner, inner, *marker, *each, &batch, worker)?;
                        batch.columns[*result] = ways.iter().map(|handle| Id::boolean(*handle != Id::NONE)).collect();
                        batch.columns[*all] = ways;
                    }
                    Step::Exists { inner, marker, result, ways: None } => {
                        batch.columns[*result] = nested::exists(&mut self.inner, inner, *marker, &batch, worker)?;
                    }
                    Step::Clear(vars) => {
                        for var in vars {
                            batch.columns[*var]
                                .iter_mut()
                                .filter(|id| **id == Id::ABSENT)
                                .for_each(|id| *id = Id::NONE);
                        }
                    }
                    _ => {}
                }
                return Ok(batch);
            }
        };
        self.seen += batch.len as u64;
        Ok(if rows.len() == batch.len { batch } else { gather(&batch, &rows, &self.node.keep) })
    }
}

/// The value that two have in common. An unbound one agrees with anything, and a missing one only with that.
#[inline]
fn agreed(one: Id, other: Id) -> Option<Id> {
    (one == Id::NONE || other == Id::NONE || one == other && one.is_bound()).then(|| one.max(other))
}

fn unify(batch: &mut Table, outer: Var, inner: Var) -> Vec<u32> {
    let values = std::mem::take(batch.filled(inner));
    let pairs = batch.filled(outer).iter_mut().zip(values);
    (0..)
        .zip(pairs)
        .filter_map(|(row, (known, value))| agreed(*known, value).map(|both| *known = both).map(|()| row))
        .collect()
}

impl Operator for Rowwise {
    fn feed(&mut self, batch: Table, worker: &mut Worker) -> Result<()> {
        self.out = Some(self.answer(batch, worker)?);
        Ok(())
    }

    fn next(&mut self, _: &mut Worker) -> Result<Option<Table>> {
        Ok(self.out.take())
    }

    fn is_done(&self) -> bool {
        matches!(self.node.step, Step::Slice { offset, limit: Some(limit) } if limit == 0 || self.seen >= offset.saturating_add(limit))
    }
}

/// Joins each solution with rows of constants.
pub(super) struct Values {
    node: Arc<Node>,
    batch: Table,
    next_row: usize,
    /// The rows by their first value, which spares a long list from being gone through for every solution.
    by_first: Option<IdMap<Vec<u32>>>,
}

impl Values {
    pub(super) fn new(node: Arc<Node>) -> Self {
        Self { node, batch: Table::default(), next_row: 0, by_first: None }
    }
}

impl Operator for Values {
    fn feed(&mut self, batch: Table, _: &mut Worker) -> Result<()> {
        (self.batch, self.next_row) = (batch, 0);
        Ok(())
    }

    fn next(&mut self, _: &mut Worker) -> Result<Option<Table>> {
        let Step::Values(vars, rows) = &self.node.step else { return Ok(None) };
        if self.next_row >= self.batch.len {
            return Ok(None);
        }
        let (batch, mut pairs, mut tried) = (&self.batch, (Vec::new(), Vec::new()), 0);
        while self.next_row < batch.len && pairs.0.len() < BATCH_ROWS && tried < 64 * BATCH_ROWS {
            let solution = self.next_row;
            let mut try_row = |at: u32| {
                tried += 1;
                if vars
                    .iter()
                    .zip(&rows[at as usize])
                    .all(|(var, value)| agreed(batch.get(*var, solution), *value).is_some())
                {
                    pairs.extend([(solution as u32, at)]);
                }
            };
            match vars.first().map(|var| batch.get(*var, solution)).filter(|id| id.is_bound() && rows.len() > 8) {
                Some(first) => {
                    let by_first = self.by_first.get_or_insert_with(|| {
                        let mut index = IdMap::<Vec<u32>>::new();
                        (0..).zip(rows).for_each(|(at, row)| index.entry(row[0]).or_default().push(at));
                        index
                    });
                    [first, Id::NONE]
                        .iter()
                        .filter_map(|id| by_first.get(id))
                        .flatten()
                        .copied()
                        .for_each(&mut try_row);
                }
                None => (0..rows.len() as u32).for_each(&mut try_row),
            }
            self.next_row += 1;
            tried += 1;
        }
        let mut out = gather(batch, &pairs.0, &self.node.keep);
        for (place, var) in vars.iter().enumerate() {
            out.filled(*var).iter_mut().zip(&pairs.1).for_each(|(id, at)| *id = rows[*at as usize][place].max(*id));
        }
        Ok(Some(out))
    }
}
