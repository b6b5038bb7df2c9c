//! Reduces a query's algebra to its query graph: which patterns are required together, which filters can be sent with
//! them, and which steps its paths can take. It serves both languages, which differ only in their [`Dialect`].
//!
//! ```text
//! optional                                query
//! ├─ filter ?c > 0.5                      │  worksAt[?c](?who, ?org), with FILTER(?c > 0.5)
//! │  └─ scan worksAt[?c](?who, ?org)  =>  └─ OPTIONAL, narrowed by ?who, ?org and ?c
//! └─ path from ?org to ?top                     a walk from ?org to ?top, by partOf
//!    └─ scan partOf(?from, ?to)
//! ```
//!
//! The query runs again over what is fetched, so a pattern may match more than the query needs, but never less.

mod analyzer;
mod groups;
mod paths;
mod ranges;

pub(super) use analyzer::Dialect;
pub(super) use groups::{Goal, analyze};
