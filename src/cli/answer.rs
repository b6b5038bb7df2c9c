//! Runs one statement of the native language and shows its answer, for `query` and the shell.

use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use elkg::{Answer, Changes, Database, ExportFormat, ExportOptions, Query, QueryKind, ResultFormat, Results};

use crate::console::Console;
use crate::failure::with_outcome;
use crate::output::format_of;
use crate::units::{bytes, counted, seconds};

/// A name that `--format` takes. `csv` and `json` serve both rows and statements.
#[derive(Debug, Clone, Copy)]
pub struct Format {
    rows: Option<ResultFormat>,
    statements: Option<ExportFormat>,
}

impl Format {
    pub fn named(name: &str) -> Result<Self, String> {
        let format = Self { rows: name.parse().ok(), statements: name.parse().ok() };
        let known = "table, csv, tsv, json and jsonl, and for CONSTRUCT elkg, nt, nq, ttl, trig, graphml, \
                     neo4j-nodes and neo4j-relationships";
        Some(format)
            .filter(|_| format.rows.is_some() || format.statements.is_some())
            .ok_or(format!("the formats are {known}"))
    }

    /// The format that was given, or else the one that the output's extension names.
    pub fn choose(given: Option<Self>, output: Option<&Path>) -> Result<Option<Self>> {
        format_of(given, output, |name| Self::named(name).ok())
    }
}

/// Says what a change did, or in a dry run would do.
pub fn tell_changes(console: &mut Console, changes: Changes, is_dry_run: bool) {
    match is_dry_run {
        true if changes == Changes::default() => console.say("Dry run: nothing would change."),
        true => console.say(format_args!("Dry run, nothing kept: {changes}")),
        false => console.say(changes),
    }
    warn_of_reversed(console, changes);
}

pub fn warn_of_reversed(console: &mut Console, changes: Changes) {
    if changes.reversed > 0 {
        let periods = counted(changes.reversed, "period");
        console.say(format_args!("warning: {periods} with the end before the start; such a period holds at no time"));
    }
}

/// The line of `--timing`.
pub fn tell_timing(console: &mut Console, rows: u64, took: Duration) {
    let (plural, milliseconds) = (if rows == 1 { "" } else { "s" }, took.as_secs_f64() * 1000.0);
    console.say(format_args!("{rows} row{plural} in {milliseconds:.3} ms"));
}

/// How statements are run and shown.
#[derive(Debug, Clone, clap::Args)]
pub struct QueryOptions {
    /// table, csv, tsv, json or jsonl; for CONSTRUCT elkg, csv, json, nt, nq, ttl, trig, graphml, neo4j-nodes or
    /// neo4j-relationships [default: table on a terminal, else csv]
    #[arg(long, value_parser = Format::named)]
    pub format: Option<Format>,
    /// In CSV and TSV, put no apostrophe before text that a spreadsheet would run as a formula
    #[arg(long)]
    pub raw: bool,
    /// Stop a statement after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// What a statement may use for sorting, grouping and joining
    #[arg(long, value_name = "SIZE", default_value = "1G", value_parser = bytes)]
    pub memory: usize,
    /// After the results, show the algebra, and the plan with the estimated and the actual rows of each step
    #[arg(long)]
    pub explain: bool,
    /// Say how long each statement took, from parsing to the last row written
    #[arg(long)]
    pub timing: bool,
    /// Count what a change would do, and change nothing
    #[arg(long)]
    pub dry_run: bool,
}

/// A statement whose results are ready to be written.
pub struct Pending {
    answer: Answer,
    kind: QueryKind,
    rows: ResultFormat,
    statements: ExportOptions,
    started: Instant,
    count: u64,
}

impl QueryOptions {
    /// `started` is when its parsing began. A change is made here, and anything else only planned.
    pub fn start(&self, db: &Database, query: Query, started: Instant, to_terminal: bool) -> Result<Pending> {
        self.start_with(|query| db.run(query), query, started, to_terminal)
    }

    /// The same, with something other than a database to run it.
    pub fn start_with(
        &self,
        run: impl FnOnce(Query) -> elkg::Result<Answer>,
        query: Query,
        started: Instant,
        to_terminal: bool,
    ) -> Result<Pending> {
        let kind = query.kind();
        let (rows, statements) = match (self.format, kind) {
            (Some(Format { rows: None, statements: Some(format) }), QueryKind::Select) => {
                bail!(
                    "{format} is a format for statements, and SELECT gives rows: use CONSTRUCT, or table, csv, tsv, json or jsonl"
                )
            }
            (Some(Format { rows: Some(format), statements: None }), QueryKind::Construct)
                if format != ResultFormat::Table =>
            {
                bail!(
                    "{format} is a format for rows, and CONSTRUCT gives statements: use elkg, csv, json, nt, nq, ttl, trig or graphml"
                )
            }
            (Some(format), _) => (format.rows, format.statements),
            (None, _) => (to_terminal.then_some(ResultFormat::Table), None),
        };
        if let Some(format) = statements.filter(|it| it.is_binary() && to_terminal && kind == QueryKind::Construct) {
            bail!("{format} is not text, and the output is a terminal: name a file for it, or redirect it");
        }
        let rows = match rows.unwrap_or_default() {
            ResultFormat::Csv if self.raw => ResultFormat::RawCsv,
            ResultFormat::Tsv if self.raw => ResultFormat::RawTsv,
            other => other,
        };
        let mut query = query.memory(self.memory).explain(self.explain).dry_run(self.dry_run);
        if let Some(limit) = self.timeout {
            query = query.timeout(limit);
        }
        let answer = run(query).map_err(|error| match error {
            elkg::Error::Input(_) | elkg::Error::Conflict(_) | elkg::Error::Limit(_) | elkg::Error::Timeout(_)
                if kind == QueryKind::Change =>
            {
                with_outcome(error, "Nothing was changed.")
            }
            other => other.into(),
        })?;
        let statements = ExportOptions::new(statements.unwrap_or_default()).raw(self.raw);
        Ok(Pending { answer, kind, rows, statements, started, count: 0 })
    }

    /// Says on standard error what there is to say once the results are written.
    pub fn conclude(&self, console: &mut Console, pending: Pending) -> Result<()> {
        let Pending { answer, kind, rows, started, count, .. } = pending;
        let took = started.elapsed();
        if let (Results::Changes(changes), QueryKind::Change) = (&answer.results, kind) {
            tell_changes(console, *changes, self.dry_run);
        }
        if self.timing {
            tell_timing(console, count, took);
        } else if kind == QueryKind::Select && rows == ResultFormat::Table && console.err_is_terminal {
            console.say(format_args!("({})", counted(count, "row")));
        }
        if let Some(plan) = answer.plan().strip_suffix('\n') {
            console.say(plan);
        }
        answer.hints()?.iter().for_each(|hint| console.say(format_args!("hint: {hint}")));
        Ok(())
    }
}

impl Pending {
    pub fn write(&mut self, out: &mut (dyn Write + Send)) -> elkg::Result<()> {
        self.count = match &mut self.answer.results {
            Results::Rows(rows) => rows.write(&mut *out, self.rows)?,
            Results::Statements(statements) => statements.write(&mut *out, &self.statements)?,
            Results::Boolean(truth) => self.rows.write_boolean(&mut *out, *truth).map(|()| 1)?,
            Results::Changes(changes) => changes.added + changes.updated + changes.deleted + changes.dependents,
            _ => 0,
        };
        Ok(())
    }
}
