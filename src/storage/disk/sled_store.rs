//! sled while it is open for writing, with a `sync` that survives a power cut.

use std::fs::{self, File, TryLockError};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::files::{if_present, names};
use super::reader::{Tree, UNFINISHED};
use crate::error::{Error, IoContext, Result};
use crate::limits::MIB;
use crate::threads::FirstUser;

/// Holds object 0, so that a small commit never rewrites a page of blocks.
pub(super) const ROOT_TREE: Tree = Tree { name: "__sled__default", is_write_once: false };
/// Holds all other objects.
pub(super) const OBJECT_TREE: Tree = Tree { name: "objects", is_write_once: true };

/// sled moves old pages while it writes and reuses their segment once one more segment has filled, trusting a
/// `sync_file_range` that a power cut undoes. An fsync at least once a segment (512 KiB, into which sled writes each
/// value about three times) keeps the moved pages durable before their old place is overwritten.
const BARRIER_BYTES: usize = 64 * 1024;
/// About what a key and a message's header add to a value.
const OVERHEAD_BYTES: usize = 64;
/// A leaf of sled's splits when it has more values than this.
const LEAF_VALUES: usize = 16;
/// sled's own lock outlives a closed handle, until its threads have finished their last write.
pub(super) const PATIENCE: Duration = Duration::from_secs(5);

/// Runs a call into sled, which can panic on a damaged file.
pub(super) fn guard<T>(path: &Path, call: impl FnOnce() -> sled::Result<T>) -> Result<T> {
    let file = || path.join("db").display().to_string();
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(sled::Error::Io(error))) if error.kind() != io::ErrorKind::UnexpectedEof => {
            // An error from one of sled's threads arrives as a copy, with the original's debug form for its text.
            let text = error.to_string();
            let code = text.split_once("Os { code: ").and_then(|(_, rest)| rest.split(',').next()?.parse().ok());
            Err(Error::io(format!("cannot use {}", file()), code.map_or(error, io::Error::from_raw_os_error)))
        }
        Ok(Err(error)) if !matches!(error, sled::Error::Corruption { .. }) => {
            Err(Error::damaged(format!("sled cannot read {}: {error}", file())))
        }
        _ => Err(Error::damaged(format!("sled cannot make sense of {}", file()))),
    }
}

/// Waits until no sled has the store open, and returns its file, unless it has none yet.
pub(super) fn wait_until_closed(path: &Path, patience: Duration) -> Result<Option<File>> {
    let started = Instant::now();
    let wait = || {
        let Some(file) = if_present(File::options().read(true).write(true).open(path.join("db")))? else {
            return Ok(None);
        };
        loop {
            match file.try_lock() {
                Err(TryLockError::WouldBlock) if started.elapsed() < patience => {
                    std::thread::sleep(Duration::from_micros(200));
                }
                locked => return locked.map_err(io::Error::from).and_then(|()| file.unlock()).map(|()| Some(file)),
            }
        }
    };
    wait().doing(|| format!("cannot write to {}", path.join("db").display()))
}

/// sled writes its page table as `snap.N.generating` and then renames it. If it is stopped in between, it later takes
/// the unfinished file for the newest table, and refuses to open.
fn remove_unfinished_snapshots(path: &Path) -> Result<()> {
    for name in names(path)?.iter().filter(|name| name.starts_with("snap.") && name.ends_with(UNFINISHED)) {
        let file = path.join(name);
        if_present(fs::remove_file(&file)).doing(|| format!("cannot remove {}", file.display()))?;
    }
    Ok(())
}

/// Comes before the first step of any write. sled starts its threads once, so a process that was forked after that
/// would wait for them for ever.
pub(in crate::storage) fn claim_sled() -> Result<()> {
    static SLED: FirstUser = FirstUser::new();
    if SLED.is_this_process() {
        return Ok(());
    }
    Err(Error::input(
        "this process was forked from one that had created or changed a database, so it can only read: write in the parent, \
         or start the process by spawning rather than forking",
    ))
}

/// Opening runs sled's recovery, which can destroy data. A store that holds any goes through `recovery`.
pub(super) fn open_sled(path: &Path, patience: Duration) -> Result<sled::Db> {
    claim_sled()?;
    let started = Instant::now();
    loop {
        if wait_until_closed(path, patience)?.is_some() {
            remove_unfinished_snapshots(path)?;
        }
        // sled's resident size can reach ten times its cache, and decoded blocks have a cache of their own.
        let config = sled::Config::new().path(path).cache_capacity(4 * MIB as u64).flush_every_ms(None);
        match guard(path, || config.open()) {
            Err(Error::Io { source, .. })
                if source.to_string().contains("acquire lock") && started.elapsed() < patience => {}
            other => return other,
        }
    }
}

/// Drops a handle of sled's, which panics if its last sync fails.
pub(super) fn close<T>(handles: T) {
    let _ = catch_unwind(AssertUnwindSafe(|| drop(handles)));
}

pub(super) struct SledStore {
    /// The default tree, and the tree of objects. None only while it is dropped.
    trees: Option<(sled::Db, sled::Tree)>,
    file: File,
    pub path: PathBuf,
    /// Whether there is anything acknowledged here that a power cut could harm.
    pub is_guarded: AtomicBool,
    unsynced: AtomicUsize,
    /// Roughly the bytes that have gone to sled's log.
    pub written: AtomicUsize,
}

impl SledStore {
    pub(super) fn new(db: sled::Db, path: &Path) -> Result<Self> {
        let file = File::options().write(true).open(path.join("db"));
        let parts = file.doing(|| format!("cannot open {}", path.display())).and_then(|file| {
            let objects = guard(path, || db.open_tree(OBJECT_TREE.name))?;
            Ok((file, objects))
        });
        match parts {
            Ok((file, objects)) => Ok(Self {
                trees: Some((db, objects)),
                file,
                path: path.to_owned(),
                is_guarded: AtomicBool::new(true),
                unsynced: AtomicUsize::new(0),
                written: AtomicUsize::new(0),
            }),
            Err(error) => {
                close(db);
                Err(error)
            }
        }
    }

    /// Creates a store in a new directory.
    pub(super) fn create(path: &Path) -> Result<Self> {
        fs::create_dir(path).doing(|| format!("cannot create {}", path.display()))?;
        let store = Self::new(open_sled(path, PATIENCE)?, path)?;
        store.is_guarded.store(false, Relaxed);
        Ok(store)
    }

    pub(super) fn with_db<T>(&self, call: impl FnOnce(&sled::Db, &sled::Tree) -> sled::Result<T>) -> Result<T> {
        let (db, objects) = self.trees.as_ref().ok_or_else(|| Error::damaged("the store is closed"))?;
        guard(&self.path, || call(db, objects))
    }

    /// Runs a call on the tree that holds an object.
    pub(super) fn with_tree<T>(&self, object: u64, call: impl FnOnce(&sled::Tree) -> sled::Result<T>) -> Result<T> {
        self.with_db(|db, objects| call(if object == 0 { db } else { objects }))
    }

    pub(super) fn keys(&self, object: u64) -> Result<Vec<sled::IVec>> {
        self.with_tree(object, |tree| tree.scan_prefix(object.to_be_bytes()).keys().collect())
    }

    /// Inserts a value under each of some new keys, which are in order. `value_of` is called for each key in turn.
    ///
    /// sled writes a leaf's values again when it splits, which would triple what is written and what it takes. So empty
    /// values go ahead of the real ones, far enough for each leaf to split while it is empty. Filling it then takes
    /// fewer updates than make sled rewrite it. The last keys go first of all, which splits off any values after them.
    pub(super) fn insert_all<K: AsRef<[u8]>, V: Into<sled::IVec>>(
        &self,
        object: u64,
        keys: &[K],
        mut value_of: impl FnMut(&K) -> Result<V>,
    ) -> Result<()> {
        const LEAD: usize = LEAF_VALUES + 2;
        let insert = |key: &K, value: sled::IVec| {
            let bytes = value.len() + OVERHEAD_BYTES;
            self.with_tree(object, |tree| tree.insert(key.as_ref(), value))?;
            self.wrote(bytes)
        };
        let (most, last) = keys.split_at(keys.len().saturating_sub(LEAD));
        let mut ahead = last.iter().chain(most).filter(|_| keys.len() > LEAF_VALUES);
        for (number, key) in keys.iter().enumerate() {
            for empty in ahead.by_ref().take(if number == 0 { 2 * LEAD } else { 1 }) {
                insert(empty, sled::IVec::default())?;
            }
            insert(key, value_of(key)?.into())?;
        }
        Ok(())
    }

    /// Counts `bytes` as written, and syncs if a barrier is due.
    pub(super) fn wrote(&self, bytes: usize) -> Result<()> {
        self.written.fetch_add(bytes, Relaxed);
        if self.unsynced.fetch_add(bytes, Relaxed) + bytes >= BARRIER_BYTES && self.is_guarded.load(Relaxed) {
            return self.sync_file();
        }
        Ok(())
    }

    fn sync_file(&self) -> Result<()> {
        self.unsynced.store(0, Relaxed);
        self.with_db(|_, _| Ok(self.file.sync_data()?))
    }

    /// Makes everything written so far durable. On Linux sled's own flush does not.
    pub(super) fn sync(&self) -> Result<()> {
        self.with_db(|db, _| db.flush())?;
        self.sync_file()
    }
}

impl Drop for SledStore {
    fn drop(&mut self) {
        close(self.trees.take());
    }
}
