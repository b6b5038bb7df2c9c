//! The `elkg` command. Each subcommand has a file, and uses only the library's public API.

mod console;
mod export;
mod load;
mod sparql;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use console::Console;

// The system allocator makes loads and queries, which allocate many columns, markedly slower.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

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
    Export(export::Export),
    Sparql(sparql::Sparql),
}

impl Command {
    fn run(self, console: &mut Console) -> anyhow::Result<()> {
        match self {
            Self::Load(command) => command.run(console),
            Self::Export(command) => command.run(console),
            Self::Sparql(command) => command.run(console),
        }
    }
}

fn main() -> ExitCode {
    let command = Arguments::parse().command;
    let mut console = Console::standard();
    let outcome = command.run(&mut console);
    console.finish(outcome)
}
