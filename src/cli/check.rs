//! `elkg check`

use std::io::Write;

use anyhow::Result;

use super::console::{Access, Console, Target};
use super::units::counted;

/// Read everything back, and verify the checksums, the indexes and the term maps
#[derive(clap::Args)]
#[command(after_help = "Example:\n  elkg check facts.db")]
pub struct Check {
    #[command(flatten)]
    target: Target,
}

impl Check {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let db = console.open(&self.target, Access::Read)?;
        db.check_until(&console.cancel())?;
        Ok(writeln!(console.out, "OK: {}, no damage", counted(db.snapshot().len(), "statement"))?)
    }
}
