//! Writing out the whole database.

/// What the crate exports from here.
pub(crate) mod public {}
