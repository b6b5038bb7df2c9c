//! The table that `elkg export` writes as Parquet or Arrow, which is read exactly and with no guessing.
//!
//! It is known by the names of its columns, so it may have been filtered and rewritten by another program. Each term is
//! a plain text beside its kind, such as `42` and `integer node`. `docs/exporting.md` has the layout.

use std::borrow::Cow;

use arrow_array::RecordBatch;
use arrow_schema::Schema;

use crate::error::{Error, Message, Result, Setting, quoted};
use crate::formats::import::container::format_error;
use crate::formats::import::reading::Reading;
use crate::formats::import::typed::{Cells, Midnight, Value};
use crate::model::vocab::xsd;
use crate::model::{Literal, Prefixes, Statement, Term, Ties, Time, Via};
use crate::syntax::cell::Cell;

/// The columns that hold a statement: the text and the kind of each term, its other fields, and its vocabulary.
const TERMS: [[&str; 2]; 6] = [
    ["subject", "subject_kind"],
    ["predicate", "predicate_kind"],
    ["object", "object_kind"],
    ["id", "id_kind"],
    ["nested", "nested_kind"],
    ["graph", "graph_kind"],
];
const FIELDS: [&str; 6] = ["confidence", "valid_from", "valid_to", "time", "asserted", "keep_id"];
const VIAS: [&str; 6] = ["via_confidence", "via_valid_from", "via_valid_to", "via_time", "via_style", "via_singleton"];
/// Those that follow from them.
const DERIVED: &str = "datatype language first_instant last_instant object_number holds_start holds_end \
    valid_from_start valid_from_end valid_to_start valid_to_end time_start time_end object_start object_end \
    predicate_key __index_level_0__";

pub(super) fn recognises(schema: &Schema) -> bool {
    ["subject_kind", "object_kind", "keep_id"].iter().all(|name| schema.column_with_name(name).is_some())
}

pub(super) fn is_derived(name: &str) -> bool {
    DERIVED.split(' ').any(|known| known == name)
}

/// Takes the prefixes, if the metadata is still there, and says what will not be used.
pub(super) fn begin(schema: &Schema, reading: &mut Reading<'_>) -> Result<()> {
    let metadata = schema.metadata();
    if let Some(layout) = metadata.get("elkg.layout").filter(|layout| *layout != "1") {
        return Err(format_error(format!("this export has the layout {}: upgrade elkg to load it", quoted(layout))));
    }
    if let Some(json) = metadata.get("elkg.prefixes") {
        let pairs: Vec<(String, String)> =
            serde_json::from_str(json).map_err(|_| format_error("the prefixes in this export are damaged"))?;
        for (name, namespace) in pairs {
            reading.remember(&name, &namespace);
        }
    }
    for name in schema.fields().iter().map(|field| field.name()) {
        if !is_derived(name) && !TERMS.as_flattened().iter().chain(&FIELDS).chain(&VIAS).any(|known| known == name) {
            reading.note(format!("left out {}, which is no column of elkg's export", quoted(name)));
        }
    }
    if !reading.options.map.is_empty() || reading.options.predicate.is_some() {
        let note = Message::new("this is an export of elkg, to which ") + Setting::Map;
        reading.note(note + " and " + Setting::Predicate + " do not apply");
    }
    Ok(())
}

/// A column that is absent is empty.
struct Named<'a> {
    name: &'static str,
    cells: Cells<'a>,
}

struct Columns<'a> {
    terms: [[Named<'a>; 2]; 6],
    fields: [Named<'a>; 6],
    vias: [Named<'a>; 6],
}

impl<'a> Named<'a> {
    fn of(batch: &'a RecordBatch, name: &'static str) -> Self {
        let unfit = || Cells::Plain(Box::new(|_| Value::Unfit("has a type that no export has")));
        let cells = batch.column_by_name(name).map(|array| Cells::of(array, Midnight::Instant).unwrap_or_else(unfit));
        Self { name, cells: cells.unwrap_or_else(Cells::empty) }
    }

    /// The folder of a partition gives any value as text, and Spark gives text that looks like a number back as one.
    fn text(&self, row: usize) -> Result<Option<Cow<'a, str>>> {
        Ok(match self.cells.value(row) {
            Value::Empty => None,
            Value::Text(text) => Some(text.into()),
            Value::Nested => return Err(Error::input(format!("the column {} holds more than one value", self.name))),
            Value::Unfit(why) => return Err(Error::input(format!("the column {} {why}", self.name))),
            other => {
                let mut text = String::new();
                other.push_name(&mut text);
                Some(text.into())
            }
        })
    }

    fn string(&self, row: usize) -> Result<Option<String>> {
        Ok(self.text(row)?.map(Cow::into_owned))
    }

    fn parsed<T: std::str::FromStr>(&self, row: usize, wanted: &str) -> Result<Option<T>> {
        let unfit = |text: &str| Error::input(format!("{} {} is not {wanted}", self.name, quoted(text)));
        self.text(row)?.map(|text| text.parse().map_err(|_| unfit(&text))).transpose()
    }

    fn truth(&self, row: usize) -> Result<bool> {
        match self.cells.value(row) {
            Value::Truth(truth) => Ok(truth),
            _ => Ok(self.parsed(row, "true or false")?.unwrap_or(true)),
        }
    }

    fn number(&self, row: usize) -> Result<Option<f64>> {
        self.cells.value(row).number().map_or_else(|| self.parsed(row, "a number"), |number| Ok(Some(number)))
    }
}

fn term_of(text: Cow<'_, str>, kind: &str) -> Option<Term> {
    let spelled = |text: &str| Cell::read(text, &Prefixes::default()).into_term(false);
    let literal = match kind {
        "node" | "integer node" | "decimal node" | "double node" | "boolean node" => {
            return Some(Term::Node(text.into_owned()));
        }
        "blank" => return Some(Term::Blank(text.strip_prefix("_:")?.to_owned())),
        "triple" => return Some(spelled(&text)).filter(|term| matches!(term, Term::Triple(_))),
        "time" => text.parse::<Time>().ok()?.to_literal(),
        "string" => Literal::known(text, xsd::STRING),
        "integer" => Literal::known(text, xsd::INTEGER),
        "decimal" => Literal::known(text, xsd::DECIMAL),
        "double" => Literal::known(text, xsd::DOUBLE),
        "boolean" => Literal::known(text, xsd::BOOLEAN),
        _ => match kind.strip_prefix("string@") {
            Some(language) => Literal::tagged(text, language),
            None => Literal::typed(text, spelled(kind.split_once("^^")?.1).text()?),
        },
    };
    Some(literal.into())
}

/// The term in a column of texts and one of kinds.
fn term([texts, kinds]: &[Named<'_>; 2], row: usize) -> Result<Option<Term>> {
    let Some(text) = texts.text(row)? else { return Ok(None) };
    let kind = kinds.text(row)?.unwrap_or("node".into());
    let unfit = || Error::input(format!("the {} {} is not of the kind {}", texts.name, quoted(&text), quoted(&kind)));
    term_of(text.clone(), &kind).map(Some).ok_or_else(unfit)
}

fn statement(columns: &Columns<'_>, row: usize) -> Result<Statement> {
    let [subject, predicate, object, id, nested, graph] = &columns.terms;
    let [confidence, valid_from, valid_to, time, asserted, keep_id] = &columns.fields;
    let [vias @ .., style, singleton] = &columns.vias;
    let needed = |pair| term(pair, row)?.ok_or_else(|| Error::input(format!("the {} is empty", pair[0].name)));
    let mut statement = Statement::new(needed(subject)?, needed(predicate)?, needed(object)?);
    if keep_id.truth(row)? {
        statement.id = term(id, row)?;
    }
    statement.nested = term(nested, row)?;
    statement.graph = term(graph, row)?;
    statement.confidence = confidence.number(row)?;
    statement.valid_from = valid_from.parsed(row, "a time")?;
    statement.valid_to = valid_to.parsed(row, "a time")?;
    statement.time = time.parsed(row, "a time")?;
    statement.asserted = asserted.truth(row)?;
    let mut via = Via::default();
    for (field, column) in via.fields.iter_mut().zip(vias) {
        *field = column.string(row)?;
    }
    if let Some(word) = style.text(row)? {
        let unknown = || Error::input(format!("via_style {} is not a style of reification", quoted(&word)));
        via.ties = Ties::read(&word, singleton.text(row)?.as_deref()).ok_or_else(unknown)?;
    }
    statement.via = (via != Via::default()).then(|| Box::new(via));
    Ok(statement)
}

/// Reads a batch whose first row has the number `line`.
pub(super) fn read(batch: &RecordBatch, line: u64, reading: &mut Reading<'_>) -> Result<()> {
    let named = |name| Named::of(batch, name);
    let columns =
        Columns { terms: TERMS.map(|pair| pair.map(named)), fields: FIELDS.map(named), vias: VIAS.map(named) };
    for (row, line) in (0..batch.num_rows()).zip(line..) {
        reading.take_statement(statement(&columns, row), line)?;
        reading.count_slow_row()?;
    }
    Ok(())
}
