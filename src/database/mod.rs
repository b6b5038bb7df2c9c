//! The public face: a [`Database`](public::Database), its snapshots, transactions, queries, loads and exports.

mod admission;
mod handle;
mod snapshot;
pub(crate) mod transfer;

/// What the crate exports from here.
pub(crate) mod public {
    pub use super::handle::{Database, OpenOptions};
    pub use super::snapshot::{Snapshot, Statements};
}
