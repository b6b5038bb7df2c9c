//! The properties of one node or edge as text, in the columns that a format has declared.

use std::borrow::Cow;

use serde_json::{Map, Value as Json};

use super::schema::{Kind, LITERAL, Owner, Property, is_labels};
use crate::formats::property_graph::{ARRAY_SEPARATOR, ASSERTED, FIELDS, TYPES, id_of, is_spelled, type_name};
use crate::formats::xml;
use crate::model::{Column, Statement, Term, Time, confidence};

/// The label of a node that stands for a literal.
const LITERAL_LABEL: &str = "Literal";

/// A declared column.
pub(super) struct Heading {
    pub name: String,
    pub kind: Kind,
    /// It is an array of Neo4j's. Elsewhere, several values are a list in JSON.
    pub is_array: bool,
}

/// The columns of nodes or of edges: first elkg's own, then the properties by name, and last their types.
pub(super) struct Headings {
    pub all: Vec<Heading>,
    first_property: usize,
}

/// What one node or edge has in its columns.
#[derive(Default)]
pub(super) struct Cells<'a> {
    pub labels: Vec<&'a str>,
    /// Each with the number of its column, in ascending order.
    pub texts: Vec<(usize, Cow<'a, str>)>,
}

impl Heading {
    fn single(name: &str, kind: Kind) -> Self {
        Self { name: name.to_owned(), kind, is_array: false }
    }

    /// The text of a property, and what a load must be told to read it.
    fn spell<'a>(&self, values: &'a [Term]) -> (Cow<'a, str>, Option<Json>) {
        let texts = || values.iter().map(|value| value.text().unwrap_or_default());
        let is_implied = values.iter().all(|value| self.kind.implies(value));
        let types = || Json::from_iter(values.iter().map(type_name));
        match values {
            [only] => (only.text().unwrap_or_default().into(), (!is_implied).then(|| type_name(only).into())),
            _ if self.is_array => {
                let text = Vec::from_iter(texts()).join(ARRAY_SEPARATOR.encode_utf8(&mut [0; 4]));
                (text.into(), (!is_implied).then(types))
            }
            _ => (Json::from_iter(texts()).to_string().into(), Some(types())),
        }
    }
}

impl Headings {
    /// `properties` are sorted by name.
    pub(super) fn new(owner: Owner, properties: impl Iterator<Item = Heading>) -> Self {
        let field = |(column, name)| {
            Heading::single(name, if column == Column::Confidence { Kind::Double } else { Kind::String })
        };
        let mut all = match owner {
            Owner::Node => vec![Heading::single(LITERAL, Kind::String)],
            Owner::Edge => FIELDS.into_iter().map(field).chain([Heading::single(ASSERTED, Kind::Boolean)]).collect(),
        };
        let first_property = all.len();
        all.extend(properties);
        all.push(Heading::single(TYPES, Kind::String));
        Self { all, first_property }
    }

    /// With `is_marked` the column of types is filled even if there are none, so that it outlasts a program that drops
    /// empty columns, and a load still knows whose file it is.
    fn add<'a>(&self, owner: Owner, properties: &'a [Property], is_marked: bool, cells: &mut Cells<'a>) {
        let last = self.all.len() - 1;
        let mut types = Map::new();
        for Property { name, values } in properties {
            if is_labels(owner, name) {
                cells.labels.extend(values.iter().filter_map(Term::text));
            } else if let Ok(at) = self.all[self.first_property..last].binary_search_by(|it| it.name.cmp(name)) {
                let (text, told) = self.all[self.first_property + at].spell(values);
                cells.texts.push((self.first_property + at, text));
                types.extend(told.map(|told| (name.clone(), told)));
            }
        }
        cells.texts.sort_by_key(|(column, _)| *column);
        if is_marked || !types.is_empty() {
            cells.texts.push((last, Json::Object(types).to_string().into()));
        }
    }

    pub(super) fn of_node<'a>(&self, node: &'a Term, properties: &'a [Property]) -> Cells<'a> {
        let mut cells = Cells::default();
        if let Term::Literal(literal) = node {
            cells.labels.push(LITERAL_LABEL);
            // The id has the same text with escapes, which the odd one needs.
            cells.texts.extend(literal.text().chars().all(xml::is_char).then(|| (0, literal.text().into())));
        }
        self.add(Owner::Node, properties, false, &mut cells);
        cells
    }

    pub(super) fn of_edge<'a>(&self, edge: &'a Statement, qualifiers: &'a [Property]) -> Cells<'a> {
        let term = |term: &'a Option<Term>| term.as_ref().map(id_of);
        let time = |time: Option<Time>| time.map(|time| Cow::from(time.for_file()));
        let own = [
            term(&edge.id),
            edge.confidence.map(|value| confidence::to_text(value).into()),
            time(edge.valid_from),
            time(edge.valid_to),
            time(edge.time),
            term(&edge.nested),
            term(&edge.graph),
            Some(if edge.asserted { "true" } else { "false" }.into()),
        ];
        let texts = own.into_iter().enumerate().filter_map(|(column, text)| Some((column, text?))).collect();
        let mut cells = Cells { labels: Vec::new(), texts };
        let is_marked = !qualifiers.is_empty() || edge.terms().any(|(_, term)| is_spelled(&id_of(term)));
        self.add(Owner::Edge, qualifiers, is_marked, &mut cells);
        cells
    }
}
