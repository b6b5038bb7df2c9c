//! Conditions on one column, in a form that a scan checks on ids alone.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use crate::model::{Moment, Precision, Span, Time};
use crate::storage::{Days, Id, TIME_TAGS, Zone};
use crate::syntax::operator::Comparison;

#[derive(Clone)]
pub(crate) enum Test {
    /// Between these ids, both included.
    Range(Id, Id),
    /// No confidence, which counts as 1, or at least this one.
    AtLeastOrNone(Id),
    Time(Box<TimeTest>),
}

impl Test {
    pub(crate) const PRESENT: Self = Self::Range(Id(Id::FIRST_TERM), Id::MAX);
    pub(crate) const ABSENT: Self = Self::Range(Id::NONE, Id::NONE);

    /// None for `!=`, which is no range.
    pub(crate) fn confidence(comparison: Comparison, bound: f64) -> Option<Self> {
        let (zero, one) = (Id::confidence(0.0), Id::confidence(1.0));
        // Just outside the ids of confidences, for a bound outside their range.
        let at = if bound < 0.0 {
            zero.0 - 1
        } else if bound > 1.0 {
            one.0 + 1
        } else {
            Id::confidence(bound).0
        };
        let (low, high) = match comparison {
            _ if bound.is_nan() => return None,
            Comparison::Equal => (at, at),
            Comparison::Less => (zero.0, at - 1),
            Comparison::LessOrEqual => (zero.0, at),
            Comparison::Greater => (at + 1, one.0),
            Comparison::GreaterOrEqual => (at, one.0),
            Comparison::NotEqual => return None,
        };
        Some(Self::Range(Id(low), Id(high)))
    }

    pub(crate) fn time(comparison: Comparison, bound: Time) -> Option<Self> {
        let (lower, upper) = match comparison {
            Comparison::Equal => (Included(bound.start()), Included(bound.end())),
            Comparison::Less => (Unbounded, Excluded(bound.start())),
            Comparison::LessOrEqual => (Unbounded, Included(bound.end())),
            Comparison::Greater => (Excluded(bound.end()), Unbounded),
            Comparison::GreaterOrEqual => (Included(bound.start()), Unbounded),
            Comparison::NotEqual => return None,
        };
        Some(Self::Time(Box::new(TimeTest::new(lower, upper, false))))
    }

    /// Passes only the times of one precision, since XSD does not compare a year with a date.
    pub(crate) fn only(mut self, precision: Precision) -> Self {
        if let Self::Time(test) = &mut self {
            test.only = Some(precision);
            TIME_TAGS.iter().filter(|tag| tag.1 != precision).for_each(|tag| test.ranges[usize::from(tag.0)].1 = 0);
        }
        self
    }

    /// Whether a block with this zone can have a row that passes.
    pub(crate) fn may_pass(&self, zone: &Zone) -> bool {
        match self {
            Self::Range(low, high) if low.as_confidence().is_some() && high.as_confidence().is_some() => {
                *low <= zone.confidence.1 && zone.confidence.0 <= *high
            }
            Self::Range(..) | Self::AtLeastOrNone(_) => true,
            Self::Time(test) => test.days.touch(zone.times),
        }
    }
}

/// Passes the times that lie between those which contain two moments, in their own precision.
///
/// Times of one precision have consecutive ids, so that is one range of ids for each tag.
#[derive(Clone)]
pub(crate) struct TimeTest {
    lower: Bound<Moment>,
    upper: Bound<Moment>,
    /// By tag: the first id that passes, and how many do.
    ranges: [(u64, u64); 16],
    only: Option<Precision>,
    pub days: Days,
}

impl TimeTest {
    fn new(lower: Bound<Moment>, upper: Bound<Moment>, none_passes: bool) -> Self {
        let mut ranges = [(0, 0); 16];
        ranges[0].1 = none_passes.into();
        for (tag, precision, step) in TIME_TAGS {
            let (low, high) = Self::units(lower, upper, precision);
            let (low, high) = (Id::clamped(tag, -(-low).div_euclid(step)), Id::clamped(tag, high.div_euclid(step)));
            ranges[usize::from(tag)] = (low.0, (high.0 + 1).saturating_sub(low.0));
        }
        let moment = |bound, open| if let Included(moment) | Excluded(moment) = bound { moment } else { open };
        let days = Days::of(Span { start: moment(lower, Span::ALWAYS.start), end: moment(upper, Span::ALWAYS.end) });
        Self { lower, upper, ranges, only: None, days }
    }

    fn units(lower: Bound<Moment>, upper: Bound<Moment>, precision: Precision) -> (i128, i128) {
        let unit = |bound, inward, open| match bound {
            Included(moment) => Time::containing(moment, precision).unit(),
            Excluded(moment) => Time::containing(moment, precision).unit() + inward,
            Unbounded => open,
        };
        (unit(lower, 1, Span::ALWAYS.start), unit(upper, -1, Span::ALWAYS.end))
    }

    /// Wrong for the rare time that the dictionary holds, which needs [`Self::passes`].
    #[inline]
    pub(crate) fn passes_id(&self, id: Id) -> bool {
        let (first, count) = self.ranges[usize::from(id.tag() & 15)];
        id.0.wrapping_sub(first) < count
    }

    pub(crate) fn passes(&self, time: Option<Time>) -> bool {
        let Some(time) = time else { return self.passes_id(Id::NONE) };
        let (low, high) = Self::units(self.lower, self.upper, time.precision());
        (low..=high).contains(&time.unit()) && self.only.is_none_or(|only| only == time.precision())
    }
}

/// A time clause: what the start and the end of a statement's validity must be. An open end passes.
pub(crate) struct WindowTest {
    pub from: TimeTest,
    pub to: TimeTest,
}

impl WindowTest {
    pub(crate) fn new(window: Span, throughout: bool) -> Self {
        let (starts_by, lasts_to) = if throughout { (window.start, window.end) } else { (window.end, window.start) };
        Self {
            from: TimeTest::new(Unbounded, Included(starts_by), true),
            to: TimeTest::new(Included(lasts_to), Unbounded, true),
        }
    }

    /// Whether something within these days can pass.
    pub(crate) fn may_pass(&self, validity: Days) -> bool {
        validity.0 <= self.from.days.1 && validity.1 >= self.to.days.0
    }
}
