//! Spells terms and statements so that the parser reads the very same ones back, whatever prefixes it knows.

use std::fmt::{self, Display, Formatter, Write};

use super::ast::{Pattern, Slot};
use super::token::ends_name;
use crate::model::vocab::xsd;
use crate::model::{Column, Literal, Statement, Term, bare_datatype};

fn can_be_bare(name: &str) -> bool {
    name.starts_with(char::is_alphabetic)
        && !name.ends_with(['.', '+', '*'])
        && !name.contains(|c: char| ends_name(c) || c == ':' || c.is_control())
        && !["via", "undef"].iter().any(|word| name.eq_ignore_ascii_case(word))
}

/// A node's text between `<` and `>`.
pub(crate) struct Bracketed<'a>(pub &'a str);

impl Display for Bracketed<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_char('<')?;
        let mut rest = self.0;
        while let Some((at, c)) = rest.char_indices().find(|(_, c)| matches!(c, '<' | '>' | '\\') || c.is_control()) {
            write!(f, "{}\\u{:04X}", &rest[..at], u32::from(c))?;
            rest = &rest[at + c.len_utf8()..];
        }
        write!(f, "{rest}>")
    }
}

/// A text between double quotes.
pub(crate) struct Quoted<'a>(pub &'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        let mut rest = self.0;
        while let Some((at, c)) = rest.char_indices().find(|(_, c)| matches!(c, '"' | '\\') || c.is_control()) {
            f.write_str(&rest[..at])?;
            match c {
                '"' | '\\' | '\n' | '\r' | '\t' => write!(f, "{}", c.escape_default())?,
                _ => write!(f, "\\u{:04X}", u32::from(c))?,
            }
            rest = &rest[at + c.len_utf8()..];
        }
        write!(f, "{rest}\"")
    }
}

/// A literal with its quotes, even where it could do without.
pub(crate) struct InQuotes<'a>(pub &'a Literal);

impl Display for InQuotes<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Quoted(self.0.text()).fmt(f)?;
        match (self.0.language(), self.0.datatype()) {
            (Some(language), _) => write!(f, "@{language}"),
            (None, xsd::STRING) => Ok(()),
            (None, datatype) => write!(f, "^^{}", Bracketed(datatype)),
        }
    }
}

impl Display for Literal {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if bare_datatype(self.text()) == Some(self.datatype()) {
            f.write_str(self.text())
        } else {
            InQuotes(self).fmt(f)
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Node(name) if can_be_bare(name) => f.write_str(name),
            Self::Node(name) => Bracketed(name).fmt(f),
            Self::Blank(label) => write!(f, "_:{label}"),
            Self::Literal(literal) => literal.fmt(f),
            Self::Triple(parts) => write!(f, "<<( {} {} {} )>>", parts[0], parts[1], parts[2]),
        }
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Pattern::from(self.clone()).fmt(f)
    }
}

impl From<Statement> for Pattern {
    fn from(statement: Statement) -> Self {
        let term = |term: Option<Term>| term.map_or(Slot::Empty, Slot::Term);
        let time = |time: Option<_>| time.map_or(Slot::Empty, Slot::Time);
        let slots = [
            Slot::Term(statement.predicate),
            Slot::Term(statement.subject),
            Slot::Number(statement.object),
            term(statement.id),
            statement.confidence.map_or(Slot::Empty, Slot::Confidence),
            time(statement.valid_from),
            time(statement.valid_to),
            time(statement.time),
            term(statement.nested),
            term(statement.graph),
        ];
        Self { slots, unasserted: !statement.asserted, via: statement.via, ..Self::default() }
    }
}

impl Pattern {
    /// The statement that its constants make, if its triple is complete.
    pub(crate) fn into_statement(mut self) -> Option<Statement> {
        let time = |slot: &Slot| if let Slot::Time(time) = slot { Some(*time) } else { None };
        let [valid_from, valid_to, at] =
            [Column::ValidFrom, Column::ValidTo, Column::Time].map(|column| time(&self[column]));
        let confidence = if let Slot::Confidence(value) = self[Column::Confidence] { Some(value) } else { None };
        let mut term = |column: Column| match std::mem::take(&mut self[column]) {
            Slot::Term(term) | Slot::Number(term) => Some(term),
            _ => None,
        };
        Some(Statement {
            subject: term(Column::Subject)?,
            predicate: term(Column::Predicate)?,
            object: term(Column::Object)?,
            id: term(Column::Id),
            nested: term(Column::Nested),
            graph: term(Column::Graph),
            confidence,
            valid_from,
            valid_to,
            time: at,
            asserted: !self.unasserted,
            via: self.via,
        })
    }
}
