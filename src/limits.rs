//! The stated limits. `docs/durability.md` lists them for users.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use crate::error::{Budget, Error, Result};

pub(crate) const MIB: usize = 1 << 20;
/// The text of one term.
pub(crate) const TERM_BYTES: usize = 32 * MIB;
/// One line of a data file, or one row of a table.
pub(crate) const LINE_BYTES: usize = 64 * MIB;
/// The text of one query.
pub(crate) const QUERY_BYTES: usize = 16 * MIB;
/// Brackets, groups and triple terms inside each other.
pub(crate) const NESTING: usize = 64;
/// Patterns, filters and other parts of one query's `WHERE` clause.
pub(crate) const QUERY_PARTS: usize = 1000;

pub(crate) fn out_of_memory(limit: usize) -> Error {
    Error::Limit(Budget::MEMORY.message(format_args!("its {}", limit.div_ceil(MIB))))
}

pub(crate) fn too_many_rows(limit: u64) -> Error {
    Error::Limit(Budget::ROWS.message(limit))
}

/// Stops a query or a load from another thread. Clones share one switch.
#[derive(Debug, Clone, Default)]
pub struct Cancel {
    flag: Arc<AtomicBool>,
    poll: Option<fn() -> bool>,
}

impl Cancel {
    /// A switch that is off.
    pub fn new() -> Self {
        Self::default()
    }

    /// A switch that also throws itself once `poll` returns true, for a program that learns of Ctrl-C only by asking.
    ///
    /// Each thread that takes part in the work calls `poll`, so often that it must be quick. The thread that started a
    /// query or a load calls it while it waits for the others too.
    pub fn polling(poll: fn() -> bool) -> Self {
        Self { poll: Some(poll), ..Self::default() }
    }

    /// Makes the work that watches this switch end with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    /// Whether the switch has been thrown.
    pub fn is_cancelled(&self) -> bool {
        if self.poll.is_some_and(|poll| poll()) {
            self.cancel();
        }
        self.flag.load(Ordering::Relaxed)
    }

    /// The switch itself, for a signal handler to set.
    // Only for the `elkg` command, and no promise.
    #[doc(hidden)]
    pub fn flag(&self) -> &Arc<AtomicBool> {
        &self.flag
    }

    /// Waits for another thread's next message, and goes on polling meanwhile. None once that thread has no more.
    pub(crate) fn receive<T>(&self, messages: &Receiver<T>) -> Option<T> {
        const POLL_INTERVAL: Duration = Duration::from_millis(10);
        loop {
            match messages.recv_timeout(POLL_INTERVAL) {
                Err(RecvTimeoutError::Timeout) => _ = self.is_cancelled(),
                outcome => return outcome.ok(),
            }
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
