//! One atomic change, made a statement at a time.
//!
//! [`Admission`] answers questions only about the state at its last sync, and a sync is too dear to make after every
//! step. So a transaction keeps track of what it has done since, and syncs only when a step depends on that.

use std::fmt;
use std::marker::PhantomData;

use hashbrown::HashMap;

use super::admission::Admission;
use super::changes::Changes;
use super::handle::Database;
use super::snapshot::Snapshot;
use crate::error::{Diagnostic, Error, Message, Result};
use crate::limits::Cancel;
use crate::model::{Column, Statement, Term};
use crate::storage::{Id, IdMap, IdSet, Row, VIA, WriteTurn};
use crate::syntax::{Dialect, Parser};

/// What has been done since the last sync.
#[derive(Default)]
struct Pending {
    /// The rows written, by their id.
    rows: IdMap<Row>,
    /// Their ids, by their content.
    ids: HashMap<Row, Id>,
    subjects: IdSet,
    deleted: IdSet,
    /// The admission has been lent out, so that anything may have been done.
    unknown: bool,
}

fn content(mut row: Row) -> Row {
    (row[Column::Id], row.0[VIA]) = (Id::NONE, Id::NONE);
    row
}

impl Pending {
    fn note(&mut self, mut row: Row, id: Id) {
        row[Column::Id] = id;
        self.ids.entry(content(row)).or_insert(id);
        self.subjects.insert(row[Column::Subject]);
        self.rows.insert(id, row);
    }
}

/// A change that happens whole, on [`commit`](Self::commit), or not at all. Dropping it rolls it back.
///
/// Each step sees the steps before it. Readers see none of them until the commit, and other writers wait. It can be
/// sent to another thread.
///
/// ```
/// use elkg::{Database, Statement};
/// # let directory = tempfile::tempdir().unwrap();
/// let db = Database::open(directory.path())?;
/// let mut change = db.transaction()?;
/// let id = change.insert(Statement::new("alice", "worksAt", "acme").with_confidence(0.8)?)?;
/// change.insert(Statement::new(&id, "source", "doc7"))?;
/// assert_eq!(change.commit()?.added, 2);
/// # Ok::<(), elkg::Error>(())
/// ```
#[must_use = "a transaction changes nothing until it is committed"]
pub struct Transaction<'db> {
    admission: Admission,
    pending: Pending,
    start: Snapshot,
    pub(crate) database: Database,
    /// Last, so that what a rollback leaves behind is swept when the turn ends.
    turn: WriteTurn,
    /// It borrows nothing, and has this only so that `Transaction<'_>` stays a type.
    _database: PhantomData<&'db Database>,
}

impl Database {
    /// Starts a change, after waiting for any other to end: that of another thread for as long as it takes, and that of
    /// another process for the [wait](crate::OpenOptions::wait).
    pub fn transaction(&self) -> Result<Transaction<'static>> {
        self.transaction_until(&Cancel::new())
    }

    /// The same, with a switch to stop the wait.
    pub fn transaction_until(&self, cancel: &Cancel) -> Result<Transaction<'static>> {
        let (turn, writer) = self.begin(cancel)?;
        let start = Snapshot::of(self.store.last_known_view());
        let admission = Admission::new(writer);
        Ok(Transaction {
            admission,
            pending: Pending::default(),
            start,
            database: self.clone(),
            turn,
            _database: PhantomData,
        })
    }
}

impl Transaction<'_> {
    /// The state that the transaction started from. No other change can come between that and the commit.
    pub fn snapshot(&self) -> Snapshot {
        self.start.clone()
    }

    /// The state that the steps so far have made. It stays as it is, whatever follows them.
    pub fn current(&mut self) -> Result<Snapshot> {
        self.admission().sync().map(Snapshot::of)
    }

    /// Adds a statement, and returns its id.
    ///
    /// If the database has a statement with the same fields, nothing is added and the id is that one's. A given id
    /// that names another statement is an [`Error::Conflict`]. A blank node is the one with that label in the database.
    pub fn insert(&mut self, statement: Statement) -> Result<Term> {
        self.write(statement, false)
    }

    /// As [`insert`](Self::insert), but takes the place of the statement with the same id. Statements about it stay.
    pub fn replace(&mut self, statement: Statement) -> Result<Term> {
        self.write(statement, true)
    }

    /// Adds lines of the native format, and returns the id of each statement. Blank nodes are local to the text.
    ///
    /// A syntax error adds nothing. After a conflict, the statements before it are still part of the transaction.
    pub fn insert_text(&mut self, text: &str) -> Result<Vec<Term>> {
        self.turn.note_thread();
        let mut remembered = (*self.admission.writer.view().prefixes).clone();
        let (mut prefixes, mut statements) = (remembered.clone(), Vec::new());
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        for (line, number) in text.lines().flat_map(|line| line.split('\r')).zip(1..) {
            let parser = Parser::new(line, &prefixes, Dialect::Data);
            for pattern in parser.data().map_err(|fault| fault.on_line(number))? {
                let at = pattern.at.0;
                let fault = move |why: Message| Diagnostic::in_text(line, at, why).on_line(number);
                let incomplete = || fault("a statement needs a subject, a predicate and an object".into());
                statements.push((pattern.into_statement().ok_or_else(incomplete)?, fault));
            }
            if let Some(declared) = parser.into_declared() {
                for (name, namespace) in declared.declared() {
                    if remembered.namespace(name).is_none() {
                        remembered.declare(name, namespace);
                    }
                }
                prefixes.declare_all(&declared);
            }
        }
        self.admission.writer.set_prefixes(remembered);
        let scope = self.admission.writer.new_blank_scope();
        let inserted = statements.into_iter().map(|(mut statement, fault)| {
            statement.relabel(&|label| format!("f{scope}_{label}"));
            self.insert(statement).map_err(|error| match error {
                Error::Input(why) => fault(why.into_message()).into(),
                other => other,
            })
        });
        inserted.collect()
    }

    /// Deletes the statement with this id and, to any depth, the statements about it. Says whether there was one.
    pub fn delete(&mut self, id: impl Into<Term>) -> Result<bool> {
        self.turn.note_thread();
        let Some(id) = self.admission.writer.view().find(&id.into())? else { return Ok(false) };
        if self.pending.unknown || self.pending.rows.contains_key(&id) {
            self.sync()?;
        }
        if self.pending.deleted.contains(&id) || self.admission.earlier().with_id(id)?.is_none() {
            return Ok(false);
        }
        let mut doomed = self.admission.earlier().with_dependents([id], &self.pending.deleted)?;
        if doomed.iter().any(|id| self.pending.subjects.contains(id) || self.pending.rows.contains_key(id)) {
            self.sync()?;
            doomed = self.admission.earlier().with_dependents([id], &self.pending.deleted)?;
        }
        self.admission.tally.deleted += 1;
        self.admission.tally.dependents += doomed.len() as u64 - 1;
        doomed.iter().for_each(|id| self.admission.remove(*id));
        self.pending.deleted.extend(doomed);
        Ok(true)
    }

    /// Makes the database remember a prefix, in place of any other of that name.
    pub fn set_prefix(&mut self, name: &str, namespace: &str) -> Result<()> {
        self.turn.note_thread();
        let mut prefixes = (*self.admission.writer.view().prefixes).clone();
        if !name.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '-' | '.')) || name == "_" {
            return Err(Error::input("a prefix's name is made of letters, digits, `_`, `-` and `.`"));
        }
        if prefixes.built_in().namespace(name).is_some() {
            return Err(Error::input(format!("the prefix {name}: is built in")));
        }
        prefixes.declare(name, namespace);
        self.admission.writer.set_prefixes(prefixes);
        Ok(())
    }

    /// Makes the database forget a prefix, and says whether it knew it. No statement changes.
    pub fn remove_prefix(&mut self, name: &str) -> bool {
        self.turn.note_thread();
        let mut prefixes = (*self.admission.writer.view().prefixes).clone();
        let known = prefixes.declared().iter().any(|(known, _)| known == name);
        prefixes.remove(name);
        self.admission.writer.set_prefixes(prefixes);
        known
    }

    /// Does the long part of a large change's commit, which is to write and merge its runs. The transaction stays open,
    /// so a program can still roll it back if it has been told to stop meanwhile.
    pub fn prepare(&mut self) -> Result<()> {
        self.admission().write_ahead()
    }

    /// Makes the change durable, and then visible.
    pub fn commit(self) -> Result<Changes> {
        let Self { admission, start, mut turn, .. } = self;
        turn.note_thread();
        drop(start);
        let (writer, tally) = admission.finish()?;
        let changes = Changes::of(tally, writer.reversed);
        turn.commit(writer).map(|()| changes)
    }

    /// Drops the change, and says what it would have done.
    pub fn rollback(self) -> Result<Changes> {
        self.admission.finish().map(|(writer, tally)| Changes::of(tally, writer.reversed))
    }

    /// For changes on rows of ids. Call [`Admission::sync`] first to see what the transaction has done so far.
    pub(crate) fn admission(&mut self) -> &mut Admission {
        self.turn.note_thread();
        self.pending.unknown = true;
        &mut self.admission
    }

    /// Does one step, and says what that step alone has changed.
    pub(crate) fn counting<T>(&mut self, step: impl FnOnce(&mut Self) -> Result<T>) -> Result<(Changes, T)> {
        let so_far = |change: &Self| Changes::of(change.admission.tally, change.admission.writer.reversed);
        self.sync()?;
        let before = so_far(self);
        let outcome = step(self)?;
        self.sync()?;
        Ok((so_far(self).since(before), outcome))
    }

    pub(crate) fn no_dry_run() -> Error {
        Error::input("one step of a transaction cannot be a dry run: roll the transaction back instead")
    }

    fn sync(&mut self) -> Result<()> {
        self.admission.sync().map(|_| self.pending = Pending::default())
    }

    fn write(&mut self, statement: Statement, replace: bool) -> Result<Term> {
        self.turn.note_thread();
        let row = self.admission.writer.intern_statement(&statement)?;
        if self.pending.unknown {
            self.sync()?;
        }
        if let Some(id) = statement.id {
            return self.write_named(row, replace).map(|()| id);
        }
        let id = self.write_unnamed(row)?;
        match self.admission.writer.view().keys.inline_term(id) {
            Some(term) => Ok(term),
            None => self.admission.terms().term(id),
        }
    }

    fn write_named(&mut self, row: Row, replace: bool) -> Result<()> {
        let id = row[Column::Id];
        match self.pending.rows.get(&id) {
            Some(written) if *written == row => {
                self.admission.tally.present += 1;
                return Ok(());
            }
            Some(_) => self.sync()?,
            None => {}
        }
        let present = self.admission.tally.present;
        if self.pending.deleted.contains(&id) {
            self.admission.add(row)?;
        } else {
            self.admission.admit_named(row, replace)?;
        }
        if self.admission.tally.present == present {
            self.pending.note(row, id);
        }
        Ok(())
    }

    fn write_unnamed(&mut self, row: Row) -> Result<Id> {
        let mut asserted = row;
        asserted.set_asserted(true);
        if let Some(id) = [row, asserted].into_iter().find_map(|row| self.pending.ids.get(&content(row))) {
            self.admission.tally.present += 1;
            return Ok(*id);
        }
        let mut covering = self.admission.earlier().covering(&row, &[])?;
        if covering.is_some_and(|id| self.pending.deleted.contains(&id) || self.pending.rows.contains_key(&id)) {
            self.sync()?;
            covering = self.admission.earlier().covering(&row, &[])?;
        }
        if let Some(id) = covering {
            self.admission.tally.present += 1;
            return Ok(id);
        }
        self.admission.add(row).inspect(|id| self.pending.note(row, *id))
    }
}

impl fmt::Debug for Transaction<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transaction").field("start", &self.start).finish_non_exhaustive()
    }
}
