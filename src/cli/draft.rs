//! A file that replaces an older one only once it is complete, so that a failed or interrupted command loses nothing.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// It takes its name at the first flush, and vanishes if it is dropped before.
pub struct Draft {
    file: File,
    /// Where it is until then, and where it is to go.
    pending: Option<(TempPath, PathBuf)>,
}

/// Whether a path is one of a database's own files, which no output may replace.
fn is_of_a_database(path: &Path) -> bool {
    let Ok(real) = path.canonicalize() else { return false };
    let is_own = |name: &str| matches!(name, "ELKG" | "commit" | "lock") || name.starts_with("store-");
    real.ancestors().take(3).any(|part| {
        part.file_name().and_then(|name| name.to_str()).is_some_and(is_own) && part.with_file_name("ELKG").is_file()
    })
}

impl Draft {
    /// A link, a device, and a file in a directory that cannot be written are written in place.
    pub fn create(path: &Path) -> io::Result<Self> {
        if is_of_a_database(path) {
            return Err(io::Error::other("it is a file of a database"));
        }
        let older = path.symlink_metadata();
        let is_replaceable = match &older {
            Ok(older) => older.is_file() && File::options().write(true).open(path).is_ok(),
            Err(error) => error.kind() == io::ErrorKind::NotFound,
        };
        let beside = |directory| {
            tempfile::Builder::new().prefix(".elkg-").make_in(directory, |path| File::create_new(path)).ok()
        };
        let Some(draft) = path.parent().filter(|_| is_replaceable).and_then(beside) else {
            return Ok(Self { file: File::create(path)?, pending: None });
        };
        let (file, place) = draft.into_parts();
        if let Ok(older) = older {
            fs::set_permissions(&place, older.permissions())?;
        }
        Ok(Self { file, pending: Some((place, path.to_owned())) })
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.pending.take().map_or(Ok(()), |(place, path)| Ok(place.persist(path)?))
    }
}
