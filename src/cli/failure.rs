//! Puts the library's errors and advice in the words of the command.

use std::fmt;

use elkg::{Advice, Setting};

/// A text as one word of a shell's command.
pub fn for_shell(text: &str) -> String {
    let is_safe = |letter: char| letter.is_alphanumeric() || "_-+=,.:/@%".contains(letter);
    if !text.is_empty() && text.chars().all(is_safe) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

/// Advice as the flag that follows it, such as `--time-format dmy or mdy`.
pub fn as_flag(advice: &Advice) -> String {
    let name = advice.setting.name();
    match (advice.setting, advice.choices()) {
        (Setting::MergeQuoted | Setting::Header, Some(value)) if value == "false" => format!("--no-{name}"),
        (Setting::Map | Setting::Columns, Some(names)) => format!("--{name} {}", for_shell(&names)),
        (_, Some(choices)) => format!("--{name} {choices}"),
        (Setting::Base, None) => format!("--{name} IRI"),
        (_, None) => format!("--{name}"),
    }
}

/// An error of the library's, and a closing line that says what became of the change.
#[derive(Debug)]
struct WithOutcome {
    error: elkg::Error,
    outcome: String,
}

impl fmt::Display for WithOutcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", self.error, self.outcome)
    }
}

impl std::error::Error for WithOutcome {}

/// Adds a line such as "Nothing was loaded." to an error, which [`library_error`] can still find.
pub fn with_outcome(error: elkg::Error, outcome: impl Into<String>) -> anyhow::Error {
    WithOutcome { error, outcome: outcome.into() }.into()
}

/// The library's error behind a failure of the command, if there is one.
pub fn library_error(error: &mut anyhow::Error) -> Option<&mut elkg::Error> {
    if error.is::<WithOutcome>() {
        return error.downcast_mut().map(|WithOutcome { error, .. }| error);
    }
    error.downcast_mut()
}
