//! What a federation needs to know of a request, whose patterns it sends elsewhere.

use std::time::Duration;

use spargebra::Query;
use spargebra::algebra::GraphPattern;

use super::context::{DefaultGraph, Graphs};
use super::lower::{Setting, solutions};
use super::parse;
use super::request::Sparql;
use super::walk::{self, Node};
use crate::algebra;
use crate::error::{Error, Result};
use crate::formats::export::RdfStyle;
use crate::formats::rdf_term::Naming;
use crate::limits::Cancel;
use crate::model::{Prefixes, Term};

/// The algebra of a query's solutions. It must be called on a large stack.
pub(crate) fn lower(query: &Query) -> Result<algebra::Query> {
    let pattern = walk::pattern_of(query);
    let refuse = |called: &GraphPattern, _: &[_]| {
        let mut endpoint = String::new();
        walk::visit(pattern, |node| match node {
            Node::Pattern(GraphPattern::Service { name, inner, .. }) if **inner == *called => {
                endpoint = name.to_string()
            }
            _ => {}
        });
        let advice = "make it a source and leave SERVICE out, and its patterns will find it";
        Err(Error::input(format!("a federated query cannot call SERVICE {endpoint}: {advice}")))
    };
    let base = query.base_iri().map(|base| base.as_str());
    solutions(pattern, &Setting { base, service: &refuse, depth: walk::size(pattern) })
}

impl Sparql {
    pub(crate) fn stops(&self) -> (Cancel, Option<Duration>) {
        (self.cancel.clone().unwrap_or_default(), self.timeout)
    }

    /// The query, and the graphs that make up its default graph if it names any.
    pub(crate) fn for_federation(&self, prefixes: &Prefixes) -> Result<(Query, Option<Vec<Term>>)> {
        let query = parse::query(self, prefixes)?;
        match (Graphs::of(self, query.dataset())?.default, self.view) {
            (DefaultGraph::Own, RdfStyle::Rdf12) => Ok((query, None)),
            (DefaultGraph::Merged(graphs), RdfStyle::Rdf12) => {
                Ok((query, Some(graphs.iter().map(|graph| Naming::default().term(graph)).collect())))
            }
            _ => Err(Error::input("a federation sees each source as that shows itself: it has no union graph or view")),
        }
    }
}
