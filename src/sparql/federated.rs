//! What a federation needs to know of a request, whose patterns it sends elsewhere.

use std::time::Duration;

use spargebra::Query;
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, Function, GraphPattern};

use super::context::{DefaultGraph, Graphs};
use super::lower::{Setting, solutions};
use super::parse;
use super::request::Sparql;
use super::walk::{self, Node};
use crate::algebra::{self, Slot};
use crate::error::{Error, Result};
use crate::formats::export::RdfStyle;
use crate::formats::rdf_term::Naming;
use crate::limits::Cancel;
use crate::model::Prefixes;
use crate::model::vocab::elkg;

/// Why a federation cannot run a part of a query.
fn refusal(node: Node) -> Option<String> {
    let function = match node {
        Node::Pattern(GraphPattern::Service { name, .. }) => {
            let advice = "make it a source and leave SERVICE out, and its patterns will find it";
            return Some(format!("a federated query cannot call SERVICE {name}: {advice}"));
        }
        Node::Pattern(GraphPattern::Group { aggregates, .. }) => {
            aggregates.iter().find_map(|(_, call)| match call {
                AggregateExpression::FunctionCall { name: AggregateFunction::Custom(name), .. } => Some(name),
                _ => None,
            })?
        }
        Node::Expression(Expression::FunctionCall(Function::Custom(name), _)) => name,
        _ => return None,
    };
    let name = function.as_str().strip_prefix(elkg::BASE)?;
    let advice = "write the query in the native language, which fetches whole statements";
    Some(format!("a federated SPARQL query sees only triples, so it cannot use elkg:{name}(): {advice}"))
}

/// The algebra of a query's solutions. It must be called on a large stack.
pub(crate) fn lower(query: &Query) -> Result<algebra::Query> {
    let pattern = walk::pattern_of(query);
    let mut refused = None;
    walk::visit(pattern, |node| refused = refused.take().or_else(|| refusal(node)));
    if let Some(why) = refused {
        return Err(Error::input(why));
    }
    let service = |_: &_, _: &_| unreachable!("SERVICE is refused above");
    solutions(pattern, &Setting { base: None, service: &service, depth: walk::size(pattern) })
}

impl Sparql {
    pub(crate) fn stops(&self) -> (Cancel, Option<Duration>) {
        (self.cancel.clone().unwrap_or_default(), self.timeout)
    }

    /// The query, and the graphs that make up its default graph if it names any.
    pub(crate) fn for_federation(&self, prefixes: &Prefixes) -> Result<(Query, Option<Vec<Slot>>)> {
        let query = parse::query(self, prefixes)?;
        match (Graphs::of(self, query.dataset())?.default, self.view) {
            (DefaultGraph::Own, RdfStyle::Rdf12) => Ok((query, None)),
            (DefaultGraph::Merged(graphs), RdfStyle::Rdf12) => {
                Ok((query, Some(graphs.iter().map(|graph| Slot::Constant(Naming::default().term(graph))).collect())))
            }
            _ => Err(Error::input("a federation sees each source as that shows itself: it has no union graph or view")),
        }
    }
}
