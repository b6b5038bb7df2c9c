//! The short way from a row of typed cells to a row of ids.
//!
//! It takes only good rows of the usual kind, and gives for them just what `row` gives for their text. At anything else
//! it gives up, which is what `None` means throughout this file.

use super::spelling::TypedColumn;
use crate::formats::import::chunk::Builder;
use crate::formats::import::table::layout::Layout;
use crate::formats::import::table::names::{PREDICATE, Use};
use crate::formats::import::table::row::RowReader;
use crate::formats::import::typed::{Cells, Value};
use crate::formats::import::values;
use crate::model::{Column, Id, Row, confidence};

/// The entries of a dictionary are remembered if it has at most this many for each row of its batch.
const ENTRIES_A_ROW: usize = 4;
/// With more entries, few of them would come twice in a chunk.
const MOST_ENTRIES: usize = 1 << 18;
/// A longer list is left to the code that limits a cell's length.
const MOST_ITEMS: usize = 100_000;

/// An id that holds for as long as the builder's era lasts.
#[derive(Clone, Copy, Default)]
struct Remembered {
    era: u64,
    id: Id,
}

impl Remembered {
    #[inline]
    fn get_or(&mut self, out: &mut Builder, make: impl FnOnce(&mut Builder) -> Option<Id>) -> Option<Id> {
        if self.id == Id::NONE || self.era != out.era {
            *self = Self { id: make(out)?, era: out.era };
        }
        Some(self.id)
    }
}

/// A column that has a use, with the ids that the current chunk has for it.
struct Source<'c, 'a> {
    meant: &'c Use,
    cells: &'c Cells<'a>,
    /// One for each entry of its dictionary.
    entries: Vec<Remembered>,
    /// Its name, as the predicate of a qualifier.
    name: Remembered,
}

pub(super) struct Direct<'c, 'a> {
    sources: Vec<Source<'c, 'a>>,
    /// The predicates, if a row about an id may fill a field.
    fillers: Option<&'c Cells<'a>>,
    /// The predicate that the options give to every row.
    predicate: Remembered,
    text: String,
}

impl<'c, 'a> Direct<'c, 'a> {
    /// For a batch of this many rows. Pairs and paths are read only from records.
    pub(super) fn new(
        layout: &'c Layout,
        fills_fields: bool,
        columns: &'c [TypedColumn<'a>],
        rows: usize,
    ) -> Option<Self> {
        if layout.has_pairs || layout.uses.len() > columns.len() {
            return None;
        }
        let source = |(at, column): (usize, &'c TypedColumn<'a>)| {
            let remembered = match column.cells {
                Cells::Coded { count, .. } if count <= MOST_ENTRIES && count <= rows.saturating_mul(ENTRIES_A_ROW) => {
                    count
                }
                _ => 0,
            };
            Source {
                meant: layout.uses.get(at).unwrap_or(&Use::Unnamed),
                cells: &column.cells,
                entries: vec![Remembered::default(); remembered],
                name: Remembered::default(),
            }
        };
        let sources = columns.iter().enumerate().map(source).filter(|source| *source.meant != Use::Skipped).collect();
        let fillers = layout.position(&PREDICATE).filter(|_| fills_fields).map(|at| &columns[at].cells);
        Some(Self { sources, fillers, predicate: Remembered::default(), text: String::new() })
    }

    /// The row, with its qualifiers added to `out`. After `None`, what it has added is to be undone.
    #[inline]
    pub(super) fn read(&mut self, at: usize, reader: &mut RowReader<'_>, out: &mut Builder) -> Option<Row> {
        let mut row = Row::default();
        let qualifiers = out.chunk.qualifiers.len();
        let mut converter = Converter { reader, text: &mut self.text };
        for source in &mut self.sources {
            converter.add(source, at, &mut row, out)?;
        }
        if let Some(predicate) = &reader.options.predicate {
            row[Column::Predicate] = self.predicate.get_or(out, |out| out.term(predicate).ok())?;
        }
        if let Some(predicates) = self.fillers.filter(|_| !row.has_mk() && out.chunk.qualifiers.len() == qualifiers)
            && let Value::Text(predicate) = predicates.value(at)
            && reader.field_of(predicate.trim()).is_some()
        {
            return None;
        }
        Column::TRIPLE.iter().all(|column| row[*column] != Id::NONE).then_some(row)
    }
}

/// Turns values into ids. An empty one becomes [`Id::NONE`].
struct Converter<'r, 'o> {
    reader: &'r mut RowReader<'o>,
    /// A buffer for the values that are stored as their text.
    text: &'r mut String,
}

impl Converter<'_, '_> {
    #[inline]
    fn add(&mut self, source: &mut Source<'_, '_>, at: usize, row: &mut Row, out: &mut Builder) -> Option<()> {
        let meant = source.meant;
        match meant {
            Use::Field(column) => row[*column] = self.cell(source, at, out)?,
            Use::Qualifier(name) if !self.reader.dialect.lists => {
                let Some((items, range)) = source.cells.items(at) else {
                    let object = self.cell(source, at, out)?;
                    return self.qualify(name, &mut source.name, object, out);
                };
                for item in Some(range).filter(|range| range.len() <= MOST_ITEMS)? {
                    let object = self.convert(items.value(item), meant, out)?;
                    self.qualify(name, &mut source.name, object, out)?;
                }
            }
            _ => match source.cells.value(at) {
                Value::Empty => {}
                Value::Truth(truth) if *meant == Use::Asserted => row.set_asserted(truth),
                _ => return None,
            },
        }
        Some(())
    }

    /// Adds a qualifier, unless its object is empty. `known` remembers the id of its name.
    #[inline]
    fn qualify(&mut self, name: &str, known: &mut Remembered, object: Id, out: &mut Builder) -> Option<()> {
        if object != Id::NONE {
            let predicate = known.get_or(out, |out| self.reader.resource(name, Column::Predicate, out).ok())?;
            out.chunk.qualifiers.push((predicate, object));
        }
        Some(())
    }

    #[inline]
    fn cell(&mut self, source: &mut Source<'_, '_>, at: usize, out: &mut Builder) -> Option<Id> {
        let meant = source.meant;
        match source.cells {
            Cells::Coded { entry, entries, .. } if !source.entries.is_empty() => match entry(at) {
                Some(at) => source.entries.get_mut(at)?.get_or(out, |out| self.convert(entries.value(at), meant, out)),
                None => Some(Id::NONE),
            },
            cells => self.convert(cells.value(at), meant, out),
        }
    }

    #[inline]
    fn convert(&mut self, value: Value<'_>, meant: &Use, out: &mut Builder) -> Option<Id> {
        match value {
            Value::Empty => return Some(Id::NONE),
            Value::Text(text) => return from_text(self.reader, text, meant, out),
            Value::Nested | Value::Unfit(_) => return None,
            _ => {}
        }
        let is_literal = self.reader.takes_literals(meant);
        let options = self.reader.options;
        let id = match (meant, value) {
            (Use::Field(Column::Confidence), _) => value.number().and_then(|number| {
                let scaled = self.reader.confidence_scale.map_or(number, |scale| confidence::tidy(number / scale));
                confidence::checked(scaled).ok().map(Id::confidence)
            }),
            (_, Value::Time(time)) if is_literal || meant.is_time() => Id::time(time),
            _ if meant.is_time() => {
                value.whole().and_then(|year| values::usual_year(year, options.time_format)).and_then(Id::time)
            }
            (_, Value::Truth(truth)) if is_literal => Some(Id::boolean(truth)),
            (_, Value::Integer(number)) if is_literal => Id::integer(number),
            _ => None,
        };
        id.or_else(|| {
            self.text.clear();
            if is_literal {
                value.push_literal(self.text)
            } else {
                value.push_name(self.text)
            }
            from_text(self.reader, self.text, meant, out)
        })
    }
}

#[inline]
fn from_text(reader: &mut RowReader<'_>, cell: &str, meant: &Use, out: &mut Builder) -> Option<Id> {
    let is_trimmed = |edge: Option<&u8>| edge.is_some_and(u8::is_ascii_graphic);
    let is_bare = is_trimmed(cell.as_bytes().first()) && is_trimmed(cell.as_bytes().last());
    let cell = if is_bare || !reader.dialect.padding { cell } else { cell.trim() };
    let id = match meant {
        _ if cell.is_empty() => Ok(Id::NONE),
        Use::Field(column) if column.is_field() => reader.field(cell, *column, out),
        Use::Field(Column::Object) if !reader.is_object_node(cell) => {
            reader.value(cell, reader.dialect.numbers_are_nodes, out)
        }
        Use::Field(column) => reader.named_node(cell, false, *column, out),
        _ => reader.value(cell, false, out),
    };
    id.ok()
}
