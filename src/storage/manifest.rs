//! The records that say what is committed: the root, the manifest that it points to, and the log after it.
//!
//! A large commit writes a new manifest and then replaces the root. A small one writes a single log entry. Either
//! way one sled write is the commit. Log slots are reused from the first after each manifest; an entry counts only
//! if its commit number is the next one.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::dictionary::Dictionary;
use super::disk::{Address, Disk, Part, from_bytes};
use super::id::Id;
use super::run::{Run, RunInfo};
use super::segment::{Segment, SegmentInfo};
use super::table::{ROW_WIDTH, Row, Table};
use super::tombstones::Tombstones;
use super::view::{Counters, Layer, View};
use crate::error::Result;

pub(super) const ROOT: Address = Address { object: 0, part: Part::Root, number: 0 };

#[derive(Serialize, Deserialize)]
struct Manifest {
    tag: u64,
    counters: Counters,
    /// Each with the object and the number of its tombstones.
    runs: Vec<(RunInfo, Option<(u64, u64)>)>,
    segments: Vec<SegmentInfo>,
    prefixes: Vec<(String, String)>,
}

/// One small commit. Its deletions come before its additions.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct LogEntry {
    pub counters: Counters,
    pub terms: Vec<String>,
    /// The run's object and the statement's id.
    pub deleted: Vec<(u64, Id)>,
    pub added: Vec<Row>,
}

impl View {
    /// Writes the manifest of a view that has nothing left in memory. The root must then be pointed at it.
    pub(super) fn write_manifest(&mut self) -> Result<u64> {
        let manifest = Manifest {
            tag: self.dictionary.seed,
            counters: self.counters,
            runs: self.layers.iter().map(|layer| (layer.run.info, layer.tombstones.info())).collect(),
            segments: self.dictionary.segments.iter().map(|segment| segment.info).collect(),
            prefixes: self.prefixes.declared().to_vec(),
        };
        let lease = self.disk.new_object()?;
        let object = lease.object();
        self.disk.put_record(Address::new(object, Part::Manifest, 0), &manifest)?;
        (self.manifest, self.logged) = (Some(lease), 0);
        Ok(object)
    }

    /// Reads the last committed state.
    pub(super) fn recover(disk: &Arc<Disk>) -> Result<Self> {
        let object: u64 = disk.get_record(ROOT)?;
        let manifest: Manifest = disk.get_record(Address::new(object, Part::Manifest, 0))?;
        let mut view = Self::empty(disk.clone(), manifest.tag);
        view.manifest = Some(disk.lease(object));
        view.counters = manifest.counters;
        for (name, namespace) in &manifest.prefixes {
            Arc::make_mut(&mut view.prefixes).declare(name, namespace);
        }
        let layer = |(info, deleted)| Layer {
            run: Arc::new(Run::stored(disk, info)),
            tombstones: Tombstones::stored(disk, deleted),
        };
        view.layers = manifest.runs.into_iter().map(layer).collect();
        let segments = manifest.segments.into_iter().map(|info| Arc::new(Segment::stored(disk, info))).collect();
        view.dictionary = Dictionary { segments, ..view.dictionary };

        let mut recent: Vec<Row> = Vec::new();
        loop {
            let address = Address::new(0, Part::Log, view.logged);
            let Some(bytes) = disk.try_get(address)? else { break };
            let entry: LogEntry = from_bytes(address, &bytes)?;
            if entry.counters.commit != view.counters.commit + 1 {
                break;
            }
            for key in &entry.terms {
                Arc::make_mut(&mut view.dictionary.recent).intern(key);
            }
            for (object, id) in entry.deleted {
                match view.layers.iter_mut().find(|layer| layer.run.info.object == object) {
                    Some(layer) => layer.tombstones.add(id),
                    None => recent.retain(|row| row[crate::model::Column::Id] != id),
                }
            }
            recent.extend(entry.added);
            view.counters = entry.counters;
            view.logged += 1;
        }
        let mut rows = Table::new(ROW_WIDTH);
        recent.iter().for_each(|row| rows.push(&row.0));
        view.set_recent(rows)?;
        Ok(view)
    }
}
