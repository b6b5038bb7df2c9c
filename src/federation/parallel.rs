//! Runs requests side by side. They wait rather than compute, so they get threads of their own and not rayon's.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::{Error, Result};

const THREADS: usize = 16;

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The results in the order of the items. After an error no further item is started.
pub(super) fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> Result<R> + Sync) -> Result<Vec<R>> {
    if items.len() < 2 {
        return items.iter().map(work).collect();
    }
    let (next, done) = (AtomicUsize::new(0), Mutex::new(Vec::with_capacity(items.len())));
    let worker = || {
        loop {
            let at = next.fetch_add(1, Relaxed);
            let Some(result) = items.get(at).map(&work) else { break };
            if result.is_err() {
                next.store(items.len(), Relaxed);
            }
            lock(&done).push((at, result));
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..items.len().min(THREADS) {
            // If the system has no thread to spare, the others do its share.
            let _ = std::thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, worker);
        }
        worker();
    });
    let mut done = done.into_inner().unwrap_or_else(PoisonError::into_inner);
    // One failure cancels the other requests, and it is the one to report.
    done.sort_by_key(|(at, result)| (matches!(result, Err(Error::Cancelled)), *at));
    done.into_iter().map(|(_, result)| result).collect()
}
