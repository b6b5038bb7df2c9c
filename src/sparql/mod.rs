//! SPARQL over the RDF dataset that the statements stand for.
//!
//! A statement is its triple, if it is asserted, and the triples of its reifier, which `facet` lists. `parse` reads
//! a request into algebra. `lower` turns what the engine covers into the engine's own query, and `general` runs
//! the rest on spareval over `dataset`. Either gives the `rows` that `results` and `update` consume.

#[cfg(any(feature = "server", feature = "federation"))]
mod allowed;
mod context;
mod dataset;
pub(crate) mod endpoint;
mod facet;
#[cfg(feature = "federation")]
pub(crate) mod federated;
pub(crate) mod fetch;
mod format;
mod general;
mod hints;
mod lower;
mod parse;
mod query;
mod request;
mod results;
mod rows;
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
