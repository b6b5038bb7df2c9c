//! A table whose records are handed over one by one, by the reader of a sheet or of a property graph.
//!
//! The first records are held back until there are enough to tell what the columns hold.

use super::dialect::Syntax;
use super::header;
use super::intake::Table;
use super::keys::Known;
use super::record::{LABEL, Record, SAMPLE_BYTES, SAMPLE_CELLS, SAMPLE_ROWS};
use super::row::{Fault, RowReader};
use crate::error::{Diagnostic, Result};
use crate::formats::import::chunk::Builder;
use crate::formats::import::reading::Reading;
use crate::model::vocab::rdf;
use crate::model::{Column, Row};

#[derive(Default)]
pub(crate) struct Feed<'a> {
    syntax: Syntax,
    known: Known,
    waiting: Vec<Record>,
    waiting_cells: usize,
    waiting_bytes: usize,
    table: Option<Table<'a>>,
    count: u64,
    nodes: Option<RowReader<'a>>,
    /// The nodes of which nothing is said.
    bare_nodes: u64,
}

/// The statements about a node.
fn about_node(rows: &mut RowReader<'_>, record: &Record, out: &mut Builder) -> Result<Vec<Row>, Fault> {
    if let Some(fault) = &record.fault {
        return Err(fault.clone());
    } else if record.cell(0).is_empty() {
        return Err((0, "this node has no id".into()));
    }
    let node = rows.node(record, 0, Column::Subject, out).map_err(|why| (0, why))?;
    let mut found = Vec::new();
    for (at, name) in record.names.iter().enumerate().skip(1).filter(|(at, _)| !record.cell(*at).is_empty()) {
        let said = match name.as_str() {
            LABEL => rows.node(record, at, Column::Graph, out).and_then(|label| Ok((out.node(rdf::TYPE)?, label))),
            _ => rows.property(name, record, at, out),
        };
        let (predicate, object) = said.map_err(|why| (at, why))?;
        found.push(Row::of_triple(predicate, node, object));
    }
    Ok(found)
}

impl<'a> Feed<'a> {
    /// For the rows of a sheet, with its titles and its header. They are read as the same cells of a CSV file would be.
    pub(crate) fn sheet() -> Self {
        Self { syntax: Syntax { is_spreadsheet: true, is_padded: true, ..Syntax::default() }, ..Self::default() }
    }

    /// For a property graph. Each edge is a record with a name for each cell, and `known` names the cells that the
    /// format itself defines, such as `(Column::Subject, "source")`. Of several cells with such a name the first counts.
    /// What the other cells hold is found as for any table.
    pub(crate) fn graph(known: &[(Column, &str)]) -> Self {
        let known = known.iter().map(|(column, name)| (*column, (*name).to_owned())).collect();
        Self { known, syntax: Syntax { has_edges: true, ..Syntax::default() }, ..Self::default() }
    }

    /// Takes a row or an edge. One that [failed](Record::fail) is a bad row.
    pub(crate) fn push(&mut self, record: &mut Record, reading: &mut Reading<'a>) -> Result<()> {
        self.count += 1;
        record.number = self.count;
        if let Some(table) = &mut self.table {
            return Self::take(table, record, reading);
        }
        self.waiting_cells += record.len();
        self.waiting_bytes += record.bytes();
        self.waiting.push(record.clone());
        if self.waiting.len() > SAMPLE_ROWS || self.waiting_cells > SAMPLE_CELLS || self.waiting_bytes > SAMPLE_BYTES {
            self.settle(reading)?;
        }
        Ok(())
    }

    fn take(table: &mut Table<'a>, record: &Record, reading: &mut Reading<'a>) -> Result<()> {
        if table.is_row(record)
            && let Err(fault) = table.take(record, reading)?
        {
            table.reject(record, fault, None, reading)?;
        }
        Ok(())
    }

    fn settle(&mut self, reading: &mut Reading<'a>) -> Result<()> {
        let waiting = std::mem::take(&mut self.waiting);
        self.waiting_cells = 0;
        self.waiting_bytes = 0;
        let is_filled = |row: &&Record| !row.is_blank() || !row.names.is_empty() || header::names_triple(row);
        let sample = Vec::from_iter(waiting.iter().filter(|row| row.fault.is_none()).filter(is_filled).cloned());
        let mut table = Table::settle(sample, self.syntax, self.known.clone(), reading)?;
        // The later records cannot be searched.
        table.rows.dates.has_searched = waiting.iter().any(|record| table.learn_date_order(record));
        for record in &waiting {
            Self::take(&mut table, record, reading)?;
        }
        self.table = Some(table).filter(|table| !table.is_unsettled());
        Ok(())
    }

    /// Takes a node. Its first cell is its id, and each other becomes a statement with the cell's name as the predicate.
    pub(crate) fn node(&mut self, record: &Record, reading: &mut Reading<'a>) -> Result<()> {
        let rows = self.nodes.get_or_insert_with(|| RowReader::new(reading));
        match about_node(rows, record, &mut reading.builder) {
            Ok(found) => {
                self.bare_nodes += u64::from(found.is_empty());
                for row in found {
                    reading.push_row(row, record.line, false)?;
                }
                reading.end_row()
            }
            Err((cell, why)) => {
                reading.reject(Diagnostic::new(why).on_line(record.line).in_column(cell as u64 + 1), record.written())
            }
        }
    }

    pub(crate) fn finish(mut self, reading: &mut Reading<'a>) -> Result<()> {
        if !self.waiting.is_empty() {
            self.settle(reading)?;
        }
        if let Some(table) = self.table {
            table.finish(reading);
        }
        if self.bare_nodes > 0 {
            reading.note("a node without properties is stored only as an end of its edges");
        }
        Ok(())
    }
}
