//! Turns the cells of a record into a row of ids.

use std::borrow::Cow;

use serde_json::value::RawValue;

use super::dialect::{Dialect, whole_part};
use super::kgtk;
use super::layout::Layout;
use super::names::{OBJECT, PREDICATE, Use};
use super::record::{Record, json_cell, surplus};
use crate::error::{ErrorKind, Message, Setting, quoted};
use crate::formats::import::chunk::Builder;
use crate::formats::import::options::Options;
use crate::formats::import::reading::Reading;
use crate::formats::import::values::{self, DateOrder, Fitted};
use crate::formats::import::vocabulary::Meaning;
use crate::formats::spreadsheet;
use crate::model::vocab::{rdf, xsd};
use crate::model::{Column, Field, Id, Literal, Prefixes, Row, Term, Time, VIA, bare_datatype};
use crate::syntax::cell::Cell;
use crate::syntax::{self, Parser};

/// The number of a cell, from 0, and what is wrong with it.
pub(super) type Fault = (usize, Message);

pub(super) struct RowReader<'a> {
    pub options: &'a Options,
    pub prefixes: Prefixes,
    pub dialect: Dialect,
    /// The conventions that have changed a cell.
    pub used: Dialect,
    pub dates: DateOrder,
    pub confidence_scale: Option<f64>,
    /// How many rows a column has negated.
    pub negated: u64,
}

/// How databases and statistics programs write an empty cell. Other letter cases are too often names.
fn is_null_word(cell: &str) -> bool {
    matches!(cell, "NULL" | "null" | "NA" | "N/A" | "n/a" | "#N/A" | "NaN" | "None" | "\\N")
}

fn is_open_end(cell: &str) -> bool {
    ["present", "now", "ongoing", "current", "open", "infinity", ".."]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}

impl<'a> RowReader<'a> {
    pub(super) fn new(reading: &Reading<'a>) -> Self {
        Self {
            options: reading.options,
            prefixes: reading.findings.prefixes.clone(),
            dialect: Dialect::default(),
            used: Dialect::default(),
            dates: DateOrder::new(reading.options.time_format),
            confidence_scale: None,
            negated: 0,
        }
    }

    #[inline]
    fn cell<'c>(&self, record: &'c Record, at: usize) -> &'c str {
        if self.dialect.padding { record.cell(at).trim() } else { record.cell(at) }
    }

    /// A cell without the protection that it was written with.
    #[inline]
    fn text<'c>(&mut self, cell: &'c str) -> Cow<'c, str> {
        let mut text = cell;
        if self.dialect.guards && cell.starts_with('\'') {
            text = spreadsheet::unguard(cell);
        }
        if !self.dialect.escapes {
            return Cow::Borrowed(text);
        }
        let text = spreadsheet::unescape_tsv(text);
        self.used.escapes |= matches!(text, Cow::Owned(_));
        text
    }

    #[inline]
    fn is_empty(&mut self, cell: &str) -> bool {
        let is_null_of_pandas = !self.dialect.is_export && matches!(cell, "<NA>" | "NaT");
        let is_null = self.dialect.null_words && (is_null_word(cell) || is_null_of_pandas);
        self.used.null_words |= is_null;
        cell.is_empty() || is_null
    }

    #[inline]
    pub(super) fn resource(&mut self, cell: &str, column: Column, out: &mut Builder) -> Result<Id, Message> {
        match Cell::read(&self.text(cell), &self.prefixes) {
            Cell::Node(text) => Ok(out.node(&text)?),
            Cell::Bare(text, _) => Ok(out.node(text)?),
            Cell::Other(term @ Term::Blank(_)) if column != Column::Predicate => Ok(out.term(&term)?),
            Cell::Other(_) if cell.starts_with("\"{") => {
                let why = format!("the {} is an object of JSON: name the key within it, as in ", column.name());
                Err(Message::new(why) + Setting::Map.to([format!("{}=KEY.name", column.name())]))
            }
            Cell::Other(_) => {
                Err(format!("the {} {} must be a node: write a name between `<` and `>`", column.name(), quoted(cell))
                    .into())
            }
        }
    }

    /// The node in a record's cell.
    #[inline]
    pub(super) fn node(
        &mut self,
        record: &Record,
        at: usize,
        column: Column,
        out: &mut Builder,
    ) -> Result<Id, Message> {
        self.named_node(self.cell(record, at), record.is_text(at), column, out)
    }

    /// The node in a cell. With `is_text`, the cell is its name and is not read as a term.
    #[inline]
    pub(super) fn named_node(
        &mut self,
        mut cell: &str,
        is_text: bool,
        column: Column,
        out: &mut Builder,
    ) -> Result<Id, Message> {
        let names = match column {
            Column::Subject | Column::Object => &self.options.entities,
            Column::Predicate => &self.options.relations,
            _ => &None,
        };
        if let Some(whole) = (self.dialect.float_ids || names.is_some()).then(|| whole_part(cell)).flatten() {
            self.used.float_ids |= names.is_none();
            cell = whole;
        }
        match names {
            Some(names) => self.resource(names.name(cell)?, column, out),
            None if is_text => Ok(out.node(cell)?),
            None => self.resource(cell, column, out),
        }
    }

    /// The predicate and the object that a named cell gives to a statement about its row or its node.
    pub(super) fn property(
        &mut self,
        name: &str,
        record: &Record,
        at: usize,
        out: &mut Builder,
    ) -> Result<(Id, Id), Message> {
        let object = match record.is_text(at) {
            true => out.typed(record.cell(at), xsd::STRING)?,
            false => self.value(self.cell(record, at), false, out)?,
        };
        Ok((self.resource(name, Column::Predicate, out)?, object))
    }

    /// The number that a cell with a decimal comma spells.
    fn local_number(&mut self, cell: &str) -> Result<Option<String>, Message> {
        if values::has_thousands_points(cell) {
            if !self.dialect.decimal_points || cell.contains(',') {
                let why =
                    " has a point that could mark thousands, in a file with decimal commas: write it without one (";
                return Err(Message::new(quoted(cell)) + why + Setting::Raw + " keeps numbers as they are)");
            }
            self.used.decimal_points = true;
        }
        let number = values::with_decimal_point(cell).filter(|number| bare_datatype(number).is_some());
        self.used.decimal_commas |= number.is_some();
        Ok(number)
    }

    #[inline]
    pub(super) fn value(&mut self, cell: &str, numbers_are_nodes: bool, out: &mut Builder) -> Result<Id, Message> {
        if self.dialect.kgtk
            && let Some(literal) = kgtk::literal(cell)?
        {
            return Ok(out.term(&literal)?);
        }
        let pointed = if self.dialect.decimal_commas { self.local_number(cell)? } else { None };
        let cell = pointed.as_deref().unwrap_or(cell);
        match Cell::read(&self.text(cell), &self.prefixes) {
            Cell::Node(text) => Ok(out.node(&text)?),
            Cell::Bare(text, xsd::INTEGER | xsd::DECIMAL | xsd::DOUBLE) if numbers_are_nodes => Ok(out.node(text)?),
            Cell::Bare(text, datatype) => Ok(out.typed(text, datatype)?),
            Cell::Other(term) => Ok(out.term(&term)?),
        }
    }

    fn literal(&mut self, cell: &str, datatype: &str, language: &str) -> Result<Term, Message> {
        let text = self.text(cell);
        let datatype = Cell::read(datatype, &self.prefixes).into_term(false);
        match (datatype.text().filter(|_| matches!(datatype, Term::Node(_))), language) {
            (Some(datatype), "") => Ok(Literal::typed(text, datatype).into()),
            (Some("" | rdf::LANG_STRING | rdf::DIR_LANG_STRING | xsd::STRING), _) => {
                Literal::in_language(text, language).map(Term::from).map_err(|error| error.to_string().into())
            }
            (Some(_), _) => Err("a literal has a language or a datatype, not both".into()),
            (None, _) => Err("the datatype must be a node".into()),
        }
    }

    #[inline]
    pub(super) fn field(&mut self, cell: &str, column: Column, out: &mut Builder) -> Result<Id, Message> {
        let fault = |why: Message| Message::new(format!("{} {} ", column.name(), quoted(cell))) + why;
        // A spreadsheet's user types an apostrophe to keep a date or a number as it is.
        let cell = cell.strip_prefix('\'').unwrap_or(cell);
        if column == Column::Confidence {
            let value = values::confidence(cell, self.confidence_scale).map_err(fault)?;
            return Ok(value.map_or(Id::NONE, Id::confidence));
        }
        Ok(self.time(cell, column).map_err(fault)?.map_or(Id::NONE, |time| out.time(time)))
    }

    /// An error ends a sentence that begins with the cell.
    #[inline]
    fn time(&mut self, cell: &str, column: Column) -> Result<Option<Time>, Message> {
        let why = match self.dates.read(cell) {
            Ok(time) => return Ok(time),
            Err(_) if column == Column::ValidTo && is_open_end(cell) => return Ok(None),
            Err(why) => why,
        };
        // A year that pandas has written with a decimal comma, or a time that is spelled as a literal.
        let time = match whole_part(cell) {
            Some(year) => self.dates.read(year).ok().flatten(),
            None => self.spelled_literal(cell).and_then(|term| Time::from_literal(term.text(), term.datatype())),
        };
        time.map(Some).ok_or_else(|| why.in_table() + self.dates.contradiction(cell).unwrap_or_default())
    }

    fn spelled_literal(&self, cell: &str) -> Option<Literal> {
        let own = self.dialect.kgtk.then(|| kgtk::literal(cell).ok()?).flatten();
        match own.unwrap_or_else(|| Cell::read(cell, &self.prefixes).into_term(true)) {
            Term::Literal(literal) => Some(literal),
            _ => None,
        }
    }

    /// The last unit of time before the one in a cell.
    fn exclusive_end(&mut self, cell: &str, out: &mut Builder) -> Result<Id, Message> {
        let end = self
            .time(cell, Column::ValidTo)
            .map_err(|why| Message::new(format!("invalid_at {} ", quoted(cell))) + why)?;
        let last = end.map(|end| Time::from_unit(end.precision(), end.unit() - 1));
        last.map_or(Ok(Id::NONE), |last| Ok(Time::from_year(last.year()).map(|_| out.time(last))?))
    }

    /// The field that the vocabulary has for the predicate in a cell.
    pub(super) fn field_of(&self, predicate: &str) -> Option<Field> {
        let predicate = Cell::read(predicate, &self.prefixes).into_term(false);
        let Meaning::Field(field) = self.options.vocabulary.meaning(predicate.text()?)? else { return None };
        Some(field)
    }

    /// The field that a row would fill, and with what, if its subject is a statement's id.
    pub(super) fn filling(&mut self, layout: &Layout, record: &Record, out: &mut Builder) -> Option<(Column, Id)> {
        let [predicate, object] =
            [PREDICATE, OBJECT].map(|role| layout.position(&role).map(|at| self.cell(record, at)));
        let field = self.field_of(predicate?)?;
        let literal = self.spelled_literal(object?).unwrap_or_else(|| Literal::string(object.unwrap_or_default()));
        let value = match values::fit(Meaning::Field(field), literal.text(), literal.datatype(), self.options)? {
            Fitted::Confidence(value) => Id::confidence(value),
            Fitted::Time(time) => out.time(time),
        };
        Some((field.column(), value))
    }

    fn via(&mut self, cell: &str, out: &mut Builder) -> Option<Id> {
        let line = format!("p(s, o) VIA {cell}");
        let pattern = Parser::new(&line, &self.prefixes, syntax::Dialect::Data).data().ok()?.pop()?;
        Some(out.via(&pattern.into_statement()?)).filter(|id| *id != Id::NONE)
    }

    fn qualifier(&mut self, predicate: &str, cell: &str, as_node: bool, out: &mut Builder) -> Result<(), Message> {
        let qualifier = (self.resource(predicate, Column::Predicate, out)?, self.value(cell, as_node, out)?);
        out.chunk.qualifiers.push(qualifier);
        Ok(())
    }

    /// Adds a qualifier for each item of an array of JSON.
    fn list(&mut self, predicate: &str, json: &str, out: &mut Builder) -> Result<(), Message> {
        let unreadable = |_| Message::new(format!("the list {} is nested too deeply", quoted(json)));
        for item in serde_json::from_str::<Vec<&RawValue>>(json).map_err(unreadable)? {
            let item = json_cell(item).map_err(unreadable)?;
            let item = if self.dialect.padding { item.trim() } else { &item };
            if !item.is_empty() {
                self.qualifier(predicate, item, false, out)?;
            }
        }
        Ok(())
    }

    /// Reads the cells from `first` on as qualifiers and their values. Says whether one end of a period is all
    /// that they gave.
    fn pairs(&mut self, record: &Record, first: usize, row: &mut Row, out: &mut Builder) -> Result<bool, Fault> {
        let mut count = 0;
        let had_mk = row.has_mk();
        for at in (first..record.len()).step_by(2) {
            let (name, cell) = match (self.cell(record, at), self.cell(record, at + 1)) {
                ("", "") => continue,
                ("", cell) => {
                    return Err((at, format!("the value {} has no qualifier before it", quoted(cell)).into()));
                }
                (name, "") => return Err((at + 1, format!("the qualifier {} has no value", quoted(name)).into())),
                pair => pair,
            };
            count += 1;
            let predicate = Cell::read(name, &self.prefixes).into_term(false);
            let field = match self.options.vocabulary.meaning(predicate.text().unwrap_or_default()) {
                Some(Meaning::Field(field)) => Some(field),
                Some(Meaning::Interval) if row[Column::ValidFrom] == Id::NONE => Some(Field::ValidFrom),
                Some(Meaning::Interval) => Some(Field::ValidTo),
                None => None,
            };
            if let Some(column) = field.map(Field::column).filter(|column| row[*column] == Id::NONE) {
                let value = Cell::read(cell, &self.prefixes).into_term(true);
                match self.field(value.text().unwrap_or(cell), column, out) {
                    Ok(id) => {
                        row[column] = id;
                        continue;
                    }
                    // A time that an option would settle is refused, and any other misfit is kept as a qualifier.
                    Err(why) if self.dates.needs_search() || why.kind() == ErrorKind::AmbiguousTime => {
                        return Err((at + 1, why));
                    }
                    Err(_) => {}
                }
            }
            self.qualifier(name, cell, self.dialect.numbers_are_nodes, out).map_err(|why| (at + 1, why))?;
        }
        Ok(count == 1 && !had_mk && row[Column::ValidFrom] != row[Column::ValidTo])
    }

    /// Whether an object is read as a subject is.
    #[inline]
    pub(super) fn is_object_node(&self, cell: &str) -> bool {
        self.options.entities.is_some() || self.dialect.float_ids && whole_part(cell).is_some()
    }

    /// Whether the numbers in a column with this use become literals.
    #[cfg(feature = "arrow")]
    #[inline]
    pub(super) fn takes_literals(&self, meant: &Use) -> bool {
        match meant {
            Use::Field(Column::Object) => !self.dialect.numbers_are_nodes && self.options.entities.is_none(),
            _ => matches!(meant, Use::Qualifier(_)),
        }
    }

    /// The row, with its qualifiers added to `out`, and whether it is one half of a period.
    #[inline]
    pub(super) fn read(&mut self, layout: &Layout, record: &Record, out: &mut Builder) -> Result<(Row, bool), Fault> {
        let mut row = Row::default();
        let qualifiers = out.chunk.qualifiers.len();
        let (mut object, mut datatype, mut language) = (0, "", "");
        for (at, meant) in layout.uses.iter().enumerate() {
            let cell = self.cell(record, at);
            let place = |why| (at, why);
            match meant {
                Use::Field(Column::Object) => object = at,
                Use::Field(column @ (Column::Subject | Column::Predicate)) if cell.is_empty() => {
                    return Err(place(lacks(*column, at, record)));
                }
                Use::Field(column @ (Column::Subject | Column::Predicate)) => {
                    row[*column] = self.node(record, at, *column, out).map_err(place)?;
                }
                _ if cell.is_empty() => {}
                Use::Field(column) if column.is_field() => {
                    row[*column] = self.field(cell, *column, out).map_err(place)?;
                }
                Use::ExclusiveEnd => row[Column::ValidTo] = self.exclusive_end(cell, out).map_err(place)?,
                Use::Skipped => {}
                Use::Padding(usual) if cell == usual => {}
                Use::Padding(usual) => {
                    let why = format!(
                        "{} is in a column that has only {usual} in the first rows, and so was left out",
                        quoted(cell)
                    );
                    return Err(place(Message::new(why) + ": name it with " + Setting::Columns));
                }
                _ if self.is_empty(cell) => {}
                Use::Field(column) => row[*column] = self.node(record, at, *column, out).map_err(place)?,
                Use::Datatype => datatype = cell,
                Use::Language => language = cell,
                Use::Asserted => match cell.to_lowercase().as_str() {
                    "true" | "yes" | "1" | "t" | "y" => {}
                    "false" | "no" | "0" | "f" | "n" => row.set_asserted(false),
                    _ => return Err(place(format!("asserted {} is neither true nor false", quoted(cell)).into())),
                },
                Use::Via => match self.via(cell, out) {
                    Some(id) => row.0[VIA] = id,
                    None => self.qualifier("via", cell, false, out).map_err(place)?,
                },
                Use::Negation(name) => {
                    if ["not", "true"].iter().any(|word| cell.eq_ignore_ascii_case(word)) {
                        row.set_asserted(false);
                        self.negated += 1;
                    }
                    self.qualifier(name, cell, false, out).map_err(place)?;
                }
                Use::Qualifier(name) if record.is_list(at) => self.list(name, cell, out).map_err(place)?,
                Use::Qualifier(name) if self.dialect.lists => {
                    for item in kgtk::items(cell) {
                        self.qualifier(name, item, false, out).map_err(place)?;
                    }
                }
                Use::Qualifier(name) => {
                    let qualifier = self.property(name, record, at, out).map_err(place)?;
                    out.chunk.qualifiers.push(qualifier);
                }
                Use::Unnamed => return Err(place(surplus(cell))),
            }
        }
        let cell = self.cell(record, object);
        row[Column::Object] = match (cell, datatype, language) {
            ("", "", "") => Err(lacks(Column::Object, object, record)),
            (_, "", "") if record.is_text(object) || self.is_object_node(cell) => {
                self.node(record, object, Column::Object, out)
            }
            (_, "", "") => self.value(cell, self.dialect.numbers_are_nodes, out),
            _ => self.literal(record.cell(object), datatype, language).and_then(|term| Ok(out.term(&term)?)),
        }
        .map_err(|why| (object, why))?;
        if let Some(predicate) = &self.options.predicate {
            row[Column::Predicate] = out.term(predicate).map_err(|why| (0, why.into()))?;
        }
        if layout.has_pairs {
            let is_half = self.pairs(record, layout.uses.len(), &mut row, out)?;
            let is_plain = out.chunk.qualifiers.len() == qualifiers && row[Column::Id] == Id::NONE;
            return Ok((row, is_half && is_plain && row.is_asserted()));
        }
        match (layout.uses.len()..record.len()).find(|at| !record.cell(*at).is_empty()) {
            Some(at) => Err((at, surplus(record.cell(at)))),
            None => Ok((row, false)),
        }
    }
}

fn lacks(column: Column, at: usize, record: &Record) -> Message {
    if at < record.len() {
        return format!("the {} is empty", column.name()).into();
    }
    format!("the row has no {}: {} is all that it has", column.name(), quoted(record.written())).into()
}
