//! The log holds the small commits since the manifest, each as one record.
//!
//! Its slots are used again from the first after each manifest, so an entry counts only if its commit is the next one.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::model::{Column, Id, ROW_WIDTH, Row, Table};
use crate::storage::disk::{Address, Part, from_bytes};
use crate::storage::view::{Counters, View};

/// One small commit. Its deletions come before its additions.
#[derive(Default, Serialize, Deserialize)]
pub(in crate::storage) struct LogEntry {
    pub counters: Counters,
    pub terms: Vec<String>,
    /// The run's object and the statement's id.
    pub deleted: Vec<(u64, Id)>,
    pub added: Vec<Row>,
}

impl View {
    /// Applies the entries that follow this view's commit, up to the commit `last`.
    pub(super) fn read_log(&mut self, last: u64) -> Result<()> {
        let disk = self.disk.clone();
        self.apply_log(last, |address, _| disk.try_get(address)?.map(|bytes| from_bytes(address, &bytes)).transpose())
    }

    /// The same, with `entry_at` giving what is in a slot. It is also told which commit is wanted.
    pub(in crate::storage) fn apply_log(
        &mut self,
        last: u64,
        mut entry_at: impl FnMut(Address, u64) -> Result<Option<LogEntry>>,
    ) -> Result<()> {
        let earlier = self.take_recent()?;
        let mut recent = Vec::from_iter((0..earlier.len).map(|row| earlier.row(row)));
        while self.commit() < last {
            let next = self.commit() + 1;
            let entry = entry_at(Address::new(0, Part::Log, self.logged), next)?;
            let Some(entry) = entry.filter(|entry| entry.counters.commit == next) else { break };
            for key in &entry.terms {
                Arc::make_mut(&mut self.dictionary.recent).intern(key);
            }
            for (object, id) in entry.deleted {
                match self.layers.iter_mut().find(|layer| layer.run.info.object == object) {
                    Some(layer) => layer.tombstones.add(id),
                    None => recent.retain(|row| row[Column::Id] != id),
                }
            }
            recent.extend(entry.added);
            self.counters = entry.counters;
            self.logged += 1;
        }
        let mut rows = Table::new(ROW_WIDTH);
        for row in &recent {
            rows.push(&row.0);
        }
        self.set_recent(rows)
    }
}
