//! `elkg backup`

use std::path::PathBuf;

use anyhow::Result;

use super::console::{Access, Console, Target};
use super::units::counted;

/// Write a consistent, compact copy, which is a database of its own
#[derive(clap::Args)]
#[command(after_help = "Example:\n  elkg backup facts.db backups/monday.db")]
pub struct Backup {
    #[command(flatten)]
    target: Target,
    /// A new or empty directory
    #[arg(value_name = "DEST")]
    destination: PathBuf,
}

impl Backup {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let db = console.open(&self.target, Access::Read)?;
        let count = db.backup_until(&self.destination, &console.cancel())?;
        console.say(format_args!("Copied {} to {}.", counted(count, "statement"), self.destination.display()));
        Ok(())
    }
}
