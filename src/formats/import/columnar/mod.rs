//! Parquet and Arrow IPC files, directories of them, and the record batches that a program hands over.
//!
//! ```text
//! facts/predicate=worksAt/part-0.parquet ─ parquet ┐
//! facts/predicate=knows/part-1.arrow ────── ipc ───┼─ batches ─ one table ┬ elkg's own export: `exported`
//! a data frame ────────────────────────────────────┘                      └ any other: `table/frame`
//! ```
//!
//! `parts` finds out which files make one table, and `sink` takes that table's batches. The libraries trust the
//! sizes in a file, so `thrift` and `lengths` check them first, and `decoder` catches the panics that remain.

mod decoder;
mod directory;
mod exported;
mod ipc;
mod lengths;
mod pages;
mod parquet_file;
mod partition;
mod parts;
mod row_groups;
mod sink;
mod thrift;

pub(super) use parts::{Parts, format_of, read_file};
pub(crate) use sink::Batches;
