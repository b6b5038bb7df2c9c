//! The file `commit` names the last acknowledged commit. It is kept outside sled, so it also shows a log cut short.
//!
//! It is overwritten in place after each commit, and not synced then. After a power cut it may lag, but it never
//! leads. So a reader takes it for the latest commit only while the writer that it names is alive.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use crate::error::{IoContext, Result};
use crate::storage::disk::directory::{COMMIT_MARKER, Directory};
use crate::storage::disk::files::{Identity, if_present, names, read_once_at, write_at};

/// Longer than a marker, and within one sector of the disk.
const MOST_BYTES: usize = 256;
/// The start of the name of the file that shows a writer to be alive.
const PRESENCE: &str = "writer-";

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::storage) enum State {
    /// The marker is missing, unreadable or of format 1.
    #[default]
    Unknown,
    /// This writer has opened sled, and has not closed it.
    Open(u64),
    /// Everything was synced, and sled was closed.
    Closed,
    /// A write or a sync failed.
    Failed,
}

#[derive(Debug, Clone, Copy, Default)]
pub(in crate::storage) struct Marker {
    pub commit: u64,
    /// When it was made, in nanoseconds. The number alone would come round again in a restored backup.
    pub time: u64,
    pub generation: u64,
    pub manifest: u64,
    /// Numbers below this are not given again, since a process may still have blocks of such an object in its cache.
    pub next_object: u64,
    pub state: State,
}

pub(super) fn nanoseconds(time: SystemTime) -> u64 {
    time.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_nanos() as u64)
}

/// All that format 1 had.
fn first_line(commit: u64) -> String {
    format!("{commit:020} {:08x}\n", crc32fast::hash(&commit.to_le_bytes()))
}

impl Marker {
    fn to_text(self) -> String {
        let (state, writer) = match self.state {
            State::Open(writer) => ("open", writer),
            State::Closed => ("closed", 0),
            State::Failed | State::Unknown => ("failed", 0),
        };
        let Self { time, generation, manifest, next_object, .. } = self;
        let numbers = format!("{writer:020} {time:020} {generation:020} {manifest:020} {next_object:020}");
        let text = format!("{}{state:6} {numbers} ", first_line(self.commit));
        format!("{text}{:08x}\n", crc32fast::hash(text.as_bytes()))
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let text = String::from_utf8_lossy(bytes);
        let mut words = text.split_whitespace();
        let commit = words.next()?.parse().ok().filter(|commit| text.starts_with(&first_line(*commit)))?;
        let mut whole = || {
            let state = words.nth(1)?;
            let mut number = || words.next()?.parse().ok();
            let writer = number()?;
            let state = match state {
                "open" => State::Open(writer),
                "closed" => State::Closed,
                _ => State::Failed,
            };
            Some(Self {
                commit,
                state,
                time: number()?,
                generation: number()?,
                manifest: number()?,
                next_object: number()?,
            })
        };
        Some(whole().filter(|marker| text.starts_with(&marker.to_text())).unwrap_or(Self { commit, ..Self::default() }))
    }
}

/// The marker as it was at one moment.
pub(in crate::storage) struct MarkerReading {
    pub marker: Marker,
    path: PathBuf,
    file: Option<(File, Identity)>,
    bytes: Vec<u8>,
    taken: Instant,
    /// How many whole milliseconds after that the file was last seen at its path.
    last_seen: AtomicU64,
}

impl MarkerReading {
    pub(in crate::storage) fn take(directory: &Directory) -> Result<Self> {
        let path = directory.path().join(COMMIT_MARKER);
        let read = || {
            let Some(file) = if_present(File::open(&path))? else { return Ok((None, Vec::new(), Marker::default())) };
            let mut buffer = [0; MOST_BYTES];
            let count = read_once_at(&file, &mut buffer, 0)?;
            let mut marker = Marker::parse(&buffer[..count]).unwrap_or_default();
            if marker.state == State::Unknown {
                marker.time = nanoseconds(file.metadata()?.modified()?);
            }
            let identity = Identity::of(&file)?;
            io::Result::Ok((Some((file, identity)), buffer[..count].to_vec(), marker))
        };
        let (file, bytes, marker) = read().doing(|| format!("cannot read {}", path.display()))?;
        Ok(Self { marker, path, file, bytes, taken: Instant::now(), last_seen: AtomicU64::new(0) })
    }

    /// Whether nobody has committed since, which takes one system call to tell. A failed call counts as a change.
    ///
    /// Once a millisecond at most, a second call sees to it that nobody has put a backup in the database's place.
    pub(in crate::storage) fn is_current(&self) -> bool {
        let Some((file, identity)) = &self.file else { return self.path.try_exists().is_ok_and(|exists| !exists) };
        let now = self.taken.elapsed().as_millis() as u64;
        if now != self.last_seen.load(Relaxed) {
            if !identity.is_at(&self.path).unwrap_or(false) {
                return false;
            }
            self.last_seen.store(now, Relaxed);
        }
        let mut buffer = [0; MOST_BYTES];
        read_once_at(file, &mut buffer, 0).is_ok_and(|count| buffer[..count] == self.bytes)
    }

    /// Whether the marker names a writer that is alive, and so is up to date.
    pub(super) fn has_live_writer(&self, directory: &Directory) -> Result<bool> {
        let State::Open(writer) = self.marker.state else { return Ok(false) };
        let path = presence_path(directory.path(), writer);
        match File::open(&path) {
            Ok(file) => Ok(matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock))),
            Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::PermissionDenied) => {
                Ok(false)
            }
            Err(error) => Err(error).doing(|| format!("cannot read {}", path.display())),
        }
    }
}

fn presence_path(directory: &Path, writer: u64) -> PathBuf {
    directory.join(format!("{PRESENCE}{writer}"))
}

/// The marker in the hands of the writer whose turn it is.
pub(super) struct MarkerWriter {
    pub marker: Marker,
    file: File,
    identity: Identity,
    path: PathBuf,
    /// Each writer locks a new file, so no reader can be in its way.
    presence: (File, PathBuf),
}

impl MarkerWriter {
    /// Says that this process is about to open sled. `marker` must name the latest commit, which must be durable.
    pub(super) fn start(directory: &Directory, marker: Marker) -> Result<Self> {
        for name in names(directory.path())?.iter().filter(|name| name.starts_with(PRESENCE)) {
            // That of a dead writer does no harm if it stays.
            let _ = fs::remove_file(directory.path().join(name));
        }
        let writer = nanoseconds(SystemTime::now());
        let path = directory.path().join(COMMIT_MARKER);
        let open = || {
            let file = File::options().write(true).create(true).truncate(false).open(&path)?;
            let presence_path = presence_path(directory.path(), writer);
            let presence = File::create_new(&presence_path)?;
            presence.try_lock()?;
            io::Result::Ok((Identity::of(&file)?, file, (presence, presence_path)))
        };
        let (identity, file, presence) = open().doing(|| format!("cannot write to {}", directory.name.display()))?;
        let started = Self { marker: Marker { state: State::Open(writer), ..marker }, file, identity, path, presence };
        started.write()?;
        // A marker that says "closed" after a power cut spares readers the search for the end of the log.
        started.file.sync_data().doing(|| format!("cannot sync {}", started.path.display()))?;
        Ok(started)
    }

    /// False once somebody has removed the marker or the database, or has put a backup in its place.
    pub(super) fn is_in_place(&self) -> Result<bool> {
        self.identity.is_at(&self.path).doing(|| format!("cannot read {}", self.path.display()))
    }

    pub(super) fn write(&self) -> Result<()> {
        write_at(&self.file, self.marker.to_text().as_bytes(), 0)
            .doing(|| format!("cannot write {}", self.path.display()))
    }
}

impl Drop for MarkerWriter {
    fn drop(&mut self) {
        // A child process that is being started may share the open file for a moment.
        let _ = self.presence.0.unlock();
        let _ = fs::remove_file(&self.presence.1);
    }
}
