//! `elkg summarize`

use std::io::Write;

use anyhow::Result;
use elkg::Summary;
use indicatif::HumanCount;

use super::console::Console;
use super::sources::Sources;
use super::units::counted;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

/// Summarise sources for federated queries, or import their summaries
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  elkg summarize people.db http://127.0.0.1:7878\n  elkg summarize --import costfed.n3"
)]
pub struct Summarize {
    /// A database's directory, or the URL of an elkg server or a SPARQL endpoint
    #[arg(value_name = "SOURCE", required_unless_present_any = ["config", "import"])]
    locations: Vec<String>,
    #[command(flatten)]
    sources: Sources,
    /// text lists the predicates; json is the whole summary, which --import reads
    #[arg(long, default_value = "text", ignore_case = true)]
    format: Format,
}

impl Summarize {
    pub fn run(mut self, console: &mut Console) -> Result<()> {
        let imported = self.sources.imported(console)?;
        if self.locations.is_empty() && self.sources.config.is_none() {
            self.locations = imported.iter().map(|summary| summary.source().to_owned()).collect();
        }
        let federation = self.sources.options(&self.locations)?.open()?;
        let summaries = match imported.is_empty() {
            true => federation.summarize(&console.cancel())?,
            false => self.sources.adopt(&federation, imported)?,
        };
        federation.save().into_iter().for_each(|warning| console.say(format_args!("warning: {warning}")));
        for summary in &summaries {
            match self.format {
                Format::Json => summary.write(&mut console.out)?,
                Format::Text => describe(summary, &mut console.out)?,
            }
        }
        Ok(())
    }
}

fn describe(summary: &Summary, out: &mut dyn Write) -> Result<()> {
    let shown = |text: &str| text.replace(char::is_control, "\u{fffd}");
    writeln!(out, "{}: {}", shown(summary.source()), counted(summary.predicates().count() as u64, "predicate"))?;
    writeln!(out, "{:>13} {:>13} {:>13}  {:12}  predicate", "triples", "subjects", "objects", "confidence")?;
    for (iri, predicate) in summary.predicates() {
        let counts = [predicate.triples(), predicate.subjects(), predicate.objects()];
        let [triples, subjects, objects] = counts.map(|count| HumanCount(count).to_string());
        let confidence = predicate.confidence().map(|(low, high)| format!("{low:.3}..{high:.3}")).unwrap_or_default();
        writeln!(out, "{triples:>13} {subjects:>13} {objects:>13}  {confidence:12}  {}", shown(iri))?;
    }
    Ok(())
}
