//! An open database: the current view, and the turn to write the next.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};
use std::time::Duration;

use super::disk::Disk;
use super::home::{FORMAT_VERSION, Home};
use super::view::View;
use super::writer::Writer;
use crate::error::{Error, Result};
use crate::limits::Cancel;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Settings {
    pub create: bool,
    /// How long to wait for another process to close the database.
    pub wait: Duration,
    pub cache_bytes: usize,
}

pub(crate) struct Store {
    current: Mutex<Arc<View>>,
    writing: Mutex<Writing>,
    /// The thread whose turn it is.
    writer: Mutex<Option<ThreadId>>,
    settings: Settings,
    home: Arc<Home>,
}

struct Writing {
    generation: u64,
    witness: Option<File>,
    /// A commit failed at its last step, so only opening the database again can tell which state is on the disk.
    in_doubt: bool,
}

/// The right to commit. One thread has it at a time.
pub(crate) struct WriteTurn<'a> {
    store: &'a Store,
    writing: MutexGuard<'a, Writing>,
}

/// What the mutexes guard stays consistent even if a holder panics.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Fills a new store and makes it the live one of a directory that has none yet.
fn found(home: &Arc<Home>, cache_bytes: usize, fill: impl FnOnce(Disk) -> Result<View>) -> Result<View> {
    home.draft(1)?;
    home.remove_stores_but(None)?;
    // A later attempt removes it if this cannot.
    let view = Disk::create(home, 1, cache_bytes).and_then(fill).inspect_err(|_| _ = home.remove_stores_but(None))?;
    home.switch(1)?;
    home.witness(view.commit(), &mut None);
    Ok(view)
}

impl Writer {
    /// Commits the first state of a store that nobody else can see yet.
    pub(super) fn commit_with_manifest(mut self) -> Result<View> {
        self.needs_manifest();
        self.prepare()?.ok_or_else(|| Error::damaged("a new store has no manifest"))?.commit()
    }
}

impl Store {
    pub(crate) const FORMAT_VERSION: u32 = FORMAT_VERSION;

    pub(crate) fn open(path: &Path, settings: Settings) -> Result<Self> {
        let (home, generation) = Home::enter(path, settings.create, settings.wait)?;
        let home = Arc::new(home);
        let view = match generation {
            Some(generation) => {
                let view = View::recover(&Arc::new(Disk::open(&home, generation, settings.cache_bytes)?))?;
                home.confirm(view.commit())?;
                home.remove_stores_but(Some(generation))?;
                view
            }
            None => {
                let tag = getrandom::u64()
                    .map_err(|error| Error::io("no random numbers", io::Error::other(error.to_string())))?;
                found(&home, settings.cache_bytes, |disk| {
                    Writer::new(View::empty(Arc::new(disk), tag)).commit_with_manifest()
                })?
            }
        };
        let writing = Writing { generation: generation.unwrap_or(1), witness: None, in_doubt: false };
        Ok(Self { current: Arc::new(view).into(), writing: writing.into(), writer: None.into(), settings, home })
    }

    pub(crate) fn path(&self) -> &Path {
        self.home.path()
    }

    #[cfg(test)]
    pub(crate) fn fault_in(&self) -> &std::sync::atomic::AtomicIsize {
        &self.home.fault_in
    }

    pub(crate) fn size_on_disk(&self) -> Result<u64> {
        self.home.size()
    }

    pub(crate) fn view(&self) -> Arc<View> {
        lock(&self.current).clone()
    }

    /// The current state, and a text that no other state has. The commit's number alone would come round again in a
    /// restored backup.
    #[cfg(feature = "federation")]
    pub(crate) fn versioned_view(&self) -> (Arc<View>, String) {
        let view = self.view();
        let version = format!("{:x}-{}-{:x}", view.dictionary.seed, view.commit(), self.home.witnessed_at());
        (view, version)
    }

    /// Waits until no other thread is writing.
    fn turn(&self) -> Result<WriteTurn<'_>> {
        let me = thread::current().id();
        if *lock(&self.writer) == Some(me) {
            return Err(Error::input("this thread already has a transaction open: commit or drop it first"));
        }
        let turn = WriteTurn { store: self, writing: lock(&self.writing) };
        *lock(&self.writer) = Some(me);
        if turn.writing.in_doubt {
            let source = io::Error::other("an earlier commit failed while it was being synced");
            return Err(Error::io("the database must be opened again before it can be written", source));
        }
        Ok(turn)
    }

    pub(crate) fn begin(&self) -> Result<(WriteTurn<'_>, Writer)> {
        let turn = self.turn()?;
        let view = View::clone(&self.view());
        view.disk.set_guarded(view.commit() > 1);
        Ok((turn, Writer::new(view)))
    }

    /// Verifies what is on the disk, rather than what is in memory.
    pub(crate) fn check(&self, cancel: &Cancel) -> Result<()> {
        let turn = self.turn()?;
        let current = self.view();
        let stored = View::recover(&current.disk)?;
        drop(turn);
        if stored.commit() != current.commit() || stored.statement_count() != current.statement_count() {
            return Err(Error::damaged(format!("the store no longer holds commit {}", current.commit())));
        }
        Arc::new(stored).check(cancel)
    }

    pub(crate) fn backup(&self, destination: &Path, cancel: &Cancel) -> Result<u64> {
        let view = self.view();
        let occupied =
            || Error::input(format!("{} exists: a backup needs a new or empty directory", destination.display()));
        if destination.parent().is_some_and(|parent| self.home.contains(parent)) {
            return Err(Error::input(format!(
                "{} is inside the database: put a backup elsewhere",
                destination.display()
            )));
        }
        match Home::enter(destination, true, Duration::ZERO) {
            Ok((home, None)) => {
                found(&Arc::new(home), 0, |disk| view.copy_to(disk, cancel)).map(|copy| copy.statement_count())
            }
            Ok(_) | Err(Error::NotADatabase { .. } | Error::Locked { .. }) => Err(occupied()),
            Err(error) => Err(error),
        }
    }

    /// Copies the live statements to a new store, and switches to it with one rename.
    pub(crate) fn compact(&self, cancel: &Cancel) -> Result<()> {
        let mut turn = self.turn()?;
        let (old, new) = (turn.writing.generation, turn.writing.generation + 1);
        self.home.remove_stores_but(Some(old))?;
        let copy =
            Disk::create(&self.home, new, self.settings.cache_bytes).and_then(|disk| self.view().copy_to(disk, cancel));
        let view = copy.and_then(|view| self.home.draft(new).map(|()| view)).inspect_err(|_| {
            // The next open removes it if this cannot.
            let _ = self.home.remove_stores_but(Some(old));
        })?;
        turn.writing.in_doubt = true;
        self.home.switch(new)?;
        turn.writing.generation = new;
        let old = turn.publish(view);
        // Snapshots of the old store keep reading their open file. Where that stops its removal, the next open does it.
        let _ = self.home.remove_stores_but(Some(new));
        drop(old);
        Ok(())
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        // The end of a turn sweeps what snapshots kept alive at the last commit.
        drop(self.turn());
    }
}

impl WriteTurn<'_> {
    /// Makes the writer's state durable, and then the one that readers get.
    pub(crate) fn commit(mut self, writer: Writer) -> Result<()> {
        let Some(prepared) = writer.prepare()? else { return Ok(()) };
        self.writing.in_doubt = true;
        let view = prepared.commit()?;
        self.publish(view);
        Ok(())
    }

    /// Returns the view that it replaces.
    fn publish(&mut self, view: View) -> Arc<View> {
        self.writing.in_doubt = false;
        self.store.home.witness(view.commit(), &mut self.writing.witness);
        std::mem::replace(&mut lock(&self.store.current), Arc::new(view))
    }
}

impl Drop for WriteTurn<'_> {
    fn drop(&mut self) {
        if !self.writing.in_doubt {
            // What cannot be swept now is swept by a later commit.
            let _ = self.store.view().disk.sweep();
        }
        *lock(&self.store.writer) = None;
    }
}
