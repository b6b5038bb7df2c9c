//! Builds the next state of the database from the last, and makes it durable.
//!
//! A writer works on a private [`View`]. Small additions stay in memory and are committed as one log entry. Larger
//! ones go to the disk at once as runs that no manifest names yet, so dropping a writer undoes everything.

use std::sync::Arc;

use super::log::LogEntry;
use super::manifest::ROOT;
use crate::error::{Error, Result};
use crate::limits::MIB;
use crate::model::table::{FLAGS, REVERSED, ROW_WIDTH, Row, Table, VIA};
use crate::model::{Column, Id, Keys, Prefixes, Span, Statement, Term, Time};
use crate::storage::disk::{Address, PIECE_BYTES, Part, to_bytes};
use crate::storage::rows::run::{Order, Run};
use crate::storage::scan::Scanner;
use crate::storage::term_reader::TermReader;
use crate::storage::terms::interner::Interner;
use crate::storage::terms::segment::Segment;
use crate::storage::view::{Layer, View};

/// Every open replays the log, and every commit sorts its rows again, so both are kept short.
const LOG_ENTRIES: usize = 128;
const RECENT_ROWS: usize = 256;
const RECENT_TERMS: usize = 4096;
/// With more runs than this, a change of many small steps merges them as it goes, since each step reads them all.
const MANY_RUNS: usize = 12;
/// A run is sorted in memory, which bounds its size.
const RUN_ROWS: usize = 2 * MIB;
/// What a row costs while its run is built: its columns, some of them twice, and the sort's keys.
const BYTES_PER_ROW: usize = 400;

pub(crate) struct Writer {
    pub(in crate::storage) view: View,
    pub(super) run_rows: usize,
    /// What has changed, as long as one log entry might still hold it.
    entry: Option<LogEntry>,
    /// The terms in memory that were committed before.
    known_terms: usize,
    changed: bool,
    /// The statements added with a period that ends before it starts.
    pub reversed: u64,
}

/// A change that is written, except for the one record that commits it.
pub(super) struct Prepared {
    view: View,
    address: Address,
    record: Vec<u8>,
}

impl Prepared {
    /// If this fails, the change may or may not be on the disk.
    pub(super) fn commit(self) -> Result<View> {
        self.view.disk.put(self.address, &self.record)?;
        self.view.disk.sync()?;
        Ok(self.view)
    }
}

impl Writer {
    pub(in crate::storage) fn new(view: View) -> Self {
        let (known_terms, entry) = (view.dictionary.recent.len(), Some(LogEntry::default()));
        Self { view, run_rows: RUN_ROWS, entry, known_terms, changed: false, reversed: 0 }
    }

    /// Keeps runs small enough to be built within a load's memory budget.
    pub(crate) fn limit_memory(&mut self, bytes: usize) {
        self.run_rows = (bytes / BYTES_PER_ROW).clamp(4 * RECENT_ROWS, RUN_ROWS);
    }

    /// How many rows to gather before calling [`Self::add`].
    pub(crate) fn run_rows(&self) -> usize {
        self.run_rows
    }

    /// The state with everything done so far.
    pub(crate) fn view(&self) -> &View {
        &self.view
    }

    pub(crate) fn snapshot(&self) -> Arc<View> {
        Arc::new(self.view.clone())
    }

    pub(crate) fn new_statement_id(&mut self) -> Result<Id> {
        self.view.counters.statements += 1;
        if self.view.counters.statements >= Id::MAX_STATEMENT {
            return Err(Error::Limit("this database has used up its automatic ids".into()));
        }
        Ok(Id::statement(self.view.counters.statements))
    }

    /// Makes sure that an automatic id which a change gives is never handed out later.
    pub(crate) fn reserve(&mut self, id: Id) -> Result<()> {
        let Some(number) = id.as_statement().filter(|number| *number > self.view.counters.statements) else {
            return Ok(());
        };
        if number >= Id::MAX_GIVEN_STATEMENT {
            return Err(Error::Conflict(format!(
                "the id stmt:{number} would leave too few automatic ids: give a smaller number, or a name"
            )));
        }
        self.view.counters.statements = number;
        Ok(())
    }

    /// A number that sets the blank nodes of one file or change apart from all others.
    pub(crate) fn new_blank_scope(&mut self) -> u64 {
        self.view.counters.blank_scopes += 1;
        self.view.counters.blank_scopes
    }

    pub(crate) fn set_prefixes(&mut self, prefixes: Prefixes) {
        if prefixes != *self.view.prefixes {
            self.view.prefixes = Arc::new(prefixes);
            self.needs_manifest();
        }
    }

    /// Whether nothing has changed, or so little that one log entry might hold it.
    pub(super) fn is_small(&self) -> bool {
        !self.changed || self.entry.is_some()
    }

    pub(in crate::storage) fn needs_manifest(&mut self) {
        (self.entry, self.changed) = (None, true);
    }

    /// Gives the next id to a key that the dictionary does not hold.
    pub(in crate::storage) fn append_key(&mut self, key: &str) -> Result<Id> {
        let recent = &self.view.dictionary.recent;
        // A change of many steps takes a snapshot for each, and would copy all its terms each time.
        if recent.len() > RECENT_TERMS && Arc::strong_count(recent) > 1 {
            self.entry = None;
            self.write_terms()?;
        }
        let dictionary = &mut self.view.dictionary;
        if dictionary.recent.bytes() > 32 * MIB {
            self.entry = None;
            dictionary.flush(&self.view.disk)?;
        }
        let index = Arc::make_mut(&mut dictionary.recent).intern(key);
        Ok(Id(dictionary.first_recent() + index as u64))
    }

    pub(crate) fn intern_key(&mut self, key: &str) -> Result<Id> {
        self.view.find_key(key)?.map_or_else(|| self.append_key(key), Ok)
    }

    pub(crate) fn intern(&mut self, term: &Term) -> Result<Id> {
        Keys::validate(term).map_err(Error::input)?;
        self.view.keys.inline(term).map_or_else(|| self.intern_key(&Keys::key(term)), Ok)
    }

    pub(crate) fn intern_time(&mut self, time: Time) -> Result<Id> {
        Id::time(time).map_or_else(|| self.intern(&time.into()), Ok)
    }

    pub(crate) fn intern_statement(&mut self, statement: &Statement) -> Result<Row> {
        statement.validate().map_err(Error::input)?;
        let mut row = Row::default();
        for (column, term) in statement.terms() {
            row[column] = self.intern(term)?;
        }
        for (column, time) in statement.times() {
            row[column] = self.intern_time(time)?;
        }
        row[Column::Confidence] = statement.confidence.map_or(Id::NONE, Id::confidence);
        if let Some(predicates) = &statement.via {
            row.0[VIA] = self.intern_key(&Keys::via_key(predicates))?;
        }
        row.set_asserted(statement.asserted);
        Ok(row)
    }

    /// The ids of the keys from number `first` on. New ones are numbered in sorted order, which front coding likes.
    pub(crate) fn intern_all(&mut self, keys: &Interner, first: usize) -> Result<Vec<Id>> {
        let mut ids = self.view.dictionary.find_all(&self.view.disk, keys, first)?;
        let new: Vec<u32> = (0..ids.len()).filter(|at| ids[*at] == Id::NONE).map(|at| (first + at) as u32).collect();
        let new = keys.sort(&new);
        let start = self.view.dictionary.end();
        new.iter().zip(start..).for_each(|(index, id)| ids[*index as usize - first] = Id(id));
        let mut sorted = new.iter().filter_map(|index| keys.get(*index as usize));
        if new.len() <= RECENT_TERMS {
            sorted.try_for_each(|key| self.append_key(key).map(drop))?;
        } else {
            self.entry = None;
            let View { dictionary, disk, .. } = &mut self.view;
            dictionary.flush(disk)?;
            dictionary.segments.push(Arc::new(Segment::write(disk, dictionary.seed, start, sorted)?));
        }
        Ok(ids)
    }

    /// Adds statements whose ids no live statement has.
    pub(crate) fn add(&mut self, mut rows: Table) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        self.changed = true;
        self.mark_reversed(&mut rows)?;
        if let Some(entry) = self.entry.as_mut().filter(|_| rows.len <= RECENT_ROWS) {
            entry.added.extend((0..rows.len).map(|row| rows.row(row)));
        }
        let recent = self.view.take_recent()?;
        rows.append(&recent, 0..recent.len);
        if rows.len <= RECENT_ROWS {
            return self.view.set_recent(rows);
        }
        self.entry = None;
        if rows.len <= 2 * RECENT_ROWS && self.view.layers.len() > MANY_RUNS {
            return self.write_merged(rows);
        }
        if rows.len <= self.run_rows + 2 * RECENT_ROWS {
            return self.write_run(rows);
        }
        for start in (0..rows.len).step_by(self.run_rows) {
            let mut part = Table::new(ROW_WIDTH);
            part.append(&rows, start..rows.len.min(start + self.run_rows));
            self.write_run(part)?;
        }
        Ok(())
    }

    pub(super) fn write_run(&mut self, rows: Table) -> Result<()> {
        if !rows.is_empty() {
            self.view.layers.push(Layer::new(Run::write(&self.view.disk, rows)?));
        }
        Ok(())
    }

    fn mark_reversed(&mut self, rows: &mut Table) -> Result<()> {
        rows.columns[FLAGS].iter_mut().for_each(|flags| flags.0 &= !REVERSED);
        let mut reader = None;
        for row in 0..rows.columns[Column::ValidTo as usize].len() {
            let [from, to] = [Column::ValidFrom, Column::ValidTo].map(|column| rows.get(column as usize, row));
            let reversed = if from.is_time() && from.tag() == to.tag() {
                to < from
            } else if from.is_bound() && to.is_bound() {
                let reader = reader.get_or_insert_with(|| TermReader::new(self.snapshot()));
                Span::between(reader.time(from)?, reader.time(to)?).is_empty()
            } else {
                false
            };
            if reversed {
                rows.filled(FLAGS)[row].0 |= REVERSED;
                self.reversed += 1;
            }
        }
        Ok(())
    }

    /// Deletes the statements with these ids, and says how many there were.
    pub(crate) fn delete(&mut self, mut ids: Vec<Id>) -> Result<u64> {
        if ids.is_empty() {
            return Ok(0);
        }
        ids.sort_unstable();
        ids.dedup();
        let (mut scanner, mut count) = (Scanner::new(self.snapshot(), Order::Id), 0);
        for id in ids {
            if scanner.find(&[id], |_| true)?.is_none() {
                continue;
            }
            let layer = &mut self.view.layers[scanner.layer()];
            layer.tombstones.add(id);
            count += 1;
            self.changed = true;
            self.entry = self.entry.take().filter(|entry| entry.deleted.len() < RECENT_ROWS);
            if let Some(entry) = &mut self.entry {
                entry.added.retain(|row| row[Column::Id] != id);
                entry.deleted.push((layer.run.info.object, id));
            }
        }
        Ok(count)
    }

    /// Commits the first state of a store that nobody else can see yet.
    pub(in crate::storage) fn commit_with_manifest(mut self) -> Result<View> {
        self.needs_manifest();
        self.prepare()?.ok_or_else(|| Error::damaged("a new store has no manifest"))?.commit()
    }

    /// Writes all but the committing record. None if there is nothing to commit.
    pub(super) fn prepare(mut self) -> Result<Option<Prepared>> {
        if !self.changed {
            return Ok(None);
        }
        self.view.counters.commit += 1;
        let terms = &self.view.dictionary.recent;
        let has_room = self.view.logged < LOG_ENTRIES && !self.view.is_outdated;
        let is_small = has_room && terms.len() <= RECENT_TERMS && terms.bytes() < MIB;
        if let Some(mut entry) = self.entry.take().filter(|_| is_small) {
            entry.counters = self.view.counters;
            entry.terms = terms.iter_from(self.known_terms).map(str::to_owned).collect();
            let record = to_bytes(&entry)?;
            // Only a record of one piece is written atomically.
            if record.len() <= PIECE_BYTES {
                let address = Address::new(0, Part::Log, self.view.logged);
                self.view.logged += 1;
                return Ok(Some(Prepared { view: self.view, address, record }));
            }
        }
        self.settle()?;
        let manifest = self.view.write_manifest()?;
        // The blocks must be durable before anything names them.
        self.view.disk.sync()?;
        Ok(Some(Prepared { view: self.view, address: ROOT, record: to_bytes(&manifest)? }))
    }
}
