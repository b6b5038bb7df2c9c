//! Keeps the plan of a prepared look-up from one run to the next.
//!
//! Planning costs about as much as reading a few rows. One pattern with a given subject, object or id has the same plan
//! for any values of its parameters, so a later run only puts in their ids. Joins are planned anew each time, because
//! their best order depends on those values.

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, OnceLock, PoisonError, RwLock, Weak};

use super::planner::{Planned, Planner};
use crate::algebra::{Parameter, Plan, Slot};
use crate::engine::steps::{Match, Node, Place, Step};
use crate::error::Result;
use crate::model::Column;
use crate::storage::View;

/// A plan for more rows than this reads them in a way that does not suit few.
const MOST_ROWS: f64 = 10_000.0;

/// A plan, with the snapshot that its ids and estimates come from.
#[derive(Default)]
pub(crate) struct KeptPlan(RwLock<Option<(Weak<View>, Planned)>>);

/// The parameters that stand for terms in a plan's one scan.
fn parameters(mut plan: &Plan) -> impl Iterator<Item = (Column, &Parameter)> {
    while let Plan::Filter { input, .. }
    | Plan::Extend { input, .. }
    | Plan::Coinciding(input)
    | Plan::Distinct { input, .. }
    | Plan::Slice { input, .. } = plan
    {
        plan = input;
    }
    let pattern = if let Plan::Scan(scan) = plan { Some(&scan.pattern) } else { None };
    Column::ALL.into_iter().filter_map(move |column| match &pattern?[column] {
        Slot::Parameter(name) if !column.is_field() => Some((column, name)),
        _ => None,
    })
}

/// Whether the plan is one seek, followed by steps that remember nothing of a run.
fn is_look_up(planned: &Planned) -> bool {
    let mut steps = planned.steps.iter().map(|node| &node.step);
    let Some(Step::Match(first)) = steps.next() else { return false };
    let is_given = |column| first.scan.place(column).constant().is_some();
    first.size <= MOST_ROWS
        && [Column::Subject, Column::Object, Column::Id].into_iter().any(is_given)
        && steps.all(|step| {
            matches!(step, Step::Filter(_) | Step::Bind(..) | Step::Know(..) | Step::Distinct(_) | Step::Slice { .. })
        })
}

impl Planner<'_> {
    /// Keeps a new plan, if the values of the parameters went nowhere but into its pattern.
    pub(super) fn keep(&self, kept: &KeptPlan, planned: &Planned) {
        let shared = &self.worker.shared;
        if self.parameter_reads.get() == parameters(&self.query.root).count()
            && is_look_up(planned)
            && !shared.has_own_terms()
        {
            *kept.0.write().unwrap_or_else(PoisonError::into_inner) =
                Some((Arc::downgrade(&shared.view), planned.clone()));
        }
    }

    /// The kept plan with this run's parameters, if it was made for this snapshot.
    pub(super) fn reuse(&mut self, kept: &KeptPlan) -> Result<Option<Planned>> {
        let mut planned = match &*kept.0.read().unwrap_or_else(PoisonError::into_inner) {
            Some((view, planned)) if view.as_ptr() == Arc::as_ptr(&self.worker.shared.view) => planned.clone(),
            _ => return Ok(None),
        };
        let first = &mut planned.steps[0];
        let Step::Match(step) = &first.step else { return Ok(None) };
        let mut scan = step.scan.clone();
        for (column, name) in parameters(&self.query.root) {
            scan.places[column as usize] = Place::Constant(self.constant(self.parameter(name)?)?);
        }
        let step = Step::Match(Arc::new(Match {
            scan,
            bound: step.bound.clone(),
            sometimes: step.sometimes.clone(),
            table: OnceLock::new(),
            ..**step
        }));
        *first = Arc::new(Node {
            step,
            keep: first.keep.clone(),
            label: String::new(),
            estimate: first.estimate,
            actual: AtomicU64::new(0),
        });
        planned.unknown_terms = std::mem::take(&mut self.unknown_terms);
        Ok(Some(planned))
    }
}
