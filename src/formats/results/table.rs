//! Aligned columns. The first rows set the widths, so that a long result still streams.

use std::sync::Arc;

use unicode_width::UnicodeWidthStr;

use super::cell::Cell;
use crate::model::Prefixes;

const MEASURED_ROWS: usize = 1000;
/// A longer value is shown whole, but does not widen its column.
const WIDEST: usize = 80;

pub(super) struct Layout {
    prefixes: Arc<Prefixes>,
    /// Until it is written.
    header: Option<Vec<String>>,
    widths: Vec<usize>,
    /// Whether a column holds nothing but whole numbers, which are set to the right.
    is_count: Vec<bool>,
    rows: Vec<Vec<String>>,
    row: Vec<String>,
}

/// Spells out whatever could move a terminal's cursor or turn its text around.
fn visible(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

impl Layout {
    pub(super) fn new(names: &[String], prefixes: Arc<Prefixes>) -> Self {
        let header: Vec<String> = names.iter().map(|name| visible(name)).collect();
        let (widths, is_count) = header.iter().map(|name| (name.width(), true)).unzip();
        Self { prefixes, header: Some(header), widths, is_count, rows: Vec::new(), row: Vec::new() }
    }

    pub(super) fn cell(&mut self, cell: Cell<'_>) {
        let short = |text: &str| self.prefixes.shorten(text).unwrap_or_else(|| text.to_owned());
        let shown = visible(&match cell {
            Cell::Node(text) => short(text),
            // A list of ids, as EVIDENCE() gives.
            Cell::Text(text) if self.prefixes.namespace("stmt").is_some_and(|ids| text.contains(ids)) => {
                text.split(' ').map(short).collect::<Vec<_>>().join(" ")
            }
            _ => cell.text().to_owned(),
        });
        let at = self.row.len();
        if self.header.is_some() && at < self.widths.len() {
            self.widths[at] = self.widths[at].max(shown.width().min(WIDEST));
            self.is_count[at] &=
                matches!(cell, Cell::Unbound) || matches!(cell, Cell::Number(text) if !text.contains('.'));
        }
        self.row.push(shown);
    }

    pub(super) fn end_row(&mut self, out: &mut String) {
        self.rows.push(std::mem::take(&mut self.row));
        if self.header.is_none() || self.rows.len() >= MEASURED_ROWS {
            self.release(out);
        }
    }

    fn line(&self, cells: &[String], out: &mut String) {
        let start = out.len();
        for (at, (cell, (width, is_count))) in cells.iter().zip(self.widths.iter().zip(&self.is_count)).enumerate() {
            let padding = " ".repeat(width.saturating_sub(cell.width()));
            let [first, second] = if *is_count { [&padding, cell] } else { [cell, &padding] };
            out.extend([if at > 0 { " │ " } else { "" }, first, second]);
        }
        out.truncate(start + out[start..].trim_end_matches(' ').len());
        out.push('\n');
    }

    /// Writes the rows that were held back.
    pub(super) fn release(&mut self, out: &mut String) {
        if let Some(header) = self.header.take() {
            self.line(&header, out);
            let rules: Vec<String> = self.widths.iter().map(|width| "─".repeat(*width)).collect();
            out.extend([&rules.join("─┼─"), "\n"]);
        }
        std::mem::take(&mut self.rows).iter().for_each(|row| self.line(row, out));
    }
}
