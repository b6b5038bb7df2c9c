//! The rules for what a change adds and removes, on rows of ids. Loads, inserts and updates all go through here.
//!
//! A row adds nothing when an *earlier* statement has the same fields and all of the row's qualifiers. Earlier means
//! stored before the last [`Admission::sync`]; merging the exact duplicates within a change is up to the caller.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::error::{Error, Result};
use crate::model::Column;
use crate::storage::{FLAGS, Id, IdMap, IdSet, Order, ROW_WIDTH, Row, Scanner, Table, TermReader, VIA, View, Writer};

const FIRST_ADDED: usize = 16;

/// A predicate and an object that are said of a row's statement.
pub(crate) type Qualifier = (Id, Id);

/// What a change has done so far.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    pub added: u64,
    /// Rows that were there already.
    pub present: u64,
    pub updated: u64,
    pub deleted: u64,
    /// Deleted because they were about a deleted statement.
    pub dependents: u64,
}

pub(crate) struct Admission {
    pub writer: Writer,
    pub tally: Tally,
    /// For some graphs, the ids of the statements that may be in them. Each that is written there is added.
    pub watched: IdMap<Vec<Id>>,
    /// The ids of the first few statements that were added, for a dry run to show.
    pub first_added: Vec<Id>,
    earlier: Earlier,
    adding: Table,
    removing: Vec<Id>,
    /// A write failed halfway, so that the writer lacks rows and must not be committed.
    broken: bool,
}

/// Look-ups among the earlier statements.
pub(crate) struct Earlier {
    pub view: Arc<View>,
    pub by_subject: Scanner,
    pub by_object: Scanner,
    by_id: Scanner,
    predicates: Scanner,
    /// The statements of the triple last asked about, by their fields, since one triple can have very many.
    triple: [Id; 3],
    of_triple: HashMap<Row, Vec<(Id, bool)>>,
}

/// The row with only what [`Row::same_fields`] compares.
fn fields(mut row: Row) -> Row {
    (row[Column::Id], row.0[VIA], row.0[FLAGS]) = (Id::NONE, Id::NONE, Id::NONE);
    row
}

impl Earlier {
    fn new(view: Arc<View>) -> Self {
        let [by_subject, by_object, by_id, predicates] =
            [Order::Subject, Order::Object, Order::Id, Order::SubjectPredicates]
                .map(|order| Scanner::new(view.clone(), order));
        Self { view, by_subject, by_object, by_id, predicates, triple: [Id::NONE; 3], of_triple: HashMap::new() }
    }

    pub(crate) fn with_id(&mut self, id: Id) -> Result<Option<Row>> {
        self.by_id.find(&[id], |_| true)
    }

    /// The statements whose subject is `subject`.
    pub(crate) fn about(&mut self, subject: Id) -> Result<Vec<Row>> {
        let (mut predicates, mut rows) = (Vec::new(), Vec::new());
        self.predicates.predicates_of(subject, &mut predicates)?;
        predicates.into_iter().try_for_each(|predicate| self.by_subject.collect(&[predicate, subject], &mut rows))?;
        Ok(rows)
    }

    /// Some statements and, to any depth, the statements about them, apart from those in `spared`.
    pub(super) fn with_dependents(&mut self, ids: impl IntoIterator<Item = Id>, spared: &IdSet) -> Result<IdSet> {
        let mut seen: IdSet = ids.into_iter().filter(|id| !spared.contains(id)).collect();
        let mut level: Vec<Id> = seen.iter().copied().collect();
        while !level.is_empty() {
            level.sort_unstable();
            for id in std::mem::take(&mut level) {
                let about = self.about(id)?.into_iter().map(|row| row[Column::Id]);
                level.extend(about.filter(|id| !spared.contains(id) && seen.insert(*id)));
            }
        }
        Ok(seen)
    }

    /// The statement that makes a row without an id redundant.
    #[inline]
    pub(super) fn covering(&mut self, row: &Row, qualifiers: &[Qualifier]) -> Result<Option<Id>> {
        if self.view.run_count() == 0 {
            return Ok(None);
        }
        if self.triple != row.triple() {
            self.triple = [Id::NONE; 3];
            self.of_triple = HashMap::new();
            self.by_subject.visit(row.triple(), |stored| {
                self.of_triple.entry(fields(stored)).or_default().push((stored[Column::Id], stored.is_asserted()));
                Ok(true)
            })?;
            self.of_triple.values_mut().for_each(|ids| ids.sort_unstable());
            self.triple.copy_from_slice(row.triple());
        }
        let Some(same) = self.of_triple.get(&fields(*row)) else { return Ok(None) };
        // Many statements with the same fields differ in a qualifier, so the rarest of those finds them sooner.
        let mut fewer: Option<Vec<Row>> = None;
        for (predicate, object) in qualifiers.iter().filter(|_| same.len() > 8) {
            if self.by_object.count(&[*predicate, *object])? < fewer.as_ref().map_or(same.len(), Vec::len) as u64 {
                self.by_object.collect(&[*predicate, *object], fewer.insert(Vec::new()))?;
            }
        }
        let place = |about: &Row| same.binary_search_by_key(&about[Column::Subject], |(id, _)| *id).ok();
        let narrowed: Option<Vec<_>> = fewer.map(|rows| rows.iter().filter_map(place).map(|at| same[at]).collect());
        'candidates: for (id, asserted) in narrowed.as_ref().unwrap_or(same) {
            if row.is_asserted() && !asserted {
                continue;
            }
            for (predicate, object) in qualifiers {
                if self.by_subject.find(&[*predicate, *id, *object], |_| true)?.is_none() {
                    continue 'candidates;
                }
            }
            return Ok(Some(*id));
        }
        Ok(None)
    }
}

impl Admission {
    pub(crate) fn new(writer: Writer) -> Self {
        let earlier = Earlier::new(writer.snapshot());
        Self {
            writer,
            tally: Tally::default(),
            watched: IdMap::new(),
            first_added: Vec::new(),
            earlier,
            adding: Table::new(ROW_WIDTH),
            removing: Vec::new(),
            broken: false,
        }
    }

    pub(crate) fn earlier(&mut self) -> &mut Earlier {
        &mut self.earlier
    }

    /// A reader that knows the change's new terms too.
    pub(super) fn terms(&self) -> TermReader {
        TermReader::new(self.writer.snapshot())
    }

    fn flush(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.broken, true) {
            return Err(Error::io("the change cannot go on", std::io::Error::other("an earlier step of it failed")));
        }
        self.writer.delete(std::mem::take(&mut self.removing))?;
        self.writer.add(std::mem::replace(&mut self.adding, Table::new(ROW_WIDTH)))?;
        self.broken = false;
        Ok(())
    }

    /// Makes all that was done so far count as earlier, and returns that state.
    pub(crate) fn sync(&mut self) -> Result<Arc<View>> {
        self.flush()?;
        self.earlier = Earlier::new(self.writer.snapshot());
        Ok(self.earlier.view.clone())
    }

    /// See [`Writer::write_ahead`].
    pub(crate) fn write_ahead(&mut self) -> Result<()> {
        self.flush()?;
        self.writer.write_ahead().inspect_err(|_| self.broken = true)
    }

    /// The writer, ready to be committed.
    pub(crate) fn finish(mut self) -> Result<(Writer, Tally)> {
        self.flush()?;
        Ok((self.writer, self.tally))
    }

    #[inline]
    fn store(&mut self, row: &Row) -> Result<()> {
        self.adding.push(&row.0);
        if !self.watched.is_empty()
            && let Some(ids) = self.watched.get_mut(&row[Column::Graph])
        {
            ids.push(row[Column::Id]);
        }
        if self.adding.len >= self.writer.run_rows() { self.flush() } else { Ok(()) }
    }

    /// Adds a statement with no questions asked, and returns its id.
    #[inline]
    pub(crate) fn add(&mut self, mut row: Row) -> Result<Id> {
        match row[Column::Id] {
            Id::NONE => row[Column::Id] = self.writer.new_statement_id()?,
            given => self.writer.reserve(given)?,
        }
        self.tally.added += 1;
        if self.first_added.len() < FIRST_ADDED {
            self.first_added.push(row[Column::Id]);
        }
        self.store(&row).map(|()| row[Column::Id])
    }

    /// Puts a row in the place of the earlier statement with its id. Once for each id between syncs.
    pub(crate) fn update(&mut self, row: &Row) -> Result<()> {
        self.removing.push(row[Column::Id]);
        self.tally.updated += 1;
        self.store(row)
    }

    /// Removes an earlier statement and nothing else, without counting it.
    pub(crate) fn remove(&mut self, id: Id) {
        self.removing.push(id);
    }

    /// The earlier statement that makes a row without an id redundant. If there is one, the row counts as present.
    #[inline]
    pub(crate) fn redundant(&mut self, row: &Row, qualifiers: &[Qualifier]) -> Result<Option<Id>> {
        let earlier = self.earlier.covering(row, qualifiers)?;
        self.tally.present += earlier.map_or(0, |_| 1 + qualifiers.len() as u64);
        Ok(earlier)
    }

    /// Adds a row that has no id, with its qualifiers, unless it is redundant. Returns the id that stands for it.
    #[inline]
    pub(crate) fn admit(&mut self, row: Row, qualifiers: &[Qualifier]) -> Result<Id> {
        if let Some(id) = self.redundant(&row, qualifiers)? {
            return Ok(id);
        }
        let id = self.add(row)?;
        for (predicate, object) in qualifiers {
            let mut about = Row::of_triple(*predicate, id, *object);
            about[Column::Graph] = row[Column::Graph];
            self.add(about)?;
        }
        Ok(id)
    }

    /// Adds a row that has an id. Once for each id between syncs.
    pub(crate) fn admit_named(&mut self, row: Row, replace: bool) -> Result<()> {
        match self.earlier.with_id(row[Column::Id])? {
            None => self.add(row).map(drop),
            Some(stored)
                if stored.same_fields(&row)
                    && (stored.is_asserted() == row.is_asserted() || !row.is_asserted() && !replace) =>
            {
                self.tally.present += 1;
                Ok(())
            }
            Some(stored) if replace || stored.same_fields(&row) => self.update(&row),
            Some(stored) => Err(self.conflict(&stored, &row)),
        }
    }

    /// The error for two rows with one id, which shows both.
    pub(crate) fn conflict(&self, first: &Row, second: &Row) -> Error {
        let mut terms = self.terms();
        let mut message = || -> Result<String> {
            let (id, first, second) =
                (terms.term(first[Column::Id])?, terms.statement(first)?, terms.statement(second)?);
            let (first, second) = (first.to_string(), second.to_string());
            Ok(format!("the id {id} names two different statements:\n  {first:.300}\n  {second:.300}"))
        };
        message().map_or_else(|error| error, Error::Conflict)
    }

    /// Deletes earlier statements, and to any depth the statements about them, apart from those in `spared`.
    pub(crate) fn delete(&mut self, ids: impl IntoIterator<Item = Id>, spared: &IdSet) -> Result<()> {
        let named: IdSet = ids.into_iter().filter(|id| !spared.contains(id)).collect();
        let doomed = self.earlier.with_dependents(named.iter().copied(), spared)?;
        self.tally.deleted += named.len() as u64;
        self.tally.dependents += (doomed.len() - named.len()) as u64;
        self.removing.extend(doomed);
        Ok(())
    }
}
