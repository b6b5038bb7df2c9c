//! Comparing two values in a condition, and the total order of `ORDER BY`, `MIN` and `MAX`.

use std::cmp::Ordering;

use super::calendar::Calendar;
use super::datum::{Datum, Value, is_text};
use super::digits::Digits;
use crate::algebra::Typing;
use crate::engine::context::Worker;
use crate::model::number::Number;
use crate::model::vocab::elkg;
use crate::model::{Literal, Term, Time, iri};
use crate::storage::{Id, KeyParts, Keys};
use crate::syntax::operator::Comparison;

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

/// Whether ids of this one's kind sort by their bits. By XSD's rules an automatic id is an IRI, so 13 comes before 3.
#[inline]
pub(crate) fn sorts_by_bits(id: Id, typing: Typing) -> bool {
    ordered_kind(id) != 0 && (typing == Typing::Loose || id.as_statement().is_none())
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
    /// A duration, or a time of day.
    Length(i128),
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
    pub(crate) fn sort_key(&mut self, id: Id, typing: Typing) -> SortKey {
        if let Some(number) = id.as_statement().filter(|_| typing == Typing::Loose) {
            return SortKey::Node(self.shared.view.keys.statement_namespace().to_owned(), number);
        }
        let inline =
            Number::of_id(id).map(|number| number_key(number, None)).or_else(|| id.as_time().map(SortKey::Time));
        let spelled = || {
            let term = id.is_bound().then(|| self.term(id))?;
            self.or_fail(term).map(|term| key_of_term(term, typing))
        };
        inline.or_else(spelled).unwrap_or(SortKey::Unbound)
    }

    /// Whether the id is of a node that equals nothing but itself.
    #[inline]
    pub(super) fn is_name(&mut self, id: Id, typing: Typing) -> bool {
        id.as_statement().is_some()
            || (id.is_term() || id.as_local().is_some())
                && matches!(self.key(id), Ok(Some(key)) if match Keys::parts(key) {
                    KeyParts::Node(text) => typing == Typing::Strict || is_name(text),
                    parts => matches!(parts, KeyParts::Blank),
                })
    }

    /// None if the two cannot be compared in this way.
    #[inline]
    pub(super) fn compare(&mut self, comparison: Comparison, typing: Typing, a: &Value, b: &Value) -> Option<bool> {
        if let (Value::Id(a), Value::Id(b)) = (a, b) {
            if let Some(order) = order_of_bits(*a, *b).filter(|_| sorts_by_bits(*a, typing)) {
                return Some(comparison.accepts(order));
            }
            if is_equality(comparison) && (self.is_name(*a, typing) || self.is_name(*b, typing)) {
                return Some((a == b) == (comparison == Comparison::Equal));
            }
        }
        self.compare_values(comparison, typing, a, b)
    }

    fn compare_values(&mut self, comparison: Comparison, typing: Typing, a: &Value, b: &Value) -> Option<bool> {
        if let Some((one, other)) = self.number(a, typing).zip(self.number(b, typing)) {
            let mut order = one.compare(other);
            if order == Some(Ordering::Equal) && one.may_hide_digits_from(other) {
                order = Some(Digits::compare(self.datum(a)?.term.text()?, self.datum(b)?.term.text()?));
            }
            return Some(order.map_or(comparison == Comparison::NotEqual, |order| comparison.accepts(order)));
        }
        // A time that an id holds has no zone that could matter.
        let is_inline = |value: &Value| matches!(value, Value::Id(id) if id.is_time());
        if (typing == Typing::Loose || is_inline(a) && is_inline(b))
            && let Some((a, b)) = self.time_or_year(a, typing).zip(self.time_or_year(b, typing))
            && (typing == Typing::Loose || a.precision() == b.precision())
        {
            return Some(comparison.accepts(a.relate(b)));
        }
        let [a, b] = [self.datum(a)?, self.datum(b)?];
        if let Some((a, b)) = a.calendar().and_then(|own| Some((own, b.calendar()?))) {
            return a.compare(comparison, b);
        }
        if is_equality(comparison) {
            return self.equals(&a, &b, typing).map(|equal| equal == (comparison == Comparison::Equal));
        }
        let order = match (&a.term, &b.term, a.truth(typing).zip(b.truth(typing))) {
            (.., Some((one, other))) => one.cmp(&other),
            (Term::Node(one), Term::Node(other), _)
                if typing == Typing::Loose && a.number(typing).or(b.number(typing)).is_none() =>
            {
                one.cmp(other)
            }
            (Term::Literal(a), Term::Literal(b), _) if is_text(a) && is_text(b) && a.language() == b.language() => {
                a.text().cmp(b.text())
            }
            // Any term is as large as itself, as in Oxigraph.
            (one, other, _) if typing == Typing::Strict && one == other => Ordering::Equal,
            _ => return None,
        };
        Some(comparison.accepts(order))
    }

    /// For two values that are not both numbers or both times.
    fn equals(&mut self, a: &Datum, b: &Datum, typing: Typing) -> Option<bool> {
        let is_understood = |datum: &Datum| {
            datum.number(typing).is_some()
                || datum.time.is_some()
                || datum.truth(typing).is_some()
                || datum.literal().is_some_and(is_text)
                || datum.calendar().is_some()
        };
        match (&a.term, &b.term, a.truth(typing).zip(b.truth(typing))) {
            (Term::Triple(a), Term::Triple(b), _) if a[..2] == b[..2] => {
                self.compare(Comparison::Equal, typing, &Value::of(&a[2]), &Value::of(&b[2]))
            }
            (one, other, _) if one == other => Some(true),
            (.., Some((one, other))) => Some(one == other),
            // Two spellings of a datatype that is not known may well be one value.
            (Term::Literal(one), Term::Literal(other), _) if one.language().or(other.language()).is_none() => {
                (is_understood(a) && is_understood(b)).then_some(false)
            }
            _ => Some(false),
        }
    }
}

fn is_equality(comparison: Comparison) -> bool {
    matches!(comparison, Comparison::Equal | Comparison::NotEqual)
}

fn key_of_term(term: Term, typing: Typing) -> SortKey {
    let datum = match term {
        Term::Blank(label) => return SortKey::Blank(label),
        Term::Node(text) if typing == Typing::Strict => {
            return SortKey::Node(iri::of(&text, elkg::NAME).into_owned(), 0);
        }
        Term::Node(text) if is_name(&text) => return SortKey::Node(text, 0),
        Term::Triple(parts) => return SortKey::Triple(parts.map(|part| key_of_term(part, typing)).into()),
        other => Datum::of(other),
    };
    let number = datum.number(typing).map(|number| number_key(number, datum.term.text()));
    let valued = number.or(datum.time.map(SortKey::Time)).or(datum.truth(typing).map(SortKey::Truth));
    valued.unwrap_or_else(|| match (datum.calendar().and_then(Calendar::length), datum.literal()) {
        (Some(length), _) => SortKey::Length(length),
        (_, Some(literal)) => SortKey::Text(literal.clone()),
        _ => SortKey::Node(datum.term.text().unwrap_or_default().to_owned(), 0),
    })
}

/// Whether a node's text is neither a number nor a truth value.
#[inline]
pub(crate) fn is_name(text: &str) -> bool {
    match text.as_bytes() {
        [b'0'..=b'9' | b'+' | b'-' | b'.', ..] => crate::model::number_datatype(text).is_none(),
        other => other != b"true" && other != b"false",
    }
}
