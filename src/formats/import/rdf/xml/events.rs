//! An XML document as a series of tags and texts, with its entities expanded and its names in their namespaces.

use std::borrow::Cow;
use std::rc::Rc;

use quick_xml::Reader;
use quick_xml::events::attributes::AttrError;
use quick_xml::events::{BytesStart, Event as Raw};

use super::entities::{Entities, explain, too_long};
use super::namespaces::{Namespaces, XML};
use super::source::Source;
use crate::error::{Diagnostic, Error, ErrorKind, Message, Result, quoted};
use crate::formats::import::rdf::faults::{DEEPEST, too_deep};
use crate::formats::import::text::{Text, count_lines};
use crate::formats::xml::is_space;
use crate::limits::LINE_BYTES;

pub(crate) struct Name {
    /// As it is written, such as `rdf:about`.
    pub written: String,
    /// Empty if it has none.
    pub namespace: Rc<str>,
}

impl Name {
    pub(crate) fn prefix(&self) -> &str {
        self.written.split_once(':').map_or("", |(prefix, _)| prefix)
    }

    pub(crate) fn local(&self) -> &str {
        self.written.split_once(':').map_or(&self.written, |(_, local)| local)
    }

    pub(crate) fn iri(&self) -> String {
        [&self.namespace, self.local()].concat()
    }
}

pub(crate) struct Element {
    pub name: Name,
    /// Without the declarations of namespaces.
    pub attributes: Vec<(Name, String)>,
}

pub(crate) enum Event {
    Start(Element),
    /// The end of an element, or of the file if none is open.
    End,
    /// A piece of text. More may follow.
    Text(String),
    /// A comment or a processing instruction, as it is written.
    Aside(String),
}

pub(crate) struct Events<'t, 'a> {
    reader: Reader<Source<'t, 'a>>,
    buffer: Vec<u8>,
    entities: Entities,
    namespaces: Namespaces,
    no_namespace: Rc<str>,
    /// The line on which the last event starts.
    pub line: u64,
}

fn attribute_fault(tag: &BytesStart<'_>, fault: &AttrError) -> String {
    let why = match fault {
        AttrError::Duplicated(at, _) => {
            let name = tag.get(*at..).and_then(|rest| rest.split(['=', ' ']).next()).unwrap_or_default();
            format!("has the attribute {} twice", quoted(name))
        }
        _ => "has an attribute that is not of the form name=\"value\"".to_owned(),
    };
    format!("the element {} {why}", quoted(tag.name().as_ref()))
}

impl<'t, 'a> Events<'t, 'a> {
    pub(crate) fn new(text: &'t mut Text<'a>) -> Self {
        let mut reader = Reader::from_reader(Source::new(text));
        reader.config_mut().expand_empty_elements = true;
        let mut namespaces = Namespaces::default();
        namespaces.declare("xml", XML.into());
        Self { reader, buffer: Vec::new(), entities: Entities::default(), namespaces, no_namespace: "".into(), line: 1 }
    }

    /// A fault in the last event, after which the file cannot be read on.
    pub(crate) fn fault(&self, message: impl Into<String>) -> Error {
        Diagnostic::new(Message::new(message).of_kind(ErrorKind::Syntax)).on_line(self.line).into()
    }

    /// Refuses the last event's text, unless it is only white space.
    pub(crate) fn expect_space(&mut self, text: &str, why: &str) -> Result<()> {
        let Some(start) = text.find(|c| !is_space(c)) else { return Ok(()) };
        self.line += count_lines(&text[..start]);
        Err(self.fault(format!("the text {} is out of place: {why}", quoted(text.trim()))))
    }

    /// `default` is the namespace of a name without a prefix.
    fn name(&self, written: &str, default: Option<&Rc<str>>) -> Result<Name, String> {
        let namespace = match written.split_once(':') {
            None => default.unwrap_or(&self.no_namespace),
            Some((prefix, _)) => (self.namespaces.get(prefix).filter(|known| !prefix.is_empty() && !known.is_empty()))
                .ok_or_else(|| format!("the prefix of {} is not declared", quoted(written)))?,
        };
        Ok(Name { written: written.to_owned(), namespace: namespace.clone() })
    }

    fn open(&mut self, tag: &BytesStart<'_>) -> Result<Element, String> {
        if self.namespaces.depth() == DEEPEST {
            return Err(too_deep());
        }
        self.namespaces.open_element();
        let mut others = Vec::new();
        // The size of the tag once its entities and prefixes are expanded.
        let mut bytes = 0;
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|fault| attribute_fault(tag, &fault))?;
            // XML reads a line break or a tab in an attribute as a space.
            let spaced = match attribute.value.contains(['\t', '\n', '\r']) {
                true => Cow::Owned(attribute.value.replace("\r\n", " ").replace(is_space, " ")),
                false => attribute.value,
            };
            let value = self.entities.expand(&spaced)?.into_owned();
            bytes += value.len();
            if bytes > LINE_BYTES {
                return Err(too_long());
            }
            let written = attribute.key.into_inner();
            match written.strip_prefix("xmlns:").or((written == "xmlns").then_some("")) {
                Some(prefix) => self.namespaces.declare(prefix, value.into()),
                None => others.push((written, value)),
            }
        }
        // A prefix may be declared after an attribute that uses it.
        let mut attributes = Vec::with_capacity(others.len());
        for (written, value) in others {
            let name = self.name(written, None)?;
            bytes += name.namespace.len();
            attributes.push((name, value));
        }
        if bytes > LINE_BYTES {
            return Err(too_long());
        }
        Ok(Element { name: self.name(tag.name().as_ref(), self.namespaces.get(""))?, attributes })
    }

    /// None for what concerns no reader of the events.
    fn convert(&mut self, event: Raw<'_>) -> Result<Option<Event>, String> {
        Ok(Some(match event {
            Raw::Start(tag) | Raw::Empty(tag) => Event::Start(self.open(&tag)?),
            Raw::Eof if self.namespaces.depth() > 0 => {
                return Err("the file ends before all that it opens is closed".into());
            }
            Raw::End(_) | Raw::Eof => {
                self.namespaces.close_element();
                Event::End
            }
            Raw::Text(text) => Event::Text(text.xml10_content().into_owned()),
            Raw::CData(text) => Event::Text(text.xml10_content().into_owned()),
            Raw::GeneralRef(name) => Event::Text(self.entities.expand(&format!("&{};", &*name))?.into_owned()),
            Raw::Comment(text) => Event::Aside(format!("<!--{}-->", text.xml10_content())),
            Raw::PI(text) => Event::Aside(format!("<?{}?>", &*text)),
            // The text is UTF-8 by now, whatever encoding this names.
            Raw::Decl(_) => return Ok(None),
            Raw::DocType(text) => {
                return self.entities.declare_all(&text).map(|()| None).map_err(|(offset, why)| {
                    self.line += count_lines(&text[..offset]);
                    why
                });
            }
        }))
    }

    pub(crate) fn next(&mut self) -> Result<Event> {
        loop {
            self.line = self.reader.get_mut().start_event();
            let mut buffer = std::mem::take(&mut self.buffer);
            buffer.clear();
            let event = self
                .reader
                .read_event_into(&mut buffer)
                .map_err(|why| self.reader.get_mut().failure.take().unwrap_or_else(|| self.fault(explain(&why))))?;
            let event = self.convert(event).map_err(|why| self.fault(why))?;
            self.buffer = buffer;
            if let Some(event) = event {
                return Ok(event);
            }
        }
    }
}
