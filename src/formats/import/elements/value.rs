//! A property of a node or an edge, and the cells that its text stands for.

use std::borrow::Cow;

use serde_json::Value as Json;
use serde_json::value::RawValue;

use crate::error::quoted;
use crate::formats::property_graph::{ARRAY_SEPARATOR, TYPES, cell_of_value};
use crate::model::vocab::xsd;
use crate::model::{bare_datatype, number_datatype};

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
            Self::Integer => return Err("a whole number"),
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
            Self::Time => xsd_time(word).map_or(Cell::Text(text), |time| Cell::Term(time.into())),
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

/// The items of a JSON array, each with whether it was a string.
pub(crate) fn json_items(text: &str) -> Option<Vec<(Cow<'_, str>, bool)>> {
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
                Err(format!("the property {} is not a list in JSON, as {whose} says", quoted(self.name)))
            }
            None => item(self.text.into(), self.kind),
        }
    }
}
