//! Goes through a file's nodes and edges, and hands each to the table's feed.

use super::element::Elements;
use super::layout::{Holds, Layout};
use super::positions::Positions;
use super::style::Style;
use crate::error::{Diagnostic, Result};
use crate::formats::import::json::{self, Brackets};
use crate::formats::import::reading::Reading;
use crate::formats::import::table::{Feed, Record};
use crate::formats::import::text::{Text, undecodable};

pub(super) struct Walk<'r, 'a> {
    reading: &'r mut Reading<'a>,
    feed: Feed<'a>,
    elements: Elements,
}

impl<'r, 'a> Walk<'r, 'a> {
    pub(super) fn new(style: Style, positions: Option<Positions>, reading: &'r mut Reading<'a>) -> Self {
        let elements = Elements { style, positions, record: Record::default(), had_embeddings: false };
        Self { reading, feed: Feed::graph(&style.known()), elements }
    }

    /// Reads a file whose nodes and edges follow each other, alone or in arrays.
    pub(super) fn elements(mut self, text: &mut Text<'_>) -> Result<()> {
        json::peek(text)?;
        let first = text.available().lines().next().unwrap_or_default().trim_end();
        if first.starts_with('{') && json::value_length(first.as_bytes()) == Some(first.len()) {
            return self.lines(text);
        }
        while let Some(next) = json::peek(text)? {
            if next == '[' { self.list(Holds::Both, text)? } else { self.next(Holds::Both, 0, text)? }
        }
        self.finish()
    }

    /// With one element a line, a broken one costs no other.
    fn lines(mut self, text: &mut Text<'_>) -> Result<()> {
        while let Some(line) = text.next_line()? {
            let element = line.text.trim();
            if !element.is_empty() {
                json::check_depth(element).map_err(|why| Diagnostic::new(why).on_line(line.number))?;
                self.elements.record.start(line.number, element);
                self.take(element, line.is_damaged, Holds::Both, 0)?;
            }
        }
        self.finish()
    }

    /// Reads a file of one or more objects that each have a graph's lists.
    pub(super) fn documents(mut self, layout: &Layout, text: &mut Text<'_>) -> Result<()> {
        while json::peek(text)?.is_some() {
            self.object(layout, layout.holder.as_deref(), text)?;
            if self.elements.positions.is_some() && json::peek(text)?.is_some() {
                return Err(text.fault("a graph whose edges have places as their ends needs a file of its own"));
            }
        }
        self.finish()
    }

    /// `holder` is the key of the object that has the lists, if that is within this one.
    fn object(&mut self, layout: &Layout, holder: Option<&str>, text: &mut Text<'_>) -> Result<()> {
        json::expect(text, &['{'], "an object with nodes and edges")?;
        let mut object = Brackets::open(text, "an object")?;
        while let Some(key) = object.next_key(text)? {
            let opener = json::peek(text)?;
            if key == "directed" && opener == Some('f') {
                self.reading.note("the graph is undirected, and each edge is stored once, in the file's direction");
            }
            match layout.holds(&key, opener).filter(|_| holder.is_none()) {
                Some(holds) => self.list(holds, text)?,
                None if holder == Some(&key) => self.object(layout, None, text)?,
                None => json::skip(text, 1)?,
            }
        }
        Ok(())
    }

    fn list(&mut self, holds: Holds, text: &mut Text<'_>) -> Result<()> {
        let mut list = Brackets::open(text, "an array")?;
        while list.next_value(text)? {
            self.next(holds, list.items as usize - 1, text)?;
        }
        Ok(())
    }

    fn next(&mut self, holds: Holds, place: usize, text: &mut Text<'_>) -> Result<()> {
        let length = json::measure(text, "a node or an edge")?;
        let element = &text.available()[..length];
        let shows_style = matches!(self.elements.style, Style::Apoc | Style::Graphiti);
        // In the file of rejected rows, it must be a graph on its own.
        let alone = match holds {
            _ if shows_style || !self.reading.options.skip_errors => None,
            Holds::Nodes => Some(format!("{{\"directed\": true, \"nodes\": [{element}], \"edges\": []}}")),
            Holds::Edges => Some(format!("{{\"directed\": true, \"edges\": [{element}]}}")),
            Holds::Both => None,
        };
        self.elements.record.start(text.line, alone.as_deref().unwrap_or(element));
        self.take(element, text.sound_length() < length, holds, place)?;
        text.consume(length);
        Ok(())
    }

    /// Hands on an element whose record has been started.
    fn take(&mut self, element: &str, is_damaged: bool, holds: Holds, place: usize) -> Result<()> {
        let read =
            if is_damaged { Err(undecodable()) } else { self.elements.read(&json::without_nan(element), holds, place) };
        let record = &mut self.elements.record;
        match read {
            Ok(true) => self.feed.node(record, self.reading),
            Ok(false) => self.feed.push(record, self.reading),
            Err(why) => self.reading.reject(Diagnostic::new(why).on_line(record.line), record.written()),
        }
    }

    fn finish(self) -> Result<()> {
        if self.elements.had_embeddings {
            self.reading.note("left out the embeddings");
        }
        self.feed.finish(self.reading)
    }
}
