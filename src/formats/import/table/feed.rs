//! A table whose records are handed over one by one.

use super::record::{Record, Records};
use super::row::{Dialect, RowReader};
use super::{SAMPLE_ROWS, Table};
use crate::error::{Diagnostic, Result};
use crate::formats::import::reading::Reading;
use crate::formats::import::text::Text;
use crate::formats::import::values::DateOrder;
use crate::model::vocab::rdf;
use crate::model::{Column, Row};

/// The name of a node's cell that holds one of its labels, which becomes its `rdf:type`.
pub(crate) const LABEL: &str = ":LABEL";

#[derive(Clone)]
struct Handed;

impl Records for Handed {
    fn next(&mut self, _: &mut Text<'_>, _: &mut Record) -> Result<bool> {
        Ok(false)
    }
}

pub(crate) struct Feed<'a> {
    known: Vec<(Column, String)>,
    sample: Vec<Record>,
    table: Option<Table<'a, Handed>>,
    count: u64,
}

impl<'a> Feed<'a> {
    /// For the rows of a sheet, with its titles and its header. They are read as the same cells of a CSV file would be.
    pub(crate) fn sheet() -> Self {
        Self::graph(&[])
    }

    /// For a property graph. Each edge is a record with a name for each cell, and `known` names the cells that the
    /// format itself defines, such as `(Column::Subject, "source")`. Of several cells with such a name the first counts.
    /// What the other cells hold is found as for any table.
    pub(crate) fn graph(known: &[(Column, &str)]) -> Self {
        let known = known.iter().map(|(column, name)| (*column, (*name).to_owned())).collect();
        Self { known, sample: Vec::new(), table: None, count: 0 }
    }

    /// Takes a row or an edge. One that [failed](Record::fail) is a bad row.
    pub(crate) fn push(&mut self, record: &mut Record, reading: &mut Reading<'a>) -> Result<()> {
        self.count += 1;
        record.number = self.count;
        let mut record = record.clone();
        for (column, name) in &self.known {
            if let Some(found) = record.names.iter_mut().find(|found| *found == name) {
                *found = column.name().to_owned();
            }
        }
        self.sample.push(record);
        if self.table.is_some() || self.sample.len() > SAMPLE_ROWS { self.drain(reading) } else { Ok(()) }
    }

    fn drain(&mut self, reading: &mut Reading<'a>) -> Result<()> {
        let table = match &mut self.table {
            Some(table) => table,
            none => {
                let sample =
                    Vec::from_iter(self.sample.iter().filter(|it| it.fault.is_none() && !it.is_blank()).cloned());
                none.insert(Table::settle(Handed, &sample, false, reading)?)
            }
        };
        for record in self.sample.drain(..) {
            if record.number >= table.layout.first_row
                && (!record.is_blank() || !record.names.is_empty())
                && let Err((cell, why)) = table.row(&record, reading)?
            {
                reading
                    .reject(Diagnostic::new(why).on_line(record.line).in_column(cell as u64 + 1), record.written())?;
            }
        }
        Ok(())
    }

    /// Takes a node. Its first cell is its id, and each other becomes a statement with the cell's name as the predicate.
    pub(crate) fn node(&mut self, record: &Record, reading: &mut Reading<'a>) -> Result<()> {
        let mut rows = RowReader {
            options: reading.options,
            prefixes: Default::default(),
            dialect: Dialect::default(),
            used: Dialect::default(),
            dates: DateOrder::new(None),
            confidence_scale: None,
        };
        let out = &mut reading.builder;
        let mut read = || {
            if let Some((_, why)) = &record.fault {
                return Err(why.clone());
            }
            let node = rows.node(record, 0, Column::Subject, out)?;
            let mut found = Vec::new();
            for (at, name) in record.names.iter().enumerate().skip(1).filter(|(at, _)| !record.cell(*at).is_empty()) {
                let (predicate, object) = match name.as_str() {
                    LABEL => (out.node(rdf::TYPE)?, rows.node(record, at, Column::Object, out)?),
                    _ => rows.property(name, record, at, out)?,
                };
                found.push(Row::of_triple(predicate, node, object));
            }
            Ok(found)
        };
        match read() {
            Ok(found) => {
                for row in found {
                    reading.push_row(row, record.line, false)?;
                }
                reading.end_row()
            }
            Err(why) => reading.reject(Diagnostic::new(why).on_line(record.line).in_column(1), record.written()),
        }
    }

    pub(crate) fn finish(mut self, reading: &mut Reading<'a>) -> Result<()> {
        self.drain(reading)
    }
}
