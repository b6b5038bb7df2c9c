//! Makes a snapshot of data that belongs to no database, such as what a federation has fetched, to query it.
//!
//! It is a temporary database that stays empty. Each use starts a change, takes a snapshot of that and rolls it back.
//! So nothing is ever synced, one use does not see another's data, and a small one stays in memory.

use std::sync::Arc;

use tempfile::TempDir;

use super::handle::{Database, OpenOptions};
use super::snapshot::Snapshot;
use crate::error::{IoContext, Result};
use crate::limits::Cancel;
use crate::model::{Column, Id, Prefixes, ROW_WIDTH, Row, Statement, Table, Term};
use crate::storage::Writer;

pub(crate) struct Scratch {
    database: Database,
    /// Last, so that it is removed once the database is closed.
    _directory: TempDir,
}

impl Scratch {
    pub(crate) fn new() -> Result<Self> {
        let directory = TempDir::with_prefix("elkg-").doing(|| "cannot create a temporary directory".into())?;
        Ok(Self { database: OpenOptions::new().private().open(directory.path())?, _directory: directory })
    }

    /// A snapshot of just what `fill` adds.
    pub(crate) fn hold(&self, fill: impl FnOnce(&mut ScratchWriter) -> Result<()>) -> Result<Snapshot> {
        let (_turn, writer) = self.database.begin(&Cancel::new())?;
        let mut scratch = ScratchWriter { writer, rows: Table::new(ROW_WIDTH), prefixes: None };
        fill(&mut scratch)?;
        scratch.writer.add(scratch.rows)?;
        let mut view = scratch.writer.view().clone();
        view.prefixes = scratch.prefixes.map_or(view.prefixes, Arc::new);
        Ok(Snapshot::of(Arc::new(view)))
    }
}

/// Unlike a transaction, it takes its rows as they are, and does not look for those that it has already.
pub(crate) struct ScratchWriter {
    writer: Writer,
    rows: Table,
    /// They replace all of the snapshot's own.
    pub prefixes: Option<Prefixes>,
}

impl ScratchWriter {
    /// Adds a statement, whose id no other may have. Without one it gets an automatic id.
    pub(crate) fn add_statement(&mut self, statement: &Statement) -> Result<()> {
        let mut row = self.writer.intern_statement(statement)?;
        if statement.id.is_none() {
            row[Column::Id] = self.writer.new_statement_id()?;
        }
        self.add(row)
    }

    /// The id by which a quad names a term.
    pub(crate) fn intern(&mut self, term: &Term) -> Result<Id> {
        self.writer.intern(term)
    }

    /// Adds one bare statement for each distinct subject, predicate, object and graph.
    pub(crate) fn add_quads(&mut self, mut quads: Vec<[Id; 4]>) -> Result<()> {
        quads.sort_unstable();
        quads.dedup();
        for [subject, predicate, object, graph] in quads {
            let mut row = Row::of_triple(predicate, subject, object);
            row[Column::Id] = self.writer.new_statement_id()?;
            row[Column::Graph] = graph;
            self.add(row)?;
        }
        Ok(())
    }

    fn add(&mut self, row: Row) -> Result<()> {
        if self.rows.len == self.writer.run_rows() {
            self.writer.add(std::mem::replace(&mut self.rows, Table::new(ROW_WIDTH)))?;
        }
        self.rows.push(&row.0);
        Ok(())
    }
}
