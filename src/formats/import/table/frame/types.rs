//! What a column's type says about it: whether it can be loaded, and whether it holds dates.

use arrow_array::Array;
use arrow_schema::{DataType, Field};

use crate::error::{Diagnostic, ErrorKind, Message, Setting, quoted};
use crate::formats::import::table::map::ColumnMap;
use crate::formats::import::table::names::Use;
use crate::formats::import::typed::{Cells, Midnight, Value};
use crate::model::Precision;

/// The type of the values in a dictionary or in runs, and else the type itself.
fn decoded(kind: &DataType) -> &DataType {
    match kind {
        DataType::Dictionary(_, values) => decoded(values),
        DataType::RunEndEncoded(_, values) => decoded(values.data_type()),
        _ => kind,
    }
}

fn item_type(kind: &DataType) -> Option<&DataType> {
    match decoded(kind) {
        DataType::List(item)
        | DataType::LargeList(item)
        | DataType::ListView(item)
        | DataType::LargeListView(item)
        | DataType::FixedSizeList(item, _) => Some(item.data_type()),
        _ => None,
    }
}

/// Whether it is a list of floats, as an embedding is.
pub(super) fn is_vector(kind: &DataType) -> bool {
    item_type(kind).is_some_and(|item| decoded(item).is_floating() || is_vector(item))
}

/// Whether it has timestamps without a zone, at any depth.
pub(super) fn has_local_times(kind: &DataType) -> bool {
    match decoded(kind) {
        DataType::Timestamp(_, zone) => zone.is_none(),
        DataType::Struct(fields) => fields.iter().any(|field| has_local_times(field.data_type())),
        DataType::Map(entries, _) => has_local_times(entries.data_type()),
        other => item_type(other).is_some_and(has_local_times),
    }
}

/// Whether one of the first `rows` of a column has a time that is not midnight.
pub(super) fn has_time_of_day(array: &dyn Array, rows: usize) -> bool {
    let is_instant = |value| matches!(value, Value::Time(time) if time.precision() == Precision::Instant);
    Cells::of(array, Midnight::Day).is_some_and(|cells| (0..rows).any(|row| cells.has(row, &is_instant)))
}

/// pandas keeps a period as a count from 1970, which would pass for a number.
fn period_type(field: &Field) -> Option<&str> {
    field.extension_type_name().filter(|name| *name == "pandas.period")
}

/// The cells of a column, if its type can be loaded.
pub(super) fn cells<'a>(field: &Field, array: &'a dyn Array, midnight: Midnight) -> Option<Cells<'a>> {
    Cells::of(array, midnight).filter(|_| period_type(field).is_none())
}

/// The advice to leave out the column with this name, or else with this place.
pub(super) fn leaving_out(name: &str, at: usize) -> Message {
    Message::new("leave it out with ") + Setting::Map.to([format!("-={}", selector(name, at))])
}

fn selector(name: &str, at: usize) -> String {
    let is_usable = !name.trim().is_empty() && !name.contains(|c: char| c.is_control() || matches!(c, ',' | '='));
    if is_usable { name.trim().to_owned() } else { (at + 1).to_string() }
}

fn refusal(field: &Field, at: usize, why: Message) -> Diagnostic {
    let column = Message::new(format!("the column {} ", quoted(field.name())));
    Diagnostic::new((column + why + leaving_out(field.name(), at)).of_kind(ErrorKind::Columns))
}

/// The error for a column that has no [`cells`].
pub(super) fn unsupported(field: &Field, at: usize) -> Diagnostic {
    let kind = period_type(field).map_or_else(|| field.data_type().to_string(), str::to_owned);
    refusal(field, at, format!("has the type {kind}, which cannot be loaded: convert it to text, or ").into())
}

/// Fails if a column of lists has a use that does not suit it.
pub(super) fn check_list(field: &Field, at: usize, meant: &Use, map: &ColumnMap) -> Result<(), Diagnostic> {
    let kind = field.data_type();
    let column = selector(field.name(), at);
    let why = match meant {
        Use::Qualifier(name) if is_vector(kind) && !map.has(meant) => {
            Message::new(format!("has the type {kind}, as embeddings do, and each number would become a qualifier: "))
                + "ask for that with "
                + Setting::Map.to([format!("{name}={column}")])
                + ", or "
        }
        _ if item_type(kind).is_some() && !meant.may_repeat() => {
            Message::new(format!("holds lists, and a statement has one {}: take the first item with ", meant.name()))
                + Setting::Map.to([format!("{}={column}.0", meant.name())])
                + ", write a row for each item, or "
        }
        _ => return Ok(()),
    };
    Err(refusal(field, at, why))
}
