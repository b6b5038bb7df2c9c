//! `ORDER BY`. Rows are sorted by the first key, and only ties that matter are looked at again, so a top ten
//! reads the text of few terms.

use std::ops::Range;

use super::parallel::{self, Input};
use super::pipeline::{BATCH_ROWS, Pipeline, gather};
use crate::algebra::{Typing, VarSet};
use crate::engine::context::{Reservation, Worker};
use crate::engine::expression::{order_of_bits, ordered_kind, sorts_by_bits};
use crate::engine::steps::SortKey;
use crate::error::Result;
use crate::storage::{Id, IdMap, Table};

/// What one distinct value costs while it is ranked, beside its text.
const RANKED_BYTES: usize = 160;

/// Replaces ids by numbers that are in the order of their values.
fn rank(items: &mut [(u64, u32)], typing: Typing, worker: &mut Worker) -> Result<()> {
    let mut bound = items.iter().map(|(id, _)| Id(*id)).filter(|id| id.is_bound());
    let first = bound.next();
    if first.is_none_or(|first| sorts_by_bits(first, typing) && bound.all(|id| ordered_kind(id) == ordered_kind(first)))
    {
        return Ok(());
    }
    let mut ranks: IdMap<u64> = items.iter().map(|(id, _)| (Id(*id), 0)).collect();
    let mut ids: Vec<Id> = ranks.keys().copied().collect();
    let mut held = Reservation::default();
    worker.shared.hold(&mut held, ids.len() * RANKED_BYTES)?;
    ids.sort_unstable();
    let mut keys = Vec::with_capacity(ids.len());
    for chunk in ids.chunks(BATCH_ROWS) {
        keys.extend(chunk.iter().map(|id| (worker.sort_key(*id, typing), *id)));
        worker.check()?;
    }
    // A load numbers its terms in the order of their text, and this sort is quick on sorted stretches.
    keys.sort_by(|a, b| a.0.cmp(&b.0));
    for (rank, equal) in (0..).zip(keys.chunk_by(|a, b| a.0 == b.0)) {
        ranks.extend(equal.iter().map(|(_, id)| (*id, rank)));
    }
    for (id, _) in items {
        *id = ranks.get(&Id(*id)).copied().unwrap_or(0);
    }
    Ok(())
}

/// The first `limit` rows, in order.
fn sorted(rows: &Table, keys: &[SortKey], limit: usize, worker: &mut Worker) -> Result<Table> {
    let mut order: Vec<u32> = (0..rows.len as u32).collect();
    let mut ties: Vec<Range<usize>> = Vec::from_iter((rows.len > 1).then_some(0..rows.len));
    for SortKey { var, descending, typing } in keys {
        let tied = ties.iter().flat_map(|range| &order[range.clone()]);
        let mut items: Vec<(u64, u32)> = tied.map(|row| (rows.get(*var, *row as usize).0, *row)).collect();
        rank(&mut items, *typing, worker)?;
        items.iter_mut().filter(|_| *descending).for_each(|(rank, _)| *rank = !*rank);
        let mut rest = &mut items[..];
        for range in std::mem::take(&mut ties) {
            let Some(mut own) = rest.split_off_mut(..range.len()) else { break };
            if let Some(last) = limit.checked_sub(range.start + 1).filter(|_| limit < range.end) {
                let (_, (edge, _), after) = own.select_nth_unstable(last);
                let edge = *edge;
                let mut kept = 0;
                for at in 0..after.len() {
                    if after[at].0 == edge {
                        after.swap(kept, at);
                        kept += 1;
                    }
                }
                own = &mut own[..=last + kept];
            }
            own.sort_unstable();
            let mut start = range.start;
            for equal in own.chunk_by(|a, b| a.0 == b.0) {
                order[start..].iter_mut().zip(equal).for_each(|(place, (_, row))| *place = *row);
                ties.extend((equal.len() > 1 && start < limit).then(|| start..start + equal.len()));
                start += equal.len();
            }
        }
        worker.check()?;
    }
    order.truncate(limit);
    Ok(rows.gather(&order))
}

/// Gathers a pipeline's rows, dropping on the way those that cannot be among the first `limit`.
fn collect(
    mut input: Pipeline,
    keys: &[SortKey],
    limit: usize,
    keep: &VarSet,
    width: usize,
    worker: &mut Worker,
) -> Result<Table> {
    let mut rows = Table::new(width);
    let mut held = Reservation::default();
    let mut edge = Id::NONE;
    let Some(&SortKey { var: first, descending, typing }) = keys.first() else { return Ok(rows) };
    let too_late = if descending { std::cmp::Ordering::Less } else { std::cmp::Ordering::Greater };
    while let Some(batch) = input.pull(worker)? {
        let may_count = |row: &u32| order_of_bits(batch.get(first, *row as usize), edge) != Some(too_late);
        let batch = gather(&batch, &(0..batch.len as u32).filter(may_count).collect::<Vec<_>>(), keep);
        rows.append(&batch, 0..batch.len);
        if rows.len > limit.saturating_mul(4).saturating_add(BATCH_ROWS / 2) {
            rows = sorted(&rows, keys, limit, worker)?;
            edge = Some(rows.get(first, limit.saturating_sub(1)))
                .filter(|id| sorts_by_bits(*id, typing))
                .unwrap_or(Id::NONE);
        }
        worker.shared.hold(&mut held, 2 * rows.bytes() + rows.len * 24)?;
    }
    Ok(rows)
}

pub(super) fn run(
    input: Input<'_>,
    keys: &[SortKey],
    limit: Option<usize>,
    keep: &VarSet,
    worker: &mut Worker,
) -> Result<Table> {
    let limit = limit.unwrap_or(usize::MAX);
    let keep = keep.iter().chain(keys.iter().map(|key| key.var)).collect();
    let width = input.batch.width();
    let shares =
        parallel::each_share(input, worker, |input, worker| collect(input, keys, limit, &keep, width, worker))?;
    let rows = shares.into_iter().reduce(|mut all, share| {
        all.append(&share, 0..share.len);
        all
    });
    sorted(&rows.unwrap_or_default(), keys, limit, worker)
}
