//! Numbers, with XSD's types and its rule that the wider of two types wins.

use std::cmp::Ordering;

use oxsdatatypes::{Decimal, Double, Float};

use crate::model::vocab::xsd;
use crate::model::{Id, Literal, Term, confidence, number_datatype};

/// An operator of arithmetic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Number {
    Integer(i64),
    Decimal(Decimal),
    /// A decimal that is held as an `f64`: a confidence, or one with too many digits.
    Real(f64),
    Float(f32),
    Double(f64),
}

/// A [`Decimal`] counts in parts of this size.
const ONE: i128 = 1_000_000_000_000_000_000;

/// From here on an `f64` no longer holds every whole number. An exact result that needs one has no value.
const LAST_EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// The number that a literal is, or that a node's text spells.
pub(crate) fn number_of(term: &Term) -> Option<Number> {
    let (text, datatype) = match term {
        Term::Node(text) => (text.as_str(), number_datatype(text)?),
        Term::Literal(literal) => (literal.text(), literal.datatype()),
        _ => return None,
    };
    Number::read(text, datatype.strip_prefix(xsd::BASE)?)
}

fn from_parts(parts: i128) -> Decimal {
    Decimal::from_be_bytes(parts.to_be_bytes())
}

/// The decimal that an `f64` prints as, in parts of [`ONE`].
#[inline]
fn parts_of(value: f64) -> Option<i128> {
    let short = (value * 1e12 + 0.5) as i64;
    if (0.0..=1.0).contains(&value) && short as f64 / 1e12 == value {
        return Some(i128::from(short * 1_000_000));
    }
    Some(i128::from_be_bytes(confidence::to_text(value).parse::<Decimal>().ok()?.to_be_bytes()))
}

impl Number {
    /// `datatype` is the local name of an XSD type.
    pub(crate) fn read(text: &str, datatype: &str) -> Option<Self> {
        let spelled = number_datatype(text);
        let decimal = || text.parse().ok().map(Self::Decimal).or_else(|| text.parse().ok().map(Self::Real));
        let is_floating = spelled.is_some() || matches!(text, "INF" | "+INF" | "-INF" | "NaN");
        match datatype {
            "decimal" if spelled != Some(xsd::DOUBLE) => {
                spelled.or(text.ends_with('.').then_some("")).and_then(|_| decimal())
            }
            "double" if is_floating => text.parse().ok().map(Self::Double),
            "float" if is_floating => text.parse().ok().map(Self::Float),
            "integer" | "int" | "long" | "short" | "byte" | "unsignedLong" | "unsignedInt" | "unsignedShort"
            | "unsignedByte" | "positiveInteger" | "negativeInteger" | "nonPositiveInteger" | "nonNegativeInteger"
                if spelled == Some(xsd::INTEGER) =>
            {
                text.parse().ok().map(Self::Integer).or_else(decimal)
            }
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn of_id(id: Id) -> Option<Self> {
        id.as_confidence().map(Self::Real).or_else(|| id.as_integer().map(Self::Integer))
    }

    /// Its id, if it needs no dictionary.
    #[inline]
    pub(crate) fn id(self) -> Option<Id> {
        match self {
            Self::Integer(value) => Id::integer(value),
            Self::Real(value) if (0.0..=1.0).contains(&value) => Some(Id::confidence(value)),
            _ => None,
        }
    }

    pub(crate) fn literal(self) -> Literal {
        match self {
            Self::Integer(value) => Literal::known(value.to_string(), xsd::INTEGER),
            Self::Decimal(value) => Literal::known(value.to_string(), xsd::DECIMAL),
            Self::Real(value) => confidence::to_literal(value),
            Self::Float(value) => Literal::known(Float::from(value).to_string(), xsd::FLOAT),
            Self::Double(value) => Literal::known(Double::from(value).to_string(), xsd::DOUBLE),
        }
    }

    pub(crate) fn is_integer(self) -> bool {
        matches!(self, Self::Integer(_))
    }

    pub(crate) fn to_f64(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            // Through the text, so that 0.1 is the very `f64` that a confidence of 0.1 is.
            Self::Decimal(value) => value.to_string().parse().unwrap_or(f64::NAN),
            Self::Real(value) | Self::Double(value) => value,
            Self::Float(value) => value.into(),
        }
    }

    /// Its exact value, in parts of [`ONE`].
    #[inline]
    pub(crate) fn parts(self) -> Option<i128> {
        match self {
            Self::Integer(value) => Some(i128::from(value) * ONE),
            Self::Decimal(value) => Some(i128::from_be_bytes(value.to_be_bytes())),
            Self::Real(value) => parts_of(value),
            Self::Float(_) | Self::Double(_) => None,
        }
    }

    fn width(self) -> u8 {
        match self {
            Self::Integer(_) => 0,
            Self::Decimal(_) | Self::Real(_) => 1,
            Self::Float(_) => 2,
            Self::Double(_) => 3,
        }
    }

    fn of_width(width: u8, value: f64) -> Option<Self> {
        match width {
            2 => Some(Self::Float(value as f32)),
            3 => Some(Self::Double(value)),
            _ => (value.abs() < LAST_EXACT).then_some(Self::Real(value)),
        }
    }

    /// As an operand of an operation on numbers of this width.
    fn widened(self, width: u8) -> f64 {
        if width == 2 { (self.to_f64() as f32).into() } else { self.to_f64() }
    }

    /// Whether two integers or decimals that compare as equal may still differ in digits that were rounded away.
    pub(crate) fn may_hide_digits_from(self, other: Self) -> bool {
        self.width().max(other.width()) == 1 && [self, other].iter().any(|number| matches!(number, Self::Real(_)))
    }

    pub(crate) fn compare(self, other: Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => Some(a.cmp(&b)),
            (Self::Real(a), Self::Real(b)) => a.partial_cmp(&b),
            _ => self.parts().zip(other.parts()).map(|(a, b)| a.cmp(&b)).or_else(|| {
                let width = self.width().max(other.width());
                self.widened(width).partial_cmp(&other.widened(width))
            }),
        }
    }

    pub(crate) fn apply(self, operator: Operator, other: Self) -> Option<Self> {
        let whole = match (self, other, operator) {
            (Self::Integer(a), Self::Integer(b), Operator::Add) => a.checked_add(b).map(Self::Integer),
            (Self::Integer(a), Self::Integer(b), Operator::Subtract) => a.checked_sub(b).map(Self::Integer),
            (Self::Integer(a), Self::Integer(b), Operator::Multiply) => a.checked_mul(b).map(Self::Integer),
            _ => None,
        };
        let exact = || {
            let (a, b) = (from_parts(self.parts()?), from_parts(other.parts()?));
            let result = match operator {
                Operator::Add => a.checked_add(b),
                Operator::Subtract => a.checked_sub(b),
                Operator::Multiply => a.checked_mul(b),
                Operator::Divide => a.checked_div(b),
            };
            result.map(Self::Decimal)
        };
        whole.or_else(exact).or_else(|| {
            let width = self.width().max(other.width());
            let (a, b) = (self.widened(width), other.widened(width));
            Self::of_width(width, a).and(Self::of_width(width, b))?;
            let result = match operator {
                Operator::Add => a + b,
                Operator::Subtract => a - b,
                Operator::Multiply => a * b,
                Operator::Divide => a / b,
            };
            Self::of_width(width, result)
        })
    }

    /// Applies a function that keeps the type, given once for exact numbers and once for the others.
    pub(crate) fn map(self, exact: fn(Decimal) -> Option<Decimal>, rough: fn(f64) -> f64) -> Option<Self> {
        match self.parts() {
            Some(parts) if self.is_integer() => Self::Decimal(exact(from_parts(parts))?).truncated(),
            Some(parts) => exact(from_parts(parts)).map(Self::Decimal),
            None => Self::of_width(self.width(), rough(self.to_f64())),
        }
    }

    pub(crate) fn truncated(self) -> Option<Self> {
        let rough = || Some(self.to_f64()).filter(|value| value.abs() < 1e19).map(|value| value as i128);
        self.parts().map(|parts| parts / ONE).or_else(rough)?.try_into().ok().map(Self::Integer)
    }

    pub(crate) fn to_decimal(self) -> Option<Self> {
        let exact = self.parts().or_else(|| parts_of(self.to_f64()));
        let rough = || match self {
            Self::Real(value) => Self::of_width(1, value),
            _ => Some(self.to_f64()).filter(|value| value.is_finite()).map(Self::Real),
        };
        exact.map(|parts| Self::Decimal(from_parts(parts))).or_else(rough)
    }
}

/// A running sum. Integers and decimals are added exactly, so their order plays no part.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Sum {
    exact: i128,
    rough: f64,
    count: u64,
    width: u8,
    spoiled: bool,
}

impl Sum {
    #[inline]
    pub(crate) fn add(&mut self, number: Option<Number>) {
        let Some(number) = number else { return self.spoiled = true };
        match number.parts().and_then(|parts| self.exact.checked_add(parts)) {
            Some(exact) => self.exact = exact,
            None => self.rough += number.to_f64(),
        }
        self.spoiled |= matches!(number, Number::Real(value) if value.abs() >= LAST_EXACT);
        self.width = self.width.max(number.width());
        self.count += 1;
    }

    /// Adds the ids if they are all confidences of at most twelve digits, and says whether they were.
    pub(crate) fn add_short_confidences(&mut self, ids: &[Id]) -> bool {
        // Adding 2^52 rounds to a whole number, which the low bits then hold. This loop compiles to vector code.
        const WHOLE: f64 = 4_503_599_627_370_496.0;
        let (zero, mut total, mut wrong) = (Id::confidence(0.0).0, 0_u64, 0);
        for id in ids {
            let bits = id.0 ^ zero;
            let rounded = f64::from_bits(bits) * 1e12 + WHOLE;
            total = total.wrapping_add(rounded.to_bits() ^ WHOLE.to_bits());
            wrong |= (((rounded - WHOLE) / 1e12).to_bits() ^ bits) | (bits & zero);
        }
        let is_right = wrong == 0 && ids.len() < 1 << 20;
        if is_right && !ids.is_empty() {
            self.merge(Self {
                exact: i128::from(total) * 1_000_000,
                count: ids.len() as u64,
                width: 1,
                ..Self::default()
            });
        }
        is_right
    }

    pub(crate) fn merge(&mut self, other: Self) {
        match self.exact.checked_add(other.exact) {
            Some(exact) => self.exact = exact,
            None => self.rough += Number::Decimal(from_parts(other.exact)).to_f64(),
        }
        self.rough += other.rough;
        self.count += other.count;
        self.width = self.width.max(other.width);
        self.spoiled |= other.spoiled;
    }

    pub(crate) fn total(self) -> Option<Number> {
        let exact = Number::Decimal(from_parts(self.exact));
        match self.width {
            _ if self.spoiled => None,
            0 if self.rough == 0.0 => exact.truncated().or(Some(exact)),
            1 if self.rough == 0.0 => Some(exact),
            width => Number::of_width(width, exact.to_f64() + self.rough),
        }
    }

    /// With `as_confidence`, a mean from 0 to 1 has the digits of a confidence rather than those of a decimal.
    pub(crate) fn mean(self, as_confidence: bool) -> Option<Number> {
        let count = i128::from(self.count);
        match self.width {
            _ if count == 0 => self.total(),
            1 if as_confidence && !self.spoiled && self.rough == 0.0 && (0..=count * ONE).contains(&self.exact) => {
                Some(Number::Real(confidence::tidy(self.exact as f64 / (count * ONE) as f64)))
            }
            _ => self.total()?.apply(Operator::Divide, Number::Integer(self.count as i64)),
        }
    }
}
