//! Tables: CSV, TSV, rows of JSON, sheets, frames, and the edges of property graphs.
//!
//! A syntax splits a text into records (`delimited`, `json`), or another reader hands them over (`feed`, `frame`).
//! The first 10,000 settle what each column holds (`layout`, `keys`) and how the file spells its cells (`dialect`). Then every
//! record becomes a row (`intake`, `row`).
//!
//! A wrong guess costs far more than a question. So the choice of columns (`choice`) weighs the names (`names`, `words`)
//! and the values (`profile`), and where it stays in doubt the table is refused with the likeliest mapping (`refusal`).

mod choice;
mod delimited;
mod dialect;
mod feed;
mod fields;
#[cfg(feature = "arrow")]
mod frame;
mod guess;
mod header;
mod id_names;
mod intake;
mod json;
mod keys;
mod kgtk;
mod layout;
mod map;
mod names;
mod obo;
mod profile;
mod record;
mod refusal;
mod row;
mod source;
mod triple;
mod words;

pub(super) use feed::Feed;
#[cfg(feature = "arrow")]
pub(super) use frame::Frame;
pub(crate) use id_names::IdNames;
pub(super) use json::{names_triple, starts_with_row};
pub(crate) use layout::check_columns;
pub(crate) use map::ColumnMap;
pub(super) use record::{LABEL, Record, Records};
pub(super) use source::{delimited, read};
