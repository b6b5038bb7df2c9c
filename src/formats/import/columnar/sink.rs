//! Takes the batches of one table, from one file after another, and hands them to the reader that suits its columns.

use std::io;

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, Schema};

use super::exported;
use super::partition::Partition;
use crate::error::{Error, ErrorKind, Message, Result};
use crate::formats::import::reading::Reading;
use crate::formats::import::table::Frame;
use crate::limits::Cancel;

pub(crate) type Batches<'a> = Box<dyn RecordBatchReader + Send + 'a>;

pub(super) struct Sink<'a> {
    /// The file that stands for the whole table.
    file: usize,
    /// That of the current file.
    pub partition: Partition,
    /// The number of the current file's next row.
    line: u64,
    frame: Option<Frame<'a>>,
}

/// How pandas names an index that has no name.
fn is_index(name: &str) -> bool {
    let level = name.strip_prefix("__index_level_").and_then(|rest| rest.strip_suffix("__"));
    level.is_some_and(|level| level.parse::<u32>().is_ok())
}

impl<'a> Sink<'a> {
    pub(super) fn new(file: usize) -> Self {
        Self { file, partition: Partition::default(), line: 1, frame: None }
    }

    /// Begins the rows of the current file.
    pub(super) fn begin(&mut self, schema: &Schema, reading: &mut Reading<'a>) -> Result<()> {
        self.line = 1;
        if exported::recognises(schema) {
            reading.in_file(self.file, |reading| exported::begin(schema, reading))?;
        }
        Ok(())
    }

    pub(super) fn push(&mut self, batch: RecordBatch, reading: &mut Reading<'a>) -> Result<()> {
        if batch.num_rows() == 0 {
            return Ok(());
        }
        let line = self.line;
        self.line = line.saturating_add(batch.num_rows() as u64);
        let unfit = |error: ArrowError| Error::input(error.to_string());
        let batch = self.partition.complete(batch).map_err(unfit)?;
        if exported::recognises(batch.schema_ref()) {
            return exported::read(&batch, line, reading);
        }
        let fields = batch.schema_ref().fields();
        let is_kept = |at: &usize| !is_index(fields[*at].name()) || reading.options.map.mentions(fields[*at].name());
        let batch = batch.project(&Vec::from_iter((0..fields.len()).filter(is_kept))).map_err(unfit)?;
        if batch.num_columns() == 0 {
            return Err(Error::input(Message::new("this table has rows, and no columns").of_kind(ErrorKind::Columns)));
        }
        let names = || batch.schema_ref().fields().iter().map(|field| field.name());
        // A part with other columns is a table of its own.
        if let Some(earlier) = self.frame.take_if(|frame| !frame.names().iter().eq(names())) {
            earlier.finish(reading)?;
            self.file = reading.file;
        }
        let frame =
            self.frame.get_or_insert_with(|| Frame::new(names().cloned().collect(), self.file, reading.options));
        frame.push(batch, line, reading)
    }

    pub(super) fn finish(self, reading: &mut Reading<'a>) -> Result<()> {
        self.frame.map_or(Ok(()), |frame| frame.finish(reading))
    }
}

/// A reader's error, with the one that it wraps as the cause.
fn failure(name: &str, error: ArrowError) -> Error {
    let cause = match error {
        ArrowError::ExternalError(inner) => io::Error::other(inner),
        ArrowError::IoError(_, inner) => inner,
        other => io::Error::other(other),
    };
    Error::io(format!("cannot read {name}"), cause)
}

impl Reading<'_> {
    /// Reads the input that was last [started](Self::start_input).
    pub(crate) fn read_batches(&mut self, batches: Batches<'_>, cancel: &Cancel) -> Result<()> {
        self.in_file(self.file, |reading| {
            let mut sink = Sink::new(reading.file);
            sink.begin(&batches.schema(), reading)?;
            for batch in batches {
                cancel.check()?;
                sink.push(batch.map_err(|error| failure(&reading.name, error))?, reading)?;
            }
            sink.finish(reading)
        })
    }
}
