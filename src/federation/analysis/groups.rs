//! Sorts a plan's operators into groups.
//!
//! What is joined shares a group. The right side of an `OPTIONAL` or a `MINUS`, an `EXISTS`, a `UNION` branch and a
//! subquery each get a group below that. What is under a `LIMIT` or a `GROUP BY` gets one without a parent: in
//! `{ p(?a, ?b) { SELECT ?a { q(?a, ?c) } ORDER BY ?c LIMIT 1 } }`, the first `?a` must be found among all of `q`'s.

use std::sync::Arc;

use super::analyzer::{Analyzer, Dialect, anything_in, pattern_of};
use super::ranges;
use crate::algebra::{self, Bearing, Expr, Operation, Pattern, Plan, Slot, VarSet, Wants, Window};
use crate::federation::query_graph::{Filter, Need, QueryGraph};
use crate::model::Column;
use crate::syntax::function::Function;

/// What is to be made of a query's solutions.
pub(in crate::federation) enum Goal {
    /// Rows, or a yes or no. Fetching can stop once there are as many as its `LIMIT` asks for.
    Rows,
    /// Statements, which do not show how many solutions there were.
    Construction,
    /// The statements about each selected value, under the query's time clause.
    Description(Option<Arc<Window>>),
}

/// `lowered` must be as lowering left it, before any pass.
pub(in crate::federation) fn analyze(lowered: &algebra::Query, goal: Goal, dialect: &Dialect) -> QueryGraph {
    let mut analyzer = Analyzer {
        query: QueryGraph::new(&lowered.variables),
        dialect,
        variables: &lowered.variables,
        binding_counts: lowered.root.binding_counts(lowered.variables.len()),
        wants_evidence: Wants::of(&lowered.root).evidence,
        is_monotone: true,
        empty_paths: Vec::new(),
    };
    let (body, offset, limit) = match &lowered.root {
        Plan::Slice { input, offset, limit } => (&**input, *offset, *limit),
        whole => (whole, 0, None),
    };
    let root = analyzer.query.new_group("query", None, None);
    analyzer.operator(body, root);
    if let Goal::Description(window) = &goal {
        for node in &lowered.outputs {
            analyzer.describe(*node, window.clone(), root);
        }
    }
    analyzer.require_shared_links();
    analyzer.anchor_empty_paths();
    if let Some(limit) = limit.filter(|_| matches!(goal, Goal::Rows) && !is_sorted(body)) {
        analyzer.query.settle_for(offset, limit, analyzer.is_monotone);
    }
    analyzer.query
}

/// Where there is an order, the first solutions are not just any.
fn is_sorted(plan: &Plan) -> bool {
    if let Plan::Distinct { input, .. } = plan { is_sorted(input) } else { matches!(plan, Plan::Sort { .. }) }
}

impl Analyzer<'_> {
    /// Adds an operator to a group.
    fn operator(&mut self, plan: &Plan, group: usize) {
        match plan {
            // Nothing rests on the scan that only finds the graphs for a `GRAPH ?g`.
            Plan::Scan(scan) if scan.pattern.bearing == Bearing::Nothing => {
                self.list_graphs(&scan.pattern[Column::Graph], group)
            }
            Plan::Graphs(graph) => self.list_graphs(graph, group),
            Plan::Scan(_) | Plan::Triple(_) => self.require(pattern_of(plan).unwrap_or_default(), group),
            Plan::Path(path) => self.path(plan, &path.ends.pattern[Column::Subject], group),
            Plan::Values { variables, rows } => {
                for (column, variable) in variables.iter().enumerate() {
                    self.list_values(group, *variable, rows.iter().map(|row| &row[column]));
                }
            }
            // It is refused before the query is lowered.
            Plan::Service(_) => {}
            Plan::Join(operands) => {
                for operand in operands {
                    self.operator(operand, group);
                }
            }
            // The left side may list graphs, which a pattern of the right side makes needless.
            Plan::Lateral { left, right } => {
                self.operator(right, group);
                self.operator(left, group);
            }
            Plan::Union(_) if let Some(start) = self.start_of_alternatives(plan) => self.path(plan, &start, group),
            Plan::Union(branches) => {
                for branch in branches {
                    let own = self.query.new_group("UNION branch", Some(group), None);
                    self.operator(branch, own);
                }
            }
            Plan::LeftJoin { left, right, conditions } => {
                self.operator(left, group);
                let optional = self.dependent("OPTIONAL", group, left.scope().settled);
                self.operator(right, optional);
                self.send_along(conditions, right, optional);
                self.lookups(plan, optional);
            }
            Plan::Minus { left, right, .. } => {
                self.operator(left, group);
                let subtracted = self.dependent("MINUS", group, left.scope().settled);
                self.operator(right, subtracted);
            }
            Plan::Filter { input, conditions } => {
                self.operator(input, group);
                self.send_along(conditions, input, group);
                self.lookups(plan, group);
            }
            Plan::Extend { input, variable, value } => {
                self.operator(input, group);
                self.lookups(plan, group);
                // In another group than the first, the variable may already have a value from outside.
                let cell = match value {
                    Expr::Constant(term) if group == 0 => Slot::Constant(term.clone()),
                    Expr::Parameter(name) if group == 0 => Slot::Parameter(name.clone()),
                    _ => return,
                };
                self.list_values(group, *variable, [cell].iter());
            }
            Plan::Coinciding(input) | Plan::Distinct { input, .. } | Plan::Sort { input, .. } => {
                self.operator(input, group);
                self.lookups(plan, group);
            }
            Plan::Group { input, .. } | Plan::Slice { input, .. } => {
                self.is_monotone = false;
                let title = if matches!(plan, Plan::Group { .. }) { "aggregation" } else { "LIMIT or OFFSET" };
                let apart = self.query.new_group(title, None, None);
                self.operator(input, apart);
                self.lookups(plan, apart);
            }
            Plan::Project { input, variables } => {
                // The evidence of a distinct row is known only from all the solutions behind it.
                self.is_monotone &= !self.wants_evidence;
                let subquery = self.query.new_group("subquery", Some(group), Some(variables.iter().copied().collect()));
                self.operator(input, subquery);
            }
        }
    }

    /// A group whose matches can take an answer of its parent away.
    fn dependent(&mut self, title: &'static str, parent: usize, inherited: VarSet) -> usize {
        self.is_monotone = false;
        self.query.new_group(title, Some(parent), Some(inherited))
    }

    /// Lets the sources test each condition whose variables have their final values in `input`.
    fn send_along(&mut self, conditions: &[Expr], input: &Plan, group: usize) {
        let settled = input.scope().settled;
        for condition in conditions {
            let variables: Vec<_> = condition.mentioned().iter().collect();
            if variables.iter().all(|variable| settled.contains(*variable))
                && let Some(text) = (self.dialect.condition)(condition, &self.query.names)
            {
                for atom in &self.query.groups[group].atoms {
                    ranges::narrow(&mut self.query.atoms[*atom], condition);
                }
                self.query.groups[group].filters.push(Filter { variables, text });
            }
        }
    }

    /// Adds what an operator's own expressions look up in the data.
    fn lookups(&mut self, plan: &Plan, group: usize) {
        let mut tests = Vec::new();
        let mut ids = Vec::new();
        plan.expressions(&mut |value| {
            value.exists_plans(&mut |test| tests.push(test));
            value.visit(&mut |part| {
                if let Expr::Apply(Operation::Call(Function::Asserted, _), _, arguments) = part {
                    ids.extend(arguments.iter().flat_map(|id| id.mentioned().iter().next()));
                }
            });
        });
        if tests.is_empty() && ids.is_empty() {
            return;
        }
        let mut settled = VarSet::default();
        plan.inputs(&mut |input| settled.add(&input.scope().settled));
        for test in tests {
            let own = self.dependent("EXISTS", group, settled.clone());
            self.operator(test, own);
        }
        for id in ids {
            let mut statement = Pattern::default();
            statement[Column::Id] = Slot::Variable(id);
            if !settled.contains(id) || !self.query.has_slot(group, Column::Id, &statement[Column::Id]) {
                let own = self.dependent("ASSERTED", group, settled.clone());
                self.require(statement, own);
            }
        }
    }

    /// A `GRAPH` with no pattern of its own to match still depends on which graphs there are.
    fn list_graphs(&mut self, graph: &Slot, group: usize) {
        const TITLE: &str = "the graphs' names";
        let lists = (0..self.query.groups.len()).filter(|other| self.query.groups[*other].title == TITLE);
        if !lists.chain([group]).any(|group| self.query.has_slot(group, Column::Graph, graph)) {
            let own = self.query.new_group(TITLE, None, None);
            self.query.groups[own].need = if graph.var().is_some() { Need::All } else { Need::One };
            self.require(anything_in(graph), own);
        }
    }
}
