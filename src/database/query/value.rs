//! One value of a row, as text, as a Rust value, and through serde.

use std::fmt;

use serde::de::value::Error as SerdeError;
use serde::de::{Deserializer, Error as _, IntoDeserializer, Visitor};
use serde::forward_to_deserialize_any;

use crate::formats::results::{Cell, is_code};
use crate::model::number::{Number, number_of};
use crate::model::vocab::xsd;
use crate::model::{Precision, Term, Time};

/// A term, or nothing where a variable is unbound. It prints as in CSV: plainly, and empty if unbound.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Value(pub(crate) Option<Term>);

impl Value {
    /// The term, exactly as it was written, or `None` if the variable is unbound.
    pub fn term(&self) -> Option<&Term> {
        self.0.as_ref()
    }

    /// The text of a node or a literal.
    pub fn as_str(&self) -> Option<&str> {
        self.term()?.text()
    }

    /// A confidence, any other number, or a node whose text is one.
    pub fn as_f64(&self) -> Option<f64> {
        let term = self.term()?;
        // A decimal of many digits is nearer to its text than to the engine's 18.
        number_of(term).map(|number| term.text().and_then(|text| text.parse().ok()).unwrap_or_else(|| number.to_f64()))
    }

    /// A whole number.
    pub fn as_i64(&self) -> Option<i64> {
        if let Number::Integer(value) = number_of(self.term()?)? { Some(value) } else { None }
    }

    /// A truth value.
    pub fn as_bool(&self) -> Option<bool> {
        let Term::Literal(literal) = self.term()? else { return None };
        match (literal.datatype(), literal.text()) {
            (xsd::BOOLEAN, "true" | "1") => Some(true),
            (xsd::BOOLEAN, "false" | "0") => Some(false),
            _ => None,
        }
    }

    /// The value of a time slot, or a literal that is a date.
    pub fn as_time(&self) -> Option<Time> {
        if let Term::Literal(literal) = self.term()? { literal.as_time() } else { None }
    }

    pub(super) fn named<'a>(&'a self, name: &'a str) -> Named<'a> {
        Named { value: self, name }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut spare = String::new();
        f.pad(self.term().map_or("", |term| Cell::of(term, &mut spare).text()))
    }
}

/// A value with its column's name, for serde's errors.
#[derive(Clone, Copy)]
pub(super) struct Named<'a> {
    value: &'a Value,
    name: &'a str,
}

impl<'a> Named<'a> {
    fn blame<T>(self, result: Result<T, SerdeError>) -> Result<T, SerdeError> {
        result.map_err(|why| match self.value.term() {
            Some(_) => SerdeError::custom(format_args!("?{}: {why}", self.name)),
            None => SerdeError::custom(format_args!("?{} is unbound, so its field must be an Option", self.name)),
        })
    }

    fn text<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        let shown = self.value.to_string();
        match self.value.as_str() {
            Some(text) if text == shown => visitor.visit_borrowed_str(text),
            _ if self.value.term().is_none() => visitor.visit_none(),
            _ => visitor.visit_string(shown),
        }
    }

    fn number<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        match (self.value.as_i64(), self.value.as_f64(), self.value.as_time()) {
            (Some(whole), ..) => visitor.visit_i64(whole),
            (_, Some(real), _) => visitor.visit_f64(real),
            (.., Some(time)) if time.precision() == Precision::Year => visitor.visit_i64(time.year()),
            _ => self.text(visitor),
        }
    }
}

impl<'a> IntoDeserializer<'a> for Named<'a> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! read_as {
    ($way:ident: $($method:ident)*) => {$(
        fn $method<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, SerdeError> {
            self.blame(self.$way(visitor))
        }
    )*};
}

impl<'a> Deserializer<'a> for Named<'a> {
    type Error = SerdeError;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        self.blame(match self.value.term().map(|term| (term, self.value.as_bool())) {
            Some((_, Some(truth))) => visitor.visit_bool(truth),
            Some((Term::Literal(literal), _)) if is_code(literal) => self.text(visitor),
            // As a float, a whole number beyond 64 bits would lose digits.
            Some((Term::Literal(literal), _))
                if literal.datatype() == xsd::INTEGER && self.value.as_i64().is_none() =>
            {
                match literal.text().parse() {
                    Ok(whole) => visitor.visit_u64(whole),
                    Err(_) => self.text(visitor),
                }
            }
            Some((Term::Literal(_), _)) if self.value.as_f64().is_some() => self.number(visitor),
            _ => self.text(visitor),
        })
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        if self.value.term().is_some() { visitor.visit_some(self) } else { visitor.visit_none() }
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(self, _: &str, visitor: V) -> Result<V::Value, SerdeError> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'a>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value, SerdeError> {
        self.blame(visitor.visit_enum(self.value.to_string().into_deserializer()))
    }

    read_as!(text: deserialize_str deserialize_string deserialize_char);
    read_as!(number: deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_f32 deserialize_f64);
    read_as!(number: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);

    forward_to_deserialize_any! {
        <W: Visitor<'a>>
        bool bytes byte_buf unit unit_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}
