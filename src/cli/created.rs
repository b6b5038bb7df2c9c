//! Takes back a database that a command created and then put nothing in.

use std::path::{Path, PathBuf};
use std::time::Duration;

use elkg::{Database, OpenOptions};

pub struct Created {
    pub db: Database,
    /// Its directory, and then those above it that were made for it.
    pub directories: Vec<PathBuf>,
}

fn is_empty(db: &Database) -> bool {
    let snapshot = db.snapshot();
    snapshot.is_empty() && snapshot.prefixes().next().is_none()
}

impl Created {
    /// The directories that creating a database at this path will make, innermost first.
    pub fn missing(path: &Path) -> Vec<PathBuf> {
        let is_missing = |path: &&Path| {
            path.file_name().is_some()
                && path.symlink_metadata().is_err_and(|error| error.kind() == std::io::ErrorKind::NotFound)
        };
        path.ancestors().take_while(is_missing).map(Path::to_owned).collect()
    }

    pub fn is_unused(&self) -> bool {
        is_empty(&self.db)
    }

    /// The database stays if anything stands in the way, above all another process that has begun to use it.
    pub fn remove(self) {
        let Self { db, directories } = self;
        let Some((path, above)) = directories.split_first() else { return };
        // A handle that has written tidies its files as it closes, so a fresh one holds the lock for the removal.
        drop(db);
        let Ok(db) = OpenOptions::new().create(false).wait(Duration::ZERO).open(path) else { return };
        let Ok(bin) = tempfile::tempdir_in(path.join("..").canonicalize().unwrap_or_default()) else { return };
        // After a rename, nobody can open a half of it.
        let is_moved = is_empty(&db) && std::fs::rename(path, bin.path().join("unused")).is_ok();
        drop(db);
        drop(bin);
        if is_moved {
            let _ = above.iter().try_for_each(std::fs::remove_dir);
        }
    }
}
