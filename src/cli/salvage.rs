//! `elkg salvage`

use std::path::PathBuf;

use anyhow::{Result, bail};
use elkg::Database;

use super::console::Console;
use super::units::counted;

/// Copy what is left of a damaged database to a new one, and say what is lost
#[derive(clap::Args)]
#[command(after_help = "It leaves DB as it is. The status is 1 if anything is lost.\n\n\
    Example:\n  elkg salvage facts.db rescued.db")]
pub struct Salvage {
    /// The damaged database's directory
    #[arg(value_name = "DB")]
    path: PathBuf,
    /// A new or empty directory
    #[arg(value_name = "DEST")]
    destination: PathBuf,
}

impl Salvage {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let report = Database::salvage_until(&self.path, &self.destination, &console.cancel())?;
        for repair in &report.repairs {
            console.say(format_args!("repaired: {repair}"));
        }
        for loss in &report.losses {
            console.say(format_args!("lost: {loss}"));
        }
        let saved = format!("{} to {}", counted(report.statements, "statement"), self.destination.display());
        if !report.losses.is_empty() {
            bail!("not everything could be recovered. Copied the remaining {saved}.");
        }
        console.say(format_args!("Copied {saved}. Nothing is lost."));
        Ok(())
    }
}
