//! Translates expressions. An aggregate moves into its `SELECT`'s grouping, and a new variable takes its place.

use oxrdf::Literal;
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, Function};

use super::{Translator, fresh_variable};
use crate::error::{Error, Result};
use crate::model::vocab::elkg;
use crate::sparql::parse::tree::{Expression as Written, Operator};

fn apply(operator: Operator, left: Box<Expression>, right: Box<Expression>) -> Expression {
    match operator {
        Operator::Or => Expression::Or(left, right),
        Operator::And => Expression::And(left, right),
        Operator::Equal => Expression::Equal(left, right),
        Operator::NotEqual => Expression::Not(Expression::Equal(left, right).into()),
        Operator::SameTerm => Expression::SameTerm(left, right),
        Operator::Less => Expression::Less(left, right),
        Operator::LessOrEqual => Expression::LessOrEqual(left, right),
        Operator::Greater => Expression::Greater(left, right),
        Operator::GreaterOrEqual => Expression::GreaterOrEqual(left, right),
        Operator::Add => Expression::Add(left, right),
        Operator::Subtract => Expression::Subtract(left, right),
        Operator::Multiply => Expression::Multiply(left, right),
        Operator::Divide => Expression::Divide(left, right),
    }
}

impl Translator<'_> {
    pub(super) fn expression(&mut self, value: Written) -> Result<Expression> {
        Ok(match value {
            Written::Iri(node) => Expression::NamedNode(node),
            Written::Literal(literal) => Expression::Literal(literal),
            Written::Variable(variable) => Expression::Variable(variable),
            Written::Bound(variable) => Expression::Bound(variable),
            Written::Chain(first, rest) => {
                let mut all = self.expression(*first)?;
                for (operator, operand) in rest {
                    all = apply(operator, all.into(), self.boxed(operand)?);
                }
                all
            }
            Written::Not(times, inner) => {
                (0..times).fold(self.expression(*inner)?, |all, _| Expression::Not(all.into()))
            }
            Written::Plus(inner) => Expression::UnaryPlus(self.boxed(*inner)?),
            Written::Minus(inner) => Expression::UnaryMinus(self.boxed(*inner)?),
            Written::In(needle, list) => Expression::In(self.boxed(*needle)?, self.expressions(list)?),
            Written::If(parts) => {
                let [condition, then, otherwise] = *parts;
                Expression::If(self.boxed(condition)?, self.boxed(then)?, self.boxed(otherwise)?)
            }
            Written::Coalesce(list) => Expression::Coalesce(self.expressions(list)?),
            Written::Call(Function::Custom(name), arguments)
                if [elkg::PROBABILITY, elkg::PERIODS].contains(&name.as_str()) =>
            {
                let mut arguments = self.expressions(arguments)?;
                let expr = arguments.pop().unwrap_or_else(|| Literal::from("").into());
                let misuse = |rule: &str| Error::input(format!("{name} {rule}"));
                if !arguments.is_empty() {
                    return Err(misuse("takes at most one argument"));
                }
                let function = AggregateFunction::Custom(name.clone());
                let aggregate = AggregateExpression::FunctionCall { name: function, expr, distinct: false };
                self.aggregated(aggregate).ok_or_else(|| misuse("is an aggregate, and belongs in a SELECT"))?
            }
            Written::Call(function, arguments) => Expression::FunctionCall(function, self.expressions(arguments)?),
            Written::Exists(group) => Expression::Exists(self.group(group)?.into()),
            Written::Aggregate { function: name, distinct, argument, at } => {
                let aggregate = match argument {
                    Some(value) => AggregateExpression::FunctionCall { name, expr: self.expression(*value)?, distinct },
                    None => AggregateExpression::CountSolutions { distinct },
                };
                self.aggregated(aggregate).ok_or_else(|| self.error(at, "an aggregate belongs in a SELECT"))?
            }
        })
    }

    /// The variable that stands for an aggregate. None outside a `SELECT`.
    fn aggregated(&mut self, aggregate: AggregateExpression) -> Option<Expression> {
        let known = self.aggregates.last_mut()?;
        let number = known.len();
        Some(Expression::Variable(known.entry(aggregate).or_insert_with(|| (number, fresh_variable())).1.clone()))
    }

    fn boxed(&mut self, value: Written) -> Result<Box<Expression>> {
        self.expression(value).map(Box::new)
    }

    pub(super) fn expressions(&mut self, list: Vec<Written>) -> Result<Vec<Expression>> {
        list.into_iter().map(|value| self.expression(value)).collect()
    }
}
