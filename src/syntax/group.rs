//! Groups: what stands between the braces of a `WHERE` clause.

use nom::branch::alt;
use nom::combinator::value;
use nom::error::ParseError;
use nom::multi::many0;
use nom::sequence::{preceded, terminated};
use nom::{Err, Parser as _};

use super::ast::{Element, Expr, Group, Name, Slot};
use super::parser::{Parsed, Parser, expect, expected, keyword, mismatch, refusal, skip, symbol};
use super::pattern::{Use, minus, opens_group};
use crate::error::counted;

/// Passes over the `,` or `.` that may follow a pattern.
pub(super) fn separator(input: &str) -> &str {
    let input = skip(input);
    input.strip_prefix([',', '.']).unwrap_or(input)
}

/// What to say about a keyword that is out of its place, and that would otherwise be misread as a pattern.
fn misplaced_keyword(input: &str) -> Option<&'static str> {
    let next = |word| keyword(word)(input).ok().map(|(rest, _)| skip(rest));
    if next("SELECT").is_some_and(opens_projection) {
        Some("a subquery stands alone between braces: { SELECT … }")
    } else if next("NOT").is_some_and(|rest| keyword("EXISTS")(rest).is_ok()) || next("EXISTS").is_some_and(opens_group)
    {
        Some("FILTER goes before EXISTS and NOT EXISTS")
    } else {
        None
    }
}

fn opens_projection(input: &str) -> bool {
    input.starts_with('?') || input.starts_with("* ") || keyword("DISTINCT")(input).is_ok()
}

impl<'a> Parser<'a> {
    /// `{ item, item . item }`
    pub(super) fn braced<T>(&self, input: &'a str, item: impl Fn(&'a str) -> Parsed<'a, T>) -> Parsed<'a, Vec<T>> {
        let (mut rest, _) = symbol("{")(input)?;
        let mut items = Vec::new();
        loop {
            if let Ok((after, _)) = symbol("}")(rest) {
                return Ok((after, items));
            }
            let (after, found) = expect("a pattern or `}`", &item)(rest)?;
            items.push(found);
            rest = separator(after);
        }
    }

    pub(super) fn group(&self, input: &'a str) -> Parsed<'a, Group> {
        let (inside, _) = symbol("{")(input)?;
        // `select(?a, ?b)` is a pattern.
        let is_subquery = |rest| opens_projection(skip(rest)) || self.pattern(inside, Use::Match).is_err();
        match keyword("SELECT")(inside) {
            Ok((rest, _)) if is_subquery(rest) => self.nested(rest, |i| self.subquery(i)),
            _ => self.nested(input, |i| self.braced(i, |i| self.element(i))),
        }
    }

    /// What follows `{ SELECT`.
    fn subquery(&self, input: &'a str) -> Parsed<'a, Group> {
        let (rest, select) = self.select(input)?;
        let (rest, _) = expect("`}` after the subquery", symbol("}"))(rest)?;
        Ok((rest, vec![Element::Select(Box::new(select))]))
    }

    pub(super) fn required_group(&self, input: &'a str) -> Parsed<'a, Group> {
        expect("`{`", |i| self.group(i))(input)
    }

    /// A word is a keyword only where the rest parses so: `values(?s,?o)` is a pattern.
    fn element(&self, input: &'a str) -> Parsed<'a, Element> {
        self.count_part(input)?;
        if let Some(advice) = misplaced_keyword(input) {
            return Err(refusal(skip(input), advice));
        }
        let pattern = |i| self.pattern(i, Use::Match).map(|(rest, pattern)| (rest, Element::Pattern(pattern)));
        match self.keyword_element(input) {
            Err(Err::Error(_)) => pattern(input),
            Err(Err::Failure(fault)) if fault.is_expectation() => match pattern(input) {
                Ok(found) => Ok(found),
                Err(Err::Failure(other)) => Err(Err::Failure(fault.or(other))),
                Err(_) => Err(Err::Failure(fault)),
            },
            found => found,
        }
    }

    fn keyword_element(&self, input: &'a str) -> Parsed<'a, Element> {
        let graph = (expect("a graph", |i| self.term_slot(i, false)), |i| self.required_group(i));
        alt((
            |i| self.union(i),
            preceded(keyword("FILTER"), |i| self.constraint(i)).map(Element::Filter),
            preceded(keyword("OPTIONAL"), |i| self.required_group(i)).map(Element::Optional),
            preceded(minus, |i| self.required_group(i)).map(Element::Minus),
            preceded(keyword("BIND"), |i| self.named_expression(i)).map(|(value, name)| Element::Bind(value, name)),
            preceded(keyword("VALUES"), |i| self.values(i)),
            preceded(keyword("GRAPH"), graph).map(|(name, group)| Element::Graph(name, group)),
        ))
        .parse(input)
    }

    fn union(&self, input: &'a str) -> Parsed<'a, Element> {
        symbol("{")(input)?;
        let (mut rest, first) = self.group(input)?;
        let mut branches = vec![first];
        while let Ok((after, _)) = terminated(keyword("UNION"), nom::combinator::peek(symbol("{"))).parse(rest) {
            self.count_part(after)?;
            let (after, branch) = self.group(after)?;
            branches.push(branch);
            rest = after;
        }
        Ok((rest, Element::Union(branches)))
    }

    /// An expression in parentheses, or a call.
    pub(super) fn optional_constraint(&self, input: &'a str) -> Parsed<'a, Expr> {
        match self.primary(input)? {
            (_, Expr::Variable(_) | Expr::Parameter(_) | Expr::Term(_)) if !skip(input).starts_with('(') => {
                mismatch(input)
            }
            found => Ok(found),
        }
    }

    pub(super) fn constraint(&self, input: &'a str) -> Parsed<'a, Expr> {
        expect("a condition in parentheses", |i| self.optional_constraint(i))(input)
    }

    /// `(expression AS ?name)`
    pub(super) fn named_expression(&self, input: &'a str) -> Parsed<'a, (Expr, Name)> {
        let (rest, _) = expect("`(`", symbol("("))(input)?;
        let (rest, value) = self.operand(rest)?;
        let (rest, _) = expect("AS and a variable", keyword("AS"))(rest)?;
        let (rest, name) = expect("a variable", |i| self.variable(i))(rest)?;
        Ok((expect("`)`", symbol(")"))(rest)?.0, (value, name)))
    }

    fn values(&self, input: &'a str) -> Parsed<'a, Element> {
        let cell =
            |i: &'a str| match alt((value(Slot::Empty, keyword("UNDEF")), |i| self.term_slot(i, true))).parse(i)? {
                (_, Slot::Variable(_)) => expected(i, "a term or UNDEF"),
                (rest, slot) => Ok((skip(rest).strip_prefix(',').unwrap_or(rest), slot)),
            };
        if let Ok((rest, name)) = self.variable(input) {
            let (rest, _) = expect("`{`", symbol("{"))(rest)?;
            let (rest, rows) = many0(cell.map(|slot| vec![slot])).parse(rest)?;
            return Ok((expect("a term or `}`", symbol("}"))(rest)?.0, Element::Values(vec![name], rows)));
        }
        let (rest, _) = expect("a variable or `(`", symbol("("))(input)?;
        let (rest, names) = many0(|i| self.variable(i)).parse(rest)?;
        let (rest, _) = expect("a variable or `)`", symbol(")"))(rest)?;
        let row = |i: &'a str| {
            let (rest, cells) = preceded(symbol("("), many0(cell)).parse(i)?;
            let (rest, _) = expect("a term or `)`", symbol(")"))(rest)?;
            if cells.len() != names.len() {
                return Err(refusal(
                    skip(i),
                    format!(
                        "this row has {} for {}",
                        counted(cells.len() as u64, "value"),
                        counted(names.len() as u64, "variable")
                    ),
                ));
            }
            Ok((rest, cells))
        };
        let (rest, rows) = preceded(expect("`{`", symbol("{")), many0(row)).parse(rest)?;
        Ok((expect("`(` or `}`", symbol("}"))(rest)?.0, Element::Values(names, rows)))
    }
}
