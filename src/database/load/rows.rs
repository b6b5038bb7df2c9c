//! Stores the rows of tables and of the native format.
//!
//! They are sorted so that what belongs together is adjacent: rows with one id, the halves of one period, and exact
//! duplicates. A row with qualifiers is in its sorter once for each, with a digest of them all that keeps it apart from
//! rows which have the same fields and other qualifiers.

use std::path::Path;

use super::fillings::{FILLING, NAMED, filling, named, row_at};
use super::preview::SHOWN_ROWS;
use super::storing::Storing;
use crate::error::{Error, Result, counted};
use crate::formats::import::{Chunk, Place};
use crate::model::Column;
use crate::storage::{Id, ROW_WIDTH, Row, Sorter, Table};

/// Qualifiers get their ids in stretches of this many, since blocks of like rows pack smaller and faster.
const WAITING_QUALIFIERS: usize = 16 * 1024;
const GRAPH_PLACE: usize = 3;
const DIGEST: usize = ROW_WIDTH;
/// A row, the digest of its qualifiers, and one of them.
const UNNAMED: usize = ROW_WIDTH + 3;

/// Swaps the id and the graph, so that sorting brings the rows of one triple and graph together. It undoes itself.
pub(super) fn graph_first(mut row: [Id; ROW_WIDTH]) -> [Id; ROW_WIDTH] {
    row.swap(GRAPH_PLACE, Column::Graph as usize);
    row
}

pub(super) struct Rows {
    unnamed: Sorter<UNNAMED>,
    named: Sorter<NAMED>,
    halves: Sorter<ROW_WIDTH>,
    fillings: Sorter<FILLING>,
    has_fillings: bool,
    /// The first few rows, for a dry run to show.
    pub first: Table,
}

impl Rows {
    pub(super) fn new(directory: &Path) -> Self {
        Self {
            unnamed: Sorter::new(directory),
            named: Sorter::new(directory),
            halves: Sorter::new(directory),
            fillings: Sorter::new(directory),
            has_fillings: false,
            first: Table::new(ROW_WIDTH),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.unnamed.bytes() + self.named.bytes() + self.halves.bytes() + self.fillings.bytes()
    }

    pub(super) fn tables(&mut self) -> [&mut Table; 5] {
        [&mut self.unnamed.rows, &mut self.named.rows, &mut self.halves.rows, &mut self.fillings.rows, &mut self.first]
    }

    pub(super) fn spill(&mut self) -> Result<()> {
        self.unnamed.spill()?;
        self.named.spill()?;
        self.halves.spill()?;
        self.fillings.spill()
    }

    pub(super) fn gather(&mut self, chunk: &Chunk, id_of: impl Fn(Id) -> Id) {
        for entry in chunk.entries.iter().take(SHOWN_ROWS - self.first.len) {
            self.first.push(&entry.row.0.map(&id_of));
        }
        let mut start = 0;
        for entry in &chunk.entries {
            let row = Row(entry.row.0.map(&id_of));
            let qualifiers = &chunk.qualifiers[std::mem::replace(&mut start, entry.qualifiers_end)..start];
            let qualifiers = qualifiers.iter().map(|(predicate, object)| (id_of(*predicate), id_of(*object)));
            if let Some((field, value)) = entry.filling {
                self.has_fillings = true;
                self.fillings.rows.push(&filling(&row, entry.place.to_id(), field, id_of(value)));
            } else if row[Column::Id] != Id::NONE {
                self.named.rows.push(&named(&row, entry.place.to_id()));
                qualifiers.for_each(|qualifier| self.unnamed.rows.push(&about(&row, qualifier).0));
            } else if entry.is_half {
                self.halves.rows.push(&graph_first(row.0));
            } else if entry.digest == Id::NONE {
                self.unnamed.rows.push(&row.0);
            } else {
                let mut values = [entry.digest; UNNAMED];
                values[..ROW_WIDTH].copy_from_slice(&row.0);
                for qualifier in qualifiers {
                    (values[DIGEST + 1], values[DIGEST + 2]) = qualifier;
                    self.unnamed.rows.push(&values);
                }
            }
        }
    }
}

/// The statement that says a qualifier of a row with an id.
pub(super) fn about(row: &Row, (predicate, object): (Id, Id)) -> Row {
    let mut about = Row::of_triple(predicate, row[Column::Id], object);
    about[Column::Graph] = row[Column::Graph];
    about
}

impl Storing<'_> {
    pub(super) fn store_rows(&mut self, mut rows: Rows) -> Result<()> {
        if rows.bytes() > self.memory / 4
            && !(rows.named.rows.is_empty() && rows.halves.rows.is_empty() && !rows.has_fillings)
        {
            rows.spill()?;
        }
        self.join_halves(rows.halves, &mut rows.unnamed)?;
        let mut used = Sorter::new(&self.options.spool_directory);
        if rows.has_fillings {
            rows.named = self.fill_fields(rows.fillings, rows.named, &mut rows.unnamed, &mut used)?;
        }
        // These come first, so that no automatic id is handed out which a row gives.
        self.store_named(rows.named)?;
        self.store_unnamed(rows.unnamed)?;
        if rows.has_fillings {
            let kept = self.referred_to(used)?;
            self.store_named(kept)?;
        }
        Ok(())
    }

    /// Makes one period of a triple's only start and only end.
    fn join_halves(&mut self, halves: Sorter<ROW_WIDTH>, unnamed: &mut Sorter<UNNAMED>) -> Result<()> {
        let sorted = halves.finish(self.memory / 8)?;
        let (mut halves, mut joined, mut group) = (sorted.read()?, 0, Vec::new());
        while let Some(first) = halves.next()? {
            let (mut last, mut count) = (first, 1);
            group.push(Row(graph_first(first)));
            while let Some(next) = halves.next_if(|next| next[..=GRAPH_PLACE] == first[..=GRAPH_PLACE])? {
                if std::mem::replace(&mut last, next) == next {
                    self.report.duplicates += 1;
                    continue;
                }
                count += 1;
                group.push(Row(graph_first(next)));
                if count > 2 {
                    group.drain(..).try_for_each(|row| self.sort(unnamed, &row.0))?;
                }
            }
            // A row without a start sorts first.
            if let [end, start] = &mut group[..]
                && end[Column::ValidFrom] == Id::NONE
                && start[Column::ValidTo] == Id::NONE
            {
                end[Column::ValidFrom] = start[Column::ValidFrom];
                group.pop();
                joined += 1;
            }
            group.drain(..).try_for_each(|row| self.sort(unnamed, &row.0))?;
        }
        if joined > 0 {
            let periods = counted(joined, "period");
            self.report.note(format!("joined {periods}, each from a row with a start and a row with an end"));
        }
        Ok(())
    }

    fn at(&self, error: Error, place: Id) -> Error {
        let Place { file, line } = Place::of(place);
        match error {
            Error::Conflict(what) => Error::Conflict(format!("{}:{line}: {what}", self.names[file])),
            error => error,
        }
    }

    fn store_named(&mut self, named: Sorter<NAMED>) -> Result<()> {
        let sorted = named.finish(self.memory / 6)?;
        let mut rows = sorted.read()?;
        if self.source.is_some() {
            while let Some(values) = rows.next()? {
                self.admission.writer.reserve(values[0]).map_err(|error| self.at(error, values[1]))?;
            }
            rows = sorted.read()?;
        }
        while let Some(first) = rows.next()? {
            let (mut row, mut place) = (row_at(&first, 2), first[1]);
            while let Some(next) = rows.next_if(|next| next[0] == first[0])? {
                let later = row_at(&next, 2);
                if later.same_fields(&row) {
                    row.set_asserted(row.is_asserted() || later.is_asserted());
                    self.report.duplicates += 1;
                } else if self.options.replace {
                    (row, place) = (later, next[1]);
                } else {
                    return Err(self.at(self.admission.conflict(&row, &later), next[1]));
                }
            }
            self.echoes += u64::from(self.is_echo(row)?);
            self.admission.admit_named(row, self.options.replace).map_err(|error| self.at(error, place))?;
            self.add_source(&row)?;
            self.step(1)?;
        }
        Ok(())
    }

    /// Says of a statement with an id where the load has it from.
    pub(super) fn add_source(&mut self, row: &Row) -> Result<()> {
        self.source.map_or(Ok(()), |source| self.admission.admit(about(row, source), &[]).map(drop))
    }

    fn store_unnamed(&mut self, unnamed: Sorter<UNNAMED>) -> Result<()> {
        let sorted = unnamed.finish(self.memory / 6)?;
        let (mut rows, mut qualifiers, mut waiting) = (sorted.read()?, Vec::new(), Vec::new());
        while let Some(first) = rows.next()? {
            let mut count = 1;
            qualifiers.clear();
            qualifiers.extend((first[DIGEST] != Id::NONE).then_some((first[DIGEST + 1], first[DIGEST + 2])));
            while let Some(next) = rows.next_if(|next| next[2] == first[2] && next[..=DIGEST] == first[..=DIGEST])? {
                let qualifier = (next[DIGEST + 1], next[DIGEST + 2]);
                if qualifiers.last().is_some_and(|last| *last != qualifier) {
                    qualifiers.push(qualifier);
                }
                count += 1;
            }
            let copies = count / qualifiers.len().max(1) as u64;
            self.report.duplicates += copies - 1;
            qualifiers.extend(self.source.filter(|source| !qualifiers.contains(source)));
            let mut row = row_at(&first, 0);
            if self.admission.redundant(&row, &qualifiers)?.is_none() {
                row[Column::Id] = self.admission.add(row)?;
                waiting.extend(qualifiers.iter().map(|qualifier| about(&row, *qualifier)));
            }
            if waiting.len() >= WAITING_QUALIFIERS || rows.peek().is_none() {
                waiting.drain(..).try_for_each(|about| self.admission.add(about).map(drop))?;
            }
            self.step(copies)?;
        }
        Ok(())
    }
}
