//! `elkg compact`

use anyhow::Result;
use indicatif::DecimalBytes;

use super::console::{Access, Console, Target};
use super::units::counted;

/// Return the space of deleted statements and unused terms
#[derive(clap::Args)]
#[command(after_help = "It needs room for a second copy, and is safe to stop.\n\nExample:\n  elkg compact facts.db")]
pub struct Compact {
    #[command(flatten)]
    target: Target,
}

impl Compact {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let db = console.open(&self.target, Access::Read)?;
        let before = DecimalBytes(db.stats()?.bytes_on_disk);
        db.compact_until(&console.cancel())?;
        let stats = db.stats()?;
        // Closing tidies the files, which changes their size.
        drop(db);
        let stats = console.open(&self.target, Access::Read).and_then(|db| Ok(db.stats()?)).unwrap_or(stats);
        let (statements, after) = (counted(stats.total.statements, "statement"), DecimalBytes(stats.bytes_on_disk));
        console.say(format_args!("Compacted {statements} from {before} to {after}."));
        Ok(())
    }
}
