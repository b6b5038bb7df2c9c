//! What an answer knows: the confidence and the period of its evidence.
//!
//! A pattern copies the meta-knowledge of the statement it matched into hidden [`EvidenceColumns`]. Only the columns
//! that a query's functions need are ever read, so a query that uses none of them pays nothing.

mod columns;
mod combination;
mod functions;
mod lists;
mod period;
mod probability;
mod ways;

pub(super) use columns::{EvidenceColumns, Origin};
pub(super) use functions::Knowledge;
pub(super) use lists::{EvidenceLists, Period, Way};
pub(super) use period::merged_periods;
pub(super) use probability::probability;
