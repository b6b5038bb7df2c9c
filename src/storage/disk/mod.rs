//! The only code that knows sled. It offers checksummed records of any size, and a `sync` that survives a power cut.
//!
//! Records belong to numbered *objects*: a run, a dictionary segment, a manifest. An object is written once, lives
//! while someone holds its [`Lease`], and is then swept. Object 0 is the exception: it holds the root and the log,
//! which are overwritten in place.

mod address;
#[cfg(feature = "federation")]
pub(super) mod cache;
mod closing;

use std::any::Any;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

pub(super) use self::address::{Address, Part};
use super::home::Home;
use crate::error::{Error, IoContext, Result};
use crate::limits::MIB;

/// A page over 128 KiB would spill into a blob file, which sled never fsyncs. A leaf splits at 17 values, but can
/// first absorb a neighbour's 3.
pub(super) const PIECE_BYTES: usize = 6 * 1024;
/// sled moves old pages while it writes and reuses their segment once one more segment has filled, trusting a
/// `sync_file_range` that a power cut undoes. An fsync at least once a segment (512 KiB, into which sled writes each
/// value about three times) keeps the moved pages durable before their old place is overwritten.
const BARRIER_BYTES: usize = 64 * 1024;
const OBJECTS: &str = "objects";

/// Keeps an object from being swept.
#[derive(Debug, Clone)]
pub(super) struct Lease(Arc<u64>);

impl Lease {
    pub(super) fn object(&self) -> u64 {
        *self.0
    }
}

#[derive(Default)]
struct Objects {
    leases: BTreeMap<u64, Weak<u64>>,
    /// Zero until the objects on disk have been listed.
    next: u64,
}

type Cached = (Arc<dyn Any + Send + Sync>, usize);

#[derive(Clone)]
struct ByBytes;

impl quick_cache::Weighter<Address, Cached> for ByBytes {
    fn weight(&self, _: &Address, (_, bytes): &Cached) -> u64 {
        *bytes as u64 + 512
    }
}

pub(super) struct Disk {
    /// The default tree holds object 0, so that a small commit never rewrites a page of blocks.
    trees: Option<(sled::Db, sled::Tree)>,
    file: File,
    generation: u64,
    path: PathBuf,
    cache: quick_cache::sync::Cache<Address, Cached, ByBytes>,
    objects: Mutex<Objects>,
    /// Whether there is anything acknowledged here that a power cut could harm.
    guarded: AtomicBool,
    unsynced: AtomicUsize,
    written: AtomicUsize,
    /// At least the bytes of all records: the file's size when it was opened, plus what came, less what was swept.
    needed: AtomicU64,
    /// Last, so that the database stays locked until sled is closed.
    home: Arc<Home>,
}

/// Runs a call into sled, which can panic on a damaged file.
pub(super) fn guard<T>(path: &Path, call: impl FnOnce() -> sled::Result<T>) -> Result<T> {
    let file = || path.join("db").display().to_string();
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(sled::Error::Io(error))) if error.kind() != io::ErrorKind::UnexpectedEof => {
            Err(Error::io(format!("cannot use {}", file()), error))
        }
        Ok(Err(error)) if !matches!(error, sled::Error::Corruption { .. }) => {
            Err(Error::damaged(format!("sled cannot read {}: {error}", file())))
        }
        _ => Err(Error::damaged(format!("sled cannot make sense of {}", file()))),
    }
}

/// sled writes its page table as `snap.N.generating` and then renames it. If it is stopped in between, it later takes
/// the unfinished file for the newest table, and refuses to open.
fn remove_unfinished_snapshots(path: &Path) -> io::Result<()> {
    let is_unfinished = |file: &PathBuf| file.extension().is_some_and(|extension| extension == "generating");
    let files = fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    let unfinished: Vec<_> = files.into_iter().filter(is_unfinished).collect();
    // While sled's lock is held, the file may be one that it is writing.
    if !unfinished.is_empty() && File::open(path.join("db"))?.try_lock().is_ok() {
        unfinished.iter().try_for_each(fs::remove_file)?;
    }
    Ok(())
}

pub(super) fn open_sled(path: &Path, patience: Duration) -> Result<sled::Db> {
    let started = Instant::now();
    loop {
        if path.exists() {
            remove_unfinished_snapshots(path).doing(|| format!("cannot tidy {}", path.display()))?;
        }
        // sled's resident size can reach ten times its cache, and decoded blocks have a cache of their own.
        let config = sled::Config::new().path(path).cache_capacity(4 * MIB as u64).flush_every_ms(None);
        match guard(path, || config.open()) {
            // Its own lock outlives a closed handle for a moment.
            Err(Error::Io { source, .. })
                if source.to_string().contains("acquire lock") && started.elapsed() < patience =>
            {
                std::thread::sleep(Duration::from_millis(1));
            }
            other => return other,
        }
    }
}

impl Disk {
    pub(super) fn create(home: &Arc<Home>, generation: u64, cache_bytes: usize) -> Result<Self> {
        let path = home.store_path(generation);
        fs::create_dir(&path).doing(|| format!("cannot create {}", path.display()))?;
        Self::start(home, generation, cache_bytes, false)
    }

    pub(super) fn open(home: &Arc<Home>, generation: u64, cache_bytes: usize) -> Result<Self> {
        let path = home.store_path(generation);
        if !path.join("db").is_file() {
            return Err(Error::damaged(format!("{} is missing", path.join("db").display())));
        }
        Self::start(home, generation, cache_bytes, true)
    }

    fn start(home: &Arc<Home>, generation: u64, cache_bytes: usize, guarded: bool) -> Result<Self> {
        let path = home.store_path(generation);
        let db = open_sled(&path, Duration::from_secs(5))?;
        let objects = guard(&path, || db.open_tree(OBJECTS))?;
        let file =
            File::options().write(true).open(path.join("db")).doing(|| format!("cannot open {}", path.display()))?;
        Ok(Self {
            trees: Some((db, objects)),
            needed: AtomicU64::new(file.metadata().map_or(u64::MAX / 4, |file| file.len())),
            file,
            generation,
            path,
            cache: quick_cache::sync::Cache::with_weighter(4096, cache_bytes as u64, ByBytes),
            objects: Mutex::default(),
            guarded: AtomicBool::new(guarded),
            unsynced: AtomicUsize::new(0),
            written: AtomicUsize::new(0),
            home: home.clone(),
        })
    }

    /// Says whether later writes must protect what is here from a power cut. An empty database needs no such care.
    pub(super) fn set_guarded(&self, guarded: bool) {
        self.guarded.store(guarded, Relaxed);
    }

    fn call<T>(&self, object: u64, call: impl FnOnce(&sled::Tree) -> sled::Result<T>) -> Result<T> {
        self.home.operation()?;
        let (db, objects) = self.trees.as_ref().ok_or_else(|| Error::damaged("the store is closed"))?;
        guard(&self.path, || call(if object == 0 { db } else { objects }))
    }

    /// Counts `bytes` as written, and syncs if a barrier is due.
    fn wrote(&self, bytes: usize) -> Result<()> {
        self.written.fetch_add(bytes, Relaxed);
        if self.unsynced.fetch_add(bytes, Relaxed) + bytes >= BARRIER_BYTES && self.guarded.load(Relaxed) {
            return self.sync_file();
        }
        Ok(())
    }

    fn sync_file(&self) -> Result<()> {
        self.unsynced.store(0, Relaxed);
        self.call(0, |_| Ok(self.file.sync_data()?))
    }

    /// Makes everything written so far durable. On Linux sled's own flush does not.
    pub(super) fn sync(&self) -> Result<()> {
        self.call(0, sled::Tree::flush)?;
        self.sync_file()
    }

    /// Writes a record, in pieces that each carry a checksum of their key and content, and whether more follow.
    pub(super) fn put(&self, address: Address, bytes: &[u8]) -> Result<()> {
        let pieces = bytes.len().div_ceil(PIECE_BYTES).max(1);
        for index in 0..pieces {
            let key = address.key(index as u32);
            let content = &bytes[index * PIECE_BYTES..bytes.len().min((index + 1) * PIECE_BYTES)];
            let mut value = [&[0, 0, 0, 0, u8::from(index + 1 < pieces)], content].concat();
            let sum = checksum(&key, &value[4..]);
            value[..4].copy_from_slice(&sum);
            self.call(address.object, |tree| tree.insert(key, value))?;
            self.needed.fetch_add(content.len() as u64 + 64, Relaxed);
            self.wrote(content.len() + 64)?;
        }
        Ok(())
    }

    pub(super) fn try_get(&self, address: Address) -> Result<Option<Vec<u8>>> {
        let mut bytes = Vec::new();
        for index in 0.. {
            let key = address.key(index);
            let value = match self.call(address.object, |tree| tree.get(key)) {
                Ok(Some(value)) => value,
                Ok(None) => break,
                Err(Error::Damaged(why)) => return Err(address.damaged(&format!("is unreadable: {why}"))),
                Err(error) => return Err(error),
            };
            if value.len() < 5 || value[..4] != checksum(&key, &value[4..]) {
                return Err(address.damaged("fails its checksum"));
            }
            bytes.extend_from_slice(&value[5..]);
            if value[4] == 0 {
                return Ok(Some(bytes));
            }
        }
        if bytes.is_empty() { Ok(None) } else { Err(address.damaged("is incomplete")) }
    }

    pub(super) fn get(&self, address: Address) -> Result<Vec<u8>> {
        self.try_get(address)?.ok_or_else(|| address.damaged("is missing"))
    }

    pub(super) fn put_record(&self, address: Address, record: &impl Serialize) -> Result<()> {
        self.put(address, &to_bytes(record)?)
    }

    pub(super) fn get_record<T: DeserializeOwned>(&self, address: Address) -> Result<T> {
        from_bytes(address, &self.get(address)?)
    }

    /// A decoded block, through the cache. `decode` also says how many bytes its result takes.
    pub(super) fn block<T: Send + Sync + 'static>(
        &self,
        address: Address,
        reading: Reading,
        decode: impl FnOnce(&[u8]) -> Option<(T, usize)>,
    ) -> Result<Arc<T>> {
        if reading == Reading::Cached
            && let Some(block) = self.cache.get(&address).and_then(|(block, _)| block.downcast().ok())
        {
            return Ok(block);
        }
        let (block, bytes) = decode(&self.get(address)?).ok_or_else(|| address.damaged("cannot be decoded"))?;
        let block = Arc::new(block);
        if reading == Reading::Cached {
            self.cache.insert(address, (block.clone(), bytes));
        }
        Ok(block)
    }

    /// Holds on to an object that a manifest names.
    pub(super) fn lease(&self, object: u64) -> Lease {
        let mut objects = self.objects.lock().unwrap_or_else(PoisonError::into_inner);
        let held = objects.leases.entry(object).or_default();
        let lease = held.upgrade().unwrap_or_else(|| Arc::new(object));
        *held = Arc::downgrade(&lease);
        Lease(lease)
    }

    /// A number for a new object. The first call also finds what a crash left behind.
    pub(super) fn new_object(&self) -> Result<Lease> {
        let mut objects = self.objects.lock().unwrap_or_else(PoisonError::into_inner);
        if objects.next == 0 {
            self.release_padding()?;
            let mut next = 1_u64;
            while let Some((key, _)) = self.call(1, |tree| tree.get_gt(next.to_be_bytes()))? {
                let found =
                    key.first_chunk().map(|object| u64::from_be_bytes(*object)).filter(|found| *found < u64::MAX);
                let object = found.ok_or_else(|| Error::damaged("the store holds a key that elkg did not write"))?;
                objects.leases.entry(object).or_default();
                next = object + 1;
            }
            objects.next = next;
        }
        objects.next += 1;
        let object = objects.next - 1;
        drop(objects);
        Ok(self.lease(object))
    }

    /// Removes the objects whose lease nobody holds.
    pub(super) fn sweep(&self) -> Result<()> {
        let mut objects = self.objects.lock().unwrap_or_else(PoisonError::into_inner);
        let unused: Vec<u64> =
            objects.leases.iter().filter(|(_, lease)| lease.strong_count() == 0).map(|(object, _)| *object).collect();
        for object in unused {
            let keys: Vec<_> = self.call(object, |tree| tree.scan_prefix(object.to_be_bytes()).keys().collect())?;
            for key in keys {
                let removed = self.call(object, |tree| tree.remove(key))?;
                self.needed.fetch_sub(removed.map_or(0, |value| value.len() as u64), Relaxed);
                self.wrote(PIECE_BYTES)?;
            }
            objects.leases.remove(&object);
        }
        Ok(())
    }
}

/// Whether a block is worth keeping. A pass over everything would only push out what queries need.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    Cached,
    Once,
}

pub(super) fn checksum(key: &[u8], content: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(key);
    hasher.update(content);
    hasher.finalize().to_le_bytes()
}

pub(super) fn to_bytes(record: &impl Serialize) -> Result<Vec<u8>> {
    postcard::to_stdvec(record)
        .map_err(|error| Error::io("cannot encode a record", io::Error::other(error.to_string())))
}

pub(super) fn from_bytes<T: DeserializeOwned>(address: Address, bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(|_| address.damaged("cannot be decoded"))
}
