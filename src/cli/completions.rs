//! `elkg completions`

use std::io::Write;

use anyhow::Result;
use clap::builder::PossibleValuesParser;

use super::console::Console;

const NATIVE_FORMATS: &str = "table csv tsv json jsonl parquet arrow arrows elkg nt nq ttl trig graphml";
const STYLES: &str = "rdf12 reification";

/// The values of the options that the library parses, which clap therefore cannot list.
const CHOICES: [(&str, &str, &str); 10] = [
    (
        "load",
        "format",
        "csv tsv xlsx parquet arrow jsonl json elkg rdfm nt nq ttl trig rdf jsonld wikidata kgtk neo4j graphml",
    ),
    ("query", "format", NATIVE_FORMATS),
    ("shell", "format", NATIVE_FORMATS),
    ("export", "format", "elkg csv json nt nq ttl trig graphml parquet arrow neo4j"),
    ("export", "style", STYLES),
    ("sql", "dialect", "duckdb spark"),
    ("sparql", "format", "table csv tsv json xml jsonl parquet arrow arrows ttl nt nq trig rdf jsonld"),
    ("sparql", "view", STYLES),
    ("serve", "view", STYLES),
    ("federate", "format", "table csv tsv json xml jsonl parquet arrow arrows elkg ttl nt nq trig rdf jsonld"),
];

/// Print a script that teaches a shell to complete elkg's commands and options
#[derive(clap::Args)]
#[command(after_help = "Example:\n  elkg completions bash > ~/.local/share/bash-completion/completions/elkg")]
pub struct Completions {
    /// The shell
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

impl Completions {
    /// `elkg` describes the whole command.
    pub fn run(self, elkg: clap::Command, console: &mut Console) -> Result<()> {
        let mut command = CHOICES.into_iter().fold(elkg, |command, (name, option, values)| {
            let values = PossibleValuesParser::new(values.split(' '));
            command.mut_subcommand(name, |command| command.mut_arg(option, |option| option.value_parser(values)))
        });
        // The generator panics if it cannot write, as to a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "elkg", &mut script);
        Ok(console.out.write_all(&script)?)
    }
}
