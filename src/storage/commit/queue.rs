//! The turn to write, among processes: a lock, and a queue for it that is served in the order of arrival.
//!
//! The lock alone keeps writers apart. The queue only makes it fair, and tells the holder that somebody waits. A writer
//! that has to wait leaves a ticket, a file named after the time, and tries the lock once no older ticket is left. It
//! keeps its ticket locked and its time stamp fresh, so the ticket of a killed or a stopped process holds nobody up.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use super::marker::nanoseconds;
use crate::error::{Error, IoContext, Result};
use crate::limits::Cancel;
use crate::storage::disk::directory::{Directory, LOCK, TICKET};
use crate::storage::disk::files::{Identity, names, write_at};

const POLL_INTERVAL: Duration = Duration::from_millis(2);
/// A ticket that has not been renewed for this long is that of a stopped process.
const TICKET_LIFE: Duration = Duration::from_secs(1);
/// Even a writer that will not wait gives an idle holder this long to close sled.
const SHORTEST_WAIT: Duration = Duration::from_millis(500);

/// How a writer waits for its turn.
#[derive(Clone, Copy)]
pub(crate) struct Waiting<'a> {
    /// For other processes.
    pub limit: Duration,
    pub cancel: &'a Cancel,
}

struct Ticket {
    name: String,
    path: PathBuf,
    file: Option<File>,
}

impl Ticket {
    fn new(directory: &Path) -> Self {
        let name = format!("{TICKET}{:020}-{}", nanoseconds(SystemTime::now()), std::process::id());
        Self { path: directory.join(&name), name, file: None }
    }

    /// Puts it in the queue, or shows that it is still wanted. Without a ticket a writer merely goes last.
    fn renew(&mut self) {
        let create = || File::create(&self.path).ok().filter(|file| file.try_lock().is_ok());
        let kept = self.file.take().filter(|_| self.path.exists());
        self.file = kept.or_else(create).filter(|file| file.set_modified(SystemTime::now()).is_ok());
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        if self.file.is_some() {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Removes the ticket of a process that has died.
fn is_waiting(ticket: &Path) -> bool {
    let Ok(file) = File::open(ticket) else { return false };
    if file.try_lock_shared().is_ok() {
        let _ = fs::remove_file(ticket);
        return false;
    }
    let renewed = file.metadata().and_then(|ticket| ticket.modified());
    renewed.is_ok_and(|renewed| renewed.elapsed().unwrap_or_else(|ahead| ahead.duration()) < TICKET_LIFE)
}

fn is_anyone_ahead(directory: &Path, own: Option<&str>) -> bool {
    let is_older = |name: &&String| name.starts_with(TICKET) && own.is_none_or(|own| name.as_str() < own);
    names(directory).unwrap_or_default().iter().filter(is_older).any(|name| is_waiting(&directory.join(name)))
}

pub(in crate::storage) fn has_waiters(directory: &Directory) -> bool {
    is_anyone_ahead(directory.path(), None)
}

/// The turn to write, until it is dropped.
pub(super) struct WriteLock {
    file: File,
    identity: Identity,
    path: PathBuf,
}

impl WriteLock {
    /// None if the directory was moved or replaced during the wait, so that the lock guards nothing at its path.
    pub(super) fn acquire(directory: &Directory, waiting: Waiting<'_>) -> Result<Option<Self>> {
        let path = directory.path().join(LOCK);
        let file = File::options().read(true).write(true).create(true).truncate(false).open(&path);
        let file = file.doing(|| format!("cannot write to {}", directory.name.display()))?;
        let failure = |error: io::Error| Error::io(format!("cannot lock {}", path.display()), error);
        let started = Instant::now();
        let mut ticket = Ticket::new(directory.path());
        loop {
            if !is_anyone_ahead(directory.path(), Some(&ticket.name)) {
                match file.try_lock() {
                    Ok(()) => break,
                    Err(TryLockError::WouldBlock) => {}
                    Err(TryLockError::Error(error)) => return Err(failure(error)),
                }
            }
            waiting.cancel.check()?;
            if started.elapsed() >= waiting.limit.max(SHORTEST_WAIT) {
                let holder = fs::read_to_string(&path).unwrap_or_default().trim().to_owned();
                let holder = if holder.is_empty() { "another process".into() } else { holder };
                return Err(Error::Locked { path: directory.name.clone(), holder });
            }
            ticket.renew();
            std::thread::sleep(POLL_INTERVAL);
        }
        let lock = Self { identity: Identity::of(&file).map_err(failure)?, file, path };
        // Padded to overwrite the last holder's name. It only serves the message above.
        let _ = write_at(&lock.file, format!("{:120}\n", process_name()).as_bytes(), 0);
        Ok(lock.is_in_place()?.then_some(lock))
    }

    /// False once somebody has moved or removed the database, or has put a backup in its place.
    pub(super) fn is_in_place(&self) -> Result<bool> {
        self.identity.is_at(&self.path).doing(|| format!("cannot find {}", self.path.display()))
    }
}

impl Drop for WriteLock {
    fn drop(&mut self) {
        // A child process that is being started may share the open file for a moment.
        let _ = self.file.unlock();
    }
}

/// With the program and its first argument: later ones may hold data or secrets.
fn process_name() -> String {
    let words = std::env::args_os().take(2).map(|word| Path::new(&word).file_name().unwrap_or(&word).to_owned());
    let command = words.collect::<Vec<_>>().join(" ".as_ref());
    format!("process {} ({:.80})", std::process::id(), command.to_string_lossy())
}
