//! The public face: a [`Database`](public::Database), its snapshots, transactions, queries, loads and exports.
//!
//! `handle` opens it. Reading starts from a `snapshot`, and writing from a `transaction` or a `load`, whose rows all go
//! through `admission`. Each `public` module lists what the crate exports from its folder.

pub(crate) mod admission;
#[cfg(feature = "federation")]
pub(crate) mod cache;
pub(crate) mod census;
mod changes;
pub(crate) mod copies;
pub(crate) mod export;
mod handle;
pub(crate) mod load;
pub(crate) mod lookup;
pub(crate) mod overview;
pub(crate) mod query;
mod salvage;
pub(crate) mod scratch;
mod snapshot;
mod stats;
mod transaction;

/// What the crate exports from here.
pub(crate) mod public {
    pub use super::changes::Changes;
    pub use super::handle::{Database, OpenOptions};
    pub use super::salvage::SalvageReport;
    pub use super::snapshot::{Snapshot, Statements};
    pub use super::stats::{PredicateStats, StatementCounts, Stats};
    pub use super::transaction::Transaction;
}
