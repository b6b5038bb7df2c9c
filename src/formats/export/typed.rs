//! How Parquet and Arrow spell a term and a time, so that SQL can compare them as elkg does.
//!
//! A term is a plain text and a kind, and two terms are the same exactly when both agree. A time is also two decimals
//! that sort as moments do: the year before the point, and the month, day and time of day after it.
//!
//! ```text
//! Zurich       "Zurich"   node
//! <42>         "42"       integer node
//! "Genf"@de    "Genf"     string@de
//! 1952-03      "1952-03"  time            from 1952.0301 to 1952.0331235959999999999
//! ```

use std::borrow::Cow;

use crate::model::number::{Number, number_of};
use crate::model::vocab::xsd;
use crate::model::{Literal, Moment, Precision, Span, Statement, Term, Time, number_datatype};
use crate::syntax::spell::Bracketed;

/// The digits of a moment's decimal, and those of them after the point.
pub(crate) const MOMENT_DIGITS: u8 = 32;
pub(crate) const MOMENT_SCALE: u8 = 19;
/// One year, in units of the last digit.
pub(crate) const MOMENT_YEAR: i128 = 10_i128.pow(MOMENT_SCALE as u32);
/// An open end of a period. It lies beyond every year.
const OPEN_END: i128 = 2_000_000_000_000 * MOMENT_YEAR;

/// XSD's types that elkg computes with although they are no [`Time`].
const CALENDAR_TYPES: [&str; 7] =
    ["duration", "yearMonthDuration", "dayTimeDuration", "time", "gMonth", "gMonthDay", "gDay"];

/// A term as the columns hold it.
pub(crate) struct Typed<'a> {
    pub text: Cow<'a, str>,
    pub kind: Cow<'static, str>,
    pub number: Option<f64>,
    pub time: Option<Time>,
}

fn node_kind(text: &str) -> &'static str {
    match number_datatype(text) {
        Some(xsd::INTEGER) => "integer node",
        Some(xsd::DECIMAL) => "decimal node",
        Some(_) => "double node",
        None if matches!(text, "true" | "false") => "boolean node",
        None => "node",
    }
}

/// The first word of a literal's kind, and the datatype that goes without saying after it.
fn literal_class(literal: &Literal, number: Option<Number>, is_time: bool) -> (&'static str, &'static str) {
    let datatype = literal.datatype();
    match number {
        Some(Number::Float(_) | Number::Double(_)) => ("double", xsd::DOUBLE),
        Some(_) if datatype == xsd::DECIMAL => ("decimal", xsd::DECIMAL),
        Some(_) => ("integer", xsd::INTEGER),
        None if is_time => ("time", ""),
        None if datatype == xsd::STRING => ("string", xsd::STRING),
        None if datatype == xsd::BOOLEAN && matches!(literal.text(), "true" | "false" | "1" | "0") => {
            ("boolean", xsd::BOOLEAN)
        }
        None if datatype.strip_prefix(xsd::BASE).is_some_and(|name| CALENDAR_TYPES.contains(&name)) => ("calendar", ""),
        None => ("other", ""),
    }
}

impl<'a> Typed<'a> {
    pub(crate) fn of(term: &'a Term) -> Self {
        let exact = number_of(term).filter(|number| !number.to_f64().is_nan());
        // Through the text, a float or a long decimal is the number that was written.
        let number =
            exact.map(|exact| term.text().and_then(|text| text.parse().ok()).unwrap_or_else(|| exact.to_f64()));
        let plain = |text, kind: &'static str| Self { text, kind: kind.into(), number, time: None };
        let literal = match term {
            Term::Node(text) => return plain(text.into(), node_kind(text)),
            Term::Blank(_) => return plain(term.to_string().into(), "blank"),
            Term::Triple(_) => return plain(term.to_string().into(), "triple"),
            Term::Literal(literal) => literal,
        };
        let time = literal.as_time();
        if let Some(time) = time.filter(|time| time.to_literal() == *literal) {
            return Self { time: Some(time), ..plain(time.to_string().into(), "time") };
        }
        let kind = match (literal.language(), literal_class(literal, exact, time.is_some())) {
            (Some(language), _) => format!("string@{language}").into(),
            (None, (class, usual)) if !usual.is_empty() && usual == literal.datatype() => class.into(),
            (None, (class, _)) => format!("{class}^^{}", Bracketed(literal.datatype())).into(),
        };
        Self { text: literal.text().into(), kind, number, time }
    }
}

/// A moment as its decimal, in units of the last digit.
pub(crate) fn moment_decimal(moment: Moment) -> i128 {
    if moment == Span::ALWAYS.start || moment == Span::ALWAYS.end {
        return moment.signum() * OPEN_END;
    }
    let (year, month, day) = Time::from_unit(Precision::Instant, moment).date();
    let in_day = moment.rem_euclid(Time::DAY);
    let seconds = in_day / Time::SECOND;
    let pairs = [month.into(), day.into(), seconds / 3600, seconds / 60 % 60, seconds % 60];
    let digits = pairs.into_iter().fold(0, |digits, pair| digits * 100 + pair);
    i128::from(year) * MOMENT_YEAR + digits * Time::SECOND + in_day % Time::SECOND
}

/// When a statement holds: in its period, or without one during its time, or else always.
pub(super) fn validity(statement: &Statement) -> Span {
    match (statement.valid_from, statement.valid_to) {
        (None, None) => Span::between(statement.time, statement.time),
        (from, to) => Span::between(from, to),
    }
}

/// A predicate's name in a path, such as `p_worksat_5c1f0e6b2a9d4c37`. No file system changes it, and no reader takes
/// it for a number, a date or a missing value.
pub(crate) fn predicate_key(predicate: &str) -> String {
    const LONGEST_NAME: usize = 32;
    let name = predicate.rsplit(['/', '#', ':']).next().unwrap_or_default();
    let letters = name.chars().filter(char::is_ascii_alphanumeric).map(|letter| letter.to_ascii_lowercase());
    let name: String = letters.take(LONGEST_NAME).collect();
    format!("p_{name}_{:016x}", xxhash_rust::xxh3::xxh3_64(predicate.as_bytes()))
}
