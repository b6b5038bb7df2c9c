//! The bytes that come out of a decoder: counted against the allowance, and with errors that name their cause.
//!
//! Unpacking up to the limit takes a moment, and parsing as many blank lines or short rows takes many seconds. So while
//! a stream looks like a bomb, it is unpacked ahead of its reader into a temporary file.

use std::fs::File;
use std::io::{self, Read, Write};

use super::allowance::{Allowance, Repeats};
use super::stream::{Faults, format_error, read_error, spool};
use crate::error::{Error, IoContext, Result};

pub(crate) struct Unpacked<R> {
    decoder: R,
    /// What is being unpacked, such as `gzip file`.
    noun: &'static str,
    faults: Faults,
    allowance: Allowance,
    repeats: Repeats,
    /// What was unpacked ahead, and is still to be read.
    ahead: Option<File>,
    /// Given again at each later read, so that a stream that failed never seems to have ended.
    failure: Option<Error>,
}

/// What a decoder's error says of the file.
pub(super) fn damage(noun: &str, error: io::Error) -> Error {
    match error.downcast::<Error>() {
        Ok(own) => own,
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            format_error(format!("the {noun} is truncated: download or copy it again"))
        }
        Err(error) => format_error(format!("the {noun} is damaged: {error}")),
    }
}

impl<R: Read> Unpacked<R> {
    /// `faults` watches the stream that the decoder reads.
    pub(super) fn new(decoder: R, noun: &'static str, faults: Faults, allowance: Allowance) -> Self {
        Self { decoder, noun, faults, allowance, repeats: Repeats::default(), ahead: None, failure: None }
    }

    fn unpack(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let read = self.decoder.read(buffer).map_err(|error| self.faults.or(damage(self.noun, error)))?;
        self.repeats.watch(&buffer[..read], &self.allowance);
        self.allowance.spend(read)?;
        Ok(read)
    }

    /// Goes on until the stream ends, passes the limit, or turns out to hold data after all.
    fn unpack_ahead(&mut self) -> Result<File> {
        spool(&self.allowance.spool_directory.clone(), |file| {
            let mut block = vec![0; 64 * 1024];
            while self.allowance.is_suspect() {
                match self.unpack(&mut block).map_err(io::Error::other)? {
                    0 => break,
                    read => file.write_all(&block[..read])?,
                }
            }
            Ok(())
        })
    }

    fn next(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if let Some(file) = &mut self.ahead {
            match file.read(buffer).doing(|| "cannot read a temporary file".into())? {
                0 => self.ahead = None,
                read => return Ok(read),
            }
        }
        let read = self.unpack(buffer)?;
        if read > 0 && self.allowance.is_suspect() {
            self.ahead = Some(self.unpack_ahead()?);
        }
        Ok(read)
    }
}

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let failure = match self.failure.take() {
            Some(failure) => failure,
            // Some decoders take an empty buffer for the end of a block.
            None if buffer.is_empty() => return Ok(0),
            None => match self.next(buffer) {
                Ok(read) => return Ok(read),
                Err(failure) => failure,
            },
        };
        self.failure = Some(match &failure {
            Error::Input(fault) => Error::Input(fault.clone()),
            Error::Cancelled => Error::Cancelled,
            other => read_error(io::Error::other(other.with_cause())),
        });
        Err(io::Error::other(failure))
    }
}
