//! Puts the operands of a join in order.
//!
//! From each possible first operand, the next is always the one that leaves the fewest solutions. The order whose steps
//! cost least in all wins.

use super::estimate::Estimate;
use super::flow::{Domains, Flow};
use super::pattern::Compiled;
use super::size::{self, Size};
use crate::algebra::{self, Path, Plan, VarSet};
use crate::engine::costs::{CHEAP_PLAN, HASHED_ROW, MOST_STARTS, PROBE, SCANNED_ROW, SEEK};

/// A scan or a path.
pub(super) struct Leaf<'p> {
    pub written: &'p algebra::Scan,
    pub path: Option<&'p Path>,
    pub compiled: Compiled,
    pub estimate: Estimate,
}

/// Any other operand.
pub(super) struct Nested<'p> {
    pub plan: &'p Plan,
    pub size: Size,
    /// Its solutions when nothing is bound.
    pub alone: f64,
    pub columns: VarSet,
}

#[expect(clippy::large_enum_variant, reason = "nearly every operand is a leaf")]
pub(super) enum Operand<'p> {
    Leaf(Leaf<'p>),
    Nested(Nested<'p>),
}

impl Leaf<'_> {
    pub(super) fn fan_out(&self, bound: &VarSet, domains: &Domains) -> f64 {
        size::fan_out(&self.compiled.scan, &self.estimate, self.path.map(|path| path.repeat), bound, domains)
    }
}

impl Nested<'_> {
    /// Whether it shares a variable with what is bound that none of its patterns can seek by.
    pub(super) fn needs_table(&self, bound: &VarSet, domains: &Domains) -> bool {
        self.columns.iter().any(|column| bound.contains(column))
            && self.size.fan_out(bound, domains) >= self.alone / 2.0
    }

    fn fan_out(&self, bound: &VarSet, domains: &Domains) -> f64 {
        if !self.needs_table(bound, domains) || matches!(self.size, Size::After(_)) {
            return self.size.fan_out(bound, domains);
        }
        let shared = self.columns.iter().filter(|column| bound.contains(*column));
        self.alone / shared.filter_map(|column| domains.get(column)).fold(self.alone.max(1.0), f64::max)
    }
}

impl Operand<'_> {
    fn fan_out(&self, bound: &VarSet, domains: &Domains) -> f64 {
        match self {
            Self::Leaf(leaf) => leaf.fan_out(bound, domains),
            Self::Nested(nested) => nested.fan_out(bound, domains),
        }
    }

    /// What it costs to find its matches for this many solutions. Its variables are then bound.
    fn join(&self, rows: f64, bound: &mut VarSet, domains: &mut Domains) -> f64 {
        let hashed = |size: f64| rows * PROBE + size * HASHED_ROW;
        let (size, is_joined, can_seek) = match self {
            Self::Leaf(Leaf { compiled, estimate, path, .. }) => {
                let is_joined = compiled.scan.vars().any(|(_, var)| bound.contains(var));
                bound.extend(compiled.scan.vars().map(|(_, var)| var));
                estimate.narrow(&compiled.scan, domains);
                if path.is_some() {
                    return rows * (SEEK + estimate.size.sqrt()) * SEEK;
                }
                (estimate.size, is_joined, true)
            }
            Self::Nested(nested) => {
                let is_joined = nested.columns.iter().any(|column| bound.contains(column));
                let can_seek = !nested.needs_table(bound, domains);
                bound.add(&nested.columns);
                (nested.alone, is_joined, can_seek)
            }
        };
        match (is_joined, can_seek) {
            (true, true) => hashed(size).min(rows * SEEK * 2.0),
            (true, false) => hashed(size),
            (false, _) => size * SCANNED_ROW,
        }
    }
}

/// The order that starts with `first`, and its cost.
fn order_from(first: Option<usize>, operands: &[Operand<'_>], flow: &Flow) -> (Vec<usize>, f64) {
    let mut bound = flow.maybe.clone();
    let mut domains = flow.domains.clone();
    let mut rows = flow.rows.max(1.0);
    let mut left = Vec::from_iter(0..operands.len());
    let mut order = Vec::new();
    let mut cost = 0.0;
    while !left.is_empty() {
        let fan_outs = left.iter().map(|at| operands[*at].fan_out(&bound, &domains)).enumerate();
        let candidates = fan_outs.filter(|(place, _)| !order.is_empty() || first.is_none_or(|first| first == *place));
        let Some((place, fan_out)) = candidates.min_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let at = left.remove(place);
        cost += operands[at].join(rows, &mut bound, &mut domains);
        rows = (rows * fan_out).min(1e30);
        cost += rows;
        order.push(at);
    }
    (order, cost)
}

pub(super) fn best_order<'p>(operands: Vec<Operand<'p>>, flow: &Flow) -> Vec<Operand<'p>> {
    if operands.len() < 2 {
        return operands;
    }
    let greedy = order_from(None, &operands, flow);
    // The size of a service is a guess, which no cost can be built on.
    let has_service =
        operands.iter().any(|operand| matches!(operand, Operand::Nested(Nested { plan: Plan::Service(_), .. })));
    let firsts = match operands.len() {
        _ if greedy.1 < CHEAP_PLAN || has_service => 0,
        count @ ..=MOST_STARTS => count,
        _ => 1,
    };
    let others = (0..firsts).map(|first| order_from(Some(first), &operands, flow));
    let (order, _) = others.fold(greedy, |best, other| if other.1 < best.1 { other } else { best });
    let mut operands: Vec<_> = operands.into_iter().map(Some).collect();
    order.into_iter().filter_map(|at| operands[at].take()).collect()
}
