//! Writes Arrow's record batches as a Parquet file, an Arrow IPC file or an Arrow IPC stream.
//!
//! Each batch is encoded into a buffer, and the buffer is emptied into the output. So memory holds one batch and one
//! row group, however many rows there are.

use std::io::{self, Write};

use arrow_array::RecordBatch;
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use arrow_schema::SchemaRef;
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;

use crate::limits::MIB;

/// A row group ends at either of these. Readers share out and skip whole groups, and this is about the size of DuckDB's.
const GROUP_ROWS: usize = 128 * 1024;
const GROUP_BYTES: usize = 64 * MIB;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Container {
    Parquet,
    /// Compressed with zstd.
    PackedArrowFile,
    /// Not compressed, so that a program can map it into memory, and a browser can read it.
    ArrowFile,
    ArrowStream,
}

/// Parquet's writer takes only an output that can go to another thread, which a buffer can.
enum Encoder {
    Parquet(Box<ArrowWriter<Vec<u8>>>),
    File(Box<FileWriter<Vec<u8>>>),
    Stream(Box<StreamWriter<Vec<u8>>>),
}

pub(crate) struct BatchWriter<W> {
    out: W,
    encoder: Encoder,
}

fn parquet_writer(schema: &SchemaRef) -> io::Result<ArrowWriter<Vec<u8>>> {
    let mut pairs =
        Vec::from_iter(schema.metadata().iter().map(|(key, value)| KeyValue::new(key.clone(), value.clone())));
    pairs.sort_by(|one, other| one.key.cmp(&other.key));
    let properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_key_value_metadata(Some(pairs));
    ArrowWriter::try_new(Vec::new(), schema.clone(), Some(properties.build())).map_err(io::Error::other)
}

impl<W: Write> BatchWriter<W> {
    pub(crate) fn new(out: W, container: Container, schema: &SchemaRef) -> io::Result<Self> {
        let encoder = match container {
            Container::Parquet => Encoder::Parquet(parquet_writer(schema)?.into()),
            Container::ArrowStream => {
                Encoder::Stream(StreamWriter::try_new(Vec::new(), schema).map_err(io::Error::other)?.into())
            }
            Container::ArrowFile | Container::PackedArrowFile => {
                let compression = (container == Container::PackedArrowFile).then_some(CompressionType::ZSTD);
                let options = IpcWriteOptions::default().try_with_compression(compression);
                let writer = options.and_then(|options| FileWriter::try_new_with_options(Vec::new(), schema, options));
                Encoder::File(writer.map_err(io::Error::other)?.into())
            }
        };
        Ok(Self { out, encoder })
    }

    pub(crate) fn write(&mut self, batch: &RecordBatch) -> io::Result<()> {
        for start in (0..batch.num_rows()).step_by(GROUP_ROWS) {
            let rows = batch.slice(start, GROUP_ROWS.min(batch.num_rows() - start));
            let encoded = match &mut self.encoder {
                Encoder::Parquet(writer) => {
                    writer.write(&rows).map_err(io::Error::other)?;
                    if writer.in_progress_rows() >= GROUP_ROWS || writer.memory_size() >= GROUP_BYTES {
                        ArrowWriter::flush(writer).map_err(io::Error::other)?;
                    }
                    writer.inner_mut()
                }
                Encoder::File(writer) => writer.write(&rows).map_err(io::Error::other).map(|()| writer.get_mut())?,
                Encoder::Stream(writer) => writer.write(&rows).map_err(io::Error::other).map(|()| writer.get_mut())?,
            };
            self.out.write_all(&std::mem::take(encoded))?;
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> io::Result<W> {
        let rest = match self.encoder {
            Encoder::Parquet(writer) => writer.into_inner().map_err(io::Error::other)?,
            Encoder::File(writer) => writer.into_inner().map_err(io::Error::other)?,
            Encoder::Stream(writer) => writer.into_inner().map_err(io::Error::other)?,
        };
        self.out.write_all(&rest)?;
        Ok(self.out)
    }
}
