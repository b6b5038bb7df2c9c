//! JSON that wraps its rows, as web services and language models answer: `{"model": "x", "triples": [{…}, {…}]}`.
//!
//! The outline of the first object shows which array holds the rows. Any further objects of the file have theirs under
//! the same keys.

use super::row;
use crate::error::{ErrorKind, Message, Result};
use crate::formats::import::json::{Brackets, Items, List, Outline, SHOWN_LISTS, expect, measure, peek, skip};
use crate::formats::import::reading::Reading;
use crate::formats::import::table::header;
use crate::formats::import::table::map::ColumnMap;
use crate::formats::import::table::names::{TRIPLE, is_among, plain};
use crate::formats::import::table::record::{Record, Records};
use crate::formats::import::text::Text;

/// Whether an object with these keys is a statement.
pub(crate) fn names_triple(keys: &[&str]) -> bool {
    let mut row = Record::default();
    for key in keys {
        row.push(key);
    }
    header::names_triple(&row)
}

/// The same, or whether the user has mapped one of them to a part of the triple.
fn is_statement(keys: &[&str], map: &ColumnMap) -> bool {
    let is_among_keys = |column: &str| keys.iter().any(|key| *key == column || column.split('.').next() == Some(key));
    names_triple(keys) || map.entries().any(|(meant, column)| TRIPLE.contains(meant) && is_among_keys(column))
}

/// Whether every key is a predicate over its rows, or only names a list of statements.
fn is_dictionary(outline: &Outline, map: &ColumnMap) -> bool {
    let is_rows =
        |list: &List| matches!(list.items, Items::Nothing | Items::Arrays(_)) || is_statement(&list.keys(), map);
    // In `{"triples": [["ann", "worksAt", "acme"]]}` the key is no predicate.
    let is_list_name = |key: &str| is_among(&plain(key), "triples triplets facts statements edges relations rows data");
    let wraps_rows = matches!(&outline.key_names()[..], [key] if is_list_name(key))
        && outline.lists.iter().any(|list| matches!(list.items, Items::Arrays(3..8)));
    !wraps_rows && outline.keys.iter().all(|(_, opener)| *opener == '[') && outline.lists.iter().all(is_rows)
}

/// The arrays that could be a table.
fn candidates(outline: &Outline) -> Vec<&List> {
    // A list of values could name the columns of rows that are arrays, which must not be read without those names.
    let has_values = outline.lists.iter().any(|list| list.items == Items::Values);
    let could_be_rows = |list: &&List| match list.items {
        Items::Objects(_) => true,
        Items::Arrays(cells) => cells >= 3 && !has_values,
        Items::Nothing | Items::Values => false,
    };
    outline.lists.iter().filter(could_be_rows).collect()
}

fn listed(lists: &[&List]) -> String {
    let names: Vec<String> = lists.iter().take(SHOWN_LISTS).map(|list| list.name()).collect();
    names.join(", ") + if lists.len() > SHOWN_LISTS { " and more" } else { "" }
}

#[derive(Clone)]
pub(in crate::formats::import::table) struct Wrapped {
    /// The keys that lead to the rows, and how messages show them.
    path: Vec<String>,
    name: String,
    /// The objects along the path that have been entered, and after them the array.
    open: Vec<Brackets>,
    /// The outermost object has had its array.
    has_rows: bool,
}

impl Wrapped {
    /// The reader of a text's wrapped rows, if it has such.
    pub(in crate::formats::import::table) fn find(
        text: &mut Text<'_>,
        reading: &mut Reading<'_>,
    ) -> Result<Option<Self>> {
        let map = &reading.options.map;
        let head = Outline::of_head(text.available());
        let has_predicates =
            is_dictionary(&head, map) && head.lists.iter().any(|list| matches!(list.items, Items::Arrays(_)));
        if head.keys.is_empty() || is_statement(&head.key_names(), map) || has_predicates {
            return Ok(None);
        }
        let outline = Outline::of_text(text, &reading.options.spool_directory)?;
        if is_statement(&outline.key_names(), map) || is_dictionary(&outline, map) {
            return Ok(None);
        }
        let (mut chosen, mut others): (Vec<_>, Vec<_>) =
            candidates(&outline).into_iter().partition(|list| is_statement(&list.keys(), map));
        // Where objects follow each other they are the rows, unless the rows are plainly within them.
        if chosen.is_empty() && outline.is_whole && !outline.has_sequel {
            std::mem::swap(&mut chosen, &mut others);
        }
        let rows = match chosen[..] {
            [] => return Ok(None),
            [only] => only,
            _ => {
                let why = format!(
                    "several arrays here could be the rows: {}. Give each that is to be loaded a file of its own",
                    listed(&chosen)
                );
                return Err(text.fault(Message::new(why).of_kind(ErrorKind::Format)));
            }
        };
        if !others.is_empty() {
            reading.note(format!("read the rows under {}, and left out those under {}", rows.name(), listed(&others)));
        } else if outline.keys.len() > 1 || rows.path.len() > 1 {
            reading.note(format!("read the rows under {}, and left out the JSON around them", rows.name()));
        }
        Ok(Some(Self { path: rows.path.clone(), name: rows.name(), open: Vec::new(), has_rows: false }))
    }

    /// Moves to the next row, or says that there is none.
    fn seek(&mut self, text: &mut Text<'_>) -> Result<bool> {
        loop {
            let depth = self.open.len();
            let Some(brackets) = self.open.last_mut() else {
                if peek(text)?.is_none() {
                    return Ok(false);
                }
                self.has_rows = false;
                self.enter(text)?;
                continue;
            };
            if !brackets.is_object {
                if brackets.next(text)? {
                    return Ok(true);
                }
                self.open.pop();
                continue;
            }
            match brackets.next_key(text)? {
                Some(key) if key == self.path[depth - 1] => self.enter(text)?,
                Some(_) => skip(text, depth)?,
                None if depth == 1 && !self.has_rows => {
                    return Err(text.fault(format!("this object has no rows under {}, as the first has", self.name)));
                }
                None => drop(self.open.pop()),
            }
        }
    }

    /// Enters the next object along the path, or the array at its end.
    fn enter(&mut self, text: &mut Text<'_>) -> Result<()> {
        let is_array = self.open.len() == self.path.len();
        let (opener, what) = if is_array { ('[', "an array of rows") } else { ('{', "an object") };
        expect(text, &[opener], what)?;
        self.open.push(Brackets::open(text, what)?);
        self.has_rows |= is_array;
        Ok(())
    }
}

impl Records for Wrapped {
    fn next(&mut self, text: &mut Text<'_>, record: &mut Record) -> Result<bool> {
        if !self.seek(text)? {
            return Ok(false);
        }
        let length = measure(text, "a row")?;
        let written = &text.available()[..length];
        record.start(text.line, written);
        row::read(written, text.sound_length() < length, record);
        text.consume(length);
        Ok(true)
    }

    fn place(&self) -> Option<String> {
        self.open.last().map(|rows| format!("row {} of {}", rows.items, self.name))
    }
}
