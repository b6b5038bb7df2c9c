//! Loading files into the database, and exporting it.

/// What the crate exports from here.
pub(crate) mod public {}
