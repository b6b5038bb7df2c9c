//! Spells a cell's value as a CSV file would have it, so that one reader of tables serves both.
//!
//! ```text
//! stored     format         spelled
//! 2001.0     General        2001
//! 0.85       0%             85%
//! 36964.0    dd/mm/yyyy     2001-03-14
//! 36951.0    mmm-yy         2001-03
//! 36964.5    m/d/yy h:mm    2001-03-14T12:00:00
//! ```

use calamine::{DataRef, ExcelDateTime, ExcelDateTimeType};

const DAY_MILLISECONDS: i64 = 24 * 60 * 60 * 1000;
/// The calendar repeats after 400 years.
const CYCLE_DAYS: i64 = 146_097;
/// The number of 9999-12-31, Excel's last day, in the system of 1900.
const LAST_DAY: i64 = 2_958_465;
/// How much later the system of 1904 begins.
const DAYS_TO_1904: i64 = 1462;

/// How much of a date its format shows.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Unit {
    Year,
    Month,
    #[default]
    Day,
    /// Only the time of day.
    Clock,
}

/// What a cell's format and its workbook say of its number.
#[derive(Clone, Copy, Default)]
pub(super) struct Shown {
    pub is_percentage: bool,
    pub unit: Unit,
    pub is_1904: bool,
}

impl Shown {
    /// With what a format code such as `0.0%` or `[$-409]mmm\-yy;@` says.
    pub(super) fn by_code(self, code: &str) -> Self {
        let mut symbols = String::new();
        let mut chars = code.chars();
        while let Some(c) = chars.next() {
            match c {
                // The later sections are for negative numbers, zero and text.
                ';' => break,
                '"' => drop(chars.find(|c| *c == '"')),
                '[' => drop(chars.find(|c| *c == ']')),
                '\\' | '_' | '*' => drop(chars.next()),
                _ => symbols.push(c.to_ascii_lowercase()),
            }
        }
        let unit = match ['y', 'm', 'd', 'h', 's'].map(|symbol| symbols.contains(symbol)) {
            [true, false, false, false, false] => Unit::Year,
            [true, true, false, false, false] => Unit::Month,
            [false, _, false, true, _] | [false, _, false, _, true] => Unit::Clock,
            _ => Unit::Day,
        };
        Self { is_percentage: symbols.contains('%'), unit, ..self }
    }
}

/// Appends the value. An error says why it is none, in words that follow its text.
pub(super) fn spell(value: &DataRef<'_>, shown: Shown, out: &mut String) -> Result<(), &'static str> {
    match value {
        DataRef::Empty => {}
        DataRef::String(text) => out.push_str(text),
        DataRef::SharedString(text) => out.push_str(text),
        DataRef::Bool(truth) => out.push_str(if *truth { "true" } else { "false" }),
        DataRef::Int(whole) => out.push_str(itoa::Buffer::new().format(*whole)),
        DataRef::Float(fraction) if shown.is_percentage => {
            // 0.07 * 100 is 7.000000000000001. Spreadsheets keep 15 digits.
            number(format!("{:.14e}", fraction * 100.0).parse().unwrap_or(*fraction), out);
            out.push('%');
        }
        DataRef::Float(value) => number(*value, out),
        DataRef::DateTime(time) => return serial(time, shown, out),
        DataRef::DateTimeIso(time) => {
            let midnight = time.split_once("T00:00:00").filter(|(_, rest)| rest.trim_matches(['.', '0']).is_empty());
            out.push_str(midnight.map_or(time, |(day, _)| day));
        }
        DataRef::DurationIso(length) => match milliseconds(length) {
            Some(length) => clock(length, out),
            None => out.push_str(length),
        },
        DataRef::Error(error) => {
            out.push_str(&error.to_string());
            return Err("is a spreadsheet's error, not a value: correct the formula, or empty the cell");
        }
    }
    Ok(())
}

fn number(value: f64, out: &mut String) {
    // Beyond these, the digits would be mostly zeros.
    let is_plain = value == 0.0 || (1e-9..1e21).contains(&value.abs());
    if is_plain && value.fract() == 0.0 && value.abs() < 1e15 {
        out.push_str(itoa::Buffer::new().format(value as i64));
    } else if is_plain {
        out.push_str(&value.to_string());
    } else {
        out.push_str(&format!("{value:e}"));
    }
}

/// The length of an ods time, such as `PT10H30M00S`.
fn milliseconds(duration: &str) -> Option<i64> {
    let (hours, rest) = duration.strip_prefix("PT")?.split_once('H')?;
    let (minutes, rest) = rest.split_once('M')?;
    let minutes = hours.parse::<f64>().ok()? * 60.0 + minutes.parse::<f64>().ok()?;
    Some(((minutes * 60.0 + rest.strip_suffix('S')?.parse::<f64>().ok()?) * 1000.0).round() as i64)
}

/// A time of day, or a duration, whose hours may pass 24.
fn clock(milliseconds: i64, out: &mut String) {
    let sign = if milliseconds < 0 { "-" } else { "" };
    let seconds = milliseconds.unsigned_abs() / 1000;
    out.push_str(&format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60));
    if let rest @ 1.. = milliseconds.unsigned_abs() % 1000 {
        out.push_str(&format!(".{rest:03}"));
    }
}

/// The year, month and day of a day's number.
fn date(day: i64, is_1904: bool) -> Option<(i64, u8, u8)> {
    let day = if is_1904 { day + DAYS_TO_1904 } else { day };
    // Excel has no earlier days than its first. Other programs write them as negative numbers, which the library
    // does not convert, so they are moved to the same place in a later cycle of the calendar.
    let cycles = if day <= 0 || (is_1904 && day < DAYS_TO_1904) { 2 - day / CYCLE_DAYS } else { 0 };
    let moved = ExcelDateTime::new((day + cycles * CYCLE_DAYS) as f64, ExcelDateTimeType::DateTime, false);
    let (year, month, day_of_month, ..) = moved.to_ymd_hms_milli();
    let year = i64::from(year) - cycles * 400;
    (day <= LAST_DAY && year >= 1).then_some((year, month, day_of_month))
}

/// A number of days that is formatted as a date, a time or a duration.
fn serial(value: &ExcelDateTime, shown: Shown, out: &mut String) -> Result<(), &'static str> {
    let total = (value.as_f64() * DAY_MILLISECONDS as f64).round() as i64;
    let day = total.div_euclid(DAY_MILLISECONDS);
    let time = total.rem_euclid(DAY_MILLISECONDS);
    if value.is_duration() || (day == 0 && (shown.unit == Unit::Clock || !shown.is_1904)) {
        clock(total, out);
        return Ok(());
    }
    let Some((year, month, day)) = date(day, shown.is_1904) else {
        number(value.as_f64(), out);
        return Err("is formatted as a date, and is no day from the year 1 to 9999");
    };
    // A spreadsheet stores a typed month as its first day. Any other day is real, though the format hides it.
    out.push_str(&match (shown.unit, month, day, time) {
        (Unit::Year, 1, 1, 0) => format!("{year:04}"),
        (Unit::Month, _, 1, 0) => format!("{year:04}-{month:02}"),
        _ => format!("{year:04}-{month:02}-{day:02}"),
    });
    if time > 0 {
        out.push('T');
        clock(time, out);
    }
    Ok(())
}
