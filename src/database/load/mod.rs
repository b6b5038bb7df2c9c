//! Loading files into the database.

/// What the crate exports from here.
pub(crate) mod public {}
