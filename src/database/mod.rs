//! The public face: a [`Database`](public::Database), its snapshots, transactions, queries, loads and exports.

pub(crate) mod admission;
pub(crate) mod export;
mod handle;
pub(crate) mod load;
mod snapshot;

/// What the crate exports from here.
pub(crate) mod public {
    pub use super::handle::{Database, OpenOptions};
    pub use super::snapshot::{Snapshot, Statements};
}
