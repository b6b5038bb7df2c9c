//! Which statements can be properties, and the columns that these need. Both formats declare those before any value.

use std::collections::BTreeMap;

use crate::formats::property_graph::{ARRAY_SEPARATOR, ASSERTED, FIELDS, TYPES, is_plain};
use crate::formats::xml;
use crate::model::vocab::{rdf, xsd};
use crate::model::{Column, Prefixes, Term, bare_datatype, number_datatype};
use crate::syntax::cell::Cell;

/// These three keep a row within what a load takes, and a value within the buffer of `neo4j-admin`. Every row of CSV
/// has a cell for each column, too.
const MOST_COLUMNS: usize = 250;
const MOST_VALUES: usize = 250;
const PROPERTY_BYTES: usize = 128 * 1024;
/// Longer names are data rather than names, and every name is held until the end.
const NAME_BYTES: usize = 1024;

/// The property with the text of a node that stands for a literal.
pub(super) const LITERAL: &str = "literal";

/// What a property belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Owner {
    Node,
    Edge,
}

/// The values that one node or edge has for one predicate.
pub(crate) struct Property {
    pub name: String,
    pub values: Vec<Term>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    String,
    Long,
    Double,
    Boolean,
    Date,
    DateTime,
}

/// What all the values of a property have in common.
#[derive(Debug, Clone, Copy)]
pub(super) struct Contents {
    pub kind: Kind,
    /// Some owner has several values.
    pub has_lists: bool,
    /// Some value has the separator of Neo4j's arrays in it.
    pub has_separators: bool,
}

#[derive(Default)]
pub(crate) struct Schema {
    columns: [BTreeMap<String, Contents>; 2],
}

impl Kind {
    fn of(value: &Term) -> Self {
        let Term::Literal(literal) = value else { return Self::String };
        let text = literal.text();
        let is_long = || text.parse::<i64>().is_ok_and(|number| number.to_string() == text);
        let is_double = || number_datatype(text).is_some() && text.parse().is_ok_and(f64::is_finite);
        let is_usual_time = || text.starts_with(|c| matches!(c, '1'..='9')) && bare_datatype(text).is_some();
        match literal.datatype().strip_prefix(xsd::BASE).unwrap_or_default() {
            "integer" | "long" | "int" | "short" | "byte" | "nonNegativeInteger" | "positiveInteger" if is_long() => {
                Self::Long
            }
            "decimal" | "double" | "float" if is_double() => Self::Double,
            "boolean" if matches!(text, "true" | "false") => Self::Boolean,
            "date" if is_usual_time() && bare_datatype(text) == Some(xsd::DATE) => Self::Date,
            // Neo4j would give one without a zone its own, and has no hour 24.
            "dateTime" if is_usual_time() && text.len() == "2001-01-01T00:00:00Z".len() && !text.contains("T24") => {
                Self::DateTime
            }
            _ => Self::String,
        }
    }

    fn shared_with(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Long | Self::Double, Self::Long | Self::Double) => Self::Double,
            _ => Self::String,
        }
    }

    /// Whether a load reads the text of the value, under this kind, as that very value.
    pub(super) fn implies(self, value: &Term) -> bool {
        let Term::Literal(literal) = value else { return false };
        let implied = match self {
            Self::String => Some(xsd::STRING),
            Self::Boolean => Some(xsd::BOOLEAN),
            Self::Long | Self::Double | Self::Date | Self::DateTime => bare_datatype(literal.text()),
        };
        implied == Some(literal.datatype())
    }

    /// As both formats spell it.
    pub(super) fn name(self) -> &'static str {
        ["string", "long", "double", "boolean", "date", "datetime"][self as usize]
    }
}

/// Whether the formats, or a load of them, would take a property of this name for something else.
fn is_reserved(owner: Owner, name: &str) -> bool {
    if [TYPES, "Edge Label", "Edge Id"].contains(&name) {
        return true;
    } else if owner == Owner::Node {
        return [LITERAL, "labels", "labelV"].contains(&name);
    } else if name == "key" {
        // networkx keeps only one of the parallel edges that share it.
        return true;
    }
    // A table matches the names of its columns by their letters and digits.
    let letters = |name: &str| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    let own = Column::ALL.map(Column::name).into_iter().chain(FIELDS.map(|(_, name)| name));
    let name = letters(name);
    own.chain([ASSERTED, "label", "labelE", "negated", "predicate_modifier"]).any(|own| letters(own) == name)
}

/// Whether a predicate can be the name of a property, in a header of Neo4j's too, where brackets have a meaning.
fn can_name(owner: Owner, name: &str, prefixes: &Prefixes) -> bool {
    is_plain(name)
        && name.len() <= NAME_BYTES
        && !name.starts_with(':')
        && !name.contains(['(', ')', '{', '}', '"'])
        && !is_reserved(owner, name)
        && matches!(Cell::read(name, prefixes), Cell::Node(read) if read == name)
}

/// Whether a property of this name holds a node's labels.
pub(super) fn is_labels(owner: Owner, name: &str) -> bool {
    owner == Owner::Node && name == rdf::TYPE
}

fn can_hold(owner: Owner, name: &str, value: &Term) -> bool {
    let is_text = |text: &str| !text.trim().is_empty() && text.chars().all(xml::is_char);
    match value {
        Term::Node(label) if is_labels(owner, name) => is_plain(label) && !label.contains(ARRAY_SEPARATOR),
        // Between nodes there is an edge. An edge cannot start at an edge, so that has the node's name as a property.
        Term::Node(text) => owner == Owner::Edge && is_text(text),
        Term::Literal(literal) => !is_labels(owner, name) && is_text(literal.text()) && is_plain(literal.datatype()),
        Term::Blank(_) | Term::Triple(_) => false,
    }
}

/// Gathers the values of one property of one owner, while there is room for them.
pub(crate) struct Gathering<'s> {
    schema: &'s mut Schema,
    owner: Owner,
    name: &'s str,
    count: usize,
    bytes: usize,
}

impl Schema {
    /// Whether a node can have properties. Any other is only a term at the end of an edge.
    pub(crate) fn can_own(node: &Term) -> bool {
        matches!(node, Term::Node(name) if is_plain(name))
    }

    /// None if the statements with this predicate must be edges.
    pub(crate) fn gather<'s>(&'s mut self, owner: Owner, name: &'s str, prefixes: &Prefixes) -> Option<Gathering<'s>> {
        let columns = &self.columns[owner as usize];
        let has_room = columns.len() < MOST_COLUMNS;
        let is_usable =
            is_labels(owner, name) || columns.contains_key(name) || (has_room && can_name(owner, name, prefixes));
        is_usable.then_some(Gathering { schema: self, owner, name, count: 0, bytes: 0 })
    }

    pub(super) fn columns(&self, owner: Owner) -> impl Iterator<Item = (&str, Contents)> {
        self.columns[owner as usize].iter().map(|(name, contents)| (name.as_str(), *contents))
    }
}

impl Gathering<'_> {
    /// Says whether the value becomes part of the property.
    pub(crate) fn take(&mut self, value: &Term) -> bool {
        let text = value.text().unwrap_or_default();
        let datatype = if let Term::Literal(literal) = value { literal.datatype() } else { "" };
        let bytes = self.bytes + text.len() + datatype.len();
        if self.count == MOST_VALUES || bytes > PROPERTY_BYTES || !can_hold(self.owner, self.name, value) {
            return false;
        }
        self.count += 1;
        self.bytes = bytes;
        if !is_labels(self.owner, self.name) {
            let kind = Kind::of(value);
            let column = self.schema.columns[self.owner as usize].entry(self.name.to_owned());
            let contents = column.or_insert(Contents { kind, has_lists: false, has_separators: false });
            contents.kind = contents.kind.shared_with(kind);
            contents.has_lists |= self.count > 1;
            contents.has_separators |= text.contains(ARRAY_SEPARATOR);
        }
        true
    }
}
