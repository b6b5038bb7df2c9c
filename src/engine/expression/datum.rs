//! What an expression gives. A value stays an id until something needs its text.

use std::sync::Arc;

use super::calendar::Calendar;
use crate::algebra::Typing;
use crate::model::number::{Number, number_of};
use crate::model::vocab::xsd;
use crate::model::{Literal, Term, Time};
use crate::storage::Id;

#[derive(Debug, Clone)]
pub(crate) enum Value {
    Id(Id),
    Number(Number),
    Made(Arc<Datum>),
}

/// A term, with what it counts as.
#[derive(Debug)]
pub(crate) struct Datum {
    pub term: Term,
    number: Option<Number>,
    pub time: Option<Time>,
    truth: Option<bool>,
}

impl Datum {
    pub(super) fn of(term: Term) -> Arc<Self> {
        let (truth, time) = match &term {
            Term::Literal(literal) if literal.datatype() == xsd::BOOLEAN => (truth_of(literal.text()), None),
            Term::Literal(literal) => (None, literal.as_time()),
            Term::Node(text) => (text.parse().ok(), None),
            _ => (None, None),
        };
        Arc::new(Self { number: number_of(&term), time, truth, term })
    }

    pub(super) fn literal(&self) -> Option<&Literal> {
        if let Term::Literal(literal) = &self.term { Some(literal) } else { None }
    }

    #[inline]
    fn has_value(&self, typing: Typing) -> bool {
        typing == Typing::Loose || matches!(self.term, Term::Literal(_))
    }

    #[inline]
    pub(super) fn number(&self, typing: Typing) -> Option<Number> {
        self.number.filter(|_| self.has_value(typing))
    }

    pub(super) fn truth(&self, typing: Typing) -> Option<bool> {
        self.truth.filter(|_| self.has_value(typing))
    }

    pub(super) fn calendar(&self) -> Option<Calendar> {
        let literal = self.literal()?;
        Calendar::read(literal.text(), literal.datatype().strip_prefix(xsd::BASE)?)
    }
}

pub(super) fn truth_of(text: &str) -> Option<bool> {
    match text {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

pub(super) fn is_text(literal: &Literal) -> bool {
    literal.language().is_some() || literal.datatype() == xsd::STRING
}

impl Value {
    pub(super) fn of(term: impl Into<Term>) -> Self {
        Self::Made(Datum::of(term.into()))
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Id(Id::boolean(value))
    }
}

impl From<i64> for Value {
    fn from(value: i64) -> Self {
        Self::Number(Number::Integer(value))
    }
}
