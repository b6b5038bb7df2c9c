//! Answers `SERVICE` clauses through the caller's fetcher.
//!
//! ```sparql
//! ?who :bornIn ?city . SERVICE <…> { ?city :population ?n }
//! ```
//!
//! The engine hands a [`Call`] the cities that it has found. `text` writes the clause's query, `call` sends it with
//! `VALUES ?city { … }` in batches, and `whole` sees to it that no row of an answer is missing.

mod call;
mod text;
mod whole;

pub(super) use call::{Call, Endpoints};
