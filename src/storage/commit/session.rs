//! The time for which one process has sled open: from its first write until it is idle, or another writer waits.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::time::{Instant, SystemTime};
use std::{fs, io};

use super::latest::{Latest, confirm, live_disk};
use super::manifest::{Manifest, ROOT};
use super::marker::{Marker, MarkerReading, MarkerWriter, State, nanoseconds};
use super::queue::{Waiting, WriteLock};
use super::writer::Writer;
use crate::error::{Error, IoContext, Result};
use crate::limits::{Cancel, MIB};
use crate::storage::disk::directory::{Directory, FORMAT_VERSION, Label};
use crate::storage::disk::{Disk, Health, Lease, claim_sled, leased_objects};
use crate::storage::view::View;

/// Only a process that keeps replacing the directory could make a writer lose its lock this often.
const MOST_ATTEMPTS: usize = 100;

pub(in crate::storage) struct Session {
    latest: Latest,
    marker: MarkerWriter,
    /// A commit failed at its last steps, so only reading the files again can tell which state is on the disk.
    is_in_doubt: bool,
    /// The session before it was cut off, or had no room to tidy the store.
    follows_untidy: bool,
    /// Objects from this number on were created in the current turn.
    first_of_turn: u64,
    directory: Arc<Directory>,
    /// Last, so that it is held until sled is closed.
    lock: WriteLock,
}

/// Waits for the turn. The label is None where a database is still to be created.
fn lock(directory: &Directory, create: bool, waiting: Waiting<'_>) -> Result<(WriteLock, Option<Label>)> {
    claim_sled()?;
    let label = || if create { directory.label() } else { directory.existing_label().map(Some) };
    let started = Instant::now();
    let mut outcome = Err(directory.not_a_database("it keeps being replaced"));
    for _ in 0..MOST_ATTEMPTS {
        if label()?.is_none() {
            fs::create_dir_all(directory.path()).doing(|| format!("cannot create {}", directory.name.display()))?;
        }
        let limit = waiting.limit.saturating_sub(started.elapsed());
        match WriteLock::acquire(directory, Waiting { limit, ..waiting }) {
            Ok(Some(lock)) => return Ok((lock, label()?)),
            Ok(None) => {}
            Err(error) if !directory.path().exists() => outcome = Err(error),
            Err(error) => return Err(error),
        }
    }
    outcome
}

/// Sweeping and tidying take space before they return any. While this file exists they cannot take the last of the disk,
/// which the next writer needs to open sled.
fn reserve_space(store: &Path) -> io::Result<fs::File> {
    const RESERVE_BYTES: u64 = MIB as u64;
    let mut file = tempfile::tempfile_in(store)?;
    io::copy(&mut io::Read::take(io::repeat(1), RESERVE_BYTES), &mut file).map(|_| file)
}

fn empty_database(disk: Disk) -> Result<View> {
    let tag = getrandom::u64().map_err(|error| Error::io("no random numbers", io::Error::other(error.to_string())))?;
    Writer::new(View::empty(Arc::new(disk), tag)).commit_with_manifest()
}

impl Session {
    /// Waits for the turn, and opens sled. `earlier` is a view of the same database, whose reading is not repeated.
    pub(in crate::storage) fn start(
        directory: &Arc<Directory>,
        create: bool,
        cache_bytes: usize,
        waiting: Waiting<'_>,
        earlier: Option<&View>,
    ) -> Result<Self> {
        let (lock, label) = lock(directory, create, waiting)?;
        let Some(label) = label else { return Self::create(directory, lock, cache_bytes, empty_database) };
        let marker = MarkerReading::take(directory)?.marker;
        let disk = live_disk(directory, label, cache_bytes, earlier.map(|view| &view.disk))?;
        disk.settle(marker.state == State::Failed)?;

        let object = disk.get_record(ROOT)?;
        let manifest = Manifest::read(&disk, object)?;
        let lease = manifest.lease(disk.path(), object)?;
        let mut view = manifest.into_view(&disk, object, earlier.filter(|view| Arc::ptr_eq(&view.disk, &disk)));
        view.lease = Some(lease);
        view.read_log(u64::MAX)?;
        confirm(directory, &view, &marker)?;
        let view = Arc::new(view);
        if disk.has_debris()? {
            // sled is about to erase it, so it must not be needed.
            view.check(waiting.cancel)?;
        }
        directory.remove_stores_but(Some(label.generation))?;

        let latest = Latest { view, format: label.format, time: marker.time };
        let mut session = Self::announce(directory, lock, latest, marker.next_object)?;
        disk.start_writing(session.marker.marker.next_object)?;
        session.follows_untidy = matches!(marker.state, State::Open(_) | State::Failed);
        if session.follows_untidy {
            // What the last writer left unfinished is then swept when this one closes. A failure shows in the health.
            let _ = disk.list_objects();
        }
        Ok(session)
    }

    /// Makes a database in a new or empty directory, of the state that `fill` commits. None if there is one already.
    pub(in crate::storage) fn start_new(
        directory: &Arc<Directory>,
        waiting: Waiting<'_>,
        fill: impl FnOnce(Disk) -> Result<View>,
    ) -> Result<Option<Self>> {
        if directory.label()?.is_some() {
            return Ok(None);
        }
        match lock(directory, true, waiting)? {
            (lock, None) => Self::create(directory, lock, 0, fill).map(Some),
            (_, Some(_)) => Ok(None),
        }
    }

    fn create(
        directory: &Arc<Directory>,
        lock: WriteLock,
        cache_bytes: usize,
        fill: impl FnOnce(Disk) -> Result<View>,
    ) -> Result<Self> {
        directory.draft(Label { format: FORMAT_VERSION, generation: 1 })?;
        directory.remove_stores_but(None)?;
        // A later attempt removes it if this cannot.
        let view = Disk::create(directory, 1, cache_bytes)
            .and_then(fill)
            .inspect_err(|_| _ = directory.remove_stores_but(None))?;
        directory.switch(1)?;
        let latest = Latest { view: Arc::new(view), format: FORMAT_VERSION, time: nanoseconds(SystemTime::now()) };
        Self::announce(directory, lock, latest, 0)
    }

    /// Tells readers that a writer is at work, and from which commit it starts.
    fn announce(directory: &Arc<Directory>, lock: WriteLock, latest: Latest, next_object: u64) -> Result<Self> {
        let next_object = next_object.max(latest.view.manifest_object() + 1);
        let marker = MarkerWriter::start(directory, marker_of(&latest, next_object, State::Unknown))?;
        let directory = directory.clone();
        Ok(Self {
            latest,
            marker,
            is_in_doubt: false,
            follows_untidy: false,
            first_of_turn: next_object,
            directory,
            lock,
        })
    }

    pub(in crate::storage) fn latest(&self) -> &Latest {
        &self.latest
    }

    fn disk(&self) -> &Arc<Disk> {
        &self.latest.view.disk
    }

    /// Whether it can go on. If not, it must be closed, and the next one starts from what the files hold.
    pub(in crate::storage) fn is_sound(&self) -> bool {
        !self.is_in_doubt && self.disk().health() == Health::Sound
    }

    /// False once the database at its path is no longer the one that it has open.
    pub(in crate::storage) fn is_in_place(&self) -> bool {
        self.marker.is_in_place().unwrap_or(false)
    }

    /// Fails if the lock guards nothing at the database's path any more.
    fn ensure_in_place(&self) -> Result<()> {
        // Not asked of the marker: once its time stamp has been read, each write to it also updates its inode.
        if self.lock.is_in_place()? {
            return Ok(());
        }
        let cause = io::Error::other("it was moved or replaced during the change");
        Err(Error::io(format!("cannot write to {}", self.directory.name.display()), cause))
    }

    /// Removes what a failed copy has left, but never the store of a backup that has been put in the database's place.
    /// The next session removes what this cannot.
    fn discard_copy(&self) {
        let _ = self.ensure_in_place().and_then(|()| self.directory.remove_stores_but(Some(self.disk().generation)));
    }

    /// Roughly the bytes of log that a new reader has to replay because of it.
    pub(in crate::storage) fn written(&self) -> usize {
        self.disk().written()
    }

    /// Writes the marker for the latest commit.
    fn note(&mut self) -> Result<()> {
        let next_object = self.marker.marker.next_object.max(self.disk().next_object());
        self.marker.marker = marker_of(&self.latest, next_object, self.marker.marker.state);
        self.directory.operation()?;
        self.marker.write()
    }

    /// Makes a durable state the latest, for this process and for all others.
    fn publish(&mut self, view: View) -> Result<()> {
        self.latest = Latest { view: Arc::new(view), format: FORMAT_VERSION, time: nanoseconds(SystemTime::now()) };
        self.note()?;
        self.is_in_doubt = false;
        Ok(())
    }

    pub(in crate::storage) fn commit(&mut self, writer: Writer) -> Result<()> {
        let Some(prepared) = writer.prepare()? else { return Ok(()) };
        self.is_in_doubt = true;
        self.ensure_in_place()?;
        if self.latest.format < FORMAT_VERSION {
            // Format 2 includes all of format 1, so the database is whole wherever this is cut off.
            let generation = self.disk().generation;
            self.directory.draft(Label { format: FORMAT_VERSION, generation })?;
            self.directory.switch(generation)?;
        }
        self.publish(prepared.commit()?)
    }

    /// Copies the live statements to a new store, and switches to it with one rename.
    pub(in crate::storage) fn compact(&mut self, cache_bytes: usize, cancel: &Cancel) -> Result<()> {
        let directory = self.directory.clone();
        let old = self.disk().clone();
        let generation = old.generation + 1;
        directory.remove_stores_but(Some(old.generation))?;
        let copy =
            Disk::create(&directory, generation, cache_bytes).and_then(|disk| self.latest.view.copy_to(disk, cancel));
        let drafted =
            copy.and_then(|view| directory.draft(Label { format: FORMAT_VERSION, generation }).map(|()| view));
        let view = drafted.inspect_err(|_| self.discard_copy())?;
        self.is_in_doubt = true;
        directory.switch(generation)?;
        old.stop_writing();
        self.publish(view)?;
        self.first_of_turn = self.disk().next_object();
        let _ = directory.remove_stores_but(Some(generation));
        Ok(())
    }

    /// Tidies up after a commit or a rollback. What cannot be swept now is swept by a later writer.
    pub(in crate::storage) fn end_turn(&mut self) {
        let next_object = self.disk().next_object();
        if next_object <= self.first_of_turn {
            return;
        }
        let first = std::mem::replace(&mut self.first_of_turn, next_object);
        if next_object > self.marker.marker.next_object && !self.is_in_doubt && self.note().is_err() {
            self.is_in_doubt = true;
        }
        if self.is_sound() {
            let _ = self.lease_uncommitted(first).and_then(|()| self.sweep());
        }
    }

    /// Rows that were selected inside a transaction can outlive it, with objects that no commit names.
    fn lease_uncommitted(&self, first: u64) -> Result<()> {
        let committed = self.latest.view.objects();
        let mut pins = self.disk().pinned_from(first);
        pins.retain(|pin| !committed.contains(&pin.object()));
        if !pins.is_empty() {
            let lease = Lease::of_objects(self.disk().path(), pins.iter().map(|pin| pin.object()).collect())?;
            for pin in &pins {
                pin.keep(lease.clone());
            }
        }
        Ok(())
    }

    /// Removes the objects that no process uses.
    fn sweep(&self) -> Result<()> {
        let unpinned = self.disk().unpinned();
        if unpinned.is_empty() {
            return Ok(());
        }
        let Some(leased) = leased_objects(self.disk().path())? else { return Ok(()) };
        unpinned.difference(&leased).try_for_each(|object| self.disk().sweep(*object))
    }

    /// Closes sled, and lets the next writer in. All that was committed is durable already, so nothing here may fail
    /// the caller. `is_ending` is called at the last moment at which no other process can commit.
    pub(in crate::storage) fn close(mut self, is_ending: impl FnOnce()) {
        let disk = self.disk().clone();
        let has_chores = self.follows_untidy || disk.is_untidy() || !disk.unpinned().is_empty();
        let reserve = (has_chores && self.is_sound() && self.is_in_place()).then(|| reserve_space(disk.path()));
        let may_tidy = matches!(reserve, Some(Ok(_)));
        if may_tidy {
            let _ = self.sweep();
        }
        let is_sound = self.is_sound() && disk.sync().is_ok() && (may_tidy || !has_chores);
        let is_untidy = may_tidy && (self.follows_untidy || disk.is_untidy());
        disk.stop_writing();
        if disk.health() == Health::Failed {
            self.marker.marker.state = State::Failed;
        } else if is_sound && (!is_untidy || self.tidy().is_ok()) {
            self.marker.marker.state = State::Closed;
        }
        let _ = self.marker.write();
        is_ending();
    }

    fn tidy(&mut self) -> Result<()> {
        let disk = self.disk().clone();
        if !disk.is_in_place()? {
            return Ok(());
        }
        let label = Label { format: self.latest.format, generation: disk.generation + 1 };
        let spare = self.directory.store_path(label.generation);
        let copy = || -> Result<bool> {
            let is_copied = disk.tidy(&self.latest.view.objects(), spare.clone())?;
            if is_copied {
                let object = self.latest.view.manifest_object();
                Manifest::read(&disk, object)?.lease(&spare, object)?;
                self.directory.draft(label)?;
            }
            Ok(is_copied)
        };
        if copy().inspect_err(|_| self.discard_copy())? {
            self.directory.switch(label.generation)?;
            self.marker.marker.generation = label.generation;
            self.directory.remove_stores_but(Some(label.generation))?;
        }
        Ok(())
    }

    /// Removes a database that has never had a change and that no other process has open. Says whether it did.
    pub(in crate::storage) fn remove_if_unused(directory: &Arc<Directory>, waiting: Waiting<'_>) -> Result<bool> {
        let _lock = lock(directory, false, waiting)?;
        let view = Latest::read(directory, 0, None)?.0.view;
        let store = view.disk.path().to_owned();
        let is_empty = view.statement_count() == 0 && view.prefixes.declared().is_empty();
        drop(view);
        if !is_empty || leased_objects(&store)? != Some(BTreeSet::new()) {
            return Ok(false);
        }
        // After a rename, nobody can open a half of it.
        let remove = || {
            let bin = tempfile::tempdir_in(directory.path().join("..").canonicalize()?)?;
            fs::rename(directory.path(), bin.path().join("unused"))
        };
        remove().doing(|| format!("cannot remove {}", directory.name.display())).map(|()| true)
    }
}

fn marker_of(latest: &Latest, next_object: u64, state: State) -> Marker {
    let view = &latest.view;
    let generation = view.disk.generation;
    Marker {
        commit: view.commit(),
        time: latest.time,
        generation,
        manifest: view.manifest_object(),
        next_object,
        state,
    }
}
