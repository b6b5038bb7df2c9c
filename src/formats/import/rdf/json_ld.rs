//! JSON-LD, through oxrdfio.
//!
//! Its parser pulls the text through a guard, which hands over a line at a time. So it knows where an error is, and
//! can refuse what would exhaust the parser: deep nesting, and an endless run without a triple.

use std::cell::RefCell;
use std::io::{self, Read};

use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfParseError, RdfParser};

use super::faults::{DEEPEST, shorten, too_deep};
use super::sink::Sink;
use crate::error::{Diagnostic, Error, ErrorKind, Message, Result, quoted};
use crate::formats::import::decode::read_error;
use crate::formats::import::options::Strictness;
use crate::formats::import::text::{Text, undecodable};
use crate::limits::{LINE_BYTES, MIB};

struct Guard<'t, 'a> {
    text: &'t mut Text<'a>,
    /// The line of the text that was last handed over.
    line: u64,
    /// What the parser may be holding: the bytes since its last triple.
    held: usize,
    depth: usize,
    is_in_string: bool,
    /// The last byte was a backslash that escapes the next.
    is_escaping: bool,
}

impl Guard<'_, '_> {
    /// Follows the nesting through the next `length` bytes.
    fn follow(&mut self, length: usize) {
        for byte in &self.text.available().as_bytes()[..length] {
            match (self.is_in_string, byte) {
                _ if self.is_escaping => self.is_escaping = false,
                (true, b'\\') => self.is_escaping = true,
                (_, b'"') => self.is_in_string = !self.is_in_string,
                (false, b'[' | b'{') => self.depth += 1,
                (false, b']' | b'}') => self.depth = self.depth.saturating_sub(1),
                _ => {}
            }
        }
    }

    fn hand_over(&mut self, buffer: &mut [u8]) -> Result<usize> {
        while self.text.available().len() <= buffer.len() && self.text.more()? {}
        let available = self.text.available();
        let mut length = available.len().min(buffer.len());
        length = memchr::memchr(b'\n', &available.as_bytes()[..length]).map_or(length, |end| end + 1);
        while !available.is_char_boundary(length) {
            length -= 1;
        }
        buffer[..length].copy_from_slice(&available.as_bytes()[..length]);
        self.follow(length);
        self.held += length;
        let fault = if self.text.sound_length() < length {
            undecodable()
        } else if self.depth > DEEPEST {
            too_deep().into()
        } else if self.held > LINE_BYTES {
            format!("a JSON-LD object is at most {} MiB long: write an array of nodes, or N-Quads", LINE_BYTES / MIB)
                .into()
        } else if self.text.available().is_empty() && self.depth > 0 {
            "the file ends before all that it opens is closed".into()
        } else {
            self.line = self.text.line;
            self.text.consume(length);
            return Ok(length);
        };
        Err(self.text.fault(fault))
    }
}

struct Pulled<'g, 't, 'a>(&'g RefCell<Guard<'t, 'a>>);

impl Read for Pulled<'_, '_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.borrow_mut().hand_over(buffer).map_err(io::Error::other)
    }
}

pub(super) fn read(text: &mut Text<'_>, sink: &mut Sink<'_, '_>) -> Result<()> {
    let head = text.available();
    if text.has_ended() && head.trim().is_empty() {
        return Ok(());
    }
    let mut parser = RdfParser::from_format(RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() });
    if sink.options.strictness != Strictness::Strict {
        parser = parser.lenient();
    }
    if let Some(base) = &sink.options.base {
        parser = parser.with_base_iri(base).map_err(|error| Error::input(error.to_string()))?;
    }
    // The parser holds a JSON-LD object whole anyway, and reads longer strings from memory than from a stream.
    while text.available().len() < LINE_BYTES && text.more()? {}
    let is_in_memory = text.has_ended() && text.available().len() <= LINE_BYTES;
    let guard = RefCell::new(Guard { text, line: 1, held: 0, depth: 0, is_in_string: false, is_escaping: false });
    if is_in_memory {
        let mut document = Vec::new();
        let mut piece = [0; 8192];
        while let length @ 1.. = guard.borrow_mut().hand_over(&mut piece)? {
            document.extend_from_slice(&piece[..length]);
        }
        let mut quads = parser.for_slice(&document);
        store(quads.by_ref().map(|quad| quad.map_err(RdfParseError::Syntax)), || None, sink)?;
        remember(quads.prefixes(), sink);
    } else {
        let mut quads = parser.for_reader(Pulled(&guard));
        let line = || {
            let mut guard = guard.borrow_mut();
            guard.held = 0;
            Some(guard.line)
        };
        store(quads.by_ref(), line, sink)?;
        remember(quads.prefixes(), sink);
    }
    Ok(())
}

/// `line` says where the parser has come to, if that is known.
fn store(
    quads: impl Iterator<Item = Result<oxrdf::Quad, RdfParseError>>,
    mut line: impl FnMut() -> Option<u64>,
    sink: &mut Sink<'_, '_>,
) -> Result<()> {
    let at = |message: Message, line: Option<u64>| line.into_iter().fold(Diagnostic::new(message), Diagnostic::on_line);
    for quad in quads {
        let line = line();
        let quad = quad.map_err(|error| match error {
            RdfParseError::Io(error) if error.kind() == io::ErrorKind::OutOfMemory => {
                at(format!("in JSON-LD of over {} MiB, a string is at most 8 MiB long", LINE_BYTES / MIB).into(), line)
                    .into()
            }
            RdfParseError::Io(error) => read_error(error),
            // Only the text of oxjsonld's error tells that it wanted to fetch a context.
            RdfParseError::Syntax(error) if error.to_string().contains("LoadDocumentCallback") => {
                Error::input("the @context is remote, and nothing is fetched: put the context itself in the file")
            }
            RdfParseError::Syntax(error) => {
                let why = Message::new(shorten(&error.to_string())).of_kind(ErrorKind::Syntax);
                at(why, error.location().map(|place| place.start.line + 1).or(line)).into()
            }
        })?;
        // A lenient parser hands over the keys that JSON-LD says are no properties.
        let key = quad.predicate.as_str();
        if !key.contains(':') || key.starts_with("_:") {
            sink.reading.note(format!("left out the key {}, which the @context does not define", quoted(key)));
            continue;
        }
        sink.parsed_quad(&quad, line)?;
    }
    Ok(())
}

/// JSON-LD's terms are mostly whole IRIs, which are no use as prefixes.
fn remember<'p>(prefixes: impl Iterator<Item = (&'p str, &'p str)>, sink: &mut Sink<'_, '_>) {
    let mut prefixes: Vec<_> = prefixes.filter(|(_, namespace)| namespace.ends_with(['/', '#', ':', '_'])).collect();
    prefixes.sort_unstable();
    prefixes.into_iter().for_each(|(name, namespace)| sink.reading.remember(name, namespace));
}
