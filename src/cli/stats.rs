//! `elkg stats`

use std::io::Write;

use anyhow::Result;
use elkg::Term;
use indicatif::{DecimalBytes, HumanCount};

use super::console::{Access, Console, Target};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

/// Show what a database holds, and how large it is
#[derive(clap::Args)]
#[command(after_help = "Example:\n  elkg stats facts.db --format json")]
pub struct Stats {
    #[command(flatten)]
    target: Target,
    /// How to write the figures
    #[arg(long, default_value = "text", ignore_case = true)]
    format: Format,
    /// List every predicate, not only the most frequent
    #[arg(long)]
    all: bool,
}

impl Stats {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let db = console.open(&self.target, Access::Read)?;
        if self.format == Format::Json {
            return Ok(writeln!(console.out, "{}", serde_json::to_string_pretty(&db.stats()?)?)?);
        }
        describe(&db, self.all, &mut console.out)
    }
}

/// Writes the figures for people to read.
pub fn describe(db: &elkg::Database, all: bool, out: &mut dyn Write) -> Result<()> {
    const FREQUENT: usize = 20;
    let (stats, snapshot) = (db.stats()?, db.snapshot());
    let total = stats.total;
    let fields = [
        ("  with a confidence", total.with_confidence),
        ("  with a start", total.with_valid_from),
        ("  with an end", total.with_valid_to),
        ("  with a time", total.with_time),
        ("  with a nested link", total.with_nested),
        ("  in named graphs", total.with_graph),
        ("  not asserted", total.unasserted),
    ];
    let mut figures = vec![("statements", total.statements)];
    figures.extend(fields.into_iter().filter(|(_, count)| *count > 0));
    figures.extend([("predicates", stats.predicates.len() as u64), ("terms", stats.terms)]);
    for (name, count) in figures {
        writeln!(out, "{name:21}{:>13}", HumanCount(count).to_string())?;
    }
    writeln!(out, "{:21}{:>13}", "size on disk", DecimalBytes(stats.bytes_on_disk).to_string())?;
    writeln!(out, "{:21}{:>13}", "format version", stats.format_version)?;

    let shown = if all { stats.predicates.len() } else { stats.predicates.len().min(FREQUENT) };
    if shown > 0 {
        writeln!(out, "\n{:>13}  predicate", "statements")?;
    }
    for entry in &stats.predicates[..shown] {
        let name = snapshot.abbreviate(&Term::from(entry.predicate.as_str()));
        writeln!(out, "{:>13}  {name}", HumanCount(entry.counts.statements).to_string())?;
    }
    if shown < stats.predicates.len() {
        writeln!(out, "{:13}  and {} more, which `elkg stats --all` lists", "", stats.predicates.len() - shown)?;
    }
    Ok(())
}
