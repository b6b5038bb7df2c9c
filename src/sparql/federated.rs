//! What a federation needs to know of a request, whose patterns it sends elsewhere.

use std::time::Duration;

use oxrdf::NamedNode;
use spargebra::Query;
use spargebra::algebra::{Expression, GraphPattern};

use super::context::{DefaultGraph, Graphs};
use super::request::Sparql;
use super::{parse, walk};
use crate::error::{Error, IoContext, Result};
use crate::formats::export::RdfStyle;
use crate::limits::Cancel;
use crate::model::Prefixes;

impl Sparql {
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn stops(&self) -> (Cancel, Option<Duration>) {
        (self.cancel.clone().unwrap_or_default(), self.timeout)
    }

    /// The query, and the graphs that make up its default graph if it names any.
    pub(crate) fn for_federation(&self, prefixes: &Prefixes) -> Result<(Query, Option<Vec<NamedNode>>)> {
        let query = parse::query(self, prefixes)?;
        match (Graphs::of(self, query.dataset())?.default, self.view) {
            (DefaultGraph::Own, RdfStyle::Rdf12) => Ok((query, None)),
            (DefaultGraph::Merged(graphs), RdfStyle::Rdf12) => Ok((query, Some(graphs))),
            _ => Err(Error::input("a federation sees each source as that shows itself: it has no union graph or view")),
        }
    }
}

pub(crate) fn pattern_of(query: &Query) -> &GraphPattern {
    parse::pattern_of(query)
}

pub(crate) fn operands(expression: &Expression) -> impl Iterator<Item = &Expression> {
    walk::operands(expression)
}

/// Runs work that recurses as deep as a query is.
pub(crate) fn on_large_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(parse::STACK_BYTES).spawn_scoped(scope, work);
        thread.doing(|| "cannot start a thread".into())?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
