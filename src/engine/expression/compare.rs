//! Comparing two values in a condition, and the total order of `ORDER BY`, `MIN` and `MAX`.

use std::cmp::Ordering;

use super::digits::Digits;
use super::foreign::Operation;
use super::number::Number;
use super::value::{Datum, Value};
use crate::engine::Worker;
use crate::model::vocab::{elkg, xsd};
use crate::model::{Literal, Term, Time, iri};
use crate::storage::{Id, KeyParts, Keys};
use crate::syntax::ast::Comparison;

/// Ids of one kind other than zero are in the order of their values.
#[inline]
pub(crate) fn ordered_kind(id: Id) -> u8 {
    match id.tag() {
        64.. => 64,
        _ if id.as_local().is_some() => 0,
        tag => tag,
    }
}

/// The bits in which any id differs from the first.
#[inline]
pub(crate) fn differing_bits(ids: &[Id]) -> u64 {
    ids.first().map_or(0, |first| ids.iter().fold(0, |bits, id| bits | (id.0 ^ first.0)))
}

/// The order of two ids, where their bits tell it.
#[inline]
pub(crate) fn order_of_bits(a: Id, b: Id) -> Option<Ordering> {
    let kind = ordered_kind(a);
    (kind != 0 && kind == ordered_kind(b)).then(|| a.cmp(&b))
}

/// Where a value comes in a sorted result. Values that are equal, such as 1 and 1.0, have the same key.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SortKey {
    Unbound,
    Blank(String),
    /// An automatic id is its namespace and its number.
    Node(String, u64),
    /// The bits of the nearest `f64`, in its order, and the exact value: in parts, or where it has too many in digits.
    Number(i64, Option<i128>, Option<Digits>),
    Time(Time),
    Truth(bool),
    Text(Literal),
    Triple(Vec<SortKey>),
}

/// `text` is the number as it was written, if it was.
fn number_key(number: Number, text: Option<&str>) -> SortKey {
    let digits = matches!(number, Number::Real(_)).then(|| text.map(Digits::of)).flatten();
    let (value, bits) = (number.to_f64(), (number.to_f64() + 0.0).to_bits() as i64);
    SortKey::Number(
        if bits < 0 { bits ^ i64::MAX } else { bits },
        number.parts().or(Number::Real(value).parts()),
        digits,
    )
}

impl Worker {
    pub(crate) fn sort_key(&mut self, id: Id) -> SortKey {
        if let Some(number) = id.as_statement() {
            return SortKey::Node(self.shared.view.keys.statement_namespace().to_owned(), number);
        }
        let inline =
            Number::of_id(id).map(|number| number_key(number, None)).or_else(|| id.as_time().map(SortKey::Time));
        let spelled = || {
            let term = id.is_bound().then(|| self.term(id))?;
            self.or_fail(term).map(|term| self.key_of_term(term))
        };
        inline.or_else(spelled).unwrap_or(SortKey::Unbound)
    }

    fn key_of_term(&mut self, term: Term) -> SortKey {
        match term {
            Term::Blank(label) => return SortKey::Blank(label),
            Term::Node(text) if self.shared.sparql => return SortKey::Node(iri::of(&text, elkg::NAME).into_owned(), 0),
            Term::Node(text) if is_name(&text) => return SortKey::Node(text, 0),
            Term::Triple(parts) => {
                return SortKey::Triple(parts.into_iter().map(|part| self.key_of_term(part)).collect());
            }
            _ => {}
        }
        let Some(datum) = self.datum(&self.make(term)) else { return SortKey::Unbound };
        let valued = datum
            .number
            .map(|number| number_key(number, datum.term.text()))
            .or(datum.time.map(SortKey::Time))
            .or(datum.truth.map(SortKey::Truth));
        valued.unwrap_or_else(|| match datum.literal() {
            Some(literal) => SortKey::Text(literal.clone()),
            None => SortKey::Node(datum.term.text().unwrap_or_default().to_owned(), 0),
        })
    }

    /// Whether the id is of a node that equals nothing but itself.
    #[inline]
    pub(super) fn is_name(&mut self, id: Id) -> bool {
        let sparql = self.shared.sparql;
        id.as_statement().is_some()
            || (id.is_term() || id.as_local().is_some())
                && matches!(self.key(id), Ok(Some(key)) if match Keys::parts(key) {
                    KeyParts::Node(text) => sparql || is_name(text),
                    parts => matches!(parts, KeyParts::Blank),
                })
    }

    /// None if the two cannot be compared in this way.
    #[inline]
    pub(super) fn compare(&mut self, comparison: Comparison, a: &Value, b: &Value) -> Option<bool> {
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        if let (Value::Id(a), Value::Id(b)) = (a, b) {
            if let Some(order) = order_of_bits(*a, *b).filter(|_| a.as_statement().is_none() || !self.shared.sparql) {
                return Some(comparison.accepts(order));
            }
            if is_equality && (self.is_name(*a) || self.is_name(*b)) {
                return Some((a == b) == (comparison == Comparison::Equal));
            }
        }
        self.compare_values(comparison, is_equality, a, b)
    }

    fn compare_values(&mut self, comparison: Comparison, is_equality: bool, a: &Value, b: &Value) -> Option<bool> {
        if let Some((one, other)) = self.number(a).zip(self.number(b)) {
            let mut order = one.compare(other);
            if order == Some(Ordering::Equal) && one.may_hide_digits_from(other) {
                let (a, b) = (self.datum(a)?, self.datum(b)?);
                order = Some(Digits::compare(a.term.text()?, b.term.text()?));
            }
            return Some(order.map_or(comparison == Comparison::NotEqual, |order| comparison.accepts(order)));
        }
        if self.shared.foreign.is_some() && (self.is_foreign(a) || self.is_foreign(b)) {
            let truth = self.foreign(Operation::Compare(comparison), [a, b])?;
            return self.truth(&truth);
        }
        if let Some((a, b)) = self.time_or_year(a).zip(self.time_or_year(b))
            && (!self.shared.sparql || a.precision() == b.precision())
        {
            return Some(comparison.accepts(a.relate(b)));
        }
        let (a, b) = (self.datum(a)?, self.datum(b)?);
        if is_equality {
            return self.equals(&a, &b).map(|equal| equal == (comparison == Comparison::Equal));
        }
        let order = match (&a.term, &b.term) {
            _ if a.truth.is_some() && b.truth.is_some() => a.truth.cmp(&b.truth),
            (Term::Node(one), Term::Node(other)) if !self.shared.sparql && a.number.or(b.number).is_none() => {
                one.cmp(other)
            }
            (Term::Literal(a), Term::Literal(b)) if is_text(a) && is_text(b) && a.language() == b.language() => {
                a.text().cmp(b.text())
            }
            // As in spareval, so that an answer does not depend on which of the two gives it.
            (one, other) if self.shared.sparql && one == other => Ordering::Equal,
            _ => return None,
        };
        Some(comparison.accepts(order))
    }

    /// For two values that are not both numbers or both times.
    fn equals(&mut self, a: &Datum, b: &Datum) -> Option<bool> {
        let is_understood = |datum: &Datum| {
            datum.number.is_some()
                || datum.time.is_some()
                || datum.truth.is_some()
                || datum.literal().is_some_and(is_text)
        };
        match (&a.term, &b.term) {
            (Term::Triple(a), Term::Triple(b)) => {
                let (one, other) = (self.make(&a[2]), self.make(&b[2]));
                if a[..2] == b[..2] { self.compare(Comparison::Equal, &one, &other) } else { Some(false) }
            }
            (one, other) if one == other => Some(true),
            _ if a.truth.is_some() && b.truth.is_some() => Some(a.truth == b.truth),
            // Two spellings of a datatype that is not known may well be one value.
            (Term::Literal(one), Term::Literal(other)) if one.language().or(other.language()).is_none() => {
                (is_understood(a) && is_understood(b)).then_some(false)
            }
            _ => Some(false),
        }
    }
}

/// Whether a node's text is neither a number nor a truth value.
#[inline]
pub(crate) fn is_name(text: &str) -> bool {
    match text.as_bytes() {
        [b'0'..=b'9' | b'+' | b'-' | b'.', ..] => crate::model::number_datatype(text).is_none(),
        other => other != b"true" && other != b"false",
    }
}

pub(super) fn is_text(literal: &Literal) -> bool {
    literal.language().is_some() || literal.datatype() == xsd::STRING
}
