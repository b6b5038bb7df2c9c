//! `elkg sparql`

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use elkg::{Database, RdfStyle, ResultFormat, SparqlFormat, SparqlKind, SparqlResults};

use super::answer::{tell_changes, tell_timing};
use super::console::{Access, Console, Target};
use super::failure::with_outcome;
use super::inputs::Inputs;
use super::output::{format_of, is_standard, not_for_a_terminal, to_output};
use super::text::given_text;
use super::units::{bytes, seconds};

/// A name that `--format` takes.
#[derive(Debug, Clone, Copy)]
pub enum Format {
    Standard(SparqlFormat),
    /// The native language's, where SPARQL has none of that name.
    Plain(ResultFormat),
}

impl Format {
    pub fn named(name: &str) -> Result<Self, &'static str> {
        let known = "the formats are table, csv, tsv, json, xml, jsonl, parquet, arrow and arrows, and for a graph ttl, nt, nq, trig, rdf and jsonld";
        name.parse().map(Self::Standard).or_else(|_| name.parse().map(Self::Plain)).map_err(|_| known)
    }

    /// The format that was given, or else the one that the output's extension names.
    pub fn choose(given: Option<Self>, output: Option<&Path>) -> Result<Option<Self>> {
        format_of(given, output, |name| Self::named(name).ok())
    }
}

/// Writes results, and returns the number of their rows.
pub fn show(
    console: &mut Console,
    results: &mut SparqlResults,
    format: Option<Format>,
    output: Option<&Path>,
    raw: bool,
) -> Result<u64> {
    let format = format.unwrap_or(match results.kind() {
        SparqlKind::Graph => Format::Standard(SparqlFormat::Turtle),
        _ if console.out_is_terminal && output.is_none() => Format::Plain(ResultFormat::Table),
        _ => Format::Standard(SparqlFormat::Csv),
    });
    if let Format::Plain(format) = format
        && format.is_binary()
        && console.out_is_terminal
        && is_standard(output)
    {
        bail!(not_for_a_terminal(format));
    }
    to_output(console, output, |out| match (format, results.answer()) {
        // The standard has no CSV or TSV for an ASK.
        (Format::Standard(SparqlFormat::Csv | SparqlFormat::Tsv), Some(_)) => {
            results.write_plain(out, ResultFormat::Csv)
        }
        (Format::Standard(SparqlFormat::Csv), _) if raw => results.write(out, SparqlFormat::RawCsv),
        (Format::Standard(format @ (SparqlFormat::Json | SparqlFormat::Xml)), _) => {
            // A failure of this last write shows when the output is flushed.
            results.write(&mut *out, format).inspect(|_| drop(out.write_all(b"\n")))
        }
        (Format::Standard(format), _) => results.write(out, format),
        (Format::Plain(format), _) => results.write_plain(out, format),
    })
}

/// Run a SPARQL query or update
#[derive(clap::Args)]
#[command(after_help = "Example:\n  elkg sparql facts.db 'SELECT * { ?who :worksAt :acme {| elkg:confidence ?c |} }'")]
pub struct Sparql {
    #[command(flatten)]
    target: Target,
    /// The query or update, or - to read it from standard input
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    text: Option<String>,
    /// Read it from this file
    #[arg(short, long)]
    file: Option<PathBuf>,
    /// Load this file first; may be repeated
    #[arg(long, value_name = "FILE", conflicts_with = "dry_run")]
    load: Vec<PathBuf>,
    /// table, csv, tsv, json, xml, jsonl, parquet, arrow or arrows; for a graph also ttl, nt, nq, trig, rdf or jsonld
    /// [default: ttl for a graph, table on a terminal, else csv]
    #[arg(long, value_parser = Format::named)]
    format: Option<Format>,
    /// Write the results to this file, in the format of its extension unless --format says otherwise
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// In CSV, put no apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    raw: bool,
    /// How a statement's id is tied to its triple: rdf12 or reification
    #[arg(long, default_value = "rdf12")]
    view: RdfStyle,
    /// Let patterns outside GRAPH match in every graph
    #[arg(long)]
    union_graph: bool,
    /// Resolve relative IRIs against this one
    #[arg(long, value_name = "IRI")]
    base: Option<String>,
    /// Let SERVICE and LOAD reach this URL and those below it; may be repeated
    #[arg(long, value_name = "URL")]
    allow_url: Vec<String>,
    /// An e-mail address or a URL for the User-Agent of SERVICE and LOAD, as Wikimedia's endpoints require
    #[arg(long, value_name = "TEXT")]
    contact: Option<String>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// What it may use for sorting, grouping and joining
    #[arg(long, value_name = "SIZE", default_value = "1G", value_parser = bytes)]
    memory: usize,
    /// After the results, show the algebra, and the plan with the estimated and the actual rows of each step
    #[arg(long)]
    explain: bool,
    /// Say how long it took, from parsing to the last row written
    #[arg(long)]
    timing: bool,
    /// Count what an update would do, and change nothing
    #[arg(long)]
    dry_run: bool,
}

impl Sparql {
    fn request(&self, text: String) -> Result<elkg::Sparql> {
        let request = elkg::Sparql::new(text).view(self.view).union_graph(self.union_graph);
        let mut request = request.memory(self.memory).explain(self.explain).dry_run(self.dry_run);
        if !self.allow_url.is_empty() {
            request = request.fetcher(super::sources::fetcher(&self.allow_url, self.contact.as_deref())?);
        }
        if let Some(base) = &self.base {
            request = request.base(base);
        }
        Ok(if let Some(limit) = self.timeout { request.timeout(limit) } else { request })
    }

    /// Returns the number of statements that it changed.
    fn update(&self, console: &mut Console, db: &Database, request: elkg::Sparql) -> Result<u64> {
        let (changes, hints) = db.sparql_update_with_hints(request).map_err(|error| match error {
            elkg::Error::Cancelled | elkg::Error::Io { .. } | elkg::Error::Locked { .. } => error.into(),
            _ => with_outcome(error, "Nothing was changed."),
        })?;
        tell_changes(console, changes, self.dry_run);
        for hint in hints {
            console.say(format_args!("hint: {hint}"));
        }
        Ok(changes.added + changes.updated + changes.deleted)
    }

    fn query(&self, console: &mut Console, db: &Database, request: elkg::Sparql, started: Instant) -> Result<()> {
        let snapshot = db.snapshot();
        let mut results = snapshot.sparql(request.clone())?;
        let count = show(console, &mut results, self.format, self.output.as_deref(), self.raw)?;
        if self.timing {
            tell_timing(console, count, started.elapsed());
        }
        results.plan().iter().for_each(|plan| console.say(plan.trim_end()));
        if !results.answer().unwrap_or(count > 0) {
            snapshot.sparql_hints(&request)?.iter().for_each(|hint| console.say(format_args!("hint: {hint}")));
        }
        Ok(())
    }

    pub fn run(mut self, console: &mut Console) -> Result<()> {
        self.format = Format::choose(self.format, self.output.as_deref())?;
        let text = given_text(console, self.text.take(), self.file.as_deref())?;
        let (request, inputs) = (self.request(text)?, Inputs::open(console, &self.load)?);
        console.spare_inputs("--output", self.output.as_deref())?;
        let is_update = request.is_update();
        let access = match is_update {
            true if self.dry_run => Access::Rehearse,
            false if self.load.is_empty() => Access::Read,
            _ => Access::Write,
        };
        let db = console.open(&self.target, access)?;
        if !self.load.is_empty() {
            inputs.load(console, db.loader(), false)?;
        }
        let (request, started) = (request.cancel(console.cancel()), Instant::now());
        if !is_update {
            return self.query(console, &db, request, started);
        }
        let count = self.update(console, &db, request)?;
        if self.timing {
            tell_timing(console, count, started.elapsed());
        }
        Ok(())
    }
}
