//! Plans one operator of the algebra, as a join with the solutions so far.
//!
//! The algebra defines an operator as if it were evaluated alone. Feeding it the solutions so far is faster and gives
//! the same, except where a condition or an `OPTIONAL` in it would see a value from outside. Such a variable is hidden
//! behind a new column inside the operator, and the two are unified after it.

use super::filter::Pending;
use super::flow::Flow;
use super::planner::Planner;
use crate::algebra::{Expr, Plan, Typing, Var, VarSet};
use crate::engine::expression::Expression;
use crate::engine::steps::Step;
use crate::error::{Error, Result};

/// The variables that an operator looks at although its first input need not have given them a value.
fn exposed(plan: &Plan) -> VarSet {
    let mut seen = VarSet::default();
    let input = match plan {
        Plan::Filter { input, .. } | Plan::Extend { input, .. } => input,
        Plan::LeftJoin { left, right, .. } | Plan::Lateral { left, right } => {
            seen = right.mentioned();
            left
        }
        Plan::Minus { left: input, shared: variables, .. } | Plan::Distinct { input, variables } => {
            seen.extend(variables.iter().copied());
            input
        }
        _ => return seen,
    };
    plan.expressions(&mut |value| seen.add(&value.mentioned()));
    let settled = input.scope().settled;
    seen.filtered(|var| !settled.contains(var))
}

impl Planner<'_> {
    pub(super) fn operator(&mut self, flow: &mut Flow, plan: &Plan) -> Result<()> {
        self.worker.check()?;
        if !flow.is_start && plan.is_blocking() {
            return self.subquery(flow, plan);
        }
        let hidden = if flow.maybe.is_empty() { Vec::new() } else { self.hide(flow, &exposed(plan)) };
        let was_tracing = flow.tracing;
        flow.tracing |= self.query.wants.evidence && plan.reads_evidence();
        self.unhidden_operator(flow, plan)?;
        flow.tracing = was_tracing;
        for (_, outer, inner) in self.unhide(hidden) {
            self.unify(flow, outer, inner);
        }
        Ok(())
    }

    fn unhidden_operator(&mut self, flow: &mut Flow, plan: &Plan) -> Result<()> {
        let first = flow.evidence.len();
        match plan {
            Plan::Scan(_) | Plan::Path(_) | Plan::Join(_) => self.join(flow, plan.operands(), &mut Pending::default()),
            Plan::Triple(_) | Plan::Graphs(_) => {
                Err(Error::input("a triple pattern has reached the engine unresolved"))
            }
            Plan::Values { variables, rows } => self.values(flow, variables, rows),
            Plan::Service(service) => self.service(flow, service),
            Plan::Union(branches) => self.union(flow, branches),
            Plan::LeftJoin { left, right, conditions } => {
                self.operator(flow, left)?;
                self.optional(flow, right, conditions, first)
            }
            Plan::Minus { left, right, shared } => {
                self.operator(flow, left)?;
                self.minus(flow, right, shared)
            }
            Plan::Lateral { left, right } => {
                self.operator(flow, left)?;
                let pinned = std::mem::replace(&mut flow.pinned, flow.maybe.clone());
                self.operator(flow, right).map(|()| flow.pinned = pinned)
            }
            Plan::Filter { input, conditions } => self.filter(flow, input, conditions, first),
            Plan::Coinciding(input) => self.coinciding(flow, plan, input),
            Plan::Extend { input, variable, value } => {
                self.operator(flow, input)?;
                self.extend(flow, *variable, value, first)
            }
            Plan::Group { input, keys, aggregates } => self.group(flow, input, keys, aggregates, plan.reads_evidence()),
            Plan::Sort { input, keys, limit } => self.sort(flow, input, keys, *limit),
            Plan::Distinct { input, variables } => self.distinct(flow, plan, input, variables),
            Plan::Slice { input, offset, limit } => self.slice(flow, input, *offset, *limit),
            Plan::Project { input, variables } => {
                let [all, own] = [&self.query.root, plan].map(|plan| plan.binding_counts(self.query.variables.len()));
                let joined = variables.iter().copied().filter(|var| all[*var] > own[*var]).collect();
                let outer = std::mem::replace(&mut self.joined_outside, joined);
                self.operator(flow, input).map(|()| self.joined_outside = outer)
            }
        }
    }

    /// Hides those of some variables that have a value from outside. Returns each with its old and its new column.
    fn hide(&mut self, flow: &Flow, variables: &VarSet) -> Vec<(Var, Var, Var)> {
        let mut hidden = Vec::new();
        for var in variables.iter() {
            let outer = self.column(var);
            if flow.maybe.contains(outer) && !flow.pinned.contains(outer) {
                hidden.push((var, outer, self.fresh()));
            }
        }
        self.hidden.extend(hidden.iter().map(|(var, _, inner)| (*var, *inner)));
        hidden
    }

    fn unhide(&mut self, hidden: Vec<(Var, Var, Var)>) -> Vec<(Var, Var, Var)> {
        self.hidden.truncate(self.hidden.len() - hidden.len());
        hidden
    }

    pub(super) fn unify(&mut self, flow: &mut Flow, outer: Var, inner: Var) {
        if flow.maybe.contains(inner) {
            flow.bind(outer, flow.certain.contains(inner));
            self.absent.extend(self.absent.contains(inner).then_some(outer));
            self.push_silently(flow, Step::Unify(outer, inner));
        }
    }

    fn extend(&mut self, flow: &mut Flow, variable: Var, value: &Expr, first_evidence: usize) -> Result<()> {
        let compiled = self.expression(flow, value, first_evidence)?;
        let column = self.column(variable);
        let target = if flow.maybe.contains(column) { self.fresh() } else { column };
        flow.bind(target, matches!(compiled, Expression::Constant(_)));
        self.push(flow, Step::Bind(target, compiled), |printer| match value {
            Expr::Variable(_) => String::new(),
            _ => format!("bind {} to {}", printer.variable(variable), printer.expression(value)),
        });
        if target != column {
            self.unify(flow, column, target);
        }
        Ok(())
    }

    fn union(&mut self, flow: &mut Flow, branches: &[Plan]) -> Result<()> {
        self.gather_for(flow, branches);
        let before = flow.branch();
        let mut all = Vec::new();
        let mut certain = None::<VarSet>;
        flow.rows = 0.0;
        for branch in branches {
            let mut inner = before.branch();
            self.operator(&mut inner, branch)?;
            flow.rows += inner.rows;
            flow.maybe.add(&inner.maybe);
            flow.evidence.extend(&inner.evidence[before.evidence.len()..]);
            certain = Some(inner.certain.filtered(|var| certain.as_ref().is_none_or(|all| all.contains(var))));
            all.push(inner.steps);
        }
        flow.certain.add(&certain.unwrap_or_default());
        self.push(flow, Step::Union(all), |_| if branches.is_empty() { "no solution" } else { "union" }.into());
        Ok(())
    }

    fn optional(&mut self, flow: &mut Flow, right: &Plan, conditions: &[Expr], first_evidence: usize) -> Result<()> {
        self.gather_for(flow, std::slice::from_ref(right));
        let mut inner = Flow { conditional: true, ..flow.marked_branch() };
        self.filter(&mut inner, right, conditions, first_evidence)?;
        flow.maybe = inner.maybe;
        flow.evidence = inner.evidence;
        flow.rows = flow.rows.max(inner.rows);
        let step = Step::Optional { inner: inner.steps, marker: self.fresh() };
        self.push(flow, step, |_| "optional".into());
        Ok(())
    }

    /// A `NOT EXISTS` that is given only the shared variables, and whose match must have one in common.
    fn minus(&mut self, flow: &mut Flow, right: &Plan, shared: &[Var]) -> Result<()> {
        if shared.is_empty() {
            return Ok(());
        }
        self.gather_for(flow, std::slice::from_ref(right));
        let mut inner = flow.test_branch(false);
        let scope = right.scope();
        let is_sure = shared.iter().any(|var| scope.settled.contains(*var) && flow.certain.contains(self.column(*var)));
        let mut had = Vec::new();
        for var in shared.iter().filter(|_| !is_sure) {
            let before = self.fresh();
            self.push_silently(&mut inner, Step::Bind(before, Expression::is_bound(self.column(*var))));
            had.push((*var, before));
        }
        let hidden =
            self.hide(flow, &scope.maybe.filtered(|var| !shared.contains(&var) || !scope.settled.contains(var)));
        self.operator(&mut inner, right)?;
        if !is_sure {
            let in_both = |(var, before): (Var, Var)| {
                Expression::And(
                    Typing::Strict,
                    vec![Expression::Variable(before), Expression::is_bound(self.column(var))],
                )
            };
            let step = Step::Filter(Expression::Or(Typing::Strict, had.into_iter().map(in_both).collect()));
            self.push_silently(&mut inner, step);
        }
        for (_, outer, own) in self.unhide(hidden).into_iter().filter(|(var, ..)| shared.contains(var)) {
            self.unify(&mut inner, outer, own);
        }
        let [marker, result] = [self.fresh(), self.fresh()];
        self.push(flow, Step::Exists { inner: inner.steps, marker, result, ways: None }, |_| "exists".into());
        flow.rows *= crate::engine::costs::EVEN_CHANCE;
        let step = Step::Filter(Expression::Not(Typing::Strict, Expression::Variable(result).into()));
        self.push(flow, step, |_| "minus".into());
        Ok(())
    }
}
