//! Tells a property graph from other JSON, and finds its lists.
//!
//! The tests are narrow on purpose: whatever could be a table of statements is left to be read as one.

use super::style::Style;
use crate::formats::import::json::{self, Items, List, Outline};
use crate::formats::import::table::names_triple;

const EDGE_LISTS: [&str; 5] = ["links", "edges", "rels", "relationships", "relations"];
/// The objects that may hold the two lists, besides the outermost.
const HOLDERS: [&str; 2] = ["elements", "graph"];
const NODE_IDS: [&str; 3] = ["id", "key", "name"];
const ENDS: [[&str; 2]; 4] = [["subject", "object"], ["source", "target"], ["from", "to"], ["src", "dst"]];
/// All that Cytoscape says of an element.
const CYTOSCAPE_KEYS: [&str; 12] = [
    "data",
    "group",
    "position",
    "classes",
    "style",
    "removed",
    "selected",
    "selectable",
    "locked",
    "grabbable",
    "grabbed",
    "pannable",
];
const CYTOSCAPE: Style = Style::NodeLink { id: Some("id"), ends: ["source", "target"] };

/// The style that one node or edge shows by itself. `value` gives the JSON under a key.
fn own_style<'j>(keys: &[&str], value: impl Fn(&str) -> Option<&'j str>) -> Option<Style> {
    let has = |wanted: &[&str]| wanted.iter().all(|key| keys.contains(key));
    let has_only = |allowed: &[&str]| keys.iter().all(|key| allowed.contains(key));
    let is_object = |key: &str| value(key).is_some_and(|json| json.starts_with('{'));
    match value("type") {
        _ if has(&["subject"]) => None,
        Some("\"node\"") if has(&["id"]) && has_only(&["type", "id", "labels", "properties"]) => Some(Style::Apoc),
        Some("\"relationship\"") if has(&["label"]) && is_object("start") && is_object("end") => Some(Style::Apoc),
        _ if has(&["name", "entityType"]) && !names_triple(keys) => Some(Style::Memory),
        Some("\"relation\"") if has(&["from", "to", "relationType"]) => Some(Style::Memory),
        _ if has(&["name", "source_node_uuid", "target_node_uuid"]) => Some(Style::Graphiti),
        _ if has(&["uuid", "name", "group_id", "summary"]) && !names_triple(keys) => Some(Style::Graphiti),
        _ if value("data").is_some_and(is_element_data) && has_only(&CYTOSCAPE_KEYS) => Some(CYTOSCAPE),
        _ => None,
    }
}

/// Whether the start of an object has a key that Cytoscape's `data` must have.
fn is_element_data(json: &str) -> bool {
    Outline::of_head(json).key_names().iter().any(|key| matches!(*key, "id" | "source"))
}

/// The style of a file that is a series or an array of nodes and edges.
pub(super) fn of_elements(head: &str) -> Option<Style> {
    let head = head.trim_start();
    let first = head.strip_prefix('[').unwrap_or(head).trim_start();
    let first = json::without_nan(&first[..json::value_length(first.as_bytes())?]);
    let members = json::members(&first).ok()?;
    let keys: Vec<&str> = members.iter().map(|(key, _)| key.as_str()).collect();
    own_style(&keys, |wanted| members.iter().find(|(key, _)| key == wanted).map(|(_, value)| value.get()))
}

fn list_style(list: &List) -> Option<Style> {
    own_style(&list.keys(), |key| list.first(key))
}

/// Whether a list has one of these names, in the outermost object or in one of the `HOLDERS`.
fn is_named(list: &List, names: &[&str]) -> bool {
    match &list.path[..] {
        [name] => names.contains(&name.as_str()),
        [holder, name] => HOLDERS.contains(&holder.as_str()) && names.contains(&name.as_str()),
        _ => false,
    }
}

fn is_nodes(list: &List) -> bool {
    match list.items {
        Items::Objects(_) if is_named(list, &["entities"]) => list_style(list) == Some(Style::Memory),
        Items::Objects(_) | Items::Values => is_named(list, &["nodes"]) && !names_triple(&list.keys()),
        Items::Nothing | Items::Arrays(_) => false,
    }
}

fn is_edges(list: &List) -> bool {
    is_named(list, &EDGE_LISTS) && matches!(list.items, Items::Objects(_) | Items::Nothing)
}

/// Whether the start of a long object has one list of a graph, so that the other may follow.
pub(super) fn may_be_graph(head: &Outline) -> bool {
    head.is_cut && head.lists.iter().any(|list| is_nodes(list) || is_edges(list)) && !names_triple(&head.key_names())
}

/// What a list holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Holds {
    Nodes,
    Edges,
    Both,
}

/// A graph in one object.
pub(super) struct Layout {
    pub style: Style,
    /// The key of the object that has the lists, unless that is the outermost.
    pub holder: Option<String>,
    /// The JSON of the first edge's two ends.
    pub first_ends: Option<[String; 2]>,
    /// The names of the other lists that have rows of some kind.
    pub others: Vec<String>,
}

impl Layout {
    pub(super) fn of(outline: &Outline) -> Option<Self> {
        let keys = outline.key_names();
        if names_triple(&keys) {
            return None;
        }
        let plain = |style: Style| Some(Self { style, holder: None, first_ends: None, others: Vec::new() });
        if outline.lists.iter().any(|list| list.path == ["elements"] && list_style(list) == Some(CYTOSCAPE)) {
            return plain(CYTOSCAPE);
        }
        // APOC can also write each list as an object, with the ids as its keys.
        let is_labels =
            |list: &List| matches!(&list.path[..], [nodes, _, labels] if nodes == "nodes" && labels == "labels");
        if outline.lists.first().is_some_and(is_labels) && (!outline.is_whole || keys == ["nodes", "rels"]) {
            return plain(Style::Apoc);
        }
        let nodes = outline.lists.iter().find(|list| is_nodes(list));
        let first = nodes.or(outline.lists.iter().find(|list| is_edges(list) && keys.contains(&"directed")))?;
        let holder = first.path.split_last()?.1;
        let is_own = |list: &&List| list.path.len() == first.path.len() && list.path.starts_with(holder);
        let edge_lists: Vec<&List> = outline.lists.iter().filter(is_own).filter(|list| is_edges(list)).collect();
        let is_other = |list: &&List| {
            matches!(list.items, Items::Objects(_) | Items::Arrays(_))
                && !(is_own(list) && (is_nodes(list) || is_edges(list)))
        };
        let others: Vec<String> =
            outline.lists.iter().filter(is_other).map(List::name).take(json::SHOWN_LISTS).collect();
        // Without a list of edges they may be somewhere else, and must not be lost.
        if edge_lists.is_empty() && (!others.is_empty() || first.items == Items::Values) {
            return None;
        }
        let edges = edge_lists.into_iter().find(|list| list.items != Items::Nothing);
        let style = nodes.into_iter().chain(edges).find_map(list_style).unwrap_or_else(|| shared_style(nodes, edges));
        let [from, to] = style.ends();
        let first_ends = edges.and_then(|edges| Some([edges.first(from)?.to_owned(), edges.first(to)?.to_owned()]));
        Some(Self { style, holder: holder.first().cloned(), first_ends, others })
    }

    /// What the member with this key holds, in the object that has the lists. `opener` begins its value.
    pub(super) fn holds(&self, key: &str, opener: Option<char>) -> Option<Holds> {
        match key {
            _ if opener != Some('[') && (opener != Some('{') || self.style != Style::Apoc) => None,
            "nodes" => Some(Holds::Nodes),
            "entities" if self.style == Style::Memory => Some(Holds::Nodes),
            "elements" if self.style == CYTOSCAPE => Some(Holds::Both),
            _ => EDGE_LISTS.contains(&key).then_some(Holds::Edges),
        }
    }
}

/// KGX and node-link JSON have the same two lists, and differ in their keys.
fn shared_style(nodes: Option<&List>, edges: Option<&List>) -> Style {
    let node_keys = nodes.map(List::keys).unwrap_or_default();
    let edge_keys = edges.map(List::keys).unwrap_or_default();
    let ends = ENDS.into_iter().find(|ends| ends.iter().all(|end| edge_keys.contains(end)));
    // A bare name in the list of nodes is its own id.
    let id = NODE_IDS.into_iter().find(|id| node_keys.is_empty() || node_keys.contains(id));
    let has_biolink = nodes.and_then(|nodes| nodes.first("category")).is_some_and(|json| json.contains("biolink:"));
    match ends {
        Some(["subject", _]) if id == Some("id") => Style::Kgx,
        None if has_biolink => Style::Kgx,
        _ => Style::NodeLink { id, ends: ends.unwrap_or(["source", "target"]) },
    }
}
