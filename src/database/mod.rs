//! The public face: a [`Database`](public::Database), its snapshots, transactions, queries, loads and exports.

pub(crate) mod admission;
mod changes;
pub(crate) mod export;
mod handle;
pub(crate) mod load;
pub(crate) mod query;
mod snapshot;
mod stats;
mod transaction;

/// What the crate exports from here.
pub(crate) mod public {
    pub use super::changes::Changes;
    pub use super::handle::{Database, OpenOptions};
    pub use super::snapshot::{Snapshot, Statements};
    pub use super::stats::{PredicateStats, StatementCounts, Stats};
    pub use super::transaction::Transaction;
}
