//! A Parquet file. Its footer is read and checked first, and then its rows, with one page of each column in memory.

use std::io::{Seek, SeekFrom};
use std::sync::{Arc, Mutex};

use arrow_array::RecordBatch;
use arrow_schema::{ArrowError, DataType, Field, Schema, TimeUnit};
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use parquet::arrow::{ProjectionMask, parquet_to_arrow_field_levels, parquet_to_arrow_schema};
use parquet::basic::{Compression, Type};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::ChunkReader;

use super::decoder::Decoder;
use super::pages::Pages;
use super::row_groups::Groups;
use super::sink::Sink;
use super::{exported, thrift};
use crate::error::Result;
use crate::formats::import::container::{Allowance, Source, beyond_memory, format_error, read_error};
use crate::formats::import::reading::Reading;
use crate::limits::{MIB, NESTING};

/// A batch has about this size, within these numbers of rows.
const BATCH_BYTES: i64 = 4 * MIB as i64;
const LEAST_BATCH_ROWS: i64 = 16;
const MOST_BATCH_ROWS: i64 = 8192;

fn footer(pages: &Pages, decoder: &Decoder) -> Result<ParquetMetaData> {
    let tail_start = pages.length.checked_sub(8).ok_or_else(|| decoder.truncated())?;
    let tail = decoder.call(|| pages.get_bytes(tail_start, 8))?;
    let &[a, b, c, d, b'P', b'A', b'R', b'1'] = &tail[..] else { return Err(decoder.truncated()) };
    let length = u32::from_le_bytes([a, b, c, d]);
    let start = tail_start.checked_sub(length.into()).ok_or_else(|| decoder.damaged("its footer is too long"))?;
    if length as usize > pages.memory {
        return Err(beyond_memory("the footer of this Parquet file", pages.memory, "write it with fewer row groups"));
    }
    let bytes = decoder.call(|| pages.get_bytes(start, length as usize))?;
    match thrift::schema_depth(&bytes) {
        None => Err(decoder.damaged("its footer cannot be read")),
        Some(depth) if depth > NESTING => Err(format_error(format!("a column has at most {NESTING} levels"))),
        Some(_) => decoder.call(|| ParquetMetaDataReader::decode_metadata(&bytes)),
    }
}

fn check_codecs(metadata: &ParquetMetaData) -> Result<()> {
    for chunk in metadata.row_groups().iter().flat_map(|group| group.columns()) {
        let codec = match chunk.compression() {
            Compression::BROTLI(_) => "Brotli",
            Compression::LZO => "LZO",
            _ => continue,
        };
        return Err(format_error(format!(
            "this Parquet file is compressed with {codec}, which elkg does not read: write it with Snappy, zstd, gzip \
             or LZ4"
        )));
    }
    Ok(())
}

/// The file's columns, in the types that are best to read them as.
fn schema(metadata: &ParquetMetaData) -> Result<Schema, ParquetError> {
    let stored = metadata.file_metadata().schema_descr();
    let own = parquet_to_arrow_schema(stored, metadata.file_metadata().key_value_metadata())?;
    let mut fields = Vec::new();
    for (field, stored) in own.fields().iter().zip(stored.root_schema().get_fields()) {
        let kind = match field.data_type() {
            // A view points into its page, so a long entry of a dictionary is not copied for each row.
            DataType::Utf8 | DataType::LargeUtf8 => DataType::Utf8View,
            // A null among these takes the room of a whole list, which may be said to have any length.
            DataType::FixedSizeList(item, _) => DataType::List(item.clone()),
            // Spark's timestamps. As nanoseconds, those outside the years 1677 to 2262 would wrap around.
            DataType::Timestamp(_, zone) if stored.is_primitive() && stored.get_physical_type() == Type::INT96 => {
                DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
            }
            other => other.clone(),
        };
        fields.push(Field::clone(field).with_data_type(kind));
    }
    Ok(Schema::new_with_metadata(fields, own.metadata().clone()))
}

fn batch_rows(metadata: &ParquetMetaData, memory: usize) -> Result<usize> {
    // A column of a fixed width takes that much for each row, even for a null.
    let widths = metadata.file_metadata().schema_descr().columns().iter();
    let widths = widths.filter(|column| column.physical_type() == Type::FIXED_LEN_BYTE_ARRAY);
    let width: i64 = widths.map(|column| i64::from(column.type_length().max(0))).sum();
    if width.saturating_mul(LEAST_BATCH_ROWS) > memory as i64 {
        return Err(beyond_memory("a row of this Parquet file", memory, "check that the file is not damaged"));
    }
    let groups = metadata.row_groups().iter();
    let row_bytes = groups.clone().map(|group| group.total_byte_size() / group.num_rows().max(1)).fold(width, i64::max);
    let rows = groups.map(|group| group.num_rows()).fold(0, i64::saturating_add);
    Ok((BATCH_BYTES / row_bytes.max(1)).min(rows).clamp(LEAST_BATCH_ROWS, MOST_BATCH_ROWS) as usize)
}

/// The library builds some arrays without looking at their offsets, keys and text.
fn validated(batch: RecordBatch) -> Result<RecordBatch, ArrowError> {
    for column in batch.columns() {
        column.to_data().validate_full()?;
    }
    Ok(batch)
}

pub(super) fn read<'a>(
    source: Source<'_>,
    allowance: &Allowance,
    sink: &mut Sink<'a>,
    reading: &mut Reading<'a>,
) -> Result<()> {
    let decoder = Decoder::new("Parquet file");
    let mut file = source.into_file(&allowance.spool_directory)?;
    let length = file.seek(SeekFrom::End(0)).map_err(read_error)?;
    let memory = allowance.clone().reserve_memory();
    let pages = Pages { file: Arc::new(Mutex::new(file)), length, memory, faults: decoder.faults.clone() };
    let metadata = footer(&pages, &decoder)?;
    check_codecs(&metadata)?;
    let expected: i128 = metadata.row_groups().iter().map(|group| i128::from(group.num_rows())).sum();
    let batch_rows = batch_rows(&metadata, memory)?;
    let schema = decoder.call(|| schema(&metadata))?;
    sink.begin(&schema, reading)?;
    let is_export = exported::recognises(&schema);
    let is_needed = |at: &usize| !is_export || !exported::is_derived(schema.field(*at).name());
    let groups = Groups { pages: Arc::new(pages), metadata: Arc::new(metadata) };
    let mut batches = decoder.call(|| {
        let stored = groups.metadata.file_metadata().schema_descr();
        let needed = ProjectionMask::roots(stored, (0..schema.fields().len()).filter(is_needed));
        let levels = parquet_to_arrow_field_levels(stored, needed, Some(schema.fields()))?;
        ParquetRecordBatchReader::try_new_with_row_groups(&levels, &groups, batch_rows, None)
    })?;
    let mut found = 0;
    while let Some(batch) = decoder.call(|| batches.next().map(|batch| validated(batch?)).transpose())? {
        found += batch.num_rows() as i128;
        if found > expected {
            return Err(decoder.damaged(format!("it has more than the {expected} rows that its footer counts")));
        }
        sink.push(batch, reading)?;
    }
    if found != expected {
        return Err(decoder.damaged(format!("it has {found} rows, and its footer counts {expected}")));
    }
    Ok(())
}
