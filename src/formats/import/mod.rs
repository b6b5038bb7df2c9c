//! The readers of a load: one for each format, and one for `statements` that a program hands over.
//!
//! Bytes are unpacked (`container`) and become text (`decode`, `text`), the text shows its format (`detect`), and that
//! format's reader hands its rows or triples on in [`Chunk`]s. `file` takes one file through these steps.
//! Parquet, Arrow and frames never become text (`columnar`, `typed`).
//!
//! No reader knows a database's dictionary, so reading runs on a thread of its own.

mod chunk;
#[cfg(feature = "arrow")]
mod columnar;
mod container;
mod decode;
mod detect;
mod dispatch;
mod elements;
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
#[cfg(feature = "arrow")]
mod typed;
mod values;
mod vocabulary;
mod wikidata;
mod workbook;

pub(crate) use chunk::{Chunk, Place};
#[cfg(feature = "arrow")]
pub(crate) use columnar::Batches;
pub(crate) use container::{Bytes, Source};
pub(crate) use options::{Conversion, Options};
pub use options::{LoadFormat, Strictness};
pub(crate) use reading::{Findings, Reading};
pub(crate) use statements::Statements;
pub(crate) use table::{IdNames, check_columns};
pub(crate) use triple::{Role, Triple};
pub(crate) use values::{Fitted, fit};
pub(crate) use vocabulary::Meaning;
pub use vocabulary::Vocabulary;
