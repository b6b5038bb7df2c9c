//! Plans the steps that work on the evidence: its functions, `COINCIDING`, and the pruning that both allow.

use super::flow::Flow;
use super::planner::Planner;
use crate::algebra::{Bearing, Combination, EvidenceFunction, Plan, Typing, Var};
use crate::engine::costs::EVEN_CHANCE;
use crate::engine::evidence::{EvidenceColumns, Knowledge, Origin};
use crate::engine::expression::Expression;
use crate::engine::steps::Step;
use crate::error::Result;
use crate::storage::Id;
use crate::syntax::operator::Comparison;

/// Whether no evidence is joined to a plan's on its way up to `root`.
fn is_outermost(plan: &Plan, mut root: &Plan) -> bool {
    while let Plan::Slice { input, .. }
    | Plan::Distinct { input, .. }
    | Plan::Sort { input, .. }
    | Plan::Extend { input, .. }
    | Plan::Filter { input, .. }
    | Plan::Group { input, .. } = root
    {
        root = input;
    }
    std::ptr::eq(plan, root)
}

/// The step that lists in `column` the ways of the sources that bear on this much or more. Under `COINCIDING` the other
/// sources, such as an `OPTIONAL` that a group does not rest on, still decide which of those ways count.
pub(super) fn list_ways(column: Var, sources: &[EvidenceColumns], bearing: Bearing) -> Step {
    let is_undecided = sources.iter().any(|it| it.bearing >= bearing && it.coinciding && it.ways.is_some());
    let matters = |source: &EvidenceColumns| source.bearing >= bearing || is_undecided && source.coinciding;
    Step::Know(column, Knowledge::Ways(bearing), sources.iter().copied().filter(matters).collect())
}

impl Planner<'_> {
    /// The column for a function of the evidence from `first` on.
    pub(super) fn know(&mut self, flow: &mut Flow, function: EvidenceFunction, first: usize) -> Var {
        let knowledge = match function {
            EvidenceFunction::Confidence(combination) => Knowledge::Confidence(combination),
            EvidenceFunction::ValidFrom => Knowledge::ValidFrom,
            EvidenceFunction::ValidTo => Knowledge::ValidTo,
            EvidenceFunction::Ids => Knowledge::Evidence,
        };
        let column = self.fresh();
        flow.bind(column, false);
        let step = Step::Know(column, knowledge, Knowledge::reads(flow.evidence.get(first..).unwrap_or_default()));
        self.push_silently(flow, step);
        column
    }

    /// Evidence that is nothing but a list of ways, in a new column.
    pub(super) fn listed_ways(&mut self, origin: Origin, bearing: Bearing) -> (Var, EvidenceColumns) {
        let [ways, unused] = [self.fresh(), self.fresh()];
        (ways, EvidenceColumns { ways: Some(ways), ..EvidenceColumns::new(origin, [unused; 5], bearing) })
    }

    /// Replaces the evidence from `first` on by the list of its ways: one for what a group rests on, and another if a
    /// row rests on more.
    pub(super) fn merge_into_ways(&mut self, flow: &mut Flow, first: usize) {
        let sources = flow.evidence.split_off(first);
        for bearing in [Bearing::Group, Bearing::Row] {
            if sources.iter().any(|source| source.bearing == bearing) {
                let (ways, merged) = self.listed_ways(Origin::Alternatives, bearing);
                self.push_silently(flow, list_ways(ways, &sources, bearing));
                flow.evidence.push(EvidenceColumns { coinciding: flow.coinciding.is_some(), ..merged });
            }
        }
    }

    /// `whole` is the operator itself.
    pub(super) fn coinciding(&mut self, flow: &mut Flow, whole: &Plan, input: &Plan) -> Result<()> {
        let first = flow.evidence.len();
        let outer = flow.coinciding.replace(first);
        let conditional = std::mem::take(&mut flow.conditional);
        self.operator(flow, input)?;
        let patterns = if let Plan::Filter { input, .. } = input { input } else { input };
        // A join has tested its patterns after each one.
        if !patterns.operands().iter().all(|operand| matches!(operand, Plan::Scan(_) | Plan::Path(_))) {
            self.keep_coinciding(flow);
        }
        flow.coinciding = outer;
        flow.conditional = conditional;
        let has_choices =
            flow.evidence[first..].iter().any(|source| source.is_path() || source.origin == Origin::Alternatives);
        // The ways that coincide are settled here, and not by the evidence that is joined later.
        if has_choices && !is_outermost(whole, &self.query.root) {
            self.merge_into_ways(flow, first);
        }
        Ok(())
    }

    pub(super) fn keep_coinciding(&mut self, flow: &mut Flow) {
        let Some(sources) = flow.coinciding.and_then(|first| flow.evidence.get_mut(first..)) else { return };
        for source in sources.iter_mut() {
            source.coinciding = source.origin != Origin::Exists;
        }
        let sources = sources.to_vec();
        flow.rows *= if sources.len() > 1 { EVEN_CHANCE } else { 1.0 };
        let column = self.fresh();
        self.push_silently(flow, Step::Know(column, Knowledge::Coincides, sources));
        self.push(flow, Step::Filter(Expression::Variable(column)), |_| "keep what coincides".into());
    }

    /// Drops the solutions whose evidence from `first` on is less confident than the floor already.
    pub(super) fn prune(&mut self, flow: &mut Flow, (combination, floor): (Combination, f64), first: usize) {
        if flow.evidence.len() > first + 1 {
            let so_far = self.know(flow, EvidenceFunction::Confidence(combination), first);
            let sides = [Expression::Variable(so_far), Expression::Constant(Id::confidence(floor))];
            flow.rows *= EVEN_CHANCE;
            let step = Step::Filter(Expression::Compare(Comparison::GreaterOrEqual, Typing::Strict, Box::new(sides)));
            self.push(flow, step, |_| "prune by the confidence so far".into());
        }
    }
}
