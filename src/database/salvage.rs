//! Rescuing what is left of a damaged database.

use std::path::Path;

use super::handle::Database;
use crate::error::Result;
use crate::limits::Cancel;

/// What [`Database::salvage`] has recovered, and what it has not.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SalvageReport {
    /// The number of statements in the new database.
    pub statements: u64,
    /// A sentence for each piece of damage that cost nothing.
    pub repairs: Vec<String>,
    /// A sentence for each way in which the new database differs from the last commit. Empty if it does not.
    pub losses: Vec<String>,
}

impl Database {
    /// Copies what is left of a damaged database to a new or empty directory. The damaged one need not open, and is
    /// left as it is.
    ///
    /// A term whose text is lost becomes a node whose name starts with `urn:elkg:lost:`, so that its statements stay.
    pub fn salvage(path: impl AsRef<Path>, destination: impl AsRef<Path>) -> Result<SalvageReport> {
        Self::salvage_until(path, destination, &Cancel::new())
    }

    /// As [`salvage`](Self::salvage), with a switch to stop it.
    pub fn salvage_until(
        path: impl AsRef<Path>,
        destination: impl AsRef<Path>,
        cancel: &Cancel,
    ) -> Result<SalvageReport> {
        let (statements, findings) = crate::storage::salvage(path.as_ref(), destination.as_ref(), cancel)?;
        Ok(SalvageReport { statements, repairs: findings.repairs, losses: findings.losses })
    }
}
