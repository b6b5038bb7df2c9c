//! Plans a whole query: the `WHERE` clause, then grouping, `HAVING`, projection, order, `DISTINCT` and the slice.

use std::sync::Arc;

use hashbrown::HashSet;

use super::condition::WindowTest;
use super::group::Nesting;
use super::lower::Site;
use super::scope::{Flow, Var};
use super::steps::{Aggregate, AggregateInput, Plan, Step};
use super::wants::outer_expressions;
use super::{Planner, Request, bearing};
use crate::engine::expression::{Expression, number_of};
use crate::engine::knowledge::Knowledge;
use crate::error::Result;
use crate::model::{Column, Span};
use crate::syntax::ast::{
    self, Aggregation, Bearing, Element, Expr, Function, Name, Select, Slot, Window, visit_bound,
};
use crate::syntax::print::Joined;

pub(super) fn is_grouped(select: &Select) -> bool {
    !select.group_by.is_empty() || outer_expressions(select).any(Expr::has_aggregate)
}

fn collect_aggregates<'e>(value: &'e Expr, out: &mut Vec<(&'e Expr, &'e ast::Aggregate)>) {
    match value {
        Expr::Aggregate(aggregate) if out.iter().all(|(known, _)| *known != value) => out.push((value, aggregate)),
        _ => value.operands().for_each(|operand| collect_aggregates(operand, out)),
    }
}

/// The variables of `SELECT *`.
fn visible(select: &Select) -> Vec<&Name> {
    let mut names: Vec<&Name> = Vec::new();
    let mut seen = HashSet::new();
    visit_bound(&select.source.group, &mut |name| {
        if !name.is_hidden() && seen.insert(&name.text) {
            names.push(name);
        }
    });
    names
}

impl Planner<'_> {
    fn window(&self, window: &Window) -> Result<WindowTest> {
        let time = |slot| {
            Ok::<_, crate::Error>(if let Slot::Time(time) = self.mk_value(slot, Column::Time)? {
                Some(time)
            } else {
                None
            })
        };
        let (Window::AsOf(from @ to) | Window::During(from, to) | Window::Throughout(from, to)) = window;
        let span = Span::between(time(from)?, time(to)?);
        if span.is_empty() {
            return Err(crate::Error::input("the period of the time clause ends before it starts"));
        }
        Ok(WindowTest::new(span, matches!(window, Window::Throughout(..))))
    }

    /// The steps up to the solutions of the `WHERE` clause.
    fn solutions(&mut self, request: &Request<'_>) -> Result<Flow> {
        let source = &request.select.source;
        self.window = source.window.as_ref().map(|window| self.window(window).map(Arc::new)).transpose()?;
        let mut flow = Flow { rows: 1.0, ..Flow::default() };
        let marked = (self.wants.evidence && self.wants.has_optional).then(|| bearing::marked(request.select, &self.wants));
        self.group(&mut flow, marked.as_ref().unwrap_or(&source.group), Nesting::Plain, 0)?;
        if self.coinciding
            && !source.group.iter().all(|element| matches!(element, Element::Pattern(_) | Element::Filter(_)))
        {
            self.keep_coinciding(&mut flow);
        }
        if !self.absent.is_empty() {
            let step = Step::Clear(self.absent.clone());
            self.push(&mut flow, step, String::new);
        }
        if let Some((pattern, needed)) = request.then {
            self.contested.clear();
            for name in needed {
                let var = self.names.var(name);
                flow.bind(var, true);
                self.push(
                    &mut flow,
                    Step::Filter(Expression::Call(Function::Bound, vec![Expression::Variable(var)], None)),
                    String::new,
                );
            }
            self.group(&mut flow, &[Element::Pattern(Box::new(pattern.clone()))], Nesting::Plain, 0)?;
        }
        Ok(flow)
    }

    /// The plan, the names of the results, and the variables that hold them.
    pub(super) fn select(&mut self, request: &Request<'_>) -> Result<(Plan, Vec<String>, Vec<Var>)> {
        let select = request.select;
        let mut flow = self.solutions(request)?;
        let before = flow.maybe.clone();
        let is_grouped = is_grouped(select);
        let grouped = if is_grouped { self.aggregate(&mut flow, select)? } else { Vec::new() };
        let site = Site { first_witness: 0, strict: true, grouped: is_grouped.then_some((&grouped, &before)) };

        let (mut names, mut outputs) = (Vec::new(), Vec::new());
        for name in if select.projections.is_none() { visible(select) } else { Vec::new() } {
            let var = self.names.var(&name.text);
            if !is_grouped || flow.maybe.contains(var) {
                names.push(name.text.clone());
                outputs.push(var);
            }
        }
        for ast::Projection { name, value } in select.projections.iter().flatten() {
            self.worker.check()?;
            let is_taken = self.names.find(&name.text).is_some_and(|var| flow.maybe.contains(var));
            outputs.push(match value {
                Some(_) if is_taken => {
                    return Err(self.fault(name.at, format!("{name} is already bound: AS needs a new variable")));
                }
                Some(value) => self.bind(&mut flow, value, name, &site)?,
                None => self.variable(&flow, name, &site)?,
            });
            names.push(name.text.clone());
        }
        // After the projections, so that a condition can use their names.
        for condition in &select.having {
            let step = Step::Filter(self.lower(&mut flow, condition, &site)?);
            self.push(&mut flow, step, || format!("having {condition}"));
        }
        if request.evidence && self.wants.evidence {
            let var = self.names.fresh();
            let step = Step::Know(var, Knowledge::Statements, Knowledge::reads(&flow.witnesses));
            self.push(&mut flow, step, String::new);
            outputs.push(var);
        }
        self.order_and_slice(&mut flow, select, &site, &outputs)?;
        Ok((flow.plan, names, outputs))
    }

    /// A variable that holds an expression's value.
    fn hold(&mut self, flow: &mut Flow, value: &Expr, site: &Site<'_>) -> Result<Var> {
        Ok(match self.lower(flow, value, site)? {
            Expression::Variable(var) => var,
            lowered => {
                let var = self.names.fresh();
                self.push(flow, Step::Bind(var, lowered), || format!("compute {value}"));
                var
            }
        })
    }

    fn order_and_slice(&mut self, flow: &mut Flow, select: &Select, site: &Site<'_>, outputs: &[Var]) -> Result<()> {
        let keys = select.order_by.iter().map(|key| Ok((self.hold(flow, &key.value, site)?, key.descending)));
        let keys: Vec<(Var, bool)> = keys.collect::<Result<_>>()?;
        // Duplicates can go before the sort, unless they differ in what it sorts by.
        let distinct_first = keys.iter().all(|(var, _)| outputs.contains(var));
        let distinct = |planner: &Self, flow: &mut Flow| {
            planner.push(flow, Step::Distinct(outputs.to_vec()), || "distinct".into())
        };
        if select.distinct && distinct_first {
            distinct(self, flow);
        }
        if !keys.is_empty() {
            let wanted = select
                .limit
                .filter(|_| !select.distinct || distinct_first)
                .map(|limit| limit.saturating_add(select.offset));
            flow.rows = flow.rows.min(wanted.map_or(f64::MAX, |wanted| wanted as f64));
            let step =
                Step::Sort { input: flow.take_plan(), keys, limit: wanted.and_then(|wanted| wanted.try_into().ok()) };
            self.push(flow, step, || format!("sort by {}", Joined(&select.order_by, " ")));
        }
        if select.distinct && !distinct_first {
            distinct(self, flow);
        }
        if select.limit.is_some() || select.offset > 0 {
            flow.rows =
                (flow.rows - select.offset as f64).clamp(0.0, select.limit.map_or(f64::MAX, |limit| limit as f64));
            self.push(flow, Step::Slice { offset: select.offset, limit: select.limit }, || {
                match (select.limit, select.offset) {
                    (Some(limit), 0) => format!("limit {limit}"),
                    (Some(limit), offset) => format!("offset {offset}, limit {limit}"),
                    (None, offset) => format!("offset {offset}"),
                }
            });
        }
        Ok(())
    }

    /// Adds the grouping, and returns the variable that holds each key and each aggregate.
    fn aggregate<'e>(&mut self, flow: &mut Flow, select: &'e Select) -> Result<Vec<(&'e Expr, Var)>> {
        let site = Site { strict: true, ..Site::default() };
        let (mut known, mut keys) = (Vec::new(), Vec::new());
        for (key, name) in &select.group_by {
            // `GROUP BY ?year` may name what `SELECT (YEAR(?t) AS ?year)` computes.
            let is_new = |name: &Name| self.names.find(&name.text).is_none_or(|var| !flow.maybe.contains(var));
            let alias = select.projections.iter().flatten().find_map(|projection| match key {
                Expr::Variable(name) if *name == projection.name && is_new(name) && !self.options.sparql => {
                    projection.value.as_ref()
                }
                _ => None,
            });
            let key = alias.unwrap_or(key);
            let var = match name {
                Some(name) => self.bind(flow, key, name, &site)?,
                None => self.hold(flow, key, &site)?,
            };
            keys.push(var);
            known.push((key, var));
        }
        let (mut found, mut aggregates) = (Vec::new(), Vec::new());
        outer_expressions(select).for_each(|value| collect_aggregates(value, &mut found));
        let witnesses =
            Vec::from_iter(flow.witnesses.iter().copied().filter(|witness| witness.bearing == Bearing::Group));
        for (value, aggregate) in &found {
            let input = match (&aggregate.argument, aggregate.kind) {
                (_, Aggregation::Probability) if witnesses.iter().any(|witness| witness.path.is_some()) => {
                    let why = "PROBABILITY() cannot be used with a path: one path is not all the ways in which its ends are connected";
                    return Err(self.fault(aggregate.at, why));
                }
                (error, kind) if kind.reads_evidence() => {
                    let error = if let Some(Expr::Term(term)) = error { number_of(term) } else { None };
                    let error = error.map(|error| error.to_f64());
                    if witnesses.iter().any(|witness| witness.ways.is_some()) {
                        let var = self.names.fresh();
                        self.push(flow, Step::Know(var, Knowledge::Ways, witnesses.clone()), String::new);
                        AggregateInput::Ways(var, error)
                    } else {
                        AggregateInput::Evidence(witnesses.clone(), error)
                    }
                }
                (Some(argument), _) => AggregateInput::Value(self.lower(flow, argument, &site)?),
                (None, _) => {
                    let names = visible(select).into_iter().filter(|_| aggregate.distinct);
                    AggregateInput::Solutions(names.map(|name| self.names.var(&name.text)).collect())
                }
            };
            let (separator, result) = (aggregate.separator.clone().unwrap_or_else(|| " ".into()), self.names.fresh());
            aggregates.push(Aggregate { kind: aggregate.kind, input, distinct: aggregate.distinct, separator, result });
            known.push((value, result));
        }
        let domain =
            |key: &Var| flow.domains.iter().find(|(var, _)| var == key).map_or(flow.rows.sqrt(), |(_, size)| *size);
        let rows = keys.iter().map(domain).product::<f64>().min(flow.rows.max(1.0));
        let step = Step::Group { input: flow.take_plan(), keys, aggregates };
        *flow = Flow { maybe: known.iter().map(|(_, var)| *var).collect(), rows, ..Flow::default() };
        self.push(flow, step, || match Joined(found.iter().map(|(value, _)| value), ", ") {
            aggregates if select.group_by.is_empty() => format!("aggregate {aggregates}"),
            aggregates => format!("group by {}: {aggregates}", Joined(select.group_by.iter().map(|(key, _)| key), " ")),
        });
        Ok(known)
    }
}
