//! Puts a query's clauses around its patterns. From the inside out they are `COINCIDING`, `GROUP BY`, the selected
//! expressions, `HAVING`, `ORDER BY`, `DISTINCT`, and `OFFSET` with `LIMIT`.

use std::mem::{replace, take};

use hashbrown::HashSet;

use super::expression::Site;
use super::lowerer::{Lowerer, position};
use super::pattern::window;
use crate::algebra::{Aggregate, AggregateInput, Expr, Plan, Query, SortKey, Typing, Var, VarSet};
use crate::error::Result;
use crate::model::number::number_of;
use crate::syntax::ast::{self, Name, Select, Where, visit_bound};

/// `text` is what the tree was parsed from, for messages.
pub(crate) fn select(select: &Select, text: &str) -> Result<Query> {
    let mut lowerer = Lowerer::new(text);
    let (root, outputs) = lowerer.select(select)?;
    lowerer.finish(root, outputs)
}

/// The same with a `last` pattern, which is matched against each solution that binds all of its variables but `id`. The
/// time clause and `COINCIDING` hold for it too.
pub(crate) fn select_then(select: &Select, last: &ast::Pattern, id: Option<&Name>, text: &str) -> Result<Query> {
    let mut lowerer = Lowerer::new(text);
    lowerer.window = select.source.window.as_ref().map(window);
    let (solutions, mut bound) = lowerer.group(&select.source.group)?;
    let needed = last.variables().into_iter().filter(|name| Some(*name) != id);
    let conditions = needed.map(|name| Expr::is_bound(lowerer.var(name))).collect();
    let mut tests = Vec::new();
    let mut pattern = lowerer.pattern(last, &mut tests);
    for (column, var) in Vec::from_iter(pattern.variables()) {
        pattern.require(column);
        bound.insert(var);
    }
    let joined = Plan::Join(vec![solutions.filter(conditions), pattern.into()]);
    let tested = joined.filter(tests.into_iter().map(|test| test.condition()).collect());
    let tested = if select.source.coinciding { Plan::Coinciding(tested.into()) } else { tested };
    let (root, outputs) = lowerer.clauses(select, tested, bound)?;
    lowerer.finish(root, outputs)
}

/// The names that `SELECT *` stands for.
pub(super) fn visible(select: &Select) -> Vec<&Name> {
    let mut names = Vec::new();
    let mut seen = HashSet::new();
    visit_bound(&select.source.group, &mut |name| {
        if !name.is_hidden() && seen.insert(&name.text) {
            names.push(name);
        }
    });
    names
}

fn collect_aggregates<'e>(value: &'e ast::Expr, out: &mut Vec<(&'e ast::Expr, &'e ast::Aggregate)>) {
    match value {
        ast::Expr::Aggregate(aggregate) if out.iter().all(|(known, _)| *known != value) => out.push((value, aggregate)),
        _ => {
            for operand in value.operands() {
                collect_aggregates(operand, out);
            }
        }
    }
}

/// Each key and aggregate of a grouping, with the variable that holds it.
type Held<'a> = Vec<(&'a ast::Expr, Var)>;

impl<'a> Lowerer<'a> {
    /// The plan, and the variables that it selects.
    pub(super) fn select(&mut self, select: &'a Select) -> Result<(Plan, Vec<Var>)> {
        let (plan, bound) = self.source(&select.source)?;
        self.clauses(select, plan, bound)
    }

    /// Only the names that it selects mean what they do outside.
    pub(super) fn subquery(&mut self, select: &'a Select) -> Result<(Plan, Vec<Var>)> {
        let selected = match &select.projections {
            Some(projections) => projections.iter().map(|projection| &projection.name).collect(),
            None => visible(select),
        };
        let shared = selected.into_iter().map(|name| (name.text.as_str(), self.var(name))).collect();
        let names = replace(&mut self.names, shared);
        let window = self.window.clone();
        let outside = take(&mut self.outside);
        let lowered = self.select(select)?;
        self.names = names;
        self.window = window;
        self.outside = outside;
        Ok(lowered)
    }

    fn source(&mut self, source: &'a Where) -> Result<(Plan, VarSet)> {
        if let Some(written) = &source.window {
            self.window = Some(window(written));
        }
        let (plan, bound) = self.group(&source.group)?;
        Ok((if source.coinciding { Plan::Coinciding(plan.into()) } else { plan }, bound))
    }

    fn clauses(&mut self, select: &'a Select, mut plan: Plan, mut bound: VarSet) -> Result<(Plan, Vec<Var>)> {
        let mut held = None;
        if select.is_grouped() {
            let (grouping, known) = self.grouping(select, plan, &mut bound)?;
            let before = replace(&mut bound, known.iter().map(|(_, var)| *var).collect());
            plan = grouping;
            held = Some((known, before));
        }
        let grouped = held.as_ref().map(|(known, before)| (&known[..], before));
        let mut outputs = Vec::new();
        if select.projections.is_none() {
            outputs.extend(visible(select).into_iter().map(|name| self.var(name)));
            outputs.retain(|var| grouped.is_none() || bound.contains(*var));
        }
        for ast::Projection { name, value } in select.projections.iter().flatten() {
            let site = Site { bound: &bound, is_strict: true, grouped };
            let Some(value) = value else {
                outputs.push(self.variable(name, &site)?);
                continue;
            };
            let var = self.var(name);
            if bound.contains(var) {
                return Err(self.error(name.at, format!("{name} is already bound: AS needs a new variable")));
            }
            plan = plan.extend(var, self.expression(value, &site)?);
            self.depth += 1;
            bound.insert(var);
            outputs.push(var);
        }
        let site = Site { bound: &bound, is_strict: true, grouped };
        let mut conditions = Vec::new();
        for condition in &select.having {
            self.expression(condition, &site)?.add_to(&mut conditions, Typing::Loose);
        }
        plan = plan.filter(conditions);
        let mut keys = Vec::new();
        for key in &select.order_by {
            let value = self.expression(&key.value, &site)?;
            keys.push(SortKey { value, descending: key.descending, typing: Typing::Loose });
        }
        if !keys.is_empty() {
            plan = Plan::Sort { input: plan.into(), keys, limit: None };
        }
        if select.distinct {
            plan = plan.distinct(outputs.clone());
        }
        Ok((plan.slice(select.offset, select.limit), outputs))
    }

    fn grouping(&mut self, select: &'a Select, mut plan: Plan, bound: &mut VarSet) -> Result<(Plan, Held<'a>)> {
        let mut known = Held::new();
        for (key, name) in &select.group_by {
            // `GROUP BY ?year` may name what `SELECT (YEAR(?t) AS ?year)` computes.
            let is_new = |name: &Name| self.names.get(&*name.text).is_none_or(|var| !bound.contains(*var));
            let alias = select.projections.iter().flatten().find_map(|projection| match key {
                ast::Expr::Variable(name) if *name == projection.name && is_new(name) => projection.value.as_ref(),
                _ => None,
            });
            let key = alias.unwrap_or(key);
            let var = match (name, self.expression(key, &Site { bound, is_strict: true, grouped: None })?) {
                (None, Expr::Variable(var)) => var,
                (name, value) => {
                    let var = name.as_ref().map_or_else(|| None, |name| Some(self.var(name)));
                    let var = var.unwrap_or_else(|| self.variables.hidden("key"));
                    plan = plan.extend(var, value);
                    self.depth += 1;
                    bound.insert(var);
                    var
                }
            };
            known.push((key, var));
        }
        let keys = known.iter().map(|(_, var)| *var).collect();
        let mut found = Vec::new();
        for value in select.outer_expressions() {
            collect_aggregates(value, &mut found);
        }
        let mut aggregates = Vec::new();
        for (value, written) in found {
            let aggregate = self.aggregate(written, select, bound)?;
            known.push((value, aggregate.result));
            aggregates.push(aggregate);
        }
        Ok((Plan::Group { input: plan.into(), keys, aggregates }, known))
    }

    fn aggregate(&mut self, written: &'a ast::Aggregate, select: &'a Select, bound: &VarSet) -> Result<Aggregate> {
        let input = match &written.argument {
            Some(ast::Expr::Term(error)) if written.kind.reads_evidence() => {
                AggregateInput::Evidence(number_of(error).map(|error| error.to_f64()))
            }
            _ if written.kind.reads_evidence() => AggregateInput::Evidence(None),
            Some(value) => {
                AggregateInput::Value(self.expression(value, &Site { bound, is_strict: true, grouped: None })?)
            }
            None if written.distinct => {
                AggregateInput::Solutions(visible(select).into_iter().map(|name| self.var(name)).collect())
            }
            None => AggregateInput::Solutions(Vec::new()),
        };
        Ok(Aggregate {
            kind: written.kind,
            input,
            distinct: written.distinct,
            separator: written.separator.clone(),
            typing: Typing::Loose,
            result: self.variables.hidden("aggregate"),
            at: position(written.at),
        })
    }
}
