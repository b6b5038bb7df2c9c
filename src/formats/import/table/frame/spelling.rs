//! Spells a row of typed cells as a record. It is written as a line of CSV, so that a rejected row can be loaded again.

use super::types::leaving_out;
use crate::error::{Message, quoted};
use crate::formats::import::table::record::{Record, json_as_string};
use crate::formats::import::typed::{Cells, Value};
use crate::formats::spreadsheet::push_csv;

/// One column of one batch.
pub(super) struct TypedColumn<'a> {
    pub name: &'a str,
    pub cells: Cells<'a>,
    /// Its numbers become literals, so the float 2.0 keeps its point.
    pub has_literals: bool,
}

fn start(record: &mut Record, line: u64, cells: &[impl AsRef<str>]) {
    let mut written = String::new();
    for (at, cell) in cells.iter().enumerate() {
        written.extend((at > 0).then_some(','));
        push_csv(cell.as_ref(), false, &mut written);
    }
    record.start(line, &written);
}

/// The names of the columns, as a header that is on no line.
pub(super) fn header(names: &[String]) -> Record {
    let mut record = Record::default();
    start(&mut record, 0, names);
    for name in names {
        record.push(name.trim());
    }
    record
}

impl TypedColumn<'_> {
    /// An error ends a sentence that begins with the column.
    fn spell(&self, row: usize) -> Result<String, &'static str> {
        let mut text = String::new();
        match self.cells.value(row) {
            Value::Unfit(why) => return Err(why),
            Value::Nested => {
                self.cells.push_json(row, &mut text)?;
                if self.cells.items(row).is_none() {
                    text = json_as_string(&text);
                }
            }
            value if self.has_literals => value.push_literal(&mut text),
            value => value.push_name(&mut text),
        }
        Ok(text)
    }
}

/// Fills `record` with a row of the columns.
pub(super) fn spell(columns: &[TypedColumn<'_>], row: usize, line: u64, record: &mut Record) {
    let mut fault = None;
    let mut cells = Vec::with_capacity(columns.len());
    for (at, column) in columns.iter().enumerate() {
        cells.push(column.spell(row).unwrap_or_else(|why| {
            let why = Message::new(format!("the column {} {why}: correct it, or ", quoted(column.name)));
            fault.get_or_insert((at, why + leaving_out(column.name, at)));
            String::new()
        }));
    }
    start(record, line, &cells);
    record.fault = fault;
    record.number = line;
    for (column, cell) in columns.iter().zip(&cells) {
        if !cell.is_empty() && column.cells.items(row).is_some() { record.push_list(cell) } else { record.push(cell) }
    }
}
