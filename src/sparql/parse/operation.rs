//! An update's operations.

use oxiri::Iri;
use oxrdf::Variable;
use spargebra::GraphUpdateOperation;
use spargebra::algebra::GraphPattern;
use spargebra::term::{GraphName, QuadPattern, TriplePattern};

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

impl Operation {
    /// The operations that SPARQL Update gives as the equivalent of this one.
    pub(crate) fn into_standard(self) -> Vec<GraphUpdateOperation> {
        let (kind, silent, from, to) = match self {
            Self::Standard(operation) => return vec![operation],
            Self::Transfer { from, to, .. } if from == to => return Vec::new(),
            Self::Transfer { kind, silent, from, to } => (kind, silent, from, to),
        };
        let [s, p, o] = ["s", "p", "o"].map(Variable::new_unchecked);
        let mut pattern = GraphPattern::Bgp {
            patterns: vec![TriplePattern {
                subject: s.clone().into(),
                predicate: p.clone().into(),
                object: o.clone().into(),
            }],
        };
        if let GraphName::NamedNode(name) = &from {
            pattern = GraphPattern::Graph { name: name.clone().into(), inner: pattern.into() };
        }
        let insert = vec![QuadPattern {
            subject: s.into(),
            predicate: p.into(),
            object: o.into(),
            graph_name: to.clone().into(),
        }];
        let steps = [
            (kind != Transfer::Add).then(|| GraphUpdateOperation::Drop { silent: true, graph: to.into() }),
            Some(GraphUpdateOperation::DeleteInsert {
                delete: Vec::new(),
                insert,
                using: None,
                pattern: pattern.into(),
            }),
            (kind == Transfer::Move).then(|| GraphUpdateOperation::Drop { silent, graph: from.into() }),
        ];
        steps.into_iter().flatten().collect()
    }
}
