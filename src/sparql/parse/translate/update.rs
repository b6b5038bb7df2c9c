//! Translates an update's operations. `DELETE WHERE` and `WITH` are short forms, which are written out.

use spargebra::GraphUpdateOperation as Standard;
use spargebra::algebra::{GraphPattern, QueryDataset};
use spargebra::term::{GraphNamePattern, GroundQuad, Quad, QuadPattern, TriplePattern};

use super::pattern::join;
use super::{Translator, check_parts, check_size};
use crate::error::{Error, Result};
use crate::sparql::parse::operation::{Operation, Update};
use crate::sparql::parse::tree::{self, Step};

/// The grammar has refused, in its place, whatever does not fit the narrower type.
fn narrowed<A, B: TryFrom<A>>(quads: Vec<A>) -> Result<Vec<B>> {
    let refusal = |_| Error::input("the update has a variable or a blank node where none is allowed");
    quads.into_iter().map(|quad| B::try_from(quad).map_err(refusal)).collect()
}

fn pattern_of(quad: QuadPattern) -> GraphPattern {
    let QuadPattern { subject, predicate, object, graph_name } = quad;
    let triple = GraphPattern::Bgp { patterns: vec![TriplePattern { subject, predicate, object }] };
    let name = match graph_name {
        GraphNamePattern::DefaultGraph => return triple,
        GraphNamePattern::NamedNode(node) => node.into(),
        GraphNamePattern::Variable(variable) => variable.into(),
    };
    GraphPattern::Graph { name, inner: triple.into() }
}

impl Translator<'_> {
    pub(in crate::sparql::parse) fn update(&mut self, update: tree::Update) -> Result<Update> {
        let operations = update.steps.into_iter().map(|step| self.operation(step)).collect::<Result<_>>()?;
        Ok(Update { base_iri: update.base, operations })
    }

    fn operation(&mut self, step: Step) -> Result<Operation> {
        self.leaves = 0;
        let operation = match step {
            Step::Graphs(operation) => return Ok(operation),
            Step::InsertData(quads) => Standard::InsertData { data: narrowed(quads)? },
            Step::DeleteData(quads) => Standard::DeleteData { data: narrowed::<Quad, GroundQuad>(narrowed(quads)?)? },
            Step::DeleteWhere(quads) => {
                check_parts(quads.len())?;
                let pattern = quads.iter().cloned().map(pattern_of).fold(GraphPattern::default(), join).into();
                Standard::DeleteInsert { delete: narrowed(quads)?, insert: Vec::new(), using: None, pattern }
            }
            Step::Modify { with, mut delete, mut insert, mut using, pattern } => {
                if let Some(graph) = with {
                    for quad in delete.iter_mut().chain(&mut insert) {
                        if quad.graph_name == GraphNamePattern::DefaultGraph {
                            quad.graph_name = graph.clone().into();
                        }
                    }
                    using.get_or_insert(QueryDataset { default: vec![graph], named: None });
                }
                Standard::DeleteInsert {
                    delete: narrowed(delete)?,
                    insert,
                    using,
                    pattern: self.group(pattern)?.into(),
                }
            }
        };
        if let Standard::DeleteInsert { pattern, .. } = &operation {
            check_size(pattern)?;
        }
        Ok(Operation::Standard(operation))
    }
}
