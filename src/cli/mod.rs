//! The `elkg` command. It uses only what the library exports, and calls that `elkg` as any other program would.
//!
//! Each subcommand has a file of its name, and reaches the user through a `console`. The other files hold what several
//! of them share.

mod answer;
mod backup;
mod check;
mod compact;
mod completions;
mod console;
mod created;
mod draft;
mod export;
mod failure;
mod federate;
mod inputs;
mod insert;
mod load;
mod memory;
mod neo4j;
mod output;
mod prefixes;
mod query;
mod retry;
mod salvage;
mod serve;
mod shell;
mod sources;
mod sparql;
mod sql;
mod stats;
mod summarize;
mod text;
mod units;
mod why;

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use console::Console;

/// A database for facts that come with a confidence, a period of validity, a time and a source
#[derive(Parser)]
#[command(name = "elkg", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    Load(load::Load),
    Insert(insert::Insert),
    Query(query::Query),
    Shell(shell::Shell),
    Why(why::Why),
    Export(export::Export),
    Sql(sql::Sql),
    Sparql(sparql::Sparql),
    Serve(serve::Serve),
    Federate(federate::Federate),
    Summarize(summarize::Summarize),
    Stats(stats::Stats),
    Prefixes(prefixes::Prefixes),
    Check(check::Check),
    Compact(compact::Compact),
    Backup(backup::Backup),
    Salvage(salvage::Salvage),
    Completions(completions::Completions),
}

impl Arguments {
    /// With the options and the description of every subcommand, which are otherwise set up only for the one in use.
    fn in_full() -> clap::Command {
        let mut all = Self::command();
        all.build();
        all
    }

    fn of(words: &[OsString]) -> Self {
        let has_subcommand = words.get(1).is_some_and(|name| name.to_str().is_some_and(Command::has_subcommand));
        let mut matches = if has_subcommand { Self::command() } else { Self::in_full() }.get_matches_from(words);
        Self::from_arg_matches_mut(&mut matches).unwrap_or_else(|error| error.exit())
    }
}

impl Command {
    fn run(self, console: &mut Console) -> anyhow::Result<()> {
        match self {
            Self::Load(command) => command.run(console),
            Self::Query(command) => command.run(console),
            Self::Shell(command) => command.run(console),
            Self::Why(command) => command.run(console),
            Self::Export(command) => command.run(console),
            Self::Sql(command) => command.run(console),
            Self::Sparql(command) => command.run(console),
            Self::Insert(command) => command.run(console),
            Self::Serve(command) => command.run(console),
            Self::Federate(command) => command.run(console),
            Self::Summarize(command) => command.run(console),
            Self::Stats(command) => command.run(console),
            Self::Prefixes(command) => command.run(console),
            Self::Check(command) => command.run(console),
            Self::Compact(command) => command.run(console),
            Self::Backup(command) => command.run(console),
            Self::Salvage(command) => command.run(console),
            Self::Completions(command) => command.run(Arguments::in_full(), console),
        }
    }
}

/// Runs the `elkg` command and ends the process, for a program that installs that command along with itself.
///
/// The first of the `arguments` is the command's own name.
pub fn run_command(arguments: impl IntoIterator<Item = OsString>) -> ! {
    memory::begin_with_small_pages();
    let arguments = Vec::from_iter(arguments);
    let command = Arguments::of(&arguments).command;
    let mut console = Console::standard(arguments);
    let outcome = command.run(&mut console);
    let status = console.finish(outcome);
    let _ = std::io::Write::flush(&mut std::io::stdout());
    // The usual way out has the allocator return its memory piece by piece, which a short query would notice.
    signal_hook::low_level::exit(status)
}
