//! The values that are numbers, truth values or times, and the typed columns that can hold each without loss.

use super::value::Value;
use crate::formats::results::is_code;
use crate::model::vocab::xsd;
use crate::model::{Id, Precision, Term, Time};

/// A value that a typed column can hold.
#[derive(Clone, Copy)]
pub(super) enum Scalar {
    Integer(i64),
    Float(f64),
    Boolean(bool),
    Time(Time),
}

impl Scalar {
    #[inline]
    pub(super) fn of_id(id: Id) -> Option<Self> {
        (id.as_confidence().map(Self::Float))
            .or_else(|| id.as_integer().map(Self::Integer))
            .or_else(|| id.as_boolean().map(Self::Boolean))
            .or_else(|| id.as_time().map(Self::Time))
    }

    /// As a number, a code such as `01234` or a whole number beyond 64 bits would lose digits, so neither is one.
    pub(super) fn of_value(value: &Value) -> Option<Self> {
        match value.term()? {
            Term::Literal(literal) if !is_code(literal) => (value.as_i64().map(Self::Integer))
                .or_else(|| value.as_f64().filter(|_| !is_integer_type(literal.datatype())).map(Self::Float))
                .or_else(|| value.as_bool().map(Self::Boolean))
                .or_else(|| value.as_time().map(Self::Time)),
            _ => None,
        }
    }

    pub(super) fn integer(self) -> Option<i64> {
        if let Self::Integer(value) = self { Some(value) } else { None }
    }

    pub(super) fn float(self) -> Option<f64> {
        match self {
            Self::Float(value) => Some(value),
            Self::Integer(value) if value.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS => Some(value as f64),
            _ => None,
        }
    }

    pub(super) fn boolean(self) -> Option<bool> {
        if let Self::Boolean(value) = self { Some(value) } else { None }
    }

    /// The number of a year, a day or a microsecond, if it is a time of that precision and the number fits.
    pub(super) fn time<T: TryFrom<i128>>(self, precision: Precision) -> Option<T> {
        let Self::Time(time) = self else { return None };
        let step = if precision == Precision::Instant { Time::SECOND / 1_000_000 } else { 1 };
        let fits = time.precision() == precision && time.unit() % step == 0;
        T::try_from(time.unit() / step).ok().filter(|_| fits)
    }
}

/// For the datatype of a number.
fn is_integer_type(datatype: &str) -> bool {
    !matches!(datatype.strip_prefix(xsd::BASE), Some("decimal" | "double" | "float"))
}
