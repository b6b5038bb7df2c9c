//! Writers of query results: rows of [`Cell`]s, one format a file.

mod cell;
#[cfg(feature = "arrow")]
mod columnar;
mod delimited;
mod format;
mod json;
mod table;

use std::io::Write;
use std::sync::Arc;

pub(crate) use cell::{Cell, is_code};
#[cfg(feature = "arrow")]
pub(crate) use columnar::write_batches;
pub(crate) use delimited::Delimited;
pub use format::ResultFormat;

use super::export::write_failed;
use crate::error::Result;
use crate::model::{Prefixes, Term};

/// The writer passes on what it has once that is this long.
const BUFFER_BYTES: usize = 64 * 1024;

/// Streams rows. Give it each cell of a row in turn, and then end the row.
pub(crate) struct ResultWriter<W: Write> {
    out: W,
    format: ResultFormat,
    buffer: String,
    /// For JSON, what comes before each column's value.
    keys: Vec<String>,
    table: Option<table::Layout>,
    column: usize,
    row_start: usize,
    rows: u64,
}

impl<W: Write> ResultWriter<W> {
    pub(crate) fn new(out: W, format: ResultFormat, names: &[String], prefixes: &Arc<Prefixes>) -> Self {
        let buffer = Delimited::of(format).map(|style| style.header(names)).unwrap_or_default();
        let mut writer =
            Self { out, format, row_start: buffer.len(), buffer, keys: Vec::new(), table: None, column: 0, rows: 0 };
        match format {
            ResultFormat::Table => writer.table = Some(table::Layout::new(names, prefixes.clone())),
            ResultFormat::Json | ResultFormat::Jsonl => {
                writer.keys = names.iter().map(|name| json::key(name)).collect()
            }
            _ => {}
        }
        writer
    }

    #[inline]
    pub(crate) fn cell(&mut self, cell: Cell<'_>) {
        let column = self.column;
        self.column += 1;
        if let Some(style) = Delimited::of(self.format) {
            style.separate(column, &mut self.buffer);
            style.push(cell, &mut self.buffer);
        } else if let Some(table) = &mut self.table {
            table.cell(cell);
        } else {
            if column == 0 {
                self.open_object();
            } else {
                self.buffer.push(',');
            }
            self.buffer.push_str(self.keys.get(column).map_or("", String::as_str));
            json::push(cell, &mut self.buffer);
        }
    }

    fn open_object(&mut self) {
        self.buffer.push_str(match (self.format, self.rows) {
            (ResultFormat::Json, 0) => "[\n{",
            (ResultFormat::Json, _) => ",\n{",
            _ => "{",
        });
    }

    #[inline]
    pub(crate) fn end_row(&mut self) -> Result<()> {
        match self.format {
            ResultFormat::Json | ResultFormat::Jsonl => {
                if self.column == 0 {
                    self.open_object();
                }
                self.buffer.push_str(if self.format == ResultFormat::Json { "}" } else { "}\n" });
            }
            ResultFormat::Table => self.table.iter_mut().for_each(|table| table.end_row(&mut self.buffer)),
            format => Delimited::of(format).iter().for_each(|style| style.end_row(self.row_start, &mut self.buffer)),
        }
        if self.buffer.len() >= BUFFER_BYTES {
            self.out.write_all(self.buffer.as_bytes()).map_err(write_failed)?;
            self.buffer.clear();
        }
        (self.column, self.row_start, self.rows) = (0, self.buffer.len(), self.rows + 1);
        Ok(())
    }

    /// Writes a whole row of terms.
    pub(crate) fn terms<'t>(&mut self, row: impl IntoIterator<Item = Option<&'t Term>>) -> Result<()> {
        let mut spare = String::new();
        row.into_iter().for_each(|term| self.cell(term.map_or(Cell::Unbound, |term| Cell::of(term, &mut spare))));
        self.end_row()
    }

    /// Ends the document, and returns the number of rows.
    pub(crate) fn finish(mut self) -> Result<u64> {
        self.table.iter_mut().for_each(|table| table.release(&mut self.buffer));
        if self.format == ResultFormat::Json {
            self.buffer.push_str(if self.rows == 0 { "[]\n" } else { "\n]\n" });
        }
        self.out.write_all(self.buffer.as_bytes()).map_err(write_failed).map(|()| self.rows)
    }
}
