//! A term as results show it: plainly, without quotes or a datatype.

use crate::model::number::number_of;
use crate::model::vocab::xsd;
use crate::model::{Literal, Precision, Term, number_datatype};

/// A plain value, with as much of its kind as any format shows.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Cell<'a> {
    Unbound,
    Node(&'a str),
    Text(&'a str),
    /// A time as elkg prints it, which needs neither quotes nor a guard.
    Time(&'a str),
    Number(&'a str),
    Boolean(bool),
}

/// Whether a literal only looks like a number, as the postcode `01234`, the phone number `+4930123` and the part number
/// `12E345` do. A table's cell or a bare token gets a numeric datatype from its shape alone, and showing such a text as
/// a number would lose some of it. Any other datatype was chosen by someone, and is believed.
pub(crate) fn is_code(literal: &Literal) -> bool {
    let text = literal.text();
    let is_padded = matches!(text.trim_start_matches(['+', '-']).as_bytes(), [b'0', b'0'..=b'9', ..]);
    number_datatype(text) == Some(literal.datatype())
        && match literal.datatype() {
            xsd::INTEGER => is_padded || text.starts_with('+'),
            xsd::DOUBLE => is_padded || text.parse().is_ok_and(f64::is_infinite),
            _ => is_padded,
        }
}

impl<'a> Cell<'a> {
    /// `spare` holds the text if the term does not.
    pub(crate) fn of(term: &'a Term, spare: &'a mut String) -> Self {
        let literal = match term {
            Term::Node(text) => return Self::Node(text),
            Term::Literal(literal) => literal,
            _ => {
                *spare = term.to_string();
                return Self::Text(spare);
            }
        };
        let text = literal.text();
        match literal.datatype() {
            xsd::STRING => Self::Text(text),
            xsd::BOOLEAN => text.parse().map_or(Self::Text(text), Self::Boolean),
            // XSD pads a year to four digits.
            xsd::G_YEAR => match literal
                .as_time()
                .filter(|time| time.precision() == Precision::Year && time.to_literal() == *literal)
            {
                Some(year) => {
                    *spare = year.to_string();
                    Self::Time(spare)
                }
                None => Self::Text(text),
            },
            _ if number_datatype(text).is_some() && number_of(term).is_some() && !is_code(literal) => {
                Self::Number(text)
            }
            _ => Self::Text(text),
        }
    }

    pub(crate) fn text(self) -> &'a str {
        match self {
            Self::Unbound => "",
            Self::Node(text) | Self::Text(text) | Self::Time(text) | Self::Number(text) => text,
            Self::Boolean(true) => "true",
            Self::Boolean(false) => "false",
        }
    }
}
