//! What the engine leaves to spareval, a value at a time: hashes, casts, durations, time zones and the like.

use oxrdf::Variable;
use spareval::QueryEvaluator;
use spargebra::algebra::Function;
use sparopt::algebra::Expression;

use crate::engine::{Foreign, Operation};
use crate::formats::rdf_term::Naming;
use crate::model::Term;
use crate::model::vocab::xsd;
use crate::syntax::ast::{Comparison, Operator};

/// The functions of one query that the engine does not have, by their numbers.
#[derive(Debug, Clone, Default)]
pub(super) struct Functions(Vec<Function>);

const CASTS: [&str; 9] = ["string", "boolean", "integer", "decimal", "float", "double", "date", "time", "dateTime"];

impl Functions {
    /// None for a function whose value depends on more than its arguments, or that spareval may not have.
    pub(super) fn add(&mut self, function: &Function, arguments: usize) -> Option<i64> {
        let is_pure = match function {
            Function::Custom(name) => {
                arguments == 1 && name.as_str().strip_prefix(xsd::BASE).is_some_and(|local| CASTS.contains(&local))
            }
            other => !matches!(other, Function::Iri | Function::BNode | Function::Uuid | Function::StrUuid),
        };
        self.0.push(function.clone());
        is_pure.then_some(self.0.len() as i64 - 1)
    }
}

impl Foreign for Functions {
    fn apply(&self, operation: Operation, arguments: &[&Term]) -> Option<Term> {
        let variables: Vec<_> = (0..arguments.len()).map(|at| Variable::new_unchecked(at.to_string())).collect();
        let operand = |at: usize| variables.get(at).cloned().map(Expression::Variable);
        let pair = |make: fn(Box<Expression>, Box<Expression>) -> Expression| {
            Some(make(operand(0)?.into(), operand(1)?.into()))
        };
        let expression = match operation {
            Operation::Compare(Comparison::Equal) => pair(Expression::Equal)?,
            Operation::Compare(Comparison::NotEqual) => Expression::Not(pair(Expression::Equal)?.into()),
            Operation::Compare(Comparison::Less) => pair(Expression::Less)?,
            Operation::Compare(Comparison::LessOrEqual) => pair(Expression::LessOrEqual)?,
            Operation::Compare(Comparison::Greater) => pair(Expression::Greater)?,
            Operation::Compare(Comparison::GreaterOrEqual) => pair(Expression::GreaterOrEqual)?,
            Operation::Arithmetic(Operator::Add) => pair(Expression::Add)?,
            Operation::Arithmetic(Operator::Subtract) => pair(Expression::Subtract)?,
            Operation::Arithmetic(Operator::Multiply) => pair(Expression::Multiply)?,
            Operation::Arithmetic(Operator::Divide) => pair(Expression::Divide)?,
            Operation::Function(number) => Expression::FunctionCall(
                self.0.get(number)?.clone(),
                (0..arguments.len()).filter_map(operand).collect(),
            ),
        };
        let values: Vec<_> =
            arguments.iter().map(|term| Naming::default().rdf_term(term).ok()).collect::<Option<_>>()?;
        let value = QueryEvaluator::new().evaluate_expression(&expression, variables.iter().zip(values))?;
        Some(Naming::default().stored_term(&value))
    }
}
