//! `elkg shell`: a prompt on a terminal, and a script from anything else.

mod completion;
mod prompt;
mod script;
mod session;

use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::Result;

use crate::cli::answer::QueryOptions;
use crate::cli::console::{Console, Target};
use crate::cli::text::read_text;
use session::Session;

/// Type statements at a prompt, or run a script from standard input
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  elkg shell facts.db\n  elkg shell facts.db --format csv < script.elkg")]
pub struct Shell {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    options: QueryOptions,
}

impl Shell {
    pub fn run(self, console: &mut Console) -> Result<()> {
        if io::stdin().is_terminal() {
            return prompt::run(Session::new(self.target, self.options), console);
        }
        let script = read_text(console, Path::new("-"))?;
        script::run(Session::new(self.target, self.options), &script, console)
    }
}
