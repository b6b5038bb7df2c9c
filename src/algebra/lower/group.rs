//! Lowers the elements of a group.

use std::mem::{replace, take};

use super::expression::Site;
use super::lowerer::Lowerer;
use super::pattern::FieldTest;
use crate::algebra::{Bearing, Expr, Operation, Pattern, Plan, Slot, Typing, VarSet};
use crate::error::Result;
use crate::model::Column;
use crate::syntax::ast::{self, Element, Name};

/// A group, as far as it has been read.
#[derive(Default)]
struct Parts {
    /// They are joined.
    operands: Vec<Plan>,
    bound: VarSet,
    conditions: Vec<Expr>,
    tests: Vec<FieldTest>,
}

impl Parts {
    fn take_plan(&mut self) -> Box<Plan> {
        Plan::join(take(&mut self.operands)).into()
    }
}

fn only_patterns(elements: &[Element]) -> bool {
    elements.iter().all(|element| matches!(element, Element::Pattern(_)))
}

/// Whether a group under `GRAPH ?g` must be evaluated for one graph after another.
fn needs_each_graph(elements: &[Element]) -> bool {
    elements.iter().any(|element| match element {
        Element::Select(_) | Element::Minus(_) => true,
        Element::Optional(inner) => needs_each_graph(inner),
        Element::Union(branches) => branches.iter().any(|branch| needs_each_graph(branch)),
        _ => false,
    })
}

impl<'a> Lowerer<'a> {
    /// A group's plan, and the variables that it binds.
    pub(super) fn group(&mut self, elements: &'a [Element]) -> Result<(Plan, VarSet)> {
        let mut parts = self.parts(elements, &VarSet::default())?;
        parts.conditions.extend(parts.tests.drain(..).map(FieldTest::condition));
        Ok((Plan::join(parts.operands).filter(parts.conditions), parts.bound))
    }

    /// `before` is what the filters see besides the group's own variables.
    fn parts(&mut self, elements: &'a [Element], before: &VarSet) -> Result<Parts> {
        let mut parts = Parts::default();
        for element in elements {
            self.element(element, &mut parts)?;
        }
        let mut visible = before.clone();
        visible.add(&parts.bound);
        for element in elements {
            if let Element::Filter(condition) = element {
                self.expression(condition, &Site::in_group(&visible))?.add_to(&mut parts.conditions, Typing::Loose);
            }
        }
        Ok(parts)
    }

    fn element(&mut self, element: &'a Element, parts: &mut Parts) -> Result<()> {
        self.depth += usize::from(!matches!(element, Element::Pattern(_)));
        let operand = match element {
            Element::Filter(_) => return Ok(()),
            Element::Pattern(written) => {
                let plan = match written.path {
                    Some(repeat) => self.path(written, repeat)?,
                    None => self.pattern(written, &mut parts.tests).into(),
                };
                plan.own_variables(&mut |var, _| parts.bound.insert(var));
                plan
            }
            Element::Values(names, rows) => {
                let variables = Vec::from_iter(names.iter().map(|name| self.var(name)));
                parts.bound.extend(variables.iter().copied());
                let rows = rows.iter().map(|row| row.iter().map(|cell| self.term_slot(cell)).collect()).collect();
                Plan::Values { variables, rows }
            }
            Element::Union(branches) => match &branches[..] {
                [only] if only_patterns(only) => return only.iter().try_for_each(|inner| self.element(inner, parts)),
                _ => Plan::union(branches.iter().map(|branch| self.nested(branch, parts)).collect::<Result<_>>()?),
            },
            Element::Graph(graph, inner) => return self.graph(graph, inner, parts),
            Element::Select(select) => {
                let (plan, variables) = self.subquery(select)?;
                parts.bound.extend(variables.iter().copied());
                Plan::Project { input: plan.into(), variables }
            }
            Element::Optional(inner) => {
                let mut right = self.parts(inner, &parts.bound)?;
                right.conditions.extend(right.tests.drain(..).map(FieldTest::condition));
                parts.bound.add(&right.bound);
                Plan::LeftJoin { left: parts.take_plan(), right: right.take_plan(), conditions: right.conditions }
            }
            Element::Minus(inner) => {
                let (right, bound) = self.group(inner)?;
                let shared = bound.iter().filter(|var| parts.bound.contains(*var) && self.graph.var() != Some(*var));
                Plan::Minus { shared: shared.collect(), left: parts.take_plan(), right: right.into() }
            }
            Element::Bind(value, name) => self.bind(value, name, parts)?,
        };
        parts.operands.push(operand);
        Ok(())
    }

    fn bind(&mut self, value: &'a ast::Expr, name: &'a Name, parts: &mut Parts) -> Result<Plan> {
        let variable = self.var(name);
        if parts.bound.contains(variable) {
            return Err(self.error(name.at, format!("{name} is already bound: BIND needs a new variable")));
        }
        let value = self.expression(value, &Site::in_group(&parts.bound))?;
        parts.bound.insert(variable);
        Ok(Plan::Extend { input: parts.take_plan(), variable, value })
    }

    /// A group inside another. Where a field is compared with a variable from outside, the outer group tests that.
    fn nested(&mut self, elements: &'a [Element], outer: &mut Parts) -> Result<Plan> {
        let mut parts = self.parts(elements, &VarSet::default())?;
        for test in parts.tests {
            if test.other.mentioned().iter().all(|var| parts.bound.contains(var)) {
                parts.conditions.push(test.condition());
            } else {
                let took_no_part = Expr::is_bound(test.field).negated();
                outer.conditions.push(Expr::Apply(Operation::Or, Typing::Loose, vec![took_no_part, test.condition()]));
            }
        }
        outer.bound.add(&parts.bound);
        Ok(Plan::join(parts.operands).filter(parts.conditions))
    }

    fn graph(&mut self, graph: &'a ast::Slot, inner: &'a [Element], parts: &mut Parts) -> Result<()> {
        let graph =
            if graph.is_open() { Slot::Variable(self.variables.hidden("graph")) } else { self.term_slot(graph) };
        let outer = replace(&mut self.graph, graph.clone());
        if only_patterns(inner) {
            inner.iter().try_for_each(|element| self.element(element, parts))?;
        } else {
            let mut plan = self.nested(inner, parts)?;
            match graph.var() {
                Some(var) if needs_each_graph(inner) => {
                    let mut any = Pattern { bearing: Bearing::Nothing, ..Pattern::default() };
                    any[Column::Graph] = graph.clone();
                    any.require(Column::Graph);
                    plan = Plan::Lateral { left: Plan::from(any).distinct(vec![var]).into(), right: plan.into() };
                }
                Some(var) if parts.bound.contains(var) => parts.conditions.push(Expr::is_bound(var)),
                _ => {}
            }
            parts.operands.push(plan);
        }
        parts.bound.extend(graph.var());
        self.graph = outer;
        Ok(())
    }
}
