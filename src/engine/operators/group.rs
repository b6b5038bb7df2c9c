//! `GROUP BY`, on ids. Each thread groups its share of the solutions, and the groups are then merged.

use super::accumulate::{Accumulator, Members};
use super::key_table::KeyTable;
use super::parallel::{self, Input};
use super::pipeline::Pipeline;
use crate::algebra::Var;
use crate::engine::context::{Reservation, Worker};
use crate::engine::expression::differing_bits;
use crate::engine::steps::Aggregate;
use crate::error::Result;
use crate::storage::{Id, Table};

struct Groups {
    keys: KeyTable,
    accumulators: Vec<Accumulator>,
}

fn collect(mut input: Pipeline, keys: &[Var], aggregates: &[Aggregate], worker: &mut Worker) -> Result<Groups> {
    let mut groups =
        Groups { keys: KeyTable::new(keys.len()), accumulators: aggregates.iter().map(Accumulator::new).collect() };
    if keys.is_empty() {
        // There is one group even when there are no solutions.
        groups.keys.number(&[]);
    }
    let mut held = Reservation::default();
    while let Some(batch) = input.pull(worker)? {
        // Scans come in the order of an index, so a whole batch often lies in one group.
        let is_constant = |ids: &[Id]| ids.len() == batch.len && ids.first() == ids.last() && differing_bits(ids) == 0;
        let numbers;
        let members = if keys.iter().all(|var| is_constant(&batch.columns[*var])) {
            Members::One(groups.keys.number(&keys.iter().map(|var| batch.get(*var, 0)).collect::<Vec<_>>()))
        } else {
            numbers = groups.keys.numbers(&batch, keys);
            Members::Each(&numbers)
        };
        for (accumulator, aggregate) in groups.accumulators.iter_mut().zip(aggregates) {
            accumulator.add(aggregate, &batch, members, groups.keys.len(), worker);
        }
        worker
            .shared
            .hold(&mut held, groups.keys.bytes() + groups.accumulators.iter().map(Accumulator::bytes).sum::<usize>())?;
    }
    Ok(groups)
}

pub(super) fn run(input: Input<'_>, keys: &[Var], aggregates: &[Aggregate], worker: &mut Worker) -> Result<Table> {
    let width = input.batch.width();
    let shares = parallel::each_share(input, worker, |input, worker| collect(input, keys, aggregates, worker))?;
    let merged = shares.into_iter().reduce(|mut all, share| {
        let numbers: Vec<u32> = (0..share.keys.len()).map(|number| all.keys.number(share.keys.key(number))).collect();
        for ((accumulator, other), aggregate) in all.accumulators.iter_mut().zip(share.accumulators).zip(aggregates) {
            accumulator.merge(aggregate, other, &numbers, all.keys.len(), worker);
        }
        all
    });
    let Some(groups) = merged else { return Ok(Table::new(width)) };
    let mut out = Table::blank(width, groups.keys.len());
    for (place, var) in keys.iter().enumerate() {
        out.columns[*var] = (0..out.len).map(|number| groups.keys.key(number)[place]).collect();
    }
    for (accumulator, aggregate) in groups.accumulators.into_iter().zip(aggregates) {
        out.columns[aggregate.result] = accumulator.finish(aggregate, out.len, worker)?;
    }
    Ok(out)
}
