//! One state of the database. It never changes, so readers share it without locks.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::disk::{Disk, Lease, Pin, Reading};
use super::rows::index::{Cursor, Index};
use super::rows::run::{Order, Run};
use super::rows::statistics::{Counts, Profile};
use super::rows::tombstones::Tombstones;
use super::terms::dictionary::Dictionary;
use crate::error::Result;
use crate::model::{Column, Id, Keys, Prefixes, ROW_WIDTH, Row, Table, Term};

/// The numbers that only ever go up.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Counters {
    pub commit: u64,
    /// The highest automatic id so far.
    pub statements: u64,
    /// The files and changes that have brought blank nodes.
    pub blank_scopes: u64,
}

/// A run, less what has been deleted from it.
#[derive(Clone)]
pub(super) struct Layer {
    pub run: Arc<Run>,
    pub tombstones: Tombstones,
}

impl Layer {
    pub(super) fn new(run: Run) -> Self {
        Self { run: Arc::new(run), tombstones: Tombstones::default() }
    }

    pub(super) fn live_rows(&self) -> u64 {
        self.run.info.rows.saturating_sub(self.tombstones.count())
    }

    /// Adds the statements that are not deleted to `out`.
    pub(super) fn read_into(&self, disk: &Disk, out: &mut Table) -> Result<()> {
        let Some(deleted) = self.tombstones.load(disk)? else { return self.run.read_into(disk, Order::Id, out) };
        let mut all = Table::new(ROW_WIDTH);
        self.run.read_into(disk, Order::Id, &mut all)?;
        let live = all.filtered(|row| !deleted.contains(all.get(Column::Id as usize, row)));
        out.append(&live, 0..live.len);
        Ok(())
    }
}

#[derive(Clone)]
pub(crate) struct View {
    pub(super) counters: Counters,
    pub(super) manifest: Option<Pin>,
    /// Keeps other processes from sweeping what the manifest names.
    pub(super) lease: Option<Arc<Lease>>,
    /// The manifest is of format 1, or has sections that this release ignores. The next commit replaces it.
    pub(super) is_outdated: bool,
    /// The log entries since the manifest.
    pub(super) logged: usize,
    /// The run of recent commits, if there is one, comes last.
    pub(super) layers: Vec<Layer>,
    pub(super) dictionary: Dictionary,
    pub keys: Arc<Keys>,
    pub prefixes: Arc<Prefixes>,
    pub(super) disk: Arc<Disk>,
}

impl View {
    pub(super) fn empty(disk: Arc<Disk>, tag: u64) -> Self {
        let keys = Keys::new(tag);
        Self {
            counters: Counters::default(),
            manifest: None,
            lease: None,
            is_outdated: false,
            logged: 0,
            layers: Vec::new(),
            dictionary: Dictionary { seed: tag, segments: Vec::new(), recent: Arc::default() },
            prefixes: Arc::new(Prefixes::with_statements(keys.statement_namespace())),
            keys: Arc::new(keys),
            disk,
        }
    }

    pub(super) fn recent(&self) -> Option<&Layer> {
        self.layers.last().filter(|layer| layer.run.info.object == 0)
    }

    /// Removes the run of recent commits, and returns its statements.
    pub(super) fn take_recent(&mut self) -> Result<Table> {
        let mut rows = Table::new(ROW_WIDTH);
        if let Some(layer) = self.recent() {
            layer.read_into(&self.disk, &mut rows)?;
            self.layers.pop();
        }
        Ok(rows)
    }

    pub(super) fn set_recent(&mut self, rows: Table) -> Result<()> {
        if !rows.is_empty() {
            self.layers.push(Layer::new(Run::in_memory(rows)?));
        }
        Ok(())
    }

    pub(crate) fn commit(&self) -> u64 {
        self.counters.commit
    }

    pub(crate) fn statement_count(&self) -> u64 {
        self.layers.iter().map(Layer::live_rows).sum()
    }

    pub(crate) fn term_count(&self) -> u64 {
        self.dictionary.end() - Id::FIRST_TERM
    }

    pub(crate) fn run_count(&self) -> usize {
        self.layers.len()
    }

    pub(crate) fn find_key(&self, key: &str) -> Result<Option<Id>> {
        self.dictionary.find(&self.disk, key)
    }

    /// A term's id, if it has one.
    pub(crate) fn find(&self, term: &Term) -> Result<Option<Id>> {
        self.keys.inline(term).map_or_else(|| self.find_key(&Keys::key(term)), |id| Ok(Some(id)))
    }

    /// Calls `visit` with every key of the dictionary, until it returns false.
    pub(crate) fn visit_keys(&self, mut visit: impl FnMut(Id, &str) -> bool) -> Result<()> {
        self.dictionary.visit(&self.disk, |id, key| Ok(visit(id, key)))
    }

    /// Calls `visit` with each run's counts for one predicate, or for every one. They include deleted statements.
    pub(crate) fn visit_counts(&self, predicate: Option<Id>, mut visit: impl FnMut(&Counts)) -> Result<()> {
        for Layer { run, .. } in &self.layers {
            match predicate {
                Some(predicate) => run.find(&self.disk, predicate)?.into_iter().for_each(|(_, counts)| visit(counts)),
                None => run.counts(&self.disk)?.iter().for_each(&mut visit),
            }
        }
        Ok(())
    }

    /// The same for their profiles.
    pub(crate) fn visit_profiles(&self, predicate: Option<Id>, mut visit: impl FnMut(&Profile)) -> Result<()> {
        for Layer { run, .. } in &self.layers {
            match predicate.map(|predicate| run.find(&self.disk, predicate)).transpose()? {
                Some(Some((at, _))) => run.profiles(&self.disk)?.get(at).into_iter().for_each(&mut visit),
                Some(None) => {}
                None => run.profiles(&self.disk)?.iter().for_each(&mut visit),
            }
        }
        Ok(())
    }

    /// Calls `visit` with each deleted statement that the statistics still count.
    pub(crate) fn visit_deleted(&self, mut visit: impl FnMut(Row)) -> Result<()> {
        for layer in &self.layers {
            let Some(deleted) = layer.tombstones.load(&self.disk)? else { continue };
            let (index, mut cursor) = (layer.run.index(Order::Id), Cursor::default());
            for id in deleted.sorted() {
                for number in Index::blocks_of(index.directory(&self.disk)?, &[id], cursor.number) {
                    let block = cursor.go(&self.disk, index, number, Reading::Once)?;
                    index.rows_of(number, block, &[id]).for_each(|row| visit(block.row(row)));
                }
            }
        }
        Ok(())
    }

    /// The predicates in order, with those whose statements are all deleted but not yet merged away.
    pub(crate) fn predicates(&self) -> Result<Vec<Id>> {
        let mut predicates = Vec::new();
        self.visit_counts(None, |counts| predicates.push(counts.predicate))?;
        predicates.sort_unstable();
        predicates.dedup();
        Ok(predicates)
    }
}
