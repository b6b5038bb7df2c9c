//! `elkg completions`

use std::io::Write;

use anyhow::Result;
use clap::CommandFactory;

use crate::Arguments;
use crate::console::Console;

/// Print a script that teaches a shell to complete elkg's commands and options
#[derive(clap::Args)]
#[command(after_help = "Example:\n  elkg completions bash > ~/.local/share/bash-completion/completions/elkg")]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self, console: &mut Console) -> Result<()> {
        // The generator panics if it cannot write, as to a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "elkg", &mut script);
        Ok(console.out.write_all(&script)?)
    }
}
