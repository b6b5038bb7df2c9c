//! The order of integers and decimals that have more digits than a [`Number`](crate::model::number::Number) holds.

use std::cmp::{Ordering, Reverse};

/// The number of digits before the point, and all the digits without the zeros at either end.
type Magnitude = (usize, String);

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Digits {
    Negative(Reverse<Magnitude>),
    Zero,
    Positive(Magnitude),
}

impl Digits {
    /// `text` is an integer or a decimal, without an exponent.
    pub(super) fn of(text: &str) -> Self {
        let unsigned = text.trim_start_matches(['+', '-']).trim_start_matches('0');
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let magnitude = (whole.len(), [whole, fraction].concat().trim_end_matches('0').to_owned());
        match magnitude {
            _ if magnitude.1.is_empty() => Self::Zero,
            _ if text.starts_with('-') => Self::Negative(Reverse(magnitude)),
            _ => Self::Positive(magnitude),
        }
    }

    pub(super) fn compare(one: &str, other: &str) -> Ordering {
        Self::of(one).cmp(&Self::of(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_in_the_order_of_their_values() {
        let ascending = ["-100", "-99.5", "-9", "-0.01", "0", "0.001", ".01", "1", "1.05", "1.5", "10", "+011"];
        for pair in ascending.windows(2) {
            assert_eq!(Digits::compare(pair[0], pair[1]), Ordering::Less, "{pair:?}");
        }
        for (one, other) in [("-0.0", "0"), ("1.50", "+01.5"), ("10", "10.0")] {
            assert_eq!(Digits::compare(one, other), Ordering::Equal);
        }
    }
}
