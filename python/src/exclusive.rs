//! A value that one call uses at a time, also while the GIL is released.
//!
//! A plain mutex would not do. A wait for one cannot be stopped by Ctrl-C, and it would never end where a signal's
//! handler or a callback uses the very object that its own thread is in the middle of using.

use std::cell::Cell;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, TryLockError};
use std::time::Duration;

use pyo3::prelude::*;

use crate::errors::{bad_input, closed};
use crate::fork::OfThisProcess;

const PAUSE: Duration = Duration::from_micros(500);
const NOBODY: u64 = 0;

/// A number for the calling thread, which is cheaper to get than its id.
fn this_thread() -> u64 {
    static LAST: AtomicU64 = AtomicU64::new(NOBODY);
    thread_local! {
        static OWN: Cell<u64> = Cell::new(LAST.fetch_add(1, Relaxed) + 1);
    }
    OWN.get()
}

pub struct Exclusive<T> {
    value: OfThisProcess<Mutex<T>>,
    user: AtomicU64,
    /// What messages call it.
    noun: &'static str,
}

pub struct InUse<'a, T> {
    value: MutexGuard<'a, T>,
    user: &'a AtomicU64,
}

impl<T> Exclusive<T> {
    pub fn new(value: T, noun: &'static str) -> Self {
        Self { value: OfThisProcess::new(Mutex::new(value)), user: AtomicU64::new(NOBODY), noun }
    }

    /// Whether asking for it would fail, because this thread is using it or the process has been forked.
    pub fn is_out_of_reach(&self) -> bool {
        self.value.get().is_none() || self.user.load(Relaxed) == this_thread()
    }

    /// Waits until no other thread is using it.
    pub fn get(&self, py: Python<'_>) -> PyResult<InUse<'_, T>> {
        let noun = self.noun;
        let inherited = || closed(py, &format!("this {noun} belongs to the process that this one was forked from"));
        let mutex = self.value.get().ok_or_else(inherited)?;
        let value = loop {
            match mutex.try_lock() {
                Ok(value) => break value,
                Err(TryLockError::Poisoned(value)) => break value.into_inner(),
                Err(TryLockError::WouldBlock) if self.is_out_of_reach() => {
                    return Err(bad_input(py, format!("this {noun} is in the middle of the call that led here")));
                }
                Err(TryLockError::WouldBlock) => {}
            }
            py.detach(|| std::thread::sleep(PAUSE));
            py.check_signals()?;
        };
        self.user.store(this_thread(), Relaxed);
        Ok(InUse { value, user: &self.user })
    }
}

impl<T> Deref for InUse<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for InUse<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T> Drop for InUse<'_, T> {
    fn drop(&mut self) {
        self.user.store(NOBODY, Relaxed);
    }
}
