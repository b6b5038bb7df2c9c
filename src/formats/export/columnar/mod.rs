//! Parquet and Arrow IPC files: one row for each statement, in the columns of `table`.
//!
//! Statements are gathered into a batch, the batch is encoded into a buffer, and the buffer is emptied into the output.
//! So memory holds one batch and one row group, however many statements there are.

mod table;

use std::io::{self, Write};

use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions};
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
pub(crate) use table::PARTITION_COLUMN;
use table::Table;

use super::format::ExportFormat;
use crate::limits::MIB;
use crate::model::vocab::elkg;
use crate::model::{Prefixes, Statement, Term};

/// A batch ends at either of these.
const BATCH_ROWS: usize = 8192;
const BATCH_TEXT_BYTES: usize = 8 * MIB;
/// So does a row group. Readers share out and skip whole groups, and this is about the size of DuckDB's own.
const GROUP_ROWS: usize = 16 * BATCH_ROWS;
const GROUP_BYTES: usize = 64 * MIB;

/// Parquet's writer takes only an output that can go to another thread, which a buffer can.
enum Encoder {
    Parquet(Box<ArrowWriter<Vec<u8>>>),
    Arrow(Box<FileWriter<Vec<u8>>>),
}

pub(crate) struct ColumnarWriter<W> {
    out: W,
    table: Table,
    encoder: Encoder,
    /// How many statements have come without an id.
    unnamed: u64,
}

impl<W: Write> ColumnarWriter<W> {
    pub(crate) fn new(out: W, format: ExportFormat, prefixes: &Prefixes, is_partition: bool) -> io::Result<Self> {
        let table = Table::new(prefixes, is_partition);
        let encoder = if format == ExportFormat::Parquet {
            let pairs = table.schema.metadata().iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone()));
            let mut pairs = Vec::from_iter(pairs);
            pairs.sort_by(|one, other| one.key.cmp(&other.key));
            let properties = WriterProperties::builder()
                .set_compression(Compression::ZSTD(ZstdLevel::default()))
                .set_key_value_metadata(Some(pairs));
            let writer = ArrowWriter::try_new(Vec::new(), table.schema.clone(), Some(properties.build()));
            Encoder::Parquet(Box::new(writer.map_err(io::Error::other)?))
        } else {
            let options = IpcWriteOptions::default().try_with_compression(Some(CompressionType::ZSTD));
            let writer =
                options.and_then(|options| FileWriter::try_new_with_options(Vec::new(), &table.schema, options));
            Encoder::Arrow(Box::new(writer.map_err(io::Error::other)?))
        };
        Ok(Self { out, table, encoder, unnamed: 0 })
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
        let batch = self.table.take().map_err(io::Error::other)?;
        let encoded = match &mut self.encoder {
            Encoder::Parquet(writer) => {
                writer.write(&batch).map_err(io::Error::other)?;
                if writer.in_progress_rows() >= GROUP_ROWS || writer.memory_size() >= GROUP_BYTES {
                    ArrowWriter::flush(writer).map_err(io::Error::other)?;
                }
                writer.inner_mut()
            }
            Encoder::Arrow(writer) => {
                writer.write(&batch).map_err(io::Error::other)?;
                writer.get_mut()
            }
        };
        self.out.write_all(&std::mem::take(encoded))
    }

    pub(crate) fn finish(mut self) -> io::Result<W> {
        if self.table.rows > 0 {
            self.write_batch()?;
        }
        let rest = match self.encoder {
            Encoder::Parquet(writer) => writer.into_inner().map_err(io::Error::other)?,
            Encoder::Arrow(writer) => writer.into_inner().map_err(io::Error::other)?,
        };
        self.out.write_all(&rest)?;
        Ok(self.out)
    }
}
