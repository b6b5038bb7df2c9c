//! What a run knows about its rows without reading them: for the planner, and for skipping blocks.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::model::table::{FLAGS, Table, UNASSERTED, VIA};
use crate::model::{Column, Days, Id, IdSet};

impl Days {
    /// Of one stored time. A missing one, like one in the dictionary, bounds nothing.
    fn of_id(id: Id) -> Self {
        id.as_time().map_or(Self::ALL, |time| Self::of(time.span()))
    }

    /// Of the times in a column, and whether each of `rows` has one.
    fn of_column(table: &Table, column: Column, rows: Range<usize>) -> (Self, bool) {
        let values = table.slice(column as usize, rows.clone());
        let present = values.iter().copied().filter(|id| *id != Id::NONE);
        let (low, high, count) = present
            .clone()
            .fold((Id::MAX, Id::NONE, 0), |(low, high, count), id| (low.min(id), high.max(id), count + 1));
        let mut ends = [(Id::MAX, Id::NONE); 16];
        for id in if low.tag() == high.tag() { vec![low, high] } else { present.collect() } {
            let (low, high) = &mut ends[usize::from(id.tag() & 15)];
            (*low, *high) = (id.min(*low), id.max(*high));
        }
        let days = ends
            .iter()
            .filter(|(low, high)| low <= high)
            .map(|(low, high)| Self::of_id(*low).union(Self::of_id(*high)));
        (days.fold(Self::NONE, Self::union), count == rows.len())
    }
}

/// The extremes of some rows' meta-knowledge.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Zone {
    /// The least and the greatest confidence; reversed if there is none.
    pub confidence: (Id, Id),
    /// Covers every value of the three time columns.
    pub times: Days,
    /// Covers every moment at which a row holds.
    pub validity: Days,
}

impl Zone {
    pub(in crate::storage) fn of(table: &Table, rows: Range<usize>) -> Self {
        let confidences = table.slice(Column::Confidence as usize, rows.clone()).iter().filter(|id| **id != Id::NONE);
        let confidence = confidences.fold((Id::MAX, Id::NONE), |(low, high), id| (low.min(*id), high.max(*id)));
        let [(from, all_from), (to, all_to), (time, all_time)] = [Column::ValidFrom, Column::ValidTo, Column::Time]
            .map(|column| Days::of_column(table, column, rows.clone()));
        let validity = if all_time && from == Days::NONE && to == Days::NONE {
            time
        } else {
            Days(if all_from { from.0 } else { i64::MIN }, if all_to { to.1 } else { i64::MAX })
        };
        Self { confidence, times: from.union(to).union(time), validity }
    }
}

/// How one predicate's subjects, or its objects, are spread.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Spread {
    pub distinct: u64,
    /// The sum of each value's squared number of rows, which shows the hubs that an average hides.
    pub squares: u64,
    pub least: Id,
    pub greatest: Id,
}

impl Spread {
    pub(in crate::storage) fn of(sorted: &[Id]) -> Self {
        let (mut distinct, mut squares, mut run) = (0, 0, 0_u64);
        for (index, id) in sorted.iter().enumerate() {
            let is_new = index == 0 || sorted[index - 1] != *id;
            run = if is_new { 0 } else { run + 1 };
            distinct += u64::from(is_new);
            squares += 2 * run + 1;
        }
        let end = |id: Option<&Id>| id.copied().unwrap_or_default();
        Self { distinct, squares, least: end(sorted.first()), greatest: end(sorted.last()) }
    }

    #[inline]
    pub(in crate::storage) fn may_hold(&self, id: Id) -> bool {
        self.least <= id && id <= self.greatest
    }
}

/// The size of one predicate in one run.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Counts {
    pub predicate: Id,
    pub rows: u64,
    pub subjects: Spread,
    pub objects: Spread,
}

/// The meta-knowledge of one predicate in one run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Profile {
    pub rows: u64,
    /// For each column, the rows that have a value.
    pub filled: [u64; 10],
    pub unasserted: u64,
    /// The distinct keys of the predicates that filled the fields, in order.
    pub vias: Vec<Id>,
    /// The confidences in each tenth of their range.
    pub confidences: [u64; 10],
    pub zone: Zone,
    /// When a few evenly spaced rows hold: a histogram of periods that keeps their two ends together.
    pub periods: Vec<Days>,
}

impl Profile {
    pub(crate) fn bucket(confidence: f64) -> usize {
        ((confidence * 10.0) as usize).min(9)
    }

    pub(in crate::storage) fn of(table: &Table, rows: Range<usize>) -> Self {
        let values = |column: usize| table.slice(column, rows.clone()).iter();
        let mut confidences = [0; 10];
        for confidence in values(Column::Confidence as usize).filter_map(|id| id.as_confidence()) {
            confidences[Self::bucket(confidence)] += 1;
        }
        let zone = Zone::of(table, rows.clone());
        let sampled = rows.clone().step_by(rows.len().div_ceil(32).max(4)).filter(|_| zone.times != Days::NONE);
        let mut vias = Vec::from_iter(values(VIA).copied().filter(|id| *id != Id::NONE).collect::<IdSet>());
        vias.sort_unstable();
        Self {
            vias,
            rows: rows.len() as u64,
            filled: std::array::from_fn(|column| values(column).filter(|id| **id != Id::NONE).count() as u64),
            unasserted: values(FLAGS).filter(|flags| flags.0 & UNASSERTED != 0).count() as u64,
            confidences,
            zone,
            periods: sampled
                .map(|row| match [Column::ValidFrom, Column::ValidTo].map(|column| table.get(column as usize, row)) {
                    [Id::NONE, Id::NONE] => Days::of_id(table.get(Column::Time as usize, row)),
                    [from, to] => Days(Days::of_id(from).0, Days::of_id(to).1),
                })
                .collect(),
        }
    }
}
