//! An update's operations.

use oxiri::Iri;
use spargebra::GraphUpdateOperation;
use spargebra::term::GraphName;

#[derive(Debug, PartialEq)]
pub(crate) struct Update {
    pub base_iri: Option<Iri<String>>,
    pub operations: Vec<Operation>,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Operation {
    Standard(GraphUpdateOperation),
    /// `ADD`, `COPY` or `MOVE`, which spargebra's tree has no place for. The two graphs may be the same.
    Transfer {
        kind: Transfer,
        silent: bool,
        from: GraphName,
        to: GraphName,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Transfer {
    Add,
    Copy,
    Move,
}
