//! A property of a node or an edge, and the cells that its text stands for.

use std::borrow::Cow;

use serde_json::Value as Json;
use serde_json::value::RawValue;

use crate::error::quoted;
use crate::formats::property_graph::{ARRAY_SEPARATOR, TYPES, cell_of_value};
use crate::model::vocab::xsd;
use crate::model::{bare_datatype, number_datatype};

/// A list is split only this far, which bounds its memory. The record refuses one that is a tenth as long.
pub(crate) const MOST_ITEMS: usize = 1_000_000;

/// The type that a file declares for a property.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    Integer,
    Float,
    Boolean,
    /// A date, with or without a time of day.
    Time,
    /// The file has no types, so what looks like a number, a truth value or a list is one.
    Undeclared,
}

/// How a property's text holds several values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum List {
    No,
    /// `a;b`
    Separated,
    /// `["a", "b"]`
    Json,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Property<'a> {
    pub name: &'a str,
    pub kind: Kind,
    pub list: List,
    /// Empty if the element does not have the property.
    pub text: &'a str,
    /// Its place in a row of CSV, from 1.
    pub column: Option<u64>,
}

/// One value, for a record.
pub(super) enum Cell<'a> {
    Absent,
    Text(Cow<'a, str>),
    Term(Cow<'a, str>),
}

impl Kind {
    /// The kind of a type that GraphML or Neo4j names, in any letter case.
    pub(crate) fn named(name: &str) -> Option<Self> {
        Some(match name.to_ascii_lowercase().as_str() {
            "string" | "char" | "point" | "duration" | "time" | "localtime" | "vector" => Self::Text,
            "int" | "integer" | "long" | "short" | "byte" => Self::Integer,
            "float" | "double" => Self::Float,
            "boolean" | "bool" => Self::Boolean,
            "date" | "datetime" | "localdatetime" => Self::Time,
            _ => return None,
        })
    }

    /// The error says what the text should have been.
    fn read(self, text: Cow<'_, str>) -> Result<Cell<'_>, &'static str> {
        let word = text.trim();
        let typed = |text: &str, datatype: &str| Cell::Term(format!("\"{text}\"^^<{datatype}>").into());
        let is_one_of = |words: &[&str]| words.iter().any(|known| word.eq_ignore_ascii_case(known));
        Ok(match self {
            _ if word.is_empty() => Cell::Absent,
            Self::Text => Cell::Text(text),
            Self::Integer if number_datatype(word) == Some(xsd::INTEGER) => Cell::Term(word.to_owned().into()),
            // pandas writes whole numbers so in a column with gaps.
            Self::Integer => match word.strip_suffix(".0").filter(|it| number_datatype(it) == Some(xsd::INTEGER)) {
                Some(whole) => Cell::Term(whole.to_owned().into()),
                None => return Err("a whole number"),
            },
            Self::Float if number_datatype(word).is_some() => Cell::Term(word.to_owned().into()),
            // igraph and pandas write this where there is no number.
            Self::Float if is_one_of(&["nan"]) => Cell::Absent,
            Self::Float if is_one_of(&["inf", "+inf", "infinity"]) => typed("INF", xsd::DOUBLE),
            Self::Float if is_one_of(&["-inf", "-infinity"]) => typed("-INF", xsd::DOUBLE),
            Self::Float if word.strip_suffix('.').and_then(number_datatype) == Some(xsd::INTEGER) => {
                Cell::Term(format!("{word}0").into())
            }
            Self::Float => return Err("a number"),
            Self::Boolean if is_one_of(&["true", "1"]) => typed("true", xsd::BOOLEAN),
            Self::Boolean if is_one_of(&["false", "0"]) => typed("false", xsd::BOOLEAN),
            Self::Boolean => return Err("true or false"),
            Self::Time => match xsd_time(word) {
                Some(time) => Cell::Term(time.into()),
                None if is_rare_time(word) => Cell::Text(text),
                None => return Err("a date such as 2001-03-14"),
            },
            Self::Undeclared if matches!(&*text, "true" | "false") => typed(word, xsd::BOOLEAN),
            // JSON's numbers have no zero or plus before them, which a postcode or a telephone number has.
            Self::Undeclared if number_datatype(&text).is_some() && serde_json::from_str::<f64>(word).is_ok() => {
                Cell::Term(text)
            }
            Self::Undeclared => Cell::Text(text),
        })
    }
}

/// A date or an instant as XSD spells it. Neo4j may leave out the seconds and the offset's colon, and name a zone.
fn xsd_time(text: &str) -> Option<String> {
    let Some((day, rest)) = text.split_once('T') else {
        return (bare_datatype(text) == Some(xsd::DATE)).then(|| text.to_owned());
    };
    let (clock, zone) = rest.split_at(rest.find(['Z', '+', '-', '[']).unwrap_or(rest.len()));
    let offset = match zone.split('[').next()? {
        // Only a table of zones could tell the offset.
        "" if !zone.is_empty() => return None,
        offset if offset.len() == "+01".len() => format!("{offset}:00"),
        offset if offset.len() == "+0100".len() => format!("{}:{}", offset.get(..3)?, offset.get(3..)?),
        offset => offset.to_owned(),
    };
    let seconds = if clock.len() == "10:00".len() { ":00" } else { "" };
    Some(format!("{day}T{clock}{seconds}{offset}")).filter(|time| bare_datatype(time) == Some(xsd::DATE_TIME))
}

/// Whether it has the look of a time that Neo4j takes and XSD has not, which stays text: a week, a quarter, a month, a
/// year, a day without hyphens, an instant in a named zone, or a map.
fn is_rare_time(text: &str) -> bool {
    let day = text.split('T').next().unwrap_or_default();
    let shape: String = day.chars().take(12).map(|c| if c.is_ascii_digit() { '0' } else { c }).collect();
    text.starts_with('{')
        || ["0000-W", "0000W", "0000-Q", "0000Q"].iter().any(|start| shape.starts_with(start))
        || ["0000", "0000-00", "0000-000", "00000000"].contains(&shape.as_str())
        || (day != text && bare_datatype(day) == Some(xsd::DATE))
}

/// The items of a JSON array, each with whether it was a string. None if it is no array, or a far longer one than a
/// record could take.
pub(crate) fn json_items(text: &str) -> Option<Vec<(Cow<'_, str>, bool)>> {
    if memchr::memchr_iter(b',', text.as_bytes()).count() > MOST_ITEMS {
        return None;
    }
    let items: Vec<&RawValue> = serde_json::from_str(text).ok()?;
    let given = items.into_iter().map(RawValue::get).filter(|item| *item != "null");
    let read = |item| serde_json::from_str::<String>(item).map_or((Cow::Borrowed(item), false), |it| (it.into(), true));
    Some(given.map(read).collect())
}

impl<'a> Property<'a> {
    pub(crate) fn text(name: &'a str, text: &'a str) -> Self {
        Self { name, kind: Kind::Text, list: List::No, text, column: None }
    }

    /// Hands over a cell for each of its values. `types` is what an export of elkg's says of them, if anything.
    pub(super) fn read(&self, types: Option<&Json>, mut take: impl FnMut(Cell<'_>)) -> Result<(), String> {
        let mut at = 0;
        let mut item = |text: Cow<'_, str>, kind: Kind| {
            let type_name = types.and_then(|types| types.as_str().or_else(|| types.get(at)?.as_str()));
            at += 1;
            take(match type_name.filter(|_| !text.is_empty()) {
                Some(type_name) => Cell::Term(cell_of_value(&text, type_name)?.into()),
                None => kind.read(Cow::Borrowed(&text)).map_err(|wanted| {
                    format!("{} is not {wanted}, which the property {} must be", quoted(&text), quoted(self.name))
                })?,
            });
            Ok(())
        };
        let must_be_json = self.list == List::Json || types.is_some_and(Json::is_array);
        let may_be_json = must_be_json || (self.kind == Kind::Undeclared && self.text.starts_with('['));
        if self.list == List::Separated {
            return self.text.split(ARRAY_SEPARATOR).try_for_each(|text| item(text.into(), self.kind));
        }
        match may_be_json.then(|| json_items(self.text)).flatten() {
            Some(items) => items.into_iter().try_for_each(|(text, is_string)| {
                item(text, if is_string && self.kind == Kind::Undeclared { Kind::Text } else { self.kind })
            }),
            None if must_be_json && !self.text.trim().is_empty() => {
                let whose = if self.list == List::Json { "its key" } else { TYPES };
                Err(format!(
                    "the property {} is not a list in JSON, as {whose} says, or is too long",
                    quoted(self.name)
                ))
            }
            None => item(self.text.into(), self.kind),
        }
    }
}
