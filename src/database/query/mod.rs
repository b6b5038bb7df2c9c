//! Running the native language: a [`Query`](public::Query) goes in, and rows, statements or a change come out.
//!
//! `prepared` parses it, and `run` lowers it to the algebra for the engine. A `SELECT` gives `rows` of `value`s. `construct` and `change`
//! fill a `template` from each solution, `failure` explains a slot that cannot be filled, and `deletion` finds what a
//! `DELETE` names. `lints` and `hints` find likely mistakes. Rows that are `buffered` can be read again, and as `arrow`.

mod answer;
#[cfg(feature = "arrow")]
pub(crate) mod arrow;
pub(crate) mod batches;
pub(crate) mod buffered;
mod change;
mod construct;
mod deletion;
mod evidence;
mod failure;
pub(crate) mod hints;
mod lints;
mod prepared;
mod rows;
mod run;
mod scalar;
mod sql;
mod template;
mod value;
mod why;
mod write;

/// What the crate exports from here.
pub(crate) mod public {
    pub use super::answer::{Answer, Results};
    pub use super::batches::{Batch, BatchColumn, Batches, Dictionary, TypedValues};
    pub use super::buffered::{Buffered, Plain};
    pub use super::construct::Constructed;
    pub use super::prepared::{Query, QueryKind, ToQuery};
    pub use super::rows::{Row, Rows};
    pub use super::value::Value;
    pub use super::why::{Reason, Role};
    pub use crate::formats::results::ResultFormat;
    pub use crate::sql::SqlDialect;
}
