//! A sentence for the user that remembers where it names an option.
//!
//! ```text
//! Message::new("narrow it, or raise the limit with ") + Setting::Memory
//!
//! the library prints   narrow it, or raise the limit with the option memory
//! the command prints   narrow it, or raise the limit with --memory
//! ```

use std::fmt;
use std::ops::{Add, Range};

use super::advice::{Advice, Setting};
use super::kind::ErrorKind;

/// The text of an error, a warning or a note. Any string converts into one, and `+` appends text or advice.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Message {
    text: String,
    kind: Option<ErrorKind>,
    /// Each piece of advice, with the part of the text that spells it.
    advice: Vec<(Advice, Range<usize>)>,
}

impl Message {
    pub(crate) fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), kind: None, advice: Vec::new() }
    }

    /// Gives it a kind, unless it has one: the code that met the fault knows best.
    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind: self.kind.or(Some(kind)), ..self }
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn kind(&self) -> ErrorKind {
        self.kind.unwrap_or(ErrorKind::Input)
    }

    pub(crate) fn advice(&self) -> impl Iterator<Item = &Advice> {
        self.advice.iter().map(|(advice, _)| advice)
    }

    /// Replaces each mention of an option by what `spell` makes of it.
    pub(crate) fn reword(&mut self, spell: &dyn Fn(&Advice) -> String) {
        let mut text = String::new();
        let mut copied = 0;
        for (advice, place) in &mut self.advice {
            text.push_str(&self.text[copied..place.start]);
            copied = place.end;
            let start = text.len();
            text.push_str(&spell(advice));
            *place = start..text.len();
        }
        self.text = text + &self.text[copied..];
    }
}

impl<T: Into<String>> From<T> for Message {
    fn from(text: T) -> Self {
        Self::new(text)
    }
}

impl From<Advice> for Message {
    fn from(advice: Advice) -> Self {
        let text = advice.to_string();
        Self { advice: vec![(advice, 0..text.len())], ..Self::new(text) }
    }
}

impl From<Setting> for Message {
    fn from(setting: Setting) -> Self {
        Advice::from(setting).into()
    }
}

impl<T: Into<Message>> Add<T> for Message {
    type Output = Self;

    fn add(mut self, more: T) -> Self {
        let more: Self = more.into();
        let shift = self.text.len();
        self.text.push_str(&more.text);
        self.kind = self.kind.or(more.kind);
        for (advice, place) in more.advice {
            self.advice.push((advice, place.start + shift..place.end + shift));
        }
        self
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Quotes a user's text for a message, cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut shown = String::from('"');
    for c in text.chars().take(LONGEST) {
        if c.is_control() { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    if text.chars().nth(LONGEST).is_some() {
        shown.push('…');
    }
    shown + "\""
}

/// `1 row`, `2 rows`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_advice_is_reworded() {
        let advice = Message::new("use ") + Setting::TimeFormat.to(["year", "dmy", "mdy"]) + " or " + Setting::Raw;
        let mut message = Message::new("\"the option raw\" is ambiguous: ") + advice.of_kind(ErrorKind::AmbiguousTime);
        assert!(message.text().ends_with("use the option time-format=year, dmy or mdy or the option raw"));
        message.reword(&|advice| "é".repeat(advice.values.len()));
        message.reword(&|advice| advice.setting.name().to_uppercase());
        assert_eq!(message.text(), "\"the option raw\" is ambiguous: use TIME-FORMAT or RAW");
        assert_eq!(message.of_kind(ErrorKind::Syntax).kind(), ErrorKind::AmbiguousTime);
    }
}
