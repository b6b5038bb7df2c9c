//! Rows in Parquet and in Arrow's formats.

use std::io::Write;
use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, RecordBatch};

use crate::error::{Error, Result};
use crate::formats::columnar::{BatchWriter, Container};
use crate::formats::export::write_failed;

/// Writes batches that all have one schema, and returns the number of their rows. There must be at least one.
pub(crate) fn write_batches(
    out: &mut dyn Write,
    container: Container,
    batches: impl IntoIterator<Item = Result<RecordBatch>>,
) -> Result<u64> {
    let mut batches = batches.into_iter();
    let Some(first) = batches.next().transpose()? else { return Ok(0) };
    if container == Container::Parquet && first.num_columns() == 0 {
        return Err(Error::input("Parquet cannot hold rows without a column: select a variable"));
    }
    let mut writer = BatchWriter::new(out, container, first.schema_ref()).map_err(write_failed)?;
    let mut rows = 0;
    for batch in [Ok(first)].into_iter().chain(batches) {
        let batch = batch?;
        writer.write(&batch).map_err(write_failed)?;
        rows += batch.num_rows() as u64;
    }
    writer.finish().map(|_| rows).map_err(write_failed)
}

/// The answer of an `ASK`, as one row with the column `answer`.
pub(super) fn write_boolean(out: &mut dyn Write, container: Container, truth: bool) -> Result<()> {
    let column: ArrayRef = Arc::new(BooleanArray::from(vec![truth]));
    let batch =
        RecordBatch::try_from_iter([("answer", column)]).map_err(|why| write_failed(std::io::Error::other(why)));
    write_batches(out, container, [batch]).map(drop)
}
