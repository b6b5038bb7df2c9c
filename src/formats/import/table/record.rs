//! One row of a table as text, whatever the syntax that it came in.

use std::borrow::Cow;
use std::ops::Range;

use serde_json::value::RawValue;

use crate::error::{Message, Result, Setting, quoted};
use crate::formats::import::json;
use crate::formats::import::text::Text;
use crate::limits::MIB;

const MOST_CELLS: usize = 100_000;
/// How much of a table settles how it is read, at the most.
pub(super) const SAMPLE_ROWS: usize = 10_000;
pub(super) const SAMPLE_CELLS: usize = 1_000_000;
pub(super) const SAMPLE_BYTES: usize = 8 * MIB;
/// The advice for JSON that has its table by columns.
pub(super) const BY_ROWS: &str = "write one object for each row, as pandas does with to_json(orient=\"records\")";
/// The name of a node's cell that holds one of its labels, which becomes its `rdf:type`.
pub(crate) const LABEL: &str = ":LABEL";

/// Splits a text into records. A clone goes on from the same place.
pub(in crate::formats::import) trait Records: Clone {
    /// Fills `record` with the next one, or says that there is none.
    fn next(&mut self, text: &mut Text<'_>, record: &mut Record) -> Result<bool>;

    /// The same, and gives it the number after the one that `record` has.
    #[inline]
    fn advance(&mut self, text: &mut Text<'_>, record: &mut Record) -> Result<bool> {
        record.number += 1;
        self.next(text, record)
    }

    /// Whether a cell's backslashes may be escapes.
    fn has_escapes(&self) -> bool {
        false
    }

    /// Whether its cells may have been written for, or by, a spreadsheet.
    fn is_spreadsheet(&self) -> bool {
        false
    }

    /// Whether its cells come with the white space that was around them.
    fn is_padded(&self) -> bool {
        !self.is_spreadsheet()
    }

    /// Whether its separator suggests a country that writes a decimal comma.
    fn suggests_decimal_commas(&self) -> bool {
        false
    }

    /// Whether numbers in the id column are ids, rather than row numbers.
    fn has_numeric_ids(&self) -> bool {
        false
    }

    /// What was assumed of the records so far.
    fn note(&self) -> Option<String> {
        None
    }

    /// Which row the last record is, where its line may not tell.
    fn place(&self) -> Option<String> {
        None
    }
}

/// Its buffers are used again for the next row.
#[derive(Debug, Clone, Default)]
pub(crate) struct Record {
    pub line: u64,
    /// Its place among the file's records, from 1. In JSON, many may share a line.
    pub number: u64,
    /// The row as written, and after it the cells that are no plain part of that.
    text: String,
    written: usize,
    cells: Vec<Range<usize>>,
    /// The places of the cells that were [pushed as text](Self::push_text), in order.
    texts: Vec<usize>,
    /// The places of the cells that hold a list, as an array of JSON.
    lists: Vec<usize>,
    /// The name of each cell, in a syntax that has them in every row.
    pub names: Vec<String>,
    /// Why the row cannot be used, with the number of the cell.
    pub fault: Option<(usize, Message)>,
}

impl Record {
    #[inline]
    pub(crate) fn start(&mut self, line: u64, written: &str) {
        self.text.clear();
        self.text.push_str(written);
        self.cells.clear();
        self.texts.clear();
        self.lists.clear();
        (self.line, self.written, self.fault) = (line, written.len(), None);
    }

    pub(crate) fn fail(&mut self, message: impl Into<Message>) {
        self.fault.get_or_insert_with(|| (self.cells.len(), message.into()));
    }

    /// Adds a cell that is a part of the row as written.
    #[inline]
    pub(crate) fn push_part(&mut self, range: Range<usize>) {
        if self.cells.len() < MOST_CELLS {
            self.cells.push(range);
        } else if self.fault.is_none() {
            self.fail(format!("a row has at most {MOST_CELLS} cells"));
        }
    }

    /// The same, without the white space around it.
    #[inline]
    pub(crate) fn push_trimmed(&mut self, range: Range<usize>) {
        let bytes = &self.text.as_bytes()[range.clone()];
        if bytes.first().is_none_or(u8::is_ascii_graphic) && bytes.last().is_none_or(u8::is_ascii_graphic) {
            return self.push_part(range);
        }
        let is_padding = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}' | '\0');
        let rest = self.text[range.clone()].trim_start_matches(is_padding);
        let start = range.end - rest.len();
        self.push_part(start..start + rest.trim_end_matches(is_padding).len());
    }

    /// Adds a cell that is not read as a term: it is a node with just this name in the triple, and else a string.
    pub(crate) fn push_text(&mut self, cell: &str) {
        self.texts.push(self.cells.len());
        self.push(cell);
    }

    #[inline]
    pub(crate) fn is_text(&self, index: usize) -> bool {
        !self.texts.is_empty() && self.texts.binary_search(&index).is_ok()
    }

    /// Adds a cell that holds an array of JSON. As a qualifier, it gives one for each item.
    #[cfg(feature = "arrow")]
    pub(super) fn push_list(&mut self, json: &str) {
        self.lists.push(self.cells.len());
        self.push(json);
    }

    #[inline]
    pub(super) fn is_list(&self, index: usize) -> bool {
        !self.lists.is_empty() && self.lists.binary_search(&index).is_ok()
    }

    /// Whether it is the names of typed columns, which are on no line.
    pub(super) fn is_schema(&self) -> bool {
        self.line == 0
    }

    /// Adds a cell that is read as a term, as those of CSV are.
    pub(crate) fn push(&mut self, cell: &str) {
        let start = self.text.len();
        self.text.push_str(cell);
        self.push_part(start..self.text.len());
    }

    /// Cuts it to this many cells, or adds empty ones.
    pub(super) fn resize(&mut self, cells: usize) {
        self.cells.resize(cells, 0..0);
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.len() + self.names.iter().map(String::len).sum::<usize>()
    }

    pub(crate) fn written(&self) -> &str {
        &self.text[..self.written]
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.cells.len()
    }

    /// A cell past the end of the row is empty.
    #[inline]
    pub(crate) fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", |range| &self.text[range.clone()])
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.cell(index))
    }

    /// How many cells have something in them.
    pub(crate) fn filled(&self) -> usize {
        self.cells.iter().filter(|range| !range.is_empty()).count()
    }

    /// Whether it is empty or a comment.
    #[inline]
    pub(crate) fn is_blank(&self) -> bool {
        match self.cell(0).as_bytes() {
            _ if self.fault.is_some() => false,
            // The rule under the header of a table in Markdown counts as empty.
            [] | [b'-' | b':', ..] => {
                let is_rule = |cell: &str| cell.contains("---") && cell.bytes().all(|byte| matches!(byte, b'-' | b':'));
                self.cells().all(|cell| cell.is_empty() || is_rule(cell))
            }
            [b'#', ..] => self.filled() < 3 || self.text.starts_with("# "),
            _ => false,
        }
    }
}

/// What is wrong with a cell past the last column.
pub(super) fn surplus(cell: &str) -> Message {
    let why = " is in a column without a name: quote a cell that holds the separator, or use ";
    Message::new(quoted(cell)) + why + Setting::Columns
}

/// The cell that keeps an object or an array of JSON as a string.
pub(super) fn json_as_string(json: &str) -> String {
    format!("{}^^xsd:string", serde_json::Value::from(json))
}

/// A value of JSON as the text of a cell. An object or an array is kept as a string of JSON.
pub(super) fn json_cell(value: &RawValue) -> serde_json::Result<Cow<'_, str>> {
    Ok(match value.get() {
        "null" => "".into(),
        text if text.starts_with(['{', '[']) => json_as_string(text).into(),
        text => json::string(value)?.unwrap_or(text.into()),
    })
}
