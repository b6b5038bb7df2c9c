//! File operations that differ between operating systems.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use crate::error::{IoContext, Result};

/// sled locks its file while it is open. On Windows a lock keeps out readers too, even those of the same process.
pub(super) const CAN_READ_BESIDE_SLED: bool = !cfg!(windows);

#[cfg(unix)]
fn read_some_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::unix::fs::FileExt::read_at(file, buffer, offset)
}

/// Waits while a writer has the file locked.
#[cfg(windows)]
fn read_some_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    use std::time::{Duration, Instant};
    const LOCK_VIOLATION: i32 = 33;
    const PATIENCE: Duration = Duration::from_secs(60);
    let started = Instant::now();
    loop {
        match std::os::windows::fs::FileExt::seek_read(file, buffer, offset) {
            Err(error) if error.raw_os_error() == Some(LOCK_VIOLATION) && started.elapsed() < PATIENCE => {
                std::thread::sleep(Duration::from_millis(5));
            }
            outcome => return outcome,
        }
    }
}

/// One system call, unless a signal interrupts it. It is for files that are far shorter than a page.
pub(in crate::storage) fn read_once_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    loop {
        match read_some_at(file, buffer, offset) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}

/// Fills the buffer as far as the file reaches, and says how far that is.
pub(super) fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    let mut filled = 0;
    while filled < buffer.len() {
        match read_once_at(file, &mut buffer[filled..], offset + filled as u64)? {
            0 => break,
            count => filled += count,
        }
    }
    Ok(filled)
}

#[cfg(unix)]
pub(in crate::storage) fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(not(unix))]
pub(in crate::storage) fn write_at(mut file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    use std::io::{Seek, Write};
    file.seek(io::SeekFrom::Start(offset))?;
    file.write_all(bytes)
}

/// Turns "not found" into None.
pub(in crate::storage) fn if_present<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

/// Tells a file from another that has since been put at its path.
#[derive(PartialEq)]
pub(in crate::storage) struct Identity(#[cfg(unix)] (u64, u64), #[cfg(not(unix))] Option<std::time::SystemTime>);

impl Identity {
    #[cfg(unix)]
    fn of_metadata(found: &fs::Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self((found.dev(), found.ino()))
    }

    #[cfg(not(unix))]
    fn of_metadata(found: &fs::Metadata) -> Self {
        Self(found.created().ok())
    }

    /// It stays unique for as long as the file is open.
    pub(in crate::storage) fn of(file: &File) -> io::Result<Self> {
        file.metadata().map(|found| Self::of_metadata(&found))
    }

    pub(in crate::storage) fn is_at(&self, path: &Path) -> io::Result<bool> {
        Ok(if_present(path.metadata())?.is_some_and(|found| Self::of_metadata(&found) == *self))
    }
}

/// Whether an open file is still the one that its path names.
pub(in crate::storage) fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    Identity::of(file)?.is_at(path)
}

pub(super) fn sync_directory(path: &Path) -> Result<()> {
    // Only Unix can open a directory, and only there does it need syncing.
    if cfg!(unix) {
        let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
        File::open(path)
            .and_then(|directory| directory.sync_all())
            .doing(|| format!("cannot sync {}", path.display()))?;
    }
    Ok(())
}

/// The names in a directory.
pub(in crate::storage) fn names(path: &Path) -> Result<Vec<String>> {
    let listing = fs::read_dir(path).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let entries = listing.doing(|| format!("cannot read {}", path.display()))?;
    Ok(entries.iter().map(|entry| entry.file_name().to_string_lossy().into_owned()).collect())
}
