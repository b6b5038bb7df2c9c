//! The only code that knows sled. It offers checksummed records of any size, and a `sync` that survives a power cut.
//!
//! Records belong to numbered *objects*: a run, a dictionary segment, a manifest. An object is written once, and swept
//! when nobody uses it any more. Object 0 is the exception: it holds the root and the log, which are overwritten in
//! place.
//!
//! Records are written through sled, which is open only while this process has the turn to write. They are read by
//! elkg's own `reader` of sled's file, which writes nothing.

mod address;
#[cfg(feature = "federation")]
pub(super) mod cache;
mod closing;
pub(super) mod directory;
pub(super) mod files;
mod lease;
mod memory;
mod objects;
mod pins;
mod reader;
mod record;
mod recovery;
mod sled_store;

use std::any::Any;
use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU8, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard};

use quick_cache::Weighter;
use quick_cache::sync::Cache;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub(super) use self::address::{Address, Part};
use self::directory::Directory;
use self::files::CAN_READ_BESIDE_SLED;
pub(super) use self::lease::{Lease, leased_objects};
use self::memory::new_cache;
use self::pins::Objects;
pub(super) use self::pins::Pin;
pub(super) use self::reader::Search;
#[cfg(fuzzing)]
pub(crate) use self::reader::fuzzing::read_store;
use self::reader::{Reader, Scan, Trees};
pub(super) use self::record::{PIECE_BYTES, from_bytes, to_bytes};
pub(super) use self::sled_store::claim_sled;
use self::sled_store::{OBJECT_TREE, ROOT_TREE, SledStore};
use crate::error::{Error, Result};
use crate::limits::Cancel;

type Cached = (Arc<dyn Any + Send + Sync>, usize);

#[derive(Clone)]
struct ByBytes;

impl Weighter<Address, Cached> for ByBytes {
    fn weight(&self, _: &Address, (_, bytes): &Cached) -> u64 {
        *bytes as u64 + 512
    }
}

/// What has become of the writes since sled was opened. After any failure, sled must be closed and opened again.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Health {
    Sound,
    OutOfSpace,
    /// The system may have dropped what it could not write.
    Failed,
}

pub(super) struct Disk {
    reader: Reader,
    /// For a salvage, it takes the reader's place.
    scan: Option<Scan>,
    sled: RwLock<Option<SledStore>>,
    health: AtomicU8,
    /// Objects from this number on may still be in sled's buffers, where the reader cannot see them.
    first_unsynced: AtomicU64,
    pub generation: u64,
    cache: Cache<Address, Cached, ByBytes>,
    objects: Mutex<Objects>,
    directory: Arc<Directory>,
}

impl Disk {
    /// Opens a store for reading. It has no records until [`Self::catch_up`].
    pub(super) fn open(directory: &Arc<Directory>, generation: u64, cache_bytes: usize) -> Result<Self> {
        Ok(Self {
            reader: Reader::open(&directory.store_path(generation))?,
            scan: None,
            sled: RwLock::default(),
            health: AtomicU8::new(Health::Sound as u8),
            first_unsynced: AtomicU64::new(u64::MAX),
            generation,
            cache: new_cache(cache_bytes, ByBytes)?,
            objects: Mutex::default(),
            directory: directory.clone(),
        })
    }

    /// A new store, open for writing.
    pub(super) fn create(directory: &Arc<Directory>, generation: u64, cache_bytes: usize) -> Result<Self> {
        let store = SledStore::create(&directory.store_path(generation))?;
        let disk = Self::open(directory, generation, cache_bytes)?;
        disk.attach(store, 0);
        Ok(disk)
    }

    /// Opens a damaged store, to read whatever records are left anywhere in its file.
    pub(super) fn scan(directory: &Arc<Directory>, generation: u64, cancel: &Cancel) -> Result<Self> {
        let scan = Scan::of(&directory.store_path(generation), record::is_good_piece, cancel)?;
        Ok(Self { scan: Some(scan), ..Self::open(directory, generation, 0)? })
    }

    /// The store's directory.
    pub(super) fn path(&self) -> &Path {
        &self.reader.file.store
    }

    /// False once a compaction has removed the store, or somebody has put another in its place.
    pub(super) fn is_in_place(&self) -> Result<bool> {
        self.reader.is_in_place()
    }

    /// Reads what has been added to sled's log.
    pub(super) fn catch_up(&self, search: Search) -> Result<()> {
        self.reader.catch_up(search)
    }

    fn sled(&self) -> RwLockReadGuard<'_, Option<SledStore>> {
        self.sled.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn objects(&self) -> MutexGuard<'_, Objects> {
        self.objects.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The least number that no object has had, as far as this process knows.
    pub(super) fn next_object(&self) -> u64 {
        self.objects().next
    }

    /// A record that is overwritten in place, as of the last [`Self::catch_up`] or later.
    pub(super) fn try_get(&self, address: Address) -> Result<Option<Vec<u8>>> {
        self.read(address, Ok)
    }

    pub(super) fn get(&self, address: Address) -> Result<Vec<u8>> {
        self.read(address, |found| found.ok_or_else(|| address.damaged("is missing")))
    }

    fn read<T>(&self, address: Address, accept: impl Fn(Option<Vec<u8>>) -> Result<T>) -> Result<T> {
        self.directory.operation()?;
        if let Some(scan) = &self.scan {
            return accept(record::assemble(address, |key| Ok(scan.versions(key).next()))?);
        }
        if (address.object >= self.first_unsynced.load(SeqCst) || !CAN_READ_BESIDE_SLED)
            && let Some(store) = &*self.sled()
        {
            let found = record::assemble(address, |key| store.with_tree(address.object, |tree| tree.get(key)));
            return accept(found.inspect_err(|error| self.note_failure(error))?);
        }
        let tree = if address.object == 0 { ROOT_TREE } else { OBJECT_TREE };
        self.reader.read(|trees: &Trees<'_>| accept(record::assemble(address, |key| trees.get(tree, key))?))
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
}

/// What only a scanned store can tell.
impl Disk {
    /// The objects that have a record of this part, in order.
    pub(super) fn objects_with(&self, part: Part) -> BTreeSet<u64> {
        let has_part =
            |key: &&[u8]| address::object_of(key).filter(|at| Address::new(*at, part, 0).number_in(key).is_some());
        self.scan.iter().flat_map(Scan::keys).filter_map(|key| has_part(&key)).collect()
    }

    /// One more than the highest number of a record that has been found of this object and part.
    pub(super) fn records_found(&self, object: u64, part: Part) -> usize {
        let first = Address::new(object, part, 0);
        let numbers = self.scan.iter().flat_map(Scan::keys).filter_map(|key| first.number_in(key));
        numbers.max().map_or(0, |last| last as usize + 1)
    }

    /// Every content that a record of one piece has had, the newest first.
    pub(super) fn versions(&self, address: Address) -> impl Iterator<Item = Vec<u8>> {
        let values = self.scan.iter().flat_map(move |scan| scan.versions(&address.key(0)));
        values.filter_map(move |value| record::assemble(address, |_| Ok(Some(&value))).ok()?)
    }
}

/// Writing, which needs the turn to write.
impl Disk {
    /// Makes all that is in the files durable, and reads them as sled will. `after_failure` is for a store whose last
    /// writer's health was [`Health::Failed`].
    pub(super) fn settle(&self, after_failure: bool) -> Result<()> {
        recovery::settle(&self.reader, after_failure)
    }

    /// Reads all that sled needs and no record leads to: its own pages, older values, and the end of its log.
    pub(super) fn check_files(&self, cancel: &Cancel) -> Result<()> {
        self.reader.check(cancel)
    }

    /// Whether sled's recovery would erase bytes that might be a damaged record.
    pub(super) fn has_debris(&self) -> Result<bool> {
        self.reader.has_debris()
    }

    /// Opens sled after [`Self::settle`]. No new object gets a number below `next_object`.
    pub(super) fn start_writing(&self, next_object: u64) -> Result<()> {
        self.directory.operation()?;
        recovery::open(&self.reader).map(|store| self.attach(store, next_object))
    }

    fn attach(&self, store: SledStore, next_object: u64) {
        self.objects().start_at(next_object);
        self.health.store(Health::Sound as u8, Relaxed);
        *self.sled.write().unwrap_or_else(PoisonError::into_inner) = Some(store);
        self.first_unsynced.store(self.next_object().max(1), SeqCst);
    }

    /// Closes sled.
    pub(super) fn stop_writing(&self) {
        let mut sled = self.sled.write().unwrap_or_else(PoisonError::into_inner);
        *sled = None;
        self.first_unsynced.store(u64::MAX, SeqCst);
        drop(sled);
        self.objects().start_at(0);
    }

    pub(super) fn health(&self) -> Health {
        [Health::Sound, Health::OutOfSpace, Health::Failed][usize::from(self.health.load(Relaxed))]
    }

    fn note_failure(&self, error: &Error) {
        let health = if error.is_out_of_space() { Health::OutOfSpace } else { Health::Failed };
        self.health.fetch_max(health as u8, Relaxed);
    }

    /// Roughly the bytes that have gone to sled's log since it was opened.
    pub(super) fn written(&self) -> usize {
        self.sled().as_ref().map_or(0, |store| store.written.load(Relaxed))
    }

    /// Whether so much has been written that [`Self::tidy`] is worth its time.
    pub(super) fn is_untidy(&self) -> bool {
        self.written() >= closing::CHECKPOINT_BYTES
    }

    /// Makes the store quick to open, once sled is closed. If it is sparse, it instead leaves a copy of the given
    /// objects at `spare`, and says so.
    pub(super) fn tidy(&self, objects: &BTreeSet<u64>, spare: PathBuf) -> Result<bool> {
        closing::tidy(&self.reader, objects, Some(&spare))
    }

    /// Says whether later writes must protect what is here from a power cut. An empty database needs no such care.
    pub(super) fn set_guarded(&self, is_guarded: bool) {
        if let Some(store) = &*self.sled() {
            store.is_guarded.store(is_guarded, Relaxed);
        }
    }

    fn write<T>(&self, work: impl FnOnce(&SledStore) -> Result<T>) -> Result<T> {
        let closed = || Error::io("cannot write to the database", io::Error::other("it is not open for writing"));
        let outcome = self.directory.operation().and_then(|()| work(self.sled().as_ref().ok_or_else(closed)?));
        outcome.inspect_err(|error| self.note_failure(error))
    }

    /// Makes everything written so far durable.
    pub(super) fn sync(&self) -> Result<()> {
        let next_object = self.next_object();
        self.write(SledStore::sync)?;
        self.first_unsynced.store(next_object.max(1), SeqCst);
        Ok(())
    }

    pub(super) fn put(&self, address: Address, bytes: &[u8]) -> Result<()> {
        self.put_all(address, &[bytes])
    }

    /// Writes records with consecutive numbers, from that of `first` on.
    pub(super) fn put_all(&self, first: Address, records: &[impl AsRef<[u8]>]) -> Result<()> {
        let numbered = records.iter().zip(first.number..);
        let pieces = numbered.flat_map(|(bytes, number)| record::pieces(Address { number, ..first }, bytes.as_ref()));
        let pieces = Vec::from_iter(pieces);
        let value_of = |piece: &record::Piece<'_>| self.directory.operation().map(|()| piece.value());
        self.write(|store| store.insert_all(first.object, &pieces, value_of))
    }

    pub(super) fn put_record(&self, address: Address, record: &impl Serialize) -> Result<()> {
        self.put(address, &to_bytes(record)?)
    }
}

/// Whether a block is worth keeping. A pass over everything would only push out what queries need.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    Cached,
    Once,
}
