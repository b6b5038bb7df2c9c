//! `elkg export`

use std::path::PathBuf;

use anyhow::{Result, bail};
use elkg::{ExportFormat, ExportOptions, RdfStyle};

use crate::console::{Access, Console, Target};
use crate::output::{format_of, to_output};
use crate::units::counted;

/// Write every statement to standard output or a file
#[derive(clap::Args)]
#[command(after_help = "Example:\n  elkg export facts.db --format ttl --style reification --output facts.ttl")]
pub struct Export {
    #[command(flatten)]
    target: Target,
    /// elkg, csv, json, nt, nq, ttl or trig [default: by the output's extension, else elkg]
    #[arg(long)]
    format: Option<ExportFormat>,
    /// Write to this file, compressed if its name ends in .gz
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How RDF shows meta-knowledge: rdf12 or reification [default: rdf12]
    #[arg(long)]
    style: Option<RdfStyle>,
    /// In RDF, put names that are no IRIs under this namespace, not under urn:elkg:name:
    #[arg(long, value_name = "IRI")]
    base: Option<String>,
    /// Write every statement as if it were in the default graph
    #[arg(long)]
    merge_graphs: bool,
    /// Also write the automatic ids of statements that have nothing but their triple
    #[arg(long)]
    all_ids: bool,
    /// In CSV, put no apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    raw: bool,
}

impl Export {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let format = format_of(self.format, self.output.as_deref(), |name| name.parse().ok())?.unwrap_or_default();
        if !format.is_rdf() && (self.style.is_some() || self.base.is_some()) {
            bail!("--style and --base are for RDF, and the format is {format}: add --format nt, nq, ttl or trig");
        }
        let mut options = ExportOptions::new(format)
            .style(self.style.unwrap_or_default())
            .merge_graphs(self.merge_graphs)
            .all_ids(self.all_ids)
            .raw(self.raw);
        if let Some(base) = &self.base {
            options = options.base(base)?;
        }
        let snapshot = console.open(&self.target, Access::Read)?.snapshot();
        if self.output.is_some() {
            // Ctrl-C must then remove the unfinished file.
            options = options.cancel(console.cancel());
        }
        let count = to_output(console, self.output.as_deref(), |out| snapshot.export(out, &options))?;
        if let Some(path) = &self.output {
            console.say(format_args!("Wrote {} to {} as {format}.", counted(count, "statement"), path.display()));
        }
        Ok(())
    }
}
