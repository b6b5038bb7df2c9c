//! Plain values: what a statement is made of. Nothing here knows a database.

mod calendar;
pub(crate) mod confidence;
pub(crate) mod digits;
pub(crate) mod iri;
mod prefixes;
mod statement;
mod term;
mod time;
pub(crate) mod time_text;
pub(crate) mod vocab;

pub(crate) use prefixes::Prefixes;
pub use statement::Statement;
pub(crate) use statement::{Column, Field, FieldPredicates};
pub use term::{Literal, Term};
pub(crate) use term::{bare_datatype, number_datatype};
pub(crate) use time::{Moment, Span};
pub use time::{Precision, Time};
