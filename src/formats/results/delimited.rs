//! Rows as CSV or TSV.

use super::cell::Cell;
use super::format::ResultFormat;
use crate::formats::spreadsheet::{push_csv, push_tsv};

#[derive(Clone, Copy)]
pub(crate) struct Delimited {
    is_csv: bool,
    /// Whether a formula gets an apostrophe.
    guard: bool,
}

impl Delimited {
    pub(crate) fn of(format: ResultFormat) -> Option<Self> {
        use ResultFormat::{Csv, RawCsv, RawTsv, Tsv};
        let style = Self { is_csv: matches!(format, Csv | RawCsv), guard: matches!(format, Csv | Tsv) };
        matches!(format, Csv | RawCsv | Tsv | RawTsv).then_some(style)
    }

    pub(crate) fn header(self, names: &[String]) -> String {
        let mut line = String::with_capacity(1024);
        for (column, name) in names.iter().enumerate() {
            self.separate(column, &mut line);
            self.push(Cell::Text(name), &mut line);
        }
        line + "\n"
    }

    /// Appends what comes before a column's cell.
    #[inline]
    pub(crate) fn separate(self, column: usize, line: &mut String) {
        if column > 0 {
            line.push(if self.is_csv { ',' } else { '\t' });
        }
    }

    #[inline(always)]
    pub(crate) fn push(self, cell: Cell<'_>, line: &mut String) {
        match cell {
            Cell::Node(text) | Cell::Text(text) if self.is_csv => push_csv(text, self.guard, line),
            Cell::Node(text) | Cell::Text(text) => push_tsv(text, self.guard, line),
            _ => line.push_str(cell.text()),
        }
    }

    /// `start` is where the row began in `text`.
    #[inline]
    pub(crate) fn end_row(self, start: usize, text: &mut String) {
        // Readers of CSV pass over an empty line.
        if self.is_csv && text.len() == start {
            text.push_str("\"\"");
        }
        text.push('\n');
    }
}
