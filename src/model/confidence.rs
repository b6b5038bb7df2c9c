//! A confidence is an exact `f64` from 0 to 1.

use super::digits::push_pair;
use super::term::{Literal, number_datatype};
use super::vocab::xsd;
use crate::error::{ErrorKind, Message};

/// The number if it lies from 0 to 1, with a negative zero made plain.
pub(crate) fn checked(value: f64) -> Result<f64, Message> {
    if (0.0..=1.0).contains(&value) {
        Ok(value.abs())
    } else {
        Err(Message::new(format!("a confidence is from 0 to 1, not {value}")).of_kind(ErrorKind::ConfidenceOutOfRange))
    }
}

/// The number that `0.85` or `85%` spells, whatever its size.
pub(crate) fn read_number(text: &str) -> Option<f64> {
    match text.strip_suffix('%').map(str::trim_end) {
        // Moving the point in the text gives the very f64 of `0.851`, which 85.1 / 100 is not.
        Some(percent) => number_datatype(percent).and_then(|_| format!("{percent}e-2").parse().ok()),
        None => number_datatype(text).and_then(|_| text.parse().ok()),
    }
}

/// Appends the shortest decimal that reads back as the same number.
pub(crate) fn write(value: f64, out: &mut String) {
    let millionths = (value * 1e6 + 0.5) as u32;
    if (1..1_000_000).contains(&millionths) && f64::from(millionths) / 1e6 == value {
        // Two digits at a time, and the zeros are cut off again, so that no branch depends on the value.
        let (pairs, start) = ([millionths / 10_000, millionths / 100 % 100, millionths % 100], out.len());
        out.push_str("0.");
        let mut length = 0;
        for (pair, end) in pairs.into_iter().zip([4, 6, 8]) {
            push_pair(pair, out);
            length = length.max(if pair == 0 { 0 } else { end - usize::from(pair % 10 == 0) });
        }
        out.truncate(start + length);
        return;
    }
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format(value);
    if text.contains('e') { out.push_str(&value.to_string()) } else { out.push_str(text) }
}

pub(crate) fn to_text(value: f64) -> String {
    let mut text = String::new();
    write(value, &mut text);
    text
}

pub(crate) fn to_literal(value: f64) -> Literal {
    Literal::known(to_text(value), xsd::DECIMAL)
}

/// Drops the rounding noise of arithmetic on short decimals, so that 0.7 × 0.8 is 0.56 and passes `>= 0.56`.
#[inline]
pub(crate) fn tidy(value: f64) -> f64 {
    // Adding and subtracting 2^52 rounds to a whole number without a library call.
    const WHOLE: f64 = 4_503_599_627_370_496.0;
    let short = ((value * 1e12 + WHOLE) - WHOLE) / 1e12;
    if (short - value).abs() <= value * 1e-15 && short < 1.0 { short } else { value }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_short_decimal_is_written_as_the_standard_library_writes_it() {
        for value in (1..1_000_000).map(|millionths| f64::from(millionths) / 1e6) {
            assert_eq!(super::to_text(value), value.to_string());
        }
    }
}
