//! Puts the library's advice in words that a client of the server can act on.

use crate::error::{Advice, Setting};

/// The server's start-up flag or the header that follows it, or else the command's flag: only `/load` takes options.
pub(super) fn for_client(advice: &Advice) -> String {
    let name = advice.setting.name();
    let value = advice.choices().map(|choices| format!(" {choices}")).unwrap_or_default();
    match advice.setting {
        Setting::Memory | Setting::AllowUrl | Setting::View => format!("the server's --{name}{value}"),
        Setting::Format if advice.values == ["nq"] => "Content-Type: application/n-quads".into(),
        Setting::Format if advice.values == ["trig"] => "Content-Type: application/trig".into(),
        Setting::MergeGraphs => format!("elkg export --{name}"),
        _ => format!("elkg load --{name}{value}"),
    }
}
