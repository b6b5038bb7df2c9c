//! Every value is one 64-bit [`Id`], and two values are the same exactly when their ids are.
//!
//! The top byte says what kind it is. Integers, truth values, times and confidences are held in the id itself, in
//! their own order, so that a scan compares them without touching text. `"0.8"^^xsd:decimal` as an object and 0.8
//! as a confidence are therefore one id, and join.

use serde::{Deserialize, Serialize};

use crate::model::{Precision, Time};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Id(pub u64);

pub(crate) type IdMap<V> = hashbrown::HashMap<Id, V>;
pub(crate) type IdSet = hashbrown::HashSet<Id>;

const SHIFT: u32 = 56;
const PAYLOAD: u64 = (1 << SHIFT) - 1;
/// Added to a signed payload, so that ids sort as the numbers do.
const BIAS: i64 = 1 << (SHIFT - 1);

const STATEMENT: u8 = 1;
const INTEGER: u8 = 2;
const BOOLEAN: u8 = 3;
const LOCAL: u8 = 4;
/// The bits of an `f64` from 0 to 1 leave the top two clear, so a confidence needs only this one.
const CONFIDENCE: u64 = 1 << 62;

/// For each tag of a time: its precision, and how many of `Time`'s units one step of its payload is.
pub(crate) const TIME_TAGS: [(u8, Precision, i128); 7] = [
    (8, Precision::Century, 1),
    (9, Precision::Decade, 1),
    (10, Precision::Year, 1),
    (11, Precision::Month, 1),
    (12, Precision::Day, 1),
    (13, Precision::Instant, Time::SECOND),
    (14, Precision::Instant, 1000),
];

impl Id {
    /// An empty field of a row, or an unbound variable.
    pub(crate) const NONE: Self = Self(0);
    /// A variable that a pattern found to have no value. Unlike [`Self::NONE`], it joins with nothing. Never stored.
    pub(crate) const ABSENT: Self = Self(1);
    /// The dictionary numbers its terms from here.
    pub(crate) const FIRST_TERM: u64 = 2;
    pub(crate) const MAX: Self = Self(u64::MAX);
    pub(crate) const MAX_STATEMENT: u64 = 1 << 48;
    /// A change may give an automatic id that was never handed out only below this, so that it cannot use them up.
    pub(crate) const MAX_GIVEN_STATEMENT: u64 = 1 << 47;

    const fn tagged(tag: u8, payload: u64) -> Self {
        Self((tag as u64) << SHIFT | payload)
    }

    /// The id with this tag whose signed payload is nearest to `value`.
    pub(crate) fn clamped(tag: u8, value: i128) -> Self {
        Self::tagged(tag, (value.clamp(-i128::from(BIAS), i128::from(BIAS - 1)) as i64 + BIAS) as u64)
    }

    fn signed(tag: u8, value: i128) -> Option<Self> {
        Some(Self::clamped(tag, value)).filter(|id| i128::from(id.signed_payload()) == value)
    }

    #[inline]
    fn signed_payload(self) -> i64 {
        (self.0 & PAYLOAD) as i64 - BIAS
    }

    #[inline]
    fn payload_if(self, tag: u8) -> Option<u64> {
        (self.tag() == tag).then_some(self.0 & PAYLOAD)
    }

    #[inline]
    pub(crate) fn tag(self) -> u8 {
        (self.0 >> SHIFT) as u8
    }

    #[inline]
    pub(crate) fn is_bound(self) -> bool {
        self.0 >= Self::FIRST_TERM
    }

    /// Whether the dictionary holds its text.
    #[inline]
    pub(crate) fn is_term(self) -> bool {
        self.is_bound() && self.tag() == 0
    }

    pub(crate) fn statement(number: u64) -> Self {
        Self::tagged(STATEMENT, number)
    }

    /// The number of an automatic statement id.
    #[inline]
    pub(crate) fn as_statement(self) -> Option<u64> {
        self.payload_if(STATEMENT)
    }

    /// A term that only one query or one load knows, by its place in their own list. Never stored.
    pub(crate) fn local(index: usize) -> Self {
        Self::tagged(LOCAL, index as u64)
    }

    #[inline]
    pub(crate) fn as_local(self) -> Option<usize> {
        self.payload_if(LOCAL).map(|index| index as usize)
    }

    pub(crate) fn integer(value: i64) -> Option<Self> {
        Self::signed(INTEGER, value.into())
    }

    #[inline]
    pub(crate) fn as_integer(self) -> Option<i64> {
        (self.tag() == INTEGER).then(|| self.signed_payload())
    }

    pub(crate) const fn boolean(value: bool) -> Self {
        Self::tagged(BOOLEAN, value as u64)
    }

    #[inline]
    pub(crate) fn as_boolean(self) -> Option<bool> {
        self.payload_if(BOOLEAN).map(|payload| payload != 0)
    }

    /// `value` must lie from 0 to 1.
    #[inline]
    pub(crate) fn confidence(value: f64) -> Self {
        Self(CONFIDENCE | value.abs().to_bits())
    }

    #[inline]
    pub(crate) fn as_confidence(self) -> Option<f64> {
        (self.0 >= CONFIDENCE).then(|| f64::from_bits(self.0 - CONFIDENCE))
    }

    /// None for an instant that 56 bits cannot hold, which the dictionary keeps instead.
    pub(crate) fn time(time: Time) -> Option<Self> {
        if time.precision() != Precision::Instant {
            return Self::signed(TIME_TAGS[time.precision() as usize].0, time.unit());
        }
        let mut instants = TIME_TAGS.into_iter().filter(|(_, precision, _)| *precision == Precision::Instant);
        let (tag, _, step) = instants.find(|(_, _, step)| time.unit() % step == 0)?;
        Self::signed(tag, time.unit() / step)
    }

    #[inline]
    pub(crate) fn is_time(self) -> bool {
        (TIME_TAGS[0].0..=TIME_TAGS[6].0).contains(&self.tag())
    }

    /// A year of four digits, which is the commonest time.
    #[inline]
    pub(crate) fn as_common_year(self) -> Option<u32> {
        let year = self.signed_payload();
        (self.tag() == TIME_TAGS[Precision::Year as usize].0 && (1000..10_000).contains(&year)).then_some(year as u32)
    }

    /// The number of a year, a day or a microsecond, if it is a time of that precision.
    #[inline]
    pub(crate) fn as_time_number(self, precision: Precision) -> Option<i64> {
        let (tag, _, step) = TIME_TAGS[precision as usize];
        match precision {
            Precision::Instant if self.tag() == tag => self.signed_payload().checked_mul(step as i64 / 1000),
            Precision::Instant => (self.tag() == tag + 1).then(|| self.signed_payload()),
            _ => (self.tag() == tag).then(|| self.signed_payload()),
        }
    }

    #[inline]
    pub(crate) fn as_time(self) -> Option<Time> {
        let (_, precision, step) = *TIME_TAGS.get(usize::from(self.tag().wrapping_sub(TIME_TAGS[0].0)))?;
        Some(Time::from_unit(precision, i128::from(self.signed_payload()) * step))
    }
}
