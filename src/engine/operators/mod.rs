//! Runs the steps. Each is an operator that is fed a batch and then asked for batches until it has no more.
//!
//! `pipeline` passes the batches along, and `build` chooses the operator for each step.

mod accumulate;
mod blocking;
mod build;
mod edges;
mod group;
mod key_table;
mod matcher;
mod nested;
mod parallel;
mod path;
mod pipeline;
mod reader;
mod row_set_join;
mod rowwise;
mod search;
mod service;
mod sort;
mod subquery;

pub(super) use build::build;
pub(crate) use parallel::alongside;
pub(super) use pipeline::{Pipeline, WHOLE};
