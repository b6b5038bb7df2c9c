//! The bytes that come out of a decoder: counted against the allowance, and with errors that name their cause.

use std::io::{self, Read};

use super::allowance::{Allowance, Repeats};
use super::stream::{Faults, format_error, read_error};
use crate::error::Error;

pub(crate) struct Unpacked<R> {
    decoder: R,
    /// What is being unpacked, such as `gzip file`.
    noun: &'static str,
    faults: Faults,
    allowance: Allowance,
    repeats: Repeats,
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
        Self { decoder, noun, faults, allowance, repeats: Repeats::default(), failure: None }
    }

    fn unpack(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
        let read = self.decoder.read(buffer).map_err(|error| self.faults.or(damage(self.noun, error)))?;
        self.repeats.watch(&buffer[..read], &self.allowance);
        self.allowance.spend(read)?;
        Ok(read)
    }
}

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let failure = match self.failure.take() {
            Some(failure) => failure,
            // Some decoders take an empty buffer for the end of a block.
            None if buffer.is_empty() => return Ok(0),
            None => match self.unpack(buffer) {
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
