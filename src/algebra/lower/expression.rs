//! Lowers an expression, and checks that its variables are bound where it stands.

use super::lowerer::{Lowerer, parameter, position};
use crate::algebra::{Combination, EvidenceFunction, Expr, Operation, Typing, Var, VarSet};
use crate::error::Result;
use crate::syntax::ast::{self, Function, Name};

/// Where an expression stands.
#[derive(Clone, Copy)]
pub(super) struct Site<'s> {
    pub bound: &'s VarSet,
    /// A variable that nothing binds is an error here, and only worth a hint elsewhere.
    pub is_strict: bool,
    /// After grouping: the keys and aggregates, each with the variable that holds it, and what was bound before.
    pub grouped: Option<(&'s [(&'s ast::Expr, Var)], &'s VarSet)>,
}

impl<'s> Site<'s> {
    pub(super) fn in_group(bound: &'s VarSet) -> Self {
        Self { bound, is_strict: false, grouped: None }
    }
}

fn evidence_function(function: Function, arguments: &[ast::Expr]) -> Option<EvidenceFunction> {
    Some(match (function, arguments) {
        (Function::Confidence, [ast::Expr::Term(way)]) => {
            EvidenceFunction::Confidence(Combination::named(way.text()?)?)
        }
        (Function::Confidence, _) => EvidenceFunction::Confidence(Combination::Product),
        (Function::ValidFrom, _) => EvidenceFunction::ValidFrom,
        (Function::ValidTo, _) => EvidenceFunction::ValidTo,
        (Function::Evidence, _) => EvidenceFunction::Ids,
        _ => return None,
    })
}

impl<'a> Lowerer<'a> {
    pub(super) fn variable(&mut self, name: &'a Name, site: &Site<'_>) -> Result<Var> {
        let var = self.var(name);
        if site.bound.contains(var) || self.outside.contains(var) || name.is_hidden() {
            return Ok(var);
        }
        if site.grouped.is_some_and(|(_, before)| before.contains(var)) {
            let why = format!("{name} has no one value in a group: group by it, or aggregate it");
            return Err(self.error(name.at, why));
        }
        if site.is_strict {
            return Err(self.error(name.at, format!("no pattern binds {name}")));
        }
        if !self.unbound.contains(&name.text) {
            self.unbound.push(name.text.clone());
        }
        Ok(var)
    }

    pub(super) fn expression(&mut self, value: &'a ast::Expr, site: &Site<'_>) -> Result<Expr> {
        if let Some((_, var)) = site.grouped.and_then(|(known, _)| known.iter().find(|(known, _)| *known == value)) {
            return Ok(Expr::Variable(*var));
        }
        let operation = match value {
            ast::Expr::Variable(name) => return self.variable(name, site).map(Expr::Variable),
            ast::Expr::Parameter(name) => return Ok(Expr::Parameter(parameter(name))),
            ast::Expr::Term(term) => return Ok(Expr::Constant(term.clone())),
            ast::Expr::Exists(group) => {
                let outside = self.outside.clone();
                self.outside.add(site.bound);
                let (plan, _) = self.group(group)?;
                self.outside = outside;
                return Ok(Expr::Exists(plan.into()));
            }
            ast::Expr::Aggregate(aggregate) => {
                return Err(self.error(aggregate.at, "an aggregate can stand only in SELECT, HAVING and ORDER BY"));
            }
            ast::Expr::Call(function, arguments, at) => match evidence_function(*function, arguments) {
                Some(function) => return Ok(Expr::Evidence(function, position(*at))),
                None => Operation::Call(*function, position(*at)),
            },
            ast::Expr::Or(_) => Operation::Or,
            ast::Expr::And(_) => Operation::And,
            ast::Expr::Not(_) => Operation::Not,
            ast::Expr::Negate(_) => Operation::Negate,
            ast::Expr::Compare(comparison, _) => Operation::Compare(*comparison),
            ast::Expr::Arithmetic(operator, _) => Operation::Arithmetic(*operator),
            ast::Expr::In(..) => Operation::In,
        };
        let operands = value.operands().map(|operand| self.expression(operand, site)).collect::<Result<_>>()?;
        Ok(Expr::Apply(operation, Typing::Loose, operands))
    }
}
