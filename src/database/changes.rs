//! What a change tells its caller.

use std::fmt;

use super::admission::Tally;
use crate::error::counted;

/// What a change did. It prints as a sentence.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Changes {
    /// New statements.
    pub added: u64,
    /// Statements that were to be added, and were there already.
    pub present: u64,
    /// Statements that kept their id and got other content.
    pub updated: u64,
    /// Statements that were deleted by name.
    pub deleted: u64,
    /// Statements that went too, because they were about a deleted one.
    pub dependents: u64,
    /// Statements written with a period that ends before it starts, which therefore hold at no time.
    pub reversed: u64,
}

impl Changes {
    pub(super) fn of(tally: Tally, reversed: u64) -> Self {
        let Tally { added, present, updated, deleted, dependents } = tally;
        Self { added, present, updated, deleted, dependents, reversed }
    }

    /// What has been done since the counts were these.
    pub(super) fn since(self, before: Self) -> Self {
        Self {
            added: self.added.saturating_sub(before.added),
            present: self.present.saturating_sub(before.present),
            updated: self.updated.saturating_sub(before.updated),
            deleted: self.deleted.saturating_sub(before.deleted),
            dependents: self.dependents.saturating_sub(before.dependents),
            reversed: self.reversed.saturating_sub(before.reversed),
        }
    }
}

impl fmt::Display for Changes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let statements = |count| counted(count, "statement");
        let them = if self.deleted == 1 { "it" } else { "them" };
        let parts = [
            (self.added, format!("{} added", statements(self.added))),
            (self.updated, format!("{} updated", statements(self.updated))),
            (self.deleted, format!("{} deleted", statements(self.deleted))),
            (self.dependents, format!("{} about {them} deleted", statements(self.dependents))),
            (self.present, format!("{} already there", statements(self.present))),
        ];
        let parts: Vec<_> = parts.into_iter().filter(|(count, _)| *count > 0).map(|(_, part)| part).collect();
        if parts.is_empty() { f.write_str("Nothing changed.") } else { write!(f, "{}.", parts.join(", ")) }
    }
}
