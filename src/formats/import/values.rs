//! Confidences and times as files spell them.

use super::options::Options;
use super::vocabulary::Meaning;
use crate::error::{ErrorKind, Message, Setting, quoted};
use crate::model::time_text::{self, TimeFault, TimeFormat};
use crate::model::{Field, Time, confidence, number_datatype};

/// `0,85` as `0.85`.
pub(super) fn with_decimal_point(text: &str) -> Option<String> {
    let (whole, fraction) = text.split_once(',')?;
    Some([whole, ".", fraction].concat())
        .filter(|text| number_datatype(text.trim_end_matches('%').trim_end()).is_some())
}

/// Whether a number's points could mark thousands, as those of `1.234` and `1.234.567,8` could.
pub(super) fn has_thousands_points(text: &str) -> bool {
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let (whole, fraction) = text.split_once(',').unwrap_or((text, ""));
    let Some((first, rest)) = whole.trim_start_matches(['-', '+']).split_once('.') else { return false };
    matches!(first.as_bytes(), [b'1'..=b'9', more @ ..] if more.len() < 3)
        && is_digits(first)
        && is_digits(fraction)
        // With several points and no comma it is no number to misread, and may be an address.
        && (rest.len() == 3 || !fraction.is_empty())
        && rest.split('.').all(|group| group.len() == 3 && is_digits(group))
}

/// The number that a confidence cell spells, before any scale.
pub(super) fn number(text: &str) -> Option<f64> {
    confidence::read_number(text).or_else(|| confidence::read_number(&with_decimal_point(text)?))
}

/// A confidence, or `None` if the text says that there is none. An error ends a sentence that begins with the text.
#[inline]
pub(super) fn confidence(text: &str, scale: Option<f64>) -> Result<Option<f64>, Message> {
    let text = text.trim();
    let Some(number) = number(text) else {
        return if time_text::is_absent(text) { Ok(None) } else { Err("is not a number from 0 to 1".into()) };
    };
    let value = match scale.filter(|_| !text.ends_with('%')) {
        Some(1000.0..) if text.split_once(',').is_some_and(|(whole, rest)| whole != "0" && rest.len() == 3) => {
            return Err("is ambiguous: its comma could mark decimals or thousands. Write it without one".into());
        }
        Some(scale) => confidence::tidy(number / scale),
        None => number,
    };
    confidence::checked(value).map(Some).map_err(|_| out_of_range(text, number, scale))
}

/// What to add to the fault of a confidence that is out of range.
pub(super) fn another_scale() -> Message {
    Message::new(": if the scores have another scale, give it with ") + Setting::ConfidenceScale
}

#[cold]
fn out_of_range(text: &str, number: f64, scale: Option<f64>) -> Message {
    let why = match scale {
        _ if number < 0.0 || text.ends_with('%') => Message::new("is not from 0 to 1"),
        Some(scale) => {
            let why = Message::new(format!("is above {scale}, the top of its scale: "));
            why + Setting::ConfidenceScale + " gives another"
        }
        None => {
            let likely = 10_f64.powf(number.log10().ceil().min(15.0));
            let why = Message::new(format!("is not from 0 to 1: if the scores run up to {likely}, say so with "));
            why + Setting::ConfidenceScale.to([likely])
        }
    };
    why.of_kind(ErrorKind::ConfidenceOutOfRange)
}

/// A year or a day in its usual spelling, read without the search through all the others.
#[inline]
pub(super) fn usual_time(text: &str, format: Option<TimeFormat>) -> Option<Time> {
    let number = |digits: &[u8]| {
        digits.iter().try_fold(0, |sum, digit| digit.is_ascii_digit().then(|| sum * 10 + i64::from(digit - b'0')))
    };
    match text.as_bytes() {
        year @ [_, _, _, _] if !matches!(format, Some(TimeFormat::Epoch | TimeFormat::EpochMillis)) => {
            Time::from_year(number(year)?).ok()
        }
        day @ [_, _, _, _, b'-', _, _, b'-', _, _] => {
            Time::from_day(number(&day[..4])?, number(&day[5..7])?, number(&day[8..])?).ok()
        }
        _ => None,
    }
}

/// The year that a whole number is, unless it is long or the format makes it something else.
#[cfg(feature = "arrow")]
#[inline]
pub(super) fn usual_year(number: i64, format: Option<TimeFormat>) -> Option<Time> {
    let is_count = matches!(format, Some(TimeFormat::Epoch | TimeFormat::EpochMillis));
    ((-9999..=9999).contains(&number) && !is_count).then(|| Time::from_year(number).ok())?
}

/// Whether a file writes the day or the month first. Any one of its dates may settle that for all.
#[derive(Debug, Clone)]
pub(super) struct DateOrder {
    pub format: Option<TimeFormat>,
    /// The date that settled it.
    proof: Option<String>,
    /// The rest of the file has been searched for a date that settles it.
    pub has_searched: bool,
    /// A date was ambiguous, so the order matters.
    pub was_needed: bool,
    has_short_years: bool,
}

impl DateOrder {
    pub(super) fn new(format: Option<TimeFormat>) -> Self {
        Self { format, proof: None, has_searched: false, was_needed: false, has_short_years: false }
    }

    pub(super) fn learn(&mut self, text: &str) {
        if self.format.is_none()
            && let Some(order) = time_text::proven_order(text)
        {
            (self.format, self.proof) = (Some(order), Some(text.to_owned()));
        }
    }

    /// What to add to the fault of a date that is wrong only in the order that the file has shown.
    pub(super) fn contradiction(&self, text: &str) -> Option<String> {
        let proof = self.proof.as_ref()?;
        let first = if self.format == Some(TimeFormat::DayMonthYear) { "day" } else { "month" };
        (time_text::read(text, self.format).is_err() && time_text::read(text, None).is_ok()).then(|| {
            format!(". An earlier date in the file, {}, set the order: the {first} comes first", quoted(proof))
        })
    }

    #[inline]
    pub(super) fn read(&mut self, text: &str) -> Result<Option<Time>, TimeFault> {
        if let Some(time) = usual_time(text, self.format) {
            return Ok(Some(time));
        }
        self.learn(text);
        if !self.was_needed && text.bytes().take(3).any(|byte| matches!(byte, b'/' | b'-' | b'.')) {
            self.was_needed = time_text::read(text, None) == Err(TimeFault::DayOrMonth);
        }
        match time_text::read(text, self.format) {
            // Only the user's own word on the order tells which number is the year.
            Err(TimeFault::ShortYear) if self.proof.is_none() => {
                self.has_short_years = true;
                time_text::read_with_short_year(text, self.format)
            }
            read => read,
        }
    }

    /// Whether searching the rest of the file could help with a date that was refused.
    pub(super) fn needs_search(&self) -> bool {
        self.was_needed && self.format.is_none() && !self.has_searched
    }

    /// What to tell the user of the dates that could have meant two things.
    pub(super) fn notes(&self, options: &Options) -> impl Iterator<Item = &'static str> + use<> {
        let order = self.format.filter(|_| self.was_needed && options.time_format.is_none()).map(|order| match order {
            TimeFormat::DayMonthYear => "read dates with the day first, as other dates in the file show",
            _ => "read dates with the month first, as other dates in the file show",
        });
        let has_pivot = self.has_short_years && options.time_format.is_some();
        order.into_iter().chain(has_pivot.then_some("read years of two digits as those from 1969 to 2068"))
    }
}

/// A value that fits a field.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Fitted {
    Confidence(f64),
    Time(Time),
}

/// The value that a literal gives to a predicate of this meaning, if it fits.
pub(crate) fn fit(meaning: Meaning, text: &str, datatype: &str, options: &Options) -> Option<Fitted> {
    if meaning == Meaning::Field(Field::Confidence) {
        return confidence(text, options.confidence_scale).ok()?.map(Fitted::Confidence);
    }
    let time = usual_time(text, options.time_format)
        .or_else(|| Time::from_literal(text, datatype))
        .or_else(|| time_text::read(text, options.time_format).ok()?);
    time.map(Fitted::Time)
}
