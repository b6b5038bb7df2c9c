//! Parquet and Arrow IPC files: one row for each statement, in the columns of `table`.

mod table;

use std::io::{self, Write};

pub(crate) use table::PARTITION_COLUMN;
use table::Table;

use super::format::ExportFormat;
use crate::formats::columnar::{BatchWriter, Container};
use crate::limits::MIB;
use crate::model::vocab::elkg;
use crate::model::{Prefixes, Statement, Term};

/// A batch ends at either of these.
const BATCH_ROWS: usize = 8192;
const BATCH_TEXT_BYTES: usize = 8 * MIB;

pub(crate) struct ColumnarWriter<W> {
    table: Table,
    batches: BatchWriter<W>,
    /// How many statements have come without an id.
    unnamed: u64,
}

impl<W: Write> ColumnarWriter<W> {
    pub(crate) fn new(out: W, format: ExportFormat, prefixes: &Prefixes, is_partition: bool) -> io::Result<Self> {
        let table = Table::new(prefixes, is_partition);
        let container = if format == ExportFormat::Parquet { Container::Parquet } else { Container::PackedArrowFile };
        Ok(Self { batches: BatchWriter::new(out, container, &table.schema)?, table, unnamed: 0 })
    }

    /// SQL tells statements apart by their ids, so every row has one. `keep_id` says whether a load needs it too.
    pub(crate) fn write(&mut self, statement: &Statement, keep_id: bool) -> io::Result<()> {
        if statement.id.is_some() {
            self.table.push(statement, keep_id);
        } else {
            self.unnamed += 1;
            let id = Term::Node(format!("{}{:016x}:{}", elkg::STATEMENT, 0, self.unnamed));
            self.table.push(&statement.clone().with_id(id), false);
        }
        if self.table.rows >= BATCH_ROWS || self.table.text_bytes >= BATCH_TEXT_BYTES {
            self.write_batch()?;
        }
        Ok(())
    }

    fn write_batch(&mut self) -> io::Result<()> {
        self.batches.write(&self.table.take().map_err(io::Error::other)?)
    }

    pub(crate) fn finish(mut self) -> io::Result<W> {
        if self.table.rows > 0 {
            self.write_batch()?;
        }
        self.batches.finish()
    }
}
