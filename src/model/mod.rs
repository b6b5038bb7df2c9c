//! Plain values: what a statement is made of. Nothing here knows a database.
//!
//! A term has three forms: a [`Term`] for programs, a `key` for the dictionary, and an `id` for the rows of a `table`.

mod calendar;
pub(crate) mod confidence;
mod days;
pub(crate) mod digits;
pub(crate) mod id;
pub(crate) mod iri;
pub(crate) mod key;
pub(crate) mod number;
mod prefixes;
mod statement;
pub(crate) mod table;
mod term;
mod time;
pub(crate) mod time_text;
mod via;
pub(crate) mod vocab;
pub(crate) mod wikibase;

pub(crate) use days::Days;
pub(crate) use id::{Id, IdMap, IdSet};
pub(crate) use key::Keys;
pub(crate) use prefixes::Prefixes;
pub use statement::Statement;
pub(crate) use statement::{Column, Field};
pub(crate) use table::{FLAGS, ROW_WIDTH, Row, Table, VIA};
pub use term::{Literal, Term};
pub(crate) use term::{bare_datatype, number_datatype};
pub(crate) use time::{Moment, Span};
pub use time::{Precision, Time};
pub(crate) use via::{Ties, Via};
