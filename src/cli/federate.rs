//! `elkg federate`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use elkg::{Federation, FederationOptions, Query, QueryKind, Report};

use super::answer::{Format, QueryOptions};
use super::console::Console;
use super::output::to_output;
use super::sources::{Sources, with};
use super::sparql;
use super::text::given_text;
use super::units::{bytes, counted, seconds};

/// Run one query over many sources
#[derive(clap::Args)]
#[command(after_help = "Example:\n  elkg federate --source people.db --source http://127.0.0.1:7878 \\\n    \
    'SELECT * { ?who :worksAt ?org . ?org :locatedIn ?city }'")]
pub struct Federate {
    /// A database's directory, or the URL of an elkg server or a SPARQL endpoint; may be repeated
    #[arg(short, long, value_name = "SOURCE", required_unless_present = "config")]
    source: Vec<String>,
    /// The query, in SPARQL unless --native is given; - is standard input
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    text: Option<String>,
    /// Read it from a file
    #[arg(short, long)]
    file: Option<PathBuf>,
    /// The query is in elkg's own language, and every source is a database or an elkg server
    #[arg(long)]
    native: bool,
    /// A format of `elkg sparql`, or with --native of `elkg query`
    #[arg(long)]
    format: Option<String>,
    /// In CSV and TSV, put no apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    raw: bool,
    /// What the query may use here for sorting, grouping and joining
    #[arg(long, value_name = "SIZE", default_value = "1G", value_parser = bytes)]
    memory: usize,
    /// Write the results to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Go on without a source that fails, and say which
    #[arg(long)]
    partial: bool,
    /// The most rows to fetch from the sources [default: 10000000]
    #[arg(long, value_name = "N")]
    max_rows: Option<u64>,
    /// Show each pattern's sources, what chose and pruned them, and the plan
    #[arg(long)]
    explain: bool,
    /// Only select the sources and explain that; fetch no data
    #[arg(long)]
    dry_run: bool,
    /// Show how long it took, and the numbers of ASKs, requests and rows moved
    #[arg(long)]
    timing: bool,
    #[command(flatten)]
    sources: Sources,
    /// A predicate is common, and worth an ASK, when this share of the sources has it [default: 0.33]
    #[arg(long, value_name = "SHARE")]
    theta: Option<f64>,
    /// How long to rely on what is cached of a source that is not elkg [default: 3600]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    max_age: Option<Duration>,
    /// Trust CostFed's summaries to hide no blank nodes and no IRIs without an authority
    #[arg(long)]
    trust_imported: bool,
    /// Send every pattern to every source, without summaries or ASKs
    #[arg(long)]
    no_selection: bool,
}

impl Federate {
    fn open(&self, console: &mut Console) -> Result<Federation> {
        let mut options = self.sources.options(&self.source)?.partial(self.partial).select_sources(!self.no_selection);
        options = with(options, self.theta, FederationOptions::theta);
        options = with(options, self.max_age, FederationOptions::max_age);
        options = with(options, self.max_rows, FederationOptions::max_rows);
        options = with(options, self.trust_imported.then_some(true), FederationOptions::trust_imported);
        let federation = options.open()?;
        self.sources.adopt(&federation, self.sources.imported(console)?)?;
        Ok(federation)
    }

    pub fn run(mut self, console: &mut Console) -> Result<()> {
        let text = given_text(console, self.text.take(), self.file.as_deref())?;
        let federation = self.open(console)?;
        console.spare_inputs("--output", self.output.as_deref())?;
        let report = if self.native {
            self.native(console, &federation, &text)
        } else {
            self.sparql(console, &federation, &text)
        };
        self.tell(console, &report?);
        Ok(())
    }

    fn native(&self, console: &mut Console, federation: &Federation, text: &str) -> Result<Report> {
        let (started, output) = (Instant::now(), self.output.as_deref());
        let query = federation.prepare(text)?.cancel(console.cancel());
        if self.dry_run {
            return Ok(federation.plan(with(query, self.timeout, Query::timeout))?);
        }
        let format = self.format.as_deref().map(Format::named).transpose().map_err(anyhow::Error::msg)?;
        let (format, &Self { raw, timeout, memory, timing, .. }) = (Format::choose(format, output)?, self);
        let (options, mut report) =
            (QueryOptions { format, raw, timeout, memory, timing, explain: false, dry_run: false }, Report::default());
        let run = |query| federation.run(query).map(|(answer, made)| (answer, report = made).0);
        let mut pending = options.start_with(run, query, started, console.out_is_terminal && output.is_none())?;
        to_output(console, output, |out| pending.write(out))?;
        options.conclude(console, pending).map(|()| report)
    }

    fn sparql(&self, console: &mut Console, federation: &Federation, text: &str) -> Result<Report> {
        let (started, format) = (
            Instant::now(),
            self.format.as_deref().map(sparql::Format::named).transpose().map_err(anyhow::Error::msg)?,
        );
        let format = sparql::Format::choose(format, self.output.as_deref())?;
        let request = elkg::Sparql::new(text).cancel(console.cancel()).memory(self.memory);
        let request = with(request, self.timeout, elkg::Sparql::timeout);
        let advise = |error| match error {
            elkg::Error::Input(fault) if fault.line().is_some() && QueryKind::of(text).is_ok() => {
                anyhow::anyhow!("{fault}\nIf this is elkg's own language, add --native.")
            }
            other => other.into(),
        };
        if self.dry_run {
            return federation.plan_sparql(request).map_err(advise);
        }
        let (mut results, report) = federation.sparql(request).map_err(advise)?;
        let rows = sparql::show(console, &mut results, format, self.output.as_deref(), self.raw)?;
        if self.timing {
            console.say(format_args!("{} in {:.3} ms", counted(rows, "row"), started.elapsed().as_secs_f64() * 1e3));
        }
        Ok(report)
    }

    fn tell(&self, console: &mut Console, report: &Report) {
        if self.explain || self.dry_run {
            console.say(report.explanation.trim_end());
        }
        if self.timing {
            let [preparation, selection] = [report.preparation, report.selection].map(|time| time.as_secs_f64() * 1e3);
            let counts = [(report.asks, "ASK"), (report.requests, "request"), (report.rows, "row")];
            let [asks, requests, moved] = counts.map(|(count, noun)| counted(count, noun));
            console.say(format_args!("{asks}, {requests}, {moved} moved; sources selected in {selection:.3} ms"));
            let checks = counted(report.version_checks, "version check");
            let summaries = counted(report.summary_requests, "summary request");
            console.say(format_args!("before that, {checks} and {summaries} in {preparation:.3} ms"));
        }
        report.warnings.iter().for_each(|warning| console.say(format_args!("warning: {warning}")));
        for (source, reason) in &report.missing {
            console.say(format_args!("warning: the answer is partial, without all that {source} holds: {reason}"));
        }
    }
}
