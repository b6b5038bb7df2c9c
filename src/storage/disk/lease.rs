//! A lease keeps the objects of one manifest from being swept, by any process, for as long as it is held.
//!
//! The writer of manifest 7 creates the file `lease-7`, which lists those objects. A reader takes a shared lock on it.
//! A later writer removes each file that it can lock exclusively, and sweeps only what no remaining file lists. So a
//! reader that has the lock, and then still finds the file, has come in time.
//!
//! A store of format 1 has no such file, and a power cut may lose one. A reader then locks the store's `conf`, which
//! stops all sweeping.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::files::{if_present, names};
use super::record::{seal, unseal};
use crate::error::{IoContext, Result};
use crate::limits::MIB;

const LEASE: &str = "lease-";
const WHOLE_STORE: &str = "conf";
/// A manifest has some tens of bytes for each run and each prefix.
const MOST_BYTES: u64 = 256 * MIB as u64;

/// What a lease's file holds.
#[derive(Serialize, Deserialize)]
struct Content {
    objects: BTreeSet<u64>,
    /// A salvage can do without any other record, so this one has a copy outside sled's file.
    manifest: Vec<u8>,
}

impl Content {
    fn read(path: &Path) -> Option<Self> {
        unseal(path, MOST_BYTES)
    }
}

pub(in crate::storage) struct Lease {
    _file: File,
}

impl Lease {
    fn lock(path: &Path) -> io::Result<Arc<Self>> {
        let file = File::open(path)?;
        file.try_lock_shared()?;
        path.metadata().map(|_| Arc::new(Self { _file: file }))
    }

    /// For a reader. None if the manifest is no longer the latest and may have been swept, or if it has no file.
    pub(in crate::storage) fn take(store: &Path, manifest: u64) -> Option<Arc<Self>> {
        Self::lock(&store.join(format!("{LEASE}{manifest}"))).ok()
    }

    /// Protects whatever has not been swept yet. None where nothing can be locked.
    pub(in crate::storage) fn take_whole_store(store: &Path) -> Option<Arc<Self>> {
        Self::lock(&store.join(WHOLE_STORE)).ok()
    }

    fn create(store: &Path, number: u64, content: &Content) -> Result<Arc<Self>> {
        let path = store.join(format!("{LEASE}{number}"));
        let bytes = seal(content)?;
        let create = || {
            if if_present(fs::read(&path))?.is_none_or(|found| found != bytes) {
                fs::write(&path, &bytes)?;
            }
            Self::lock(&path)
        };
        create().doing(|| format!("cannot write {}", path.display()))
    }

    /// For a writer: takes the lease, and makes sure that readers can.
    pub(in crate::storage) fn of_manifest(
        store: &Path,
        object: u64,
        objects: BTreeSet<u64>,
        manifest: Vec<u8>,
    ) -> Result<Arc<Self>> {
        Self::create(store, object, &Content { objects, manifest })
    }

    /// For objects that no manifest names.
    pub(in crate::storage) fn of_objects(store: &Path, objects: BTreeSet<u64>) -> Result<Arc<Self>> {
        Self::create(store, objects.last().copied().unwrap_or(0), &Content { objects, manifest: Vec::new() })
    }

    /// The encoded manifests that have a good copy here, each with its object.
    pub(in crate::storage) fn copies_of_manifests(store: &Path) -> Result<Vec<(u64, Vec<u8>)>> {
        let copy = |name: &String| {
            let object = name.strip_prefix(LEASE)?.parse().ok()?;
            Some((object, Content::read(&store.join(name))?.manifest))
        };
        Ok(names(store)?.iter().filter_map(copy).collect())
    }
}

/// Locks the file exclusively if no lease is held on it.
fn lock_if_free(path: &Path) -> io::Result<Option<File>> {
    let file = File::open(path)?;
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(error),
    }
}

/// For a writer: removes the files of the leases that nobody holds, and returns the objects that the others protect.
/// None stands for all objects.
pub(in crate::storage) fn leased_objects(store: &Path) -> Result<Option<BTreeSet<u64>>> {
    let failure = || format!("cannot look at the leases in {}", store.display());
    let mut leased = Some(BTreeSet::new());
    for name in names(store)?.iter().filter(|name| name.starts_with(LEASE)) {
        let path = store.join(name);
        match lock_if_free(&path).doing(failure)? {
            Some(_locked) => fs::remove_file(&path).doing(failure)?,
            None => leased = leased.zip(Content::read(&path)).map(|(known, held)| &known | &held.objects),
        }
    }
    let whole_store = lock_if_free(&store.join(WHOLE_STORE)).doing(failure)?;
    Ok(leased.filter(|_| whole_store.is_some()))
}
