//! From a file's bytes to UTF-8: byte-order marks, UTF-16 and UTF-32, and legacy code pages.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::Arc;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::container::{Allowance, Compression, peek, refuse_foreign};
pub(super) use super::container::{Bytes, read_error};
use crate::error::{Error, Result};
use crate::limits::MIB;

/// The memory of a load by default, for a file that is read outside one.
const USUAL_MEMORY: usize = 1024 * MIB;

/// A stream whose errors name its file.
pub(super) struct Named<N, R> {
    pub name: N,
    pub bytes: R,
}

impl<N: std::fmt::Display, R: Read> Read for Named<N, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let named =
            |error: io::Error| io::Error::new(error.kind(), Error::io(format!("cannot read {}", self.name), error));
        self.bytes.read(buffer).map_err(named)
    }
}

impl<N, R: Seek> Seek for Named<N, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.bytes.seek(to)
    }
}

impl super::container::Source<'_> {
    /// The same, with this name in the errors of reading it.
    pub(super) fn named(self, name: &str) -> Self {
        let name = name.to_owned();
        match self {
            Self::Stream(bytes) => Self::Stream(Box::new(Named { name, bytes })),
            Self::File(bytes) => Self::File(Box::new(Named { name, bytes })),
        }
    }
}

pub(super) enum Decoding {
    /// While all has been ASCII, the file may still turn out to have a code page.
    Utf8 {
        is_certain: bool,
    },
    Utf32 {
        big_endian: bool,
    },
    Other(Decoder),
}

/// The encoding that an XML declaration names.
fn declared(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head.strip_prefix(b"<?xml")?.split(|byte| *byte == b'>').next()?;
    let rest = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    // A declaration that reads as ASCII is not in UTF-16, whatever it says.
    Encoding::for_label_no_replacement(rest.split(|byte| matches!(byte, b'"' | b'\'')).nth(1)?)
        .filter(|encoding| encoding.is_ascii_compatible() && *encoding != UTF_8)
}

/// UTF-16 without a mark, which shows as a zero beside most characters.
fn unmarked(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first: usize| head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
    let stands_out = |many: usize, few: usize| many * 10 > head.len() && few * 4 < many;
    [(UTF_16LE, 1), (UTF_16BE, 0)]
        .into_iter()
        .find(|(_, at)| stands_out(zeros(*at), zeros(1 - at)))
        .map(|found| found.0)
}

/// Says how to decode the bytes. A byte-order mark decodes to a character.
///
/// The files of a load come here unpacked. One that is read beside them, such as a vocabulary, may still be compressed.
pub(super) fn open<'a>(
    bytes: Bytes<'a>,
    given: Option<&'static Encoding>,
    may_guess: bool,
) -> Result<(Bytes<'a>, Decoding)> {
    let (mut head, mut bytes) = peek(bytes)?;
    if let Some(compression) = Compression::of(&head) {
        let allowance = Allowance::new(USUAL_MEMORY, Arc::default(), &std::env::temp_dir());
        (head, bytes) = peek(compression.unpack(bytes, &allowance)?.0)?;
    }
    refuse_foreign(&head)?;
    let marked = Encoding::for_bom(&head).map(|(encoding, _)| encoding);
    let decoding = match (&head[..], marked.or(given).or_else(|| declared(&head)).or_else(|| unmarked(&head))) {
        ([0xFF, 0xFE, 0, 0, ..] | [1..=255, 0, 0, 0, 1..=255, 0, 0, 0, ..], _) => Decoding::Utf32 { big_endian: false },
        ([0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=255, 0, 0, 0, 1..=255, ..], _) => Decoding::Utf32 { big_endian: true },
        (_, Some(encoding)) if encoding != UTF_8 => Decoding::Other(encoding.new_decoder_without_bom_handling()),
        (_, encoding) => Decoding::Utf8 { is_certain: encoding.is_some() || !may_guess },
    };
    Ok((bytes, decoding))
}

/// The code page of bytes that are not UTF-8, or `None` if they are UTF-8 with a few faults.
fn code_page(bytes: &[u8]) -> Option<&'static Encoding> {
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += usize::from(!chunk.invalid().is_empty());
    }
    // Text in a Western code page never looks like UTF-8 by chance. Text in other scripts often does.
    let is_sparse = bytes.windows(4).all(|four| four.iter().any(u8::is_ascii));
    if good >= bad || (good > 0 && is_sparse) {
        return None;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, false);
    // A few accents are too little to tell the Latin code pages apart, so the most used one is taken.
    Some(if is_sparse && bad < 16 { WINDOWS_1252 } else { detector.guess(None, Utf8Detection::Deny) })
}

impl Decoding {
    /// Appends the text of `bytes` to `out`, calling `fault` in the place of each byte sequence that is none.
    /// Returns how many bytes it used, and the code page if it has just guessed one.
    pub(super) fn decode(
        &mut self,
        bytes: &[u8],
        is_last: bool,
        out: &mut String,
        fault: &mut dyn FnMut(&mut String),
    ) -> (usize, Option<&'static Encoding>) {
        match self {
            Self::Utf8 { is_certain } => {
                // The last character may go on in the next block.
                let unfinished = bytes.iter().rev().take(3).position(|byte| *byte >= 0xC0).filter(|_| !is_last);
                let whole = &bytes[..bytes.len() - unfinished.map_or(0, |back| back + 1)];
                if let Ok(text) = str::from_utf8(whole) {
                    *is_certain = *is_certain || !text.is_ascii();
                    out.push_str(text);
                } else if let Some(encoding) = (!*is_certain).then(|| code_page(whole)).flatten() {
                    *self = Self::Other(encoding.new_decoder_without_bom_handling());
                    return (self.decode(bytes, is_last, out, fault).0, Some(encoding));
                } else {
                    *is_certain = true;
                    for chunk in whole.utf8_chunks() {
                        out.push_str(chunk.valid());
                        if !chunk.invalid().is_empty() {
                            fault(out);
                        }
                    }
                }
                (whole.len(), None)
            }
            Self::Utf32 { big_endian } => {
                let (units, rest) = bytes.as_chunks();
                for unit in units {
                    let code = if *big_endian { u32::from_be_bytes(*unit) } else { u32::from_le_bytes(*unit) };
                    match char::from_u32(code) {
                        Some(c) => out.push(c),
                        None => fault(out),
                    }
                }
                if is_last && !rest.is_empty() {
                    fault(out);
                }
                (bytes.len() - rest.len(), None)
            }
            Self::Other(decoder) => {
                let (mut rest, mut piece) = (bytes, String::with_capacity(16 * 1024));
                loop {
                    let (result, read) = decoder.decode_to_string_without_replacement(rest, &mut piece, is_last);
                    out.extend([piece.as_str()]);
                    piece.clear();
                    rest = &rest[read..];
                    match result {
                        DecoderResult::InputEmpty => return (bytes.len(), None),
                        DecoderResult::OutputFull => {}
                        DecoderResult::Malformed(..) => fault(out),
                    }
                }
            }
        }
    }
}
