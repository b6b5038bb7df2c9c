//! Leaves a store that has been written so that it opens quickly. Nothing here matters to durability.
//!
//! A reader replays the log since sled's last snapshot, which sled writes only when it opens. So sled is opened once
//! more. Whenever it opens, it also overwrites each free segment of its file with zeros, which after a load can be a
//! fifth of them. So those are filled with padding, which the next large write releases. If too many are free, a copy
//! replaces the store.

use std::collections::BTreeSet;
use std::path::Path;

use super::reader::{Reader, SEGMENT_BYTES, Usage};
use super::recovery;
use super::sled_store::SledStore;
use crate::error::Result;

/// Less log than this is quick to replay.
pub(super) const CHECKPOINT_BYTES: usize = 128 * 1024;
/// However small the store, this many free segments are not worth a copy.
const SPARE_SEGMENTS: u64 = 8;

/// The start of the names of the trees that hold padding.
const PADDING: &str = "padding-";
/// Four of these fill a segment, and none becomes a blob.
const PAD_BYTES: usize = 120 * 1024;

impl Usage {
    /// After a large deletion few segments are free, since sled keeps one for as long as any page in it lives.
    fn is_sparse(&self) -> bool {
        self.free_segments > SPARE_SEGMENTS + self.segments / 4
            || self.segments > SPARE_SEGMENTS + 2 * self.live_bytes / SEGMENT_BYTES
    }
}

/// Has sled write a snapshot.
fn checkpoint(reader: &Reader) -> Result<SledStore> {
    recovery::settle(reader, false)?;
    recovery::open(reader)
}

impl SledStore {
    /// sled keeps every update of a page alive until the tenth, when it writes the page anew. So eight updates of one
    /// key hold two segments, and two more let them go.
    fn pad(&self, free_segments: u64) -> Result<()> {
        let mut trees = Vec::new();
        for number in 0.. {
            if trees.len() as u64 == free_segments.div_ceil(2) {
                break;
            }
            let tree = self.with_db(|db, _| db.open_tree(format!("{PADDING}{number}")))?;
            if !self.with_db(|_, _| tree.contains_key([]))? {
                trees.push(tree);
            }
        }
        for (tree, segment) in trees.iter().flat_map(|tree| [tree, tree]).zip(0..) {
            self.sync()?;
            let bytes = if segment < free_segments { PAD_BYTES } else { 1 };
            for filler in 0..4 {
                self.with_db(|_, _| tree.insert([], vec![filler; bytes]))?;
            }
        }
        self.sync()
    }

    /// Lets sled use the space that holds padding.
    pub(super) fn release_padding(&self) -> Result<()> {
        let names = self.with_db(|db, _| Ok(db.tree_names()))?;
        for name in names.into_iter().filter(|name| name.starts_with(PADDING.as_bytes())) {
            let tree = self.with_db(|db, _| db.open_tree(name))?;
            if self.with_db(|_, _| tree.contains_key([]))? {
                self.with_db(|_, _| tree.insert([], &[]).and_then(|_| tree.remove([])))?;
                self.wrote(CHECKPOINT_BYTES)?;
            }
        }
        Ok(())
    }

    /// Writes object 0 and the given objects to a new store.
    fn copy(&self, objects: &BTreeSet<u64>, to: &Path) -> Result<()> {
        let target = Self::create(to)?;
        for object in objects.iter().copied().chain([0]) {
            let value_of = |key: &sled::IVec| Ok(self.with_tree(object, |tree| tree.get(key))?.unwrap_or_default());
            target.insert_all(object, &self.keys(object)?, value_of)?;
        }
        target.sync()
    }
}

/// Tidies a store whose sled is closed. Says whether it has instead left a tidy copy of some objects at `spare`.
pub(super) fn tidy(reader: &Reader, objects: &BTreeSet<u64>, spare: Option<&Path>) -> Result<bool> {
    let store = checkpoint(reader)?;
    let usage = reader.usage()?;
    if let Some(spare) = spare.filter(|_| usage.is_sparse()) {
        store.copy(objects, spare)?;
        drop(store);
        tidy(&Reader::open(spare)?, objects, None)?;
        return Ok(true);
    }
    if usage.free_segments > 1 {
        store.pad(usage.free_segments)?;
        drop(store);
        checkpoint(reader)?;
    }
    Ok(false)
}
