//! Joins a sheet's cells to records. Each is written as a line of CSV, so that a rejected row can be loaded again.

use std::ops::Range;

use super::book::Cell;
use crate::error::{Diagnostic, ErrorKind, Message, Result, quoted};
use crate::formats::import::container::{Allowance, format_error};
use crate::formats::import::reading::Reading;
use crate::formats::import::table::{Feed, Record};
use crate::limits::{LINE_BYTES, MIB};

/// Excel's own limit, and LibreOffice's.
const MOST_COLUMNS: u32 = 16_384;

pub(super) struct Rows<'a> {
    feed: Feed<'a>,
    record: Record,
    /// The row whose cells are being gathered.
    row: Option<u32>,
    line: String,
    /// Where each cell is in the line, without the quotes around it, and whether it has those.
    cells: Vec<(Range<usize>, bool)>,
    fault: Option<(usize, Message)>,
    /// The widest row so far. A CSV file would have empty cells up to there.
    width: usize,
    allowance: Allowance,
}

impl<'a> Rows<'a> {
    pub(super) fn new(allowance: Allowance) -> Self {
        Self {
            feed: Feed::sheet(),
            record: Record::default(),
            row: None,
            line: String::new(),
            cells: Vec::new(),
            fault: None,
            width: 0,
            allowance,
        }
    }

    pub(super) fn push(&mut self, cell: Cell<'_>, reading: &mut Reading<'a>) -> Result<()> {
        let column = cell.column as usize;
        if self.row.is_some_and(|row| (cell.row, column) < (row, self.cells.len())) || cell.column >= MOST_COLUMNS {
            return Err(format_error("the workbook is damaged, since a cell is out of its place: save it again"));
        }
        if self.row != Some(cell.row) {
            self.end_row(reading)?;
            self.row = Some(cell.row);
        }
        if self.line.len() + cell.text.len() > LINE_BYTES {
            let why = Message::new(format!("a row is at most {} MiB long", LINE_BYTES / MIB));
            return Err(Diagnostic::new(why.of_kind(ErrorKind::Limit)).on_line(u64::from(cell.row) + 1).into());
        }
        while self.cells.len() < column {
            self.write("");
        }
        if let Some(why) = cell.fault {
            self.fault.get_or_insert((column, format!("{} {why}", quoted(cell.text)).into()));
        }
        self.write(cell.text);
        Ok(())
    }

    fn write(&mut self, text: &str) {
        if !self.cells.is_empty() {
            self.line.push(',');
        }
        let is_quoted = text.contains([',', '"', '\n', '\r']);
        let start = self.line.len() + usize::from(is_quoted);
        if is_quoted {
            self.line.extend(["\"", &text.replace('"', "\"\""), "\""]);
        } else {
            self.line.push_str(text);
        }
        self.cells.push((start..self.line.len() - usize::from(is_quoted), is_quoted));
    }

    fn end_row(&mut self, reading: &mut Reading<'a>) -> Result<()> {
        let Some(row) = self.row else { return Ok(()) };
        while self.cells.len() < self.width {
            self.write("");
        }
        self.width = self.cells.len();
        // A few bytes of a sheet can name a long shared string again and again, or a cell far to the right.
        self.allowance.spend(self.line.len())?;
        self.record.start(u64::from(row) + 1, &self.line);
        for (range, is_quoted) in self.cells.drain(..) {
            match &self.line[range.clone()] {
                _ if !is_quoted => self.record.push_trimmed(range),
                text if text.contains('"') => self.record.push(&text.replace("\"\"", "\"")),
                _ => self.record.push_part(range),
            }
        }
        self.record.fault = self.fault.take();
        self.line.clear();
        self.feed.push(&mut self.record, reading)
    }

    pub(super) fn finish(mut self, reading: &mut Reading<'a>) -> Result<()> {
        self.end_row(reading)?;
        self.feed.finish(reading)
    }
}
