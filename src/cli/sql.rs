//! `elkg sql`

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use elkg::{Query, SqlDialect};

use super::console::{Access, Console, Target};
use super::text::given_text;

/// Print a SELECT or an ASK as SQL for DuckDB or Spark, over the table of a Parquet export
#[derive(clap::Args)]
#[command(after_help = "Example:\n  elkg export facts.db --partition --output facts\n  \
                        elkg sql --dialect spark 'SELECT ?who ?c WHERE { worksAt[?c](?who, acme) } AS OF 2003'")]
pub struct Sql {
    /// The query, or - to read it from standard input
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    text: Option<String>,
    /// Read the query from this file
    #[arg(short, long)]
    file: Option<PathBuf>,
    /// duckdb or spark
    #[arg(long)]
    dialect: SqlDialect,
    /// The table or view that holds the export, such as lake.facts
    #[arg(long, value_name = "NAME", default_value = "statements")]
    table: String,
    /// Expand the prefixes that this database remembers, and its automatic ids such as stmt:17
    #[arg(long, value_name = "DB")]
    db: Option<PathBuf>,
}

impl Sql {
    pub fn run(self, console: &mut Console) -> Result<()> {
        let text = given_text(console, self.text, self.file.as_deref())?;
        let query = match self.db {
            Some(path) => console.open(&Target { path, wait: Duration::ZERO }, Access::Read)?.prepare(&text)?,
            None => Query::new(&text)?,
        };
        let sql = query.to_sql_over(&self.table, self.dialect)?;
        Ok(writeln!(console.out, "{sql}")?)
    }
}
