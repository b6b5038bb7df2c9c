//! What `elkg serve` offers a federation beyond SPARQL. Both ends of each exchange are written here.
//!
//! `HEAD /summary` gives the database's version in a header, and `GET /summary` its summary too. `POST /statements`
//! takes a native `SELECT` whose columns are ids, and answers with the statements that they name.

use std::fmt::Write;

use super::Matches;
use crate::error::Diagnostic;
use crate::model::Prefixes;
use crate::syntax::{Dialect, Parser};

pub(crate) const VERSION_HEADER: &str = "elkg-version";
pub(super) const SUMMARY_ROUTE: &str = "summary";
pub(super) const STATEMENTS_ROUTE: &str = "statements";

const COLUMN: &str = "# column\n";
const SOLUTIONS: &str = "# solutions: ";

impl Matches {
    /// A native data file, with a comment before each column. The last line shows that nothing is missing.
    pub(crate) fn to_text(&self) -> String {
        let mut text = String::new();
        for column in &self.statements {
            text.push_str(COLUMN);
            column.iter().for_each(|statement| _ = writeln!(text, "{statement}"));
        }
        format!("{text}{SOLUTIONS}{}\n", self.solutions)
    }

    pub(super) fn from_text(text: &str) -> Result<Self, Diagnostic> {
        let (mut matches, prefixes) = (Self::default(), Prefixes::default());
        let mut lines = text.split_inclusive('\n');
        let last = lines.next_back().and_then(|line| line.strip_prefix(SOLUTIONS)?.strip_suffix('\n')?.parse().ok());
        matches.solutions = last.ok_or_else(|| Diagnostic::new("it is incomplete"))?;
        for line in lines {
            if line == COLUMN {
                matches.statements.push(Vec::new());
                continue;
            }
            let statement = Parser::new(line, &prefixes, Dialect::Data).data()?.pop().and_then(|p| p.into_statement());
            match (matches.statements.last_mut(), statement.filter(|s| s.id.is_some() && s.validate().is_ok())) {
                (Some(column), Some(statement)) => column.push(statement),
                _ => return Err(Diagnostic::new("a line of it is not a statement with an id")),
            }
        }
        Ok(matches)
    }
}
