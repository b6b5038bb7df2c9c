//! Writes a view's live content to a fresh store, for a backup or a compaction.
//!
//! Terms that no statement uses any more are left out, and the others renumbered. Automatic ids keep their numbers.

use std::sync::Arc;

use super::writer::Writer;
use crate::error::Result;
use crate::limits::Cancel;
use crate::model::{FLAGS, ROW_WIDTH, Table};
use crate::storage::disk::Disk;
use crate::storage::rows::run::Order;
use crate::storage::scan::Scanner;
use crate::storage::terms::term_set::TermSet;
use crate::storage::view::View;

impl View {
    /// Commits the same statements on `target`, and returns them as they are there.
    pub(in crate::storage) fn copy_to(self: &Arc<Self>, target: Disk, cancel: &Cancel) -> Result<Self> {
        let mut scanner = Scanner::new(self.clone(), Order::Id).read_once();
        let mut used = TermSet::default();
        scanner.visit(&[], |row| {
            row.0[..FLAGS].iter().filter(|id| id.is_term()).for_each(|id| _ = used.insert(*id));
            cancel.check().map(|()| true)
        })?;

        let empty = Self::empty(Arc::new(target), self.dictionary.seed);
        let mut writer = Writer::new(Self { counters: self.counters, prefixes: self.prefixes.clone(), ..empty });
        self.dictionary.visit(&self.disk, |id, key| {
            if used.contains(id) {
                writer.append_key(key)?;
            }
            cancel.check().map(|()| true)
        })?;

        let renumber = used.renumbering();
        let mut rows = Table::new(ROW_WIDTH);
        // By predicate, so that each run of the copy holds few predicates and a look-up visits few runs.
        let mut scanner = Scanner::new(self.clone(), Order::Subject).read_once();
        for predicate in self.predicates()? {
            scanner.visit(&[predicate], |mut row| {
                row.0[..FLAGS].iter_mut().for_each(|id| *id = renumber(*id));
                rows.push(&row.0);
                if rows.len >= writer.run_rows() {
                    writer.add(std::mem::replace(&mut rows, Table::new(ROW_WIDTH)))?;
                }
                cancel.check().map(|()| true)
            })?;
        }
        writer.add(rows)?;
        writer.commit_with_manifest()
    }
}
