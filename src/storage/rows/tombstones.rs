//! The statements of a run that have been deleted. They stay in its blocks until a merge rewrites it.

use std::sync::{Arc, OnceLock};

use super::index::lazily;
use crate::error::Result;
use crate::model::{Id, IdSet};
use crate::storage::disk::{Address, Disk, Part, Pin};

struct Stored {
    pin: Pin,
    count: u64,
    ids: OnceLock<IdSet>,
}

#[derive(Clone, Default)]
pub(in crate::storage) struct Tombstones {
    stored: Option<Arc<Stored>>,
    /// Deleted since the last manifest.
    recent: Option<Arc<IdSet>>,
}

/// Tombstones, loaded for a scan.
#[derive(Clone, Copy)]
pub(crate) struct Deleted<'a>([Option<&'a IdSet>; 2]);

impl Deleted<'_> {
    #[inline]
    pub(crate) fn contains(&self, id: Id) -> bool {
        self.0.iter().flatten().any(|set| set.contains(&id))
    }

    pub(in crate::storage) fn sorted(&self) -> Vec<Id> {
        let mut ids: Vec<Id> = self.0.into_iter().flatten().flatten().copied().collect();
        ids.sort_unstable();
        ids
    }
}

impl Tombstones {
    pub fn stored(disk: &Disk, info: Option<(u64, u64)>) -> Self {
        let stored =
            info.map(|(object, count)| Arc::new(Stored { pin: disk.pin(object), count, ids: OnceLock::new() }));
        Self { stored, recent: None }
    }

    /// The object that holds them and their number, for the manifest.
    pub fn info(&self) -> Option<(u64, u64)> {
        self.stored.as_ref().map(|stored| (stored.pin.object(), stored.count))
    }

    #[inline]
    pub fn count(&self) -> u64 {
        self.stored.as_ref().map_or(0, |stored| stored.count) + self.recent.as_ref().map_or(0, |ids| ids.len() as u64)
    }

    /// Only those that the log holds.
    pub fn without_stored(&self) -> Self {
        Self { stored: None, recent: self.recent.clone() }
    }

    pub fn add(&mut self, id: Id) {
        Arc::make_mut(self.recent.get_or_insert_default()).insert(id);
    }

    #[inline]
    pub fn load(&self, disk: &Disk) -> Result<Option<Deleted<'_>>> {
        let stored = self.stored.as_ref().map(|stored| {
            lazily(&stored.ids, || {
                let gaps: Vec<u64> = disk.get_record(Address::new(stored.pin.object(), Part::Tombstones, 0))?;
                let ids = gaps.into_iter().scan(0_u64, |last, gap| {
                    *last = last.wrapping_add(gap);
                    Some(Id(*last))
                });
                Ok(ids.collect())
            })
        });
        let sets = [stored.transpose()?, self.recent.as_deref()];
        Ok(sets.iter().any(Option::is_some).then_some(Deleted(sets)))
    }

    /// Writes them all as one object, if any are only in memory.
    pub fn flush(&mut self, disk: &Disk) -> Result<()> {
        let Some(deleted @ Deleted([_, Some(_)])) = self.load(disk)? else { return Ok(()) };
        let ids = deleted.sorted();
        let gaps: Vec<u64> = ids.iter().scan(0, |last, id| Some(id.0 - std::mem::replace(last, id.0))).collect();
        let pin = disk.new_object()?;
        disk.put_record(Address::new(pin.object(), Part::Tombstones, 0), &gaps)?;
        let stored = Stored { pin, count: ids.len() as u64, ids: OnceLock::from(ids.into_iter().collect::<IdSet>()) };
        *self = Self { stored: Some(Arc::new(stored)), recent: None };
        Ok(())
    }
}
