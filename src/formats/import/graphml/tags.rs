//! GraphML's XML, read one element at a time: its children, its text, or nothing of it.

use std::rc::Rc;

use crate::error::{Error, Result};
use crate::formats::import::rdf::xml::{Element, Event, Events};
use crate::formats::import::text::Text;
use crate::limits::{LINE_BYTES, MIB};

/// What holding a piece of data takes, besides its text.
const DATUM_BYTES: usize = 128;

pub(super) struct Tag {
    element: Element,
    pub line: u64,
}

/// What is inside an element.
pub(super) enum Content {
    Text(String),
    /// Other elements, with the text of the first label among them if they are a drawing of yEd's.
    Markup(String),
}

pub(super) struct Tags<'t, 'a> {
    events: Events<'t, 'a>,
    /// That of the root element. Elements in any other belong to some program's extension.
    namespace: Option<Rc<str>>,
    /// The bytes that have been read for the nodes and edges that are still open.
    pub held: usize,
}

impl Tag {
    pub(super) fn name(&self) -> &str {
        self.element.name.local()
    }

    pub(super) fn attribute(&self, name: &str) -> Option<&str> {
        self.element.attributes.iter().find(|(found, _)| found.written == name).map(|(_, value)| value.as_str())
    }
}

impl<'t, 'a> Tags<'t, 'a> {
    pub(super) fn new(text: &'t mut Text<'a>) -> Self {
        Self { events: Events::new(text), namespace: None, held: 0 }
    }

    /// A fault in what was last read, after which the file cannot be read on.
    pub(super) fn fault(&self, message: impl Into<String>) -> Error {
        self.events.fault(message)
    }

    fn hold(&mut self, bytes: usize) -> Result<()> {
        self.held += bytes;
        if self.held > LINE_BYTES {
            return Err(self.fault(format!("a node or an edge has at most {} MiB of data", LINE_BYTES / MIB)));
        }
        Ok(())
    }

    /// The next of GraphML's own elements inside the current one, or None at the end of that.
    pub(super) fn child(&mut self) -> Result<Option<Tag>> {
        loop {
            match self.events.next()? {
                Event::Start(element) => {
                    if *self.namespace.get_or_insert_with(|| element.name.namespace.clone()) != element.name.namespace {
                        self.skip()?;
                        continue;
                    }
                    let bytes = element.attributes.iter().map(|(name, value)| name.written.len() + value.len());
                    self.hold(bytes.sum::<usize>() + DATUM_BYTES)?;
                    return Ok(Some(Tag { element, line: self.events.line }));
                }
                Event::End => return Ok(None),
                Event::Text(text) => self.events.expect_space(&text, "GraphML keeps its values in data elements")?,
                Event::Aside(_) => {}
            }
        }
    }

    /// Passes over the rest of the current element.
    pub(super) fn skip(&mut self) -> Result<()> {
        let mut depth = 1;
        while depth > 0 {
            match self.events.next()? {
                Event::Start(_) => depth += 1,
                Event::End => depth -= 1,
                Event::Text(_) | Event::Aside(_) => {}
            }
        }
        Ok(())
    }

    /// Reads the rest of the current element.
    pub(super) fn content(&mut self) -> Result<Content> {
        let mut text = String::new();
        let mut has_markup = false;
        let mut depth = 1;
        // The depth at which text is wanted: at first the element's own, and later that of a label.
        let mut wanted = Some(depth);
        while depth > 0 {
            match self.events.next()? {
                Event::Start(element) => {
                    depth += 1;
                    if !std::mem::replace(&mut has_markup, true) {
                        text.clear();
                        wanted = None;
                    }
                    if matches!(element.name.local(), "NodeLabel" | "EdgeLabel") && text.trim().is_empty() {
                        wanted = Some(depth);
                    }
                }
                Event::End => {
                    wanted.take_if(|wanted| *wanted == depth);
                    depth -= 1;
                }
                Event::Text(piece) if wanted == Some(depth) => {
                    self.hold(piece.len())?;
                    text += &piece;
                }
                Event::Text(_) | Event::Aside(_) => {}
            }
        }
        Ok(if has_markup { Content::Markup(text.trim().to_owned()) } else { Content::Text(text) })
    }
}
