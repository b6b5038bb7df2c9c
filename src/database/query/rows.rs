//! The rows of a `SELECT`.

use std::fmt::{self, Write as _};
use std::io::Write;
use std::ops::Index;
use std::sync::Arc;

use serde::de::value::{Error as SerdeError, MapDeserializer, SeqDeserializer};
use serde::de::{Deserializer, Visitor};
use serde::{Deserialize, forward_to_deserialize_any};

#[cfg(feature = "arrow")]
use super::arrow::Columns;
use super::batches::Batches;
use super::buffered::Buffered;
use super::value::Value;
use crate::engine::{Solutions, Worker};
use crate::error::{Error, Result};
use crate::formats::results::{Cell, Delimited, ResultFormat, ResultWriter};
use crate::formats::spreadsheet::is_plain;
use crate::model::{Prefixes, confidence, digits};
use crate::storage::{Id, KeyParts, Keys, Table};

/// The rows of a `SELECT`, worked out as they are read. They all come from one snapshot. None follows an error.
pub struct Rows {
    /// Until the last row or an error.
    solutions: Option<Box<Solutions>>,
    names: Arc<[String]>,
    prefixes: Arc<Prefixes>,
    batch: Table,
    next_row: usize,
}

/// Appends the text of an id that holds a number or a time in itself, and says which kind of cell that is.
#[inline(always)]
fn push_inline(id: Id, out: &mut String) -> Option<fn(&str) -> Cell<'_>> {
    if let Some(value) = id.as_confidence() {
        confidence::write(value, out);
    } else if let Some(value) = id.as_integer() {
        out.push_str(itoa::Buffer::new().format(value));
    } else {
        match id.as_common_year() {
            Some(year) => digits::push_four(year, out),
            None => _ = write!(out, "{}", id.as_time()?),
        }
        return Some(|text| Cell::Time(text));
    }
    Some(|text| Cell::Number(text))
}

/// Hands `write` the plain value of any other id, without making a term of it where that can be avoided.
#[inline(always)]
fn with_cell(id: Id, worker: &mut Worker, write: impl FnOnce(Cell<'_>)) -> Result<()> {
    match worker.key(id)?.map(Keys::parts) {
        Some(KeyParts::Node(text)) => write(Cell::Node(text)),
        Some(KeyParts::String(text)) => write(Cell::Text(text)),
        _ if !id.is_bound() => write(Cell::Unbound),
        _ => write(Cell::of(&worker.term(id)?, &mut String::new())),
    }
    Ok(())
}

fn write_cells(
    solutions: &mut Solutions,
    start: (Table, usize),
    width: usize,
    writer: &mut ResultWriter<&mut dyn Write>,
) -> Result<()> {
    let (mut next, mut spare) = (Some(start), String::new());
    while let Some((batch, first)) = next {
        for row in first..batch.len {
            solutions.worker.read_ahead(&batch, row);
            for id in (0..width).map(|column| batch.get(column, row)) {
                spare.clear();
                match push_inline(id, &mut spare) {
                    Some(cell) => writer.cell(cell(&spare)),
                    None => with_cell(id, &mut solutions.worker, |cell| writer.cell(cell))?,
                }
            }
            writer.end_row()?;
        }
        next = solutions.next_batch()?.map(|batch| (batch, 0));
    }
    Ok(())
}

impl Rows {
    pub(crate) fn new(solutions: Solutions, prefixes: Arc<Prefixes>) -> Self {
        let names = solutions.names().clone();
        Self { solutions: Some(Box::new(solutions)), names, prefixes, batch: Table::default(), next_row: 0 }
    }

    /// The names of the columns, without `?`.
    pub fn columns(&self) -> &[String] {
        &self.names
    }

    /// The rows that are left, as batches of columns.
    pub fn batches(self) -> Batches {
        Batches::resume(self.names, self.solutions, &self.batch, self.next_row)
    }

    /// The rows that are left, kept so that they can be read again.
    pub fn buffered(mut self) -> Buffered {
        self.take_buffered()
    }

    fn take_buffered(&mut self) -> Buffered {
        let types = self.solutions.as_ref().map(|solutions| solutions.types.clone()).unwrap_or_default();
        let producer = self.solutions.take().map(|solutions| solutions as _);
        Buffered::new(self.names.clone(), types, self.prefixes.clone(), producer)
            .starting_with(&self.batch, self.next_row)
    }

    /// Writes the rows that are left, and returns their number. `out` needs no buffer.
    ///
    /// Parquet and Arrow begin only once the last row is known. Many rows wait in the system's temporary directory.
    pub fn write(&mut self, mut out: impl Write, format: ResultFormat) -> Result<u64> {
        #[cfg(feature = "arrow")]
        if let Some(container) = format.container() {
            let mut rest = self.take_buffered();
            let Some(producer) = &mut rest.producer else { return rest.write(out, format) };
            return Columns { names: &rest.names, types: &rest.types }.write(
                rest.held,
                &mut **producer,
                &mut out,
                container,
            );
        }
        let (solutions, start) = (self.solutions.take(), (std::mem::take(&mut self.batch), self.next_row));
        let width = self.names.len();
        match (solutions, Delimited::of(format)) {
            (Some(mut solutions), Some(style)) => {
                solutions.write_lines((style.header(&self.names), start), &mut out, |batch, row, worker, line| {
                    let first = line.len();
                    for column in 0..width {
                        style.separate(column, line);
                        let id = batch.get(column, row);
                        if let Some(name) = worker.reader.short_name(id).filter(|name| name.is_word(is_plain)) {
                            name.push(line);
                        } else if id.is_term() || push_inline(id, line).is_none() {
                            with_cell(id, worker, |cell| style.push(cell, line))?;
                        }
                    }
                    style.end_row(first, line);
                    Ok(())
                })
            }
            (solutions, _) => {
                let mut writer = ResultWriter::new(&mut out as &mut dyn Write, format, &self.names, &self.prefixes);
                solutions.map_or(Ok(()), |mut solutions| write_cells(&mut solutions, start, width, &mut writer))?;
                writer.finish()
            }
        }
    }

    fn read(&mut self) -> Result<Option<Row>> {
        let Some(solutions) = &mut self.solutions else { return Ok(None) };
        if self.next_row == self.batch.len {
            let Some(batch) = solutions.next_batch()? else { return Ok(None) };
            (self.batch, self.next_row) = (batch, 0);
        }
        let ids = (0..self.names.len()).map(|column| self.batch.get(column, self.next_row));
        let values = ids
            .map(|id| id.is_bound().then(|| solutions.worker.term(id)).transpose().map(Value))
            .collect::<Result<_>>()?;
        self.next_row += 1;
        Ok(Some(Row { names: self.names.clone(), values }))
    }
}

impl Iterator for Rows {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Self::Item> {
        let row = self.read().transpose();
        if !matches!(row, Some(Ok(_))) {
            self.solutions = None;
        }
        row
    }
}

impl fmt::Debug for Rows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").field("columns", &self.names).finish_non_exhaustive()
    }
}

/// One solution. Index it by a column's name or number, which must exist, or use [`get`](Self::get).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Row {
    names: Arc<[String]>,
    values: Vec<Value>,
}

impl Row {
    /// The value in the column with this name, if there is such a column.
    pub fn get(&self, name: &str) -> Option<&Value> {
        let name = name.strip_prefix('?').unwrap_or(name);
        self.names.iter().zip(&self.values).find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    /// The values, in the order of the columns.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// Fills a struct by the names of the columns, or a tuple by their order. An unbound value is `None`.
    ///
    /// ```
    /// #[derive(serde::Deserialize)]
    /// struct Job { who: String, sure: f64, since: Option<elkg::Time> }
    /// # let directory = tempfile::tempdir().unwrap();
    /// let db = elkg::Database::open(directory.path())?;
    /// db.execute("INSERT { worksAt[0.8](alice, acme) }")?;
    /// for row in db.select("SELECT * WHERE { worksAt[?sure,(?since,)](?who, acme) }")? {
    ///     let job: Job = row?.deserialize()?;
    ///     assert_eq!((job.who.as_str(), job.sure, job.since), ("alice", 0.8, None));
    /// }
    /// # Ok::<(), elkg::Error>(())
    /// ```
    pub fn deserialize<'a, T: Deserialize<'a>>(&'a self) -> Result<T> {
        T::deserialize(Fields(self)).map_err(|why| Error::input(format!("the row does not fit: {why}")))
    }
}

impl Index<&str> for Row {
    type Output = Value;

    fn index(&self, name: &str) -> &Value {
        self.get(name).unwrap_or_else(|| panic!("the query selects no ?{name}"))
    }
}

impl Index<usize> for Row {
    type Output = Value;

    fn index(&self, column: usize) -> &Value {
        &self.values[column]
    }
}

struct Fields<'a>(&'a Row);

impl<'a> Deserializer<'a> for Fields<'a> {
    type Error = SerdeError;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        let Row { names, values } = self.0;
        MapDeserializer::new(names.iter().zip(values).map(|(name, value)| (name.as_str(), value.named(name))))
            .deserialize_any(visitor)
    }

    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> Result<V::Value, SerdeError> {
        let Row { names, values } = self.0;
        SeqDeserializer::new(names.iter().zip(values).map(|(name, value)| value.named(name))).deserialize_any(visitor)
    }

    fn deserialize_tuple<V: Visitor<'a>>(self, _: usize, visitor: V) -> Result<V::Value, SerdeError> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'a>>(self, _: &str, _: usize, visitor: V) -> Result<V::Value, SerdeError> {
        self.deserialize_seq(visitor)
    }

    forward_to_deserialize_any! {
        <W: Visitor<'a>>
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
        newtype_struct map struct enum identifier ignored_any
    }
}
