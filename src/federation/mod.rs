//! One query over many sources, asking as few of them as it can, after CostFed (Saleem and others, SEMANTiCS 2018).
//!
//! A query in either language (`sparql`, `native`) is lowered to the algebra, which `analysis` reduces to a
//! `query_graph`. From each source's `summary`, `labelling` gives every pattern its sources, and `pruning` drops those
//! that cannot join. `plan` orders the requests, `gather` sends them through `sources`, and the local engine runs the
//! query over what arrived. `execution` takes one query through these steps, over the connections of a `session`.
//! `knowledge` outlasts it.

mod analysis;
mod config;
mod execution;
mod facts;
mod gather;
mod handle;
mod knowledge;
mod labelling;
mod lookup;
mod member;
mod native;
mod options;
mod parallel;
mod plan;
mod pruning;
mod query_graph;
mod report;
mod session;
pub(crate) mod sources;
mod sparql;
pub(crate) mod summary;
mod text;

/// What the crate exports from here.
pub(crate) mod public {
    pub use super::handle::Federation;
    pub use super::options::FederationOptions;
    pub use super::report::Report;
    pub use super::sources::Source;
    pub use super::summary::Summary;
    // The types of hidden items.
    #[doc(hidden)]
    pub use super::{labelling::Rule, report::Selection, summary::PredicateSummary};
}
