//! A term's *key* is its text in the dictionary: one letter for its kind, then its parts.
//!
//! `Nalice`, `Bf1_b`, `Sa string`, `L2:enchat`, `X3:int01`, `T11:urn:my:typetext`, and `R` with three counted keys.
//! Every part but the last is preceded by its length, so no text can be mistaken for another.

use super::id::Id;
use crate::error::{Error, Result};
use crate::limits;
use crate::model::vocab::{elkg, rdf, xsd};
use crate::model::{Literal, Term, Ties, Time, Via, confidence};

/// Turns terms into ids and keys, and back.
#[derive(Debug)]
pub(crate) struct Keys {
    /// The IRI of an automatic id, without its number.
    statements: String,
}

/// A key, taken apart without copying.
#[derive(Debug, Clone, Copy)]
pub(crate) enum KeyParts<'a> {
    Node(&'a str),
    Blank,
    String(&'a str),
    /// Any other literal, by its text.
    Literal(&'a str),
    Other,
}

fn push_counted(part: &str, out: &mut String) {
    out.push_str(itoa::Buffer::new().format(part.len()));
    out.push(':');
    out.push_str(part);
}

fn split_counted(text: &str) -> Option<(&str, &str)> {
    let (length, rest) = text.split_once(':')?;
    rest.split_at_checked(length.parse().ok()?)
}

impl Keys {
    pub(crate) fn new(tag: u64) -> Self {
        Self { statements: format!("{}{tag:016x}:", elkg::STATEMENT) }
    }

    pub(crate) fn statement_namespace(&self) -> &str {
        &self.statements
    }

    /// The id of a node that needs no dictionary.
    #[inline]
    pub(crate) fn inline_node(&self, text: &str) -> Option<Id> {
        let digits = text.strip_prefix(&self.statements).filter(|digits| !digits.starts_with(['0', '+']))?;
        digits.parse().ok().filter(|number| *number < Id::MAX_STATEMENT).map(Id::statement)
    }

    /// The id of a literal that needs no dictionary: one spelled exactly as its value prints.
    pub(crate) fn inline_literal(text: &str, datatype: &str) -> Option<Id> {
        match datatype {
            xsd::STRING => None,
            xsd::INTEGER => Id::integer(text.parse().ok().filter(|value| itoa::Buffer::new().format(*value) == text)?),
            xsd::BOOLEAN => text.parse().ok().map(Id::boolean),
            xsd::DECIMAL => {
                let value = confidence::checked(text.parse().ok()?).ok()?;
                (confidence::to_text(value) == text).then(|| Id::confidence(value))
            }
            _ => Time::from_literal(text, datatype)
                .filter(|time| time.datatype() == datatype && time.to_literal().text() == text)
                .and_then(Id::time),
        }
    }

    pub(crate) fn inline(&self, term: &Term) -> Option<Id> {
        match term {
            Term::Node(text) => self.inline_node(text),
            Term::Literal(literal) => Self::inline_literal(literal.text(), literal.datatype()),
            Term::Blank(_) | Term::Triple(_) => None,
        }
    }

    /// The term that an id holds in itself.
    pub(crate) fn inline_term(&self, id: Id) -> Option<Term> {
        if let Some(number) = id.as_statement() {
            return Some(Term::Node([&self.statements, itoa::Buffer::new().format(number)].concat()));
        }
        Self::inline_value(id)
    }

    /// The number, truth value or time that an id holds in itself.
    pub(crate) fn inline_value(id: Id) -> Option<Term> {
        (id.as_confidence().map(|value| confidence::to_literal(value).into()))
            .or_else(|| id.as_time().map(Term::from))
            .or_else(|| id.as_integer().map(Term::from))
            .or_else(|| id.as_boolean().map(Term::from))
    }

    #[inline]
    pub(crate) fn push_node(text: &str, out: &mut String) {
        out.push('N');
        out.push_str(text);
    }

    pub(crate) fn push_typed(text: &str, datatype: &str, out: &mut String) {
        match datatype.strip_prefix(xsd::BASE) {
            Some("string") => out.push('S'),
            local => {
                out.push(if local.is_some() { 'X' } else { 'T' });
                push_counted(local.unwrap_or(datatype), out);
            }
        }
        out.push_str(text);
    }

    #[inline]
    pub(crate) fn push_tagged(text: &str, language: &str, out: &mut String) {
        out.push('L');
        push_counted(language, out);
        out.push_str(text);
    }

    pub(crate) fn push(term: &Term, out: &mut String) {
        match term {
            Term::Node(text) => Self::push_node(text, out),
            Term::Blank(label) => out.extend(["B", label]),
            Term::Literal(literal) => match literal.language() {
                Some(language) => Self::push_tagged(literal.text(), language, out),
                None => Self::push_typed(literal.text(), literal.datatype(), out),
            },
            Term::Triple(parts) => {
                out.push('R');
                parts.iter().for_each(|part| push_counted(&Self::key(part), out));
            }
        }
    }

    pub(crate) fn key(term: &Term) -> String {
        let mut key = String::with_capacity(term.text().map_or(0, str::len) + 1);
        Self::push(term, &mut key);
        key
    }

    /// Says why a term cannot be stored, if it cannot.
    pub(crate) fn validate(term: &Term) -> Result<(), String> {
        let is_label = |c: char| c.is_alphanumeric() || "_-.·".contains(c) || (!c.is_ascii() && !c.is_whitespace());
        match term {
            _ if term.depth() > limits::NESTING => Err(format!("triple terms nest at most {} deep", limits::NESTING)),
            Term::Triple(parts) if !parts[0].is_resource() || !matches!(parts[1], Term::Node(_)) => {
                Err("a triple term needs nodes as its subject and predicate".into())
            }
            Term::Triple(parts) => parts.iter().try_for_each(Self::validate),
            Term::Blank(label) if label.is_empty() || label.ends_with('.') || !label.chars().all(is_label) => {
                Err("a blank node's label is made of letters, digits, `_`, `-` and inner dots".into())
            }
            Term::Literal(literal)
                if literal.language().is_none()
                    && matches!(literal.datatype(), rdf::LANG_STRING | rdf::DIR_LANG_STRING) =>
            {
                Err("a literal of this datatype needs a language tag".into())
            }
            _ => Self::validate_length(term.text().map_or(0, str::len)),
        }
    }

    #[inline]
    pub(crate) fn validate_length(bytes: usize) -> Result<(), String> {
        if bytes > limits::TERM_BYTES {
            return Err(format!("a term is at most {} MiB long", limits::TERM_BYTES / limits::MIB));
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn parts(key: &str) -> KeyParts<'_> {
        match key.split_at_checked(1) {
            Some(("N", text)) => KeyParts::Node(text),
            Some(("S", text)) => KeyParts::String(text),
            Some(("B", _)) => KeyParts::Blank,
            Some(("L" | "X" | "T", rest)) => {
                split_counted(rest).map_or(KeyParts::Other, |(_, text)| KeyParts::Literal(text))
            }
            _ => KeyParts::Other,
        }
    }

    pub(crate) fn term(key: &str) -> Result<Term> {
        fn read(key: &str, depth: usize) -> Option<Term> {
            let (kind, rest) = key.split_at_checked(1)?;
            Some(match kind {
                "N" => rest.into(),
                "B" => Term::Blank(rest.to_owned()),
                "S" => Literal::string(rest).into(),
                "L" => split_counted(rest).map(|(language, text)| Literal::tagged(text, language))?.into(),
                "X" => {
                    split_counted(rest).map(|(local, text)| Literal::typed(text, [xsd::BASE, local].concat()))?.into()
                }
                "T" => split_counted(rest).map(|(datatype, text)| Literal::typed(text, datatype))?.into(),
                "R" if depth <= 2 * limits::NESTING => {
                    let (subject, rest) = split_counted(rest)?;
                    let (predicate, rest) = split_counted(rest)?;
                    let (object, _) = split_counted(rest)?;
                    Term::Triple(Box::new([
                        read(subject, depth + 1)?,
                        read(predicate, depth + 1)?,
                        read(object, depth + 1)?,
                    ]))
                }
                _ => return None,
            })
        }
        read(key, 0).ok_or_else(|| Error::damaged("the dictionary holds a key that is no term"))
    }

    /// The key under which the dictionary keeps the vocabulary that a row came in.
    pub(crate) fn via_key(via: &Via) -> String {
        let mut key = String::from('V');
        let (word, predicate) = via.ties.spelling();
        let fields = via.fields.iter().map(|predicate| predicate.as_deref().unwrap_or(""));
        for part in fields.chain((!word.is_empty()).then_some(word)).chain(predicate) {
            push_counted(part, &mut key);
        }
        key
    }

    pub(crate) fn via(key: &str) -> Result<Via> {
        let read = || {
            let mut rest = key.strip_prefix('V')?;
            let mut next = || {
                let (part, after) = split_counted(rest)?;
                rest = after;
                Some(part)
            };
            let mut via = Via::default();
            for field in &mut via.fields {
                *field = Some(next()?.to_owned()).filter(|predicate| !predicate.is_empty());
            }
            via.ties = Ties::read(next().unwrap_or(""), next())?;
            Some(via)
        };
        read().ok_or_else(|| Error::damaged("the dictionary holds an unreadable vocabulary of a statement"))
    }
}
