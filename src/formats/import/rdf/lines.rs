//! N-Triples and N-Quads, with the quoted triples of older RDF-star.
//!
//! These are the syntaxes of the largest files, so a line is split here into terms that borrow from it. A line that
//! this cannot split goes to oxttl, which says what is wrong with it.

use std::borrow::Cow;

use memchr::{memchr, memchr2};
use oxrdf::BlankNodeRef;

use super::node::{Node, Quad, Triple};
use super::sink::Sink;
use crate::error::{Diagnostic, ErrorKind, Message, Result, Setting};
use crate::formats::import::options::Strictness;
use crate::formats::import::text::{Text, undecodable};
use crate::limits::NESTING;
use crate::model::vocab::{rdf, xsd};

struct Line<'a> {
    rest: &'a str,
    allows_quoted: bool,
    depth: usize,
    /// The triples between `<<` and `>>`, inner ones first. Until it has a label, each stands as its number.
    quoted: Vec<Triple<'a>>,
}

fn unescape(text: &str, in_iri: bool) -> Option<String> {
    let (mut out, mut rest) = (String::with_capacity(text.len()), text);
    while let Some((before, after)) = rest.split_once('\\') {
        let code = |digits: usize| {
            let hex = after.get(1..=digits).filter(|hex| !hex.starts_with('+'))?;
            Some((char::from_u32(u32::from_str_radix(hex, 16).ok()?)?, digits + 1))
        };
        let (c, length) = match *after.as_bytes().first()? {
            b'u' => code(4)?,
            b'U' => code(8)?,
            _ if in_iri => return None,
            letter => (char::from(b"\t\x08\n\r\x0c\"'\\"[memchr(letter, b"tbnrf\"'\\")?]), 1),
        };
        out.push_str(before);
        out.push(c);
        rest = &after[length..];
    }
    Some(out + rest)
}

impl<'a> Line<'a> {
    #[inline]
    fn skip(&mut self, length: usize) {
        let spaces = self.rest.as_bytes()[length..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        self.rest = &self.rest[length + spaces..];
    }

    #[inline]
    fn eat(&mut self, token: &str) -> Option<()> {
        self.rest.starts_with(token).then(|| self.skip(token.len()))
    }

    /// The text from after the first character to `closer`.
    #[inline]
    fn enclosed(&mut self, closer: u8) -> Option<Cow<'a, str>> {
        let (bytes, mut end, mut has_escapes) = (self.rest.as_bytes(), 1, false);
        loop {
            end += memchr2(closer, b'\\', bytes.get(end..)?)?;
            if bytes[end] == closer {
                break;
            }
            (end, has_escapes) = (end + 2, true);
        }
        let text = &self.rest[1..end];
        self.skip(end + 1);
        Some(if has_escapes { unescape(text, closer == b'>')?.into() } else { text.into() })
    }

    #[inline]
    fn iri(&mut self) -> Option<Cow<'a, str>> {
        if self.rest.starts_with('<') && !self.rest.starts_with("<<") { self.enclosed(b'>') } else { None }
    }

    #[inline]
    fn resource(&mut self) -> Option<Node<'a>> {
        let Some(rest) = self.rest.strip_prefix("_:") else { return self.iri().map(Node::Iri) };
        let is_label = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.' | 128..);
        let label = rest[..rest.bytes().take_while(is_label).count()].trim_end_matches('.');
        self.skip(2 + label.len());
        let is_plain = label.is_ascii() && !label.is_empty() && !label.starts_with(['-', '.']);
        (is_plain || BlankNodeRef::new(label).is_ok()).then_some(Node::Blank(label.into()))
    }

    #[inline]
    fn literal(&mut self) -> Option<Node<'a>> {
        let text = self.enclosed(b'"')?;
        if let Some(rest) = self.rest.strip_prefix('@') {
            let language =
                &rest[..rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte)).count()];
            self.skip(1 + language.len());
            let is_sound = matches!(language.split_once("--"), None | Some((_, "ltr" | "rtl")));
            return is_sound.then_some(Node::Tagged(text, language.into()));
        }
        Some(Node::Typed(text, if self.eat("^^").is_some() { self.iri()? } else { xsd::STRING.into() }))
    }

    fn nested(&mut self, opener: &str, closer: &str) -> Option<Triple<'a>> {
        self.depth += 1;
        self.eat(opener).filter(|()| self.depth <= NESTING)?;
        let triple = self.triple()?;
        self.depth -= 1;
        self.eat(closer).map(|()| triple)
    }

    #[inline]
    fn subject(&mut self) -> Option<Node<'a>> {
        if !(self.rest.starts_with("<<") && self.allows_quoted) {
            return self.resource();
        }
        let triple = self.nested("<<", ">>")?;
        self.quoted.push(triple);
        Some(Node::Blank(format!("-{}", self.quoted.len() - 1).into()))
    }

    #[inline]
    fn triple(&mut self) -> Option<Triple<'a>> {
        let (subject, predicate) = (self.subject()?, self.iri()?);
        let object = match self.rest.as_bytes() {
            [b'"', ..] => self.literal()?,
            [b'<', b'<', b'(', ..] => Node::Triple(Box::new(self.nested("<<(", ")>>")?)),
            _ => self.subject()?,
        };
        Some(Triple { subject, predicate, object })
    }

    #[inline]
    fn quad(&mut self, has_graphs: bool) -> Option<Quad<'a>> {
        let triple = self.triple()?;
        let graph = if has_graphs && !self.rest.starts_with('.') { Some(self.resource()?) } else { None };
        self.eat(".").filter(|()| self.is_over()).map(|()| Quad { triple, graph })
    }

    fn is_over(&self) -> bool {
        self.rest.is_empty() || self.rest.starts_with('#')
    }
}

/// Puts the labels of quoted triples in the place of their numbers.
fn relabel(triple: &mut Triple<'_>, labels: &[String]) {
    for node in [&mut triple.subject, &mut triple.object] {
        match node {
            Node::Blank(label) => {
                if let Some(known) =
                    label.strip_prefix('-').and_then(|number| labels.get(number.parse::<usize>().ok()?))
                {
                    *label = known.clone().into();
                }
            }
            Node::Triple(inner) => relabel(inner, labels),
            _ => {}
        }
    }
}

/// What is wrong with a line that could be split only as far as `line` has come.
fn explain(text: &str, line: &Line<'_>, has_graphs: bool) -> Diagnostic {
    let offset = text.len() - line.rest.len();
    if line.depth > NESTING {
        return Diagnostic::in_text(text, offset, format!("triple terms nest at most {NESTING} deep"));
    } else if !has_graphs
        && (Line { rest: text.trim_start(), quoted: Vec::new(), depth: 0, ..*line }).quad(true).is_some()
    {
        let why = Message::new("N-Triples has no graphs: load the file with ") + Setting::Format.to(["nq"]);
        return Diagnostic::in_text(text, offset, why.of_kind(ErrorKind::Format));
    }
    // The parser would follow triple terms to any depth.
    let quads = (!text.contains("<<")).then(|| oxttl::NQuadsParser::new().lenient().for_slice(text));
    match quads.and_then(|mut quads| quads.find_map(Result::err)) {
        Some(error) => Diagnostic::in_text(text, error.location().start.offset as usize, super::turtle::reword(&error)),
        None => {
            Diagnostic::syntax(text, offset, "expected a subject, a predicate, an object and a full stop on each line")
        }
    }
}

/// Says whether it met quoted triples and merged them.
pub(super) fn read(text: &mut Text<'_>, has_graphs: bool, sink: &mut Sink<'_, '_>) -> Result<bool> {
    let (allows_quoted, merges) = (sink.options.strictness != Strictness::Strict, !sink.options.keep_quoted_apart);
    let mut mentions = 0_u64;
    while let Some(next) = text.next_line()? {
        let mut line = Line { rest: next.text, allows_quoted, depth: 0, quoted: Vec::new() };
        line.skip(0);
        if line.is_over() {
            continue;
        }
        let mut store = |mut quad: Quad<'_>, quoted: Vec<Triple<'_>>| {
            let mut labels = Vec::new();
            for mut reified in quoted {
                relabel(&mut reified, &labels);
                mentions += 1;
                let label = if merges { reified.shared_label(quad.graph.as_ref()) } else { format!("-{mentions}") };
                let (subject, object) = (Node::Blank(Cow::Borrowed(&label)), Node::Triple(Box::new(reified)));
                let triple = Triple { subject, predicate: rdf::REIFIES.into(), object };
                sink.quad(&Quad { triple, graph: quad.graph.clone() })?;
                labels.push(label);
            }
            if !labels.is_empty() {
                relabel(&mut quad.triple, &labels);
            }
            sink.quad(&quad)
        };
        let outcome = match line.quad(has_graphs) {
            _ if next.is_damaged => {
                Err(Diagnostic::in_text(next.text, next.text.find('\u{fffd}').unwrap_or(0), undecodable()))
            }
            Some(quad) => store(quad, line.quoted).map_err(|fault| {
                Diagnostic::in_text(next.text, next.text.find(&fault.culprit).unwrap_or(0), fault.message)
            }),
            None => Err(explain(next.text, &line, has_graphs)),
        };
        match outcome {
            Ok(()) => sink.reading.end_row()?,
            Err(fault) => sink.reading.reject(fault.on_line(next.number), next.text)?,
        }
    }
    Ok(merges && mentions > 0)
}
