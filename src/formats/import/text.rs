//! A file's text, as a window that moves over it. Every reader takes its input from here.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Arc;

use encoding_rs::Encoding;

use super::decode::{self, Bytes, Decoding};
use crate::error::{Diagnostic, Error, ErrorKind, IoContext, Message, Result, Setting};
use crate::limits::{LINE_BYTES, MIB};

const BLOCK_BYTES: usize = 256 * 1024;

/// What is wrong with a line that cannot be decoded.
pub(super) fn undecodable() -> Message {
    let text = "this line has bytes that are not text in the file's encoding: correct them, or name the encoding with ";
    Message::new(text).of_kind(ErrorKind::Encoding) + Setting::Encoding
}

pub(super) struct Text<'a> {
    source: Bytes<'a>,
    decoding: Decoding,
    undecoded: Vec<u8>,
    buffer: String,
    /// How much of the buffer has been consumed.
    start: usize,
    /// The place of the buffer in the whole text.
    offset: u64,
    /// The places where bytes could not be decoded, one a line at most.
    damage: VecDeque<u64>,
    has_ended: bool,
    /// The number of the line on which the available text starts.
    pub line: u64,
    pub guessed: Option<&'static Encoding>,
}

pub(super) struct Line<'a> {
    /// Without its line break.
    pub text: &'a str,
    pub number: u64,
    pub is_damaged: bool,
}

/// One of several readers of a temporary file.
struct Spool(Arc<File>, u64);

impl Read for Spool {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.seek(SeekFrom::Start(self.1))?;
        self.0.read(buffer).inspect(|read| self.1 += *read as u64)
    }
}

/// The number of line breaks, which may be those of Unix, Windows or the old Mac OS.
pub(super) fn count_lines(text: &str) -> u64 {
    let bytes = text.as_bytes();
    memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|at| !bytes[*at..].starts_with(b"\r\n")).count() as u64
}

impl<'a> Text<'a> {
    fn new(source: Bytes<'a>, decoding: Decoding, buffer: String) -> Self {
        Self {
            source,
            decoding,
            undecoded: Vec::new(),
            buffer,
            start: 0,
            offset: 0,
            damage: VecDeque::new(),
            has_ended: false,
            line: 1,
            guessed: None,
        }
    }

    pub(super) fn open(bytes: Bytes<'a>, encoding: Option<&'static Encoding>, may_guess: bool) -> Result<Self> {
        let (source, decoding) = decode::open(bytes, encoding, may_guess)?;
        let mut text = Self::new(source, decoding, String::new());
        text.more()?;
        text.start = text.buffer.len() - text.buffer.trim_start_matches('\u{feff}').len();
        Ok(text)
    }

    /// A text that is all in memory.
    pub(super) fn of(text: &str) -> Self {
        let empty = Self::new(Box::new(io::empty()), Decoding::Utf8 { is_certain: true }, text.to_owned());
        Self { has_ended: true, ..empty }
    }

    #[inline]
    pub(super) fn available(&self) -> &str {
        &self.buffer[self.start..]
    }

    /// Whether the available text is all that is left.
    #[inline]
    pub(super) fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Makes more text available, unless the file has ended. The amount doubles, so that rescanning stays linear.
    pub(super) fn more(&mut self) -> Result<bool> {
        if self.has_ended {
            return Ok(false);
        }
        self.buffer.drain(..self.start);
        self.offset += std::mem::take(&mut self.start) as u64;
        let wanted = self.buffer.len().clamp(BLOCK_BYTES, 8 * MIB);
        self.undecoded.reserve(wanted);
        // A very long line gets all the room that it may need at once. Doubling would take twice the limit.
        if self.buffer.len() >= 8 * MIB {
            let room = (LINE_BYTES + 9 * MIB).saturating_sub(self.buffer.len());
            self.buffer.try_reserve_exact(room).map_err(|_| self.fault("there is not enough memory for this line"))?;
        }
        let read = self.source.by_ref().take(wanted as u64).read_to_end(&mut self.undecoded);
        self.has_ended = read.map_err(decode::read_error)? < wanted;
        let mut last_fault = None;
        let (used, guessed) = self.decoding.decode(&self.undecoded, self.has_ended, &mut self.buffer, &mut |out| {
            if last_fault.replace(out.len()).is_none_or(|last| out[last..].contains(['\n', '\r'])) {
                self.damage.push_back(self.offset + out.len() as u64);
            }
            out.push('\u{fffd}');
        });
        self.undecoded.drain(..used);
        self.guessed = self.guessed.or(guessed);
        Ok(true)
    }

    /// The same, for a line or a row that is not complete yet.
    pub(super) fn more_of(&mut self, what: &str) -> Result<bool> {
        if self.available().len() > LINE_BYTES { Err(self.too_long(what)) } else { self.more() }
    }

    pub(super) fn too_long(&self, what: &str) -> Error {
        self.fault(format!("{what} is at most {} MiB long", LINE_BYTES / MIB))
    }

    /// A fault on the current line, after which the file cannot be read on.
    pub(super) fn fault(&self, message: impl Into<Message>) -> Error {
        Diagnostic::new(message).on_line(self.line).into()
    }

    /// Moves past some text that holds `lines` line breaks. Says whether any of it could not be decoded.
    #[inline]
    pub(super) fn advance(&mut self, length: usize, lines: u64) -> bool {
        self.start += length;
        self.line += lines;
        let mut is_damaged = false;
        while self.damage.front().is_some_and(|at| *at < self.offset + self.start as u64) {
            is_damaged = self.damage.pop_front().is_some();
        }
        is_damaged
    }

    pub(super) fn consume(&mut self, length: usize) -> bool {
        let ends_inside_break =
            self.available()[..length].ends_with('\r') && self.available()[length..].starts_with('\n');
        self.advance(length, count_lines(&self.available()[..length]) - u64::from(ends_inside_break))
    }

    /// How much of the available text comes before the first bytes that could not be decoded.
    pub(super) fn sound_length(&self) -> usize {
        let all = self.available().len();
        self.damage.front().map_or(all, |at| all.min((*at - self.offset) as usize - self.start))
    }

    /// Makes the next line available, and gives its length without and with its line break.
    #[inline]
    pub(super) fn measure_line(&mut self) -> Result<Option<(usize, usize)>> {
        loop {
            let bytes = self.available().as_bytes();
            let end = memchr::memchr2(b'\n', b'\r', bytes).unwrap_or(bytes.len());
            let line_break = match bytes[end..] {
                _ if end > LINE_BYTES => return Err(self.too_long("a line")),
                [] | [b'\r'] | [b'\r', b'\r'] if !self.has_ended => {
                    self.more()?;
                    continue;
                }
                [] if end == 0 => return Ok(None),
                [] => 0,
                // What Python's csv module writes on Windows to a file opened as text.
                [b'\r', b'\r', b'\n', ..] => 3,
                [b'\r', b'\n', ..] => 2,
                _ => 1,
            };
            return Ok(Some((end, end + line_break)));
        }
    }

    #[inline]
    pub(super) fn next_line(&mut self) -> Result<Option<Line<'_>>> {
        let Some((length, whole)) = self.measure_line()? else { return Ok(None) };
        let (start, number) = (self.start, self.line);
        let is_damaged = self.advance(whole, 1);
        // Files that were joined have a mark at each seam, and DOS ended a file with Ctrl-Z.
        let text = self.buffer[start..start + length].trim_start_matches('\u{feff}');
        Ok(Some(Line { text: if text == "\u{1a}" { "" } else { text }, number, is_damaged }))
    }

    /// The start of what is left, in whole lines if it has any: at least `lines` of them, unless they are very long.
    pub(super) fn head(&mut self, lines: u64) -> Result<&str> {
        while count_lines(self.available()) <= lines && self.available().len() < 8 * MIB && self.more()? {}
        let head = self.available();
        Ok(head.rfind(['\n', '\r']).filter(|_| !self.has_ended).map_or(head, |end| &head[..=end]))
    }

    /// A second reader of all that is left. Since a stream can be read only once, that goes to a temporary file.
    pub(super) fn fork(&mut self, directory: &Path) -> Result<Text<'static>> {
        self.fork_checked(directory, &mut |_| Ok(()))
    }

    /// The same, where `check` sees each part of a text that has to be copied, and may refuse it before it is all read.
    pub(super) fn fork_checked(
        &mut self,
        directory: &Path,
        check: &mut dyn FnMut(&str) -> Result<()>,
    ) -> Result<Text<'static>> {
        let mut fork = Text::of(self.available());
        if self.has_ended {
            return Ok(fork);
        }
        check(self.available())?;
        let action = || format!("cannot write a temporary file in {}", directory.display());
        let mut file = tempfile::tempfile_in(directory).doing(action)?;
        let offset = self.offset + self.start as u64;
        self.start = self.buffer.len();
        while self.more()? {
            check(self.available())?;
            file.write_all(self.available().as_bytes()).doing(action)?;
            self.start = self.buffer.len();
        }
        let file = Arc::new(file);
        (self.source, self.decoding) = (Box::new(Spool(file.clone(), 0)), Decoding::Utf8 { is_certain: true });
        (self.buffer, self.start, self.offset, self.has_ended) = (fork.buffer.clone(), 0, offset, false);
        self.undecoded.clear();
        (fork.source, fork.has_ended) = (Box::new(Spool(file, 0)), false);
        Ok(fork)
    }
}
