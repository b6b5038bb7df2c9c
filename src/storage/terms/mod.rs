//! How terms get their ids.
//!
//! The `dictionary` maps a term's key to its id and back. The newest terms are in memory, in an `interner`, and each
//! range of older ids is a `segment` on disk.

pub(super) mod dictionary;
pub(super) mod interner;
pub(super) mod segment;
pub(super) mod short_name;
pub(super) mod term_set;
