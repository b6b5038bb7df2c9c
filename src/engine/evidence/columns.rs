//! The hidden columns in which one part of a query keeps its evidence.

use crate::algebra::{Bearing, Var};
use crate::storage::Id;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// One statement, with this predicate if that is known.
    Statement(Option<Id>),
    /// The best path. It may take one statement twice.
    Path { may_repeat: bool },
    /// Any of the matches of an `EXISTS`, whose periods count only for `PERIODS()`.
    Exists,
    /// Any of the solutions that have become one row.
    Alternatives,
}

/// All are unbound where the part took no part in a solution.
#[derive(Debug, Clone, Copy)]
pub(crate) struct EvidenceColumns {
    pub origin: Origin,
    /// For a path, a handle to its statements in the query's [`EvidenceLists`](super::EvidenceLists).
    pub id: Var,
    pub confidence: Var,
    pub from: Var,
    pub to: Var,
    pub time: Var,
    /// A handle to [`Way`](super::Way)s: a path's other ways, or all of those of an origin that has no other column.
    pub ways: Option<Var>,
    pub bearing: Bearing,
    /// Only a way that coincides with the rest of the evidence counts.
    pub coinciding: bool,
}

impl EvidenceColumns {
    pub(crate) fn new(origin: Origin, [id, confidence, from, to, time]: [Var; 5], bearing: Bearing) -> Self {
        Self { origin, id, confidence, from, to, time, ways: None, bearing, coinciding: false }
    }

    pub(crate) fn is_path(&self) -> bool {
        matches!(self.origin, Origin::Path { .. })
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = Var> + use<> {
        [self.id, self.confidence, self.from, self.to, self.time].into_iter().chain(self.ways)
    }
}
