//! Expressions, with SPARQL's operators and precedence.

use nom::Parser as _;
use nom::branch::alt;
use nom::combinator::{opt, value};
use nom::multi::separated_list0;
use nom::sequence::preceded;

use super::ast::{Aggregate, Aggregation, Comparison, Expr, Function, Operator};
use super::function::ERROR_BOUNDS;
use super::parser::{Parsed, Parser, expect, flag, keyword, mismatch, refusal, skip, symbol};
use super::token::{CURLY_QUOTES, bare_name, string};
use crate::error::quoted;
use crate::model::vocab::xsd;
use crate::model::{Literal, Term, bare_datatype, confidence, number_datatype, time_text};

/// The ways in which `CONFIDENCE` combines.
const COMBINATIONS: [&str; 3] = ["product", "min", "lukasiewicz"];

/// The leading `1952-03`, `1952-03-11T10:00Z` or `195X`, which is a time and no subtraction.
fn time_prefix(input: &str) -> Option<&str> {
    let unsigned = input.strip_prefix('-').unwrap_or(input);
    let after = unsigned.trim_start_matches(|c: char| c.is_ascii_digit());
    let is_time = match after.as_bytes() {
        [b'X', ..] => after.len() < unsigned.len(),
        [b'-', b'0'..=b'9' | b'#', b'0'..=b'9' | b'#', rest @ ..] => {
            unsigned.len() - after.len() >= 4 && !matches!(rest.first(), Some(b'0'..=b'9' | b'.'))
        }
        _ => false,
    };
    let mut rest = after.trim_start_matches(['X', '#']);
    for _ in 0..2 {
        if let [b'-', b'0'..=b'9' | b'#', b'0'..=b'9' | b'#', ..] = rest.as_bytes() {
            rest = &rest[3..];
        }
    }
    if rest.starts_with('T') {
        rest = rest.trim_start_matches(|c: char| c.is_ascii_digit() || "TZ:.+-".contains(c));
    }
    (is_time && !rest.starts_with(char::is_alphanumeric)).then(|| &input[..input.len() - rest.len()])
}

impl<'a> Parser<'a> {
    pub(super) fn expression(&self, input: &'a str) -> Parsed<'a, Expr> {
        self.nested(input, |i| self.chain(i, "||", Expr::Or, |i| self.chain(i, "&&", Expr::And, |i| self.relation(i))))
    }

    pub(super) fn operand(&self, input: &'a str) -> Parsed<'a, Expr> {
        expect("an expression", |i| self.expression(i))(input)
    }

    fn chain(
        &self,
        input: &'a str,
        operator: &'static str,
        join: fn(Vec<Expr>) -> Expr,
        part: impl Fn(&'a str) -> Parsed<'a, Expr>,
    ) -> Parsed<'a, Expr> {
        let (mut rest, first) = part(input)?;
        if symbol(operator)(rest).is_err() {
            return Ok((rest, first));
        }
        let mut parts = vec![first];
        while let Ok((after, _)) = symbol(operator)(rest) {
            self.count_part(after)?;
            let (after, next) = expect("an expression", &part)(after)?;
            parts.push(next);
            rest = after;
        }
        Ok((rest, join(parts)))
    }

    fn relation(&self, input: &'a str) -> Parsed<'a, Expr> {
        let (rest, left) = self.sum(input)?;
        let next = skip(rest);
        if let Some((text, comparison)) = Comparison::SPELLINGS.into_iter().find(|(text, _)| next.starts_with(text)) {
            if next.starts_with("==") {
                return Err(refusal(next, "equality is written with one `=`"));
            }
            let (rest, right) = expect("an expression", |i| self.sum(i))(&next[text.len()..])?;
            return Ok((rest, Expr::Compare(comparison, Box::new([left, right]))));
        }
        let Ok((list, (not, _))) = (opt(keyword("NOT")), keyword("IN")).parse(rest) else { return Ok((rest, left)) };
        let (rest, list) = self.arguments(list)?;
        let test = Expr::In(Box::new(left), list);
        Ok((rest, if not.is_some() { Expr::Not(Box::new(test)) } else { test }))
    }

    fn sum(&self, input: &'a str) -> Parsed<'a, Expr> {
        let product = |i| self.arithmetic(i, [("*", Operator::Multiply), ("/", Operator::Divide)], |i| self.unary(i));
        self.arithmetic(input, [("+", Operator::Add), ("-", Operator::Subtract)], product)
    }

    fn arithmetic(
        &self,
        input: &'a str,
        [one, other]: [(&'static str, Operator); 2],
        part: impl Fn(&'a str) -> Parsed<'a, Expr>,
    ) -> Parsed<'a, Expr> {
        let (mut rest, mut left) = part(input)?;
        let mut operator = alt((value(one.1, symbol(one.0)), value(other.1, symbol(other.0))));
        while let Ok((after, operator)) = operator.parse(rest) {
            // Each operator puts the tree one level deeper.
            self.deepen(after)?;
            let (after, right) = expect("an expression", &part)(after)?;
            (rest, left) = (after, Expr::Arithmetic(operator, Box::new([left, right])));
        }
        Ok((rest, left))
    }

    fn unary(&self, input: &'a str) -> Parsed<'a, Expr> {
        let input = skip(input);
        let wrap: fn(Expr) -> Expr = match input.as_bytes() {
            [b'-' | b'+', b'0'..=b'9' | b'.', ..] => return self.primary(input),
            [b'!', ..] => |inner| Expr::Not(Box::new(inner)),
            [b'-', ..] => |inner| Expr::Negate(Box::new(inner)),
            [b'+', ..] => |inner| inner,
            _ => return self.primary(input),
        };
        self.nested(&input[1..], |i| expect("an expression", |i| self.unary(i)).map(wrap).parse(i))
    }

    pub(super) fn primary(&self, input: &'a str) -> Parsed<'a, Expr> {
        let input = skip(input);
        match input.as_bytes().first() {
            Some(b'(') => {
                let (rest, inner) = self.operand(&input[1..])?;
                Ok((expect("an operator or `)`", symbol(")"))(rest)?.0, inner))
            }
            Some(b'?') => (|i| self.variable(i)).map(Expr::Variable).parse(input),
            Some(b'$') => (|i| self.parameter(i)).map(Expr::Parameter).parse(input),
            Some(b'<' | b'"' | b'\'') => (|i| self.constant(i, true)).map(Expr::Term).parse(input),
            _ if input.starts_with(CURLY_QUOTES) => (|i| self.constant(i, true)).map(Expr::Term).parse(input),
            _ => alt((|i| self.exists(i), |i| self.time_constant(i), |i| self.word(i))).parse(input),
        }
    }

    fn exists(&self, input: &'a str) -> Parsed<'a, Expr> {
        let (rest, (not, _)) = (opt(keyword("NOT")), keyword("EXISTS")).parse(input)?;
        let (rest, group) = self.group(rest)?;
        Ok((rest, if not.is_some() { Expr::Not(Box::new(Expr::Exists(group))) } else { Expr::Exists(group) }))
    }

    fn time_constant(&self, input: &'a str) -> Parsed<'a, Expr> {
        let Some(text) = time_prefix(input) else { return mismatch(input) };
        let term = match (bare_datatype(text), time_text::read(text, self.time_format)) {
            (Some(datatype), _) => Literal::known(text, datatype).into(),
            (None, Ok(Some(time))) => time.into(),
            (None, Ok(None)) => return mismatch(input),
            (None, Err(fault)) => return Err(refusal(input, format!("{} {fault}", quoted(text)))),
        };
        Ok((&input[text.len()..], Expr::Term(term)))
    }

    /// A number, a truth value, a node or a call.
    fn word(&self, input: &'a str) -> Parsed<'a, Expr> {
        let (_, run) = bare_name(input)?;
        let name = &run[..run.find(['=', '!', '&', '|']).unwrap_or(run.len())];
        let cuts = name.match_indices(['+', '-', '*', '/']).map(|(at, _)| &name[..at]).take(4);
        if let Some(number) = cuts.chain([name]).find(|text| number_datatype(text).is_some()) {
            return Ok((&input[number.len()..], Expr::Term(self.bare_term(number, true))));
        }
        if let Some(share) = confidence::read_number(name).filter(|share| share.is_finite()) {
            return Ok((&input[name.len()..], Expr::Term(confidence::to_literal(share).into())));
        }
        if name.is_empty() || name.starts_with(['*', '/']) {
            return mismatch(input);
        }
        let rest = &input[name.len()..];
        if skip(rest).starts_with('(') {
            return self.call(input, name, rest);
        }
        let truth =
            [false, true].into_iter().find(|truth| name.eq_ignore_ascii_case(if *truth { "true" } else { "false" }));
        Ok((rest, Expr::Term(truth.map_or_else(|| self.bare_term(name, true), Term::from))))
    }

    fn arguments(&self, input: &'a str) -> Parsed<'a, Vec<Expr>> {
        let (rest, _) = expect("`(`", symbol("("))(input)?;
        let (rest, list) = separated_list0(symbol(","), |i| self.expression(i)).parse(rest)?;
        Ok((expect("`,` or `)`", symbol(")"))(rest)?.0, list))
    }

    fn call(&self, start: &'a str, name: &str, input: &'a str) -> Parsed<'a, Expr> {
        if let Some(kind) = Aggregation::named(name) {
            return self.aggregate(start, kind, input);
        }
        let Some(function) = Function::named(name) else {
            let advice = Function::nearest(name).map(|near| format!(": did you mean {near}?")).unwrap_or_default();
            return Err(refusal(start, format!("there is no function {}{advice}", quoted(name))));
        };
        let (rest, mut arguments) = self.arguments(input)?;
        let (name, (min, max)) = (function.name(), function.arity());
        if !(min..=max).contains(&arguments.len()) {
            let wanted = if min == max { min.to_string() } else { format!("{min} or {max}") };
            let noun = if wanted == "1" { "argument" } else { "arguments" };
            return Err(refusal(start, format!("{name} takes {wanted} {noun}, not {}", arguments.len())));
        }
        match (function, arguments.first_mut()) {
            (Function::Bound | Function::Asserted, Some(Expr::Variable(_))) => {}
            (Function::Bound, _) => return Err(refusal(start, "BOUND takes a variable")),
            (Function::Confidence, Some(Expr::Term(Term::Node(way))))
                if COMBINATIONS.contains(&&*way.to_lowercase()) =>
            {
                way.make_ascii_lowercase();
            }
            (Function::Confidence, Some(_)) => {
                return Err(refusal(start, "CONFIDENCE combines by product, min or lukasiewicz"));
            }
            _ => {}
        }
        Ok((rest, Expr::Call(function, arguments, self.position(start))))
    }

    fn aggregate(&self, start: &'a str, kind: Aggregation, input: &'a str) -> Parsed<'a, Expr> {
        let (rest, _) = symbol("(")(input)?;
        let (rest, distinct) = flag(keyword("DISTINCT"), rest)?;
        let (rest, argument) = match (kind, symbol("*")(rest)) {
            (Aggregation::Count, Ok((rest, _))) => (rest, None),
            (Aggregation::Periods, _) => (rest, None),
            (Aggregation::Probability, _) => opt(|i| self.expression(i)).parse(rest)?,
            _ => (|i| self.operand(i)).map(Some).parse(rest)?,
        };
        let is_error_bound = |value: &Expr| {
            matches!(value, Expr::Term(Term::Literal(number))
                if number.datatype() != xsd::STRING && number.text().parse().is_ok_and(|bound: f64| ERROR_BOUNDS.contains(&bound)))
        };
        if kind == Aggregation::Probability && !argument.iter().all(is_error_bound) {
            return Err(refusal(start, "PROBABILITY takes nothing, or an error bound from 0.0001 to below 1"));
        }
        if argument.as_ref().is_some_and(Expr::has_aggregate) {
            return Err(refusal(start, "an aggregate cannot hold another"));
        }
        let setting = preceded((keyword("SEPARATOR"), symbol("=")), |i| string(skip(i)));
        let (rest, separator) = match kind {
            Aggregation::GroupConcat => {
                opt(preceded(symbol(";"), expect("SEPARATOR = \"text\"", setting))).parse(rest)?
            }
            _ => (rest, None),
        };
        let (rest, _) = expect("`)`", symbol(")"))(rest)?;
        Ok((
            rest,
            Expr::Aggregate(Box::new(Aggregate { kind, distinct, argument, separator, at: self.position(start) })),
        ))
    }
}
