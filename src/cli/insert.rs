//! `elkg insert`

use std::io::Write;

use anyhow::{Context, Result, bail};
use elkg::{Term, Transaction};

use super::answer::{tell_changes, warn_of_reversed};
use super::console::{Access, Console, Target};
use super::failure::with_outcome;
use super::text::given_text;

/// Add statements in the native format, and print their ids once they are durable
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  elkg insert facts.db 'worksAt[0.8,(2001,2005)](alice, acme, U1), source(U1, doc7)'"
)]
pub struct Insert {
    #[command(flatten)]
    target: Target,
    /// The statements, or - to read them from standard input
    text: String,
    /// Say what would change, and change nothing
    #[arg(long)]
    dry_run: bool,
}

fn insert(change: &mut Transaction<'_>, text: &str) -> Result<Vec<Term>> {
    change.insert_text(text).map_err(|error| match error {
        elkg::Error::Input(_) | elkg::Error::Conflict(_) => with_outcome(error, "Nothing was inserted."),
        other => other.into(),
    })
}

impl Insert {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let text = given_text(console, Some(self.text), None)?;
        let db = console.open(&self.target, if self.dry_run { Access::Rehearse } else { Access::Write })?;
        // Until here, Ctrl-C ends the wait for the turn at once.
        let mut change = db.transaction()?;
        let cancel = console.cancel();
        let ids = insert(&mut change, &text)?;
        if cancel.is_cancelled() {
            bail!(elkg::Error::Cancelled);
        }
        if self.dry_run {
            tell_changes(console, change.rollback()?, true);
            return Ok(());
        }
        let changes = change.commit()?;
        let snapshot = db.snapshot();
        for id in &ids {
            let shown = match id.text() {
                _ if console.out_is_terminal => snapshot.abbreviate(id),
                Some(text) if !text.contains(|c: char| c.is_whitespace() || c.is_control()) => text.to_owned(),
                _ => id.to_string(),
            };
            writeln!(console.out, "{shown}").context("the statements are stored, but their ids cannot be written")?;
        }
        if console.err_is_terminal || changes.added != ids.len() as u64 {
            console.say(changes);
        }
        warn_of_reversed(console, changes);
        Ok(())
    }
}
