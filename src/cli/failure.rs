//! Puts the library's errors and advice in the words of the command.

use std::fmt;

use elkg::{Advice, Setting};

/// Advice as the flag that follows it, such as `--time-format dmy or mdy`.
pub fn as_flag(advice: &Advice) -> String {
    let name = advice.setting.name();
    match (advice.setting, advice.choices()) {
        (Setting::MergeQuoted, Some(value)) if value == "false" => format!("--no-{name}"),
        (_, Some(choices)) => format!("--{name} {choices}"),
        (Setting::Base, None) => format!("--{name} IRI"),
        (_, None) => format!("--{name}"),
    }
}

/// An error of the library's, and a closing line that says what became of the change.
#[derive(Debug)]
struct WithOutcome {
    error: elkg::Error,
    outcome: &'static str,
}

impl fmt::Display for WithOutcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", self.error, self.outcome)
    }
}

impl std::error::Error for WithOutcome {}

/// Adds a line such as "Nothing was loaded." to an error, which [`library_error`] can still find.
pub fn with_outcome(error: elkg::Error, outcome: &'static str) -> anyhow::Error {
    WithOutcome { error, outcome }.into()
}

/// The library's error behind a failure of the command, if there is one.
pub fn library_error(error: &mut anyhow::Error) -> Option<&mut elkg::Error> {
    if error.is::<WithOutcome>() {
        return error.downcast_mut().map(|WithOutcome { error, .. }| error);
    }
    error.downcast_mut()
}
