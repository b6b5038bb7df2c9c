//! What an expression gives. A value stays an id until something needs its text.

use std::sync::Arc;

use super::number::{Number, number_of};
use crate::engine::Worker;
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
    pub number: Option<Number>,
    pub time: Option<Time>,
    pub truth: Option<bool>,
}

impl Datum {
    pub(super) fn literal(&self) -> Option<&Literal> {
        if let Term::Literal(literal) = &self.term { Some(literal) } else { None }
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

/// How many terms a worker keeps at hand, and how long each may be.
const KEPT_TERMS: usize = 1 << 16;
const KEPT_BYTES: usize = 512;

impl Worker {
    fn examine(&self, term: Term) -> Arc<Datum> {
        let literal = if let Term::Literal(literal) = &term { Some(literal) } else { None };
        let truth =
            literal.filter(|literal| literal.datatype() == xsd::BOOLEAN).and_then(|literal| match literal.text() {
                "true" | "1" => Some(true),
                "false" | "0" => Some(false),
                _ => None,
            });
        let truth = truth.or(match &term {
            Term::Node(text) if !self.shared.sparql => text.parse().ok(),
            _ => None,
        });
        let number = number_of(&term).filter(|_| literal.is_some() || !self.shared.sparql);
        Arc::new(Datum { number, time: literal.and_then(Literal::as_time), truth, term })
    }

    pub(super) fn make(&self, term: impl Into<Term>) -> Value {
        Value::Made(self.examine(term.into()))
    }

    pub(super) fn datum(&mut self, value: &Value) -> Option<Arc<Datum>> {
        let id = match value {
            Value::Id(id) => *id,
            Value::Number(number) => return Some(self.examine(number.literal().into())),
            Value::Made(datum) => return Some(datum.clone()),
        };
        if let Some(datum) = self.data.get(&id) {
            return Some(datum.clone());
        }
        let term = self.term(id);
        let term = self.or_fail(term)?;
        let datum = self.examine(term);
        if self.data.len() >= KEPT_TERMS {
            self.data.clear();
        }
        if datum.term.text().is_some_and(|text| text.len() <= KEPT_BYTES) {
            self.data.insert(id, datum.clone());
        }
        Some(datum)
    }

    /// The datum of a value that does not hold all there is to know in itself.
    #[inline]
    fn spelled(&mut self, value: &Value) -> Option<Arc<Datum>> {
        match value {
            Value::Id(id) if !id.is_term() && id.as_local().is_none() => None,
            Value::Number(_) => None,
            _ => self.datum(value),
        }
    }

    #[inline]
    pub(crate) fn number(&mut self, value: &Value) -> Option<Number> {
        match value {
            Value::Number(number) => Some(*number),
            Value::Id(id) => Number::of_id(*id).or_else(|| self.spelled(value)?.number),
            Value::Made(datum) => datum.number,
        }
    }

    #[inline]
    pub(crate) fn time(&mut self, value: &Value) -> Option<Time> {
        match value {
            Value::Id(id) if id.is_time() => id.as_time(),
            _ => self.spelled(value)?.time,
        }
    }

    /// A time, or in the native language the year that a whole number names.
    pub(super) fn time_or_year(&mut self, value: &Value) -> Option<Time> {
        self.time(value).or_else(|| match self.number(value)? {
            Number::Integer(year) if !self.shared.sparql => Time::from_year(year).ok(),
            _ => None,
        })
    }

    /// SPARQL's effective boolean value.
    #[inline]
    pub(super) fn truth(&mut self, value: &Value) -> Option<bool> {
        if let Value::Id(id) = value
            && let Some(truth) = id.as_boolean()
        {
            return Some(truth);
        }
        if let Some(number) = self.number(value) {
            return Some(number.compare(Number::Integer(0)).is_some_and(|order| order.is_ne()));
        }
        let datum = self.spelled(value)?;
        datum.truth.or_else(|| {
            datum.literal().filter(|text| text.datatype() == xsd::STRING).map(|text| !text.text().is_empty())
        })
    }

    /// The id of a value. [`Id::NONE`] if there is none, or if making one failed.
    #[inline]
    pub(crate) fn id_of(&mut self, value: Option<Value>) -> Id {
        let id = match value {
            None => return Id::NONE,
            Some(Value::Id(id)) => return id,
            Some(Value::Number(number)) => number.id().map_or_else(|| self.id(&number.literal().into()), Ok),
            Some(Value::Made(datum)) => self.id(&datum.term),
        };
        self.or_fail(id).unwrap_or_default()
    }

    pub(crate) fn string_id(&mut self, text: String) -> Id {
        let id = self.id(&Literal::string(text).into());
        self.or_fail(id).unwrap_or_default()
    }
}
