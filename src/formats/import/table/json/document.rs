//! Rows in one array, or in the papers' dictionary from each predicate to its rows.

use super::row;
use crate::error::{Result, quoted};
use crate::formats::import::json::{Brackets, expect, key, measure, peek, value_length};
use crate::formats::import::table::record::{BY_ROWS, Record, Records};
use crate::formats::import::text::Text;

const DICTIONARY_COLUMNS: [&str; 11] =
    ["subject", "object", "id", "confidence", "time", "valid_from", "valid_to", "nested", "graph", "asserted", "via"];
/// The papers' tool writes this many of them.
const PAPERS_COLUMNS: usize = 8;

/// Whether `json` starts with an object that is a row. Every value of a predicate dictionary is an array.
pub(crate) fn starts_with_row(json: &str) -> bool {
    let inner = json.strip_prefix('{').unwrap_or_default().trim_start();
    let key = value_length(inner.as_bytes()).filter(|_| inner.starts_with('"'));
    let value = key.and_then(|key| inner[key..].trim_start().strip_prefix(':')).map(str::trim_start);
    value.is_some_and(|value| !value.is_empty() && !value.starts_with('['))
}

/// Arrays of rows, predicate dictionaries, or rows that each take several lines.
#[derive(Clone, Default)]
pub(in crate::formats::import::table) struct JsonDocument {
    open: Vec<Brackets>,
    predicate: Option<String>,
    /// The first key with a row too short to show that it is a dictionary's, and the cells of that row.
    doubtful: Option<(String, usize)>,
}

impl JsonDocument {
    fn row(&mut self, text: &mut Text<'_>, record: &mut Record) -> Result<bool> {
        let length = measure(text, "a row")?;
        let json = &text.available()[..length];
        match &self.predicate {
            // As written to the file of rejected rows, where it must stand on its own.
            Some(predicate) => {
                record.start(text.line, &format!("{{{}: [{json}]}}", serde_json::Value::from(&**predicate)))
            }
            None => record.start(text.line, json),
        }
        row::read(json, text.sound_length() < length, record);
        text.consume(length);
        if let Some(predicate) = self.predicate.as_ref().filter(|_| record.fault.is_none()) {
            if self.doubtful.is_none() && record.names.is_empty() && (2..PAPERS_COLUMNS).contains(&record.len()) {
                self.doubtful = Some((predicate.clone(), record.len()));
            }
            Self::complete(predicate, record);
        }
        Ok(true)
    }

    /// Names the cells of a dictionary's row, and adds its predicate.
    fn complete(predicate: &str, record: &mut Record) {
        // The key only names a list of rows, as in `{"facts": [{"subject": …}]}`.
        if !record.names.is_empty() {
            return;
        }
        if !(2..=DICTIONARY_COLUMNS.len()).contains(&record.len()) {
            return record.fail(format!("a row of a predicate is an array of {}", DICTIONARY_COLUMNS[..10].join(", ")));
        }
        if record.len() <= PAPERS_COLUMNS {
            let row = record.clone();
            record.start(row.line, row.written());
            for (cell, name) in row.cells().zip(DICTIONARY_COLUMNS) {
                let is_absent = match name {
                    "subject" | "object" => false,
                    "id" | "nested" => matches!(cell, "-1" | "0"),
                    _ => cell.parse() == Ok(-1.0),
                };
                record.push(if is_absent { "" } else { cell });
            }
        }
        record
            .names
            .extend(DICTIONARY_COLUMNS[..record.len()].iter().chain(&["predicate"]).map(|name| (*name).to_owned()));
        record.push(predicate);
    }
}

impl Records for JsonDocument {
    fn next(&mut self, text: &mut Text<'_>, record: &mut Record) -> Result<bool> {
        loop {
            let Some(brackets) = self.open.last_mut() else {
                if peek(text)?.is_none() {
                    return Ok(false);
                }
                self.predicate = None;
                while text.available().len() < 4096 && text.more()? {}
                if starts_with_row(text.available()) {
                    return self.row(text, record);
                }
                self.open.push(Brackets::open(text, "an array of rows or a predicate dictionary")?);
                continue;
            };
            if !brackets.next(text)? {
                self.open.pop();
                continue;
            }
            if brackets.is_object {
                self.predicate = Some(key(text, "a predicate in quotes")?);
                let what = "the array of the predicate's rows";
                expect(text, &['['], what)?;
                self.open.push(Brackets::open(text, what)?);
                continue;
            }
            let is_first = self.predicate.is_some() && brackets.items == 1;
            if is_first && peek(text)?.is_some_and(|c| c == '"' || c.is_ascii_digit()) {
                return Err(
                    text.fault(format!("this key has a list of values, as a column has, and not of rows: {BY_ROWS}"))
                );
            }
            expect(text, &['[', '{'], "a row")?;
            return self.row(text, record);
        }
    }

    fn has_numeric_ids(&self) -> bool {
        self.predicate.is_some()
    }

    fn note(&self) -> Option<String> {
        let (key, cells) = self.doubtful.as_ref()?;
        Some(format!(
            "read the key {} as a predicate, and its rows as {} (rows that have their own predicate go in an array without a key)",
            quoted(key),
            DICTIONARY_COLUMNS[..*cells].join(", ")
        ))
    }

    fn place(&self) -> Option<String> {
        let key = self.predicate.as_ref().map(|key| format!(" of {}", quoted(key)));
        self.open.last().map(|rows| format!("row {}{}", rows.items, key.unwrap_or_default()))
    }
}
