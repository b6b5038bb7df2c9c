//! A range of whole days, which is how statistics and summaries record the times of many statements.

use serde::{Deserialize, Serialize};

use super::time::{Span, Time};

/// The days that some times touch, both ends included.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Days(pub i64, pub i64);

impl Days {
    pub(crate) const ALL: Self = Self(i64::MIN, i64::MAX);
    pub(crate) const NONE: Self = Self(i64::MAX, i64::MIN);

    pub(crate) fn of(span: Span) -> Self {
        let day = |moment: i128| moment.div_euclid(Time::DAY) as i64;
        Self(day(span.start), day(span.end))
    }

    pub(crate) fn touch(self, other: Self) -> bool {
        self.0 <= other.1 && other.0 <= self.1
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }
}
