//! The `elkg` command. It uses only what the library exports.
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
mod federate;
mod inputs;
mod insert;
mod load;
mod memory;
mod output;
mod prefixes;
mod query;
mod salvage;
mod serve;
mod shell;
mod sources;
mod sparql;
mod stats;
mod summarize;
mod text;
mod units;
mod why;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use console::Console;

/// A database for facts that come with a confidence, a period of validity, a time and a source
#[derive(Parser)]
#[command(name = "elkg", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Load(load::Load),
    Insert(insert::Insert),
    Query(query::Query),
    Shell(shell::Shell),
    Why(why::Why),
    Export(export::Export),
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

impl Command {
    fn run(self, console: &mut Console) -> anyhow::Result<()> {
        match self {
            Self::Load(command) => command.run(console),
            Self::Query(command) => command.run(console),
            Self::Shell(command) => command.run(console),
            Self::Why(command) => command.run(console),
            Self::Export(command) => command.run(console),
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
            Self::Completions(command) => command.run(console),
        }
    }
}

fn main() -> ExitCode {
    let command = memory::with_small_pages(Arguments::parse).command;
    let mut console = Console::standard();
    let outcome = command.run(&mut console);
    console.finish(outcome)
}
