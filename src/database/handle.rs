//! Opening a database, and its upkeep.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::snapshot::Snapshot;
use crate::error::Result;
use crate::limits::{Cancel, MIB};
use crate::storage::{Settings, Store};

/// How to open a database.
///
/// ```no_run
/// let db = elkg::OpenOptions::new().create(false).open("facts.db")?;
/// # Ok::<(), elkg::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct OpenOptions(Settings);

impl Default for OpenOptions {
    fn default() -> Self {
        Self(Settings { create: true, wait: Self::WAIT, cache_bytes: 192 * MIB })
    }
}

impl OpenOptions {
    pub(crate) const WAIT: Duration = Duration::from_secs(5);

    /// The options that [`Database::open`] uses.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether to create the database if the path is new or an empty directory. The default is to.
    pub fn create(self, create: bool) -> Self {
        Self(Settings { create, ..self.0 })
    }

    /// How long to wait for another process to close the database. The default is 5 seconds.
    pub fn wait(self, wait: Duration) -> Self {
        Self(Settings { wait, ..self.0 })
    }

    /// How many bytes of decoded blocks to keep in memory. The default is 192 MiB.
    pub fn cache_size(self, cache_bytes: usize) -> Self {
        Self(Settings { cache_bytes, ..self.0 })
    }

    /// Opens the database in this directory.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Database> {
        Ok(Database { store: Arc::new(Store::open(path.as_ref(), self.0)?) })
    }
}

/// An open database. Clones share it, and any number of threads may use it at once.
///
/// One process has a database open at a time. It is closed when the last clone, snapshot and result is dropped.
#[derive(Clone)]
pub struct Database {
    pub(crate) store: Arc<Store>,
}

impl Database {
    /// Opens the database in this directory, creating it if the path is new or an empty directory.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(path)
    }

    /// The last committed state. It stays as it is while others write, and makes nobody wait.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot { view: self.store.view() }
    }

    /// Reads everything back from the disk, and verifies the checksums, the indexes and the term maps.
    pub fn check(&self) -> Result<()> {
        self.check_until(&Cancel::new())
    }

    /// As [`check`](Self::check), with a switch to stop it.
    pub fn check_until(&self, cancel: &Cancel) -> Result<()> {
        self.store.check(cancel)
    }

    /// Writes a compact copy of the last committed state to a new directory, while writes go on.
    /// Returns the number of statements in it.
    pub fn backup(&self, destination: impl AsRef<Path>) -> Result<u64> {
        self.backup_until(destination, &Cancel::new())
    }

    /// As [`backup`](Self::backup), with a switch to stop it.
    pub fn backup_until(&self, destination: impl AsRef<Path>, cancel: &Cancel) -> Result<u64> {
        self.store.backup(destination.as_ref(), cancel)
    }

    /// Returns the space of deleted statements and unused terms. Readers go on; writers wait.
    pub fn compact(&self) -> Result<()> {
        self.compact_until(&Cancel::new())
    }

    /// As [`compact`](Self::compact), with a switch to stop it.
    pub fn compact_until(&self, cancel: &Cancel) -> Result<()> {
        self.store.compact(cancel)
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Database").field(&self.store.path()).finish()
    }
}
