//! How the columns of a table are read, as a dry run shows it and as a refusal offers it.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::advice::Advice;

/// What a load makes of one table. It prints as a line for each column.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableMapping {
    /// The name of its file.
    pub file: String,
    /// Its columns in order, up to a hundred.
    pub columns: Vec<ColumnMapping>,
    /// In a refusal, the options that together load the table as it is shown here. Each has one value or none.
    pub options: Vec<Advice>,
}

/// What a load makes of one column.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ColumnMapping {
    /// Its name or its number, as [`Loader::map`](crate::Loader::map) takes it.
    pub name: String,
    /// Its field, such as `subject`, or `-` if it is left out. A qualifier has none.
    pub field: Option<String>,
    /// A few of its first values.
    pub samples: Vec<String>,
}

/// A user's text on one line, and no longer than this.
fn shortened(text: &str, longest: usize) -> String {
    let visible = text.chars().take(longest).map(|letter| if letter.is_control() { ' ' } else { letter });
    visible.chain(text.chars().nth(longest).map(|_| '…')).collect()
}

impl fmt::Display for TableMapping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const NAME_WIDTH: usize = 32;
        const SAMPLE_WIDTH: usize = 24;
        let line = |column: &ColumnMapping| {
            let field = match column.field.as_deref() {
                None => "a qualifier",
                Some("-") => "left out",
                Some(field) => field,
            };
            let samples = Vec::from_iter(column.samples.iter().map(|sample| shortened(sample, SAMPLE_WIDTH)));
            [shortened(&column.name, NAME_WIDTH), field.to_owned(), samples.join(" | ")]
        };
        let titles = ["column", "read as", "values"].map(str::to_owned);
        let lines = Vec::from_iter([titles].into_iter().chain(self.columns.iter().map(line)));
        let width = lines.iter().map(|[name, ..]| name.width()).max().unwrap_or(0);
        for (at, [name, field, samples]) in lines.iter().enumerate() {
            let line = format!("  {name}{:gap$}  {field:11}  {samples}", "", gap = width - name.width());
            write!(f, "{}{}", if at == 0 { "" } else { "\n" }, line.trim_end())?;
        }
        Ok(())
    }
}
