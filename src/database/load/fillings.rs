//! Meta-knowledge that a table gives as rows about an id fills the field of that statement, as it does in RDF.
//!
//! ```text
//! e1   Q1  P108  Q2
//! e1q  e1  P580  2001      =>      P108[,(2001,)](Q1, Q2, e1)
//! ```
//!
//! Such rows are sorted by their subject, and so meet the rows with ids. One that finds no statement, or finds the field
//! taken, stays a statement of its own.

use super::storing::Storing;
use crate::error::{Result, counted};
use crate::model::Column;
use crate::storage::{Id, ROW_WIDTH, Row, Sorter};

/// An id, a place and a row.
pub(super) const NAMED: usize = ROW_WIDTH + 2;
/// A row's subject, the field and its value, and then the row's place and the row.
pub(super) const FILLING: usize = ROW_WIDTH + 4;

pub(super) fn row_at<const WIDTH: usize>(values: &[Id; WIDTH], start: usize) -> Row {
    Row(std::array::from_fn(|column| values[start + column]))
}

pub(super) fn named(row: &Row, place: Id) -> [Id; NAMED] {
    let mut values = [row[Column::Id]; NAMED];
    values[1] = place;
    values[2..].copy_from_slice(&row.0);
    values
}

pub(super) fn filling(row: &Row, place: Id, field: Column, value: Id) -> [Id; FILLING] {
    let mut values = [place; FILLING];
    values[..3].copy_from_slice(&[row[Column::Subject], Id(field as u64), value]);
    values[4..].copy_from_slice(&row.0);
    values
}

impl Storing<'_> {
    /// Returns the rows with ids, with their fields filled. A row without an id that fills nothing goes to `unnamed`, and
    /// one with an id that fills a field goes to `used`.
    pub(super) fn fill_fields<const WIDTH: usize>(
        &mut self,
        fillings: Sorter<FILLING>,
        rows: Sorter<NAMED>,
        unnamed: &mut Sorter<WIDTH>,
        used: &mut Sorter<NAMED>,
    ) -> Result<Sorter<NAMED>> {
        let fillings = fillings.finish(self.memory / 8)?;
        let mut fillings = fillings.read()?;
        let rows = rows.finish(self.memory / 8)?;
        let mut rows = rows.read()?;
        let mut filled = Sorter::new(&self.options.spool_directory);
        let mut count = 0;
        while let Some([id, ..]) = fillings.peek().copied() {
            while let Some(other) = rows.next_if(|next| next[0] < id)? {
                self.sort(&mut filled, &other)?;
            }
            let own = rows.peek().filter(|next| next[0] == id).map(|next| row_at(next, 2));
            let earlier = if own.is_none() { self.admission.earlier().with_id(id)? } else { None };
            let mut statement = own.or(earlier);
            while let Some(next) = fillings.next_if(|next| next[0] == id)? {
                let field = Column::ALL[next[1].0 as usize];
                let row = row_at(&next, 4);
                let fits =
                    |it: &&mut Row| it[Column::Graph] == row[Column::Graph] && [Id::NONE, next[2]].contains(&it[field]);
                match statement.as_mut().filter(fits) {
                    Some(statement) => {
                        statement[field] = next[2];
                        count += 1;
                        if row[Column::Id] != Id::NONE {
                            self.sort(used, &named(&row, next[3]))?;
                        }
                    }
                    None if row[Column::Id] == Id::NONE => self.sort(unnamed, &row.0)?,
                    None => self.sort(&mut filled, &named(&row, next[3]))?,
                }
                self.step(0)?;
            }
            // A row that repeats the statement is filled likewise, and one that differs is left to be a conflict.
            while let Some(next) = rows.next_if(|next| next[0] == id)? {
                let mut row = row_at(&next, 2);
                if let Some(statement) = statement.filter(|_| own.is_some_and(|own| own.same_fields(&row))) {
                    for field in Column::ALL.into_iter().filter(|field| field.is_field()) {
                        row[field] = statement[field];
                    }
                }
                self.sort(&mut filled, &named(&row, next[1]))?;
            }
            if let Some(statement) = statement.filter(|statement| earlier.is_some_and(|earlier| earlier != *statement))
            {
                self.admission.update(&statement)?;
            }
        }
        while let Some(other) = rows.next()? {
            self.sort(&mut filled, &other)?;
        }
        if count > 0 {
            let rows = counted(count, "row");
            self.report.note(format!("took a confidence or a time from {rows} about a statement's id"));
        }
        Ok(filled)
    }

    /// Of the rows that have filled a field, returns those that another statement is about. They must be stored too.
    pub(super) fn referred_to(&mut self, used: Sorter<NAMED>) -> Result<Sorter<NAMED>> {
        self.admission.sync()?;
        let used = used.finish(self.memory / 8)?;
        let mut used = used.read()?;
        let mut kept = Sorter::new(&self.options.spool_directory);
        while let Some(next) = used.next()? {
            if !self.admission.earlier().about(next[0])?.is_empty() {
                self.sort(&mut kept, &next)?;
            }
            self.step(0)?;
        }
        Ok(kept)
    }
}
