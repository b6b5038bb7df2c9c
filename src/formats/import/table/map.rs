//! The user's own word on which column holds what, such as `subject=head_id` or `confidence=info.weight`.

use std::borrow::Cow;

use serde_json::value::RawValue;

use super::names::{self, NAMES, Use, plain};
use super::record::{Record, json_cell, surplus};
use crate::error::{Message, quoted};
use crate::model::Prefixes;
use crate::syntax::cell::Cell;

/// Each use with the name, the number or the path of its column. An empty one says that no column has that use.
#[derive(Debug, Clone, Default)]
pub(crate) struct ColumnMap(Vec<(Use, String)>);

/// The first of the names that is `wanted` as it is spelled, or else in any letter case and punctuation.
fn position<'a>(mut names: impl Iterator<Item = &'a str> + Clone, wanted: &str) -> Option<usize> {
    let loosely = plain(wanted);
    let exactly = names.clone().position(|name| name.trim() == wanted);
    exactly.or_else(|| names.position(|name| !loosely.is_empty() && plain(name) == loosely))
}

/// The same, or the column with that number from 1.
pub(super) fn find(names: &[&str], wanted: &str) -> Option<usize> {
    let numbered = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|at| *at < names.len());
    position(names.iter().copied(), wanted).or_else(numbered)
}

/// A column, and the keys that lead into the JSON in its cells.
fn find_path<'p>(names: &[&str], path: &'p str) -> Option<(usize, &'p str)> {
    let mut dots = path.rmatch_indices('.').map(|(at, _)| at);
    dots.find_map(|dot| Some((find(names, &path[..dot])?, &path[dot + 1..])))
}

/// The value at some keys with dots between them, as the text of a cell. It is empty if there is none.
fn descend(json: &str, keys: &str) -> serde_json::Result<String> {
    let mut value: &RawValue = serde_json::from_str(json)?;
    for key in keys.split('.') {
        let inner = match value.get().as_bytes() {
            [b'{', ..] => {
                let members: std::collections::BTreeMap<String, &RawValue> = serde_json::from_str(value.get())?;
                position(members.keys().map(String::as_str), key).and_then(|at| members.into_values().nth(at))
            }
            [b'[', ..] => {
                let items: Vec<&RawValue> = serde_json::from_str(value.get())?;
                key.parse().ok().and_then(|at: usize| items.get(at).copied())
            }
            _ => None,
        };
        let Some(inner) = inner else { return Ok(String::new()) };
        value = inner;
    }
    json_cell(value).map(Cow::into_owned)
}

/// What a path finds in a cell.
fn look_into(record: &Record, at: usize, keys: &str) -> Result<String, Message> {
    let cell = record.cell(at).trim();
    // The rows of JSON keep an object as a string.
    let term = Cell::read(cell, &Prefixes::default()).into_term(true);
    let json = term.text().filter(|_| cell.starts_with('"')).unwrap_or(cell);
    if json.is_empty() {
        return Ok(String::new());
    }
    descend(json, keys).map_err(|_| format!("{} is not JSON, so it has no {}", quoted(json), quoted(keys)).into())
}

impl ColumnMap {
    /// A later entry for a field takes the place of an earlier one.
    pub(crate) fn add(&mut self, field: &str, column: &str) -> Result<(), Message> {
        let field = field.trim();
        let is_near = |known: &&str| known.len() > 4 && strsim::osa_distance(&plain(known), &plain(field)) == 1;
        let meant = match (field, names::meaning(field)) {
            ("", _) => return Err(format!("expected a field before ={}", quoted(column)).into()),
            ("-", _) => Use::Skipped,
            (_, Some(meant)) => meant,
            (_, None) => match NAMES.iter().map(|(meant, _)| meant.name()).find(is_near) {
                Some(near) => return Err(format!("there is no field {}: did you mean {near}?", quoted(field)).into()),
                None => Use::Qualifier(field.to_owned()),
            },
        };
        let column = column.trim();
        if column.is_empty() && (meant.may_repeat() || names::TRIPLE.contains(&meant)) {
            return Err(format!("expected a column after {field}=").into());
        }
        self.0.retain(|(earlier, _)| *earlier != meant || meant.may_repeat());
        self.0.push((meant, column.to_owned()));
        Ok(())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether it settles a use, with a column or with none.
    pub(super) fn has(&self, meant: &Use) -> bool {
        self.0.iter().any(|(own, _)| own == meant)
    }

    /// Whether it gives a use to the column of just this name.
    #[cfg(feature = "arrow")]
    pub(crate) fn mentions(&self, name: &str) -> bool {
        self.entries().any(|(_, column)| column == name)
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (&Use, &str)> {
        self.0.iter().filter(|(_, column)| !column.is_empty()).map(|(meant, column)| (meant, column.as_str()))
    }

    /// Whether a row is the header that has its names.
    pub(super) fn is_about(&self, row: &Record) -> bool {
        let has_name = |column: &&str| !column.starts_with(|c: char| c.is_ascii_digit());
        let wanted = Vec::from_iter(self.entries().map(|(_, column)| column).filter(has_name));
        let names = Vec::from_iter(row.cells().take_while(|_| !wanted.is_empty()));
        !wanted.is_empty()
            && wanted.iter().all(|column| find(&names, column).or(find_path(&names, column).map(|it| it.0)).is_some())
    }

    /// Its entries that reach into the JSON of one of these columns.
    pub(super) fn paths(&self, names: &[&str]) -> Paths {
        let columns = self.entries().map(|(_, column)| column).filter(|column| find(names, column).is_none());
        let path = |column: &str| {
            let (at, keys) = find_path(names, column)?;
            Some(Path { name: column.to_owned(), at, key: names[at].to_owned(), keys: keys.to_owned() })
        };
        Paths { width: names.len(), paths: columns.filter_map(path).collect() }
    }
}

#[derive(Debug, Clone)]
struct Path {
    /// As the user has written it.
    name: String,
    /// The place and the name of the column that it starts from.
    at: usize,
    key: String,
    keys: String,
}

/// Gives each row one more cell for each path, named as the path is.
#[derive(Debug, Clone, Default)]
pub(super) struct Paths {
    /// How many cells a row has before them, unless it names its cells.
    width: usize,
    paths: Vec<Path>,
}

impl Paths {
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.paths.iter().map(|path| path.name.as_str())
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.paths.is_empty()
    }

    /// Whether one of them reaches into the column at this place.
    #[cfg(feature = "arrow")]
    pub(super) fn start_at(&self, column: usize) -> bool {
        self.paths.iter().any(|path| path.at == column)
    }

    pub(super) fn follow_if_any<'r>(&self, record: &'r Record) -> Cow<'r, Record> {
        if self.is_empty() { Cow::Borrowed(record) } else { Cow::Owned(self.follow(record)) }
    }

    /// The same for many records.
    pub(super) fn follow_all<'r>(&self, records: &'r [Record]) -> Cow<'r, [Record]> {
        if self.is_empty() {
            Cow::Borrowed(records)
        } else {
            records.iter().map(|record| self.follow(record)).collect()
        }
    }

    pub(super) fn follow(&self, record: &Record) -> Record {
        let mut longer = record.clone();
        let is_keyed = !record.names.is_empty();
        if !is_keyed {
            if let Some(at) = (self.width..record.len()).find(|at| !record.cell(*at).is_empty()) {
                longer.fault.get_or_insert((at, surplus(record.cell(at))));
            }
            longer.resize(self.width);
        }
        for path in &self.paths {
            let mut places = (0..record.names.len()).filter(|at| record.names[*at] == path.key);
            let (first, rest) = path.keys.split_once('.').unwrap_or((&path.keys, ""));
            // The rows of JSON have a cell for each item of a list.
            let (at, keys) = match first.parse() {
                _ if !is_keyed => (Some(path.at), path.keys.as_str()),
                Ok(item) => (places.nth(item), rest),
                Err(_) => (places.next(), path.keys.as_str()),
            };
            let cell = match at {
                None => Ok(String::new()),
                Some(at) if keys.is_empty() => Ok(record.cell(at).to_owned()),
                Some(at) => look_into(record, at, keys),
            };
            match cell {
                Ok(cell) => longer.push(&cell),
                Err(why) => longer.fault = longer.fault.take().or(Some((at.unwrap_or(0), why))),
            }
            longer.names.extend(is_keyed.then(|| path.name.clone()));
        }
        longer
    }
}
