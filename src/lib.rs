//! An embedded, on-disk database for facts that come with a confidence, a period of validity, a time and a source.
//!
//! Start at [`Database`]. The Cargo features `sparql`, `federation`, `server` and `arrow` each add what they name, and
//! the default feature `cli` adds all four and the `elkg` command.
//!
//! What this documentation shows is kept compatible. Items that it hides serve the command and the tests, and may
//! change in any release.
// The lower layers have functions that only a feature calls. The default build reports what nothing calls.
#![cfg_attr(not(all(feature = "server", feature = "federation")), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
extern crate self as elkg;

mod algebra;
#[cfg(feature = "cli")]
mod cli;
mod database;
mod engine;
mod error;
#[cfg(feature = "federation")]
mod federation;
mod formats;
#[cfg(fuzzing)]
pub mod fuzzing;
#[cfg(feature = "sparql")]
mod http_client;
mod limits;
mod model;
#[cfg(feature = "server")]
mod server;
#[cfg(feature = "sparql")]
mod sparql;
mod sql;
mod storage;
mod syntax;
mod threads;

/// The crates that define the record batches which elkg takes and gives.
#[cfg(feature = "arrow")]
pub mod arrow {
    pub use {arrow_array as array, arrow_schema as schema};
}

#[cfg(feature = "cli")]
pub use cli::run_command;
pub use database::export::public::*;
pub use database::load::public::*;
pub use database::public::*;
pub use database::query::public::*;
pub use error::{Advice, ColumnMapping, Diagnostic, Error, ErrorKind, Result, Setting, TableMapping};
#[cfg(feature = "federation")]
pub use federation::public::*;
pub use limits::Cancel;
pub use model::time_text::TimeFormat;
pub use model::{Literal, Precision, Statement, Term, Time};
#[cfg(feature = "server")]
pub use server::public::*;
#[cfg(feature = "sparql")]
pub use sparql::public::*;
#[doc(hidden)]
pub use syntax::statement_length;

/// The names of the optimizer's passes.
// Only for the tests, and no promise.
#[doc(hidden)]
pub fn passes() -> Vec<&'static str> {
    algebra::passes::PASSES.iter().map(|(name, _)| *name).collect()
}
