//! Arrow's IPC formats: the stream, and the file, which is also called Feather. One batch at a time is in memory.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use arrow_ipc::reader::{FileReader, StreamReader};

use super::decoder::Decoder;
use super::sink::Sink;
use crate::error::Result;
use crate::formats::import::container::{Allowance, Bytes, Source, read_error};
use crate::formats::import::reading::Reading;

/// Notes whether a stream has run out. The library takes that for the proper end, if it falls between two batches.
struct Ending<R> {
    stream: R,
    has_run_out: bool,
}

impl<R: Read> Read for Ending<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.stream.read(buffer)?;
        self.has_run_out |= read == 0 && !buffer.is_empty();
        Ok(read)
    }
}

pub(super) fn read_stream<'a>(bytes: Bytes<'_>, sink: &mut Sink<'a>, reading: &mut Reading<'a>) -> Result<()> {
    let decoder = Decoder::new("Arrow stream");
    let mut stream = Ending { stream: BufReader::new(decoder.faults.watch(bytes)), has_run_out: false };
    let outcome = decoder.call(|| StreamReader::try_new(&mut stream, None)).and_then(|mut batches| {
        sink.begin(&batches.schema(), reading)?;
        while let Some(batch) = decoder.call(|| batches.next().transpose())? {
            sink.push(batch, reading)?;
        }
        Ok(())
    });
    if stream.has_run_out {
        return Err(decoder.truncated());
    }
    outcome?;
    match decoder.call(|| stream.read(&mut [0]))? {
        0 => Ok(()),
        _ => Err(decoder.damaged("it goes on after the mark of its end")),
    }
}

/// Makes sure that the footer and each batch lie within the file, since the library allocates what they ask for.
fn check_footer(file: &mut (impl Read + Seek), decoder: &Decoder) -> Result<()> {
    let length = file.seek(SeekFrom::End(0)).map_err(read_error)?;
    let mut read_at = |start: u64, bytes: &mut [u8]| {
        decoder.call(|| file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(bytes)))
    };
    let mut tail = [0; 10];
    let tail_start = length.checked_sub(tail.len() as u64).ok_or_else(|| decoder.truncated())?;
    read_at(tail_start, &mut tail)?;
    let [a, b, c, d, b'A', b'R', b'R', b'O', b'W', b'1'] = tail else { return Err(decoder.truncated()) };
    let footer_length = u32::from_le_bytes([a, b, c, d]);
    let start =
        tail_start.checked_sub(footer_length.into()).ok_or_else(|| decoder.damaged("its footer is too long"))?;
    let mut bytes = vec![0; footer_length as usize];
    read_at(start, &mut bytes)?;
    let footer = decoder.call(|| arrow_ipc::root_as_footer(&bytes))?;
    for block in footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten() {
        let sizes = [block.offset(), block.metaDataLength().into(), block.bodyLength()].map(i128::from);
        if sizes.iter().any(|size| *size < 0) || sizes.iter().sum::<i128>() > start.into() {
            return Err(decoder.damaged("a batch lies past its end"));
        }
    }
    Ok(())
}

pub(super) fn read_file<'a>(
    source: Source<'_>,
    allowance: &Allowance,
    sink: &mut Sink<'a>,
    reading: &mut Reading<'a>,
) -> Result<()> {
    let decoder = Decoder::new("Arrow file");
    let mut file = decoder.faults.watch(source.into_file(&allowance.spool_directory)?);
    check_footer(&mut file, &decoder)?;
    let mut batches = decoder.call(|| FileReader::try_new(file, None))?;
    sink.begin(&batches.schema(), reading)?;
    let mut found = 0;
    while let Some(batch) = decoder.call(|| batches.next().transpose())? {
        found += 1;
        sink.push(batch, reading)?;
    }
    if found < batches.num_batches() {
        return Err(decoder.damaged("one of its batches is missing"));
    }
    Ok(())
}
