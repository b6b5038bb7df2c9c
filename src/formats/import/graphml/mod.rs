//! GraphML, as networkx, igraph, Gephi, yEd, TinkerPop and APOC write it.
//!
//! ```xml
//! <key id="d0" for="edge" attr.name="relation" attr.type="string"/>
//! <graph edgedefault="directed">
//!   <edge source="ann" target="acme"><data key="d0">worksAt</data></edge>
//! </graph>
//! ```
//!
//! `tags` streams the XML, `keys` says what each `data` element means, and `names` has the names of igraph's nodes.
//! Each node and edge goes to [`Elements`] as soon as it ends. The depth of XML is limited, and with it the recursion.

mod keys;
mod names;
mod tags;

use std::borrow::Cow;
use std::rc::Rc;

use keys::{Datum, Domain, Key, Keys};
use names::Names;
use tags::{Content, Tag, Tags};

use super::elements::{
    EDGE_ID, Element, Elements, Kind, List, MOST_ITEMS, Parts, Property, is_counter, json_items, note_counters,
};
use super::reading::Reading;
use super::table::LABEL;
use super::text::Text;
use crate::error::{Result, counted, quoted};
use crate::formats::property_graph::TYPES;

/// The predicate that ties a node to the one whose nested graph it is in.
const PART_OF: &str = "partOf";

/// Whether a file that starts with `head` has this format.
pub(super) fn recognises(head: &str) -> bool {
    let mut rest = head.trim_start();
    // A declaration and comments may come before the root element.
    while let Some(end) = [("<?", "?>"), ("<!--", "-->")].iter().find(|it| rest.starts_with(it.0)).map(|it| it.1) {
        rest = rest.split_once(end).map_or("", |(_, after)| after).trim_start();
    }
    let is_doctype = rest.starts_with("<!DOCTYPE");
    let Some(tag) = rest.strip_prefix("<!DOCTYPE").or(rest.strip_prefix('<')) else { return false };
    let tag = tag.trim_start();
    let (name, after) = tag.split_at(tag.find(|c: char| c.is_whitespace() || c == '>' || c == '[').unwrap_or(0));
    // A line of RDF may start with a name such as `<graphml>` too, but goes on with no key and no graph.
    let is_xml = is_doctype || after.starts_with(char::is_whitespace) || rest.contains("</");
    is_xml && name.split_once(':').map_or(name, |(_, local)| local) == "graphml"
}

pub(super) fn read(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<()> {
    let mut tags = Tags::new(text);
    if tags.child()?.is_none_or(|root| root.name() != "graphml") {
        return Err(tags.fault("this is not GraphML, whose outermost element is graphml"));
    }
    let mut document = Document { tags, reading, keys: Keys::default(), names: Names::default(), has_nodes: false };
    let mut elements = None;
    while let Some(tag) = document.tags.child()? {
        match tag.name() {
            "key" => document.key(&tag)?,
            "graph" => {
                if elements.is_some() {
                    document.reading.note("the file has several graphs, which were read as one");
                }
                document.graph(&tag, None, elements.get_or_insert_with(|| elements_for(&document.keys)))?;
            }
            _ => document.other(&tag)?,
        }
        document.tags.held = 0;
    }
    if document.tags.child()?.is_some() {
        return Err(document.tags.fault("a second document starts here: put each in a file of its own"));
    }
    if document.names.unused > 0 {
        let nodes = counted(document.names.unused, "node");
        reading
            .note(format!("kept the id, such as n0, of {nodes} whose name is not unique or was one too many to hold"));
    }
    elements.map_or(Ok(()), |elements| elements.finish(reading))
}

fn elements_for<'a>(keys: &Keys) -> Elements<'a> {
    let is_own = keys.of(Domain::Node).iter().chain(keys.of(Domain::Edge)).any(|key| key.name == TYPES);
    let edge_keys = keys.of(Domain::Edge);
    // TinkerPop, APOC and elkg say what an edge's type is. Elsewhere it is one property among others.
    let predicate = match edge_keys.iter().any(|key| key.name == "labelE") {
        true => Some("labelE"),
        false => (is_own || edge_keys.iter().any(|key| key.id == "label" && key.name == "label")).then_some("label"),
    };
    Elements::new(Parts { ends: ["source", "target"], predicate }, is_own)
}

/// The labels that a node's property holds, if it is one for labels: TinkerPop's, APOC's `:A:B`, or a list.
fn labels_in<'a>(property: &Property<'a>) -> Option<Vec<Cow<'a, str>>> {
    match (property.name, property.text.trim()) {
        ("labelV", label) => Some(vec![label.into()]),
        ("labels", labels) if labels.starts_with(':') => {
            Some(labels.split(':').take(MOST_ITEMS).map(Cow::from).collect())
        }
        ("labels", labels) => Some(json_items(labels)?.into_iter().map(|(label, _)| label).collect()),
        _ => None,
    }
}

struct Document<'t, 's, 'r, 'a> {
    tags: Tags<'t, 's>,
    reading: &'r mut Reading<'a>,
    keys: Keys,
    names: Names,
    has_nodes: bool,
}

impl<'a> Document<'_, '_, '_, 'a> {
    fn key(&mut self, tag: &Tag) -> Result<()> {
        let id = tag.attribute("id").ok_or_else(|| self.tags.fault("this key has no id"))?;
        let is_drawing = matches!(tag.attribute("yfiles.type"), Some("nodegraphics" | "edgegraphics"));
        let name = match tag.attribute("attr.name").filter(|name| !name.trim().is_empty()) {
            _ if is_drawing => "label",
            // These two are Gephi's.
            Some("Edge Label") => "label",
            Some("Edge Id") => "id",
            name => name.unwrap_or(id),
        };
        let items = tag.attribute("attr.list");
        let kind = items.or(tag.attribute("attr.type")).and_then(Kind::named).unwrap_or(Kind::Text);
        let list = if items.is_some() { List::Json } else { List::No };
        let mut key = Key { id: id.to_owned(), name: name.to_owned(), kind, list, is_drawing, default: None };
        while let Some(child) = self.tags.child()? {
            if let (Content::Text(text), "default") = (self.tags.content()?, child.name()) {
                key.default = Some(text);
            }
        }
        let domains: &[Domain] = match tag.attribute("for").unwrap_or("all") {
            "node" => &[Domain::Node],
            "edge" => &[Domain::Edge],
            "all" => &[Domain::Node, Domain::Edge],
            _ => &[],
        };
        self.keys.declare(key, domains).map_err(|why| self.tags.fault(why))
    }

    /// Reads an element that gives no statement, unless it must be refused.
    fn other(&mut self, tag: &Tag) -> Result<()> {
        match tag.name() {
            "hyperedge" => Err(self.tags.fault(
                "a hyperedge cannot be loaded, since a statement has two ends: make it a node with an edge to each end",
            )),
            "locator" => Err(self.tags.fault("a locator points to a graph elsewhere, and no other file is read")),
            name @ ("node" | "edge") => Err(self.tags.fault(format!("this {name} must be directly inside a graph"))),
            "data" => {
                if matches!(self.tags.content()?, Content::Text(text) if !text.trim().is_empty()) {
                    self.reading.note("left out what the file says of a graph as a whole");
                }
                Ok(())
            }
            "desc" | "port" => self.tags.skip(),
            name => {
                self.reading.note(format!("left out the element {}, which has no meaning there", quoted(name)));
                self.tags.skip()
            }
        }
    }

    /// `parent` is the node that it is nested in.
    fn graph(&mut self, tag: &Tag, parent: Option<&str>, elements: &mut Elements<'a>) -> Result<()> {
        let is_directed = tag.attribute("edgedefault") != Some("undirected");
        let held = self.tags.held;
        while let Some(child) = self.tags.child()? {
            match child.name() {
                "node" => self.node(&child, parent, elements)?,
                "edge" => self.edge(&child, is_directed, elements)?,
                _ => self.other(&child)?,
            }
            self.tags.held = held;
        }
        Ok(())
    }

    /// Reads what is inside a node or an edge, and hands on the elements of any graph there.
    fn data(&mut self, tag: &Tag, domain: Domain, elements: &mut Elements<'a>) -> Result<Vec<Datum>> {
        let mut data = Vec::new();
        while let Some(child) = self.tags.child()? {
            match child.name() {
                "data" => data.extend(self.datum(&child, domain)?),
                "graph" => self.graph(&child, tag.attribute("id").filter(|_| domain == Domain::Node), elements)?,
                "desc" => {
                    if let Content::Text(text) = self.tags.content()? {
                        data.push((Rc::new(Key::undeclared("desc")), text));
                    }
                }
                _ => self.other(&child)?,
            }
        }
        // APOC has labels in attributes, and usually as data too.
        for name in ["labels", "label", "sourceport", "targetport"] {
            if let Some(text) = tag.attribute(name).filter(|_| data.iter().all(|(key, _)| key.name != name)) {
                data.push((Rc::new(Key::undeclared(name)), text.to_owned()));
            }
        }
        Ok(data)
    }

    fn datum(&mut self, tag: &Tag, domain: Domain) -> Result<Option<Datum>> {
        let id = tag.attribute("key").filter(|id| !id.trim().is_empty());
        let id = id.ok_or_else(|| self.tags.fault("this data element names no key"))?;
        let key = self.keys.get(id, domain).unwrap_or_else(|| {
            self.reading.note("read data whose key is not declared as text, with the key as its name");
            Rc::new(Key::undeclared(id))
        });
        Ok(match self.tags.content()? {
            Content::Text(text) if text == "None" && key.is_of_igraph() => {
                self.reading.note("read None as no value, since igraph writes that for a missing string");
                None
            }
            Content::Text(text) => Some((key, text)),
            Content::Markup(label) if key.is_drawing => (!label.is_empty()).then_some((key, label)),
            Content::Markup(_) => {
                self.reading.note(format!("left out the data of {}, which is XML and not a value", quoted(&key.name)));
                None
            }
        })
    }

    fn node(&mut self, tag: &Tag, parent: Option<&str>, elements: &mut Elements<'a>) -> Result<()> {
        let mut data = self.data(tag, Domain::Node, elements)?;
        let id = tag.attribute("id").unwrap_or_default();
        self.names.adopt(id, &mut data);
        let name = self.names.of(id);
        if !std::mem::replace(&mut self.has_nodes, true) && is_counter(name) {
            note_counters(self.reading);
        }
        let mut labels = Vec::new();
        let mut properties = self.keys.properties(Domain::Node, &data);
        properties.retain(|property| labels_in(property).map(|found| labels.extend(found)).is_none());
        let mut links: Vec<_> = labels.iter().map(|label| (LABEL, &**label)).collect();
        if let Some(parent) = parent {
            links.push((PART_OF, parent));
            self.reading.note(format!("each node of a nested graph is {PART_OF} the node that holds the graph"));
        }
        let written = format!("node {id}");
        elements.node(
            name,
            &links,
            &Element { line: tag.line, written: &written, properties: &properties },
            self.reading,
        )
    }

    fn edge(&mut self, tag: &Tag, is_directed: bool, elements: &mut Elements<'a>) -> Result<()> {
        let data = self.data(tag, Domain::Edge, elements)?;
        self.names.is_closed = true;
        if !tag.attribute("directed").map_or(is_directed, |directed| matches!(directed, "true" | "1")) {
            self.reading.note("each undirected edge is stored once, in the direction that the file writes it");
        }
        let mut properties = self.keys.properties(Domain::Edge, &data);
        // An id that is more than the edge's number says something, such as the key of networkx's multigraphs.
        let id = tag.attribute("id").unwrap_or_default();
        if !id.is_empty() && !is_counter(id) {
            properties.push(Property::text(EDGE_ID, id));
        }
        // networkx and igraph keep the id that an edge had in an earlier file as data.
        let is_old_id = |text: &str| text == id || (text.starts_with('e') && is_counter(text));
        for property in properties.iter_mut().filter(|property| property.name == "id" && is_old_id(property.text)) {
            property.text = "";
        }
        let [source, target] = ["source", "target"].map(|end| tag.attribute(end).unwrap_or_default());
        let written = format!("edge from {source} to {target}");
        let element = Element { line: tag.line, written: &written, properties: &properties };
        elements.edge([self.names.of(source), self.names.of(target)], &element, self.reading)
    }
}
