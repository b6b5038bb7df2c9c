//! Keeps a forked child away from what its parent had open.
//!
//! The child has a copy of every object, but none of the parent's other threads, which may have held its locks. Even
//! dropping a database there would write to files that the parent is still using. So the child abandons the copy.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;

/// How many forks lie between the process that loaded this module and this one.
static GENERATION: AtomicU32 = AtomicU32::new(0);

/// Python calls this in each forked child.
#[pyfunction]
pub fn after_fork() {
    GENERATION.fetch_add(1, Relaxed);
}

/// What this crate's mutexes guard stays consistent even if a holder panics.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn generation() -> u32 {
    GENERATION.load(Relaxed)
}

/// A value that only the process which made it uses or drops.
pub struct OfThisProcess<T> {
    value: Option<T>,
    generation: u32,
}

impl<T> OfThisProcess<T> {
    pub fn new(value: T) -> Self {
        Self { value: Some(value), generation: generation() }
    }

    /// None in a forked child.
    pub fn get(&self) -> Option<&T> {
        self.value.as_ref().filter(|_| self.generation == generation())
    }

    pub fn into_inner(mut self) -> Option<T> {
        self.value.take_if(|_| self.generation == generation())
    }
}

impl<T> Drop for OfThisProcess<T> {
    fn drop(&mut self) {
        if self.generation != generation() {
            std::mem::forget(self.value.take());
        }
    }
}
