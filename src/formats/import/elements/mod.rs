//! Turns the nodes and edges of a property graph into a table's records, for the readers of GraphML and Neo4j's CSV.
//!
//! ```text
//! (ann:Person {age: 31})                        =>    rdf:type(ann, Person)    age(ann, 31)
//! (ann)-[WORKS_AT {confidence: 0.8}]->(acme)    =>    WORKS_AT[0.8](ann, acme)
//! ```
//!
//! Which of an edge's properties are its confidence and its period is for the table to find, as with any columns. Only
//! in a file that elkg wrote is that known: see [`property_graph`](crate::formats::property_graph).

mod value;

use serde_json::{Map, Value as Json};

use value::Cell;
pub(super) use value::{Kind, List, MOST_ITEMS, Property, json_items};

use super::reading::Reading;
use super::table::{Feed, LABEL, Record};
use crate::error::{Diagnostic, Result, quoted};
use crate::formats::property_graph::{ASSERTED, FIELDS, TYPES, cell_of_id, is_spelled};
use crate::model::Column;
use crate::syntax::spell::Bracketed;

/// What an edge's own `id` is kept as. It is unique only in its file, so it must not name the statement.
pub(super) const EDGE_ID: &str = "edge_id";

/// A node or an edge, without its id or its ends.
pub(super) struct Element<'e> {
    pub line: u64,
    /// What is kept of it if it is rejected.
    pub written: &'e str,
    pub properties: &'e [Property<'e>],
}

/// What a format calls the parts of an edge.
#[derive(Clone, Copy)]
pub(super) struct Parts {
    pub ends: [&'static str; 2],
    /// The property that is the predicate, if the format says so.
    pub predicate: Option<&'static str>,
}

pub(super) struct Elements<'a> {
    feed: Feed<'a>,
    parts: Parts,
    /// elkg wrote the file.
    is_own: bool,
    record: Record,
}

/// Whether an id only counts its file's nodes or edges, as `7`, `n7`, `e7` and yEd's `n0::n7` do.
pub(super) fn is_counter(id: &str) -> bool {
    let last = id.rsplit("::").next().unwrap_or(id);
    let digits = last.strip_prefix(['n', 'e']).unwrap_or(last);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// Warns that the nodes are named by numbers that any other file of the kind has too.
pub(super) fn note_counters(reading: &mut Reading<'_>) {
    reading
        .note("the nodes are named by the file's own numbering, so those of another such file would merge with them");
}

/// The fields that are set apart from an edge's other properties. Only an export of elkg's has any.
fn fields(is_own: bool) -> &'static [(Column, &'static str)] {
    if is_own { &FIELDS } else { &[] }
}

impl<'e> Element<'e> {
    fn text_of(&self, name: &str) -> &'e str {
        self.properties.iter().find(|property| property.name == name).map_or("", |property| property.text)
    }

    fn fault(&self, why: String, column: Option<u64>) -> Diagnostic {
        let fault = Diagnostic::new(why).on_line(self.line);
        match column {
            Some(column) => fault.in_column(column),
            None => fault,
        }
    }
}

impl<'a> Elements<'a> {
    pub(super) fn new(parts: Parts, is_own: bool) -> Self {
        let mut known = vec![(Column::Subject, parts.ends[0]), (Column::Object, parts.ends[1])];
        known.extend(parts.predicate.map(|name| (Column::Predicate, name)));
        known.extend(fields(is_own));
        Self { feed: Feed::graph(&known), parts, is_own, record: Record::default() }
    }

    fn push(&mut self, name: &str, cell: Cell<'_>) {
        // Most elements have the names of the one before, whose buffers are used again.
        let at = self.record.len();
        match self.record.names.get_mut(at) {
            Some(earlier) => name.clone_into(earlier),
            None => self.record.names.push(name.to_owned()),
        }
        match cell {
            Cell::Absent => self.record.push(""),
            Cell::Text(text) => self.record.push_text(&text),
            Cell::Term(term) => self.record.push(&term),
        }
    }

    fn push_id(&mut self, name: &str, id: &str) {
        let is_term = self.is_own && is_spelled(id);
        self.push(name, if is_term { Cell::Term(cell_of_id(id).into()) } else { Cell::Text(id.into()) });
    }

    /// Ends the record with the properties that `name_of` has a name for.
    fn push_properties<'e>(
        &mut self,
        element: &Element<'e>,
        name_of: impl Fn(&'e str) -> Option<&'e str>,
    ) -> Result<(), Diagnostic> {
        let types: Map<String, Json> = match element.text_of(TYPES) {
            "" => Map::new(),
            text => serde_json::from_str(text)
                .map_err(|_| element.fault(format!("{TYPES} must be a JSON object, not {}", quoted(text)), None))?,
        };
        for property in element.properties.iter().filter(|property| property.name != TYPES) {
            let Some(name) = name_of(property.name) else { continue };
            let outcome = property.read(types.get(property.name), |cell| self.push(name, cell));
            outcome.map_err(|why| element.fault(why, property.column))?;
        }
        let cells = self.record.len();
        self.record.names.truncate(cells);
        Ok(())
    }

    /// `links` are its labels, under [`LABEL`], and any other nodes that it is tied to, each under its predicate.
    pub(super) fn node(
        &mut self,
        id: &str,
        links: &[(&str, &str)],
        element: &Element<'_>,
        reading: &mut Reading<'a>,
    ) -> Result<()> {
        if id.trim().is_empty() {
            return reading.reject(element.fault("this node has no id".into(), None), element.written);
        } else if self.is_own && is_spelled(id) {
            // Such a node only stands for its term at the end of an edge.
            return Ok(());
        }
        self.record.start(element.line, element.written);
        self.push_id("id", id);
        for (predicate, node) in links {
            // Text would be a string, except as a label.
            let cell = match *predicate {
                LABEL => Cell::Text((*node).into()),
                _ => Cell::Term(Bracketed(node).to_string().into()),
            };
            self.push(predicate, cell);
        }
        match self.push_properties(element, Some) {
            Ok(()) => self.feed.node(&self.record, reading),
            Err(fault) => reading.reject(fault, element.written),
        }
    }

    pub(super) fn edge(&mut self, ends: [&str; 2], element: &Element<'_>, reading: &mut Reading<'a>) -> Result<()> {
        let Self { parts, is_own, .. } = *self;
        self.record.start(element.line, element.written);
        for (name, id) in parts.ends.into_iter().zip(ends) {
            if id.trim().is_empty() {
                return reading.reject(element.fault(format!("this edge has no {name}"), None), element.written);
            }
            self.push_id(name, id);
        }
        if let Some(name) = parts.predicate {
            self.push_id(name, element.text_of(name));
        }
        for (column, name) in fields(is_own) {
            let text = element.text_of(name);
            let cell = match text {
                "" => Cell::Absent,
                // igraph writes this where there is no number.
                "NaN" if column.is_field() => Cell::Absent,
                _ if column.is_field() => Cell::Term(text.into()),
                _ => Cell::Term(cell_of_id(text).into()),
            };
            self.push(name, cell);
        }
        // A table spells this as a word, and not as a literal.
        if element.properties.iter().any(|property| property.name == ASSERTED) {
            self.push(ASSERTED, Cell::Text(element.text_of(ASSERTED).trim().into()));
        }
        let is_pushed = |name: &str| {
            name == ASSERTED || Some(name) == parts.predicate || fields(is_own).iter().any(|field| field.1 == name)
        };
        let name_of = |name| (!is_pushed(name)).then(|| if name.eq_ignore_ascii_case("id") { EDGE_ID } else { name });
        match self.push_properties(element, name_of) {
            Ok(()) => self.feed.push(&mut self.record, reading),
            Err(fault) => reading.reject(fault, element.written),
        }
    }

    pub(super) fn finish(self, reading: &mut Reading<'a>) -> Result<()> {
        self.feed.finish(reading)
    }
}
