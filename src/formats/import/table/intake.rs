//! Takes a table's records one by one, once its first ones have settled how they are read.

use super::dialect::{Dialect, Signs, Syntax};
use super::keys::{Keys, Known};
use super::layout::{Detected, Layout};
use super::map::Paths;
use super::names::Use;
use super::obo;
use super::profile::is_integer;
use super::record::Record;
use super::row::{Fault, RowReader};
use crate::error::{Diagnostic, ErrorKind, Message, Result, Setting, counted};
use crate::formats::import::chunk::Builder;
use crate::formats::import::options::Conversion;
use crate::formats::import::reading::Reading;
use crate::model::{Column, Id};

/// Bad rows are more than a few, and the layout is to blame, from this many on if they are also a tenth of the rows.
const MANY_FAULTS: usize = 10;

pub(super) struct Table<'a> {
    syntax: Syntax,
    pub layout: Layout,
    paths: Paths,
    /// Where each row has keys: what they mean, and those that the layout was made for.
    keys: Option<Keys>,
    layout_keys: Vec<String>,
    has_row_numbers: bool,
    /// A row about an id may fill a field of the statement with that id.
    pub fills_fields: bool,
    pub rows: RowReader<'a>,
    /// The first rows of data.
    sample: Vec<Record>,
    /// How many comments have the cells of a row, and the line of the first.
    comments: (u64, u64),
}

impl<'a> Table<'a> {
    /// `sample` is the first records that are neither blank nor faulty.
    pub(super) fn settle(
        mut sample: Vec<Record>,
        syntax: Syntax,
        known: Known,
        reading: &mut Reading<'a>,
    ) -> Result<Self> {
        let options = reading.options;
        let in_file = |fault: Diagnostic| fault.in_file(&reading.name);
        let (keys, Detected { layout, paths, mapping }) = match sample.first() {
            Some(first) if !first.names.is_empty() => {
                sample.retain(|row| !row.names.is_empty());
                let (keys, detected) = Keys::detect(&sample, known, options).map_err(in_file)?;
                (Some(keys), detected)
            }
            Some(names) if syntax.has_schema => {
                (None, Layout::of_schema(names, &sample[1..], options).map_err(in_file)?)
            }
            Some(_) => (None, Layout::detect(&sample, options).map_err(in_file)?),
            None => (None, Detected::default()),
        };
        sample.retain(|row| row.number >= layout.first_row);
        if !sample.is_empty() {
            reading.show(mapping);
        }
        if let Some(header) = &layout.header {
            reading.preamble += &format!("{}\n", header.written());
        }
        let mut table = Self {
            syntax,
            layout: Layout::default(),
            paths,
            keys,
            layout_keys: Vec::new(),
            has_row_numbers: false,
            fills_fields: false,
            rows: RowReader::new(reading),
            sample,
            comments: (0, 0),
        };
        table.settle_dialect(&layout, reading);
        table.adopt(layout, reading);
        Ok(table)
    }

    fn settle_dialect(&mut self, layout: &Layout, reading: &mut Reading<'_>) {
        let options = reading.options;
        let sample = &*self.paths.follow_all(&self.sample);
        let mut signs = Signs::default();
        for rows in sample.chunk_by(|a, b| a.names == b.names) {
            let own = self.keys.as_ref().map(|keys| keys.layout(&rows[0].names).unwrap_or_default());
            signs.add(own.as_ref().unwrap_or(layout), rows);
        }
        self.rows.dialect = signs.dialect(self.syntax, sample, options);
        self.rows.dialect.lists |= !options.raw && layout.header.as_ref().is_some_and(|it| obo::recognises(it, sample));
        self.has_row_numbers = signs.has_row_numbers() && !self.syntax.has_numeric_ids;
        let is_numbered =
            |column| layout.cells(column, sample).next().is_some() && layout.cells(column, sample).all(is_integer);
        if options.entities.is_some() || self.syntax.has_edges || options.numbers_are_nodes.is_some() {
            return;
        }
        if signs.has_numeric_subjects() {
            let note = Message::new("some subjects are numbers, so numbers as objects are nodes too (");
            reading.note(note + Setting::Numbers.to(["literals"]) + " changes that)");
        }
        if Column::TRIPLE.into_iter().all(is_numbered) && options.relations.is_none() {
            let note = Message::new("all the nodes and predicates are numbers (") + Setting::Entities;
            reading.note(note + " and " + Setting::Relations + " replace them by names from files)");
        }
    }

    fn adopt(&mut self, mut layout: Layout, reading: &mut Reading<'_>) {
        for note in layout.notes.drain(..) {
            reading.note(note);
        }
        let options = reading.options;
        let is_numbering = self.has_row_numbers && !options.map.has(&Use::Field(Column::Id));
        if let Some(at) = layout.position(&Use::Field(Column::Id)).filter(|_| is_numbering) {
            layout.uses[at] = Use::Qualifier("id".into());
            reading.note("the id column holds numbers, which are kept as a qualifier and do not name the statements");
        }
        if self.rows.dialect.lists || self.syntax.has_edges {
            obo::mark_negation(&mut layout);
        }
        self.rows.confidence_scale = options.confidence_scale.or(layout.has_percents.then_some(100.0));
        if self.rows.confidence_scale != options.confidence_scale {
            let note = Message::new("read the confidences as percentages, as their column's name says (");
            reading.note(note + Setting::ConfidenceScale.to([1]) + " keeps them)");
        }
        // elkg's own exports have a column for every field, so their rows about ids are meant as statements.
        let is_export = layout.position(&Use::Asserted).is_some() || self.syntax.has_numeric_ids;
        self.rows.dialect.is_export = is_export;
        let has_ids = layout.position(&Use::Field(Column::Id)).is_some() || self.syntax.is_kgtk;
        self.fills_fields = has_ids && !is_export && options.conversion != Conversion::Nothing;
        self.layout = layout;
    }

    /// Whether the first rows left nothing to settle by, as when one row is very long.
    pub(super) fn is_unsettled(&self) -> bool {
        self.keys.is_none() && self.layout.uses.is_empty()
    }

    /// Whether a record is no title, header, comment or empty row.
    #[inline]
    pub(super) fn is_row(&mut self, record: &Record) -> bool {
        let is_header = |header: &Record| header.cell(0) == record.cell(0) && header.cells().eq(record.cells());
        let is_title =
            record.number < self.layout.first_row && (record.fault.is_none() || self.layout.header.is_some());
        // Files that were joined repeat their header.
        if self.layout.header.as_ref().is_some_and(|header| is_title || is_header(header)) {
            return false;
        }
        let is_blank = record.names.is_empty() && record.is_blank();
        if is_blank && record.filled() >= 3 {
            self.comments = (self.comments.0 + 1, if self.comments.0 == 0 { record.line } else { self.comments.1 });
        }
        !is_blank && !is_title
    }

    /// Adds a row to the load, or says what is wrong with it.
    #[inline]
    pub(super) fn take(&mut self, record: &Record, reading: &mut Reading<'_>) -> Result<Result<(), Fault>> {
        let record = &*self.paths.follow_if_any(record);
        if let Some(fault) = &record.fault {
            return Ok(Err(fault.clone()));
        }
        if record.names != self.layout_keys || record.names.is_empty() && self.keys.is_some() {
            match self.layout_of_keys(record) {
                Ok(layout) => self.adopt(layout, reading),
                Err(why) => return Ok(Err((0, why))),
            }
            self.layout_keys.clone_from(&record.names);
        }
        let qualifiers = reading.builder.chunk.qualifiers.len();
        let (row, is_half) = match self.rows.read(&self.layout, record, &mut reading.builder) {
            Ok(read) => read,
            Err(fault) => return Ok(Err(fault)),
        };
        let may_fill = self.fills_fields && reading.builder.chunk.qualifiers.len() == qualifiers && !row.has_mk();
        let filling = may_fill.then(|| self.rows.filling(&self.layout, record, &mut reading.builder)).flatten();
        reading.push_row(row, record.line, is_half)?;
        if let Some(entry) = reading.builder.chunk.entries.last_mut().filter(|_| row[Column::Nested] == Id::NONE) {
            entry.filling = filling;
        }
        reading.end_row().map(Ok)
    }

    fn layout_of_keys(&self, record: &Record) -> Result<Layout, Message> {
        match &self.keys {
            Some(_) if record.names.is_empty() => Err("expected an object, as in the rows before".into()),
            Some(keys) => keys.layout(&record.names),
            None => Err("expected an array, as in the rows before".into()),
        }
    }

    /// Looks in a record for a date that shows whether the day or the month comes first. Says whether that is known now.
    pub(super) fn learn_date_order(&mut self, record: &Record) -> bool {
        let record = &self.paths.follow_if_any(record);
        let own = (record.names != self.layout_keys).then(|| self.layout_of_keys(record).unwrap_or_default());
        let layout = own.as_ref().unwrap_or(&self.layout);
        for at in (0..record.len()).filter(|at| layout.uses.get(*at).map_or(layout.has_pairs, Use::is_time)) {
            self.rows.dates.learn(record.cell(at));
        }
        self.rows.dates.format.is_some()
    }

    /// Looks for such a date in the first rows only, where the later ones cannot be searched.
    #[cfg(feature = "arrow")]
    pub(super) fn learn_date_order_from_sample(&mut self) {
        let sample = std::mem::take(&mut self.sample);
        self.rows.dates.has_searched = sample.iter().any(|record| self.learn_date_order(record));
        self.sample = sample;
    }

    /// Whether so many of the first rows are bad that skipping them is no remedy.
    fn has_many_faults(&mut self) -> bool {
        let mut scratch = Builder::default();
        let mut faults = 0;
        for record in &self.sample {
            let record = &self.paths.follow_if_any(record);
            let own = self.keys.as_ref().map(|keys| keys.layout(&record.names));
            let is_good = match own.as_ref().map_or(Ok(&self.layout), Result::as_ref) {
                Ok(layout) => record.fault.is_none() && self.rows.read(layout, record, &mut scratch).is_ok(),
                Err(_) => false,
            };
            faults += usize::from(!is_good);
            scratch.undo();
        }
        self.sample.is_empty() || faults * 2 > self.sample.len() || faults >= MANY_FAULTS.max(self.sample.len() / 10)
    }

    /// Stops the load at a bad row, or skips it. `place` says which row it is, where its line may not.
    pub(super) fn reject(
        &mut self,
        record: &Record,
        fault: Fault,
        place: Option<String>,
        reading: &mut Reading<'_>,
    ) -> Result<()> {
        let (cell, mut why) = fault;
        let may_be_header = record.number == self.layout.first_row && self.layout.header.is_none();
        if may_be_header && record.len() > 3 && !record.written().contains(|c: char| c.is_ascii_digit()) {
            why = why + ". If this line is a header, say so with " + Setting::Header;
        }
        let guessed = self.layout.guessed.contains(&cell).then(|| self.layout.uses[cell].name());
        if let Some(field) = guessed {
            why =
                why + format!(". If this column is no {field}, say so with ") + Setting::Map.to([format!("{field}=")]);
        }
        if let Some(place) = place {
            why = Message::new(place) + ": " + why;
        }
        let fault = Diagnostic::new(why).on_line(record.line).in_column(cell as u64 + 1);
        // A late weight past 1 shows that the earlier ones were no confidences either.
        let is_layout_wrong = guessed.is_some() && fault.kind() == ErrorKind::ConfidenceOutOfRange;
        if !reading.options.skip_errors && (is_layout_wrong || self.has_many_faults()) {
            return Err(fault.into());
        }
        reading.reject(fault, record.written())
    }

    /// Tells the user what was assumed of the rows.
    pub(super) fn finish(self, reading: &mut Reading<'_>) {
        if let (count @ 1.., line) = self.comments {
            let comments = counted(count, "comment");
            reading.note(format!(
                "skipped {comments} with the cells of a row, from line {line} (to load one, put its first cell in quotes)"
            ));
        }
        let Dialect { escapes, decimal_commas, decimal_points, null_words, float_ids, .. } = self.rows.used;
        let unless_raw = |note: &str| Message::new(note) + " (" + Setting::Raw + " keeps them)";
        let negated = counted(self.rows.negated, "row");
        let notes = [
            escapes.then(|| unless_raw("read \\t, \\n, \\r and \\\\ in cells as escapes")),
            decimal_commas.then(|| unless_raw("read commas in numbers as decimal commas")),
            decimal_points.then(|| "read points in numbers such as 1.234 as decimal points, not as thousands".into()),
            null_words.then(|| unless_raw("read cells such as NULL and NA as empty, except in the triple")),
            float_ids.then(|| unless_raw("read nodes such as 2.0 as 2, as the other end spells them")),
            (self.rows.negated > 0).then(|| format!("found {negated} that a column negates: none is asserted").into()),
        ];
        for note in notes.into_iter().flatten().chain(self.rows.dates.notes(reading.options).map(Message::new)) {
            reading.note(note);
        }
    }
}
