//! An embedded, on-disk database for facts that come with a confidence, a period of validity, a time and a source.
//!
//! Start at [`Database`].
#![allow(dead_code, unused_imports)]

mod database;
mod engine;
mod error;
mod formats;
mod limits;
mod model;
mod storage;
mod syntax;

pub use database::public::*;
pub use database::transfer::public::*;
pub use error::{Diagnostic, Error, Result};
pub use limits::Cancel;
pub use model::time_text::TimeFormat;
pub use model::{Literal, Precision, Statement, Term, Time};
pub use syntax::statement_length;
