//! What a load tells its caller.

use crate::error::Diagnostic;

/// What a load did.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct LoadReport {
    /// The statements that are new.
    pub added: u64,
    /// The statements that the database held already.
    pub present: u64,
    /// The earlier statements that were replaced, or that gained meta-knowledge.
    pub updated: u64,
    /// The rows and triples that repeat others of this load.
    pub duplicates: u64,
    /// The reifiers that each became one statement.
    pub converted: u64,
    /// The bad rows that were left out.
    pub skipped: u64,
    /// What was wrong with the first ten of those.
    pub faults: Vec<Diagnostic>,
    /// What was assumed and converted, as sentences for the user.
    pub notes: Vec<String>,
    /// What was stored as given, although it is probably a mistake.
    pub warnings: Vec<String>,
}

/// How far a load has come. It reads everything first, and then stores it.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct LoadProgress {
    /// The bytes read so far, of all files together and before they are unpacked.
    pub bytes_read: u64,
    /// The rows and triples read so far.
    pub rows_read: u64,
    /// How many of those have been stored. It is `None` while the files are being read.
    pub rows_stored: Option<u64>,
}
