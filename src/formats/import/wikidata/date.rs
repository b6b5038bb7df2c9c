//! Turns Wikidata's times into the `xsd:dateTime` that its RDF has for them.
//!
//! | In JSON | Precision | In RDF | Since |
//! |---|---|---|---|
//! | `+1971-00-00T00:00:00Z` | a year | `1971-01-01T00:00:00Z` | XSD has no month 0 |
//! | `-0200-00-00T00:00:00Z` | a year | `-0199-01-01T00:00:00Z` | XSD counts 1 BCE as the year 0 |
//! | `+1582-10-04T00:00:00Z`, Julian | a day | `1582-10-14T00:00:00Z` | XSD's calendar is the Gregorian |

use std::fmt;

use crate::model::{Precision, Time};

const GREGORIAN: &str = "http://www.wikidata.org/entity/Q1985727";
const JULIAN: &str = "http://www.wikidata.org/entity/Q1985786";
/// Wikidata's numbers for these precisions.
const YEAR: i64 = 9;
const MONTH: i64 = 10;
const DAY: i64 = 11;
/// Wikibase converts Julian days from 4713 BCE on, where the astronomers' count of days begins.
const FIRST_JULIAN_YEAR: i64 = -4712;

/// The parts of a time as the JSON has it. A month or a day that is not known is 0.
pub(super) struct Written<'t> {
    is_bce: bool,
    year: i64,
    month: i64,
    day: i64,
    /// Such as `00:00:00Z`.
    clock: &'t str,
}

impl<'t> Written<'t> {
    pub(super) fn read(text: &'t str) -> Option<Self> {
        let (date, clock) = text.strip_prefix(['+', '-'])?.split_once('T')?;
        let number = |digits: &str| digits.parse::<i64>().ok().filter(|_| !digits.starts_with('+'));
        let mut numbers = date.split('-').map(number);
        let mut next = |most: i64| numbers.next()?.filter(|number| *number <= most);
        let written =
            Self { is_bce: text.starts_with('-'), year: next(i64::MAX)?, month: next(12)?, day: next(31)?, clock };
        let is_clock = matches!(
            clock.as_bytes(),
            [b'0'..=b'2', b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9', b':', b'0'..=b'6', b'0'..=b'9', b'Z']
        );
        (is_clock && numbers.next().is_none()).then_some(written)
    }

    /// None for the year 0, which Wikidata does not have, and for a day of an unknown calendar.
    pub(super) fn date_time(&self, precision: i64, calendar: &str) -> Option<String> {
        if self.year == 0 || (precision >= DAY && calendar != GREGORIAN && calendar != JULIAN) {
            return None;
        }
        // A year that only stands for its century or its era stays the round number that it is.
        let year = if self.is_bce { i64::from(precision >= YEAR) - self.year } else { self.year };
        let month = if precision >= MONTH { self.month.max(1) } else { 1 };
        let day = if precision >= DAY { self.day.max(1) } else { 1 };
        let (year, month, day) = match precision {
            DAY.. if calendar == JULIAN && year >= FIRST_JULIAN_YEAR => of_julian(year, month, day)?,
            // The 31st of a shorter month is its last day.
            _ => (
                year,
                month,
                (29..=day).rev().find(|day| Time::from_day(year, month, *day).is_ok()).unwrap_or(day.min(28)),
            ),
        };
        let sign = if year < 0 { "-" } else { "" };
        Some(format!("{sign}{:04}-{month:02}-{day:02}T{}", year.abs(), self.clock))
    }
}

/// As Wikibase keeps it, whatever number of zeros an older dump has before the year.
impl fmt::Display for Written<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { year, month, day, clock, .. } = self;
        write!(f, "{}{year:04}-{month:02}-{day:02}T{clock}", if self.is_bce { '-' } else { '+' })
    }
}

/// The Gregorian date of a Julian one.
fn of_julian(year: i64, month: i64, day: i64) -> Option<(i64, i64, i64)> {
    // The calendars agreed from March 200 to February 300. They drift by a day at the end of each February that only
    // the Julian makes longer.
    let centuries = (year - i64::from(month <= 2)).div_euclid(100);
    let drift = centuries - centuries.div_euclid(4) - 2;
    let number = Time::from_day(year, month, 1).ok()?.unit() + i128::from(day - 1 + drift);
    let (year, month, day) = Time::from_unit(Precision::Day, number).date();
    Some((year, month.into(), day.into()))
}
