//! The shell on a terminal. It has the database open only while a statement runs.

use std::path::PathBuf;

use anyhow::{Context, Result};
use elkg::QueryKind;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};

use super::completion::Completion;
use super::script::{item_length, skip_blank};
use super::session::{COMMANDS, Session};
use crate::cli::console::{Access, Console};
use crate::cli::units::counted;

const HISTORY_ENTRIES: usize = 2000;

/// `ELKG_HISTORY` names the file. Set to nothing, it turns the history file off.
fn history_file() -> Option<PathBuf> {
    if let Some(path) = std::env::var_os("ELKG_HISTORY") {
        return (!path.is_empty()).then(|| path.into());
    }
    let state = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let directory = state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("elkg");
    std::fs::create_dir_all(&directory).ok().map(|()| directory.join("history"))
}

/// Reads the predicates for completion, and returns the number of statements.
fn refresh(session: &mut Session, console: &mut Console, completion: &mut Completion) -> Result<u64> {
    let db = session.database(console, Access::Read)?;
    let stats = db.stats()?;
    let snapshot = db.snapshot();
    let names = stats.predicates.iter().map(|entry| snapshot.abbreviate(&entry.predicate.as_str().into()));
    completion.predicates = names.collect();
    Ok(stats.total.statements)
}

fn is_command_without_dot(line: &str) -> bool {
    ["help", "quit", "exit"].iter().any(|word| line.trim().trim_end_matches(';').eq_ignore_ascii_case(word))
}

/// Whether the user takes the statement for finished: an empty line after a whole one, or a dot command within one.
fn is_waiting(typed: &str, line: &str) -> bool {
    match line.split_whitespace().next() {
        Some(word) => !typed.is_empty() && COMMANDS.iter().any(|command| command.0 == word),
        None => QueryKind::of(typed).is_ok_and(|kind| kind != QueryKind::Prefixes),
    }
}

pub fn run(mut session: Session, console: &mut Console) -> Result<()> {
    let mut completion = Completion::default();
    session.knows_it_is_new = session.target.is_new();
    let holds = match session.knows_it_is_new {
        false => format!("has {}", counted(refresh(&mut session, console, &mut completion)?, "statement")),
        true => "is new: the first INSERT or .load creates it".into(),
    };
    console.say(format_args!("elkg {}. {} {holds}.", env!("CARGO_PKG_VERSION"), session.target.path.display()));
    console.say("INSERT, SELECT, ASK, CONSTRUCT, DESCRIBE or DELETE, and end with `;`. Type .help for examples.");

    let config = Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_ENTRIES)?.build();
    let mut editor: Editor<Completion, DefaultHistory> =
        Editor::with_config(config).context("cannot use the terminal")?;
    editor.set_helper(Some(completion));
    let history = history_file();
    // The shell works as well without a history file.
    let _ = history.as_ref().map(|file| editor.load_history(file));
    let mut typed = String::new();
    while !session.has_ended {
        session.rest();
        match editor.readline(if typed.is_empty() { "elkg> " } else { "  ... " }) {
            Ok(line) if typed.is_empty() && is_command_without_dot(&line) => typed.extend([".", line.trim(), "\n"]),
            Ok(line) if is_waiting(&typed, &line) => console.say("End the statement with `;`, or drop it with Ctrl-C."),
            Ok(line) => typed.extend([&line, "\n"]),
            Err(ReadlineError::Interrupted) => typed.clear(),
            Err(ReadlineError::Eof) if typed.is_empty() => break,
            Err(ReadlineError::Eof) => {
                console.say("The unfinished statement was not run: a statement ends with `;`.");
                typed.clear();
            }
            Err(error) => return Err(error).context("cannot read from the terminal"),
        }
        let mut rest = skip_blank(&typed);
        while let Some(length) = item_length(rest).filter(|_| !rest.is_empty() && !session.has_ended) {
            let (item, after) = rest.split_at(length);
            editor.add_history_entry(item.trim_end())?;
            let _ = history.as_ref().map(|file| editor.append_history(file));
            rest = skip_blank(after);
            match session.run(item, console) {
                Ok(()) if session.is_open() => {
                    _ = editor.helper_mut().map(|completion| refresh(&mut session, console, completion))
                }
                Ok(()) => {}
                Err(error) => {
                    match error.downcast_ref() {
                        // The terminal has just echoed `^C`.
                        Some(elkg::Error::Cancelled) => console.say("\nCancelled. Nothing was changed."),
                        _ => _ = console.report(error),
                    }
                    // What was pasted after it may depend on it.
                    rest = "";
                }
            }
        }
        typed = rest.to_owned();
    }
    Ok(())
}
