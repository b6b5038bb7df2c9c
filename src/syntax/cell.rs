//! Reads a table's cell as a term, by the rule for a token of a query. The usual cells need no allocation.

use std::borrow::Cow;

use super::parser::{Dialect, Parser};
use super::token::{ends_name, unescape_name};
use crate::model::{Literal, Prefixes, Term, bare_datatype};

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Cell<'a> {
    Node(Cow<'a, str>),
    /// An unquoted number or date, with its datatype. Whether it is a literal depends on its column.
    Bare(&'a str, &'static str),
    Other(Term),
}

impl<'a> Cell<'a> {
    #[inline]
    pub(crate) fn read(text: &'a str, prefixes: &Prefixes) -> Self {
        match text.as_bytes() {
            [b'<', b'<', b'(', .., b'>'] | [b'"', .., b'>' | b'-' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z'] => {
                match Parser::new(text, prefixes, Dialect::Data).constant(text, true) {
                    Ok(("", term)) => Self::Other(term),
                    _ => Self::Node(Cow::Borrowed(text)),
                }
            }
            [b'<', .., b'>'] => Self::Node(unescape_name(&text[1..text.len() - 1])),
            [b'_', b':', _, ..] if !text.contains(ends_name) => Self::Other(Term::Blank(text[2..].to_owned())),
            _ => match (bare_datatype(text), prefixes.split(text)) {
                (Some(datatype), _) => Self::Bare(text, datatype),
                (None, Some((namespace, local))) => Self::Node(Cow::Owned([namespace, local].concat())),
                (None, None) => Self::Node(Cow::Borrowed(text)),
            },
        }
    }

    pub(crate) fn into_term(self, is_object: bool) -> Term {
        match self {
            Self::Node(text) => Term::Node(text.into_owned()),
            Self::Bare(text, datatype) if is_object => Literal::known(text, datatype).into(),
            Self::Bare(text, _) => text.into(),
            Self::Other(term) => term,
        }
    }
}
