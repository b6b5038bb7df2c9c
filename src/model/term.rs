//! Terms: the things that statements relate.

use std::borrow::Cow;

use super::time::Time;
use super::vocab::{rdf, xsd};
use crate::error::{Error, Result, quoted};

/// A node, a blank node, a literal or a triple term. It prints as the query language spells it.
///
/// A string converts into the node with that text, and a number, a `bool` or a [`Time`] into its literal.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Term {
    /// A blank node, by its label in the database.
    Blank(String),
    /// A node, identified by its text: a name or an IRI.
    Node(String),
    /// An RDF literal.
    Literal(Literal),
    /// An RDF 1.2 triple term: subject, predicate and object.
    Triple(Box<[Term; 3]>),
}

/// A text with a datatype or a language, kept exactly as written.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Literal {
    text: String,
    kind: Kind,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Kind {
    Typed(Cow<'static, str>),
    /// A language tag in lower case, with its `--ltr` or `--rtl` if it has one.
    Language(String),
}

impl Literal {
    /// A plain string.
    pub fn string(text: impl Into<String>) -> Self {
        Self::known(text, xsd::STRING)
    }

    /// A literal of the datatype with this IRI.
    pub fn typed(text: impl Into<String>, datatype: impl Into<String>) -> Self {
        Self { text: text.into(), kind: Kind::Typed(Cow::Owned(datatype.into())) }
    }

    /// A string in a language, such as `en` or `ar--rtl`. The tag is kept in lower case.
    pub fn in_language(text: impl Into<String>, language: &str) -> Result<Self> {
        let language = language.to_ascii_lowercase();
        let tag = language.strip_suffix("--ltr").or_else(|| language.strip_suffix("--rtl")).unwrap_or(&language);
        let is_subtag = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
        if !tag.split('-').all(is_subtag) || tag.split('-').take(1).any(|first| first.contains(char::is_numeric)) {
            return Err(Error::input(format!("{} is not a language tag such as en or pt-BR", quoted(&language))));
        }
        Ok(Self::tagged(text, language))
    }

    /// For a tag that is already checked and in lower case.
    pub(crate) fn tagged(text: impl Into<String>, language: impl Into<String>) -> Self {
        Self { text: text.into(), kind: Kind::Language(language.into()) }
    }

    pub(crate) fn known(text: impl Into<String>, datatype: &'static str) -> Self {
        Self { text: text.into(), kind: Kind::Typed(Cow::Borrowed(datatype)) }
    }

    /// The text, without quotes, datatype or language.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The datatype's IRI.
    pub fn datatype(&self) -> &str {
        match &self.kind {
            Kind::Typed(datatype) => datatype,
            Kind::Language(tag) if tag.contains("--") => rdf::DIR_LANG_STRING,
            Kind::Language(_) => rdf::LANG_STRING,
        }
    }

    /// The language tag, with its direction if it has one.
    pub fn language(&self) -> Option<&str> {
        match &self.kind {
            Kind::Language(tag) => Some(tag),
            Kind::Typed(_) => None,
        }
    }

    pub(crate) fn as_time(&self) -> Option<Time> {
        Time::from_literal(&self.text, self.datatype())
    }
}

impl Time {
    pub(crate) fn to_literal(self) -> Literal {
        Literal::known(self.lexical_form(), self.datatype())
    }
}

impl Term {
    /// The text of a node or a literal.
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Node(text) => Some(text),
            Self::Literal(literal) => Some(literal.text()),
            Self::Blank(_) | Self::Triple(_) => None,
        }
    }

    /// Whether it can be a statement's id, predicate or graph.
    pub(crate) fn is_resource(&self) -> bool {
        matches!(self, Self::Node(_) | Self::Blank(_))
    }

    /// Renames every blank node in it.
    pub(crate) fn relabel(&mut self, rename: &impl Fn(&str) -> String) {
        match self {
            Self::Blank(label) => *label = rename(label),
            Self::Triple(parts) => parts.iter_mut().for_each(|part| part.relabel(rename)),
            Self::Node(_) | Self::Literal(_) => {}
        }
    }

    /// How many triple terms deep it is.
    pub(crate) fn depth(&self) -> usize {
        match self {
            Self::Triple(parts) => 1 + parts.iter().map(Self::depth).max().unwrap_or(0),
            _ => 0,
        }
    }
}

macro_rules! term_from {
    ($($value:ident: $source:ty => $term:expr;)*) => {$(
        impl From<$source> for Term {
            fn from($value: $source) -> Self {
                $term
            }
        }
    )*};
}

term_from! {
    text: &str => Term::Node(text.to_owned());
    text: String => Term::Node(text);
    term: &Term => term.clone();
    literal: Literal => Term::Literal(literal);
    time: Time => time.to_literal().into();
    value: bool => Literal::known(value.to_string(), xsd::BOOLEAN).into();
    value: i64 => Literal::known(itoa::Buffer::new().format(value), xsd::INTEGER).into();
    value: i32 => i64::from(value).into();
    value: f64 => match ryu::Buffer::new().format(value) {
        "inf" => Literal::known("INF", xsd::DOUBLE),
        "-inf" => Literal::known("-INF", xsd::DOUBLE),
        text => Literal::known(text, number_datatype(text).unwrap_or(xsd::DOUBLE)),
    }.into();
}

/// The datatype of `42`, `0.5` or `1e3`.
pub(crate) fn number_datatype(text: &str) -> Option<&'static str> {
    fn unsigned(bytes: &[u8]) -> &[u8] {
        if matches!(bytes.first(), Some(b'+' | b'-')) { &bytes[1..] } else { bytes }
    }
    fn digits(bytes: &[u8]) -> (usize, &[u8]) {
        let count = bytes.iter().take_while(|byte| byte.is_ascii_digit()).count();
        (count, &bytes[count..])
    }
    let (mut count, mut rest) = digits(unsigned(text.as_bytes()));
    let mut datatype = xsd::INTEGER;
    if let [b'.', fraction @ ..] = rest {
        (count, rest) = digits(fraction);
        datatype = xsd::DECIMAL;
    }
    match rest {
        _ if count == 0 => None,
        [] => Some(datatype),
        [b'e' | b'E', exponent @ ..] => matches!(digits(unsigned(exponent)), (1.., [])).then_some(xsd::DOUBLE),
        _ => None,
    }
}

/// The datatype that an unquoted object has: that of a number, a date or an instant as XSD spells them.
pub(crate) fn bare_datatype(text: &str) -> Option<&'static str> {
    if !matches!(text.as_bytes().first(), Some(b'0'..=b'9' | b'+' | b'-' | b'.')) {
        return None;
    }
    number_datatype(text).or_else(|| {
        let datatype = match text.strip_prefix('-').unwrap_or(text).as_bytes() {
            [_, _, _, _, b'-', _, _, b'-', _, _] => text.parse::<oxsdatatypes::Date>().ok().map(|_| xsd::DATE),
            [_, _, _, _, b'-', _, _, b'-', _, _, b'T', ..] => {
                text.parse::<oxsdatatypes::DateTime>().ok().map(|_| xsd::DATE_TIME)
            }
            _ => None,
        };
        datatype.filter(|datatype| Time::from_literal(text, datatype).is_some())
    })
}
