//! Translates an expression into a value, or a condition into one test.
//!
//! The code for an operation names each operand several times, so it would grow exponentially with the depth of an
//! expression. Inner operations are therefore first bound to variables of their own: `(?a + ?b) * 2` becomes
//! `BIND(?a + ?b AS ?x)` and `?x * 2`. A variable with long code then gets a column.

use super::arithmetic::{arithmetic, negate};
use super::block::{Alternatives, Block};
use super::classes::{CALENDAR, NAME};
use super::code::{Sql, all, any};
use super::compare::{compare, truth_of};
use super::functions::call;
use super::translator::Translator;
use super::value::Value;
use crate::algebra::{Expr, Operation, Position, Var};
use crate::error::Result;
use crate::limits::MIB;
use crate::syntax::operator::Comparison;

/// Only an expression whose operands cannot be given columns gets this long.
const LONGEST_CODE: usize = MIB;

impl Translator<'_> {
    /// The same expression, with a variable in place of each operand that is computed.
    fn flattened(&mut self, block: &mut Block, expression: &Expr) -> Result<Expr> {
        let Expr::Apply(operation, typing, operands) = expression else { return Ok(expression.clone()) };
        let mut flat = Vec::new();
        for operand in operands {
            flat.push(match (operation, operand) {
                (_, Expr::Variable(_) | Expr::Constant(_) | Expr::Parameter(_)) => operand.clone(),
                (Operation::And | Operation::Or | Operation::Not, _) => self.flattened(block, operand)?,
                _ => Expr::Variable(self.held(block, operand)?),
            });
        }
        Ok(Expr::Apply(*operation, *typing, flat))
    }

    /// A variable with the value of an expression.
    pub(super) fn held(&mut self, block: &mut Block, expression: &Expr) -> Result<Var> {
        if let Expr::Variable(var) = expression {
            return Ok(*var);
        }
        let var = self.next_variable;
        self.next_variable += 1;
        self.extend(block, var, expression).map(|()| var)
    }

    pub(super) fn extend(&mut self, block: &mut Block, var: Var, expression: &Expr) -> Result<()> {
        let flat = self.flattened(block, expression)?;
        let value = self.value(block, &flat)?;
        self.bind(block, var, value, flat.has_exists());
        Ok(())
    }

    pub(super) fn filter(&mut self, block: &mut Block, conditions: &[Expr]) -> Result<()> {
        if conditions.iter().any(Expr::rests_on_exists) {
            block.alternatives = block.alternatives.max(Alternatives::Exists);
        }
        for condition in conditions {
            let flat = self.flattened(block, condition)?;
            let test = self.condition(block, &flat, true)?;
            block.require(test);
        }
        Ok(())
    }

    fn values_of(&mut self, block: &Block, operands: &[Expr]) -> Result<Vec<Value>> {
        let values = operands.iter().map(|operand| self.value(block, operand)).collect::<Result<Vec<_>>>()?;
        let is_too_long = |part: &&Sql| !part.is_constant() && part.text.len() > LONGEST_CODE;
        if values.iter().any(|value| value.parts().iter().any(is_too_long)) {
            let what = "so deep an expression in a filter of an OPTIONAL or an EXISTS: give its parts names with BIND";
            return Err(self.refuse(what, Position::default()));
        }
        Ok(values)
    }

    fn value(&mut self, block: &Block, expression: &Expr) -> Result<Value> {
        let dialect = self.dialect;
        let (operation, operands) = match expression {
            Expr::Variable(var) => return Ok(block.value(*var)),
            Expr::Constant(term) => return Ok(Value::of_term(term, dialect)),
            Expr::Parameter(parameter) => return Ok(Value::of_term(self.parameter(parameter)?, dialect)),
            Expr::Evidence(function, at) => return self.evidence(block, *function, *at),
            Expr::Apply(
                operation @ (Operation::Negate | Operation::Arithmetic(_) | Operation::Call(..)),
                _,
                operands,
            ) => (*operation, self.values_of(block, operands)?),
            _ => return self.condition(block, expression, false).map(Value::boolean),
        };
        if let Operation::Call(function, at) = operation {
            return call(function, &operands, dialect)
                .ok_or_else(|| self.refuse(&format!("{}()", function.name()), at));
        }
        self.refuse_calendars(&operands)?;
        Ok(match (operation, &operands[..]) {
            (Operation::Arithmetic(operator), [a, b]) => arithmetic(operator, a, b, dialect),
            (_, [only]) => negate(only, dialect),
            _ => Value::unbound(),
        })
    }

    fn refuse_calendars(&self, operands: &[Value]) -> Result<()> {
        match operands.iter().filter(|value| value.can_be(CALENDAR)).find_map(|value| value.constant.as_ref()) {
            Some(term) => Err(self.refuse(&format!("computing with {term}"), Position::default())),
            None => Ok(()),
        }
    }

    /// Whether a value equals one of a list. Names equal only themselves, so SQL's own `IN` serves for them.
    fn is_among(&self, value: &Value, items: &[Value], is_filter: bool) -> Sql {
        let is_name = |item: &&Value| value.can_be(NAME) && item.constant.is_some() && item.classes == NAME;
        let (names, others): (Vec<_>, Vec<_>) = items.iter().partition(is_name);
        let names = Vec::from_iter(names.into_iter().map(|name| name.text.clone()));
        let is_named = value.text.among(&names).and(&value.kind.infix("=", &Sql::word("node")));
        let equals = |item| compare(Comparison::Equal, value, item, is_filter, self.dialect);
        any([is_named].into_iter().chain(others.into_iter().map(equals)))
    }

    /// Null stands for an error. With `is_filter`, false may stand for one too.
    pub(super) fn condition(&mut self, block: &Block, expression: &Expr, is_filter: bool) -> Result<Sql> {
        Ok(match expression {
            Expr::Exists(plan) => self.exists(block, plan)?,
            Expr::Apply(operation @ (Operation::And | Operation::Or | Operation::Not), _, operands) => {
                let is_filter = is_filter && *operation != Operation::Not;
                let parts = operands.iter().map(|operand| self.condition(block, operand, is_filter));
                let parts = parts.collect::<Result<Vec<_>>>()?;
                match operation {
                    Operation::And => all(parts),
                    Operation::Or => any(parts),
                    _ => all(parts).not(),
                }
            }
            Expr::Apply(operation @ (Operation::Compare(_) | Operation::In), _, operands) => {
                let values = self.values_of(block, operands)?;
                self.refuse_calendars(&values)?;
                match (operation, &values[..]) {
                    (Operation::Compare(comparison), [a, b]) => compare(*comparison, a, b, is_filter, self.dialect),
                    (_, [value, items @ ..]) => self.is_among(value, items, is_filter),
                    _ => Sql::null(),
                }
            }
            Expr::Apply(Operation::Property(_), ..) => return Err(self.refuse("SPARQL", Position::default())),
            _ => truth_of(&self.value(block, expression)?),
        })
    }
}
