//! Lowers a whole query, a subquery, and a grouping.

use std::sync::Arc;

use oxrdf::Variable;
use spargebra::algebra::{AggregateExpression, AggregateFunction, GraphPattern};

use super::extension::{Clauses, evidence_aggregate};
use super::lowerer::{Lowerer, Setting};
use crate::algebra::{Aggregate, AggregateInput, Expr, Plan, Position, Query, Slot, Triple, Typing, Var, Window};
use crate::error::Result;
use crate::sparql::walk::conjuncts;
use crate::syntax::function::{Aggregation, Function};

/// The query for the solutions of a pattern, with a column for each variable that its outermost `SELECT` names.
pub(crate) fn solutions<'a>(pattern: &'a GraphPattern, setting: &'a Setting<'a>) -> Result<Query> {
    let mut lowerer = Lowerer::new(setting);
    let (root, outputs) = lowerer.select(pattern)?;
    Ok(Query::new(root, lowerer.variables, outputs, setting.depth))
}

/// The time clause among the filters of a query's `WHERE` group.
fn outermost_window(pattern: &GraphPattern) -> Result<Option<Arc<Window>>> {
    match pattern {
        GraphPattern::Filter { expr, .. } => Ok(Clauses::take_from(&mut conjuncts(expr))?.window),
        GraphPattern::Slice { inner, .. }
        | GraphPattern::Project { inner, .. }
        | GraphPattern::OrderBy { inner, .. }
        | GraphPattern::Extend { inner, .. } => outermost_window(inner),
        _ => Ok(None),
    }
}

/// The query for the subject, predicate and object of each triple about a value of those solutions. It goes on through
/// blank nodes, which have no name to be asked for by.
pub(crate) fn description<'a>(pattern: &'a GraphPattern, setting: &'a Setting<'a>) -> Result<Query> {
    let window = outermost_window(pattern)?;
    let triple = |terms| Plan::Triple(Box::new(Triple { terms, graph: Slot::Open, window: window.clone() }));
    let mut query = solutions(pattern, setting)?;
    let subject = query.reach(|from, to| {
        let is_blank = Expr::call(Function::IsBlank, vec![Expr::Variable(to)]);
        triple([Slot::Variable(from), Slot::Open, Slot::Variable(to)]).filter(vec![is_blank])
    });
    let outputs = [subject, query.variables.hidden("predicate"), query.variables.hidden("object")];
    let root = Plan::Lateral { left: query.root.into(), right: triple(outputs.map(Slot::Variable)).into() };
    Ok(Query::new(root, query.variables, outputs.into(), query.depth))
}

impl<'a> Lowerer<'a> {
    /// The plan, and the variables that it selects.
    pub(super) fn select(&mut self, pattern: &'a GraphPattern) -> Result<(Plan, Vec<Var>)> {
        Ok(match pattern {
            GraphPattern::Slice { inner, start, length } => {
                let (plan, selected) = self.select(inner)?;
                (plan.slice(*start as u64, length.map(|length| length as u64)), selected)
            }
            GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
                let (plan, selected) = self.select(inner)?;
                (plan.distinct(selected.clone()), selected)
            }
            GraphPattern::Project { inner, variables } => {
                (self.sharing(variables, |this| this.pattern(inner))?, self.vars(variables))
            }
            _ => (self.pattern(pattern)?, self.in_scope(pattern)),
        })
    }

    fn in_scope(&mut self, pattern: &'a GraphPattern) -> Vec<Var> {
        let mut all = Vec::new();
        pattern.on_in_scope_variable(|variable| all.push(self.var(variable)));
        all.sort_unstable();
        all.dedup();
        all
    }

    /// Only the keys mean the same above it and below it.
    pub(super) fn grouping(
        &mut self,
        inner: &'a GraphPattern,
        keys: &'a [Variable],
        written: &'a [(Variable, AggregateExpression)],
    ) -> Result<Plan> {
        let results = self.vars(written.iter().map(|(result, _)| result));
        self.sharing(keys, |this| {
            let input = this.pattern(inner)?.into();
            let mut aggregates = Vec::new();
            for ((_, aggregate), result) in written.iter().zip(results) {
                aggregates.push(this.aggregate(aggregate, result, inner)?);
            }
            Ok(Plan::Group { input, keys: this.vars(keys), aggregates })
        })
    }

    fn aggregate(
        &mut self,
        written: &'a AggregateExpression,
        result: Var,
        inner: &'a GraphPattern,
    ) -> Result<Aggregate> {
        let (AggregateExpression::CountSolutions { distinct } | AggregateExpression::FunctionCall { distinct, .. }) =
            written;
        let mut separator = None;
        let (kind, input) = match written {
            AggregateExpression::CountSolutions { .. } => (
                Aggregation::Count,
                AggregateInput::Solutions(if *distinct { self.in_scope(inner) } else { Vec::new() }),
            ),
            AggregateExpression::FunctionCall { name: AggregateFunction::Custom(name), expr, .. } => {
                evidence_aggregate(name, expr)?
            }
            AggregateExpression::FunctionCall { name, expr, .. } => {
                let kind = match name {
                    AggregateFunction::Sum => Aggregation::Sum,
                    AggregateFunction::Avg => Aggregation::Avg,
                    AggregateFunction::Min => Aggregation::Min,
                    AggregateFunction::Max => Aggregation::Max,
                    AggregateFunction::Sample => Aggregation::Sample,
                    AggregateFunction::GroupConcat { separator: given } => {
                        separator.clone_from(given);
                        Aggregation::GroupConcat
                    }
                    AggregateFunction::Count | AggregateFunction::Custom(_) => Aggregation::Count,
                };
                (kind, AggregateInput::Value(self.expression(expr)?))
            }
        };
        Ok(Aggregate {
            kind,
            input,
            distinct: *distinct,
            separator,
            typing: Typing::Strict,
            result,
            at: Position::default(),
        })
    }
}
