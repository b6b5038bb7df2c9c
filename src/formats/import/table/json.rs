//! Rows in JSON: one a line, in one array, or in the papers' dictionary from each predicate to its rows.
//!
//! Only one row is in memory at a time, so the brackets around the rows are followed here, and serde reads each row.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::record::{Record, Records};
use crate::error::{Result, quoted};
use crate::formats::import::text::{Text, undecodable};

const DICTIONARY_COLUMNS: [&str; 11] =
    ["subject", "object", "id", "confidence", "time", "valid_from", "valid_to", "nested", "graph", "asserted", "via"];
/// The papers' tool writes this many of them.
const PAPERS_COLUMNS: usize = 8;
const BY_ROWS: &str = "write one object for each row, as pandas does with to_json(orient=\"records\")";

struct Members;

impl<'de> Visitor<'de> for Members {
    type Value = Vec<(String, &'de RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object or an array")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

/// A value as the text of a cell. An object or an array is kept as a string of JSON.
fn cell(value: &RawValue) -> serde_json::Result<Cow<'_, str>> {
    Ok(match value.get() {
        "null" => "".into(),
        text if text.starts_with('"') && !text.contains('\\') => text[1..text.len() - 1].into(),
        text if text.starts_with('"') => serde_json::from_str::<String>(text)?.into(),
        text if text.starts_with(['{', '[']) => format!("{}^^xsd:string", serde_json::to_string(text)?).into(),
        text => text.into(),
    })
}

/// Fills a record from an object or an array. An array under a key gives a cell for each of its items.
fn fill(json: &str, record: &mut Record) -> serde_json::Result<()> {
    record.names.clear();
    if json.trim_start().starts_with('[') {
        let values: Vec<&RawValue> = serde_json::from_str(json)?;
        return values.into_iter().try_for_each(|value| cell(value).map(|text| record.push(&text)));
    }
    let mut reader = serde_json::Deserializer::from_str(json);
    let members = reader.deserialize_map(Members)?;
    if !members.is_empty() && members.iter().all(|(_, value)| value.get().starts_with('{')) {
        record.fail(format!("every value here is an object, as in a table by columns or by index: {BY_ROWS}"));
    }
    for (name, value) in members {
        let items = if value.get().starts_with('[') { serde_json::from_str(value.get())? } else { vec![value] };
        for item in items {
            record.push(&cell(item)?);
            if record.fault.is_none() {
                record.names.push(name.clone());
            }
        }
    }
    reader.end()
}

/// The row with `null` for each `NaN`, which is how Python writes a missing number although JSON has none.
fn without_nan(json: &str) -> String {
    let (mut out, mut rest) = (String::new(), json);
    while let Some(quote) = rest.find('"') {
        let end = value_length(&rest.as_bytes()[quote..]).map_or(rest.len(), |length| quote + length);
        out.extend([&rest[..quote].replace("NaN", "null"), &rest[quote..end]]);
        rest = &rest[end..];
    }
    out + &rest.replace("NaN", "null")
}

fn read_row(json: &str, is_damaged: bool, record: &mut Record) {
    let json = if json.contains("NaN") { Cow::Owned(without_nan(json)) } else { Cow::Borrowed(json) };
    if is_damaged {
        record.fail(undecodable());
    } else if let Err(error) = fill(&json, record) {
        let message = error.to_string();
        record.fail(format!("this is not a row of JSON: {}", message.split(" at line ").next().unwrap_or_default()));
    }
}

#[derive(Clone)]
pub(super) struct JsonLines;

impl Records for JsonLines {
    fn next(&mut self, text: &mut Text<'_>, record: &mut Record) -> Result<bool> {
        while let Some(line) = text.next_line()? {
            if !line.text.trim().is_empty() {
                record.start(line.number, line.text.trim());
                read_row(line.text.trim(), line.is_damaged, record);
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The length of the string, object or array that `bytes` begins with, if all of it is there.
pub(crate) fn value_length(bytes: &[u8]) -> Option<usize> {
    let (mut at, mut depth) = (0, 0_usize);
    loop {
        match bytes.get(at)? {
            b'"' => loop {
                at += 1 + memchr::memchr2(b'"', b'\\', bytes.get(at + 1..)?)?;
                if bytes[at] == b'"' {
                    break;
                }
                at += 1;
            },
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        at += 1;
        if depth == 0 {
            return Some(at);
        }
    }
}

/// Whether `json` starts with an object that is a row. Every value of a predicate dictionary is an array.
pub(crate) fn starts_with_row(json: &str) -> bool {
    let inner = json.strip_prefix('{').unwrap_or_default().trim_start();
    let key = value_length(inner.as_bytes()).filter(|_| inner.starts_with('"'));
    let value = key.and_then(|key| inner[key..].trim_start().strip_prefix(':')).map(str::trim_start);
    value.is_some_and(|value| !value.is_empty() && !value.starts_with('['))
}

/// Arrays of rows, predicate dictionaries, or rows that each take several lines.
#[derive(Clone, Default)]
pub(super) struct JsonDocument {
    /// The closing brackets that are due, and how many items each has had.
    open: Vec<(char, u64)>,
    predicate: Option<String>,
    /// The first key with a row too short to show that it is a dictionary's, and the cells of that row.
    doubtful: Option<(String, usize)>,
}

/// The next character that is not white space.
fn peek(text: &mut Text<'_>) -> Result<Option<char>> {
    loop {
        let spaces = text.available().len() - text.available().trim_start().len();
        text.consume(spaces);
        if !text.available().is_empty() || !text.more()? {
            return Ok(text.available().chars().next());
        }
    }
}

fn expect(text: &mut Text<'_>, allowed: &[char], what: &str) -> Result<char> {
    match peek(text)? {
        Some(c) if allowed.contains(&c) => Ok(c),
        Some(_) => {
            Err(text.fault(format!("expected {what}, found {}", quoted(text.available().lines().next().unwrap_or("")))))
        }
        None => Err(text.fault(format!("expected {what}, found the end of the file"))),
    }
}

fn pass(text: &mut Text<'_>, wanted: char, what: &str) -> Result<()> {
    expect(text, &[wanted], what)?;
    text.consume(1);
    Ok(())
}

/// Makes the whole of the next value available, and gives its length.
fn measure(text: &mut Text<'_>) -> Result<usize> {
    loop {
        if let Some(length) = value_length(text.available().as_bytes()) {
            return Ok(length);
        }
        if !text.more_of("a row")? {
            return Err(text.fault("the file ends inside the value that starts on this line"));
        }
    }
}

impl JsonDocument {
    fn row(&mut self, text: &mut Text<'_>, record: &mut Record) -> Result<bool> {
        let length = measure(text)?;
        let json = &text.available()[..length];
        match &self.predicate {
            // As written to the file of rejected rows, where it must stand on its own.
            Some(predicate) => {
                record.start(text.line, &format!("{{{}: [{json}]}}", serde_json::Value::from(&**predicate)))
            }
            None => record.start(text.line, json),
        }
        read_row(json, text.sound_length() < length, record);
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
            let Some((closer, items)) = self.open.last_mut() else {
                if peek(text)?.is_none() {
                    return Ok(false);
                }
                let opener = expect(text, &['[', '{'], "an array of rows or a predicate dictionary")?;
                self.predicate = None;
                while text.available().len() < 4096 && text.more()? {}
                if starts_with_row(text.available()) {
                    return self.row(text, record);
                }
                text.consume(1);
                self.open.push((if opener == '[' { ']' } else { '}' }, 0));
                continue;
            };
            if peek(text)? == Some(*closer) {
                text.consume(1);
                self.open.pop();
                continue;
            }
            *items += 1;
            if *items > 1 {
                pass(text, ',', &format!("`,` or `{closer}`"))?;
            }
            if *closer == '}' {
                expect(text, &['"'], "a predicate in quotes")?;
                let length = measure(text)?;
                let name = serde_json::from_str(&text.available()[..length]);
                self.predicate =
                    Some(name.map_err(|error| text.fault(format!("this is not a string of JSON: {error}")))?);
                if text.consume(length) {
                    return Err(text.fault(undecodable()));
                }
                pass(text, ':', "`:`")?;
                pass(text, '[', "the array of the predicate's rows")?;
                self.open.push((']', 0));
                continue;
            }
            if self.predicate.is_some() && *items == 1 && peek(text)?.is_some_and(|c| c == '"' || c.is_ascii_digit()) {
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
        self.open.last().map(|(_, row)| format!("row {row}{}", key.unwrap_or_default()))
    }
}
