//! Names, variables, strings and the terms made of them.

use std::borrow::Cow;

use nom::Parser as _;
use nom::branch::alt;
use nom::bytes::complete::take_while1;
use nom::character::complete::char;
use nom::sequence::preceded;

use super::ast::{Name, Slot};
use super::parser::{Dialect, Parsed, Parser, expect, expected, mismatch, refusal, skip, symbol};
use crate::model::{Literal, Term, bare_datatype, number_datatype};

/// Whether a bare name ends before this character.
pub(super) fn ends_name(c: char) -> bool {
    c.is_whitespace() || matches!(c, '(' | ')' | '[' | ']' | '{' | '}' | '<' | '>' | ',' | '"' | '\'' | ';')
}

/// What a word processor makes of the quote that opens a string.
pub(super) const CURLY_QUOTES: [char; 4] = ['“', '”', '„', '‘'];

pub(super) fn bare_name(input: &str) -> Parsed<'_, &str> {
    let (_, run) = take_while1(|c| !ends_name(c))(input)?;
    let name = run.strip_suffix('.').unwrap_or(run);
    if name.is_empty() || name.starts_with(['?', '$', '#']) {
        return mismatch(input);
    }
    Ok((&input[name.len()..], name))
}

/// The character of a `u0041` or `U00000041`, and the text after it.
fn code_point(input: &str) -> Option<(char, &str)> {
    fn hex(input: &str, length: usize) -> Option<(u32, &str)> {
        let (digits, rest) = input.split_at_checked(length)?;
        digits.chars().try_fold(0_u32, |code, digit| Some(code << 4 | digit.to_digit(16)?)).map(|code| (code, rest))
    }
    let (mut code, mut rest) = match input.strip_prefix('U') {
        Some(digits) => hex(digits, 8)?,
        None => hex(input.strip_prefix('u')?, 4)?,
    };
    if (0xD800..0xDC00).contains(&code) {
        let (low, after) = hex(rest.strip_prefix("\\u")?, 4).filter(|(low, _)| (0xDC00..0xE000).contains(low))?;
        (code, rest) = (0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00), after);
    }
    char::from_u32(code).map(|c| (c, rest))
}

/// The text between `<` and `>`. Only `\u` escapes are read there; any other backslash is text.
pub(super) fn unescape_name(mut inner: &str) -> Cow<'_, str> {
    if !inner.contains('\\') {
        return Cow::Borrowed(inner);
    }
    let mut text = String::new();
    while let Some((before, after)) = inner.split_once('\\') {
        let (c, rest) = code_point(after).unwrap_or(('\\', after));
        text.push_str(before);
        text.push(c);
        inner = rest;
    }
    Cow::Owned(text + inner)
}

pub(super) fn bracketed_name(input: &str) -> Parsed<'_, Cow<'_, str>> {
    let (inner, _) = char('<')(input)?;
    match inner.find(['>', '\n']).map(|end| inner.split_at(end)) {
        Some((name, rest)) if rest.starts_with('>') => Ok((&rest[1..], unescape_name(name))),
        _ => Err(refusal(input, "this name has no closing `>` on its line")),
    }
}

/// A string in single, double or tripled quotes.
pub(super) fn string(input: &str) -> Parsed<'_, String> {
    let Some(quote) = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| input.starts_with(quote)) else {
        return mismatch(input);
    };
    let (mut rest, mut text) = (&input[quote.len()..], String::new());
    loop {
        let Some(stop) = rest.find(['\\', '\n', '"', '\'']) else {
            return if quote.len() == 3 {
                expected(&rest[rest.len()..], "the three quotes that close the string")
            } else {
                Err(refusal(input, "this string has no closing quote on its line"))
            };
        };
        text.push_str(&rest[..stop]);
        rest = &rest[stop..];
        if let Some(after) = rest.strip_prefix(quote) {
            return Ok((after, text));
        }
        let (c, after) = match rest.as_bytes() {
            [b'\n', ..] if quote.len() == 1 => {
                return Err(refusal(input, "this string has no closing quote on its line"));
            }
            [b'\\', ..] => {
                escape(&rest[1..]).ok_or_else(|| refusal(rest, "unknown escape: write a backslash as \\\\"))?
            }
            bytes => (char::from(bytes[0]), &rest[1..]),
        };
        text.push(c);
        rest = after;
    }
}

fn escape(input: &str) -> Option<(char, &str)> {
    let c = match input.bytes().next()? {
        b't' => '\t',
        b'n' => '\n',
        b'r' => '\r',
        b'b' => '\u{8}',
        b'f' => '\u{c}',
        byte @ (b'"' | b'\'' | b'\\') => char::from(byte),
        _ => return code_point(input),
    };
    Some((c, &input[1..]))
}

impl<'a> Parser<'a> {
    fn marked_name(&self, mark: char, input: &'a str) -> Parsed<'a, Name> {
        let start = skip(input);
        let (rest, _) = char(mark)(start)?;
        self.poll(start)?;
        let (rest, text) = expect("a name", take_while1(|c: char| c.is_alphanumeric() || c == '_'))(rest)?;
        if self.dialect != Dialect::Query {
            return Err(refusal(start, "data has no variables: write a name that begins so between `<` and `>`"));
        }
        Ok((rest, Name { text: text.to_owned(), at: self.position(start) }))
    }

    pub(super) fn variable(&self, input: &'a str) -> Parsed<'a, Name> {
        self.marked_name('?', input)
    }

    pub(super) fn parameter(&self, input: &'a str) -> Parsed<'a, Name> {
        self.marked_name('$', input)
    }

    pub(super) fn placeholder(&self, input: &'a str) -> Parsed<'a, Slot> {
        alt(((|i| self.variable(i)).map(Slot::Variable), (|i| self.parameter(i)).map(Slot::Parameter))).parse(input)
    }

    /// The text of a node, bracketed or bare.
    pub(super) fn node_text(&self, input: &'a str) -> Parsed<'a, String> {
        alt((bracketed_name.map(Cow::into_owned), bare_name.map(|name| self.expand(name)))).parse(input)
    }

    pub(super) fn literal(&self, input: &'a str) -> Parsed<'a, Literal> {
        let (rest, text) = string(input)?;
        if let Some(tag) = rest.strip_prefix('@') {
            let (after, language) =
                expect("a language tag", take_while1(|c: char| c.is_ascii_alphanumeric() || c == '-'))(tag)?;
            let literal = Literal::in_language(text, language).map_err(|error| refusal(tag, error.to_string()))?;
            return Ok((after, literal));
        }
        match rest.strip_prefix("^^") {
            Some(name) => {
                let (after, datatype) = expect("a datatype", |i| self.node_text(i))(name)?;
                Ok((after, Literal::typed(text, datatype)))
            }
            None => Ok((rest, Literal::string(text))),
        }
    }

    fn triple_term(&self, input: &'a str) -> Parsed<'a, Term> {
        let part = |what, is_object| {
            expect(what, move |i| match self.constant(i, is_object)? {
                (_, term) if !is_object && !term.is_resource() => mismatch(i),
                found => Ok(found),
            })
        };
        let parts = (part("a node as the subject", false), part("a predicate", false), part("an object", true));
        let mut whole = preceded(symbol("<<("), (parts, expect("`)>>`", symbol(")>>"))));
        let (rest, (parts, _)) = self.nested(input, |i| whole.parse(i))?;
        Ok((rest, Term::Triple(Box::new(parts.into()))))
    }

    /// What an unquoted name stands for.
    pub(super) fn bare_term(&self, name: &str, is_object: bool) -> Term {
        if let Some(label) = name.strip_prefix("_:").filter(|label| !label.is_empty()) {
            return Term::Blank(label.to_owned());
        }
        match bare_datatype(name).filter(|_| is_object) {
            Some(datatype) => Literal::known(name, datatype).into(),
            None => Term::Node(self.expand(name)),
        }
    }

    /// A term. Numbers and dates are literals only as the object.
    pub(super) fn constant(&self, input: &'a str, is_object: bool) -> Parsed<'a, Term> {
        let input = skip(input);
        self.poll(input)?;
        match input.as_bytes() {
            [b'<', b'<', b'(', ..] => self.triple_term(input),
            [b'<', ..] => bracketed_name.map(|name| Term::Node(name.into_owned())).parse(input),
            [b'"' | b'\'', ..] => (|i| self.literal(i)).map(Term::Literal).parse(input),
            _ if self.dialect == Dialect::Query && input.starts_with(CURLY_QUOTES) => Err(refusal(
                input,
                "a string goes between straight quotes, and a name with a curly one between `<` and `>`",
            )),
            _ => bare_name.map(|name| self.bare_term(name, is_object)).parse(input),
        }
    }

    /// A term, a variable, a parameter or `_`.
    pub(super) fn term_slot(&self, input: &'a str, is_object: bool) -> Parsed<'a, Slot> {
        let input = skip(input);
        if input.starts_with(['?', '$']) {
            return self.placeholder(input);
        }
        let (rest, term) = self.constant(input, is_object)?;
        let slot = match &input[..input.len() - rest.len()] {
            "_" => Slot::Any,
            written if is_object && number_datatype(written).is_some() => Slot::Number(term),
            _ => Slot::Term(term),
        };
        Ok((rest, slot))
    }
}
