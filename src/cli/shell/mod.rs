//! `elkg shell`: a prompt on a terminal, and a script from anything else.

mod completion;
mod prompt;
mod session;

use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::{Result, anyhow};

use crate::answer::Manner;
use crate::console::{Console, Target};
use crate::text::read_text;
use session::Session;

/// Type statements at a prompt, or run a script from standard input
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  elkg shell facts.db\n  elkg shell facts.db --format csv < script.elkg")]
pub struct Shell {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    manner: Manner,
}

/// Passes over white space, comments and empty statements.
fn skip_blank(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || c == ';');
        match text.strip_prefix('#') {
            Some(comment) => text = comment.split_once('\n').map_or("", |(_, rest)| rest),
            None => return text,
        }
    }
}

/// The length of the command or the statement that the text starts with, if it is complete.
fn item_length(text: &str) -> Option<usize> {
    if text.starts_with('.') { Some(text.find('\n').unwrap_or(text.len())) } else { elkg::statement_length(text) }
}

/// Makes an error name its line in the script, rather than in its statement.
fn placed(error: anyhow::Error, before: &str) -> anyhow::Error {
    let first_line = before.matches('\n').count() + 1;
    let indent = before.rsplit('\n').next().unwrap_or("").chars().count();
    let own = format!("{error:#}");
    let inner = own.strip_prefix("line ").and_then(|rest| rest.split_once(", column "));
    let place = inner.and_then(|(line, rest)| {
        let (column, why) = rest.split_once(':')?;
        Some((line.parse::<usize>().ok()?, column.parse::<usize>().ok()?, why))
    });
    match place {
        Some((1, column, why)) => anyhow!("line {first_line}, column {}:{why}", indent + column),
        Some((line, column, why)) => anyhow!("line {}, column {column}:{why}", first_line + line - 1),
        None => error.context(format!("line {first_line}")),
    }
}

fn run_script(mut session: Session, script: &str, console: &mut Console) -> Result<()> {
    let mut rest = skip_blank(script);
    while !rest.is_empty() && !session.has_ended {
        let (item, after) = rest.split_at(item_length(rest).unwrap_or(rest.len()));
        session.run(item, console).map_err(|error| placed(error, &script[..script.len() - rest.len()]))?;
        rest = skip_blank(after);
    }
    Ok(())
}

impl Shell {
    pub fn run(self, console: &mut Console) -> Result<()> {
        if io::stdin().is_terminal() {
            return prompt::run(Session::new(self.target, self.manner), console);
        }
        let script = read_text(console, Path::new("-"))?;
        run_script(Session::new(self.target, self.manner), &script, console)
    }
}
