//! Tables: CSV, TSV and rows of JSON.
//!
//! A syntax splits the text into records. The first 10,000 of them settle the layout and the file's dialect, and
//! then every record becomes a row.

mod delimited;
mod feed;
mod json;
mod layout;
mod names;
mod record;
mod row;

pub(super) use delimited::Delimited;
pub(super) use feed::{Feed, LABEL};
use json::{JsonDocument, JsonLines, Wrapped};
pub(super) use json::{names_triple, starts_with_row};
use layout::{Layout, is_number};
use names::Use;
pub(super) use record::{Record, Records};
use row::{Dialect, Fault, RowReader};

use super::options::LoadFormat;
use super::reading::Reading;
use super::text::Text;
use super::values::{self, DateOrder};
use crate::error::{Diagnostic, Error, ErrorKind, Message, Result, Setting, counted};
use crate::model::Column;

const SAMPLE_ROWS: usize = 10_000;

/// Says why a list of column names cannot be used, if it cannot.
pub(crate) fn check_columns(columns: &[String]) -> Result<()> {
    let refusal = |why| Error::input(Message::from(Setting::Columns).of_kind(ErrorKind::Columns) + ": " + why);
    Layout::of_columns(columns, &[]).map(drop).map_err(refusal)
}

/// `format` is `None` for a table that is known only by its content.
pub(super) fn read(text: &mut Text<'_>, format: Option<LoadFormat>, reading: &mut Reading<'_>) -> Result<()> {
    if matches!(format, Some(LoadFormat::Json | LoadFormat::JsonLines))
        && let Some(wrapped) = Wrapped::find(text, reading)?
    {
        return Table::start(wrapped, text, reading)?.read(text, reading);
    }
    let usual = match format {
        Some(LoadFormat::JsonLines) => return Table::start(JsonLines, text, reading)?.read(text, reading),
        Some(LoadFormat::Json) => return Table::start(JsonDocument::default(), text, reading)?.read(text, reading),
        Some(LoadFormat::Tsv) => Some(b'\t'),
        Some(_) => Some(b','),
        None => None,
    };
    Table::start(delimited(text, usual, reading)?, text, reading)?.read(text, reading)
}

/// Finds out what separates the cells of a text. `usual` is what its extension suggests.
pub(super) fn delimited(text: &mut Text<'_>, usual: Option<u8>, reading: &mut Reading<'_>) -> Result<Delimited> {
    let mut delimiter = reading.options.delimiter;
    // Excel's way of naming the separator.
    let first = text.head(1)?.split(['\n', '\r']).next().unwrap_or_default();
    if let [b's', b'e', b'p', b'=', named @ ..128] = first.trim_matches('"').as_bytes() {
        delimiter = delimiter.or(Some(*named));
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

struct Table<'a, R> {
    records: R,
    layout: Layout,
    /// The keys that the layout was made for, where each row has its own.
    keys: Vec<String>,
    has_row_numbers: bool,
    rows: RowReader<'a>,
}

impl<'a, R: Records> Table<'a, R> {
    fn start(records: R, text: &mut Text<'_>, reading: &mut Reading<'a>) -> Result<Self> {
        let (mut head, mut sampler) = (Text::of(text.head(SAMPLE_ROWS as u64 + 100)?), records.clone());
        head.line = text.line;
        let (mut sample, mut record, mut cells) = (Vec::new(), Record::default(), 0);
        // A fault is reported when the rows are read in earnest.
        while sample.len() <= SAMPLE_ROWS
            && cells < 1_000_000
            && sampler.advance(&mut head, &mut record).unwrap_or(false)
        {
            if record.fault.is_none() && (!record.is_blank() || (sample.is_empty() && names::is_header(&record))) {
                cells += record.len();
                sample.push(record.clone());
            }
        }
        let has_numeric_ids = sampler.has_numeric_ids();
        Self::settle(records, &sample, has_numeric_ids, reading)
    }

    fn settle(records: R, sample: &[Record], has_numeric_ids: bool, reading: &mut Reading<'a>) -> Result<Self> {
        let options = reading.options;
        let is_keyed = sample.first().is_some_and(|first| !first.names.is_empty());
        let layout = Layout::detect(if is_keyed { &[] } else { sample }, options)?;
        let (mut has_numbers, mut ids, mut numeric_ids, mut commas, mut points) = (false, 0, 0, false, false);
        for rows in sample.chunk_by(|a, b| a.names == b.names) {
            let keyed = Layout::of_keys(&rows[0]).ok();
            let layout = keyed.as_ref().unwrap_or(&layout);
            has_numbers |= layout.cells(Column::Subject, rows).any(is_number);
            ids += layout.cells(Column::Id, rows).filter(|cell| !cell.is_empty()).count();
            numeric_ids += layout.cells(Column::Id, rows).filter(|cell| is_number(cell)).count();
            commas |= layout.cells(Column::Confidence, rows).any(|cell| values::with_decimal_point(cell).is_some());
            points |= layout.cells(Column::Confidence, rows).any(|cell| cell.contains('.'));
        }
        if has_numbers && options.numbers_are_nodes.is_none() {
            let note = Message::new("some subjects are numbers, so numbers as objects are nodes too (");
            reading.note(note + Setting::Numbers.to(["literals"]) + " changes that)");
        }
        let is_spreadsheet = records.is_spreadsheet() && !options.raw;
        let decimal_commas = is_spreadsheet && !points && (commas || records.suggests_decimal_commas());
        let has_comma = |row: &Record| row.cells().any(|cell| values::with_decimal_point(cell).is_some());
        let dialect = Dialect {
            escapes: records.has_escapes() && !options.raw,
            guards: is_spreadsheet,
            padding: records.is_padded() && !options.raw,
            decimal_commas,
            decimal_points: decimal_commas && !sample.iter().any(has_comma),
            numbers_are_nodes: options.numbers_are_nodes.unwrap_or(has_numbers),
            null_words: is_spreadsheet,
        };
        let (prefixes, dates) = (reading.findings.prefixes.clone(), DateOrder::new(options.time_format));
        let rows = RowReader { options, prefixes, dialect, used: Dialect::default(), dates, confidence_scale: None };
        let has_row_numbers = ids > 0 && ids == numeric_ids && !has_numeric_ids;
        let mut table = Self { records, layout: Layout::default(), keys: Vec::new(), has_row_numbers, rows };
        if let Some(header) = &layout.header {
            reading.preamble = format!("{}\n", header.written());
        }
        if !is_keyed {
            table.adopt(layout, reading);
        }
        Ok(table)
    }

    fn adopt(&mut self, mut layout: Layout, reading: &mut Reading<'_>) {
        for note in layout.notes.drain(..) {
            reading.note(note);
        }
        if let Some(at) = layout.position(&Use::Field(Column::Id)).filter(|_| self.has_row_numbers) {
            layout.uses[at] = Use::Qualifier("id".into());
            reading.note("the id column holds numbers, which are kept as a qualifier and do not name the statements");
        }
        let given_scale = reading.options.confidence_scale;
        self.rows.confidence_scale = given_scale.or(layout.has_percents.then_some(100.0));
        if self.rows.confidence_scale != given_scale {
            let note = Message::new("read the confidences as percentages, as their column's name says (");
            reading.note(note + Setting::ConfidenceScale.to([1]) + " keeps them)");
        }
        self.layout = layout;
    }

    #[inline]
    fn row(&mut self, record: &Record, reading: &mut Reading<'_>) -> Result<Result<(), Fault>> {
        if let Some(fault) = &record.fault {
            return Ok(Err(fault.clone()));
        }
        if record.names != self.keys || self.layout.uses.is_empty() {
            match Layout::of_keys(record) {
                Ok(layout) => self.adopt(layout, reading),
                Err(_) if record.names.is_empty() => {
                    return Ok(Err((0, "expected an object, as in the rows before".into())));
                }
                Err(why) => return Ok(Err((0, why.of_kind(ErrorKind::Columns)))),
            }
            self.keys.clone_from(&record.names);
        }
        match self.rows.read(&self.layout, record, &mut reading.builder) {
            Ok((row, is_half)) => reading.push_row(row, record.line, is_half).and_then(|()| reading.end_row()).map(Ok),
            Err(fault) => Ok(Err(fault)),
        }
    }

    /// Looks through this row and all later ones for a date that shows whether the day or the month comes first.
    fn search_date_order(&mut self, text: &mut Text<'_>, current: &Record) -> Result<()> {
        let (mut rest, mut records) = (text.fork(&self.rows.options.spool_directory)?, self.records.clone());
        let (mut record, dates) = (current.clone(), &mut self.rows.dates);
        dates.has_searched = true;
        loop {
            let keyed = (record.names != self.keys).then(|| Layout::of_keys(&record).unwrap_or_default());
            let layout = keyed.as_ref().unwrap_or(&self.layout);
            let is_time = |at: &usize| match layout.uses.get(*at) {
                Some(meant) => matches!(meant, Use::Field(column) if column.is_time()),
                None => layout.has_pairs,
            };
            for at in (0..record.len()).filter(is_time) {
                dates.learn(record.cell(at));
            }
            if dates.format.is_some() || !records.next(&mut rest, &mut record).unwrap_or(false) {
                return Ok(());
            }
        }
    }

    fn read(mut self, text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<()> {
        let (mut record, mut comments, mut first_comment) = (Record::default(), 0, None);
        while self.records.advance(text, &mut record)? {
            let is_header = |header: &Record| header.cell(0) == record.cell(0) && header.cells().eq(record.cells());
            let is_title =
                record.number < self.layout.first_row && (record.fault.is_none() || self.layout.header.is_some());
            // Files that were joined repeat their header.
            if self.layout.header.as_ref().is_some_and(|header| is_title || is_header(header)) {
                continue;
            }
            if record.names.is_empty() && record.is_blank() {
                if record.filled() >= 3 {
                    comments += 1;
                    first_comment.get_or_insert(record.line);
                }
                continue;
            } else if is_title {
                continue;
            }
            let mut outcome = self.row(&record, reading)?;
            if outcome.is_err() && self.rows.dates.needs_search() {
                reading.builder.undo();
                self.search_date_order(text, &record)?;
                outcome = self.row(&record, reading)?;
            }
            if let Err((cell, mut why)) = outcome {
                let may_be_header = record.number == self.layout.first_row && self.layout.header.is_none();
                if may_be_header && record.len() > 3 && !record.written().contains(|c: char| c.is_ascii_digit()) {
                    why = why + ". If this line is a header, say so with " + Setting::Header;
                }
                if let Some(place) = self.records.place() {
                    why = Message::new(place) + ": " + why;
                }
                reading
                    .reject(Diagnostic::new(why).on_line(record.line).in_column(cell as u64 + 1), record.written())?;
            }
        }
        if let Some(line) = first_comment {
            let comments = counted(comments, "comment");
            reading.note(format!(
                "skipped {comments} with the cells of a row, from line {line} (to load one, put its first cell in quotes)"
            ));
        }
        let used = self.rows.used;
        let unless_raw = |note: &str| Message::new(note) + " (" + Setting::Raw + " keeps them)";
        let notes = [
            used.escapes.then(|| unless_raw("read \\t, \\n, \\r and \\\\ in cells as escapes")),
            used.decimal_commas.then(|| unless_raw("read commas in numbers as decimal commas")),
            used.decimal_points
                .then(|| "read points in numbers such as 1.234 as decimal points, not as thousands".into()),
            used.null_words.then(|| unless_raw("read cells such as NULL and NA as empty, except in the triple")),
            self.rows.dates.note(reading.options).map(Message::new),
            self.records.note().map(Message::new),
        ];
        for note in notes.into_iter().flatten() {
            reading.note(note);
        }
        Ok(())
    }
}
