//! Takes back a database that a command created and then put nothing in.

use std::path::{Path, PathBuf};

use elkg::Database;

pub struct Created {
    pub db: Database,
    /// Its directory, and then those above it that were made for it.
    pub directories: Vec<PathBuf>,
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
        let snapshot = self.db.snapshot();
        snapshot.is_empty() && snapshot.prefixes().next().is_none()
    }

    /// The database stays if anything stands in the way, above all another process that has begun to use it.
    pub fn remove(self) {
        let Self { db, directories } = self;
        let Some((path, above)) = directories.split_first() else { return };
        drop(db);
        if Database::remove_if_unused(path).is_ok_and(|is_removed| is_removed) {
            let _ = above.iter().try_for_each(std::fs::remove_dir);
        }
    }
}
