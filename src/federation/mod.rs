//! One query over many sources, asking as few of them as it can, after CostFed (Saleem and others, SEMANTiCS 2018).
//!
//! A query in either language (`sparql`, `native`) is reduced to its `shape`. From each source's `summary`,
//! `labelling` gives every pattern its sources, and `pruning` drops those that cannot join. `plan` orders the
//! requests, `gather` sends them through `sources`, and the local engine runs the query over what arrived, in
//! `scratch`. A `session` takes one query through these steps, and `knowledge` is what outlasts it.

mod config;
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
mod report;
mod scratch;
mod session;
mod shape;
pub(crate) mod sources;
mod sparql;
pub(crate) mod summary;

use std::borrow::Cow;

use crate::error::Diagnostic;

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

/// The text of a file in UTF-8, or in the encoding that its byte-order mark names. Where bytes had to be replaced, it
/// comes with the fault to report.
fn decode(bytes: &[u8]) -> (Cow<'_, str>, Option<Diagnostic>) {
    let (text, _, is_damaged) = encoding_rs::UTF_8.decode(bytes);
    let line = || text.lines().take_while(|line| !line.contains('\u{fffd}')).count() as u64 + 1;
    let fault =
        is_damaged.then(|| Diagnostic::new("this is not UTF-8: save the file in that encoding").on_line(line()));
    (text, fault)
}
