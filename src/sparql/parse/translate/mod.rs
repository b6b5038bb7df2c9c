//! From the syntax tree to the algebra, as section 18 of the standard has it, in spargebra's types.
//!
//! The rules on the scope of variables are checked here, since they are stated on the algebra.

mod expression;
mod pattern;
mod select;
mod update;

use foldhash::HashMap;
use oxrdf::{BlankNode, Variable};
use spargebra::Query;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern};
use spargebra::term::NamedNodePattern;

use super::tree::{self, Column, Form, Selection};
use crate::error::{Diagnostic, Error, Result};
use crate::limits::QUERY_PARTS;
use crate::sparql::walk::{self, Node};

pub(super) struct Translator<'a> {
    text: &'a str,
    /// See [`Sparql::columns_as_written`](crate::Sparql::columns_as_written).
    columns_as_written: bool,
    /// For each `SELECT` around the place at hand, its aggregates with their numbers and variables.
    aggregates: Vec<HashMap<AggregateExpression, (usize, Variable)>>,
    /// Triples, paths and tables so far. Counting them refuses a long list before it has become a deep tree.
    leaves: usize,
}

/// A variable that no text has.
fn fresh_variable() -> Variable {
    Variable::new_unchecked(BlankNode::default().into_string())
}

fn check_parts(parts: usize) -> Result<()> {
    if parts > QUERY_PARTS {
        return Err(Error::input(format!(
            "a query has at most {QUERY_PARTS} patterns, clauses and steps of arithmetic"
        )));
    }
    Ok(())
}

fn check_size(pattern: &GraphPattern) -> Result<()> {
    use Expression::{Add, Divide, Multiply, Subtract};
    let mut parts = 0;
    walk::visit(pattern, |node| match node {
        Node::Pattern(GraphPattern::Bgp { patterns }) => parts += patterns.len().max(1),
        Node::Expression(Add(..) | Subtract(..) | Multiply(..) | Divide(..)) => parts += 1,
        Node::Pattern(GraphPattern::Join { .. } | GraphPattern::Union { .. }) | Node::Expression(_) => {}
        Node::Pattern(_) => parts += 1,
    });
    check_parts(parts)
}

impl<'a> Translator<'a> {
    pub(super) fn new(text: &'a str, columns_as_written: bool) -> Self {
        Self { text, columns_as_written, aggregates: Vec::new(), leaves: 0 }
    }

    fn error(&self, at: usize, why: impl Into<String>) -> Error {
        Diagnostic::in_text(self.text, at, why).into()
    }

    fn count_leaf(&mut self) -> Result<()> {
        self.leaves += 1;
        check_parts(self.leaves)
    }

    pub(super) fn query(&mut self, query: tree::Query) -> Result<Query> {
        let tree::Query { base: base_iri, form, dataset, body } = query;
        let everything = Selection::default();
        let query = match form {
            Form::Select(selection) => Query::Select { dataset, pattern: self.select(selection, body)?, base_iri },
            Form::Ask => Query::Ask { dataset, pattern: self.solutions(everything, body)?, base_iri },
            Form::Construct(template) => {
                Query::Construct { template, dataset, pattern: self.solutions(everything, body)?, base_iri }
            }
            Form::Describe(resources) => {
                let columns = resources.into_iter().map(|(resource, at)| match resource {
                    NamedNodePattern::Variable(variable) => Column { variable, value: None, at },
                    NamedNodePattern::NamedNode(node) => {
                        Column { variable: fresh_variable(), value: Some(tree::Expression::Iri(node)), at }
                    }
                });
                let selection = Selection { columns: columns.collect(), ..everything };
                Query::Describe { dataset, pattern: self.solutions(selection, body)?, base_iri }
            }
        };
        check_size(walk::pattern_of(&query)).map(|()| query)
    }
}
