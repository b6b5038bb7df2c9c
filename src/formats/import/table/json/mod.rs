//! Rows in JSON: one a line (`lines`), in an array or a predicate dictionary (`document`), or in an array that other
//! JSON surrounds (`wrapped`). Only one row is in memory at a time, and `row` makes a record of it.

mod document;
mod lines;
mod row;
mod wrapped;

pub(super) use document::JsonDocument;
pub(crate) use document::starts_with_row;
pub(super) use lines::JsonLines;
pub(super) use wrapped::Wrapped;
pub(crate) use wrapped::names_triple;
