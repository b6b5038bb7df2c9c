//! The conventions by which an export to GraphML or to Neo4j loses nothing, for its writers and its readers.
//!
//! A property graph has only names for its nodes, and a few types for its values. So a term that is no plain name is
//! spelled as in a query, and one more property says what the types cannot:
//!
//! ```text
//! name(ann, "Ann"@en)    =>    id: ann    name: Ann    elkg_types: {"name":"@en"}
//! ```
//!
//! A file that declares that property was written by elkg.

use std::borrow::Cow;

use super::xml;
use crate::error::quoted;
use crate::model::vocab::xsd;
use crate::model::{Column, Literal, Term};
use crate::syntax::spell::{Bracketed, InQuotes, Quoted};

/// A JSON object with the [`type_name`] of each property that needs one, or a list of them for a list of values.
pub(crate) const TYPES: &str = "elkg_types";
/// The property of an edge that says whether its statement is asserted.
pub(crate) const ASSERTED: &str = "asserted";
/// It separates the items of Neo4j's arrays.
pub(crate) const ARRAY_SEPARATOR: char = ';';

/// The properties of an edge that hold its statement's own fields.
pub(crate) const FIELDS: [(Column, &str); 7] = [
    (Column::Id, "statement_id"),
    (Column::Confidence, "confidence"),
    (Column::ValidFrom, "valid_from"),
    (Column::ValidTo, "valid_to"),
    (Column::Time, "time"),
    (Column::Nested, "nested"),
    (Column::Graph, "graph"),
];

/// Whether an id in an export is a spelled term, rather than a node's name.
pub(crate) fn is_spelled(id: &str) -> bool {
    id.starts_with(['"', '<']) || id.starts_with("_:")
}

/// Whether a name can be written as it is.
pub(crate) fn is_plain(name: &str) -> bool {
    let is_visible = name.chars().all(|c| !c.is_control() && xml::is_char(c));
    is_visible && !name.is_empty() && name.trim() == name && !is_spelled(name)
}

/// The id of a term. No two terms share one, and it has only characters that XML can hold.
pub(crate) fn id_of(term: &Term) -> Cow<'_, str> {
    let spelled = match term {
        Term::Node(name) if is_plain(name) => return Cow::Borrowed(name),
        Term::Node(name) => Bracketed(name).to_string(),
        Term::Literal(literal) => InQuotes(literal).to_string(),
        other => other.to_string(),
    };
    Cow::Owned(spelled.replace('\u{fffe}', "\\uFFFE").replace('\u{ffff}', "\\uFFFF"))
}

/// The table's cell that gives the term with this id back.
pub(crate) fn cell_of_id(id: &str) -> String {
    match id.as_bytes() {
        // Without a datatype, a cell's quotes would be part of a node's name.
        [b'"', .., b'"'] => format!("{id}^^<{}>", xsd::STRING),
        _ if is_spelled(id) => id.to_owned(),
        _ => Bracketed(id).to_string(),
    }
}

/// What a value is besides its text: `node`, `@en`, `xsd:date` or `<http://example.org/type>`.
pub(crate) fn type_name(value: &Term) -> String {
    let Term::Literal(literal) = value else { return "node".into() };
    match (literal.language(), literal.datatype().strip_prefix(xsd::BASE)) {
        (Some(language), _) => format!("@{language}"),
        (None, Some(local)) => format!("xsd:{local}"),
        (None, None) => format!("<{}>", literal.datatype()),
    }
}

/// The table's cell for the value that has this text and this [`type_name`].
pub(crate) fn cell_of_value(text: &str, type_name: &str) -> Result<String, String> {
    let unknown = || format!("{TYPES} names the type {}, which is none", quoted(type_name));
    if type_name == "node" {
        return Ok(Bracketed(text).to_string());
    } else if let Some(language) = type_name.strip_prefix('@') {
        return Literal::in_language(text, language).map(|literal| literal.to_string()).map_err(|_| unknown());
    }
    let datatype = match type_name.strip_prefix("xsd:") {
        Some(local) => &[xsd::BASE, local].concat(),
        None => type_name.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).ok_or_else(unknown)?,
    };
    Ok(format!("{}^^{}", Quoted(text), Bracketed(datatype)))
}
