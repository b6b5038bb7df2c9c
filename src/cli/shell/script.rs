//! Splits a script into commands and statements, and runs them in turn.

use anyhow::Result;

use super::session::Session;
use crate::cli::console::Console;
use crate::cli::failure::library_error;

/// Passes over white space, comments and empty statements.
pub(super) fn skip_blank(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || c == ';');
        match text.strip_prefix('#') {
            Some(comment) => text = comment.split_once('\n').map_or("", |(_, rest)| rest),
            None => return text,
        }
    }
}

/// The length of the command or the statement that the text starts with, if it is complete.
pub(super) fn item_length(text: &str) -> Option<usize> {
    if text.starts_with('.') { Some(text.find('\n').unwrap_or(text.len())) } else { elkg::statement_length(text) }
}

/// Makes an error name its line in the script, rather than in its statement.
fn placed(mut error: anyhow::Error, before: &str) -> anyhow::Error {
    let first_line = before.matches('\n').count() as u64 + 1;
    let indent = before.rsplit('\n').next().unwrap_or("").chars().count() as u64;
    if let Some(elkg::Error::Input(fault)) = library_error(&mut error)
        && let (None, Some(line), Some(column)) = (fault.file(), fault.line(), fault.column())
    {
        fault.move_to(first_line + line - 1, if line == 1 { indent + column } else { column });
        return error;
    }
    error.context(format!("line {first_line}"))
}

pub(super) fn run(mut session: Session, script: &str, console: &mut Console) -> Result<()> {
    let mut rest = skip_blank(script);
    while !rest.is_empty() && !session.has_ended {
        let (item, after) = rest.split_at(item_length(rest).unwrap_or(rest.len()));
        session.run(item, console).map_err(|error| placed(error, &script[..script.len() - rest.len()]))?;
        rest = skip_blank(after);
    }
    Ok(())
}
