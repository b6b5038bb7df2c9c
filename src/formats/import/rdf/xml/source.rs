//! The file's text as quick-xml reads it, with the number of the line that it has come to.

use std::io::{self, BufRead, Read};

use crate::error::{Error, Result};
use crate::formats::import::text::{Text, undecodable};
use crate::limits::LINE_BYTES;

pub(super) struct Source<'t, 'a> {
    text: &'t mut Text<'a>,
    /// How many bytes of the available text quick-xml has taken.
    taken: usize,
    /// How many it has taken for the current event, all of which it holds in memory.
    held: usize,
    /// Why the last read failed.
    pub failure: Option<Error>,
}

impl<'t, 'a> Source<'t, 'a> {
    pub(super) fn new(text: &'t mut Text<'a>) -> Self {
        Self { text, taken: 0, held: 0, failure: None }
    }

    fn drop_taken(&mut self) {
        let length = self.text.available().floor_char_boundary(self.taken);
        self.text.consume(length);
        self.taken -= length;
    }

    /// Returns the line on which the next event starts.
    pub(super) fn start_event(&mut self) -> u64 {
        self.drop_taken();
        self.held = 0;
        self.text.line
    }

    fn refill(&mut self) -> Result<()> {
        if self.held > LINE_BYTES {
            return Err(self.text.too_long("a value"));
        }
        // One byte more is kept in sight, so that a line break of two bytes is never counted twice.
        while self.taken + 1 >= self.text.available().len() && self.text.more()? {}
        if self.taken == self.text.sound_length() && self.taken < self.text.available().len() {
            self.drop_taken();
            return Err(self.text.fault(undecodable()));
        }
        Ok(())
    }
}

impl BufRead for Source<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if let Err(error) = self.refill() {
            self.failure = Some(error);
            return Err(io::ErrorKind::Other.into());
        }
        let end = self.text.available().len() - usize::from(!self.text.has_ended());
        Ok(&self.text.available().as_bytes()[self.taken..end.min(self.text.sound_length())])
    }

    fn consume(&mut self, length: usize) {
        self.taken += length;
        self.held += length;
        // The text of a long value is not kept here as well.
        if self.taken + 1 >= self.text.available().len() {
            self.drop_taken();
        }
    }
}

impl Read for Source<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}
