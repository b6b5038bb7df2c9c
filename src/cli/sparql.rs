//! `elkg sparql`

use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use elkg::{AllowedUrls, RdfStyle, SparqlFormat, SparqlKind};

use crate::console::{Access, Console, Target, bytes, counted, seconds};
use crate::export::to_output;

/// Run a SPARQL query or update
#[derive(clap::Args)]
#[command(after_help = "Example:\n  elkg sparql facts.db 'SELECT * { ?who :worksAt :acme {| elkg:confidence ?c |} }'")]
pub struct Sparql {
    #[command(flatten)]
    target: Target,
    /// The query or update
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    text: Option<String>,
    /// Read it from a file; - is standard input
    #[arg(short, long)]
    file: Option<PathBuf>,
    /// csv, tsv, json or xml; for a graph also ttl, nt, nq, trig, rdf or jsonld
    #[arg(long)]
    format: Option<SparqlFormat>,
    /// Write the results to this file
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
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
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// The most memory for joining, sorting and grouping
    #[arg(long, value_name = "SIZE", default_value = "1G", value_parser = bytes)]
    memory: usize,
    /// Show which evaluator ran the query, and its plan
    #[arg(long)]
    explain: bool,
    /// Count what an update would change, and change nothing
    #[arg(long)]
    dry_run: bool,
    /// Show how long it took
    #[arg(long)]
    timing: bool,
}

impl Sparql {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let mut text = self.text.unwrap_or_default();
        if let Some(path) = &self.file {
            console
                .read_file(path)?
                .0
                .read_to_string(&mut text)
                .with_context(|| format!("cannot read {}", path.display()))?;
        }
        let mut request = elkg::Sparql::new(text)
            .view(self.view)
            .union_graph(self.union_graph)
            .memory(self.memory)
            .explain(self.explain);
        request = request.fetcher(Arc::new(AllowedUrls::new(&self.allow_url)?));
        if let Some(base) = self.base {
            request = request.base(base);
        }
        if let Some(timeout) = self.timeout {
            request = request.timeout(timeout);
        }
        if request.is_update() {
            let db = console.open(&self.target, if self.dry_run { Access::Rehearse } else { Access::Write })?;
            let changes = db.sparql_update(request.dry_run(self.dry_run).cancel(console.cancel()))?;
            console.say(changes);
            return Ok(());
        }
        let db = console.open(&self.target, Access::Read)?;
        let start = Instant::now();
        let mut results = db.sparql(request)?;
        let usual = if results.kind() == SparqlKind::Graph { SparqlFormat::Turtle } else { SparqlFormat::Csv };
        let count = to_output(console, self.output.as_deref(), |out| results.write(out, self.format.unwrap_or(usual)))?;
        if self.timing {
            console.say(format_args!("{} in {:.3} ms", counted(count, "row"), start.elapsed().as_secs_f64() * 1e3));
        }
        results.plan().into_iter().for_each(|plan| console.say(plan.trim_end()));
        Ok(())
    }
}
