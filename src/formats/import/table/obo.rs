//! Two tables of the biomedical ontologies: SSSOM's mappings, and KGX's nodes and edges. Both have lists with `|`
//! between the items, and a column that negates a row.

use super::layout::Layout;
use super::names::{Use, plain};
use super::record::{LABEL, Record, surplus};

fn has(header: &Record, name: &str) -> bool {
    header.cells().any(|cell| cell == name)
}

/// Whether a table with this header and these rows is one of SSSOM or of KGX's edges.
pub(super) fn recognises(header: &Record, rows: &[Record]) -> bool {
    let predicate = header.cells().position(|cell| cell == "predicate");
    ["subject_id", "predicate_id", "object_id"].iter().all(|name| has(header, name))
        || predicate.zip(rows.first()).is_some_and(|(at, row)| row.cell(at).starts_with("biolink:"))
}

/// Whether a table that starts with these rows is KGX's list of nodes.
pub(super) fn lists_nodes(header: &Record, first: &Record) -> bool {
    let category = header.cells().position(|cell| cell == "category");
    has(header, "id") && !has(header, "subject") && category.is_some_and(|at| first.cell(at).starts_with("biolink:"))
}

pub(super) fn mark_negation(layout: &mut Layout) {
    for meant in &mut layout.uses {
        if let Use::Qualifier(name) = meant
            && matches!(plain(name).as_str(), "predicatemodifier" | "negated")
        {
            *meant = Use::Negation(std::mem::take(name));
        }
    }
}

/// The prefixes in the YAML that SSSOM has in the comments above its header:
///
/// ```text
/// #curie_map:
/// #  HP: "http://purl.obolibrary.org/obo/HP_"
/// ```
pub(super) fn curie_map(head: &str) -> Vec<(String, String)> {
    let comments = head.lines().map(|line| line.trim_end_matches(['\t', ',', '\r']).trim_start_matches('"'));
    let comments = comments.filter(|line| !line.is_empty()).map_while(|line| line.strip_prefix('#'));
    let mut comments = comments.skip_while(|line| line.trim() != "curie_map:");
    let indent = |line: &str| line.len() - line.trim_start().len();
    let outer = comments.next().map_or(0, indent);
    let entry = |line: &str| {
        let (name, namespace) = line.split_once(": ")?;
        let [name, namespace] = [name, namespace].map(|part| part.trim().trim_matches(['"', '\'']).to_owned());
        Some((name, namespace))
    };
    comments.take_while(|line| indent(line) > outer).filter_map(entry).collect()
}

/// The comments that [`curie_map`] reads these prefixes from.
pub(super) fn spell_curie_map(prefixes: &[(String, String)]) -> String {
    let entries = prefixes.iter().map(|(name, namespace)| format!("#  {name}: {namespace}\n"));
    ["#curie_map:\n".to_owned()].into_iter().chain(entries).collect()
}

/// A row of KGX's nodes, with its id first and a cell for each item of a list.
pub(super) fn node(header: &Record, row: &Record) -> Record {
    let mut node = Record::default();
    node.start(row.line, row.written());
    node.fault = row.fault.clone();
    if let Some(at) = (header.len()..row.len()).find(|at| !row.cell(*at).is_empty()) {
        node.fault.get_or_insert((at, surplus(row.cell(at))));
    }
    let (id, others): (Vec<_>, Vec<_>) = header.cells().zip(row.cells()).partition(|(name, _)| *name == "id");
    node.push(id.first().map_or("", |(_, id)| id));
    node.names.push("id".into());
    for (name, cell) in others {
        let is_one_text = matches!(name, "name" | "description");
        for item in cell.split(|letter| letter == '|' && !is_one_text) {
            if matches!(name, "category" | "xref" | "same_as") {
                node.push(item)
            } else {
                node.push_text(item)
            }
            node.names.push(if name == "category" { LABEL } else { name }.to_owned());
        }
    }
    node
}
