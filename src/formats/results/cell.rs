//! A term as results show it: plainly, without quotes or a datatype.

use crate::engine::number_of;
use crate::model::vocab::xsd;
use crate::model::{Precision, Term, number_datatype};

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
            _ if number_datatype(text).is_some() && number_of(term).is_some() => Self::Number(text),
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
