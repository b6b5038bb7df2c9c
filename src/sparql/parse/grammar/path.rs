//! Property paths.

use spargebra::algebra::PropertyPathExpression as Path;

use super::Parser;
use crate::error::Result;

impl Parser<'_> {
    pub(super) fn path(&mut self) -> Result<Path> {
        let mut path = self.sequence()?;
        while self.take("|") {
            path = Path::Alternative(path.into(), self.sequence()?.into());
        }
        Ok(path)
    }

    fn sequence(&mut self) -> Result<Path> {
        let mut path = self.step()?;
        while self.take("/") {
            path = Path::Sequence(path.into(), self.step()?.into());
        }
        Ok(path)
    }

    fn step(&mut self) -> Result<Path> {
        let is_inverse = self.take("^");
        let mut path = if self.take("!") {
            self.negated_set()?
        } else if self.take("(") {
            let inner = self.path()?;
            self.expect(")").map(|()| inner)?
        } else {
            Path::NamedNode(self.predicate()?)
        };
        if self.take("*") {
            path = Path::ZeroOrMore(path.into());
        } else if self.take("?") {
            path = Path::ZeroOrOne(path.into());
        } else if !self.sees_signed_object() && self.take("+") {
            path = Path::OneOrMore(path.into());
        }
        Ok(if is_inverse { Path::Reverse(path.into()) } else { path })
    }

    /// In `:p +1` the plus belongs to the number. In `:p+ 1` and `:p+1` it belongs to the path.
    fn sees_signed_object(&self) -> bool {
        let (before, after) = self.cursor.text.split_at(self.at());
        matches!(after.as_bytes(), [b'+', b'0'..=b'9', ..] | [b'+', b'.', b'0'..=b'9', ..])
            && before.ends_with(char::is_whitespace)
    }

    fn negated_set(&mut self) -> Result<Path> {
        let mut forward = Vec::new();
        let mut backward = Vec::new();
        let mut member = |parser: &mut Self| {
            let side = if parser.take("^") { &mut backward } else { &mut forward };
            parser.predicate().map(|predicate| side.push(predicate))
        };
        if !self.take("(") {
            member(self)?;
        } else if !self.take(")") {
            self.separated("|", member)?;
            self.expect(")")?;
        }
        if backward.is_empty() {
            return Ok(Path::NegatedPropertySet(forward));
        }
        let inverse = Path::Reverse(Path::NegatedPropertySet(backward).into());
        if forward.is_empty() {
            return Ok(inverse);
        }
        Ok(Path::Alternative(Path::NegatedPropertySet(forward).into(), inverse.into()))
    }
}
