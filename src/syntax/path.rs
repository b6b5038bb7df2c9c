//! Path expressions, such as `(p|^q)+` and `(p/q{2,3})`. `/` binds tighter than `|`.

use nom::Parser as _;
use nom::character::complete::u32 as count;
use nom::combinator::opt;
use nom::sequence::preceded;

use super::ast::{PathExpression, Repeat, Slot};
use super::parser::{Parsed, Parser, expect, expected, flag, mismatch, refusal, skip, symbol};
use super::token::bare_name;

/// Inside a path, these end a bare name too.
const OPERATORS: [char; 6] = ['|', '/', '^', '+', '*', '?'];

/// `+`, `*`, `{n}`, `{m,}` or `{m,n}`.
pub(super) fn repeat(input: &str) -> Parsed<'_, Repeat> {
    const MOST_COUNTED: u32 = 1000;
    let start = skip(input);
    let rest = match start.as_bytes().first() {
        Some(b'+') => return Ok((&start[1..], Repeat { min: 1, max: None })),
        Some(b'*') => return Ok((&start[1..], Repeat { min: 0, max: None })),
        Some(b'{') => &start[1..],
        _ => return mismatch(input),
    };
    let (rest, min) = expect("a number of steps, as in {1,3}", count)(skip(rest))?;
    let (rest, max) = opt(preceded(symbol(","), opt(|i| count(skip(i))))).parse(rest)?;
    let (rest, _) = expect("`}`", symbol("}"))(rest)?;
    match max.unwrap_or(Some(min)) {
        Some(max) if max < min => Err(refusal(start, "the smaller number of steps comes first")),
        max if max.unwrap_or(min) > MOST_COUNTED => {
            Err(refusal(start, format!("a path counts at most {MOST_COUNTED} steps: use + for any number")))
        }
        max => Ok((rest, Repeat { min, max })),
    }
}

/// Those, or `?` for one step or none.
pub(super) fn suffix(input: &str) -> Parsed<'_, Repeat> {
    skip(input).strip_prefix('?').map_or_else(|| repeat(input), |rest| Ok((rest, Repeat { min: 0, max: Some(1) })))
}

impl<'a> Parser<'a> {
    pub(super) fn bracketed_path(&self, input: &'a str) -> Parsed<'a, PathExpression> {
        let (rest, _) = symbol("(")(input)?;
        let sequence = |i| Self::path_list(i, "/", PathExpression::Sequence, |i| self.path_step(i));
        let (rest, path) = self.nested(rest, |i| Self::path_list(i, "|", PathExpression::Alternative, sequence))?;
        Ok((expect("`|`, `/` or `)`", symbol(")"))(rest)?.0, path))
    }

    /// One part as it is, or several with `operator` between them.
    fn path_list(
        input: &'a str,
        operator: &'static str,
        join: fn(Vec<PathExpression>) -> PathExpression,
        part: impl Fn(&'a str) -> Parsed<'a, PathExpression>,
    ) -> Parsed<'a, PathExpression> {
        let (rest, mut parts) = nom::multi::separated_list1(symbol(operator), part).parse(input)?;
        Ok((rest, if parts.len() == 1 { parts.remove(0) } else { join(parts) }))
    }

    fn path_step(&self, input: &'a str) -> Parsed<'a, PathExpression> {
        self.count_part(input)?;
        let (rest, is_inverse) = flag(symbol("^"), input)?;
        let (rest, mut step) =
            if skip(rest).starts_with('(') { self.bracketed_path(rest)? } else { self.path_predicate(skip(rest))? };
        let (rest, counts) = opt(suffix).parse(rest)?;
        if let Some(counts) = counts {
            step = PathExpression::Repeat(Box::new(step), counts);
        }
        Ok((rest, if is_inverse { PathExpression::Inverse(Box::new(step)) } else { step }))
    }

    fn path_predicate(&self, input: &'a str) -> Parsed<'a, PathExpression> {
        const WANTED: &str = "a predicate or `_` as the step of a path";
        let bare = bare_name(input).ok().and_then(|(_, run)| run.split(OPERATORS).next());
        let (rest, slot) = match bare {
            Some("") => return expected(input, WANTED),
            Some("_") => (&input[1..], Slot::Any),
            Some(name) => (&input[name.len()..], Slot::Term(self.bare_term(name, false))),
            None => expect(WANTED, |i| self.term_slot(i, false))(input)?,
        };
        match slot {
            Slot::Variable(_) => expected(input, WANTED),
            slot => Ok((rest, PathExpression::Predicate(slot))),
        }
    }
}
