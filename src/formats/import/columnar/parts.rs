//! Reads a Parquet or Arrow file, alone or as a part of a table.
//!
//! The parts of a table share one choice of columns and one set of blank nodes. All the files of a directory are parts.
//! In an archive, those are that are named `part-…` or lie in partitions.

use std::io::{self, Read};

use super::partition::{self, Partition};
use super::sink::Sink;
use super::{ipc, parquet_file};
use crate::error::Result;
use crate::formats::import::container::{Allowance, Bytes, Source, format_error, peek, read_error};
use crate::formats::import::options::LoadFormat;
use crate::formats::import::reading::Reading;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Parquet,
    ArrowFile,
    ArrowStream,
}

/// What a file is that begins with these bytes.
pub(crate) fn format_of(head: &[u8]) -> Option<Format> {
    match head {
        // The fifth byte begins a page or the footer, and tells the file from a table about the gene PAR1.
        [b'P', b'A', b'R', b'1', 0x15, ..] => Some(Format::Parquet),
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, 0, ..] => Some(Format::ArrowFile),
        // A stream has no signature but the mark and the length of its first message.
        [0xFF, 0xFF, 0xFF, 0xFF, _, _, _, 0, ..] => Some(Format::ArrowStream),
        _ => None,
    }
}

pub(super) fn read_part<'a>(
    format: Format,
    source: Source<'_>,
    allowance: &Allowance,
    sink: &mut Sink<'a>,
    reading: &mut Reading<'a>,
) -> Result<()> {
    if let Some(named) = reading.options.format.filter(|it| !matches!(it, LoadFormat::Parquet | LoadFormat::Arrow)) {
        let own = if format == Format::Parquet { "Parquet" } else { "Arrow" };
        return Err(format_error(format!("this is {own}, not {named}")));
    }
    match format {
        Format::Parquet => parquet_file::read(source, allowance, sink, reading),
        Format::ArrowFile => ipc::read_file(source, allowance, sink, reading),
        Format::ArrowStream => ipc::read_stream(source.into_stream(), sink, reading),
    }
}

/// Reads the current file as a whole table.
pub(crate) fn read_file(
    format: Format,
    source: Source<'_>,
    allowance: &Allowance,
    reading: &mut Reading<'_>,
) -> Result<()> {
    let mut sink = Sink::new(reading.file);
    read_part(format, source, allowance, &mut sink, reading)?;
    sink.finish(reading)
}

/// The table that the last members of an archive were parts of, with its folder.
#[derive(Default)]
pub(crate) struct Parts<'a>(Option<(String, Sink<'a>)>);

impl<'a> Parts<'a> {
    /// Reads a member if it is a part, and else gives it back. `name` is for messages.
    pub(crate) fn offer<'b>(
        &mut self,
        name: &str,
        path: &str,
        bytes: Bytes<'b>,
        allowance: &Allowance,
        reading: &mut Reading<'a>,
    ) -> Result<Option<Bytes<'b>>> {
        let (head, mut bytes) = peek(bytes)?;
        let Some((format, folder)) = format_of(&head).zip(partition::table_of(path)) else {
            return self.finish(reading).map(|()| Some(bytes));
        };
        if self.0.as_ref().is_some_and(|(own, _)| *own == folder) {
            reading.start_part(name);
        } else {
            self.finish(reading)?;
            reading.start_member(name);
        }
        let (_, sink) = self.0.get_or_insert_with(|| (folder, Sink::new(reading.file)));
        sink.partition = Partition::of(path);
        read_part(format, Source::Stream(Box::new(bytes.by_ref())), allowance, sink, reading)?;
        // The member's checksum comes at its end.
        io::copy(&mut bytes, &mut io::sink()).map(|_| None).map_err(read_error)
    }

    pub(crate) fn finish(&mut self, reading: &mut Reading<'a>) -> Result<()> {
        self.0.take().map_or(Ok(()), |(_, sink)| sink.finish(reading))
    }
}
