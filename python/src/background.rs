//! Runs long work on a thread of its own, so that Ctrl-C need not wait for it.
//!
//! The library looks at its switch often, but not in the middle of a sort or while a hash table grows. So the caller
//! only waits, and at Ctrl-C it throws the switch and leaves. The work then ends by itself. It must never be the one to
//! commit, since nobody would learn whether it had.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use elkg::Cancel;
use pyo3::prelude::*;

use crate::errors::{OrRaise, bad_input, panicked};
use crate::fork::{OfThisProcess, lock};
use crate::work::{POLL_INTERVAL, work};

/// As much as the main thread has, which the deepest query that is allowed needs.
const STACK_BYTES: usize = 8 << 20;

/// The threads that their callers have left. It is locked only while the GIL is held, so a fork never finds it locked.
static ABANDONED: Mutex<Vec<OfThisProcess<JoinHandle<()>>>> = Mutex::new(Vec::new());

/// `meanwhile` is called between waits, and stops the work if it raises.
pub fn watched<T: Send + 'static>(
    py: Python<'_>,
    cancel: &Cancel,
    mut meanwhile: impl FnMut() -> PyResult<()>,
    call: impl FnOnce() -> elkg::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (sender, mut outcome) = mpsc::channel();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || drop(sender.send(call())));
    let thread = thread.map_err(|why| bad_input(py, format!("cannot start a thread: {why}")))?;
    loop {
        let outcome = &mut outcome;
        match py.detach(move || outcome.recv_timeout(POLL_INTERVAL)) {
            Ok(outcome) => return outcome.or_raise(py),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(panicked(py, &*py.detach(|| thread.join()).err().unwrap_or_else(|| Box::new(()))));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Err(exception) = py.check_signals().and_then(|()| meanwhile()) {
            cancel.cancel();
            let mut abandoned = lock(&ABANDONED);
            abandoned.retain(|thread| thread.get().is_some_and(|thread| !thread.is_finished()));
            abandoned.push(OfThisProcess::new(thread));
            return Err(exception);
        }
    }
}

pub fn in_background<T: Send + 'static>(
    py: Python<'_>,
    cancel: &Cancel,
    call: impl FnOnce() -> elkg::Result<T> + Send + 'static,
) -> PyResult<T> {
    watched(py, cancel, || Ok(()), call)
}

/// Waits until all work that was left at Ctrl-C has let go of its database.
pub fn wait_for_abandoned(py: Python<'_>) {
    let threads = std::mem::take(&mut *lock(&ABANDONED));
    py.detach(|| {
        for thread in threads.into_iter().filter_map(OfThisProcess::into_inner) {
            let _ = thread.join();
        }
    });
}

/// Remembers which texts were quick. A thread costs as much as ten look-ups, so those run on the caller's own.
#[derive(Default)]
pub struct Pace {
    hasher: RandomState,
    /// It is locked only while the GIL is held.
    seen: Mutex<Seen>,
}

#[derive(Default)]
struct Seen {
    quick: HashSet<u64>,
    /// How many new texts in a row have been quick.
    streak: usize,
}

impl Pace {
    /// Beside this much work a thread costs little.
    const QUICK: Duration = Duration::from_millis(5);
    /// After this many, the program is one that writes values into its texts, and the next is taken to be quick too.
    const LONG_STREAK: usize = 100;
    const MOST_TEXTS: usize = 4096;

    /// Runs the work that `key` stands for, in the way that suits what it took the last time.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        key: impl std::hash::Hash,
        cancel: &Cancel,
        call: impl FnOnce() -> elkg::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let key = self.hasher.hash_one(key);
        let seen = lock(&self.seen);
        let was_quick = seen.quick.contains(&key);
        let seems_quick = was_quick || seen.streak >= Self::LONG_STREAK;
        drop(seen);
        let started = Instant::now();
        let outcome = if seems_quick { work(py, call) } else { in_background(py, cancel, call) };
        let is_quick = started.elapsed() < Self::QUICK;
        if !(was_quick && is_quick) {
            let mut seen = lock(&self.seen);
            seen.streak = if is_quick { seen.streak + 1 } else { 0 };
            if seen.quick.len() == Self::MOST_TEXTS {
                seen.quick.clear();
            }
            if is_quick {
                seen.quick.insert(key)
            } else {
                seen.quick.remove(&key)
            };
        }
        outcome
    }
}
