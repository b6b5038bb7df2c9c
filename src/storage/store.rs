//! An open database: the latest view, and the turn to write the next.
//!
//! Opening and reading write nothing. The first write starts a [`Session`], which later writes share. A thread of its
//! own closes that again once it is idle or another process waits.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};
use std::thread::{self, JoinHandle, ThreadId};
use std::time::{Duration, Instant};

use super::commit::turn::Turns;
use super::commit::writer::Writer;
use super::commit::{Latest, MarkerReading, Session, Waiting, has_waiters};
use super::disk::Disk;
use super::disk::directory::Directory;
use super::view::View;
use crate::error::{Error, Result};
use crate::limits::{Cancel, MIB};

/// How often an open session looks for waiting processes. It is about what opening sled takes, so that writers who
/// compete spend half their time or more on writing.
const POLL_INTERVAL: Duration = Duration::from_millis(10);
/// Nobody puts a backup in the database's place between two turns that are this close. A commit would still notice.
const NO_TIME_TO_RESTORE: Duration = Duration::from_micros(50);
/// A session is closed once it has written this much, since each new reader replays all of it until then.
const MOST_SESSION_BYTES: usize = 64 * MIB;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Settings {
    pub create: bool,
    /// How long to wait for another process's turn to write.
    pub wait: Duration,
    pub cache_bytes: usize,
    /// How long sled stays open after a write, if no other process waits.
    pub linger: Duration,
}

pub(crate) struct Store {
    shared: Arc<Shared>,
}

/// What the store shares with the thread that closes its session.
struct Shared {
    current: RwLock<Current>,
    turns: Turns,
    between_turns: Mutex<BetweenTurns>,
    settings: Settings,
    directory: Arc<Directory>,
}

struct Current {
    latest: Latest,
    source: Source,
}

/// How a view is known to be the latest.
enum Source {
    /// No other process can commit while this one has a session.
    OwnSession,
    Marker(MarkerReading),
    /// It is not: a session has ended.
    Unknown,
}

#[derive(Default)]
struct BetweenTurns {
    /// An open session that no turn is using, and since when.
    idle: Option<(Session, Instant)>,
    closer: Option<JoinHandle<()>>,
    /// The closer will see to the session. Otherwise it has finished, or is about to.
    is_watched: bool,
}

/// The right to commit. It can move between threads.
pub(crate) struct WriteTurn {
    store: Arc<Store>,
    /// None only while the turn begins and ends.
    session: Option<Session>,
    user: ThreadId,
}

impl Current {
    fn is_latest(&self) -> bool {
        match &self.source {
            Source::OwnSession => true,
            Source::Marker(reading) => reading.is_current(),
            Source::Unknown => false,
        }
    }
}

impl Shared {
    /// What the locks guard stays consistent even if a holder panics.
    fn between_turns(&self) -> MutexGuard<'_, BetweenTurns> {
        self.between_turns.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change_current<T>(&self, change: impl FnOnce(&mut Current) -> T) -> T {
        change(&mut self.current.write().unwrap_or_else(PoisonError::into_inner))
    }

    fn last_known(&self) -> Latest {
        self.current.read().unwrap_or_else(PoisonError::into_inner).latest.clone()
    }

    fn latest(&self) -> Result<Latest> {
        let current = self.current.read().unwrap_or_else(PoisonError::into_inner);
        if current.is_latest() {
            return Ok(current.latest.clone());
        }
        drop(current);
        self.change_current(|current| {
            if !current.is_latest() {
                let earlier = Some(&current.latest.view);
                let (latest, reading) = Latest::read(&self.directory, self.settings.cache_bytes, earlier)?;
                *current = Current { latest, source: Source::Marker(reading) };
            }
            Ok(current.latest.clone())
        })
    }

    /// Gives this process's readers the session's latest commit.
    fn follow(&self, session: &Session) {
        let next = Current { latest: session.latest().clone(), source: Source::OwnSession };
        // Dropped outside the lock, since it may be the last holder of a large cache.
        drop(self.change_current(|current| std::mem::replace(current, next)));
    }

    /// Needs the turn.
    fn close(&self, session: Session) {
        session.close(|| self.change_current(|current| current.source = Source::Unknown));
    }

    /// Takes the turn, and closes the session if there is one.
    fn close_session(&self, is_closer: bool) {
        if self.turns.take(Waiting { limit: Duration::MAX, cancel: &Cancel::new() }).is_ok() {
            let mut between = self.between_turns();
            let idle = between.idle.take();
            between.is_watched &= !is_closer;
            drop(between);
            if let Some((session, _)) = idle {
                self.close(session);
            }
            self.turns.release();
        }
    }

    /// The closer's work.
    fn watch_session(&self) {
        loop {
            thread::park_timeout(POLL_INTERVAL);
            let between = self.between_turns();
            let is_due = between.idle.as_ref().is_some_and(|(_, since)| since.elapsed() >= self.settings.linger);
            let is_spent = |session: &Session| session.written() >= MOST_SESSION_BYTES || !session.is_in_place();
            let is_spent = between.idle.as_ref().is_some_and(|(session, _)| is_spent(session));
            drop(between);
            let has_ended = !matches!(self.current.read().as_deref(), Ok(Current { source: Source::OwnSession, .. }));
            if is_due || is_spent || has_ended || has_waiters(&self.directory) {
                return self.close_session(true);
            }
        }
    }

    /// Keeps a session open for the next turn. Needs the turn.
    fn keep(self: &Arc<Self>, session: Session) {
        let mut between = self.between_turns();
        if !between.is_watched {
            let shared = self.clone();
            let closer = thread::Builder::new().name("elkg-closer".into()).spawn(move || shared.watch_session());
            between.closer = closer.ok();
            between.is_watched = between.closer.is_some();
        }
        if between.is_watched {
            between.idle = Some((session, Instant::now()));
        } else {
            drop(between);
            self.close(session);
        }
    }
}

impl Store {
    pub(crate) fn open(path: &Path, settings: Settings) -> Result<Self> {
        let directory = Arc::new(Directory::at(path)?);
        let mut session = None;
        let current = match Latest::read(&directory, settings.cache_bytes, None) {
            Ok((latest, reading)) => Current { latest, source: Source::Marker(reading) },
            Err(Error::NotADatabase { .. }) if settings.create => {
                let waiting = Waiting { limit: settings.wait, cancel: &Cancel::new() };
                let started = Session::start(&directory, true, settings.cache_bytes, waiting, None)?;
                Current { latest: session.insert(started).latest().clone(), source: Source::OwnSession }
            }
            Err(error) => return Err(error),
        };
        let turns = Turns::default();
        let shared =
            Arc::new(Shared { current: current.into(), turns, between_turns: Mutex::default(), settings, directory });
        if let Some(session) = session {
            shared.keep(session);
        }
        Ok(Self { shared })
    }

    pub(crate) fn path(&self) -> &Path {
        self.shared.directory.path()
    }

    #[cfg(test)]
    pub(crate) fn fault_in(&self) -> &std::sync::atomic::AtomicIsize {
        &self.shared.directory.fault_in
    }

    pub(crate) fn size_on_disk(&self) -> Result<u64> {
        self.shared.directory.size()
    }

    /// The latest commit, whichever process has made it.
    pub(crate) fn view(&self) -> Result<Arc<View>> {
        self.shared.latest().map(|latest| latest.view)
    }

    /// The latest commit that this process has seen.
    pub(crate) fn last_known_view(&self) -> Arc<View> {
        self.shared.last_known().view
    }

    /// The format version that the database had at that commit.
    pub(crate) fn format_version(&self) -> u32 {
        self.shared.last_known().format
    }

    /// The latest state, and a text that no other state has.
    pub(crate) fn versioned_view(&self) -> Result<(Arc<View>, String)> {
        let Latest { view, time, .. } = self.shared.latest()?;
        let version = format!("{:x}-{}-{time:x}", view.dictionary.seed, view.commit());
        Ok((view, version))
    }

    /// Waits until no other thread or process is writing.
    fn turn(self: &Arc<Self>, waiting: Waiting<'_>) -> Result<WriteTurn> {
        let shared = &self.shared;
        shared.turns.take(waiting)?;
        let idle = shared.between_turns().idle.take();
        let has_rested = idle.as_ref().is_some_and(|(_, since)| since.elapsed() >= NO_TIME_TO_RESTORE);
        let mut turn =
            WriteTurn { store: self.clone(), session: idle.map(|(session, _)| session), user: thread::current().id() };
        if let Some(displaced) = turn.session.take_if(|session| has_rested && !session.is_in_place()) {
            shared.close(displaced);
        }
        if turn.session.is_none() {
            let Settings { create, cache_bytes, .. } = shared.settings;
            let earlier = self.last_known_view();
            let session = Session::start(&shared.directory, create, cache_bytes, waiting, Some(&earlier))?;
            shared.follow(turn.session.insert(session));
        }
        Ok(turn)
    }

    pub(crate) fn begin(self: &Arc<Self>, waiting: Waiting<'_>) -> Result<(WriteTurn, Writer)> {
        let turn = self.turn(waiting)?;
        let view = View::clone(&self.last_known_view());
        view.disk.set_guarded(view.commit() > 1);
        Ok((turn, Writer::new(view)))
    }

    /// Verifies what is on the disk, rather than what is in memory.
    pub(crate) fn check(&self, cancel: &Cancel) -> Result<()> {
        let known = self.view()?;
        let stored = Latest::read(&self.shared.directory, 0, None)?.0.view;
        let is_other = stored.commit() == known.commit() && stored.statement_count() != known.statement_count();
        if stored.commit() < known.commit() || is_other {
            return Err(Error::damaged(format!("the store no longer holds commit {}", known.commit())));
        }
        stored.check(cancel)?;
        stored.disk.check_files(cancel)
    }

    pub(crate) fn backup(&self, destination: &Path, cancel: &Cancel) -> Result<u64> {
        let view = self.view()?;
        write_copy(&self.shared.directory, destination, "a backup", cancel, |disk| view.copy_to(disk, cancel))
    }

    /// Copies the live statements to a new store, and switches to it with one rename.
    pub(crate) fn compact(self: &Arc<Self>, waiting: Waiting<'_>) -> Result<()> {
        let cache_bytes = self.shared.settings.cache_bytes;
        self.turn(waiting)?.finish(|session| session.compact(cache_bytes, waiting.cancel))
    }

    /// Removes a database that is empty and that nobody has open. Says whether it did.
    pub(crate) fn remove_if_unused(path: &Path) -> Result<bool> {
        let waiting = Waiting { limit: Duration::ZERO, cancel: &Cancel::new() };
        Session::remove_if_unused(&Arc::new(Directory::at(path)?), waiting)
    }
}

/// Makes a new database of the state that `fill` commits, and returns the number of its statements. `what` is what
/// the user calls the copy.
pub(super) fn write_copy(
    original: &Directory,
    destination: &Path,
    what: &str,
    cancel: &Cancel,
    fill: impl FnOnce(Disk) -> Result<View>,
) -> Result<u64> {
    let shown = destination.display();
    if destination.parent().is_some_and(|parent| original.contains(parent)) {
        return Err(Error::input(format!("{shown} is inside the database: put {what} elsewhere")));
    }
    let directory = Arc::new(Directory::at(destination)?);
    let is_free = matches!(directory.label(), Ok(None) | Err(Error::Io { .. }));
    let waiting = Waiting { limit: Duration::ZERO, cancel };
    match is_free.then(|| Session::start_new(&directory, waiting, fill)) {
        Some(Ok(Some(session))) => {
            let count = session.latest().view.statement_count();
            session.close(|| {});
            Ok(count)
        }
        Some(Err(error)) if !matches!(error, Error::Locked { .. }) => Err(error),
        _ => Err(Error::input(format!("{shown} exists: {what} needs a new or empty directory"))),
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.shared.close_session(false);
        let closer = self.shared.between_turns().closer.take();
        if let Some(closer) = closer {
            closer.thread().unpark();
            let _ = closer.join();
        }
    }
}

impl WriteTurn {
    /// Call this before each step, so that a thread which waits for its own turn can be told so.
    pub(crate) fn note_thread(&mut self) {
        let me = thread::current().id();
        if std::mem::replace(&mut self.user, me) != me {
            self.store.shared.turns.move_here();
        }
    }

    /// Makes the writer's state durable, and then the one that readers get.
    pub(crate) fn commit(self, writer: Writer) -> Result<()> {
        self.finish(|session| session.commit(writer))
    }

    fn finish(mut self, work: impl FnOnce(&mut Session) -> Result<()>) -> Result<()> {
        let session = self.session.as_mut().ok_or_else(|| Error::input("the transaction has ended"))?;
        work(session)?;
        self.store.shared.follow(session);
        Ok(())
    }
}

impl Drop for WriteTurn {
    fn drop(&mut self) {
        let shared = &self.store.shared;
        if let Some(mut session) = self.session.take() {
            session.end_turn();
            if session.is_sound() { shared.keep(session) } else { shared.close(session) }
        }
        shared.turns.release();
    }
}
