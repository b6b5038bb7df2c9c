//! One cell of a typed column, and the text that a CSV file would have for it.

use std::fmt::Write;

use crate::model::vocab::xsd;
use crate::model::{Time, bare_datatype};

/// An `f64` holds every whole number up to this size.
const EXACT_WHOLES: u64 = 1 << 53;
/// An `f64` holds every power of ten up to this one.
const EXACT_POWERS: i8 = 22;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Value<'a> {
    /// Null, or NaN.
    Empty,
    Text(&'a str),
    Integer(i64),
    Float(f64),
    /// Its digits, and how many of them come after the point.
    Decimal(i128, i8),
    Truth(bool),
    Time(Time),
    Uuid(&'a [u8; 16]),
    /// A list, a struct or a map.
    Nested,
    /// It cannot be stored. The reason ends a sentence that begins with the column.
    Unfit(&'static str),
}

impl Value<'_> {
    #[inline]
    pub(crate) fn float(number: f64) -> Self {
        if number.is_nan() { Self::Empty } else { Self::Float(number) }
    }

    #[inline]
    pub(crate) fn decimal(digits: i128, scale: i8) -> Self {
        i64::try_from(digits).ok().filter(|_| scale == 0).map_or(Self::Decimal(digits, scale), Self::Integer)
    }

    /// The whole number that it is. pandas makes floats of a column of integers that has a gap.
    #[inline]
    pub(crate) fn whole(self) -> Option<i64> {
        match self {
            Self::Integer(number) => Some(number),
            Self::Float(number) if number.abs() <= EXACT_WHOLES as f64 && number as i64 as f64 == number => {
                Some(number as i64)
            }
            _ => None,
        }
    }

    /// The very number that its text would be read as, where arithmetic can tell.
    #[inline]
    pub(crate) fn number(self) -> Option<f64> {
        match self {
            Self::Integer(number) => Some(number as f64),
            Self::Float(number) => Some(number),
            Self::Decimal(digits, scale @ 0..=EXACT_POWERS) if digits.unsigned_abs() <= EXACT_WHOLES.into() => {
                Some(digits as i64 as f64 / 10_u128.pow(scale as u32) as f64)
            }
            _ => None,
        }
    }

    /// Appends it as the name of a node, a time or a confidence. The float 2.0 is `2` there.
    pub(crate) fn push_name(self, out: &mut String) {
        match self {
            Self::Truth(truth) => out.push_str(if truth { "true" } else { "false" }),
            _ => self.whole().map_or(self, Self::Integer).push_literal(out),
        }
    }

    /// Appends it as a cell that is read as a literal, if it is a number, a truth value or a time.
    pub(crate) fn push_literal(self, out: &mut String) {
        match self {
            Self::Empty | Self::Nested | Self::Unfit(_) => {}
            Self::Text(text) => out.push_str(text),
            Self::Integer(number) => out.push_str(itoa::Buffer::new().format(number)),
            Self::Float(f64::INFINITY) => push_typed("INF", xsd::DOUBLE, out),
            Self::Float(f64::NEG_INFINITY) => push_typed("-INF", xsd::DOUBLE, out),
            Self::Float(number) => out.push_str(ryu::Buffer::new().format(number)),
            Self::Decimal(digits, scale) => push_decimal(digits, scale, out),
            Self::Truth(truth) => push_typed(if truth { "true" } else { "false" }, xsd::BOOLEAN, out),
            Self::Time(time) => match time.to_string() {
                text if bare_datatype(&text).is_some() => out.push_str(&text),
                text => push_typed(&text, time.datatype(), out),
            },
            Self::Uuid(bytes) => {
                for (at, byte) in bytes.iter().enumerate() {
                    let dash = if matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" };
                    let _ = write!(out, "{dash}{byte:02x}");
                }
            }
        }
    }
}

fn push_typed(text: &str, datatype: &str, out: &mut String) {
    out.extend(["\"", text, "\"^^<", datatype, ">"]);
}

fn push_decimal(digits: i128, scale: i8, out: &mut String) {
    let places = usize::from(scale.unsigned_abs());
    let size = digits.unsigned_abs();
    out.extend((digits < 0).then_some('-'));
    if scale > 0 {
        let _ = write!(out, "{size:0width$}", width = places + 1);
        out.insert(out.len() - places, '.');
    } else {
        out.push_str(itoa::Buffer::new().format(size));
        out.extend(std::iter::repeat_n('0', if size == 0 { 0 } else { places }));
    }
}
