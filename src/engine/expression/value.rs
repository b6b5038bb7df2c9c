//! Reads a value as a number, a time or a truth value, and turns it back into an id.

use std::sync::Arc;

use super::datum::{Datum, Value};
use crate::algebra::Typing;
use crate::engine::context::Worker;
use crate::model::number::Number;
use crate::model::vocab::xsd;
use crate::model::{Literal, Time};
use crate::storage::Id;

/// How many terms a worker keeps at hand, and how long each may be.
const KEPT_TERMS: usize = 1 << 16;
const KEPT_BYTES: usize = 512;

impl Worker {
    pub(super) fn datum(&mut self, value: &Value) -> Option<Arc<Datum>> {
        let id = match value {
            Value::Id(id) => *id,
            Value::Number(number) => return Some(Datum::of(number.literal().into())),
            Value::Made(datum) => return Some(datum.clone()),
        };
        if let Some(datum) = self.data.get(&id) {
            return Some(datum.clone());
        }
        let term = self.term(id);
        let term = self.or_fail(term)?;
        let datum = Datum::of(term);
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
    pub(crate) fn number(&mut self, value: &Value, typing: Typing) -> Option<Number> {
        match value {
            Value::Number(number) => Some(*number),
            Value::Id(id) => Number::of_id(*id).or_else(|| self.spelled(value)?.number(typing)),
            Value::Made(datum) => datum.number(typing),
        }
    }

    #[inline]
    pub(crate) fn time(&mut self, value: &Value) -> Option<Time> {
        match value {
            Value::Id(id) if id.is_time() => id.as_time(),
            _ => self.spelled(value)?.time,
        }
    }

    /// A time, or loosely the year that a whole number names.
    pub(super) fn time_or_year(&mut self, value: &Value, typing: Typing) -> Option<Time> {
        self.time(value).or_else(|| match self.number(value, typing)? {
            Number::Integer(year) if typing == Typing::Loose => Time::from_year(year).ok(),
            _ => None,
        })
    }

    /// SPARQL's effective boolean value.
    #[inline]
    pub(super) fn truth(&mut self, value: &Value, typing: Typing) -> Option<bool> {
        if let Value::Id(id) = value
            && let Some(truth) = id.as_boolean()
        {
            return Some(truth);
        }
        if let Some(number) = self.number(value, typing) {
            return Some(number.compare(Number::Integer(0)).is_some_and(|order| order.is_ne()));
        }
        let datum = self.spelled(value)?;
        datum.truth(typing).or_else(|| {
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
