//! SPARQL's expressions and aggregates as the engine's.

use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, Function as Standard};

use super::{Halt, Lowerer, Lowering, name};
use crate::formats::rdf_term::Naming;
use crate::syntax::ast::{Aggregate, Aggregation, Comparison, Expr, Function, Operator, Position, Slot};

/// The functions that the engine has itself.
fn own(function: &Standard) -> Option<Function> {
    macro_rules! same {
        ($($name:ident)*) => {
            match function {
                $(Standard::$name => Some(Function::$name),)*
                _ => None,
            }
        };
    }
    same!(Str Lang LangMatches Datatype StrDt IsIri IsBlank IsLiteral IsNumeric IsTriple Triple Subject Predicate Object
        StrLen SubStr UCase LCase StrStarts StrEnds Contains StrBefore StrAfter Concat EncodeForUri Regex Replace
        Abs Round Ceil Floor Rand Now Year Month Day)
}

/// The operands of a chain of `||` or of `&&`, in order.
fn chain(value: &Expression) -> Vec<&Expression> {
    let (mut operands, mut waiting) = (Vec::new(), vec![value]);
    while let Some(next) = waiting.pop() {
        match (value, next) {
            (Expression::Or(..), Expression::Or(left, right)) | (Expression::And(..), Expression::And(left, right)) => {
                waiting.extend([&**right, left]);
            }
            _ => operands.push(next),
        }
    }
    operands
}

fn call(function: Function, arguments: Vec<Expr>) -> Expr {
    Expr::Call(function, arguments, Position::default())
}

impl<'a> Lowerer<'a> {
    fn all(&mut self, values: impl IntoIterator<Item = &'a Expression>, graph: &Slot) -> Lowering<Vec<Expr>> {
        values.into_iter().map(|value| self.expression(value, graph)).collect()
    }

    fn pair(&mut self, left: &'a Expression, right: &'a Expression, graph: &Slot) -> Lowering<Box<[Expr; 2]>> {
        Ok(Box::new([self.expression(left, graph)?, self.expression(right, graph)?]))
    }

    /// `graph` is for the patterns of an `EXISTS`.
    pub(super) fn expression(&mut self, value: &'a Expression, graph: &Slot) -> Lowering<Expr> {
        self.deeper(|this| {
            Ok(match value {
                Expression::NamedNode(node) => Expr::Term(Naming::default().term(node)),
                Expression::Literal(literal) => Expr::Term(Naming::default().term(literal)),
                Expression::Variable(variable) => match this.aggregates.iter().find(|(known, _)| *known == variable) {
                    Some((_, aggregate)) => aggregate.clone(),
                    None => Expr::Variable(name(variable)),
                },
                Expression::Or(..) => Expr::Or(this.all(chain(value), graph)?),
                Expression::And(..) => Expr::And(this.all(chain(value), graph)?),
                Expression::Not(inner) => match this.expression(inner, graph)? {
                    Expr::Compare(Comparison::Equal, sides) => Expr::Compare(Comparison::NotEqual, sides),
                    other => Expr::Not(other.into()),
                },
                Expression::Equal(a, b) => Expr::Compare(Comparison::Equal, this.pair(a, b, graph)?),
                Expression::Less(a, b) => Expr::Compare(Comparison::Less, this.pair(a, b, graph)?),
                Expression::LessOrEqual(a, b) => Expr::Compare(Comparison::LessOrEqual, this.pair(a, b, graph)?),
                Expression::Greater(a, b) => Expr::Compare(Comparison::Greater, this.pair(a, b, graph)?),
                Expression::GreaterOrEqual(a, b) => Expr::Compare(Comparison::GreaterOrEqual, this.pair(a, b, graph)?),
                Expression::Add(a, b) => Expr::Arithmetic(Operator::Add, this.pair(a, b, graph)?),
                Expression::Subtract(a, b) => Expr::Arithmetic(Operator::Subtract, this.pair(a, b, graph)?),
                Expression::Multiply(a, b) => Expr::Arithmetic(Operator::Multiply, this.pair(a, b, graph)?),
                Expression::Divide(a, b) => Expr::Arithmetic(Operator::Divide, this.pair(a, b, graph)?),
                Expression::UnaryMinus(inner) => Expr::Negate(this.expression(inner, graph)?.into()),
                Expression::UnaryPlus(inner) => {
                    Expr::Negate(Expr::Negate(this.expression(inner, graph)?.into()).into())
                }
                Expression::In(value, list) => Expr::In(this.expression(value, graph)?.into(), this.all(list, graph)?),
                Expression::SameTerm(a, b) => call(Function::SameTerm, this.all([&**a, b], graph)?),
                Expression::Bound(variable) => call(Function::Bound, vec![Expr::Variable(name(variable))]),
                Expression::If(a, b, c) => call(Function::If, this.all([&**a, b, c], graph)?),
                Expression::Coalesce(list) => call(Function::Coalesce, this.all(list, graph)?),
                Expression::Exists(pattern) => Expr::Exists(this.group(pattern, graph)?),
                Expression::FunctionCall(function, arguments) => {
                    let mut arguments = this.all(arguments, graph)?;
                    if let Some(function) = own(function) {
                        return Ok(call(function, arguments));
                    }
                    let number =
                        this.functions.add(function, arguments.len()).ok_or(Halt::Uncovered("one of the functions"))?;
                    arguments.insert(0, Expr::Term(number.into()));
                    call(Function::Foreign, arguments)
                }
            })
        })
    }

    pub(super) fn aggregate(&mut self, aggregate: &'a AggregateExpression, graph: &Slot) -> Lowering<Expr> {
        let (function, argument, distinct) = match aggregate {
            AggregateExpression::CountSolutions { distinct } => (&AggregateFunction::Count, None, *distinct),
            AggregateExpression::FunctionCall { name, expr, distinct } => {
                (name, Some(self.expression(expr, graph)?), *distinct)
            }
        };
        let (kind, separator) = match function {
            AggregateFunction::Count => (Aggregation::Count, None),
            AggregateFunction::Sum => (Aggregation::Sum, None),
            AggregateFunction::Avg => (Aggregation::Avg, None),
            AggregateFunction::Min => (Aggregation::Min, None),
            AggregateFunction::Max => (Aggregation::Max, None),
            AggregateFunction::Sample => (Aggregation::Sample, None),
            AggregateFunction::GroupConcat { separator } => (Aggregation::GroupConcat, separator.clone()),
            AggregateFunction::Custom(_) => return Err(Halt::Uncovered("one of the aggregates")),
        };
        Ok(Expr::Aggregate(Aggregate { kind, distinct, argument, separator, at: Position::default() }.into()))
    }
}
