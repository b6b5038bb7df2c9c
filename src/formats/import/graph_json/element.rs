//! Makes a record of one node or edge.
//!
//! These formats have types, so a string is never read as a number or a term: `"42"` stays text. The exception is KGX,
//! whose values such as `biolink:Gene` are names of nodes.

use serde_json::value::RawValue;

use super::layout::Holds;
use super::positions::{Positions, node_name};
use super::style::Style;
use crate::error::{Message, quoted};
use crate::formats::import::json;
use crate::formats::import::table::{LABEL, Record};

/// The keys under which the formats keep an element's own properties.
const PROPERTY_KEYS: [&str; 3] = ["properties", "attributes", "data"];

type Members<'j> = Vec<(String, &'j RawValue)>;

fn not_json(error: serde_json::Error) -> Message {
    format!("this is not a node or an edge in JSON: {}", json::cause(&error)).into()
}

/// Whether a string has the form `prefix:name`, which an IRI has too.
fn is_curie(text: &str) -> bool {
    let Some((prefix, name)) = text.split_once(':') else { return false };
    prefix.starts_with(|c: char| c.is_ascii_alphabetic())
        && prefix.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '_' | '.' | '-'))
        && !name.is_empty()
        && !name.contains(|c: char| c.is_whitespace() || c == '"')
}

fn take<'j>(members: &mut Members<'j>, wanted: &str) -> Option<&'j RawValue> {
    members.iter().position(|(key, _)| key == wanted).map(|at| members.remove(at).1)
}

pub(super) struct Elements {
    pub style: Style,
    pub positions: Option<Positions>,
    pub record: Record,
    /// A vector under a key such as `fact_embedding` has been left out.
    pub had_embeddings: bool,
}

impl Elements {
    /// Adds an element's cells to the record, and says whether it is a node. `place` counts the items of its list from 0.
    pub(super) fn read(&mut self, element: &str, holds: Holds, place: usize) -> Result<bool, Message> {
        self.record.names.clear();
        if holds == Holds::Nodes && !element.starts_with('{') {
            return self.node_id(Some(serde_json::from_str(element).map_err(not_json)?), place).map(|()| true);
        }
        let mut members = json::members(element).map_err(not_json)?;
        let [from, _] = self.style.ends();
        // Cytoscape has the whole element under `data`, and beside that only how it is drawn.
        if !members.iter().any(|(key, _)| key == "id" || key == from)
            && let Some(at) = members.iter().position(|(key, data)| key == "data" && data.get().starts_with('{'))
        {
            members = json::members(members[at].1.get()).map_err(not_json)?;
        }
        let kind = matches!(self.style, Style::Apoc | Style::Memory).then(|| take(&mut members, "type")).flatten();
        let is_node = match (holds, kind.map(RawValue::get)) {
            (Holds::Nodes, _) | (Holds::Both, Some("\"node\"" | "\"entity\"")) => true,
            (Holds::Edges, _) | (Holds::Both, Some("\"relationship\"" | "\"relation\"")) => false,
            (Holds::Both, Some(other)) => {
                return Err(format!("the type {} is of no node or edge", quoted(other.trim_matches('"'))).into());
            }
            (Holds::Both, None) => !members.iter().any(|(key, _)| self.style.ends().contains(&key.as_str())),
        };
        if is_node { self.node(members, place) } else { self.edge(members) }.map(|()| is_node)
    }

    fn node_id(&mut self, id: Option<&RawValue>, place: usize) -> Result<(), Message> {
        let key = self.style.id().unwrap_or("id");
        let name = match self.positions.as_ref().and_then(|positions| positions.id(place)) {
            Some(name) => name.to_owned().into(),
            None => id.map_or(Ok("".into()), node_name).map_err(not_json)?,
        };
        if name.is_empty() {
            return Err(format!("this node has no {key}").into());
        }
        self.push_string(key, &name);
        Ok(())
    }

    fn node(&mut self, mut members: Members<'_>, place: usize) -> Result<(), Message> {
        let key = self.style.id().unwrap_or("id");
        let id = take(&mut members, key);
        self.node_id(id, place)?;
        // A node that is named by its place keeps its name as a property.
        if let Some(id) = id.filter(|id| node_name(id).is_ok_and(|name| name != self.record.cell(0))) {
            self.property(key, id)?;
        }
        if let Some(labels) = take(&mut members, self.style.labels()) {
            for label in items(labels)? {
                self.push_string(LABEL, &node_name(label).map_err(not_json)?);
            }
        }
        self.properties(members)
    }

    fn edge(&mut self, mut members: Members<'_>) -> Result<(), Message> {
        for (key, name) in self.style.ends().into_iter().zip(self.style.end_names()) {
            // An edge with other keys for its ends is left to the table, which may know them.
            let Some(end) = take(&mut members, key) else { continue };
            let node = match (&self.positions, end.get().parse::<usize>()) {
                (Some(positions), Ok(place)) => {
                    let lacking = || format!("the {key} {place} is no place among the {} nodes", positions.len());
                    positions.id(place).ok_or_else(lacking)?.to_owned().into()
                }
                _ => node_name(end).map_err(not_json)?,
            };
            self.push_string(name, &node);
        }
        if let Some(id) = take(&mut members, "id") {
            let id = node_name(id).map_err(not_json)?;
            let is_number = id.parse::<i64>().is_ok();
            // A database's own number for an edge gives way to an id that the user has given it.
            let name = if has_property(&members, "id") { "edge_id" } else { "id" };
            if is_number { self.push(name, &id) } else { self.push_string(name, &id) }
        }
        // networkx numbers the edges between two nodes. Only those after the first need that to stay apart.
        members.retain(|(key, value)| key != "key" || value.get() != "0");
        self.properties(members)
    }

    fn properties(&mut self, members: Members<'_>) -> Result<(), Message> {
        let (nested, own): (Vec<_>, Vec<_>) =
            members.into_iter().partition(|(key, value)| holds_properties(key, value));
        for (key, value) in own {
            self.property(&key, value)?;
        }
        for (_, object) in nested {
            for (key, value) in json::members(object.get()).map_err(not_json)? {
                self.property(&key, value)?;
            }
        }
        Ok(())
    }

    /// A list gives a cell for each of its items, and an object one string of JSON.
    fn property(&mut self, key: &str, value: &RawValue) -> Result<(), Message> {
        if self.style == Style::Graphiti && key.ends_with("_embedding") {
            self.had_embeddings |= value.get() != "null";
            return Ok(());
        }
        for item in items(value)? {
            match (json::string(item).map_err(not_json)?, item.get()) {
                (Some(text), _) => self.push_string(key, &text),
                (_, "null") => self.push(key, ""),
                (_, nested) if nested.starts_with(['{', '[']) => self.push_string(key, nested),
                (_, word) => self.push(key, word),
            }
        }
        Ok(())
    }

    fn push_string(&mut self, name: &str, text: &str) {
        if self.style == Style::Kgx && is_curie(text) {
            return self.push(name, text);
        }
        self.record.push_text(text);
        self.name_cell(name);
    }

    fn push(&mut self, name: &str, term: &str) {
        self.record.push(term);
        self.name_cell(name);
    }

    fn name_cell(&mut self, name: &str) {
        if self.record.fault.is_none() {
            self.record.names.push(name.to_owned());
        }
    }
}

fn items(value: &RawValue) -> Result<Vec<&RawValue>, Message> {
    if value.get().starts_with('[') { serde_json::from_str(value.get()).map_err(not_json) } else { Ok(vec![value]) }
}

fn holds_properties(key: &str, value: &RawValue) -> bool {
    PROPERTY_KEYS.contains(&key) && value.get().starts_with('{')
}

fn has_property(members: &Members<'_>, wanted: &str) -> bool {
    let has_it =
        |object: &RawValue| json::members(object.get()).is_ok_and(|own| own.iter().any(|(key, _)| key == wanted));
    members.iter().any(|(key, value)| holds_properties(key, value) && has_it(value))
}
