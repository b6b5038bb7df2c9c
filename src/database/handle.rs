//! Opening a database, and its upkeep.

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::snapshot::Snapshot;
use crate::error::Result;
use crate::limits::{Cancel, MIB};
use crate::storage::{Settings, Store, Waiting, WriteTurn, Writer};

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
        Self(Settings { create: true, wait: Self::WAIT, cache_bytes: 192 * MIB, linger: Self::LINGER })
    }
}

impl OpenOptions {
    const WAIT: Duration = Duration::from_secs(5);
    /// Opening sled costs as much as some tens of small commits, so a program that writes now and then keeps it open.
    const LINGER: Duration = Duration::from_millis(500);

    /// The options that [`Database::open`] uses.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether to create the database if the path is new or an empty directory. The default is to.
    pub fn create(self, create: bool) -> Self {
        Self(Settings { create, ..self.0 })
    }

    /// How long a change waits while another process writes, before it fails with
    /// [`Error::Locked`](crate::Error::Locked). The default is 5 seconds. Reading never waits.
    pub fn wait(self, wait: Duration) -> Self {
        Self(Settings { wait, ..self.0 })
    }

    /// How many bytes of decoded blocks to keep in memory. The default is 192 MiB.
    pub fn cache_size(self, cache_bytes: usize) -> Self {
        Self(Settings { cache_bytes, ..self.0 })
    }

    /// For a database that no other process knows of: sled stays open for as long as the database is.
    pub(super) fn private(self) -> Self {
        Self(Settings { linger: Duration::MAX, ..self.0 })
    }

    /// Opens the database in this directory. Unless that creates it, nothing is written.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Database> {
        Ok(Database { store: Arc::new(Store::open(path.as_ref(), self.0)?), wait: self.0.wait })
    }
}

/// An open database. Clones share it, and any number of threads may use it at once.
///
/// Any number of processes may have it open too. Each query sees all that was committed before it began, by any of
/// them, and their changes take turns.
#[derive(Clone)]
pub struct Database {
    pub(crate) store: Arc<Store>,
    wait: Duration,
}

impl Database {
    /// Opens the database in this directory, creating it if the path is new or an empty directory.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(path)
    }

    /// The last committed state. It stays as it is while others write, and makes nobody wait.
    ///
    /// If another process has committed and that cannot be read, each method of the snapshot that can fail gives the
    /// error, and the others answer for the last state that could. [`try_snapshot`](Self::try_snapshot) fails at once.
    pub fn snapshot(&self) -> Snapshot {
        self.try_snapshot().unwrap_or_else(|error| Snapshot::failed(self.store.last_known_view(), error))
    }

    /// As [`snapshot`](Self::snapshot), but fails if the last committed state cannot be read.
    pub fn try_snapshot(&self) -> Result<Snapshot> {
        self.store.view().map(Snapshot::of)
    }

    /// The last committed state, and a text that no other state of any database has.
    pub(crate) fn versioned_snapshot(&self) -> Result<(Snapshot, String)> {
        self.store.versioned_view().map(|(view, version)| (Snapshot::of(view), version))
    }

    /// Its directory, as an absolute path.
    pub(crate) fn path(&self) -> &Path {
        self.store.path()
    }

    /// The same database, whose changes wait this long for other processes.
    pub(crate) fn with_wait(&self, wait: Duration) -> Self {
        Self { store: self.store.clone(), wait }
    }

    /// Waits for the turn to write.
    pub(crate) fn begin(&self, cancel: &Cancel) -> Result<(WriteTurn, Writer)> {
        self.store.begin(Waiting { limit: self.wait, cancel })
    }

    /// Removes a database that is empty and that no process has open. Says whether it did.
    // Only for the `elkg` command, and no promise.
    #[doc(hidden)]
    pub fn remove_if_unused(path: &Path) -> Result<bool> {
        Store::remove_if_unused(path)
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
        self.store.compact(Waiting { limit: self.wait, cancel })
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Database").field(&self.store.path()).finish()
    }
}
