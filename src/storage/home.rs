//! A database's directory: what marks it as one, who holds it, and the witness of its last commit.
//!
//! ```text
//! ELKG       the format version, and which store is the live one; replaced by a rename
//! lock       locked by the process that has the database open, whose name it holds
//! commit     the number of the last acknowledged commit, kept outside sled to show a log cut short
//! store-1/   sled's files
//! ```

use std::fs::{self, File, TryLockError};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::error::{Error, IoContext, Result};

pub(crate) const FORMAT_VERSION: u32 = 1;

const MARKER: &str = "ELKG";
/// The marker's next content. On its own, it shows a database whose creation did not finish.
const DRAFT: &str = "ELKG.new";
const LOCK: &str = "lock";
const WITNESS: &str = "commit";

/// The directory, locked against other processes.
pub(super) struct Home {
    path: PathBuf,
    _lock: File,
    /// The operations left until one fails.
    #[cfg(test)]
    pub fault_in: std::sync::atomic::AtomicIsize,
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

fn names(path: &Path) -> Result<Vec<String>> {
    let listing = fs::read_dir(path).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let entries = listing.doing(|| format!("cannot read {}", path.display()))?;
    Ok(entries.iter().map(|entry| entry.file_name().to_string_lossy().into_owned()).collect())
}

fn generation_of(name: &str) -> Option<u64> {
    name.strip_prefix("store-")?.parse().ok()
}

/// The live store's number, or None if a database could be created here.
fn inspect(path: &Path) -> Result<Option<u64>> {
    let foreign = |reason| Err(Error::NotADatabase { path: path.to_owned(), reason });
    match path.metadata() {
        Ok(found) if found.is_dir() => {}
        Ok(_) => return foreign("it is a file, and a database is a directory"),
        Err(_) => return Ok(None),
    }
    // Listed first: a creation under way renames the draft to the marker.
    let names = names(path)?;
    let marker = path.join(MARKER);
    let text = match fs::read(&marker) {
        Ok(bytes) => String::from_utf8_lossy(&bytes).into_owned(),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            let has = |wanted: &str| names.iter().any(|name| name == wanted);
            return if names.iter().all(|name| name == LOCK || name == "lost+found") || (has(DRAFT) && !has(WITNESS)) {
                Ok(None)
            } else if names.iter().any(|name| generation_of(name).is_some()) {
                Err(Error::damaged(format!("{} is missing", marker.display())))
            } else {
                foreign("the directory holds other files")
            };
        }
        Err(error) => return Err(Error::io(format!("cannot read {}", marker.display()), error)),
    };
    let mut lines = text.lines();
    match lines.next().and_then(|line| line.strip_prefix("elkg format ")?.parse().ok()) {
        Some(found) if found > FORMAT_VERSION => {
            Err(Error::NewerFormat { path: path.to_owned(), found, supported: FORMAT_VERSION })
        }
        version => match (version, lines.next().and_then(generation_of)) {
            (Some(FORMAT_VERSION), Some(generation)) => Ok(Some(generation)),
            _ => Err(Error::damaged(format!("{} is unreadable", marker.display()))),
        },
    }
}

impl Home {
    /// Locks the directory, and says which store is live. None means that the database is still to be created.
    pub(super) fn enter(path: &Path, create: bool, wait: Duration) -> Result<(Self, Option<u64>)> {
        let missing = |reason| Err(Error::NotADatabase { path: path.to_owned(), reason });
        if inspect(path)?.is_none() && !path.join(LOCK).exists() {
            if !create {
                return missing(if path.exists() { "the directory is empty" } else { "there is nothing at that path" });
            }
            fs::create_dir_all(path).doing(|| format!("cannot create {}", path.display()))?;
        }
        let absolute = std::path::absolute(path).doing(|| format!("cannot find {}", path.display()))?;
        let started = Instant::now();
        let held = lock(path, wait)?;
        if !is_at(&held, &path.join(LOCK)) {
            // The directory was moved or replaced during the wait, so this lock guards nothing at the path.
            return Self::enter(path, create, wait.saturating_sub(started.elapsed()));
        }
        let home = Self {
            path: absolute,
            _lock: held,
            #[cfg(test)]
            fault_in: (-1).into(),
        };
        match inspect(path)? {
            None if !create => missing("its creation did not finish"),
            generation => Ok((home, generation)),
        }
    }

    /// Comes before every operation on the files, so that tests can make any one of them fail.
    #[inline]
    pub(super) fn operation(&self) -> Result<()> {
        #[cfg(test)]
        if self.fault_in.fetch_sub(1, std::sync::atomic::Ordering::Relaxed) == 0 {
            return Err(Error::io("an injected fault", io::ErrorKind::Other.into()));
        }
        Ok(())
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Whether a path, which need not exist, is this directory or lies in it.
    pub(super) fn contains(&self, path: &Path) -> bool {
        let real = |path: &Path| Path::new(".").join(path).ancestors().find_map(|known| known.canonicalize().ok());
        real(path).zip(real(&self.path)).is_some_and(|(inner, outer)| inner.starts_with(outer))
    }

    pub(super) fn live_store(&self) -> Result<Option<u64>> {
        inspect(&self.path)
    }

    pub(super) fn store_path(&self, generation: u64) -> PathBuf {
        self.path.join(format!("store-{generation}"))
    }

    /// Prepares the marker that [`Self::switch`] will put in place.
    pub(super) fn draft(&self, generation: u64) -> Result<()> {
        self.operation()?;
        let draft = self.path.join(DRAFT);
        let written = File::create(&draft).and_then(|mut file| {
            writeln!(file, "elkg format {FORMAT_VERSION}\nstore-{generation}")?;
            file.sync_all()
        });
        written.doing(|| format!("cannot write {}", draft.display()))?;
        sync_directory(&self.path)
    }

    /// Makes the drafted store the live one, atomically and durably.
    pub(super) fn switch(&self, generation: u64) -> Result<()> {
        let store = self.store_path(generation);
        // sled syncs neither its settings nor its directory.
        let settings = File::options().write(true).open(store.join("conf"));
        settings.and_then(|file| file.sync_all()).doing(|| format!("cannot sync {}", store.display()))?;
        sync_directory(&store)?;
        sync_directory(&self.path)?;
        self.operation()?;
        fs::rename(self.path.join(DRAFT), self.path.join(MARKER))
            .doing(|| format!("cannot write {}", self.path.display()))?;
        self.operation()?;
        // A new database may have brought new directories above it. Those that cannot be opened are older.
        self.path.ancestors().skip(1).filter(|_| generation == 1).for_each(|above| _ = sync_directory(above));
        sync_directory(&self.path)
    }

    /// Removes what an interrupted creation or a compaction left.
    pub(super) fn remove_stores_but(&self, live: Option<u64>) -> Result<()> {
        for generation in names(&self.path)?.iter().filter_map(|name| generation_of(name)) {
            if Some(generation) != live {
                let path = self.store_path(generation);
                self.operation()?;
                fs::remove_dir_all(&path).doing(|| format!("cannot remove {}", path.display()))?;
            }
        }
        Ok(())
    }

    /// Fails if a later commit than `commit` was acknowledged.
    pub(super) fn confirm(&self, commit: u64) -> Result<()> {
        let path = self.path.join(WITNESS);
        let text = fs::read_to_string(&path).unwrap_or_default();
        let number = text.split(' ').next().and_then(|number| number.parse().ok());
        match number.filter(|number| text == witness_line(*number)) {
            Some(last) if last > commit => Err(Error::damaged(format!(
                "commit {last} was acknowledged, but the store ends at commit {commit}. \
                 Restore a backup, or delete {} to go on from the older state",
                path.display()
            ))),
            _ => Ok(()),
        }
    }

    /// Notes a commit that is durable. The note is not synced: it may lag after a power cut, but never leads.
    pub(super) fn witness(&self, commit: u64, file: &mut Option<File>) {
        if file.is_none() {
            *file = File::options().write(true).create(true).truncate(false).open(self.path.join(WITNESS)).ok();
        }
        // The commit stands whether or not this works.
        let _ = file.as_mut().map(|file| file.rewind().and_then(|()| file.write_all(witness_line(commit).as_bytes())));
    }

    /// When the last commit was noted, in nanoseconds.
    #[cfg(feature = "federation")]
    pub(super) fn witnessed_at(&self) -> u128 {
        let time = fs::metadata(self.path.join(WITNESS)).and_then(|witness| witness.modified());
        time.ok().and_then(|time| time.duration_since(std::time::UNIX_EPOCH).ok()).unwrap_or_default().as_nanos()
    }

    pub(super) fn size(&self) -> Result<u64> {
        fn size(path: &Path) -> Result<u64> {
            match fs::symlink_metadata(path) {
                Ok(found) if found.is_dir() => names(path)?.iter().map(|name| size(&path.join(name))).sum(),
                found => Ok(found.map_or(0, |found| found.len())),
            }
        }
        names(&self.path)?.iter().map(|name| size(&self.path.join(name))).sum()
    }
}

fn witness_line(commit: u64) -> String {
    format!("{commit:020} {:08x}\n", crc32fast::hash(&commit.to_le_bytes()))
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |found: io::Result<fs::Metadata>| found.ok().map(|found| (found.dev(), found.ino()));
    identity(file.metadata()) == identity(path.metadata())
}

/// Elsewhere, a directory cannot be moved while a file in it is open.
#[cfg(not(unix))]
fn is_at(_: &File, _: &Path) -> bool {
    true
}

fn lock(directory: &Path, wait: Duration) -> Result<File> {
    let path = directory.join(LOCK);
    let mut file = File::options()
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .open(&path)
        .doing(|| format!("cannot write to {}, which even reading a database needs", directory.display()))?;
    let started = Instant::now();
    loop {
        match file.try_lock() {
            Ok(()) => break,
            Err(TryLockError::WouldBlock) if started.elapsed() < wait => std::thread::sleep(Duration::from_millis(1)),
            Err(TryLockError::WouldBlock) => {
                let holder = fs::read_to_string(&path).unwrap_or_default().trim().to_owned();
                let holder = if holder.is_empty() { "another process".into() } else { holder };
                return Err(Error::Locked { path: directory.to_owned(), holder });
            }
            Err(TryLockError::Error(error)) => return Err(Error::io(format!("cannot lock {}", path.display()), error)),
        }
    }
    // The program and its first argument: later ones may hold data or secrets.
    let words = std::env::args_os().take(2).map(|word| Path::new(&word).file_name().unwrap_or(&word).to_owned());
    let command = words.collect::<Vec<_>>().join(" ".as_ref());
    let holder = format!("process {} ({:.80})", std::process::id(), command.to_string_lossy());
    // Padded to overwrite the last holder. A full disk must not stop a reader.
    let _ = file.write_all(format!("{holder:120}\n").as_bytes());
    Ok(file)
}
