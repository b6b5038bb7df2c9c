//! How statements are kept as sorted rows of ids.
//!
//! A `run` is an immutable set of rows with its `statistics`. It holds them in several orders, each an `index` of
//! blocks that the `codec` packs by column. Deleting a row only adds its id to the run's `tombstones`. `sort` orders
//! rows in memory, and `spill` on disk.

pub(crate) mod codec;
pub(super) mod index;
pub(super) mod run;
pub(super) mod sort;
pub(super) mod spill;
pub(super) mod statistics;
pub(super) mod tombstones;
