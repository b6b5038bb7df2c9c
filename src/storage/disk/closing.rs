//! Leaves a store that has been written so that it opens quickly. Nothing here matters to durability.
//!
//! At every open, sled replays its log since the last open, and overwrites each free segment of its file with zeros,
//! which after a load can be a fifth of them. So the store is opened once more, and the segments that are then free
//! are filled with padding, which the next large write releases. If too many are free, a copy replaces the store.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::{Disk, OBJECTS, guard, open_sled};
use crate::error::{IoContext, Result};
use crate::limits::MIB;

/// Less log than this is quick to replay.
const CHECKPOINT_BYTES: usize = MIB;
const SEGMENT_BYTES: u64 = 512 * 1024;
const PATIENCE: Duration = Duration::from_millis(500);

/// The start of the names of the trees that hold padding.
const PADDING: &str = "padding-";
/// Four of these fill a segment, and none becomes a blob.
const PAD_BYTES: usize = 120 * 1024;

/// The segments of a store's file, and how many of them sled has zeroed as free.
fn segments(store: &Path) -> Result<(u64, u64)> {
    let count = || {
        let mut file = File::open(store.join("db"))?;
        let (all, mut free, mut header) = (file.metadata()?.len() / SEGMENT_BYTES, 0, [0; 20]);
        for segment in 0..all {
            file.seek(SeekFrom::Start(segment * SEGMENT_BYTES))?;
            file.read_exact(&mut header)?;
            free += u64::from(header == [0; 20]);
        }
        io::Result::Ok((all, free))
    };
    count().doing(|| format!("cannot read {}", store.display()))
}

fn sync(db: &sled::Db, store: &Path) -> sled::Result<()> {
    db.flush()?;
    Ok(File::options().write(true).open(store.join("db"))?.sync_data()?)
}

/// sled keeps every update of a page alive until the tenth, when it writes the page anew. So eight updates of one key
/// hold two segments, and two more let them go.
fn pad(store: &Path, free: u64) -> Result<()> {
    let db = open_sled(store, PATIENCE)?;
    guard(store, move || {
        let (mut trees, mut number) = (Vec::new(), 0);
        while trees.len() < free.div_ceil(2) as usize {
            let tree = db.open_tree(format!("{PADDING}{number}"))?;
            trees.extend(tree.is_empty().then_some(tree));
            number += 1;
        }
        for (tree, segment) in trees.iter().flat_map(|tree| [tree, tree]).zip(0..) {
            sync(&db, store)?;
            let bytes = if segment < free { PAD_BYTES } else { 1 };
            (0..4).try_for_each(|filler| tree.insert([], vec![filler; bytes]).map(drop))?;
        }
        sync(&db, store)
    })?;
    open_sled(store, PATIENCE).map(drop)
}

fn copy(from: &Path, to: &Path) -> Result<()> {
    let (source, target) = (open_sled(from, PATIENCE)?, open_sled(to, PATIENCE)?);
    guard(to, move || {
        let objects = (source.open_tree(OBJECTS)?, target.open_tree(OBJECTS)?);
        for (source, target) in [(&objects.0, &objects.1), (&*source, &*target)] {
            for entry in source {
                let (key, value) = entry?;
                target.insert(key, value)?;
            }
        }
        sync(&target, to)
    })?;
    open_sled(to, PATIENCE).map(drop)
}

impl Disk {
    /// Lets sled use the space that holds padding.
    pub(super) fn release_padding(&self) -> Result<()> {
        let Some((db, _)) = &self.trees else { return Ok(()) };
        for name in db.tree_names().into_iter().filter(|name| name.starts_with(PADDING.as_bytes())) {
            let tree = self.call(0, |_| db.open_tree(name))?;
            if self.call(0, |_| tree.contains_key([]))? {
                self.call(0, |_| tree.insert([], &[]).and_then(|_| tree.remove([])))?;
                self.wrote(CHECKPOINT_BYTES)?;
            }
        }
        Ok(())
    }

    /// Replaces the store by a copy, and returns where that is.
    fn rewrite(&self) -> Result<PathBuf> {
        let (next, path) = (self.generation + 1, self.home.store_path(self.generation + 1));
        self.home.remove_stores_but(Some(self.generation))?;
        let copied = copy(&self.path, &path).and_then(|()| self.home.draft(next));
        copied.inspect_err(|_| _ = self.home.remove_stores_but(Some(self.generation)))?;
        self.home.switch(next)?;
        self.home.remove_stores_but(Some(next)).map(|()| path)
    }

    fn tidy(&self, wrote: usize) -> Result<()> {
        if self.home.live_store()? != Some(self.generation) {
            return Ok(());
        }
        if wrote >= CHECKPOINT_BYTES {
            open_sled(&self.path, PATIENCE)?;
        }
        let (all, free) = segments(&self.path)?;
        // After a large deletion few segments are free, since sled keeps one for as long as any page in it lives.
        let is_sparse = free > 8 + all / 4 || all > 8 + 2 * (self.needed.load(Relaxed) / SEGMENT_BYTES);
        let store = if is_sparse { self.rewrite()? } else { self.path.clone() };
        match segments(&store)? {
            (_, 0 | 1) => Ok(()),
            (_, free) => pad(&store, free),
        }
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        let wrote = *self.written.get_mut();
        let is_sound = wrote > 0 && self.sync().is_ok();
        let trees = self.trees.take();
        let _ = catch_unwind(AssertUnwindSafe(|| {
            drop(trees);
            is_sound.then(|| self.tidy(wrote))
        }));
    }
}
