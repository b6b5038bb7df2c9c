//! Computes values from the columns of a batch, as SPARQL does. What has no value, or is a type error, is `None`.
//!
//! `tree` evaluates an expression for one row, and `select` finds the rows of a batch that pass one. The other files add
//! the operations to the [`Worker`](super::Worker), which can turn an id into its `datum`.

mod calendar;
mod casts;
mod compare;
mod datum;
mod digits;
mod functions;
mod list;
mod select;
mod strings;
mod tree;
mod value;

pub(super) use compare::{differing_bits, is_name, order_of_bits, ordered_kind, sorts_by_bits};
pub(super) use datum::{Datum, Value};
pub(super) use list::List;
pub(super) use strings::compile_regex;
pub(super) use tree::Expression;
