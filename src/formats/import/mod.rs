//! The readers of a load: one for each format, and one for `statements` that a program hands over.
//!
//! Bytes become text (`decode`, `text`), the text shows its format (`detect`), and that format's reader hands its rows
//! or triples on in [`Chunk`]s. `file` takes one file through these steps.
//!
//! No reader knows a database's dictionary, so reading runs on a thread of its own.

mod chunk;
mod decode;
mod detect;
mod dispatch;
mod file;
mod graph_json;
mod graphml;
mod json;
mod native;
mod neo4j;
mod options;
mod rdf;
mod reading;
mod statements;
mod table;
mod text;
mod triple;
mod values;
mod vocabulary;
mod wikidata;

pub(crate) use chunk::{Chunk, Place};
pub(crate) use decode::Bytes;
pub(crate) use options::{Conversion, Options};
pub use options::{LoadFormat, Strictness};
pub(crate) use reading::{Findings, Reading};
pub(crate) use statements::Statements;
pub(crate) use table::{IdNames, check_columns};
pub(crate) use triple::{Role, Triple};
pub(crate) use values::{Fitted, fit};
pub(crate) use vocabulary::Meaning;
pub use vocabulary::Vocabulary;
