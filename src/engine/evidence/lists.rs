//! Lists of statements that one column can refer to: the steps of a path, or the evidence of a solution.

use std::sync::Arc;

use crate::storage::Id;

/// [`Id::NONE`] is an open end.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Period {
    pub from: Id,
    pub to: Id,
}

/// One set of statements that is enough.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Way {
    /// A handle in the query's [`EvidenceLists`].
    pub statements: Id,
    /// When all of the statements hold.
    pub period: Period,
    /// The same, apart from those of an `EXISTS`. It is what `VALID_FROM`, `VALID_TO` and `COINCIDING` look at.
    pub validity: Period,
    /// It is the best of some uncertain paths, and the others are not listed.
    pub is_one_of_many: bool,
}

impl Way {
    pub(crate) fn new(statements: Id, period: Period) -> Self {
        Self { statements, period, validity: period, is_one_of_many: false }
    }
}

/// Paths from one start share their beginnings, so each step is kept once, with a link to the one before.
#[derive(Default)]
pub(crate) struct EvidenceLists {
    steps: Vec<[Id; 3]>,
    ways: Vec<Arc<[Way]>>,
}

impl EvidenceLists {
    pub(crate) const STEP_BYTES: usize = size_of::<[Id; 3]>();

    /// The handle of a list that has one statement more than `before`. [`Id::NONE`] is the empty list.
    pub(crate) fn push(&mut self, before: Id, statement: Id, confidence: Id) -> Id {
        self.steps.push([before, statement, confidence]);
        Id::local(self.steps.len() - 1)
    }

    pub(crate) fn push_all(&mut self, before: Id, statements: &[(Id, Id)]) -> Id {
        statements.iter().fold(before, |before, (id, confidence)| self.push(before, *id, *confidence))
    }

    /// The handle of a list of ways.
    pub(crate) fn push_ways(&mut self, ways: Vec<Way>) -> Id {
        self.ways.push(ways.into());
        Id::local(self.ways.len() - 1)
    }

    /// The same, or [`Id::NONE`] if there is no way.
    pub(crate) fn push_any_ways(&mut self, ways: Vec<Way>) -> Id {
        if ways.is_empty() { Id::NONE } else { self.push_ways(ways) }
    }

    pub(crate) fn ways(&self, handle: Id) -> Option<Arc<[Way]>> {
        self.ways.get(handle.as_local()?).cloned()
    }

    /// Adds the id and the confidence of each statement in a list to `out`.
    pub(crate) fn collect(&self, mut handle: Id, out: &mut Vec<(Id, Id)>) {
        while let Some([before, statement, confidence]) = handle.as_local().and_then(|index| self.steps.get(index)) {
            out.push((*statement, *confidence));
            handle = *before;
        }
    }
}
