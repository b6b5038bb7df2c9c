//! Reads a table from a text: finds its syntax, looks at its first rows, and then takes all of them.

use super::delimited::Delimited;
use super::dialect::Syntax;
use super::feed::Feed;
use super::intake::Table;
use super::json::{JsonDocument, JsonLines, Wrapped};
use super::record::{Record, Records, SAMPLE_BYTES, SAMPLE_CELLS, SAMPLE_ROWS};
use super::{header, kgtk, obo};
use crate::error::{Error, ErrorKind, Message, Result};
use crate::formats::import::options::LoadFormat;
use crate::formats::import::reading::Reading;
use crate::formats::import::text::Text;

/// `format` is `None` for a table that is known only by its content.
pub(crate) fn read(text: &mut Text<'_>, format: Option<LoadFormat>, reading: &mut Reading<'_>) -> Result<()> {
    if matches!(format, Some(LoadFormat::Json | LoadFormat::JsonLines))
        && let Some(wrapped) = Wrapped::find(text, reading)?
    {
        return read_records(wrapped, false, text, reading);
    }
    let usual = match format {
        Some(LoadFormat::JsonLines) => return read_records(JsonLines, false, text, reading),
        Some(LoadFormat::Json) => return read_records(JsonDocument::default(), false, text, reading),
        Some(LoadFormat::Tsv | LoadFormat::Kgtk) => Some(b'\t'),
        Some(_) => Some(b','),
        None => None,
    };
    let mut records = delimited(text, usual, reading)?;
    let first = sample(records, Text::of(text.head(200)?), 200).0;
    let is_plain = reading.options.columns.is_none() && reading.options.header != Some(false);
    let is_kgtk = format == Some(LoadFormat::Kgtk) || is_plain && kgtk::recognises(&first);
    records.has_quotes = !(is_kgtk && first.iter().any(kgtk::is_own_header));
    if let [header, row, ..] = &first[..]
        && is_plain
        && reading.options.map.is_empty()
        && obo::lists_nodes(header, row)
    {
        return read_nodes(records, header, text, reading);
    }
    read_records(records, is_kgtk, text, reading)
}

/// Finds out what separates the cells of a text. `usual` is what its extension suggests.
pub(crate) fn delimited(text: &mut Text<'_>, usual: Option<u8>, reading: &mut Reading<'_>) -> Result<Delimited> {
    let mut delimiter = reading.options.delimiter;
    // Excel's way of naming the separator.
    let first = text.head(1)?.split(['\n', '\r']).next().unwrap_or_default();
    if let [b's', b'e', b'p', b'=', named @ ..128] = first.trim_matches('"').as_bytes() {
        delimiter = delimiter.or(Some(*named));
        text.next_line()?;
    }
    // KONECT's comments.
    while text.head(1)?.starts_with("% ")
        && !text.available().lines().next().is_some_and(|line| line.contains([',', '\t']))
    {
        text.next_line()?;
    }
    let head = text.head(200)?;
    if head.bytes().take(1024).filter(|byte| matches!(byte, 0..=8)).count() * 16 > head.len().min(1024) {
        return Err(Error::input(Message::new("this is binary data, not text").of_kind(ErrorKind::Format)));
    }
    let records = Delimited::new(delimiter.unwrap_or_else(|| Delimited::sniff(head, usual)), head);
    if delimiter.is_none() && records.separator == b' ' {
        reading.note("found no commas or tabs, and split the rows at spaces");
    }
    Ok(records)
}

/// The first records that are neither blank nor faulty, and the syntax after them. A fault is reported when the rows are
/// read in earnest.
fn sample<R: Records>(mut records: R, mut head: Text<'_>, most: usize) -> (Vec<Record>, R) {
    let mut sample = Vec::new();
    let mut record = Record::default();
    let mut cells = 0;
    while sample.len() < most && cells < SAMPLE_CELLS && records.advance(&mut head, &mut record).unwrap_or(false) {
        let is_header = || sample.is_empty() && header::names_triple(&record);
        if record.fault.is_none() && (!record.is_blank() || !record.names.is_empty() || is_header()) {
            cells += record.len();
            sample.push(record.clone());
        }
    }
    (sample, records)
}

fn read_records<R: Records>(
    mut records: R,
    is_kgtk: bool,
    text: &mut Text<'_>,
    reading: &mut Reading<'_>,
) -> Result<()> {
    let line = text.line;
    let start = text.head(SAMPLE_ROWS as u64 + 100)?;
    let prefixes = obo::curie_map(start);
    // The start of a very long line would look like a whole row.
    let is_cut = start.len() >= SAMPLE_BYTES && !start.ends_with(['\n', '\r']) && records.is_spreadsheet();
    let mut head = Text::of(if is_cut { "" } else { start });
    head.line = line;
    let (first, sampler) = sample(records.clone(), head, SAMPLE_ROWS + 1);
    let syntax = Syntax {
        has_escapes: records.has_escapes() && !is_kgtk,
        is_spreadsheet: records.is_spreadsheet() && !is_kgtk,
        is_padded: records.is_padded(),
        suggests_decimal_commas: records.suggests_decimal_commas(),
        has_numeric_ids: sampler.has_numeric_ids(),
        is_kgtk,
        has_edges: false,
        has_schema: false,
    };
    if !prefixes.is_empty() {
        reading.preamble = obo::spell_curie_map(&prefixes);
    }
    let mut table = Table::settle(first, syntax, Vec::new(), reading)?;
    for (name, namespace) in &prefixes {
        reading.remember(name, namespace);
        table.rows.prefixes.declare(name, namespace);
    }
    let mut record = Record::default();
    while records.advance(text, &mut record)? {
        if !table.is_row(&record) {
            continue;
        }
        if table.is_unsettled() && record.fault.is_none() {
            table = Table::settle(vec![record.clone()], syntax, Vec::new(), reading)?;
            if !table.is_row(&record) {
                continue;
            }
        }
        let mut outcome = table.take(&record, reading)?;
        if outcome.is_err() && table.rows.dates.needs_search() {
            reading.builder.undo();
            search_date_order(&mut table, records.clone(), text, record.clone())?;
            outcome = table.take(&record, reading)?;
        }
        if let Err(fault) = outcome {
            table.reject(&record, fault, records.place(), reading)?;
        }
    }
    table.finish(reading);
    if let Some(note) = records.note() {
        reading.note(note);
    }
    Ok(())
}

/// Looks through this record and all later ones for a date that shows whether the day or the month comes first.
fn search_date_order(
    table: &mut Table<'_>,
    mut records: impl Records,
    text: &mut Text<'_>,
    mut record: Record,
) -> Result<()> {
    let mut rest = text.fork(&table.rows.options.spool_directory)?;
    table.rows.dates.has_searched = true;
    while !table.learn_date_order(&record) && records.next(&mut rest, &mut record).unwrap_or(false) {}
    Ok(())
}

/// Reads KGX's table of nodes.
fn read_nodes(mut records: Delimited, header: &Record, text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<()> {
    let mut feed = Feed::graph(&[]);
    let mut record = Record::default();
    reading.preamble = format!("{}\n", header.written());
    reading.note("read KGX's nodes: each cell is a statement about its row's node, and a category is an rdf:type");
    while records.advance(text, &mut record)? {
        if !record.is_blank() && !record.cells().eq(header.cells()) {
            feed.node(&obo::node(header, &record), reading)?;
        }
    }
    feed.finish(reading)
}
