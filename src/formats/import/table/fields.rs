//! Chooses the columns of the confidence and the times, once the triple has its own.
//!
//! A name that only suggests a field, such as `confidence_score` or `year`, counts if the values agree. Without a
//! header the values alone decide: numbers from 0 to 1 are the confidence, one column of times is the time, and two are
//! the period.

use super::choice::Choice;
use super::names::{CONFIDENCE, OBJECT, Use, is_among};
use super::profile::{Profile, is_integer, is_time};
use super::record::Record;
use crate::error::{Message, Setting, quoted};
use crate::formats::import::values;
use crate::model::{Column, time_text};

/// What a column without a name seems to hold.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Content {
    Nothing,
    /// 0 or -1 in every row.
    Padding,
    Confidences,
    Times,
    /// Whole numbers from -10 to 1000: early years, or scores on some scale.
    SmallNumbers,
    Other,
}

fn content(column: &Profile<'_>, is_scaled: bool) -> Content {
    let is_score = |cell: &str| {
        values::number(cell).is_some_and(|n| is_scaled || (0.0..=1.0).contains(&n) || (n.fract() != 0.0 && n < 1e4))
    };
    if column.is_empty() {
        if column.cells.iter().any(|cell| cell.starts_with("####")) { Content::Times } else { Content::Nothing }
    } else if column.all(|cell| cell == "0") || column.all(|cell| cell == "-1") {
        Content::Padding
    } else if column.most(is_score) {
        Content::Confidences
    } else if column.all(|cell| cell.parse().is_ok_and(|number: i16| (-10..=1000).contains(&number))) {
        Content::SmallNumbers
    } else if column.most(is_time) {
        Content::Times
    } else {
        Content::Other
    }
}

/// Whether most periods would end before they start, of enough to judge by.
fn are_reversed(starts: &Profile<'_>, ends: &Profile<'_>) -> bool {
    const ENOUGH: usize = 5;
    let time = |cell: &str| time_text::read(cell, None).ok().flatten();
    let periods = starts.cells.iter().zip(&ends.cells).filter_map(|(start, end)| time(start).zip(time(end)));
    let (reversed, others): (Vec<_>, Vec<_>) = periods.partition(|(start, end)| end.end() < start.start());
    let in_order = others.iter().filter(|(start, end)| start.end() < end.start()).count();
    reversed.len() >= ENOUGH && reversed.len() > in_order
}

impl Choice<'_> {
    /// Whether a column that is named as scores are can be the confidence. If not, says why in a note.
    fn admits_confidence(&mut self, at: usize) -> bool {
        let column = &self.columns[at];
        let is_scaled = self.options.confidence_scale.is_some() || column.name.contains('%');
        let numbers = || column.given().filter(|cell| !cell.ends_with('%')).filter_map(values::number);
        let top = numbers().fold(0.0, f64::max);
        let label = self.label(at);
        let why = if !column.is_empty() && !column.most(|cell| values::number(cell).is_some()) {
            return column.plain == "score";
        } else if column.all(|cell| values::number(cell) == Some(0.0)) {
            Message::new(format!("{label} is 0 throughout, so it is no confidence"))
        } else if column.plain == "score" || is_scaled {
            return true;
        } else if numbers().any(|number| number < 0.0) {
            Message::new(format!("{label} runs below 0, so it is no confidence"))
        } else if top > 1.0 {
            Message::new(format!("{label} runs past 1, so it is no confidence ("))
                + Setting::ConfidenceScale
                + " makes it one)"
        } else {
            return true;
        };
        self.notes.push(why);
        false
    }

    pub(super) fn choose_named_fields(&mut self) {
        let is_vague = |at: &usize| is_among(&self.columns[*at].plain, "score weight") && !self.is_pinned(*at);
        let vague = self.place(&CONFIDENCE).filter(is_vague);
        if vague.is_some_and(|at| !self.admits_confidence(at)) {
            self.release(&CONFIDENCE);
        }
        for field in [Column::Confidence, Column::ValidFrom, Column::ValidTo, Column::Time] {
            let is_open = self.lacks(&Use::Field(field))
                && (field != Column::ValidTo || self.place(&Use::ExclusiveEnd).is_none());
            let is_named = |at: &usize| is_open && Some(*at) != vague && self.columns[*at].words.field() == Some(field);
            let mut named = Vec::from_iter(self.spare().into_iter().filter(is_named));
            named.retain(|at| match field {
                Column::Confidence => self.admits_confidence(*at),
                _ => self.columns[*at].is_empty() || self.columns[*at].holds_dates() && self.columns[*at].all(is_time),
            });
            // Of two, neither is more likely, and as qualifiers both are kept.
            if let [at] = named[..] {
                self.uses[at] = Use::Field(field);
            }
        }
    }

    /// For a refusal: offers the scale of a column of scores that runs past 1.
    pub(super) fn advise_scale(&mut self) {
        let is_score = |at: &usize| {
            let column = &self.columns[*at];
            let is_named =
                self.is_spare(*at) && column.words.field() == Some(Column::Confidence) && !column.words.has("weight");
            self.uses[*at] == CONFIDENCE || is_named && self.lacks(&CONFIDENCE)
        };
        let Some(at) = (0..self.uses.len()).find(is_score) else { return };
        let column = &self.columns[at];
        let top = column.given().filter_map(values::number).fold(0.0, f64::max);
        if top > 1.0 && top <= 1000.0 && self.options.confidence_scale.is_none() && !column.name.contains('%') {
            self.uses[at] = CONFIDENCE;
            self.advice.push(Setting::ConfidenceScale.to([10_f64.powf(top.log10().ceil())]));
        }
    }

    /// A column as a message names it, with one of its values.
    fn example(&self, at: usize) -> String {
        let cell = self.columns[at].cells.iter().find(|cell| !cell.is_empty()).copied().unwrap_or_default();
        format!("there is no header, and column {} ({})", at + 1, quoted(cell))
    }

    /// What each spare column holds.
    fn contents(&self, rows: &[Record]) -> Vec<(usize, Content)> {
        let mut widths = Vec::from_iter(rows.iter().map(Record::len));
        widths.sort_unstable();
        let usual_width = widths.get(widths.len().saturating_sub(1) * 9 / 10).copied().unwrap_or(0);
        let mut contents: Vec<(usize, Content)> = Vec::new();
        for at in self.spare() {
            let has_scores = !self.lacks(&CONFIDENCE) || contents.iter().any(|(_, own)| *own == Content::Confidences);
            contents.push(match content(&self.columns[at], self.options.confidence_scale.is_some() && !has_scores) {
                // A few rows with cells too many are bad rows, and say nothing about the table.
                Content::Other if at >= usual_width => (at, Content::Nothing),
                content => (at, content),
            });
        }
        contents
    }

    /// Whether a column only repeats the number in the object, as the last one of YAGO's tables does.
    fn repeats_object(&self, at: usize) -> bool {
        let Some(objects) = self.place(&OBJECT).map(|object| &self.columns[object]) else { return false };
        let mut given = self.columns[at].cells.iter().zip(&objects.cells).filter(|(cell, _)| !cell.is_empty());
        given.all(|(cell, object)| object.starts_with('"') && object.contains(cell.split('.').next().unwrap_or(cell)))
    }

    /// Chooses among columns that have no names. One that stays unclear is offered as a qualifier, which loses nothing.
    pub(super) fn choose_unnamed_fields(&mut self, rows: &[Record]) {
        let contents = self.contents(rows);
        let with =
            |wanted: &[Content]| Vec::from_iter(contents.iter().filter(|it| wanted.contains(&it.1)).map(|it| it.0));
        let content_of = |at: usize| contents.iter().find(|(own, _)| *own == at).map(|(_, content)| *content);
        let mut scores = with(&[Content::Confidences]);
        let mut times = with(&[Content::Times, Content::SmallNumbers]);
        let mut unclear = with(&[Content::Other]);
        if let Some(at) = unclear.first() {
            self.doubt(format!("{} holds neither confidences nor times", self.example(*at)));
            self.has_pairs =
                *at == 3 && rows.iter().all(|row| row.filled() % 2 == 1) && rows.iter().any(|row| row.filled() == 3);
        }
        let allowed = usize::from(self.lacks(&CONFIDENCE));
        if let Some(at) = scores.get(allowed) {
            self.doubt(format!("{} is a second one of scores", self.example(*at)));
            unclear.extend(scores.drain(allowed..));
        }
        let is_empty = |at: Option<usize>| at.and_then(content_of) == Some(Content::Nothing);
        let fields: &[Column] = match times[..] {
            [_, _, at, ..] => {
                self.doubt(format!("{} is a third one of times", self.example(at)));
                &[Column::ValidFrom, Column::ValidTo, Column::Time]
            }
            // Padding after them is the mark of events with numbered times.
            [at] if content_of(at) == Some(Content::SmallNumbers)
                && content_of(at + 1) != Some(Content::Padding)
                && scores.is_empty()
                && self.options.time_format.is_none() =>
            {
                let why = Message::new(format!("{} could hold scores or years: for scores give ", self.example(at)));
                self.doubt(why + Setting::ConfidenceScale + ", and for years " + Setting::TimeFormat.to(["year"]));
                &[]
            }
            // An empty last column is only a separator at the end of each row.
            [at] if is_empty(Some(at + 1)) && at + 2 < self.uses.len() || is_empty(at.checked_sub(1)) => {
                let why = "is beside an empty one, so it could be a time or one end of a period";
                self.doubt(format!("{} {why}", self.example(at)));
                if is_empty(at.checked_sub(1)) { &[Column::ValidTo] } else { &[Column::ValidFrom] }
            }
            [_] => &[Column::Time],
            [start, end] if are_reversed(&self.columns[start], &self.columns[end]) => {
                self.doubt(format!("{} holds later times than column {} does", self.example(start), end + 1));
                &[Column::ValidTo, Column::ValidFrom]
            }
            _ => &[Column::ValidFrom, Column::ValidTo],
        };
        unclear.extend(times.drain(fields.len().min(times.len())..));
        for (at, field) in times.iter().zip(fields).chain(scores.iter().zip(&[Column::Confidence])) {
            if self.doubt.is_some() && self.repeats_object(*at) {
                self.uses[*at] = Use::Skipped;
            } else if self.lacks(&Use::Field(*field)) {
                self.uses[*at] = Use::Field(*field);
            } else {
                self.doubt(format!("{} holds more times than were named", self.example(*at)));
                unclear.push(*at);
            }
        }
        for at in unclear {
            self.uses[at] = Use::Qualifier(format!("column{}", at + 1));
        }
        for at in with(&[Content::Padding]) {
            let value = self.columns[at].given().next().unwrap_or_default();
            self.uses[at] = Use::Padding(value.to_owned());
            self.notes.push(format!("left out column {}, which is {value} throughout", at + 1).into());
        }
        let is_count = |at: &&usize| self.columns[**at].all(is_integer) && !self.columns[**at].holds_dates();
        if let Some(at) = times.iter().find(is_count).filter(|_| self.options.time_format.is_none()) {
            self.notes.push(format!("read the numbers in column {} as years", at + 1).into());
        }
    }
}
