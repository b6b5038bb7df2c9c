//! `elkg export`

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use elkg::{ExportFormat, ExportOptions, RdfStyle};

use super::console::{Access, Console, Target};
use super::neo4j;
use super::output::{format_of, to_output};
use super::units::counted;

/// Write every statement to standard output or a file
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  elkg export facts.db --format ttl --style reification --output facts.ttl\n  \
                        elkg export facts.db --partition --output facts")]
pub struct Export {
    #[command(flatten)]
    target: Target,
    /// elkg, csv, json, nt, nq, ttl, trig, graphml, parquet, arrow, or neo4j for a directory with its two files
    /// neo4j-nodes and neo4j-relationships [default: by the output's extension, else elkg]
    #[arg(long, value_parser = Format::named)]
    format: Option<Format>,
    /// Write to this file, compressed if its name ends in .gz
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Make the output a new directory with a Parquet or Arrow file for each predicate, for Spark and DuckDB
    #[arg(long, requires = "output")]
    partition: bool,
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

/// A name that `--format` takes.
#[derive(Clone, Copy)]
enum Format {
    File(ExportFormat),
    /// Both of Neo4j's files.
    Neo4j,
}

impl Format {
    fn named(name: &str) -> Result<Self, String> {
        if name.eq_ignore_ascii_case("neo4j") {
            return Ok(Self::Neo4j);
        }
        name.parse().map(Self::File).map_err(|error| format!("{error}, and neo4j for both of Neo4j's files"))
    }
}

impl Export {
    fn options(&self, format: ExportFormat) -> Result<ExportOptions> {
        if !format.is_rdf() && (self.style.is_some() || self.base.is_some()) {
            bail!("--style and --base are for RDF, and the format is {format}: add --format nt, nq, ttl or trig");
        }
        let options = ExportOptions::new(format)
            .style(self.style.unwrap_or_default())
            .merge_graphs(self.merge_graphs)
            .all_ids(self.all_ids)
            .raw(self.raw);
        Ok(match &self.base {
            Some(base) => options.base(base)?,
            None => options,
        })
    }

    /// The output, unless it is standard output.
    fn path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    pub fn run(self, console: &mut Console) -> Result<()> {
        match format_of(self.format, self.output.as_deref(), |name| Format::named(name).ok())? {
            Some(Format::Neo4j) if self.partition => {
                bail!("neo4j cannot be partitioned: use --format parquet or arrow")
            }
            Some(Format::File(format)) if self.partition => self.write_partitions(console, format),
            None if self.partition => self.write_partitions(console, ExportFormat::Parquet),
            Some(Format::Neo4j) => self.write_directory(console),
            Some(Format::File(format)) => self.write_file(console, format),
            None => self.write_file(console, ExportFormat::default()),
        }
    }

    fn write_file(&self, console: &mut Console, format: ExportFormat) -> Result<()> {
        if format.is_binary() && console.out_is_terminal && self.path().is_none() {
            bail!("{format} is not text, and the output is a terminal: name a file with --output, or redirect it");
        }
        let mut options = self.options(format)?;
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

    fn write_partitions(&self, console: &mut Console, format: ExportFormat) -> Result<()> {
        let Some(directory) = self.path() else { bail!("--partition writes a directory: name one with --output") };
        let options = self.options(format)?;
        let snapshot = console.open(&self.target, Access::Read)?.snapshot();
        let statements =
            counted(snapshot.export_partitioned(directory, &options.cancel(console.cancel()))?, "statement");
        console.say(format_args!("Wrote {statements} to {} as {format}, by predicate.", directory.display()));
        Ok(())
    }

    fn write_directory(&self, console: &mut Console) -> Result<()> {
        let Some(directory) = self.path() else {
            bail!(
                "Neo4j takes two files: name a directory for them with --output, or write one with \
                 --format neo4j-nodes or neo4j-relationships"
            );
        };
        let options = [self.options(ExportFormat::Neo4jNodes)?, self.options(ExportFormat::Neo4jRelationships)?];
        let snapshot = console.open(&self.target, Access::Read)?.snapshot();
        neo4j::export(console, &snapshot, options, directory)
    }
}
