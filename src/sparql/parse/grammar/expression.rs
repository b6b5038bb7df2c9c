//! Operators, from the one that binds least to the one that binds most.

use spargebra::algebra::Function;
use spargebra::term::NamedNodePattern;

use super::Parser;
use crate::error::Result;
use crate::sparql::parse::lexer::Kind;
use crate::sparql::parse::tree::{Expression, Operator};

const COMPARISONS: [(&str, Operator); 6] = [
    ("=", Operator::Equal),
    ("!=", Operator::NotEqual),
    ("<=", Operator::LessOrEqual),
    ("<", Operator::Less),
    (">=", Operator::GreaterOrEqual),
    (">", Operator::Greater),
];

impl Parser<'_> {
    fn chain(
        &mut self,
        marks: &[(&str, Operator)],
        operand: fn(&mut Self) -> Result<Expression>,
    ) -> Result<Expression> {
        let first = operand(self)?;
        let mut rest = Vec::new();
        while let Some((_, operator)) = marks.iter().find(|(mark, _)| self.take(mark)) {
            rest.push((*operator, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { Expression::Chain(first.into(), rest) })
    }

    pub(super) fn expression(&mut self) -> Result<Expression> {
        self.chain(&[("||", Operator::Or)], |parser| parser.chain(&[("&&", Operator::And)], Self::comparison))
    }

    fn comparison(&mut self) -> Result<Expression> {
        let left = self.sum()?;
        // No IRI can follow an operand, so `?a<1&&?b>2` holds none.
        if let Some((mark, operator)) = COMPARISONS.iter().find(|(mark, _)| self.cursor.token.text.starts_with(mark)) {
            self.cursor.advance_by(mark.len());
            return Ok(Expression::Chain(left.into(), vec![(*operator, self.sum()?)]));
        }
        if self.keyword("NOT") {
            self.expect_keyword("IN")?;
            return Ok(Expression::Not(1, Expression::In(left.into(), self.arguments()?).into()));
        }
        Ok(if self.keyword("IN") { Expression::In(left.into(), self.arguments()?) } else { left })
    }

    fn sum(&mut self) -> Result<Expression> {
        self.chain(&[("+", Operator::Add), ("-", Operator::Subtract)], |parser| {
            parser.chain(&[("*", Operator::Multiply), ("/", Operator::Divide)], Self::unary)
        })
    }

    fn unary(&mut self) -> Result<Expression> {
        let mut negations = 0;
        while self.take("!") {
            negations += 1;
        }
        let value = if self.take("+") {
            Expression::Plus(self.primary()?.into())
        } else if self.take("-") {
            Expression::Minus(self.primary()?.into())
        } else {
            self.primary()?
        };
        Ok(if negations == 0 { value } else { Expression::Not(negations, value.into()) })
    }

    fn primary(&mut self) -> Result<Expression> {
        if self.sees("(") {
            return self.bracketed();
        }
        if let Some(call) = self.built_in_call()? {
            return Ok(call);
        }
        // A value never names a function.
        if self.sees_parameter() {
            return self.parameter_as_expression();
        }
        match self.operand()? {
            Expression::Iri(name) if self.sees("(") => Ok(Expression::Call(Function::Custom(name), self.arguments()?)),
            operand => Ok(operand),
        }
    }

    /// A variable, an IRI, a literal, or a triple term of those.
    fn operand(&mut self) -> Result<Expression> {
        if let Some(literal) = self.literal()? {
            return Ok(Expression::Literal(literal));
        }
        match self.kind() {
            _ if self.sees_parameter() => self.parameter_as_expression(),
            Kind::Variable => self.variable().map(Expression::Variable),
            _ if self.sees_iri() => self.iri().map(Expression::Iri),
            _ if self.take("<<(") => {
                let subject = self.operand()?;
                let predicate = match self.verb()? {
                    NamedNodePattern::NamedNode(node) => Expression::Iri(node),
                    NamedNodePattern::Variable(variable) => Expression::Variable(variable),
                };
                let parts = vec![subject, predicate, self.operand()?];
                self.expect(")>>").map(|()| Expression::Call(Function::Triple, parts))
            }
            _ => Err(self.expected("an expression")),
        }
    }

    pub(super) fn bracketed(&mut self) -> Result<Expression> {
        self.expect("(")?;
        let value = self.expression()?;
        self.expect(")").map(|()| value)
    }

    /// A list in brackets, which may be empty.
    pub(super) fn arguments(&mut self) -> Result<Vec<Expression>> {
        self.expect("(")?;
        let list = if self.sees(")") { Vec::new() } else { self.separated(",", Self::expression)? };
        if self.take(")") { Ok(list) } else { Err(self.expected("`,` or `)`")) }
    }

    /// A call or an expression in brackets, if one is next.
    pub(super) fn optional_constraint(&mut self) -> Result<Option<Expression>> {
        if self.sees("(") {
            self.bracketed().map(Some)
        } else if self.sees_iri() {
            Ok(Some(Expression::Call(Function::Custom(self.iri()?), self.arguments()?)))
        } else {
            self.built_in_call()
        }
    }

    pub(super) fn constraint(&mut self) -> Result<Expression> {
        self.optional_constraint()?.ok_or_else(|| self.expected("a call, or an expression in brackets"))
    }
}
