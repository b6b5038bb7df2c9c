//! From the algebra to batches of ids.
//!
//! The shape is the papers': turn the query's terms into ids, order the patterns, match each against the result so
//! far, and project. `plan` turns the algebra into `steps`, by the figures in `costs`, and `operators` runs those a batch
//! at a time. `expression` computes values, and `evidence` combines what is known of an answer's statements. Start at
//! [`Solutions::new`].

mod context;
pub(crate) mod copies;
mod costs;
mod evidence;
mod expression;
mod lines;
mod operators;
mod plan;
mod solutions;
mod steps;

pub(crate) use context::{Options, Worker};
#[cfg(feature = "arrow")]
pub(crate) use operators::alongside;
pub(crate) use plan::{KeptPlan, Request, time_of};
pub(crate) use solutions::{Remarks, Solutions};
