//! The life of an object: it gets a number, is pinned while a view of this process names it, and is then swept.

use std::collections::BTreeSet;

use super::Disk;
use super::address::object_of;
use super::pins::Pin;
use super::record::PIECE_BYTES;
use crate::error::{Error, Result};

impl Disk {
    /// Holds on to an object that a manifest names.
    pub(in crate::storage) fn pin(&self, object: u64) -> Pin {
        self.objects().pin(object)
    }

    /// The objects from a number on that are pinned.
    pub(in crate::storage) fn pinned_from(&self, first: u64) -> Vec<Pin> {
        self.objects().pins.range(first..).filter_map(|(_, pin)| pin.upgrade().map(Pin)).collect()
    }

    /// Finds the objects that other writers have left, once after sled has been opened.
    pub(in crate::storage) fn list_objects(&self) -> Result<()> {
        if !self.objects().is_listed {
            let stored = self.stored_objects()?;
            let mut objects = self.objects();
            for object in stored {
                objects.pins.entry(object).or_default();
                objects.next = objects.next.max(object + 1);
            }
            objects.is_listed = true;
        }
        Ok(())
    }

    /// A number for a new object.
    pub(in crate::storage) fn new_object(&self) -> Result<Pin> {
        self.list_objects()?;
        let mut objects = self.objects();
        let object = objects.next.max(1);
        objects.next = object + 1;
        Ok(objects.pin(object))
    }

    fn stored_objects(&self) -> Result<Vec<u64>> {
        self.write(|store| store.release_padding())?;
        let mut stored = Vec::new();
        let mut next = 1_u64;
        while let Some((key, _)) = self.write(|store| store.with_tree(1, |tree| tree.get_gt(next.to_be_bytes())))? {
            let object = object_of(&key).filter(|object| (next..u64::MAX / 2).contains(object));
            let object = object.ok_or_else(|| Error::damaged("the store holds a key that elkg did not write"))?;
            stored.push(object);
            next = object + 1;
        }
        Ok(stored)
    }

    /// The stored objects that this process does not use, as far as they have been listed.
    pub(in crate::storage) fn unpinned(&self) -> BTreeSet<u64> {
        let objects = self.objects();
        let unpinned = objects.pins.iter().filter(|(_, pin)| objects.is_listed && pin.strong_count() == 0);
        unpinned.map(|(object, _)| *object).collect()
    }

    /// Removes an object that nobody uses.
    pub(in crate::storage) fn sweep(&self, object: u64) -> Result<()> {
        for key in self.write(|store| store.keys(object))? {
            self.write(|store| {
                store.with_tree(object, |tree| tree.remove(key))?;
                store.wrote(PIECE_BYTES)
            })?;
        }
        self.objects().pins.remove(&object);
        Ok(())
    }
}
