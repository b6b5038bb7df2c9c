//! The steps that answer each batch as it comes.

use std::sync::Arc;

use super::key_table::KeyTable;
use super::nested;
use super::pipeline::{Build, Operator, Pipeline, WHOLE, gather};
use crate::algebra::Var;
use crate::engine::context::{Reservation, Worker};
use crate::engine::steps::{Node, Step, agreed};
use crate::error::Result;
use crate::storage::{Id, Table};

/// Turns one batch into one batch.
pub(super) struct Rowwise {
    node: Arc<Node>,
    build: Build,
    out: Option<Table>,
    /// The rows that have come in.
    seen: u64,
    /// For `DISTINCT`: the rows so far, and the memory that they count for.
    distinct: Option<(KeyTable, Reservation)>,
    inner: Option<Pipeline>,
}

impl Rowwise {
    pub(super) fn new(node: Arc<Node>, build: Build) -> Self {
        Self { node, build, out: None, seen: 0, distinct: None, inner: None }
    }

    fn answer(&mut self, mut batch: Table, worker: &mut Worker) -> Result<Table> {
        let rows: Vec<u32> = match &self.node.step {
            Step::Filter(condition) => condition.select(&batch, worker),
            Step::Unify(outer, inner) => unify(&mut batch, *outer, *inner),
            Step::Distinct(vars) => {
                let (table, held) =
                    self.distinct.get_or_insert_with(|| (KeyTable::new(vars.len()), Reservation::default()));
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
                return nested::best((self.build)(inner, WHOLE), *marker, keys, *score, batch, worker);
            }
            Step::Copies { name, id } => return copies(&batch, *name, *id, worker),
            _ => return self.add_columns(&mut batch, worker).map(|()| batch),
        };
        self.seen += batch.len as u64;
        Ok(if rows.len() == batch.len { batch } else { gather(&batch, &rows, &self.node.keep) })
    }

    fn add_columns(&mut self, batch: &mut Table, worker: &mut Worker) -> Result<()> {
        match &self.node.step {
            Step::Bind(var, _) | Step::Know(var, ..) if !self.node.keep.contains(*var) => {}
            Step::Bind(var, value) => batch.columns[*var] = value.column(batch, worker),
            Step::Know(var, knowledge, sources) => batch.columns[*var] = knowledge.column(sources, batch, worker)?,
            Step::Name { id, graph, name } => {
                let copies = worker.copies()?;
                let names = (0..batch.len).map(|row| copies.name(batch.get(*id, row), batch.get(*graph, row)));
                batch.columns[*name] = names.collect::<Result<_>>()?;
            }
            Step::Exists { inner, marker, result, ways } => {
                let pipeline = self.inner.take().unwrap_or_else(|| (self.build)(inner, WHOLE));
                batch.columns[*result] = match ways {
                    Some((each, all)) => {
                        batch.columns[*all] = nested::ways(self.inner.insert(pipeline), *marker, *each, batch, worker)?;
                        batch.columns[*all].iter().map(|handle| Id::boolean(*handle != Id::NONE)).collect()
                    }
                    None => nested::exists(pipeline, &mut self.inner, *marker, batch, worker)?,
                };
            }
            Step::Normalize(vars) => {
                for var in vars {
                    for id in batch.filled(*var).iter_mut().filter(|id| !id.is_bound()) {
                        *id = Id::NONE;
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}

fn copies(batch: &Table, name: Var, id: Var, worker: &mut Worker) -> Result<Table> {
    let mut rows = Vec::new();
    let mut ids = Vec::new();
    for row in 0..batch.len {
        let name = batch.get(name, row);
        ids.push(name);
        ids.extend(worker.copies()?.of(name)?.values());
        rows.resize(ids.len(), row as u32);
    }
    let mut out = batch.gather(&rows);
    out.columns[id] = ids;
    Ok(out)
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
