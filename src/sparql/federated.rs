//! What a federation needs to know of a request, whose patterns it sends elsewhere.

use std::time::Duration;

use oxrdf::NamedNode;
use spargebra::Query;

use super::context::{DefaultGraph, Graphs};
use super::parse;
use super::request::Sparql;
pub(crate) use super::walk::{operands, pattern_of};
use crate::error::{Error, Result};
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
