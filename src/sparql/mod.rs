//! SPARQL over the RDF dataset that the statements stand for.
//!
//! A statement is its triple, if it is asserted, and the triples of its reifier, which `reifier_triple` lists. `parse` reads
//! a request, `lower` makes the algebra of it, and `resolve` turns its triples into scans. The engine then gives the
//! `rows` that `results` and `update` consume.

#[cfg(any(feature = "server", feature = "federation"))]
mod allowed;
mod catalog;
mod context;
mod dataset;
pub(crate) mod endpoint;
#[cfg(feature = "federation")]
pub(crate) mod federated;
pub(crate) mod fetch;
pub(crate) mod format;
mod hints;
mod limits;
pub(crate) mod lower;
mod parse;
mod query;
mod reifier_triple;
mod request;
mod resolve;
mod results;
mod rows;
mod service;
mod spelling;
mod template;
pub(crate) mod update;
mod walk;
mod write;

/// What the crate exports from here.
pub(crate) mod public {
    #[cfg(any(feature = "server", feature = "federation"))]
    pub use super::allowed::AllowedUrls;
    pub use super::fetch::{Fetch, Fetched, Fetcher};
    pub use super::format::SparqlFormat;
    pub use super::request::Sparql;
    pub use super::results::{SparqlKind, SparqlResults};
}
