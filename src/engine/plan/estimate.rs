//! How many statements a pattern will match.
//!
//! Constants in the triple are counted exactly, by two seeks. Conditions on meta-knowledge are judged from the runs'
//! histograms, and a joined variable from the number of distinct values on both sides.

use super::flow::Domains;
use crate::algebra::VarSet;
use crate::engine::costs::STEPS_FROM_A_NODE;
use crate::engine::steps::{Place, Scan, Test};
use crate::error::Result;
use crate::model::Column;
use crate::storage::{Days, Id, Profile, Scanner, View};

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Estimate {
    /// The rows that its constants lead to.
    pub size: f64,
    /// Those of them that pass its other conditions.
    pub rows: f64,
    distinct: [f64; 10],
    /// Whether some subjects or objects have far more rows than the average one.
    pub has_hubs: bool,
}

impl Estimate {
    pub(super) fn of(view: &std::sync::Arc<View>, scan: &Scan) -> Result<Self> {
        let predicate = scan.place(Column::Predicate).constant();
        let (mut all, mut predicates, mut distinct, mut squares) = (0.0, 0.0, [0.0_f64; 2], 0.0_f64);
        view.visit_counts(predicate, |counts| {
            all += counts.rows as f64;
            predicates += 1.0;
            distinct = [distinct[0] + counts.subjects.distinct as f64, distinct[1] + counts.objects.distinct as f64];
            squares += counts.subjects.squares.max(counts.objects.squares) as f64;
        })?;
        let access = scan.access(|_| false);
        let key: Vec<Id> = access.key.iter().filter_map(|column| scan.place(*column).constant()).collect();
        let size = match (access.predicates, access.key) {
            (_, [] | [Column::Predicate]) => all,
            (_, [Column::Id]) => 1.0,
            (Some(index), _) => {
                let pairs = distinct[usize::from(access.key[1] == Column::Object)].max(1.0);
                Scanner::new(view.clone(), index).count(&key[..1])? as f64 * all / pairs / key.len().pow(3) as f64
            }
            (None, _) => Scanner::new(view.clone(), access.order).count(&key)? as f64,
        };
        let mut passing = all;
        if !scan.tests.is_empty() || scan.window.is_some() {
            passing = 0.0;
            view.visit_profiles(predicate, |profile| passing += profile.rows as f64 * share(profile, scan))?;
        }
        let constants = access.checks.iter().filter(|column| column.is_optional()).count();
        let rows = size * (passing / all.max(1.0)) * 0.1_f64.powi(constants as i32);
        // Without a predicate the sums count a term once for each of its predicates.
        let most = if predicate.is_some() { size } else { size.min(view.term_count() as f64) };
        let of_column = |column: Column| match column {
            Column::Predicate => predicates,
            Column::Subject => distinct[0].min(most),
            Column::Object => distinct[1].min(most),
            Column::Id | Column::Nested => size,
            Column::Graph => size.min(10.0),
            _ => size.min(100.0),
        };
        let has_hubs = squares / all.max(1.0) > 16.0;
        Ok(Self { size, rows, distinct: Column::ALL.map(|column| of_column(column).max(1.0)), has_hubs })
    }

    /// For the ends of a path whose step is more than one pattern, and has this many solutions in all.
    pub(super) fn of_steps(ends: &Scan, steps: f64) -> Self {
        let has_constant = [Column::Subject, Column::Object].iter().any(|end| ends.place(*end).constant().is_some());
        let rows = if has_constant { steps.min(STEPS_FROM_A_NODE) } else { steps };
        Self { size: rows, rows, distinct: [(steps / STEPS_FROM_A_NODE).max(1.0); 10], has_hubs: false }
    }

    /// The matches for each solution that comes in.
    pub(super) fn fan_out(&self, scan: &Scan, bound: &VarSet, domains: &Domains) -> f64 {
        let joined = scan.vars().filter(|(_, var)| bound.contains(*var));
        joined.fold(self.rows, |rows, (column, var)| {
            rows / self.distinct[column as usize].max(domains.get(var).unwrap_or(1.0))
        })
    }

    /// Records how many values its variables can have once it is matched.
    pub(super) fn narrow(&self, scan: &Scan, domains: &mut Domains) {
        for (column, var) in scan.vars() {
            domains.narrow(var, self.distinct[column as usize]);
        }
    }
}

/// The share of a predicate's rows that pass a pattern's tests.
fn share(profile: &Profile, scan: &Scan) -> f64 {
    let rows = profile.rows.max(1) as f64;
    let filled = |column: Column| profile.filled[column as usize] as f64 / rows;
    let between = |low: f64, high: f64| {
        let overlap = |tenth: f64| (high.min(tenth + 0.1) - low.max(tenth)).max(0.001) * 10.0;
        let buckets = Profile::bucket(low)..=Profile::bucket(high);
        buckets.map(|at| profile.confidences[at] as f64 * overlap(at as f64 / 10.0)).sum::<f64>() / rows
    };
    let sampled = |passes: &dyn Fn(&Days) -> bool| {
        (profile.periods.iter().filter(|days| passes(days)).count() as f64 + 0.5) / (profile.periods.len() as f64 + 0.5)
    };
    let of_test = |(column, test): &(Column, Test)| match test {
        _ if !test.may_pass(&profile.zone) => 0.0,
        Test::Range(Id::NONE, _) => 1.0 - filled(*column),
        Test::Range(low, high) => match (low.as_confidence(), high.as_confidence().filter(|high| *high <= 1.0)) {
            (Some(low), Some(high)) => between(low, high),
            _ => filled(*column),
        },
        Test::AtLeastOrNone(low) => 1.0 - filled(*column) + between(low.as_confidence().unwrap_or(0.0), 1.0),
        Test::Time(test) => {
            let day = |days: &Days| if *column == Column::ValidTo { days.1 } else { days.0 };
            filled(*column) * sampled(&|days| (test.days.0..=test.days.1).contains(&day(days)))
        }
    };
    let in_window = scan.window.as_ref().map_or(1.0, |window| sampled(&|days| window.may_pass(*days)));
    let given = Column::ALL
        .into_iter()
        .filter(|column| column.is_optional() && matches!(scan.place(*column), Place::Constant(_)));
    scan.tests.iter().map(of_test).product::<f64>() * in_window * given.map(filled).product::<f64>()
}
