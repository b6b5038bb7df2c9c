//! Plans grouping, order, `DISTINCT` and the slice. All but `DISTINCT` come only where the flow starts: anywhere else
//! they are inside a [subquery](Planner::subquery).

use super::evidence::list_ways;
use super::flow::Flow;
use super::planner::Planner;
use crate::algebra::print::Printer;
use crate::algebra::{self, Bearing, Expr, Plan, Typing, Var};
use crate::engine::evidence::EvidenceColumns;
use crate::engine::expression::Expression;
use crate::engine::steps::{Aggregate, AggregateInput, SortKey, Step};
use crate::error::Result;
use crate::syntax::function::Aggregation;

impl Planner<'_> {
    /// Makes the two kinds of missing value one, for a step that compares ids. They stay apart where a join is still to
    /// come, since an unbound variable joins with anything and a field that is lacking with nothing.
    pub(super) fn normalize(&self, flow: &mut Flow, columns: &[Var]) {
        let is_final = |column: Var| self.joined_outside.iter().all(|var| self.column(*var) != column);
        let columns = Vec::from_iter(columns.iter().copied().filter(|it| self.absent.contains(*it) && is_final(*it)));
        if !columns.is_empty() {
            self.push_silently(flow, Step::Normalize(columns));
        }
    }

    fn aggregate_input(&mut self, flow: &mut Flow, aggregate: &algebra::Aggregate) -> Result<AggregateInput> {
        let error = match &aggregate.input {
            algebra::AggregateInput::Value(value) => return self.expression(flow, value, 0).map(AggregateInput::Value),
            algebra::AggregateInput::Solutions(variables) => {
                self.normalize(flow, &self.columns(variables));
                return Ok(AggregateInput::Solutions(self.columns(variables)));
            }
            algebra::AggregateInput::Evidence(error) => *error,
        };
        let sources = Vec::from_iter(flow.evidence.iter().copied().filter(|source| source.bearing == Bearing::Group));
        if aggregate.kind == Aggregation::Probability && sources.iter().any(EvidenceColumns::is_path) {
            let why = "PROBABILITY() cannot be used with a path: one path is not all the ways in which its ends are connected";
            return Err(aggregate.at.error(self.text, why));
        }
        if sources.iter().all(|source| source.ways.is_none()) {
            return Ok(AggregateInput::Evidence(sources, error));
        }
        let ways = self.fresh();
        let step = list_ways(ways, &flow.evidence, Bearing::Group);
        self.push_silently(flow, step);
        Ok(AggregateInput::Ways(ways, error))
    }

    pub(super) fn group(
        &mut self,
        flow: &mut Flow,
        input: &Plan,
        keys: &[Var],
        written: &[algebra::Aggregate],
        reads_evidence: bool,
    ) -> Result<()> {
        flow.tracing = reads_evidence;
        self.operator(flow, input)?;
        let columns = self.columns(keys);
        self.normalize(flow, &columns);
        let mut aggregates = Vec::new();
        for aggregate in written {
            aggregates.push(Aggregate {
                kind: aggregate.kind,
                input: self.aggregate_input(flow, aggregate)?,
                distinct: aggregate.distinct,
                separator: aggregate.separator.clone().unwrap_or_else(|| " ".into()),
                typing: aggregate.typing,
                is_ordered: flow.is_sorted,
                result: self.column(aggregate.result),
            });
        }
        let domain = |key: &Var| flow.domains.get(*key).unwrap_or(flow.rows.sqrt());
        flow.rows = columns.iter().map(domain).product::<f64>().min(flow.rows.max(1.0));
        flow.certain = flow.certain.filtered(|column| columns.contains(&column) || flow.pinned.contains(column));
        flow.maybe = flow.pinned.clone();
        flow.maybe.extend(columns.iter().copied().chain(aggregates.iter().map(|aggregate| aggregate.result)));
        flow.evidence.clear();
        flow.is_sorted = false;
        let step = Step::Group { input: flow.take_steps(), keys: columns, aggregates };
        self.push(flow, step, |printer| printer.grouping(keys, written));
        Ok(())
    }

    /// A column that holds an expression's value.
    fn hold(&mut self, flow: &mut Flow, value: &Expr) -> Result<Var> {
        Ok(match self.expression(flow, value, 0)? {
            Expression::Variable(column) => column,
            compiled => {
                let column = self.fresh();
                self.push(flow, Step::Bind(column, compiled), |printer| {
                    format!("compute {}", printer.expression(value))
                });
                column
            }
        })
    }

    pub(super) fn sort(
        &mut self,
        flow: &mut Flow,
        input: &Plan,
        written: &[algebra::SortKey],
        limit: Option<u64>,
    ) -> Result<()> {
        // A join keeps no order.
        if !flow.is_start {
            return self.operator(flow, input);
        }
        self.operator(flow, input)?;
        let mut keys = Vec::new();
        for key in written {
            let var = self.hold(flow, &key.value)?;
            self.normalize(flow, &[var]);
            keys.push(SortKey { var, descending: key.descending, typing: key.typing });
        }
        flow.rows = flow.rows.min(limit.map_or(f64::MAX, |limit| limit as f64));
        flow.is_sorted = true;
        let step = Step::Sort { input: flow.take_steps(), keys, limit: limit.and_then(|limit| limit.try_into().ok()) };
        self.push(flow, step, |printer| format!("sort by {}", printer.sort_keys(written)));
        Ok(())
    }

    pub(super) fn slice(&mut self, flow: &mut Flow, input: &Plan, offset: u64, limit: Option<u64>) -> Result<()> {
        // Which solutions are the first must not depend on a COINCIDING outside.
        let coinciding = flow.coinciding.take();
        self.operator(flow, input)?;
        flow.coinciding = coinciding;
        flow.rows = (flow.rows - offset as f64).clamp(0.0, limit.map_or(f64::MAX, |limit| limit as f64));
        self.push(flow, Step::Slice { offset, limit }, |_| Printer::slice(offset, limit));
        Ok(())
    }

    /// `whole` is the operator itself.
    pub(super) fn distinct(&mut self, flow: &mut Flow, whole: &Plan, input: &Plan, variables: &[Var]) -> Result<()> {
        if flow.is_start {
            return self.remove_duplicates(flow, input, variables, None);
        }
        if self.size(input)?.is_cheaper_alone(flow) {
            return self.subquery(flow, whole);
        }
        let marker = self.fresh();
        let mut inner = flow.marked_branch();
        self.remove_duplicates(&mut inner, input, variables, Some(marker))?;
        let step = Step::Nested { inner: inner.take_steps(), marker };
        *flow = Flow { steps: flow.take_steps(), ..inner };
        self.push(flow, step, |_| "for each solution".into());
        Ok(())
    }

    fn remove_duplicates(
        &mut self,
        flow: &mut Flow,
        input: &Plan,
        variables: &[Var],
        marker: Option<Var>,
    ) -> Result<()> {
        let first = flow.evidence.len();
        let outside = flow.joined();
        // Each solution may be the one that coincides with evidence that is still to come.
        let coinciding = flow.coinciding.take();
        self.operator(flow, input)?;
        flow.coinciding = coinciding;
        let mut keys = self.columns(variables);
        self.normalize(flow, &keys);
        let is_kept = |column: Var| keys.contains(&column);
        flow.certain = flow.certain.filtered(|column| outside.certain.contains(column) || is_kept(column));
        flow.maybe = flow.maybe.filtered(|column| outside.maybe.contains(column) || is_kept(column));
        keys.extend(marker);
        let label = |printer: Printer<'_>| format!("distinct {}", printer.variables(variables)).trim_end().to_owned();
        self.merge_into_ways(flow, first);
        let mut aggregates = Vec::new();
        for source in &mut flow.evidence[first..] {
            let result = self.fresh();
            aggregates.extend(source.ways.replace(result).map(|ways| Aggregate {
                kind: Aggregation::Probability,
                input: AggregateInput::AllWays(ways),
                distinct: false,
                separator: String::new(),
                typing: Typing::Strict,
                is_ordered: false,
                result,
            }));
        }
        let Some(ways) = aggregates.first().map(|aggregate| aggregate.result) else {
            self.push(flow, Step::Distinct(keys), label);
            return Ok(());
        };
        let has_keys = !keys.is_empty();
        let step = Step::Group { input: flow.take_steps(), keys, aggregates };
        self.push(flow, step, label);
        // Without keys there is a group even if there is no solution.
        if !has_keys {
            self.push_silently(flow, Step::Filter(Expression::is_bound(ways)));
        }
        Ok(())
    }
}
