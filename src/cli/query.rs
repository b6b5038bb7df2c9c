//! `elkg query`

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, bail};
use elkg::QueryKind;

use super::answer::{Format, QueryOptions};
use super::console::{Access, Console, Target};
use super::inputs::Inputs;
use super::output::to_output;
use super::text::given_text;

/// Run one statement of the query language: SELECT, ASK, CONSTRUCT, DESCRIBE, INSERT or DELETE
#[derive(clap::Args)]
#[command(after_help = "Example:\n  elkg query facts.db 'SELECT ?who ?c WHERE { worksAt[?c](?who, acme) } AS OF 2003'")]
pub struct Query {
    #[command(flatten)]
    target: Target,
    /// The statement, or - to read it from standard input
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    text: Option<String>,
    /// Read the statement from this file
    #[arg(short, long)]
    file: Option<PathBuf>,
    /// Load this file first; may be repeated
    #[arg(long, value_name = "FILE", conflicts_with = "dry_run")]
    load: Vec<PathBuf>,
    /// Write the results to this file, in the format of its extension unless --format says otherwise
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    options: QueryOptions,
}

impl Query {
    pub fn run(mut self, console: &mut Console) -> Result<()> {
        self.options.format = Format::choose(self.options.format, self.output.as_deref())?;
        let text = given_text(console, self.text, self.file.as_deref())?;
        let inputs = Inputs::open(console, &self.load)?;
        console.spare_inputs("--output", self.output.as_deref())?;
        // A mistyped query must neither create a database nor wait for a load.
        let is_first_use = !self.load.is_empty() || self.target.is_new();
        let kind = match QueryKind::within(&text, self.options.timeout, &elkg::Cancel::new()) {
            Err(elkg::Error::Input(_)) if !is_first_use => None,
            outcome => Some(outcome?),
        };
        let access = match kind {
            Some(QueryKind::Change) if self.options.dry_run => Access::Rehearse,
            _ if kind == Some(QueryKind::Change) || !self.load.is_empty() => Access::Write,
            _ => Access::Read,
        };
        let db = console.open(&self.target, access)?;
        if !self.load.is_empty() {
            inputs.load(console, db.loader(), false)?;
        }
        let (cancel, started, to_terminal) =
            (console.cancel(), Instant::now(), console.out_is_terminal && self.output.is_none());
        let query = db.snapshot().prepare_within(&text, self.options.timeout, &cancel)?;
        if query.kind() == QueryKind::Prefixes {
            bail!("this only declares prefixes: put a statement after them, or keep them with `elkg prefixes`");
        }
        let output = self.output.as_deref().filter(|_| query.kind() != QueryKind::Change);
        let mut pending = self.options.start(&db, query.cancel(cancel), started, to_terminal)?;
        to_output(console, output, |out| pending.write(out))?;
        self.options.conclude(console, pending)
    }
}
