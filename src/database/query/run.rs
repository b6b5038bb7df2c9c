//! The ways to run a query, on a database, a snapshot or a transaction.

use super::answer::{Answer, Notes, Results};
use super::change;
use super::construct::Constructed;
use super::prepared::{Parsed, Query, QueryKind, ToQuery};
use super::rows::Rows;
use super::template::selecting;
use crate::algebra::{self, lower};
use crate::database::public::{Changes, Database, Snapshot, Transaction};
use crate::engine::{Request, Solutions};
use crate::error::{Error, Result};
use crate::syntax::ast::{Form, Select};

fn wrong_kind(wanted: &str) -> Error {
    Error::input(format!("this takes {wanted}: `run` takes a statement of any kind"))
}

impl Parsed {
    /// The query for the solutions that a statement's results are made of.
    pub(crate) fn lower(&self) -> Result<algebra::Query> {
        match &self.form {
            Form::Select(select) => lower::select(select, &self.text),
            Form::Ask(source) => {
                let source = source.clone();
                let first = Select { projections: Some(Vec::new()), source, limit: Some(1), ..Select::default() };
                lower::select(&first, &self.text)
            }
            Form::Construct(templates, select) => lower::select(&selecting(templates, select), &self.text),
            Form::Describe(nodes, select) => lower::describe(nodes, select, &self.text),
            Form::Change { .. } | Form::Declarations => {
                Err(Error::input("this only reads, and INSERT and DELETE write"))
            }
        }
    }

    pub(super) fn algebra(&self) -> Result<&algebra::Query> {
        match self.algebra.get() {
            Some(known) => Ok(known),
            None => self.prepare(self.lower()?).map(|prepared| self.algebra.get_or_init(|| prepared)),
        }
    }
}

impl Snapshot {
    /// Runs a `SELECT`. Its rows are worked out as they are read.
    pub fn select(&self, query: impl ToQuery) -> Result<Rows> {
        if let Results::Rows(rows) = self.run(query)?.results { Ok(rows) } else { Err(wrong_kind("a SELECT")) }
    }

    /// Runs an `ASK`.
    pub fn ask(&self, query: impl ToQuery) -> Result<bool> {
        if let Results::Boolean(truth) = self.run(query)?.results { Ok(truth) } else { Err(wrong_kind("an ASK")) }
    }

    /// Runs a `CONSTRUCT` or a `DESCRIBE`. Its statements are worked out as they are read.
    pub fn construct(&self, query: impl ToQuery) -> Result<Constructed> {
        if let Results::Statements(all) = self.run(query)?.results { Ok(all) } else { Err(wrong_kind("a CONSTRUCT")) }
    }

    /// Runs any statement that changes nothing.
    pub fn run(&self, query: impl ToQuery) -> Result<Answer> {
        self.ensure_readable()?;
        let query = query.to_query(self)?;
        let mut notes = Notes::new(&self.view, &query);
        let parsed = &query.parsed;
        if matches!(parsed.form, Form::Declarations) {
            return Ok(Answer { results: Results::Changes(Changes::default()), notes });
        }
        let request = Request { kept: Some(&parsed.plan), ..Request::new(parsed.algebra()?, &parsed.text) };
        let mut solutions = Solutions::new(self.view.clone(), &request, &query.options)?;
        notes.remarks.push(solutions.remarks());
        let results = match &parsed.form {
            Form::Ask(_) => Results::Boolean(solutions.next_batch()?.is_some()),
            Form::Construct(..) | Form::Describe(..) => Results::Statements(Constructed::new(parsed, solutions)?),
            _ => Results::Rows(Rows::new(solutions, parsed.prefixes.clone())),
        };
        Ok(Answer { results, notes })
    }
}

impl Database {
    /// Runs a `SELECT` on the last committed state. Its rows are worked out as they are read.
    ///
    /// ```
    /// # let directory = tempfile::tempdir().unwrap();
    /// let db = elkg::Database::open(directory.path())?;
    /// db.execute("INSERT { worksAt[0.8](alice, acme) }")?;
    /// for row in db.select("SELECT ?who ?c WHERE { worksAt[?c](?who, acme) }")? {
    ///     let row = row?;
    ///     assert_eq!((row["who"].as_str(), row["c"].as_f64()), (Some("alice"), Some(0.8)));
    /// }
    /// # Ok::<(), elkg::Error>(())
    /// ```
    pub fn select(&self, query: impl ToQuery) -> Result<Rows> {
        self.snapshot().select(query)
    }

    /// Runs an `ASK` on the last committed state.
    pub fn ask(&self, query: impl ToQuery) -> Result<bool> {
        self.snapshot().ask(query)
    }

    /// Runs a `CONSTRUCT` or a `DESCRIBE` on the last committed state.
    pub fn construct(&self, query: impl ToQuery) -> Result<Constructed> {
        self.snapshot().construct(query)
    }

    /// Runs an `INSERT` or a `DELETE` as one change, which is durable when this returns.
    pub fn execute(&self, query: impl ToQuery) -> Result<Changes> {
        let query = query.to_query(&self.try_snapshot()?)?;
        self.change(&query).map(|(changes, _)| changes)
    }

    /// Runs a statement of any kind.
    pub fn run(&self, query: impl ToQuery) -> Result<Answer> {
        let snapshot = self.try_snapshot()?;
        let query = query.to_query(&snapshot)?;
        if query.kind() != QueryKind::Change {
            return snapshot.run(&*query);
        }
        drop(snapshot);
        self.change(&query).map(|(changes, notes)| Answer { results: Results::Changes(changes), notes })
    }

    fn change(&self, query: &Query) -> Result<(Changes, Notes)> {
        let mut transaction = self.transaction_until(&query.options.cancel.clone().unwrap_or_default())?;
        let notes = transaction.apply(query)?;
        Ok((if query.dry_run { transaction.rollback() } else { transaction.commit() }?, notes))
    }
}

impl Transaction<'_> {
    /// Runs an `INSERT` or a `DELETE` as a step of this transaction. It sees the steps before it.
    ///
    /// After an error other than [`Error::Input`], part of the step may have been done: drop the transaction.
    pub fn execute(&mut self, query: impl ToQuery) -> Result<()> {
        let query = query.to_query(&self.current()?)?;
        if query.dry_run {
            return Err(Self::no_dry_run());
        }
        self.apply(&query).map(drop)
    }

    /// Runs a `SELECT` on the state that the steps so far have made.
    pub fn select(&mut self, query: impl ToQuery) -> Result<Rows> {
        self.current()?.select(query)
    }

    /// Runs a statement of any kind: a change as [`execute`](Self::execute) does, with the counts of that step alone.
    pub fn run(&mut self, query: impl ToQuery) -> Result<Answer> {
        let current = self.current()?;
        let query = query.to_query(&current)?;
        if query.kind() != QueryKind::Change {
            return current.run(&*query);
        }
        if query.dry_run {
            return Err(Self::no_dry_run());
        }
        let (changes, notes) = self.counting(|change| change.apply(&query))?;
        Ok(Answer { results: Results::Changes(changes), notes })
    }

    fn apply(&mut self, query: &Query) -> Result<Notes> {
        let Form::Change { delete, insert, source } = &query.parsed.form else {
            return Err(wrong_kind("an INSERT or a DELETE"));
        };
        change::apply(self.admission(), query, delete, insert, source.as_ref())
    }
}
