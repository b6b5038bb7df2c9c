//! The values of the Knowledge Graph Toolkit's tables, whose first character tells their kind.
//!
//! ```text
//! Q42      "a string"      'a label'@en      ^2001-00-00T00:00:00Z/9      12.5      True      @52.1/13.4
//! ```

use super::record::Record;
use crate::error::{Message, quoted};
use crate::model::time_text::{self, TimeFormat};
use crate::model::vocab::xsd;
use crate::model::{Literal, Term, Time, wikibase};

const NAMES: [&str; 3] = ["node1", "label", "node2"];
const WKT: &str = "http://www.opengis.net/ont/geosparql#wktLiteral";

/// Whether a header is the toolkit's own, so that the quotes below it mark strings and are not the table's.
pub(super) fn is_own_header(row: &Record) -> bool {
    NAMES.iter().all(|name| row.written().split('\t').any(|cell| cell.trim() == *name))
}

/// Whether these are the first rows of a table of the toolkit's, which another program may have saved since.
pub(super) fn recognises(rows: &[Record]) -> bool {
    let is_header = |row: &Record| NAMES.iter().all(|name| row.cells().any(|cell| cell.eq_ignore_ascii_case(name)));
    let is_own_value = |cell: &str| cell.starts_with(['^', '\'']) && literal(cell).is_ok_and(|it| it.is_some());
    rows.iter().any(is_own_header) || rows.iter().any(is_header) && rows.iter().any(|row| row.cells().any(is_own_value))
}

/// A string without its escapes. Some versions of the toolkit double the backslash before a quote.
fn unescape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('\\') {
        out.push_str(before);
        let after = after.strip_prefix('\\').filter(|more| more.starts_with(['"', '\''])).unwrap_or(after);
        let mut letters = after.chars();
        match letters.next() {
            Some('n') => out.push('\n'),
            Some('t') => out.push('\t'),
            Some('r') => out.push('\r'),
            Some(escaped @ ('\\' | '"' | '\'' | '|')) => out.push(escaped),
            other => out.extend(['\\'].into_iter().chain(other)),
        }
        rest = letters.as_str();
    }
    out + rest
}

/// A date, with the precision that may follow it as Wikidata numbers it.
fn time(cell: &str) -> Result<Time, Message> {
    let (date, precision) = cell[1..].split_once('/').unwrap_or((&cell[1..], ""));
    let fault = |why: Message| Message::new(quoted(cell)) + " " + why;
    let time = time_text::read(date, Some(TimeFormat::Year)).map_err(|why| fault(why.message()))?;
    let time = time.ok_or_else(|| fault("is not a date".into()))?;
    Ok(precision.parse().ok().and_then(|precision| wikibase::coarsen(time, precision)).unwrap_or(time))
}

/// The literal that a cell spells. None for a node or a plain number, which are as in any table.
pub(super) fn literal(cell: &str) -> Result<Option<Term>, Message> {
    Ok(Some(match cell.as_bytes() {
        [b'"', .., b'"'] => Literal::string(unescape(&cell[1..cell.len() - 1])).into(),
        [b'\'', ..] => {
            let Some((text, language)) = cell[1..].rsplit_once("'@") else { return Ok(None) };
            Literal::in_language(unescape(text), language).map_err(|error| error.to_string())?.into()
        }
        [b'^', ..] => time(cell)?.into(),
        [b'@', ..] => {
            let degrees = |text: &str| text.parse::<f64>().ok();
            let place = cell[1..].split_once('/').and_then(|(north, east)| degrees(north).zip(degrees(east)));
            let Some((north, east)) = place else { return Ok(None) };
            Literal::typed(format!("Point({east} {north})"), WKT).into()
        }
        b"True" | b"False" => Literal::typed(cell.to_lowercase(), xsd::BOOLEAN).into(),
        // A quantity with a tolerance or a unit, such as `+12[+11,+13]Q11573`, is kept whole.
        [b'+' | b'-', b'0'..=b'9', ..] if !super::profile::is_number(cell) => Literal::string(cell).into(),
        _ => return Ok(None),
    }))
}

/// The items of a list, which has `|` between them.
pub(super) fn items(cell: &str) -> impl Iterator<Item = &str> {
    let mut is_escaped = false;
    let is_separator = move |letter: char| {
        let was_escaped = std::mem::replace(&mut is_escaped, false);
        is_escaped = letter == '\\' && !was_escaped;
        letter == '|' && !was_escaped
    };
    cell.split(is_separator).map(str::trim).filter(|item| !item.is_empty())
}
