//! Puts joined patterns in order, and adds their steps.
//!
//! From each possible first pattern, the next is always the one that leaves the fewest solutions. The order whose
//! steps cost least in all wins.

use std::sync::{Arc, OnceLock};

use super::Planner;
use super::condition::Test;
use super::estimate::Estimate;
use super::filter::Pending;
use super::pattern::Lowered;
use super::scope::{Flow, Var, VarSet};
use super::steps::{Aim, Match, Path, Place, Scan, Step};
use crate::engine::expression::Expression;
use crate::engine::knowledge::{Combination, Knowledge, Witness};
use crate::error::Result;
use crate::model::Column;
use crate::storage::Id;
use crate::syntax::ast::Comparison;

/// A seek costs about as much as scanning this many rows.
const SEEK: f64 = 12.0;
/// With more patterns than this, only the smallest is tried first.
const EXHAUSTIVE: usize = 10;

pub(super) struct Joined<'p> {
    pub lowered: Lowered<'p>,
    pub estimate: Estimate,
}

impl Joined<'_> {
    fn scan(&self) -> &Scan {
        &self.lowered.scan
    }

    fn fan_out(&self, bound: &VarSet, domains: &[(Var, f64)]) -> f64 {
        let one_step = self.estimate.fan_out(self.scan(), bound, domains);
        let Some(repeat) = self.lowered.pattern.path else { return one_step };
        let is_free = |column| self.scan().place(column).var().is_some_and(|var| !bound.contains(var));
        match (is_free(Column::Subject), is_free(Column::Object)) {
            // A search from every node comes last, whatever else there is.
            (true, true) => (one_step + 1.0) * if repeat.min == 0 { 1e12 } else { 1e3 },
            (false, false) => 0.5,
            _ => (one_step + 1.0) * 10.0,
        }
    }
}

/// The order that starts with `first`, and its cost.
fn order_from(first: Option<usize>, patterns: &[Joined<'_>], flow: &Flow) -> (Vec<usize>, f64) {
    let (mut bound, mut domains, mut rows) = (flow.maybe.clone(), flow.domains.clone(), flow.rows.max(1.0));
    let (mut left, mut order, mut cost): (Vec<usize>, _, _) = ((0..patterns.len()).collect(), Vec::new(), 0.0);
    while !left.is_empty() {
        let fan_outs = left.iter().map(|at| patterns[*at].fan_out(&bound, &domains)).enumerate();
        let candidates = fan_outs.filter(|(place, _)| !order.is_empty() || first.is_none_or(|first| first == *place));
        let Some((place, fan_out)) = candidates.min_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let at = left.remove(place);
        let pattern = &patterns[at];
        let is_joined = pattern.scan().vars().any(|(_, var)| bound.contains(var));
        cost += match pattern.lowered.pattern.path {
            Some(_) => rows * (SEEK + pattern.estimate.size.sqrt()) * SEEK,
            None if is_joined => (rows * SEEK * 2.0).min(rows * 2.0 + pattern.estimate.size * 3.0),
            None => pattern.estimate.size * 0.5,
        };
        rows = (rows * fan_out).min(1e30);
        cost += rows;
        bound.extend(pattern.scan().vars().map(|(_, var)| var));
        pattern.estimate.narrow(pattern.scan(), &mut domains);
        order.push(at);
    }
    (order, cost)
}

fn best_order<'p>(patterns: Vec<Joined<'p>>, flow: &Flow) -> Vec<Joined<'p>> {
    if patterns.len() < 2 {
        return patterns;
    }
    let greedy = order_from(None, &patterns, flow);
    // A plan this cheap runs in less time than looking for a better one takes.
    let firsts = if greedy.1 < 2000.0 || patterns.len() > EXHAUSTIVE { 0 } else { patterns.len() };
    let others = (0..firsts).map(|first| order_from(Some(first), &patterns, flow));
    let (order, _) = others.fold(greedy, |best, other| if other.1 < best.1 { other } else { best });
    let mut patterns: Vec<_> = patterns.into_iter().map(Some).collect();
    order.into_iter().filter_map(|at| patterns[at].take()).collect()
}

/// Whether two patterns each reach one same new variable from a bound one, as the last two sides of a triangle do.
fn closes_cycle(pair: [&Joined<'_>; 2], flow: &Flow) -> bool {
    let new_end = |pattern: &Joined<'_>| {
        let (scan, lowered) = (pattern.scan(), &pattern.lowered);
        let ends = [scan.place(Column::Subject).var()?, scan.place(Column::Object).var()?];
        let is_plain = lowered.pattern.path.is_none() && lowered.other_object.is_none() && lowered.residue.is_empty();
        let others_are_new = scan.vars().all(|(_, var)| ends.contains(&var) || !flow.maybe.contains(var));
        scan.place(Column::Predicate)
            .constant()
            .filter(|_| is_plain && others_are_new && scan.place(Column::Id).constant().is_none())?;
        [ends, [ends[1], ends[0]]]
            .into_iter()
            .find(|[old, new]| flow.certain.contains(*old) && !flow.maybe.contains(*new))
    };
    let meet = matches!(pair.map(new_end), [Some([_, one]), Some([_, other])] if one == other);
    meet && flow.rows > 1000.0 && pair.iter().any(|pattern| pattern.estimate.has_hubs)
}

impl Planner<'_> {
    /// Adds the steps for patterns that are all joined, with each filter as early as it can go.
    pub(super) fn join(&mut self, flow: &mut Flow, patterns: Vec<Joined<'_>>, pending: &mut Pending<'_>) -> Result<()> {
        let paths: Vec<_> = patterns.iter().filter_map(|p| p.lowered.witness.filter(|w| w.path.is_some())).collect();
        if paths.is_empty() || !self.coinciding {
            return self.join_in_order(flow, best_order(patterns, flow), pending);
        }
        // Which path is best depends on when the rest of the evidence holds, so all contenders go through the join.
        let (mut inner, marker, score) = (flow.branch(), self.names.fresh(), self.names.fresh());
        inner.conditional = false;
        let vars = patterns.iter().flat_map(|pattern| pattern.scan().vars().map(|(_, var)| var));
        let ids =
            patterns.iter().filter_map(|p| p.lowered.witness.filter(|w| w.path.is_none())).map(|witness| witness.id);
        let keys = vars.chain(ids).chain([marker]).collect();
        self.join_in_order(&mut inner, best_order(patterns, flow), pending)?;
        // As in the search, a step that is taken twice counts twice.
        let paths = paths.into_iter().map(|witness| Witness { path: None, ways: None, ..witness }).collect();
        self.push(&mut inner, Step::Know(score, Knowledge::Confidence(Combination::Product), paths), String::new);
        let step = Step::Best { inner: inner.take_plan(), marker, keys, score };
        *flow = Flow { plan: flow.take_plan(), conditional: flow.conditional, ..inner };
        self.push(flow, step, || "keep the best path that coincides".into());
        Ok(())
    }

    fn join_in_order(&mut self, flow: &mut Flow, patterns: Vec<Joined<'_>>, pending: &mut Pending<'_>) -> Result<()> {
        let mut patterns = patterns.into_iter().peekable();
        while let Some(mut pattern) = patterns.next() {
            self.worker.check()?;
            pending.add_residue(&mut pattern.lowered);
            match patterns.next_if(|next| closes_cycle([&pattern, next], flow)) {
                Some(next) => {
                    let mut ways = [flow.branch(), flow.branch()];
                    for (way, both) in ways.iter_mut().zip([[&pattern, &next], [&next, &pattern]]) {
                        both.into_iter().for_each(|pattern| self.add_pattern(way, pattern, pending.floor));
                    }
                    let step = Step::Intersect(ways.each_mut().map(Flow::take_plan));
                    let [way, _] = ways;
                    *flow = Flow { plan: flow.take_plan(), ..way };
                    self.push(flow, step, || "intersect, from the smaller side of each solution".into());
                }
                None => self.add_pattern(flow, &pattern, pending.floor),
            }
            self.prune(flow, pending, patterns.peek().is_some());
            self.place_filters(flow, pending, false)?;
        }
        Ok(())
    }

    /// Drops the solutions whose evidence so far already rules them out.
    fn prune(&mut self, flow: &mut Flow, pending: &Pending<'_>, more_follow: bool) {
        let own = &flow.witnesses[pending.first_witness..];
        if let Some((combination, floor)) = pending.floor.filter(|_| own.len() > 1 && more_follow) {
            let var = self.names.fresh();
            let step = Step::Know(var, Knowledge::Confidence(combination), Knowledge::reads(own));
            self.push(flow, step, String::new);
            let sides = [Expression::Variable(var), Expression::Constant(Id::confidence(floor))];
            flow.rows *= 0.5;
            let step = Step::Filter(Expression::Compare(Comparison::GreaterOrEqual, Box::new(sides)));
            self.push(flow, step, || "prune by the confidence so far".into());
        }
        if self.coinciding && !flow.conditional && !flow.witnesses.is_empty() {
            self.keep_coinciding(flow);
        }
    }

    pub(super) fn keep_coinciding(&mut self, flow: &mut Flow) {
        let var = self.names.fresh();
        self.push(flow, Step::Know(var, Knowledge::Coincides, flow.witnesses.clone()), String::new);
        flow.rows *= if flow.witnesses.len() > 1 { 0.5 } else { 1.0 };
        self.push(flow, Step::Filter(Expression::Variable(var)), || "keep what coincides".into());
    }

    fn add_pattern(&mut self, flow: &mut Flow, pattern: &Joined<'_>, floor: Option<(Combination, f64)>) {
        let Joined { lowered, estimate } = pattern;
        let mut scan = lowered.scan.clone();
        let incoming = flow.rows;
        let rows = incoming * pattern.fan_out(&flow.maybe, &flow.domains).min(1e9);
        if let (Some(literal), Place::Constant(node)) = (lowered.other_object, scan.place(Column::Object)) {
            let var = self.names.fresh();
            scan.places[Column::Object as usize] = Place::Variable(var);
            flow.bind(var, true);
            self.push(flow, Step::Values(vec![var], vec![vec![node], vec![literal]]), || {
                "the number as a node and as a literal".into()
            });
        }
        let bound: VarSet = scan.vars().map(|(_, var)| var).filter(|var| flow.certain.contains(*var)).collect();
        let unsure = scan.vars().map(|(_, var)| var).filter(|var| flow.maybe.contains(*var) && !bound.contains(*var));
        let sometimes: Vec<Var> = unsure.collect::<VarSet>().iter().collect();
        let index =
            if self.options.explain { scan.access(|var| flow.maybe.contains(var)).describe() } else { String::new() };
        for (column, var) in lowered.scan.vars() {
            flow.bind(var, lowered.always_has(column));
        }
        scan.taps.iter().for_each(|(column, var)| flow.bind(*var, lowered.always_has(*column)));
        estimate.narrow(&scan, &mut flow.domains);
        flow.witnesses.extend(lowered.witness);
        flow.rows = rows;

        // A floor must not change which path is best. It would for another measure, or where a step may count twice.
        let has_ways = lowered.witness.is_some_and(|witness| witness.ways.is_some());
        let floor = floor.filter(|_| !has_ways && lowered.pattern.path.is_none_or(|repeat| repeat.min < 2));
        scan.tests.extend(floor.map(|(_, floor)| (Column::Confidence, Test::AtLeastOrNone(Id::confidence(floor)))));
        let conditions = scan.tests.len() + usize::from(scan.window.is_some());
        let step = match lowered.pattern.path {
            Some(repeat) => {
                let floor = floor.map_or(0.0, |(_, floor)| floor);
                let coinciding = self.coinciding && lowered.witness.is_some();
                let aim = Aim { measure: lowered.witness.map(|_| Combination::Product), coinciding, floor };
                let measured = self.wants.combinations.iter().map(|measure| Aim { measure: Some(*measure), ..aim });
                let timed = self.wants.periods.then_some(Aim { measure: None, coinciding: true, ..aim });
                let other_aims = measured.chain(timed).collect();
                Step::Path(Arc::new(Path { scan, repeat, aim, other_aims, witness: lowered.witness }))
            }
            None => {
                let table = OnceLock::new();
                Step::Match(Arc::new(Match {
                    scan,
                    bound,
                    sometimes,
                    size: estimate.size,
                    incoming,
                    by_object: false,
                    first_only: false,
                    table,
                }))
            }
        };
        self.push(flow, step, || match conditions {
            0 => format!("match {}: {index}", lowered.pattern),
            _ => format!(
                "match {}: {index}, {} in the scan",
                lowered.pattern,
                crate::error::counted(conditions as u64, "condition")
            ),
        });
    }
}
