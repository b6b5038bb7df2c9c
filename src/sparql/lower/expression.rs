//! Lowers SPARQL's expressions.

use oxrdf::NamedNode;
use spargebra::algebra::{Expression, Function as Standard};

use super::extension::evidence_function;
use super::lowerer::{Lowerer, term};
use crate::algebra::{Expr, Operation, Position, Typing};
use crate::error::{Error, Result};
use crate::model::Literal;
use crate::model::number::Operator;
use crate::model::vocab::xsd;
use crate::sparql::walk::{logical_chain, operands};
use crate::syntax::function::Function;
use crate::syntax::operator::Comparison;

/// The function that casts to a datatype.
fn cast(name: &NamedNode, arguments: usize) -> Result<Function> {
    let spelled = name.as_str().strip_prefix(xsd::BASE).map(|local| format!("xsd:{local}")).unwrap_or_default();
    match Function::named(&spelled).filter(|function| function.name() == spelled) {
        Some(function) if arguments == 1 => Ok(function),
        Some(_) => Err(Error::input(format!("the function {name} takes one argument"))),
        None => Err(Error::input(format!("there is no function {name}"))),
    }
}

fn function(written: &Standard, arguments: usize) -> Result<Function> {
    macro_rules! same {
        ($($name:ident)*) => {
            match written {
                $(Standard::$name => Ok(Function::$name),)*
                Standard::Custom(name) => cast(name, arguments),
            }
        };
    }
    same!(Str Lang LangMatches LangDir HasLang HasLangDir Datatype Iri BNode StrDt StrLang StrLangDir Uuid StrUuid
        IsIri IsBlank IsLiteral IsNumeric IsTriple Triple Subject Predicate Object
        StrLen SubStr UCase LCase StrStarts StrEnds Contains StrBefore StrAfter Concat EncodeForUri Regex Replace
        Abs Round Ceil Floor Rand Now Year Month Day Hours Minutes Seconds Timezone Tz Adjust Md5 Sha1 Sha256 Sha384 Sha512)
}

fn apply(operation: Operation, operands: Vec<Expr>) -> Expr {
    Expr::Apply(operation, Typing::Strict, operands)
}

impl<'a> Lowerer<'a> {
    fn all(&mut self, values: impl IntoIterator<Item = &'a Expression>) -> Result<Vec<Expr>> {
        values.into_iter().map(|value| self.expression(value)).collect()
    }

    pub(super) fn expression(&mut self, value: &'a Expression) -> Result<Expr> {
        let call = |function| Operation::Call(function, Position::default());
        let operation = match value {
            Expression::NamedNode(node) => return Ok(Expr::Constant(term(node))),
            Expression::Literal(literal) => return Ok(Expr::Constant(term(literal))),
            Expression::Variable(variable) => return Ok(Expr::Variable(self.var(variable))),
            Expression::Bound(variable) => return Ok(Expr::is_bound(self.var(variable))),
            Expression::Or(..) => return Ok(apply(Operation::Or, self.all(logical_chain(value))?)),
            Expression::And(..) => return Ok(apply(Operation::And, self.all(logical_chain(value))?)),
            Expression::Not(_) => return self.negation(value),
            Expression::FunctionCall(written, arguments) => return self.call(written, arguments),
            Expression::UnaryPlus(inner) => {
                return Ok(apply(Operation::Negate, vec![apply(Operation::Negate, vec![self.expression(inner)?])]));
            }
            Expression::Exists(pattern) => {
                let outer = self.solution_mark.take();
                return self
                    .pattern(pattern)
                    .inspect(|_| self.solution_mark = outer)
                    .map(|plan| Expr::Exists(plan.into()));
            }
            Expression::Equal(..) => Operation::Compare(Comparison::Equal),
            Expression::Less(..) => Operation::Compare(Comparison::Less),
            Expression::LessOrEqual(..) => Operation::Compare(Comparison::LessOrEqual),
            Expression::Greater(..) => Operation::Compare(Comparison::Greater),
            Expression::GreaterOrEqual(..) => Operation::Compare(Comparison::GreaterOrEqual),
            Expression::Add(..) => Operation::Arithmetic(Operator::Add),
            Expression::Subtract(..) => Operation::Arithmetic(Operator::Subtract),
            Expression::Multiply(..) => Operation::Arithmetic(Operator::Multiply),
            Expression::Divide(..) => Operation::Arithmetic(Operator::Divide),
            Expression::UnaryMinus(_) => Operation::Negate,
            Expression::In(..) => Operation::In,
            Expression::SameTerm(..) => call(Function::SameTerm),
            Expression::If(..) => call(Function::If),
            Expression::Coalesce(_) => call(Function::Coalesce),
        };
        Ok(apply(operation, self.all(operands(value))?))
    }

    /// However many `!` there are, one or two do the same.
    fn negation(&mut self, mut value: &'a Expression) -> Result<Expr> {
        let mut is_odd = false;
        while let Expression::Not(inner) = value {
            is_odd = !is_odd;
            value = inner;
        }
        Ok(match self.expression(value)? {
            Expr::Apply(Operation::Compare(Comparison::Equal), _, sides) if is_odd => {
                apply(Operation::Compare(Comparison::NotEqual), sides)
            }
            other if is_odd => other.negated(),
            other => other.negated().negated(),
        })
    }

    fn call(&mut self, written: &Standard, arguments: &'a [Expression]) -> Result<Expr> {
        if let Some(known) = evidence_function(written, arguments)? {
            return Ok(Expr::Evidence(known, Position::default()));
        }
        let function = function(written, arguments.len())?;
        let mut arguments = self.all(arguments)?;
        match (function, &mut self.solution_mark) {
            (Function::Iri, _) => {
                arguments.extend(self.setting.base.map(|base| Expr::Constant(Literal::string(base).into())))
            }
            (Function::BNode, _) if arguments.is_empty() => {}
            (Function::BNode, Some(mark)) => {
                arguments.push(Expr::Variable(*mark.get_or_insert_with(|| self.variables.hidden("solution"))));
            }
            (Function::BNode, None) => arguments.push(Expr::call(Function::BNode, Vec::new())),
            _ => {}
        }
        Ok(Expr::call(function, arguments))
    }
}
