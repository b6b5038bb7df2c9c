//! What a snapshot holds at a glance: each predicate's size and confidences, and the days that its times cover.
//!
//! The figures come from the runs' statistics, less the deleted statements that those still count.

use std::cmp::Reverse;

use serde::Serialize;

use super::snapshot::Snapshot;
use crate::error::Result;
use crate::model::{Column, Days, IdMap, Term};
use crate::storage::{Order, Profile, Scanner, TermReader};

const TIMES: [Column; 3] = [Column::ValidFrom, Column::ValidTo, Column::Time];
/// A scan asks whether to stop after about a millisecond's worth of rows.
const ROWS_BETWEEN_CHECKS: u64 = 4096;

pub(crate) struct Overview {
    /// The most frequent first.
    pub predicates: Vec<(Term, Figures)>,
    /// With those that are not listed.
    pub predicate_count: usize,
    /// As in [`Figures`], for all predicates together.
    pub confidences: [u64; 10],
    /// None if no statement has a time or a period.
    pub days: Option<Days>,
}

/// The figures of one predicate.
#[derive(Default, Serialize)]
pub(crate) struct Figures {
    statements: u64,
    /// How many lie in each tenth of the range.
    confidences: [u64; 10],
    has_periods: bool,
    has_times: bool,
}

impl Figures {
    fn add(&mut self, profile: &Profile) {
        let has = |column: Column| profile.filled[column as usize] > 0;
        self.statements += profile.rows;
        for (sum, count) in self.confidences.iter_mut().zip(profile.confidences) {
            *sum += count;
        }
        self.has_periods |= has(Column::ValidFrom) || has(Column::ValidTo);
        self.has_times |= has(Column::Time);
    }

    fn remove(&mut self, confidence: Option<f64>) {
        self.statements = self.statements.saturating_sub(1);
        if let Some(bucket) = confidence.map(Profile::bucket) {
            self.confidences[bucket] = self.confidences[bucket].saturating_sub(1);
        }
    }
}

impl Snapshot {
    /// Lists at most `limit` predicates. `check` is called now and then, to stop the work.
    pub(crate) fn overview(&self, limit: usize, check: impl Fn() -> Result<()>) -> Result<Overview> {
        let mut by_predicate = IdMap::<Figures>::new();
        let mut days = Days::NONE;
        for predicate in self.view.predicates()? {
            self.view.visit_profiles(Some(predicate), |profile| {
                by_predicate.entry(predicate).or_default().add(profile);
                days = days.union(profile.zone.times);
            })?;
        }
        self.view.visit_deleted(|row| {
            by_predicate.entry(row[Column::Predicate]).or_default().remove(row[Column::Confidence].as_confidence());
            // If it had the first or the last day, the statistics no longer tell which that is.
            let mut own = TIMES.iter().filter_map(|column| row[*column].as_time()).map(|time| Days::of(time.span()));
            if own.any(|own| own.0 <= days.0 || own.1 >= days.1) {
                days = Days::ALL;
            }
        })?;
        if days == Days::ALL {
            days = self.days_by_scan(check)?;
        }
        let mut all = Vec::from_iter(by_predicate.into_iter().filter(|(_, figures)| figures.statements > 0));
        all.sort_by_key(|(id, figures)| (Reverse(figures.statements), *id));
        let mut terms = TermReader::new(self.view.clone());
        Ok(Overview {
            predicate_count: all.len(),
            confidences: std::array::from_fn(|at| all.iter().map(|(_, figures)| figures.confidences[at]).sum()),
            predicates: all.into_iter().take(limit).map(|(id, it)| Ok((terms.term(id)?, it))).collect::<Result<_>>()?,
            days: (days != Days::NONE).then_some(days),
        })
    }

    /// Reads every statement, for when the statistics cannot tell.
    fn days_by_scan(&self, check: impl Fn() -> Result<()>) -> Result<Days> {
        let mut terms = TermReader::new(self.view.clone());
        let mut days = Days::NONE;
        let mut rows = 0;
        Scanner::new(self.view.clone(), Order::Id).read_once().visit(&[], |row| {
            for id in TIMES.map(|column| row[column]).into_iter().filter(|id| id.is_bound()) {
                days = terms.time(id)?.map_or(days, |time| days.union(Days::of(time.span())));
            }
            rows += 1;
            if rows % ROWS_BETWEEN_CHECKS == 0 { check().map(|()| true) } else { Ok(true) }
        })?;
        Ok(days)
    }
}
