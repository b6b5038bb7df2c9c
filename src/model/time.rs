//! A time has a precision and stands for that whole span: `1952` is every moment of that year.

use std::cmp::Ordering;
use std::fmt;

use super::calendar::{date_of, day_number, days_in_month};
use super::vocab::{elkg, xsd};

/// Nanoseconds since 1970-01-01T00:00:00Z.
pub(crate) type Moment = i128;

/// The moments from `start` to `end`, both included. It is empty when `end` comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: Moment,
    pub end: Moment,
}

impl Span {
    /// Its ends lie beyond every time, with room to compute.
    pub(crate) const ALWAYS: Self = Self { start: -(1 << 100), end: 1 << 100 };

    /// From the start of `from` to the end of `to`. A missing end is open.
    pub(crate) fn between(from: Option<Time>, to: Option<Time>) -> Self {
        Self { start: from.map_or(Self::ALWAYS.start, Time::start), end: to.map_or(Self::ALWAYS.end, Time::end) }
    }

    pub(crate) fn is_empty(self) -> bool {
        self.end < self.start
    }

    pub(crate) fn intersect(self, other: Self) -> Self {
        Self { start: self.start.max(other.start), end: self.end.min(other.end) }
    }
}

/// How exactly a [`Time`] was given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Precision {
    /// `19XX`
    Century,
    /// `195X`
    Decade,
    /// `1952`
    Year,
    /// `1952-03`
    Month,
    /// `1952-03-11`
    Day,
    /// `2014-02-12T10:00:00Z`, to the nanosecond
    Instant,
}

/// A century, decade, year, month, day or instant, in the Gregorian calendar and UTC.
///
/// Times sort by their start, then their end. Two are `==` only when they are the very same span.
///
/// ```
/// let time: elkg::Time = "11 Mar 1952".parse()?;
/// assert_eq!(time.to_string(), "1952-03-11");
/// assert_eq!(time.precision(), elkg::Precision::Day);
/// # Ok::<(), elkg::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Time {
    precision: Precision,
    /// Which century, year, day or nanosecond it is. Later times of one precision have higher numbers.
    unit: i128,
}

impl Time {
    pub(crate) const SECOND: Moment = 1_000_000_000;
    pub(crate) const DAY: Moment = 86_400 * Self::SECOND;
    /// Far enough back for the age of the universe.
    pub(crate) const MAX_YEAR: i64 = 999_999_999_999;

    pub(crate) fn from_unit(precision: Precision, unit: i128) -> Self {
        Self { precision, unit }
    }

    pub(crate) fn from_year(year: i64) -> Result<Self, String> {
        if year.unsigned_abs() > Self::MAX_YEAR.unsigned_abs() {
            return Err("a year has at most 12 digits".into());
        }
        Ok(Self::from_unit(Precision::Year, year.into()))
    }

    pub(crate) fn from_month(year: i64, month: i64) -> Result<Self, String> {
        Self::from_year(year)?;
        if !(1..=12).contains(&month) {
            return Err(format!("there is no month {month}"));
        }
        Ok(Self::from_unit(Precision::Month, (year * 12 + month - 1).into()))
    }

    pub(crate) fn from_day(year: i64, month: i64, day: i64) -> Result<Self, String> {
        let whole = Self::from_month(year, month)?;
        if day < 1 || day > days_in_month(year, month as u8).into() {
            return Err(format!("there is no day {day} in {whole}"));
        }
        Ok(Self::from_unit(Precision::Day, day_number(year, month as u8, day as u8).into()))
    }

    /// The time of the given precision in which a moment falls.
    pub(crate) fn containing(moment: Moment, precision: Precision) -> Self {
        if precision == Precision::Instant {
            return Self::from_unit(precision, moment);
        }
        let day = day_of(moment);
        let (year, month, _) = date_of(day);
        // Before year 0 the digits still name the span: `-43X` is -439 to -430.
        let named = |length: i64| if year < 0 { year / length - 1 } else { year / length };
        let unit = match precision {
            Precision::Century => named(100),
            Precision::Decade => named(10),
            Precision::Year => year,
            Precision::Month => year * 12 + i64::from(month) - 1,
            Precision::Day | Precision::Instant => day,
        };
        Self::from_unit(precision, unit.into())
    }

    pub(crate) fn unit(self) -> i128 {
        self.unit
    }

    /// How exactly this time was given.
    pub fn precision(self) -> Precision {
        self.precision
    }

    /// The year in which it starts. The year before 1 is 0.
    pub fn year(self) -> i64 {
        self.date().0
    }

    /// Its first moment, in nanoseconds since 1970-01-01T00:00:00Z.
    pub fn start(self) -> i128 {
        let unit = self.unit as i64;
        let first_year = |length: i64| if unit < 0 { unit * length + 1 } else { unit * length };
        let day = match self.precision {
            Precision::Century => day_number(first_year(100), 1, 1),
            Precision::Decade => day_number(first_year(10), 1, 1),
            Precision::Year => day_number(unit, 1, 1),
            Precision::Month => day_number(unit.div_euclid(12), unit.rem_euclid(12) as u8 + 1, 1),
            Precision::Day => unit,
            Precision::Instant => return self.unit,
        };
        Moment::from(day) * Self::DAY
    }

    /// Its last moment, in nanoseconds since 1970-01-01T00:00:00Z.
    pub fn end(self) -> i128 {
        Self::from_unit(self.precision, self.unit + 1).start() - 1
    }

    pub(crate) fn span(self) -> Span {
        Span { start: self.start(), end: self.end() }
    }

    /// The year, month and day on which it starts.
    pub(crate) fn date(self) -> (i64, u8, u8) {
        date_of(if self.precision == Precision::Day { self.unit as i64 } else { day_of(self.start()) })
    }

    /// `Less` if it ends before the other begins, `Equal` if the two overlap.
    pub(crate) fn relate(self, other: Self) -> Ordering {
        if self.precision == other.precision {
            self.unit.cmp(&other.unit)
        } else if self.end() < other.start() {
            Ordering::Less
        } else if other.end() < self.start() {
            Ordering::Greater
        } else {
            Ordering::Equal
        }
    }

    pub(crate) fn datatype(self) -> &'static str {
        match self.precision {
            Precision::Century => elkg::CENTURY,
            Precision::Decade => elkg::DECADE,
            Precision::Year => xsd::G_YEAR,
            Precision::Month => xsd::G_YEAR_MONTH,
            Precision::Day => xsd::DATE,
            Precision::Instant => xsd::DATE_TIME,
        }
    }

    /// Its text in a literal of its [datatype](Self::datatype).
    pub(super) fn lexical_form(self) -> String {
        match self.precision {
            Precision::Year => XsdYear(self.unit as i64).to_string(),
            _ => self.to_string(),
        }
    }

    /// As it prints, unless a file reader would take that for something else.
    pub(crate) fn for_file(self) -> String {
        if self.precision == Precision::Year && self.unit.abs() > 9999 {
            format!("{self}-##-##")
        } else {
            self.to_string()
        }
    }
}

fn day_of(moment: Moment) -> i64 {
    const LIMIT: Moment = 2 * 366 * Time::MAX_YEAR as Moment;
    moment.div_euclid(Time::DAY).clamp(-LIMIT, LIMIT) as i64
}

/// A year with at least four digits.
struct XsdYear(i64);

impl fmt::Display for XsdYear {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{:04}", if self.0 < 0 { "-" } else { "" }, self.0.abs())
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, digits) = if self.unit < 0 { ("-", -self.unit - 1) } else { ("", self.unit) };
        match self.precision {
            Precision::Century => return write!(f, "{sign}{digits}XX"),
            Precision::Decade => return write!(f, "{sign}{digits}X"),
            Precision::Year => return f.write_str(itoa::Buffer::new().format(self.unit as i64)),
            _ => {}
        }
        let (year, month, day) = self.date();
        write!(f, "{}-{month:02}", XsdYear(year))?;
        if self.precision >= Precision::Day {
            write!(f, "-{day:02}")?;
        }
        if self.precision == Precision::Instant {
            let in_day = self.unit.rem_euclid(Self::DAY);
            let (seconds, nanos) = (in_day / Self::SECOND, in_day % Self::SECOND);
            write!(f, "T{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)?;
            if nanos > 0 {
                write!(f, ".{}", format!("{nanos:09}").trim_end_matches('0'))?;
            }
            f.write_str("Z")?;
        }
        Ok(())
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Time({self})")
    }
}

impl Ord for Time {
    fn cmp(&self, other: &Self) -> Ordering {
        if self.precision == other.precision {
            return self.unit.cmp(&other.unit);
        }
        (self.start(), self.end(), self.precision).cmp(&(other.start(), other.end(), other.precision))
    }
}

impl PartialOrd for Time {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// As the text that it prints as.
impl serde::Serialize for Time {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
