//! Writers of query results: rows of [`Cell`]s, one format a file.

mod delimited;
mod json;
mod table;

use std::fmt;
use std::io::Write;
use std::str::FromStr;
use std::sync::Arc;

pub(crate) use delimited::Delimited;

use super::export::write_failed;
use crate::error::{Error, Result, quoted};
use crate::model::vocab::xsd;
use crate::model::{Precision, Prefixes, Term, number_datatype};

/// The writer passes on what it has once that is this long.
const BUFFER_BYTES: usize = 64 * 1024;

/// A format for rows. It parses from, and prints as, its name in lower case.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ResultFormat {
    /// Aligned columns for a person to read, with names shortened by the database's prefixes.
    Table,
    /// RFC 4180, with a header. Text that a spreadsheet would run as a formula gets a leading apostrophe.
    #[default]
    Csv,
    /// CSV without those apostrophes.
    RawCsv,
    /// Tab-separated, with tabs, line breaks and backslashes escaped, and the same apostrophes as CSV.
    Tsv,
    /// TSV without those apostrophes.
    RawTsv,
    /// An array of objects.
    Json,
    /// One JSON object a line.
    Jsonl,
}

impl ResultFormat {
    const NAMES: [(Self, &str); 7] = [
        (Self::Table, "table"),
        (Self::Csv, "csv"),
        (Self::RawCsv, "rawcsv"),
        (Self::Tsv, "tsv"),
        (Self::RawTsv, "rawtsv"),
        (Self::Json, "json"),
        (Self::Jsonl, "jsonl"),
    ];

    /// Writes the answer of an `ASK`: `YES` or `NO`, and in JSON `true` or `false`.
    pub fn write_boolean(self, mut out: impl Write, truth: bool) -> Result<()> {
        let [no, yes] =
            if matches!(self, Self::Json | Self::Jsonl) { ["false\n", "true\n"] } else { ["NO\n", "YES\n"] };
        out.write_all(if truth { yes } else { no }.as_bytes()).map_err(write_failed)
    }
}

impl FromStr for ResultFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::NAMES.iter().find(|(_, name)| name.eq_ignore_ascii_case(text));
        let unknown = || format!("{} is not a format for rows: they are table, csv, tsv, json and jsonl", quoted(text));
        found.map(|(format, _)| *format).ok_or_else(|| Error::input(unknown()))
    }
}

impl fmt::Display for ResultFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::NAMES[*self as usize].1)
    }
}

/// A plain value, with as much of its kind as any format shows.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Cell<'a> {
    Unbound,
    Node(&'a str),
    Text(&'a str),
    /// A time as elkg prints it, which needs neither quotes nor a guard.
    Time(&'a str),
    Number(&'a str),
    Boolean(bool),
}

impl<'a> Cell<'a> {
    /// `spare` holds the text if the term does not.
    pub(crate) fn of(term: &'a Term, spare: &'a mut String) -> Self {
        let literal = match term {
            Term::Node(text) => return Self::Node(text),
            Term::Literal(literal) => literal,
            _ => {
                *spare = term.to_string();
                return Self::Text(spare);
            }
        };
        let text = literal.text();
        match literal.datatype() {
            xsd::STRING => Self::Text(text),
            xsd::BOOLEAN => text.parse().map_or(Self::Text(text), Self::Boolean),
            // XSD pads a year to four digits.
            xsd::G_YEAR => match literal
                .as_time()
                .filter(|time| time.precision() == Precision::Year && time.to_literal() == *literal)
            {
                Some(year) => {
                    *spare = year.to_string();
                    Self::Time(spare)
                }
                None => Self::Text(text),
            },
            _ if number_datatype(text).is_some() && crate::engine::number_of(term).is_some() => Self::Number(text),
            _ => Self::Text(text),
        }
    }

    pub(crate) fn text(self) -> &'a str {
        match self {
            Self::Unbound => "",
            Self::Node(text) | Self::Text(text) | Self::Time(text) | Self::Number(text) => text,
            Self::Boolean(true) => "true",
            Self::Boolean(false) => "false",
        }
    }
}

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
