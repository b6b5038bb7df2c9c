//! Lowers SPARQL's operators on patterns.

use std::mem::{replace, take};

use oxrdf::Variable;
use spargebra::algebra::{Expression, GraphPattern, OrderExpression};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern};

use super::extension::Clauses;
use super::lowerer::{Lowerer, term};
use crate::algebra::{Expr, Plan, Service, Slot, SortKey, Typing, VarSet};
use crate::error::Result;
use crate::model::vocab::rdf;
use crate::sparql::template::Variables;
use crate::sparql::walk::{always_binds, chain, conjuncts, is_grounded, mentions};
use crate::syntax::function::Function;

/// A path of no steps needs no check that its end is a node of the graph, where a triple beside it has matched that end.
fn trust_matched_ends(operands: &mut [Plan], graph: &Slot) {
    let mut matched = VarSet::default();
    for operand in &*operands {
        if let Plan::Triple(triple) = operand
            && triple.graph == *graph
        {
            matched.extend([&triple.terms[0], &triple.terms[2]].into_iter().filter_map(Slot::var));
        }
    }
    for operand in operands {
        if let Plan::Path(path) = operand {
            path.only_from_nodes &= !path.ends.pattern.variables().any(|(_, var)| matched.contains(var));
        }
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn pattern(&mut self, pattern: &'a GraphPattern) -> Result<Plan> {
        Ok(match pattern {
            GraphPattern::Bgp { patterns } => Plan::join(self.triples(patterns)),
            GraphPattern::Path { subject, path, object } => self.path(subject, path, object),
            GraphPattern::Join { .. } => self.join(chain(pattern))?,
            GraphPattern::Union { .. } => {
                Plan::Union(chain(pattern).into_iter().map(|branch| self.pattern(branch)).collect::<Result<_>>()?)
            }
            GraphPattern::LeftJoin { left, right, expression } => {
                let left = self.pattern(left)?.into();
                let (right, conditions, is_coinciding) = self.filtered(right, expression.as_ref())?;
                let right = if is_coinciding { Plan::Coinciding(right.into()) } else { right };
                Plan::LeftJoin { left, right: right.into(), conditions }
            }
            GraphPattern::Filter { expr, inner } => {
                let (plan, conditions, is_coinciding) = self.filtered(inner, Some(expr))?;
                let plan = plan.filter(conditions);
                if is_coinciding { Plan::Coinciding(plan.into()) } else { plan }
            }
            GraphPattern::Lateral { left, right } => {
                Plan::Lateral { left: self.pattern(left)?.into(), right: self.pattern(right)?.into() }
            }
            GraphPattern::Minus { left, right } => {
                let left = self.pattern(left)?;
                let right = self.pattern(right)?;
                let known = left.scope().maybe;
                let shared = right.scope().maybe.filtered(|var| known.contains(var) && self.graph.var() != Some(var));
                Plan::Minus { left: left.into(), right: right.into(), shared: shared.iter().collect() }
            }
            GraphPattern::Extend { .. } => self.extensions(pattern)?,
            GraphPattern::Values { variables, bindings } => {
                let cell = |cell: &Option<GroundTerm>| {
                    cell.clone().map_or(Slot::Open, |ground| Slot::Constant(term(&oxrdf::Term::from(ground))))
                };
                let rows = bindings.iter().map(|row| row.iter().map(cell).collect()).collect();
                Plan::Values { variables: self.vars(variables), rows }
            }
            GraphPattern::Graph { name, inner } => self.in_graph(name, inner)?,
            GraphPattern::Service { name, inner, silent } => self.service(name, inner, *silent)?,
            GraphPattern::Group { inner, variables, aggregates } => self.grouping(inner, variables, aggregates)?,
            GraphPattern::OrderBy { inner, expression } => {
                let input = self.pattern(inner)?.into();
                let mut keys = Vec::new();
                for key @ (OrderExpression::Asc(value) | OrderExpression::Desc(value)) in expression {
                    let descending = matches!(key, OrderExpression::Desc(_));
                    keys.push(SortKey { value: self.expression(value)?, descending, typing: Typing::Strict });
                }
                Plan::Sort { input, keys, limit: None }
            }
            GraphPattern::Project { .. }
            | GraphPattern::Distinct { .. }
            | GraphPattern::Reduced { .. }
            | GraphPattern::Slice { .. } => {
                let (plan, variables) = self.select(pattern)?;
                Plan::Project { input: plan.into(), variables }
            }
        })
    }

    fn triples(&mut self, triples: &'a [TriplePattern]) -> Vec<Plan> {
        for triple in triples {
            if let (TermPattern::BlankNode(node), NamedNodePattern::NamedNode(predicate)) =
                (&triple.subject, &triple.predicate)
                && predicate.as_str() == rdf::REIFIES
            {
                self.blank(node, "reifier");
            }
        }
        let mut plans = Vec::with_capacity(triples.len());
        for triple in triples {
            let terms = self.slots(triple);
            plans.push(self.triple(terms));
        }
        plans
    }

    fn join(&mut self, parts: Vec<&'a GraphPattern>) -> Result<Plan> {
        let mut operands = Vec::new();
        for part in parts {
            match part {
                GraphPattern::Bgp { patterns } => operands.extend(self.triples(patterns)),
                // Its address comes from what stands before it.
                GraphPattern::Service { name: NamedNodePattern::Variable(_), .. } => {
                    let left = Plan::join(take(&mut operands)).into();
                    operands.push(Plan::Lateral { left, right: self.pattern(part)?.into() });
                }
                _ => operands.push(self.pattern(part)?),
            }
        }
        trust_matched_ends(&mut operands, &self.graph);
        Ok(Plan::join(operands))
    }

    /// A group under the time clause among its filters, its other conditions, and whether it must coincide.
    fn filtered(&mut self, inner: &'a GraphPattern, filter: Option<&'a Expression>) -> Result<(Plan, Vec<Expr>, bool)> {
        let mut written = filter.map(conjuncts).unwrap_or_default();
        let clauses = Clauses::take_from(&mut written)?;
        let outer = self.window.clone();
        self.window = clauses.window.or_else(|| outer.clone());
        let plan = self.pattern(inner)?;
        let mut conditions = Vec::new();
        for condition in written {
            self.expression(condition)?.add_to(&mut conditions, Typing::Strict);
        }
        self.window = outer;
        Ok((plan, conditions, clauses.is_coinciding))
    }

    /// A run of `BIND`s or of selected expressions. Within one, `BNODE` gives a solution one node for each label.
    fn extensions(&mut self, mut pattern: &'a GraphPattern) -> Result<Plan> {
        let mut written = Vec::new();
        while let GraphPattern::Extend { inner, variable, expression } = pattern {
            written.push((variable, expression));
            pattern = inner;
        }
        let mut plan = self.pattern(pattern)?;
        let outer = self.solution_mark.replace(None);
        let mut values = Vec::new();
        for (variable, value) in written.into_iter().rev() {
            values.push((self.var(variable), self.expression(value)?));
        }
        let mark = replace(&mut self.solution_mark, outer).flatten();
        for (var, value) in mark.map(|var| (var, Expr::call(Function::BNode, Vec::new()))).into_iter().chain(values) {
            plan = plan.extend(var, value);
        }
        Ok(plan)
    }

    fn under(&mut self, graph: &Slot, inner: &'a GraphPattern) -> Result<Plan> {
        let outer = replace(&mut self.graph, graph.clone());
        self.pattern(inner).inspect(|_| self.graph = outer)
    }

    /// By the standard, the group is matched in each graph in turn, without seeing the graph's variable. It is enough to
    /// put the graph into each triple if every part of the group matches one.
    fn in_graph(&mut self, name: &'a NamedNodePattern, inner: &'a GraphPattern) -> Result<Plan> {
        let graph = self.named_slot(name);
        let is_mentioned = matches!(name, NamedNodePattern::Variable(variable) if mentions(inner, variable) > 0);
        if is_grounded(inner, graph.var().is_none()) && !is_mentioned {
            return self.under(&graph, inner);
        }
        let own = if is_mentioned { Slot::Variable(self.variables.hidden("graph")) } else { graph.clone() };
        let graphs = Plan::Graphs(own.clone().into());
        let each = Plan::Lateral { left: graphs.clone().into(), right: self.under(&own, inner)?.into() };
        Ok(match (graph.var(), own.var()) {
            (Some(var), Some(own)) if is_mentioned => Plan::Join(vec![each, graphs.extend(var, Expr::Variable(own))]),
            _ => each,
        })
    }

    fn service(&mut self, name: &'a NamedNodePattern, inner: &'a GraphPattern, is_silent: bool) -> Result<Plan> {
        let names = Variables::in_scope(inner);
        let mut borrowed: Vec<&'a Variable> = Vec::new();
        inner.on_in_scope_variable(|variable| borrowed.push(variable));
        self.vars(borrowed);
        let var = |name: &Variable| self.names[name.as_str()];
        let variables = names.iter().map(var).collect();
        let keys = names.iter().filter(|name| always_binds(inner, name)).map(var).collect();
        let remote = (self.setting.service)(inner, &names)?;
        let endpoint = self.named_slot(name);
        Ok(Plan::Service(Box::new(Service { endpoint, variables, keys, is_silent, limit: None, remote })))
    }
}
