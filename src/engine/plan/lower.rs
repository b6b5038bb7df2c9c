//! Turns an expression into one over columns and ids. `EXISTS` and the evidence functions become steps before it.

use std::sync::Arc;

use super::Planner;
use super::group::Nesting;
use super::scope::{Flow, Var, VarSet};
use super::steps::Step;
use crate::engine::expression::{Expression, List, compile_regex};
use crate::engine::knowledge::{Combination, Knowledge, Witness};
use crate::error::Result;
use crate::model::Term;
use crate::syntax::ast::{Element, Expr, Function, Name, Position};

/// Where an expression stands.
#[derive(Clone, Copy, Default)]
pub(super) struct Site<'s> {
    /// Where the evidence that it sees begins.
    pub first_witness: usize,
    /// A variable that nothing binds is an error here, and only worth a hint elsewhere.
    pub strict: bool,
    /// After grouping: the keys and aggregates, each with the variable that holds it, and what was bound before.
    pub grouped: Option<(&'s [(&'s Expr, Var)], &'s VarSet)>,
}

impl Site<'_> {
    pub(super) fn filter(first_witness: usize) -> Self {
        Self { first_witness, ..Self::default() }
    }
}

impl Planner<'_> {
    pub(super) fn variable(&mut self, flow: &Flow, name: &Name, site: &Site<'_>) -> Result<Var> {
        let var = self.names.var(&name.text);
        if flow.maybe.contains(var) || self.options.sparql || name.is_hidden() {
            return Ok(var);
        }
        if site.grouped.is_some_and(|(_, before)| before.contains(var)) {
            return Err(
                self.fault(name.at, format!("{name} has no one value in a group: group by it, or aggregate it"))
            );
        }
        if site.strict {
            return Err(self.fault(name.at, format!("no pattern binds {name}")));
        }
        if !self.unbound_variables.contains(&name.text) {
            self.unbound_variables.push(name.text.clone());
        }
        Ok(var)
    }

    fn lower_all(&mut self, flow: &mut Flow, values: &[Expr], site: &Site<'_>) -> Result<Vec<Expression>> {
        values.iter().map(|value| self.lower(flow, value, site)).collect()
    }

    fn lower_pair(
        &mut self,
        flow: &mut Flow,
        [left, right]: &[Expr; 2],
        site: &Site<'_>,
    ) -> Result<Box<[Expression; 2]>> {
        Ok(Box::new([self.lower(flow, left, site)?, self.lower(flow, right, site)?]))
    }

    pub(super) fn lower(&mut self, flow: &mut Flow, value: &Expr, site: &Site<'_>) -> Result<Expression> {
        if let Some((_, var)) = site.grouped.and_then(|(known, _)| known.iter().find(|(known, _)| *known == value)) {
            return Ok(Expression::Variable(*var));
        }
        Ok(match value {
            Expr::Variable(name) => Expression::Variable(self.variable(flow, name, site)?),
            Expr::Parameter(name) => Expression::Constant(self.worker.id(self.parameter(name)?)?),
            Expr::Term(term) => Expression::Constant(self.worker.id(term)?),
            Expr::Or(parts) => Expression::Or(self.lower_all(flow, parts, site)?),
            Expr::And(parts) => Expression::And(self.lower_all(flow, parts, site)?),
            Expr::Not(inner) => Expression::Not(Box::new(self.lower(flow, inner, site)?)),
            Expr::Negate(inner) => Expression::Negate(Box::new(self.lower(flow, inner, site)?)),
            Expr::Compare(comparison, sides) => Expression::Compare(*comparison, self.lower_pair(flow, sides, site)?),
            Expr::Arithmetic(operator, sides) => Expression::Arithmetic(*operator, self.lower_pair(flow, sides, site)?),
            Expr::In(value, list) => {
                let value = Box::new(self.lower(flow, value, site)?);
                let list = self.lower_all(flow, list, site)?;
                let constant = |item: &Expression| if let Expression::Constant(id) = item { Some(*id) } else { None };
                match list.iter().map(constant).collect::<Option<Vec<_>>>() {
                    Some(ids) if ids.len() >= List::SHORTEST => {
                        Expression::InList(value, Arc::new(List::new(ids, self.worker)))
                    }
                    _ => Expression::In(value, list),
                }
            }
            Expr::Exists(group) => Expression::Variable(self.exists(flow, group, false)?.0),
            Expr::Aggregate(aggregate) => {
                return Err(self.fault(aggregate.at, "an aggregate can stand only in SELECT, HAVING and ORDER BY"));
            }
            Expr::Call(function, arguments, at) if function.reads_evidence() => {
                Expression::Variable(self.know(flow, *function, arguments, *at, site)?)
            }
            Expr::Call(function, arguments, at) => {
                let regex = self.constant_regex(*function, arguments, *at)?;
                Expression::Call(*function, self.lower_all(flow, arguments, site)?, regex)
            }
        })
    }

    /// Compiles a regular expression once, if the query spells it out.
    fn constant_regex(
        &self,
        function: Function,
        arguments: &[Expr],
        at: Position,
    ) -> Result<Option<Arc<regex::Regex>>> {
        let text = |index: usize| match arguments.get(index) {
            Some(Expr::Term(Term::Literal(literal))) => Some(literal.text()),
            Some(Expr::Parameter(name)) => self.parameter(name).ok()?.text(),
            Some(_) => None,
            None => Some(""),
        };
        let flags = match function {
            Function::Regex => text(2),
            Function::Replace => text(3),
            _ => None,
        };
        match text(1).zip(flags).map(|(pattern, flags)| compile_regex(pattern, flags)) {
            Some(Err(why)) if !self.options.sparql => Err(self.fault(at, why)),
            compiled => Ok(compiled.and_then(Result::ok).map(Arc::new)),
        }
    }

    /// The variable that says whether the group has a match. With `as_evidence`, also the witness for its matches.
    pub(super) fn exists(
        &mut self,
        flow: &mut Flow,
        elements: &[Element],
        as_evidence: bool,
    ) -> Result<(Var, Option<Witness>)> {
        let mut inner = Flow { pinned: flow.maybe.clone(), conditional: true, in_exists: true, ..flow.branch() };
        inner.witnesses.clear();
        let outside = (self.wants.evidence, self.coinciding);
        (self.wants.evidence, self.coinciding) = (as_evidence, false);
        self.group(&mut inner, elements, Nesting::Plain, 0)?;
        (self.wants.evidence, self.coinciding) = outside;
        let marker = self.names.fresh();
        let result = self.names.fresh();
        let (mut ways, mut witness) = (None, None);
        if let Some(bearing) = inner.witnesses.iter().map(|witness| witness.bearing).max() {
            let [each, all, unused] = [(); 3].map(|()| self.names.fresh());
            let witnesses = inner.witnesses.iter().copied().filter(|witness| witness.bearing == bearing).collect();
            self.push(&mut inner, Step::Know(each, Knowledge::Ways, witnesses), String::new);
            flow.bind(all, false);
            ways = Some((each, all));
            witness = Some(Witness { ways: Some(all), bearing, ..Witness::of([unused; 5]) });
        }
        flow.bind(result, true);
        self.push(flow, Step::Exists { inner: inner.plan, marker, result, ways }, || "exists".into());
        Ok((result, witness))
    }

    fn know(
        &mut self,
        flow: &mut Flow,
        function: Function,
        arguments: &[Expr],
        at: Position,
        site: &Site<'_>,
    ) -> Result<Var> {
        let name = function.name();
        if site.grouped.is_some() {
            return Err(
                self.fault(at, format!("{name}() has no one value in a group: aggregate it, as in MAX({name}())"))
            );
        }
        if flow.in_exists {
            return Err(self.fault(at, format!("{name}() is of a whole solution, so it cannot stand inside an EXISTS")));
        }
        let knowledge = match function {
            Function::Confidence => Knowledge::Confidence(Combination::of(arguments)),
            Function::ValidFrom => Knowledge::ValidFrom,
            Function::ValidTo => Knowledge::ValidTo,
            _ => Knowledge::Evidence,
        };
        let var = self.names.fresh();
        flow.bind(var, false);
        self.push(
            flow,
            Step::Know(var, knowledge, Knowledge::reads(&flow.witnesses[site.first_witness..])),
            String::new,
        );
        Ok(var)
    }
}
