//! The range of a predicate's meta-knowledge, which lets `[>=0.9]` or `AS OF 1990` skip a source.

use serde::{Deserialize, Serialize};

use crate::database::census::Accumulator;
use crate::model::{Days, Span, Time};

/// Either the values that some statements have, or those that a pattern asks for. None means that no statement has
/// a value there, or that the pattern does not ask.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ranges {
    /// Both ends included.
    pub confidence: Option<(f64, f64)>,
    pub valid_from: Option<Days>,
    pub valid_to: Option<Days>,
    pub time: Option<Days>,
    /// The days on which the statements hold.
    pub holds: Option<Days>,
}

fn either<T>(a: Option<T>, b: Option<T>, both: impl FnOnce(T, T) -> T) -> Option<T> {
    match (a, b) {
        (Some(a), Some(b)) => Some(both(a, b)),
        (a, b) => a.or(b),
    }
}

impl Ranges {
    pub(crate) fn union(self, other: Self) -> Self {
        Self {
            confidence: either(self.confidence, other.confidence, |a, b| (a.0.min(b.0), a.1.max(b.1))),
            valid_from: either(self.valid_from, other.valid_from, Days::union),
            valid_to: either(self.valid_to, other.valid_to, Days::union),
            time: either(self.time, other.time, Days::union),
            holds: either(self.holds, other.holds, Days::union),
        }
    }

    /// Whether one of these statements may be what a pattern asks for.
    pub(crate) fn may_meet(&self, asked: &Self) -> bool {
        let days = |ranges: &Self| [ranges.valid_from, ranges.valid_to, ranges.time, ranges.holds];
        let mut times = days(asked).into_iter().zip(days(self));
        asked.confidence.is_none_or(|asked| self.confidence.is_some_and(|has| has.0 <= asked.1 && asked.0 <= has.1))
            && times.all(|(asked, has)| asked.is_none_or(|asked| has.is_some_and(|has| has.touch(asked))))
    }
}

impl Accumulator for Ranges {
    fn add(&mut self, confidence: Option<f64>, [from, to, time]: [Option<Time>; 3]) {
        let holds = time.filter(|_| from.or(to).is_none()).map_or_else(|| Span::between(from, to), Time::span);
        let days = |time: Option<Time>| time.map(|time| Days::of(time.span()));
        *self = self.union(Self {
            confidence: confidence.map(|value| (value, value)),
            valid_from: days(from),
            valid_to: days(to),
            time: days(time),
            holds: (!holds.is_empty()).then(|| Days::of(holds)),
        });
    }
}
