//! What every part of the parser shares: its state, its errors, and the smallest combinators.
//!
//! A rule that does not apply returns `nom::Err::Error`, so that another can be tried. Once it is clear which
//! rule was meant, a fault is a `nom::Err::Failure`, and reaches the user as it is.

use std::cell::{Cell, RefCell};

use nom::bytes::complete::tag;
use nom::combinator::opt;
use nom::error::{ErrorKind, ParseError};
use nom::{Err, IResult, Parser as _};

use super::ast::Position;
use crate::error::{Diagnostic, Error, Message, quoted};
use crate::limits;
use crate::model::Prefixes;
use crate::model::time_text::TimeFormat;

#[derive(Debug)]
pub(super) struct Fault<'a> {
    pub at: &'a str,
    why: Why,
}

#[derive(Debug)]
enum Why {
    Expected(&'static str),
    Because(Message),
}

impl Fault<'_> {
    /// Whether it says no more than that something else was expected.
    pub(super) fn is_expectation(&self) -> bool {
        matches!(self.why, Why::Expected(_))
    }
}

impl<'a> ParseError<&'a str> for Fault<'a> {
    fn from_error_kind(at: &'a str, _: ErrorKind) -> Self {
        Self { at, why: Why::Expected("something else") }
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }

    /// The alternative that got further knows best what was meant.
    fn or(self, other: Self) -> Self {
        if other.at.len() < self.at.len() { other } else { self }
    }
}

pub(super) type Parsed<'a, T> = IResult<&'a str, T, Fault<'a>>;

/// The rule does not apply here.
pub(super) fn mismatch<T>(at: &str) -> Parsed<'_, T> {
    Err(Err::Error(Fault::from_error_kind(at, ErrorKind::Fail)))
}

pub(super) fn expected<'a, T>(at: &'a str, what: &'static str) -> Parsed<'a, T> {
    Err(Err::Failure(Fault { at: skip(at), why: Why::Expected(what) }))
}

pub(super) fn refusal(at: &str, why: impl Into<Message>) -> Err<Fault<'_>> {
    Err::Failure(Fault { at, why: Why::Because(why.into()) })
}

/// Makes `rule` obligatory.
pub(super) fn expect<'a, T>(
    what: &'static str,
    mut rule: impl nom::Parser<&'a str, Output = T, Error = Fault<'a>>,
) -> impl FnMut(&'a str) -> Parsed<'a, T> {
    move |input| match rule.parse(input) {
        Err(Err::Error(_)) => expected(input, what),
        other => other,
    }
}

/// Passes over white space and comments.
#[inline]
pub(super) fn skip(input: &str) -> &str {
    // Most calls find nothing to pass over, or one space.
    match input.as_bytes() {
        [b'$'..=b'~', ..] => input,
        [b' ', b'$'..=b'~', ..] => &input[1..],
        _ => skip_all(input),
    }
}

fn skip_all(mut input: &str) -> &str {
    loop {
        input = input.trim_start();
        match input.strip_prefix('#') {
            Some(comment) => input = comment.find('\n').map_or(&comment[comment.len()..], |end| &comment[end..]),
            None => return input,
        }
    }
}

pub(super) fn symbol<'a>(text: &'static str) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
    move |input| tag(text)(skip(input))
}

#[inline]
pub(super) fn keyword<'a>(word: &'static str) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
    move |input| {
        let start = skip(input);
        if !start.as_bytes().get(..word.len()).is_some_and(|head| head.eq_ignore_ascii_case(word.as_bytes())) {
            return mismatch(input);
        }
        let (found, rest) = start.split_at(word.len());
        if rest.starts_with(|c: char| c.is_alphanumeric() || matches!(c, '_' | ':')) {
            return mismatch(input);
        }
        Ok((rest, found))
    }
}

/// Whether `rule` applies, passing over it if so.
pub(super) fn flag<'a>(rule: impl Fn(&'a str) -> Parsed<'a, &'a str>, input: &'a str) -> Parsed<'a, bool> {
    opt(rule).map(|found| found.is_some()).parse(input)
}

/// The kind of text being read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    Query,
    Data,
    /// Data of the papers' tool, in which `-1` stands for no value.
    Rdfm,
}

pub(crate) type Check<'a> = &'a dyn Fn() -> Result<(), Error>;

pub(crate) struct Parser<'a> {
    text: &'a str,
    known: &'a Prefixes,
    /// The text's own prefixes, which come before the known ones.
    pub(super) declared: RefCell<Option<Prefixes>>,
    pub(super) dialect: Dialect,
    pub(super) time_format: Option<TimeFormat>,
    /// The text is a line of a file, so a message may point to the options of a load.
    pub(super) is_load: bool,
    /// A whole number that was read as a year, and is more likely a count of seconds or a date without its hyphens.
    pub(crate) long_year: Cell<Option<i64>>,
    /// What a file's confidences are divided by.
    pub(super) confidence_scale: Option<f64>,
    depth: Cell<usize>,
    parts: Cell<usize>,
    /// Fails once the time is up or the work is cancelled.
    check: Option<Check<'a>>,
    /// The error with which `check` has ended the parsing.
    pub(super) stopped: RefCell<Option<Error>>,
}

impl<'a> Parser<'a> {
    pub(crate) fn new(text: &'a str, prefixes: &'a Prefixes, dialect: Dialect) -> Self {
        Self {
            text,
            known: prefixes,
            declared: RefCell::new(None),
            dialect,
            time_format: (dialect == Dialect::Query).then_some(TimeFormat::Year),
            is_load: false,
            long_year: Cell::new(None),
            confidence_scale: None,
            depth: Cell::new(0),
            parts: Cell::new(0),
            check: None,
            stopped: RefCell::new(None),
        }
    }

    pub(crate) fn in_load(self, time_format: Option<TimeFormat>, confidence_scale: Option<f64>) -> Self {
        Self { time_format, confidence_scale, is_load: true, ..self }
    }

    /// Lets `check` end the parsing of a long text. A short one takes no time worth a look at the clock.
    pub(crate) fn checking(self, check: Check<'a>) -> Self {
        const SHORT_TEXT: usize = 64 * 1024;
        Self { check: (self.text.len() > SHORT_TEXT).then_some(check), ..self }
    }

    /// Fails if the parsing is to end. Every rule that can repeat without bound comes by here.
    pub(super) fn poll(&self, input: &'a str) -> Result<(), Err<Fault<'a>>> {
        let Some(Err(error)) = self.check.map(|check| check()) else { return Ok(()) };
        self.stopped.replace(Some(error));
        Err(refusal(input, "the parser was stopped"))
    }

    /// The prefixes that the text declared, if there are any.
    pub(crate) fn into_declared(self) -> Option<Prefixes> {
        self.declared.into_inner()
    }

    /// The text of the node that a bare name stands for.
    pub(super) fn expand(&self, name: &str) -> String {
        match &*self.declared.borrow() {
            Some(own) if name.split_once(':').is_some_and(|(prefix, _)| own.declares(prefix)) => own.expand(name),
            _ => self.known.expand(name),
        }
    }

    pub(super) fn text(&self) -> &'a str {
        self.text
    }

    pub(super) fn position(&self, rest: &str) -> Position {
        Position(self.text.len().saturating_sub(rest.len()))
    }

    /// Runs a rule that may contain itself, within the limit on nesting.
    pub(super) fn nested<T>(&self, input: &'a str, rule: impl FnOnce(&'a str) -> Parsed<'a, T>) -> Parsed<'a, T> {
        let outer = self.depth.get();
        let result = self.deepen(input).and_then(|()| rule(input));
        self.depth.set(outer);
        result
    }

    /// Adds a level until the enclosing [`Self::nested`] ends.
    pub(super) fn deepen(&self, input: &'a str) -> Result<(), Err<Fault<'a>>> {
        self.poll(input)?;
        self.depth.set(self.depth.get() + 1);
        if self.depth.get() > limits::NESTING {
            return Err(refusal(skip(input), format!("this is nested more than {} deep", limits::NESTING)));
        }
        Ok(())
    }

    /// Counts one more part of a `WHERE` clause.
    pub(super) fn count_part(&self, input: &'a str) -> Result<(), Err<Fault<'a>>> {
        self.poll(input)?;
        self.parts.set(self.parts.get() + 1);
        if self.parts.get() > limits::QUERY_PARTS {
            let why = format!("a query has at most {} patterns, filters and other parts", limits::QUERY_PARTS);
            return Err(refusal(skip(input), why));
        }
        Ok(())
    }

    pub(super) fn diagnose(&self, error: Err<Fault<'a>>) -> Diagnostic {
        let (Err::Error(fault) | Err::Failure(fault)) = error else {
            return Diagnostic::syntax(self.text, self.text.len(), "the text ends too early");
        };
        let offset = self.position(fault.at).0;
        let follows_name = self.text.get(..offset).is_some_and(|before| before.ends_with(char::is_alphanumeric));
        if fault.at.starts_with('\'') && follows_name && fault.at[1..].starts_with(char::is_alphabetic) {
            return Diagnostic::syntax(self.text, offset, "a name with an apostrophe goes between `<` and `>`");
        }
        match (fault.why, fault.at.split_whitespace().next()) {
            (Why::Because(why), _) => Diagnostic::syntax(self.text, offset, why),
            (Why::Expected(what), Some(found)) => {
                Diagnostic::syntax(self.text, offset, format!("expected {what}, found {}", quoted(found)))
            }
            (Why::Expected(what), None) => {
                Diagnostic::syntax(self.text, self.text.trim_end().len(), format!("expected {what}, found the end"))
            }
        }
    }
}
