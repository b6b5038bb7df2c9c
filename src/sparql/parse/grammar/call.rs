//! Calls of the built-in functions and aggregates.

use std::ops::RangeInclusive;

use spargebra::algebra::{AggregateFunction, Function};

use super::Parser;
use crate::error::{Error, Result, counted, quoted};
use crate::sparql::parse::lexer::{Kind, Token};
use crate::sparql::parse::tree::{Expression, Operator};

/// The function with this name in capitals, and how many arguments it takes.
fn function(name: &str) -> Option<(Function, RangeInclusive<usize>)> {
    use Function::*;
    Some(match name {
        "RAND" => (Rand, 0..=0),
        "NOW" => (Now, 0..=0),
        "UUID" => (Uuid, 0..=0),
        "STRUUID" => (StrUuid, 0..=0),
        "BNODE" => (BNode, 0..=1),
        "STR" => (Str, 1..=1),
        "LANG" => (Lang, 1..=1),
        "LANGDIR" => (LangDir, 1..=1),
        "DATATYPE" => (Datatype, 1..=1),
        "IRI" => (Iri, 1..=1),
        "URI" => (Iri, 1..=1),
        "ABS" => (Abs, 1..=1),
        "CEIL" => (Ceil, 1..=1),
        "FLOOR" => (Floor, 1..=1),
        "ROUND" => (Round, 1..=1),
        "STRLEN" => (StrLen, 1..=1),
        "UCASE" => (UCase, 1..=1),
        "LCASE" => (LCase, 1..=1),
        "ENCODE_FOR_URI" => (EncodeForUri, 1..=1),
        "YEAR" => (Year, 1..=1),
        "MONTH" => (Month, 1..=1),
        "DAY" => (Day, 1..=1),
        "HOURS" => (Hours, 1..=1),
        "MINUTES" => (Minutes, 1..=1),
        "SECONDS" => (Seconds, 1..=1),
        "TIMEZONE" => (Timezone, 1..=1),
        "TZ" => (Tz, 1..=1),
        "MD5" => (Md5, 1..=1),
        "SHA1" => (Sha1, 1..=1),
        "SHA256" => (Sha256, 1..=1),
        "SHA384" => (Sha384, 1..=1),
        "SHA512" => (Sha512, 1..=1),
        "ISIRI" => (IsIri, 1..=1),
        "ISURI" => (IsIri, 1..=1),
        "ISBLANK" => (IsBlank, 1..=1),
        "ISLITERAL" => (IsLiteral, 1..=1),
        "ISNUMERIC" => (IsNumeric, 1..=1),
        "HASLANG" => (HasLang, 1..=1),
        "HASLANGDIR" => (HasLangDir, 1..=1),
        "SUBJECT" => (Subject, 1..=1),
        "PREDICATE" => (Predicate, 1..=1),
        "OBJECT" => (Object, 1..=1),
        "ISTRIPLE" => (IsTriple, 1..=1),
        "LANGMATCHES" => (LangMatches, 2..=2),
        "CONTAINS" => (Contains, 2..=2),
        "STRSTARTS" => (StrStarts, 2..=2),
        "STRENDS" => (StrEnds, 2..=2),
        "STRBEFORE" => (StrBefore, 2..=2),
        "STRAFTER" => (StrAfter, 2..=2),
        "STRLANG" => (StrLang, 2..=2),
        "STRDT" => (StrDt, 2..=2),
        "ADJUST" => (Adjust, 2..=2),
        "REGEX" => (Regex, 2..=3),
        "SUBSTR" => (SubStr, 2..=3),
        "STRLANGDIR" => (StrLangDir, 3..=3),
        "TRIPLE" => (Triple, 3..=3),
        "REPLACE" => (Replace, 3..=4),
        "CONCAT" => (Concat, 0..=usize::MAX),
        _ => return None,
    })
}

fn aggregate(name: &str) -> Option<AggregateFunction> {
    Some(match name {
        "COUNT" => AggregateFunction::Count,
        "SUM" => AggregateFunction::Sum,
        "MIN" => AggregateFunction::Min,
        "MAX" => AggregateFunction::Max,
        "AVG" => AggregateFunction::Avg,
        "SAMPLE" => AggregateFunction::Sample,
        "GROUP_CONCAT" => AggregateFunction::GroupConcat { separator: None },
        _ => return None,
    })
}

impl Parser<'_> {
    /// A call of a built-in, if one is next.
    pub(super) fn built_in_call(&mut self) -> Result<Option<Expression>> {
        if self.kind() != Kind::Word {
            return Ok(None);
        }
        if self.keyword("NOT") {
            self.expect_keyword("EXISTS")?;
            return Ok(Some(Expression::Not(1, Expression::Exists(self.group()?).into())));
        }
        if self.keyword("EXISTS") {
            return Ok(Some(Expression::Exists(self.group()?)));
        }
        if !self.cursor.following().starts_with('(') || self.sees_clause() {
            return Ok(None);
        }
        let name = self.cursor.advance();
        self.call(name).map(Some)
    }

    fn call(&mut self, name: Token<'_>) -> Result<Expression> {
        let capitals = name.text.to_ascii_uppercase();
        if let Some(function) = aggregate(&capitals) {
            return self.aggregate(function, name.at);
        }
        if let Some((function, arity)) = function(&capitals) {
            let arguments = self.arguments()?;
            if !arity.contains(&arguments.len()) {
                return Err(self.wrong_arity(name, arity, arguments.len()));
            }
            self.calls_iri |= function == Function::Iri;
            return Ok(Expression::Call(function, arguments));
        }
        match capitals.as_str() {
            "COALESCE" => self.arguments().map(Expression::Coalesce),
            "IF" => self.exactly(name).map(|parts| Expression::If(Box::new(parts))),
            "SAMETERM" => {
                let [left, right] = self.exactly(name)?;
                Ok(Expression::Chain(left.into(), vec![(Operator::SameTerm, right)]))
            }
            "BOUND" => {
                self.expect("(")?;
                let variable = self.variable()?;
                self.expect(")").map(|()| Expression::Bound(variable))
            }
            _ => Err(self.cursor.error(name.at, format!("SPARQL has no function {}", quoted(name.text)))),
        }
    }

    fn exactly<const N: usize>(&mut self, name: Token<'_>) -> Result<[Expression; N]> {
        self.arguments()?.try_into().map_err(|given: Vec<_>| self.wrong_arity(name, N..=N, given.len()))
    }

    fn wrong_arity(&self, name: Token<'_>, arity: RangeInclusive<usize>, given: usize) -> Error {
        let (least, most) = arity.into_inner();
        let or = if least < most { format!("{least} or ") } else { String::new() };
        self.cursor.error(name.at, format!("{} takes {or}{}, not {given}", name.text, counted(most as u64, "argument")))
    }

    fn aggregate(&mut self, mut function: AggregateFunction, at: usize) -> Result<Expression> {
        self.expect("(")?;
        let distinct = self.keyword("DISTINCT");
        let counts_rows = function == AggregateFunction::Count && self.take("*");
        let argument = if counts_rows { None } else { Some(self.expression()?.into()) };
        if let AggregateFunction::GroupConcat { separator } = &mut function
            && self.take(";")
        {
            self.expect_keyword("SEPARATOR")?;
            self.expect("=")?;
            *separator = Some(self.string()?);
        }
        self.expect(")").map(|()| Expression::Aggregate { function, distinct, argument, at })
    }
}
