//! Reads the spellings of a time. What could mean two things is an error, never a guess.

use std::fmt;
use std::str::FromStr;

use super::time::{Moment, Precision, Time};
use super::vocab::{elkg, xsd};
use crate::error::{Error, ErrorKind, Message, Setting, quoted};

/// What an ambiguous time in a file means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeFormat {
    /// An integer of any length is a year.
    Year,
    /// `19520311` is a day, and `195203` a month.
    YearMonthDay,
    /// A number counts seconds since 1970.
    Epoch,
    /// A number counts milliseconds since 1970.
    EpochMillis,
    /// `03/04/2020` is in April.
    DayMonthYear,
    /// `03/04/2020` is in March.
    MonthDayYear,
}

/// Why a text is not a time. It prints as the end of a sentence that begins with the text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum TimeFault {
    /// It has no known shape.
    Unknown,
    /// It has the shape of a date that does not exist.
    Impossible(String),
    LongNumber,
    /// A number of five digits, as a spreadsheet counts the days from 1927 to 2173.
    DayNumber(i64),
    DayOrMonth,
    ShortYear,
}

impl TimeFault {
    pub(crate) fn kind(&self) -> ErrorKind {
        match self {
            Self::Unknown | Self::Impossible(_) => ErrorKind::InvalidTime,
            Self::LongNumber | Self::DayNumber(_) | Self::DayOrMonth | Self::ShortYear => ErrorKind::AmbiguousTime,
        }
    }

    /// As it prints, with its kind.
    pub(crate) fn message(&self) -> Message {
        Message::new(self.to_string()).of_kind(self.kind())
    }

    /// As it prints in a table, where the order of day and month also admits a year of two digits.
    pub(crate) fn in_table(&self) -> Message {
        match self {
            Self::ShortYear => self.message() + ", or load it with " + Setting::TimeFormat.to(["dmy", "mdy"]),
            _ => self.in_load(),
        }
    }

    /// As it prints, with the advice that only a load can follow.
    pub(crate) fn in_load(&self) -> Message {
        let choices = Setting::TimeFormat.to(["epoch", "epoch-ms", "yyyymmdd", "year"]);
        let message = match self {
            Self::LongNumber => Message::new("is ambiguous as a time: say what it counts with ") + choices,
            Self::DayNumber(days) => {
                const DAYS_TO_1970: i64 = 25_569;
                let day = Time::from_unit(Precision::Day, (days - DAYS_TO_1970).into());
                let text = format!(
                    "is ambiguous as a time: it may be a spreadsheet's number for the day {day}. If so, format the \
                     column as dates and save the file again; if not, say what it counts with "
                );
                Message::new(text) + choices
            }
            Self::DayOrMonth => self.message() + ", or load it with " + Setting::TimeFormat.to(["dmy", "mdy"]),
            _ => self.message(),
        };
        message.of_kind(self.kind())
    }
}

impl fmt::Display for TimeFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown => {
                f.write_str("is not a date: write it as 1952, 1952-03, 1952-03-11 or 1952-03-11T10:00:00Z")
            }
            Self::Impossible(why) => write!(f, "is not a date: {why}"),
            Self::LongNumber | Self::DayNumber(_) => f.write_str("is ambiguous as a time: write it as year-month-day"),
            Self::DayOrMonth => {
                f.write_str("is ambiguous: the day or the month could come first. Write it as year-month-day")
            }
            Self::ShortYear => f.write_str("is ambiguous: its year has two digits. Write the year in full"),
        }
    }
}

impl From<String> for TimeFault {
    fn from(why: String) -> Self {
        Self::Impossible(why)
    }
}

impl Time {
    /// The time that a literal of one of the time datatypes stands for.
    pub(crate) fn from_literal(text: &str, datatype: &str) -> Option<Self> {
        let precision = match datatype {
            xsd::DATE => Precision::Day,
            xsd::DATE_TIME | xsd::DATE_TIME_STAMP => Precision::Instant,
            xsd::G_YEAR => Precision::Year,
            xsd::G_YEAR_MONTH => Precision::Month,
            elkg::DECADE => Precision::Decade,
            elkg::CENTURY => Precision::Century,
            _ => return None,
        };
        // YAGO types `1952-##-##` as a date.
        read(text, Some(TimeFormat::Year)).ok().flatten().filter(|time| time.precision() <= precision)
    }
}

/// By the names `year`, `yyyymmdd`, `epoch`, `epoch-ms`, `dmy` and `mdy`.
impl FromStr for TimeFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        const NAMES: [(&str, TimeFormat); 6] = [
            ("year", TimeFormat::Year),
            ("yyyymmdd", TimeFormat::YearMonthDay),
            ("epoch", TimeFormat::Epoch),
            ("epoch-ms", TimeFormat::EpochMillis),
            ("dmy", TimeFormat::DayMonthYear),
            ("mdy", TimeFormat::MonthDayYear),
        ];
        let known = NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
        let all = || NAMES.map(|(name, _)| name).join(", ");
        known
            .map(|(_, format)| *format)
            .ok_or_else(|| Error::input(format!("{} is not a time format: they are {}", quoted(text), all())))
    }
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let why = match read(text, Some(TimeFormat::Year)) {
            Ok(Some(time)) => return Ok(time),
            Ok(None) => Message::new("is not a date").of_kind(ErrorKind::InvalidTime),
            Err(fault) => fault.message(),
        };
        Err(Error::input(Message::new(quoted(text)) + " " + why))
    }
}

impl<'de> serde::Deserialize<'de> for Time {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

type Read<T> = Result<T, TimeFault>;

/// Whether a cell is one of the ways in which people write "no value".
pub(crate) fn is_absent(text: &str) -> bool {
    const WORDS: [&str; 12] = ["", "-", "na", "<na>", "n/a", "#n/a", "null", "none", "nan", "nat", "\\n", "####-##-##"];
    WORDS.iter().any(|word| text.eq_ignore_ascii_case(word)) || text == "####"
        // MySQL's null date, with or without a time of day.
        || text.strip_prefix("0000-00-00").is_some_and(|clock| clock.bytes().all(|byte| b"0 T:.Z".contains(&byte)))
}

/// The time that a text spells, or `None` if it says that there is none.
pub(crate) fn read(text: &str, format: Option<TimeFormat>) -> Read<Option<Time>> {
    let text = text.trim();
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    if !whole.is_empty() && whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        if text == "00000000" && format == Some(TimeFormat::YearMonthDay) {
            return Ok(None);
        }
        return number(text.starts_with('-'), whole, fraction, format).map(Some);
    }
    if is_absent(text) {
        return Ok(None);
    }
    if text.len() > 64 {
        return Err(TimeFault::Unknown);
    }
    let mut rest = Scanner(text);
    let date = if has_month_name(text) { worded_date(&mut rest)? } else { numeric_date(&mut rest, format)? };
    with_clock(date, rest).map(Some)
}

/// A date that ends in a year of two digits, given the order of its day and its month. As in POSIX, 69 is 1969 and 68 is
/// 2068.
pub(crate) fn read_with_short_year(text: &str, format: Option<TimeFormat>) -> Read<Option<Time>> {
    const PIVOT: &str = "69";
    let text = text.trim();
    // The year is the last number before any time of day.
    let clock = text.find(':').and_then(|colon| text[..colon].rfind([' ', 'T'])).unwrap_or(text.len());
    let date = text[..clock].trim_end_matches([' ', ',']);
    let before = date.trim_end_matches(|c: char| c.is_ascii_digit());
    let year = &date[before.len()..];
    let has_day = before.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty()).count() >= 2;
    match format {
        Some(TimeFormat::DayMonthYear | TimeFormat::MonthDayYear) if year.len() == 2 && has_day => {
            read(&[before, if year < PIVOT { "20" } else { "19" }, &text[before.len()..]].concat(), format)
        }
        _ => Err(TimeFault::ShortYear),
    }
}

/// The order of day and month that a date such as `25/03/2020` proves.
pub(crate) fn proven_order(text: &str) -> Option<TimeFormat> {
    let (first, separator, second, _) = year_last(&mut Scanner(text.trim()))?;
    match (first > 12, second > 12) {
        (true, false) if separator != '.' => Some(TimeFormat::DayMonthYear),
        (false, true) => Some(TimeFormat::MonthDayYear),
        _ => None,
    }
}

fn number(negative: bool, whole: &str, fraction: &str, format: Option<TimeFormat>) -> Read<Time> {
    let size: i64 = whole.parse().map_err(|_| TimeFault::Impossible("it is too large".into()))?;
    let sign = if negative { -1 } else { 1 };
    let epoch = |unit: Moment| {
        let moment = Moment::from(size) * unit + nanoseconds(fraction) * unit / Time::SECOND;
        let time = Time::from_unit(Precision::Instant, Moment::from(sign) * moment);
        if time.year().abs() > 9999 {
            return Err(TimeFault::Impossible(format!("it would be in the year {}", time.year())));
        }
        Ok(time)
    };
    let ambiguous = || if whole.len() == 5 && !negative { TimeFault::DayNumber(size) } else { TimeFault::LongNumber };
    match format {
        Some(TimeFormat::Epoch) => epoch(Time::SECOND),
        Some(TimeFormat::EpochMillis) => epoch(Time::SECOND / 1000),
        // pandas writes a column of years that has gaps as `1952.0`.
        _ if fraction.bytes().any(|digit| digit != b'0') => {
            Err(if whole.len() > 4 { ambiguous() } else { TimeFault::Unknown })
        }
        _ if whole.len() <= 4 => Ok(Time::from_year(sign * size)?),
        Some(TimeFormat::Year) => Ok(Time::from_year(sign * size)?),
        Some(TimeFormat::YearMonthDay) => match whole.len() {
            6 => Ok(Time::from_month(sign * (size / 100), size % 100)?),
            8 => partial_date(sign * (size / 10_000), Some(size / 100 % 100), Some(size % 100)),
            _ => Err(TimeFault::Impossible("yyyymmdd has eight digits".into())),
        },
        _ => Err(ambiguous()),
    }
}

/// The digits after a decimal point, as billionths.
fn nanoseconds(fraction: &str) -> Moment {
    fraction.bytes().chain(std::iter::repeat(b'0')).take(9).fold(0, |sum, digit| sum * 10 + Moment::from(digit - b'0'))
}

#[derive(Clone, Copy)]
struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.0.split_at(self.0.find(|c| !wanted(c)).unwrap_or(self.0.len()));
        self.0 = rest;
        taken
    }

    fn digits(&mut self) -> &'a str {
        self.take(|c| c.is_ascii_digit())
    }

    fn small(&mut self) -> Option<i64> {
        Some(self.digits()).filter(|digits| digits.len() <= 2)?.parse().ok()
    }

    fn one_of(&mut self, wanted: &[char]) -> Option<char> {
        let c = self.0.chars().next().filter(|c| wanted.contains(c))?;
        self.0 = &self.0[c.len_utf8()..];
        Some(c)
    }

    fn eat(&mut self, c: char) -> bool {
        self.one_of(&[c]).is_some()
    }

    fn word(&mut self, word: &str) -> bool {
        let found = self.0.get(..word.len()).is_some_and(|head| head.eq_ignore_ascii_case(word));
        if found {
            self.0 = &self.0[word.len()..];
        }
        found
    }

    /// Whether a zone such as `-05:00` is all that is left.
    fn at_zone(self) -> bool {
        matches!(self.0.as_bytes(), [b'-' | b'+', _, _, b':', _, _])
    }
}

fn is_unknown_digit(c: char) -> bool {
    matches!(c, '#' | 'X' | 'x')
}

/// `03/04/2020` as its first number, separator, second number and year.
fn year_last<'a>(rest: &mut Scanner<'a>) -> Option<(i64, char, i64, &'a str)> {
    let first = rest.small()?;
    let separator = rest.one_of(&['/', '-', '.'])?;
    let second = rest.small()?;
    rest.eat(separator).then(|| (first, separator, second, rest.digits())).filter(|found| !found.3.is_empty())
}

fn numeric_date(rest: &mut Scanner<'_>, format: Option<TimeFormat>) -> Read<Time> {
    let mut ahead = *rest;
    if let Some((first, separator, second, year)) = year_last(&mut ahead) {
        *rest = ahead;
        let year = full_year(year)?;
        let day_first = match format {
            Some(TimeFormat::DayMonthYear) => true,
            Some(TimeFormat::MonthDayYear) => false,
            // Where dates are written with dots, the day comes first.
            _ if first > 12 || first == second || (separator == '.' && second <= 12) => true,
            _ if second > 12 => false,
            _ => return Err(TimeFault::DayOrMonth),
        };
        return Ok(if day_first { Time::from_day(year, second, first)? } else { Time::from_day(year, first, second)? });
    }
    let negative = rest.one_of(&['-', '+']) == Some('-');
    let digits = rest.digits();
    let size: i64 = digits.parse().map_err(|_| TimeFault::Unknown)?;
    let unknown = rest.take(is_unknown_digit).len();
    let year = Time::from_year(if negative { -size } else { size })?.unit() as i64;
    let mut parts = [None, None];
    let mut used = None;
    for part in &mut parts {
        let mut ahead = *rest;
        let Some(separator) = ahead.one_of(&['-', '/', '.']).filter(|_| !rest.at_zone()) else { break };
        if *used.get_or_insert(separator) != separator {
            return Err(TimeFault::Unknown);
        }
        if ahead.take(is_unknown_digit).is_empty() {
            let number = ahead.digits();
            if digits.len() <= 2 && !negative {
                // `03/2020` is a month. `03/04` could be many things.
                *rest = ahead;
                return Ok(Time::from_month(full_year(number)?, size)?);
            }
            *part = Some(number.parse().map_err(|_| TimeFault::Unknown)?);
        }
        *rest = ahead;
    }
    let precision = match unknown {
        0 => return partial_date(year, parts[0], parts[1]),
        1 if parts == [None, None] => Precision::Decade,
        2 if parts == [None, None] => Precision::Century,
        _ => return Err(TimeFault::Impossible("only a decade or a century can stand for an unknown year".into())),
    };
    Time::from_year(year * 10_i64.pow(unknown as u32))?;
    Ok(Time::from_unit(precision, (if negative { -size - 1 } else { size }).into()))
}

fn full_year(digits: &str) -> Read<i64> {
    match digits.len() {
        3 | 4 => digits.parse().map_err(|_| TimeFault::Unknown),
        1 | 2 => Err(TimeFault::ShortYear),
        _ => Err(TimeFault::Unknown),
    }
}

/// Wikidata writes an unknown month or day as `00`.
fn partial_date(year: i64, month: Option<i64>, day: Option<i64>) -> Read<Time> {
    Ok(match (month, day) {
        (None, None) | (None | Some(0), Some(0)) => Time::from_year(year)?,
        (Some(month), None | Some(0)) => Time::from_month(year, month)?,
        (Some(month), Some(day)) => Time::from_day(year, month, day)?,
        (None, Some(_)) => return Err(TimeFault::Impossible("it has a day but no month".into())),
    })
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// The place in `names` of the one that `word` is or abbreviates.
fn named(names: &[&str], word: &str) -> Option<usize> {
    let begins = |name: &&str| name.get(..word.len()).is_some_and(|head| head.eq_ignore_ascii_case(word));
    if word.len() < 3 { None } else { names.iter().position(begins) }
}

fn has_month_name(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_alphabetic())
        && text.split(|c: char| !c.is_ascii_alphabetic()).any(|word| named(&MONTHS, word).is_some())
}

/// `11 Mar 1952`, `March 11th, 1952`, `11-Mar-1952`, `Tue, 11 Mar 1952`, `March 1952`.
fn worded_date(rest: &mut Scanner<'_>) -> Read<Time> {
    let (mut month, mut numbers) = (None, Vec::new());
    while month.is_none() || numbers.len() < 2 {
        rest.take(|c| matches!(c, ' ' | ',' | '-' | '.' | '/'));
        if rest.0.is_empty() {
            break;
        }
        let digits = rest.digits();
        if !digits.is_empty() {
            numbers.push(digits);
            let _ordinal = ["st", "nd", "rd", "th"].iter().any(|suffix| rest.word(suffix));
            continue;
        }
        let word = rest.take(|c| c.is_ascii_alphabetic());
        match named(&MONTHS, word) {
            Some(index) if month.is_none() => month = Some(index as i64 + 1),
            _ if named(&WEEKDAYS, word).is_some() => {}
            _ => return Err(TimeFault::Unknown),
        }
    }
    let month = month.ok_or(TimeFault::Unknown)?;
    let (day, year) = match numbers[..] {
        [year] => return Ok(Time::from_month(full_year(year)?, month)?),
        [year, day] if year.len() > 2 => (day, year),
        [day, year] => (day, year),
        _ => return Err(TimeFault::Unknown),
    };
    Ok(Time::from_day(full_year(year)?, month, day.parse().map_err(|_| TimeFault::Unknown)?)?)
}

/// Reads what may follow a date: a time of day, and a zone.
fn with_clock(date: Time, mut rest: Scanner<'_>) -> Read<Time> {
    if rest.0.is_empty() || rest.0 == "Z" || rest.at_zone() {
        return zone(rest).map(|_| date);
    }
    if rest.take(|c| matches!(c, 'T' | 't' | ' ' | ',')).is_empty() {
        return Err(TimeFault::Unknown);
    }
    let mut hour = rest.small().ok_or(TimeFault::Unknown)?;
    let minute = rest.eat(':').then(|| rest.small()).flatten().ok_or(TimeFault::Unknown)?;
    let second = if rest.eat(':') { rest.small().ok_or(TimeFault::Unknown)? } else { 0 };
    let fraction = if rest.one_of(&['.', ',']).is_some() { rest.digits() } else { "" };
    if fraction.trim_end_matches('0').len() > 9 {
        return Err(TimeFault::Impossible("it is finer than a nanosecond".into()));
    }
    rest.take(char::is_whitespace);
    for (word, added) in [("am", 0), ("pm", 12)] {
        if (1..=12).contains(&hour) && rest.word(word) {
            hour = hour % 12 + added;
        }
    }
    let in_day = Moment::from(hour * 3600 + minute * 60 + second) * Time::SECOND + nanoseconds(fraction);
    if minute > 59 || second > 59 || in_day > Time::DAY {
        return Err(TimeFault::Impossible(format!("there is no time of day {hour:02}:{minute:02}:{second:02}")));
    }
    let offset = zone(rest)?;
    match date.precision() {
        Precision::Day => {
            let instant = Time::from_unit(Precision::Instant, date.start() + in_day - offset);
            Time::from_year(instant.year())?;
            Ok(instant)
        }
        _ if in_day == 0 => Ok(date),
        _ => Err(TimeFault::Impossible("it has a time of day but no day".into())),
    }
}

/// How far the zone is ahead of UTC. No zone means UTC.
fn zone(mut rest: Scanner<'_>) -> Read<Moment> {
    rest.take(char::is_whitespace);
    let _utc = ["z", "utc", "gmt"].iter().any(|name| rest.word(name));
    if rest.0.is_empty() {
        return Ok(0);
    }
    let sign = rest.one_of(&['+', '-']).ok_or(TimeFault::Unknown)?;
    let digits = rest.digits();
    let number: i64 = digits.parse().map_err(|_| TimeFault::Unknown)?;
    let (hours, minutes) = match digits.len() {
        4 => (number / 100, number % 100),
        1 | 2 if rest.eat(':') => (number, rest.small().ok_or(TimeFault::Unknown)?),
        1 | 2 => (number, 0),
        _ => return Err(TimeFault::Unknown),
    };
    if !rest.0.is_empty() || hours > 23 || minutes > 59 {
        return Err(TimeFault::Unknown);
    }
    Ok(Moment::from(hours * 3600 + minutes * 60) * Time::SECOND * if sign == '-' { -1 } else { 1 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_give_their_time() {
        let cases = "19##-##-##=19XX|195#-##-##=195X|-43X=-43X|1952-##-##=1952|360-##-##=360|99-##-##=99|-431=-431|\
            +1952-00-00T00:00:00Z=1952|1952.0=1952|1952-03-##=1952-03|03/1952=1952-03|March 1952=1952-03|\
            1952/03/11=1952-03-11|11 Mar 1952=1952-03-11|March 11, 1952=1952-03-11|11-MAR-1952=1952-03-11|\
            11.03.1952=1952-03-11|25/03/1952=1952-03-25|3/25/1952=1952-03-25|-0044-03-15=-0044-03-15|\
            1952-03-11-05:00=1952-03-11|1952-05:00=1952|1999-12-31T24:00:00=2000-01-01T00:00:00Z|\
            2014-02-12 10:00=2014-02-12T10:00:00Z|2014-02-12T10:00:00.000000001+0130=2014-02-12T08:30:00.000000001Z|\
            Wed, 12 Feb 2014 10:00:00 GMT=2014-02-12T10:00:00Z|2/13/2014 12:05 AM=2014-02-13T00:05:00Z";
        for (text, expected) in cases.split('|').filter_map(|case| case.split_once('=')) {
            assert_eq!(read(text, None).map(|time| time.unwrap().to_string()), Ok(expected.into()), "{text}");
        }
    }

    #[test]
    fn ambiguous_and_impossible_times_are_refused() {
        assert_eq!(read("1700000000", None), Err(TimeFault::LongNumber));
        assert_eq!(read("03/04/2020", None), Err(TimeFault::DayOrMonth));
        assert_eq!(read("25/04/20", None), Err(TimeFault::ShortYear));
        assert_eq!(read("1963-64-65", None), Err(TimeFault::Impossible("there is no month 64".into())));
        assert!(read("1900-02-29", None).is_err());
        for null in ["NA", "0000-00-00", "0000-00-00 00:00:00", "00000000"] {
            assert_eq!(read(null, Some(TimeFormat::YearMonthDay)), Ok(None));
        }
        let epoch = read("1700000000", Some(TimeFormat::Epoch)).unwrap().unwrap();
        assert_eq!(epoch.to_string(), "2023-11-14T22:13:20Z");
    }

    #[test]
    fn a_decade_before_year_zero_is_the_years_with_its_digits() {
        let decade: Time = "-43X".parse().unwrap();
        assert_eq!(decade.start(), "-439".parse::<Time>().unwrap().start());
        assert_eq!(decade.end(), "-430".parse::<Time>().unwrap().end());
    }
}
