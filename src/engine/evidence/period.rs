//! When evidence holds. A period keeps its two ends as the statements gave them, each with its precision.

use super::columns::EvidenceColumns;
use super::lists::Period;
use crate::engine::context::Worker;
use crate::engine::expression::{Value, differing_bits};
use crate::model::{Span, Time};
use crate::storage::{Id, Table};

/// Whether the order of two times is that of their ids.
#[inline]
fn are_alike(a: Id, b: Id) -> bool {
    a.tag() == b.tag() && a.tag() != 0
}

fn are_all_alike(one: &[Id], other: &[Id]) -> bool {
    one.first().zip(other.first()).is_some_and(|(a, b)| are_alike(*a, *b))
        && Id(differing_bits(one) | differing_bits(other)).tag() == 0
}

/// The later of two starts, or with `END` the earlier of two ends.
#[inline]
fn tighter<const END: bool>(a: Id, b: Id, worker: &mut Worker) -> Id {
    if are_alike(a, b) {
        return if END { a.min(b) } else { a.max(b) };
    }
    if a == Id::NONE || b == Id::NONE {
        return a.max(b);
    }
    let mut tightness =
        |id| time(id, worker).map(|time| (if END { -time.end() } else { time.start() }, time.precision()));
    if tightness(a) >= tightness(b) { a } else { b }
}

fn time(id: Id, worker: &mut Worker) -> Option<Time> {
    id.is_bound().then(|| worker.time(&Value::Id(id)))?
}

impl Period {
    /// A statement with neither end holds during its time.
    #[inline]
    pub(crate) fn of(from: Id, to: Id, time: Id) -> Self {
        if from == Id::NONE && to == Id::NONE { Self { from: time, to: time } } else { Self { from, to } }
    }

    /// One end of each row's period.
    pub(super) fn ends<const END: bool>(sources: &[EvidenceColumns], batch: &Table, worker: &mut Worker) -> Vec<Id> {
        let mut ends = Vec::new();
        for source in sources {
            let own = &batch.columns[if END { source.to } else { source.from }];
            let has_no_time = batch.columns[source.time].is_empty();
            if has_no_time && ends.is_empty() {
                ends.clone_from(own);
                continue;
            }
            ends.resize(batch.len, Id::NONE);
            if has_no_time && are_all_alike(&ends, own) {
                ends.iter_mut()
                    .zip(own)
                    .for_each(|(end, own)| *end = if END { Id(own.0.min(end.0)) } else { Id(own.0.max(end.0)) });
                continue;
            }
            for (row, end) in ends.iter_mut().enumerate() {
                let own = Self::of(batch.get(source.from, row), batch.get(source.to, row), batch.get(source.time, row));
                *end = tighter::<END>(*end, if END { own.to } else { own.from }, worker);
            }
        }
        ends.resize(batch.len, Id::NONE);
        ends
    }

    /// For each row, whether its evidence holds at one same moment.
    pub(super) fn coincidence(sources: &[EvidenceColumns], batch: &Table, worker: &mut Worker) -> Vec<Id> {
        let (starts, ends) = (Self::ends::<false>(sources, batch, worker), Self::ends::<true>(sources, batch, worker));
        let pairs = starts.iter().zip(&ends);
        if are_all_alike(&starts, &ends) {
            return pairs.map(|(from, to)| Id::boolean(from <= to)).collect();
        }
        pairs.map(|(from, to)| Id::boolean(!Self { from: *from, to: *to }.is_empty(worker))).collect()
    }

    /// Each row's period.
    pub(crate) fn all(
        sources: &[EvidenceColumns],
        batch: &Table,
        worker: &mut Worker,
    ) -> impl Iterator<Item = Self> + use<> {
        let (starts, ends) = (Self::ends::<false>(sources, batch, worker), Self::ends::<true>(sources, batch, worker));
        starts.into_iter().zip(ends).map(|(from, to)| Self { from, to })
    }

    #[inline]
    pub(crate) fn intersect(self, other: Self, worker: &mut Worker) -> Self {
        Self { from: tighter::<false>(self.from, other.from, worker), to: tighter::<true>(self.to, other.to, worker) }
    }

    pub(super) fn meets(self, other: Self, worker: &mut Worker) -> bool {
        !self.intersect(other, worker).is_empty(worker)
    }

    pub(crate) fn span(self, worker: &mut Worker) -> Span {
        Span::between(time(self.from, worker), time(self.to, worker))
    }

    #[inline]
    pub(crate) fn is_empty(self, worker: &mut Worker) -> bool {
        if are_alike(self.from, self.to) {
            return self.to < self.from;
        }
        self.from != Id::NONE && self.to != Id::NONE && self.span(worker).is_empty()
    }
}

/// Joins the periods that overlap or touch, and spells them as `2001/2005 2009/..`. None if all are empty.
pub(crate) fn merged_periods(periods: impl Iterator<Item = Period>, worker: &mut Worker) -> Option<String> {
    let mut periods: Vec<(Span, Period)> = periods.map(|period| (period.span(worker), period)).collect();
    periods.retain(|(span, _)| !span.is_empty());
    periods.sort_unstable_by_key(|(span, period)| (span.start, period.from, period.to));
    periods.dedup_by(|(next, period), (span, merged)| {
        let joins = next.start <= span.end + 1;
        if joins && next.end > span.end {
            (span.end, merged.to) = (next.end, period.to);
        }
        joins
    });
    let mut spell = |end| time(end, worker).map_or_else(|| "..".into(), |time| time.to_string());
    let texts: Vec<_> =
        periods.iter().map(|(_, period)| format!("{}/{}", spell(period.from), spell(period.to))).collect();
    (!texts.is_empty()).then(|| texts.join(" "))
}
