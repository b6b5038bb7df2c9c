//! RDF/XML and JSON-LD, through oxrdfio.
//!
//! Their parsers pull the text through a guard, which hands over a line at a time. So it knows where an error is, and
//! can refuse what would exhaust the parser: deep nesting, entities that multiply, and an endless run without a triple.

use std::borrow::Cow;
use std::cell::RefCell;
use std::io::{self, Read};

use hashbrown::HashMap;
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfParseError, RdfParser};

use super::node::Quad;
use super::sink::Sink;
use crate::error::{Diagnostic, Error, Result, quoted};
use crate::formats::import::decode::read_error;
use crate::formats::import::options::Strictness;
use crate::formats::import::text::{Text, UNDECODABLE};
use crate::limits::{LINE_BYTES, MIB};

const DEEPEST: usize = 256;
const ENTITY_BYTES: usize = 4096;
const ENTITY: &str = "<!ENTITY";

/// A parser's message in the manner of ours, and never as long as the token that it quotes may be.
pub(super) fn shorten(message: &str) -> String {
    let mut short: String = message.chars().take(200).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if short.as_bytes().get(1).is_some_and(u8::is_ascii_lowercase) {
        short[..1].make_ascii_lowercase();
    }
    short + if message.chars().nth(200).is_some() { "…" } else { "" }
}

struct Guard<'t, 'a> {
    text: &'t mut Text<'a>,
    is_xml: bool,
    /// The line of the text that was last handed over.
    line: u64,
    /// What the parser may be holding: the bytes since its last triple, with the entities in them expanded.
    held: usize,
    depth: usize,
    /// What ends the string, comment or CDATA section that the text is in.
    closer: Option<&'static [u8]>,
    /// How many of the next bytes belong to a token that has been dealt with.
    seen: usize,
    /// The length of each entity when it is expanded.
    entities: HashMap<String, usize>,
    longest_entity: usize,
}

impl Guard<'_, '_> {
    /// Takes note of the entity declaration that starts `offset` bytes on.
    fn declare(&mut self, offset: usize) -> Result<()> {
        let rest = self.text.available()[offset + ENTITY.len()..].trim_start().trim_start_matches('%').trim_start();
        let (name, rest) = rest.split_once(char::is_whitespace).unwrap_or_default();
        let rest = rest.trim_start();
        if rest.starts_with("SYSTEM") || rest.starts_with("PUBLIC") {
            return Err(self.text.fault(format!("the entity {} is external, and no other file is read", quoted(name))));
        }
        let value = rest.split('"').nth(1).unwrap_or_default();
        let inner = value.split('&').skip(1).filter_map(|part| self.entities.get(part.split(';').next()?));
        let length = value.len() + inner.sum::<usize>();
        if length > ENTITY_BYTES || self.entities.len() > ENTITY_BYTES {
            let limit =
                format!("at most {ENTITY_BYTES} entities may be declared, each of at most {ENTITY_BYTES} bytes");
            return Err(self.text.fault(format!("the entity {} is too much: {limit}", quoted(name))));
        }
        self.longest_entity = self.longest_entity.max(length);
        self.entities.insert(name.to_owned(), length);
        Ok(())
    }

    /// Follows the nesting through the next `length` bytes.
    fn follow(&mut self, length: usize) -> Result<()> {
        let mut at = self.seen;
        while at < length {
            let (rest, mut step) = (&self.text.available().as_bytes()[at..], 1);
            match (self.closer, self.is_xml, rest) {
                (Some(_), false, [b'\\', ..]) => step = 2,
                (Some(closer), ..) if rest.starts_with(closer) => (self.closer, step) = (None, closer.len()),
                (None, false, [b'"', ..]) => self.closer = Some(b"\""),
                (None, false, [b'[' | b'{', ..]) => self.depth += 1,
                (None, false, [b']' | b'}', ..]) | (None, true, [b'<', b'/', ..] | [b'/', b'>', ..]) => {
                    self.depth = self.depth.saturating_sub(1);
                }
                (None, true, [b'<', b'!', b'-', b'-', ..]) => (self.closer, step) = (Some(&b"-->"[..]), 4),
                (None, true, [b'<', b'!', b'[', ..]) => self.closer = Some(b"]]>"),
                (_, true, [b'<', b'!', ..]) if rest.starts_with(ENTITY.as_bytes()) => self.declare(at)?,
                (None, true, [b'<', next, ..]) if !matches!(next, b'!' | b'?') => self.depth += 1,
                (_, true, [b'&', ..]) => self.held += self.longest_entity,
                _ => {}
            }
            at += step;
        }
        self.seen = at - length;
        Ok(())
    }

    fn hand_over(&mut self, buffer: &mut [u8]) -> Result<usize> {
        // Enough must be in sight for the whole of any declaration that is allowed.
        while self.text.available().len() < buffer.len() + 4 * ENTITY_BYTES && self.text.more()? {}
        let available = self.text.available();
        let mut length = available.len().min(buffer.len());
        length = memchr::memchr(b'\n', &available.as_bytes()[..length]).map_or(length, |end| end + 1);
        while !available.is_char_boundary(length) {
            length -= 1;
        }
        buffer[..length].copy_from_slice(&available.as_bytes()[..length]);
        self.follow(length)?;
        self.held += length;
        let fault = if self.text.sound_length() < length {
            UNDECODABLE.into()
        } else if self.depth > DEEPEST {
            format!("elements, objects and arrays nest at most {DEEPEST} deep")
        } else if self.held > LINE_BYTES && self.is_xml {
            format!("a value is at most {} MiB long", LINE_BYTES / MIB)
        } else if self.held > LINE_BYTES {
            format!("a JSON-LD object is at most {} MiB long: write an array of nodes, or N-Quads", LINE_BYTES / MIB)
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

pub(super) fn read(text: &mut Text<'_>, is_xml: bool, sink: &mut Sink<'_, '_>) -> Result<()> {
    let head = text.available();
    if text.has_ended() && head.trim().is_empty() {
        return Ok(());
    }
    // The text is UTF-8 by now, whatever its declaration says.
    if let Some(end) = head.find("?>").filter(|_| head.trim_start().starts_with("<?xml ")) {
        text.consume(end + 2);
    }
    let format = if is_xml { RdfFormat::RdfXml } else { RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() } };
    let mut parser = RdfParser::from_format(format);
    if sink.options.strictness != Strictness::Strict {
        parser = parser.lenient();
    }
    if let Some(base) = &sink.options.base {
        parser = parser.with_base_iri(base).map_err(|error| Error::input(error.to_string()))?;
    }
    // The parser holds a JSON-LD object whole anyway, and reads longer strings from memory than from a stream.
    while !is_xml && text.available().len() < LINE_BYTES && text.more()? {}
    let is_in_memory = !is_xml && text.has_ended() && text.available().len() <= LINE_BYTES;
    let entities = HashMap::new();
    let guard = Guard { text, is_xml, line: 1, held: 0, depth: 0, closer: None, seen: 0, entities, longest_entity: 0 };
    let guard = RefCell::new(guard);
    if is_in_memory {
        let mut document = Vec::new();
        let mut piece = [0; 8192];
        while let length @ 1.. = guard.borrow_mut().hand_over(&mut piece)? {
            document.extend_from_slice(&piece[..length]);
        }
        let mut quads = parser.for_slice(&document);
        store(quads.by_ref().map(|quad| quad.map_err(RdfParseError::Syntax)), false, || None, sink)?;
        remember(quads.prefixes(), sink);
    } else {
        let mut quads = parser.for_reader(Pulled(&guard));
        let line = || {
            let mut guard = guard.borrow_mut();
            guard.held = 0;
            Some(guard.line)
        };
        store(quads.by_ref(), is_xml, line, sink)?;
        remember(quads.prefixes(), sink);
    }
    Ok(())
}

/// `line` says where the parser has come to, if that is known.
fn store(
    quads: impl Iterator<Item = Result<oxrdf::Quad, RdfParseError>>,
    is_xml: bool,
    mut line: impl FnMut() -> Option<u64>,
    sink: &mut Sink<'_, '_>,
) -> Result<()> {
    let at = |message: String, line: Option<u64>| line.into_iter().fold(Diagnostic::new(message), Diagnostic::on_line);
    for quad in quads {
        let line = line();
        let quad = quad.map_err(|error| match error {
            RdfParseError::Io(error) if error.kind() == io::ErrorKind::OutOfMemory => {
                at(format!("in JSON-LD of over {} MiB, a string is at most 8 MiB long", LINE_BYTES / MIB), line).into()
            }
            RdfParseError::Io(error) => read_error(error),
            RdfParseError::Syntax(error) if error.to_string().contains("LoadDocumentCallback") => {
                Error::input("the @context is remote, and nothing is fetched: put the context itself in the file")
            }
            RdfParseError::Syntax(error) => {
                at(shorten(&error.to_string()), error.location().map(|place| place.start.line + 1).or(line)).into()
            }
        })?;
        // A lenient parser hands over the keys that JSON-LD says are no properties.
        let key = quad.predicate.as_str();
        if !is_xml && (!key.contains(':') || key.starts_with("_:")) {
            sink.reading.note(format_args!("left out the key {}, which the @context does not define", quoted(key)));
            continue;
        }
        match sink.quad(&Quad::of(&quad, &mut Cow::Borrowed)) {
            Ok(()) => sink.reading.end_row()?,
            Err(fault) => sink.reading.reject(at(fault.message, line), &format!("{quad} ."))?,
        }
    }
    Ok(())
}

/// JSON-LD's terms are mostly whole IRIs, which are no use as prefixes.
fn remember<'p>(prefixes: impl Iterator<Item = (&'p str, &'p str)>, sink: &mut Sink<'_, '_>) {
    let mut prefixes: Vec<_> = prefixes.filter(|(_, namespace)| namespace.ends_with(['/', '#', ':', '_'])).collect();
    prefixes.sort_unstable();
    prefixes.into_iter().for_each(|(name, namespace)| sink.reading.remember(name, namespace));
}
