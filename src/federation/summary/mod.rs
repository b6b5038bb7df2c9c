//! A summary says what a source may hold, in far less space than the data.
//!
//! It may claim too much, which costs a request. It never claims too little, which would lose an answer.

mod contents;
mod costfed;
mod database;
pub(super) mod endpoint;
mod file;
pub(super) mod prefixes;
mod ranges;
mod values;

pub(crate) use contents::DEFAULT_BRANCHING;
use contents::object_branching;
pub use contents::{PredicateSummary, Summary};
pub(super) use ranges::Ranges;
pub(super) use values::{Kinds, Tally, Values};
