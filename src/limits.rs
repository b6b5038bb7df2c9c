//! The stated limits. `docs/durability.md` lists them for users.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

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
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A switch that is off.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the work that watches this switch end with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether the switch has been thrown.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// The switch itself, for a signal handler to set.
    // Only for the `elkg` command, and no promise.
    #[doc(hidden)]
    pub fn flag(&self) -> &Arc<AtomicBool> {
        &self.0
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
