//! One state of the database, to read from.

use std::fmt;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::model::{Prefixes, Statement, Term};
use crate::storage::{Order, Row, Scanner, TermReader, View};
use crate::syntax::cell::Cell;

/// The database as it was at one commit.
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) view: Arc<View>,
    /// Why the view may not be the one that was asked for.
    failure: Option<Arc<Error>>,
}

impl Snapshot {
    pub(crate) fn of(view: Arc<View>) -> Self {
        Self { view, failure: None }
    }

    pub(super) fn failed(last_known: Arc<View>, error: Error) -> Self {
        Self { view: last_known, failure: Some(Arc::new(error)) }
    }

    /// Every public method that reads and can fail starts here.
    pub(crate) fn ensure_readable(&self) -> Result<()> {
        self.failure.as_ref().map_or(Ok(()), |error| Err(error.duplicate()))
    }

    /// The number of statements.
    pub fn len(&self) -> u64 {
        self.view.statement_count()
    }

    /// Whether there are no statements.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The statement with this id.
    pub fn statement(&self, id: impl Into<Term>) -> Result<Option<Statement>> {
        self.ensure_readable()?;
        let Some(id) = self.view.find(&id.into())? else { return Ok(None) };
        let row = Scanner::new(self.view.clone(), Order::Id).find(&[id], |_| true)?;
        row.map(|row| TermReader::new(self.view.clone()).statement(&row)).transpose()
    }

    /// Every statement, each with its id.
    pub fn statements(&self) -> Statements {
        let mut scanner = Scanner::new(self.view.clone(), Order::Id).read_once();
        scanner.seek(&[]);
        let terms = TermReader::new(self.view.clone());
        Statements { snapshot: self.clone(), scanner, terms, rows: Vec::new(), has_failed: false }
    }

    /// A term as a query may spell it: a node with a prefix of the database's where one fits, as in `stmt:17`.
    pub fn abbreviate(&self, term: &Term) -> String {
        let is_plain = |name: &String| {
            !name.ends_with('.') && name.chars().all(|c| c.is_alphanumeric() || matches!(c, ':' | '_' | '-' | '.'))
        };
        let short = if let Term::Node(text) = term { self.view.prefixes.shorten(text) } else { None };
        short.filter(is_plain).unwrap_or_else(|| term.to_string())
    }

    /// The node or blank node that a user's text names: `stmt:17`, `<John Kerry>` or `John Kerry`.
    /// It undoes [`abbreviate`](Self::abbreviate).
    pub fn node(&self, text: &str) -> Term {
        Cell::read(text.trim(), &self.view.prefixes).into_term(false)
    }

    /// The prefixes that the database remembers, each with its namespace.
    pub fn prefixes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.view.prefixes.declared().iter().map(|(name, namespace)| (name.as_str(), namespace.as_str()))
    }

    /// The same, with the one for automatic ids, to shorten and expand names by.
    pub(crate) fn prefix_table(&self) -> &Prefixes {
        &self.view.prefixes
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("commit", &self.view.commit()).finish_non_exhaustive()
    }
}

/// The statements of a [`Snapshot`], read as they are asked for. None follows an error.
pub struct Statements {
    snapshot: Snapshot,
    scanner: Scanner,
    terms: TermReader,
    /// What is left of the current block, last row first.
    rows: Vec<Row>,
    has_failed: bool,
}

impl Statements {
    fn read(&mut self) -> Result<Option<Statement>> {
        self.snapshot.ensure_readable()?;
        loop {
            if let Some(row) = self.rows.pop() {
                return self.terms.statement(&row).map(Some);
            }
            let Some(slice) = self.scanner.next(|_| true)? else { return Ok(None) };
            let live = slice.rows.clone().rev().filter(|row| slice.is_live(*row));
            self.rows.extend(live.map(|row| slice.block.row(row)));
        }
    }
}

impl Iterator for Statements {
    type Item = Result<Statement>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_failed { None } else { self.read().inspect_err(|_| self.has_failed = true).transpose() }
    }
}

impl fmt::Debug for Statements {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Statements").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use crate::database::public::Database;
    use crate::model::Statement;

    #[test]
    fn no_statement_follows_an_error() {
        let directory = tempfile::tempdir().unwrap();
        let db = Database::open(directory.path()).unwrap();
        let mut change = db.transaction().unwrap();
        // Too many for the log, so that they are read from the disk.
        (0..3000).for_each(|number| drop(change.insert(Statement::new("a", "p", number)).unwrap()));
        change.commit().unwrap();
        db.store.fault_in().store(0, std::sync::atomic::Ordering::Relaxed);
        let mut statements = db.snapshot().statements();
        assert!(matches!((statements.next(), statements.next()), (Some(Err(_)), None)));
    }
}
