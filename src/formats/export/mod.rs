//! Writers of statements, one a file. [`StatementWriter`] streams any of them.
//!
//! The formats of property graphs cannot take one statement at a time, and have a [`GraphWriter`] instead.

mod cell;
#[cfg(feature = "arrow")]
mod columnar;
mod csv;
mod format;
mod json;
mod layout;
mod property_graph;
pub(crate) mod rdf;
pub(crate) mod typed;

use std::io::{BufWriter, Write};

#[cfg(feature = "arrow")]
pub(crate) use columnar::{ColumnarWriter, PARTITION_COLUMN};
pub use format::{ExportFormat, RdfStyle};
pub(crate) use layout::{Layout, write_failed};
pub(crate) use property_graph::{GraphWriter, Owner, Property, Schema};

use crate::error::Result;
use crate::model::{Prefixes, Statement};
use crate::syntax::spell::Bracketed;

enum Writer<W: Write> {
    Native(W),
    Csv(csv::CsvWriter<W>),
    Json(json::JsonWriter<W>),
    Rdf(Box<rdf::RdfWriter<W>>),
    #[cfg(feature = "arrow")]
    Columnar(Box<ColumnarWriter<W>>),
}

/// Writes statements as they come, through a buffer of its own.
///
/// In RDF a statement gets a reifier if it has an id or meta-knowledge, or is not asserted.
pub(crate) struct StatementWriter<W: Write>(Writer<BufWriter<W>>);

impl<W: Write> StatementWriter<W> {
    /// The native format, Turtle and TriG declare the `prefixes`; the others avoid being misread through them.
    pub(crate) fn new(out: W, layout: &Layout, prefixes: &Prefixes) -> Result<Self> {
        let mut out = BufWriter::with_capacity(64 * 1024, out);
        Ok(Self(match (layout.format.syntax(), layout.format) {
            (Some(syntax), _) => Writer::Rdf(Box::new(rdf::RdfWriter::new(out, syntax, layout, prefixes))),
            (None, ExportFormat::Csv) => Writer::Csv(csv::CsvWriter::new(out, !layout.raw, prefixes)?),
            (None, ExportFormat::Json) => Writer::Json(json::JsonWriter::new(out, layout.by_predicate, prefixes)),
            #[cfg(feature = "arrow")]
            (None, format) if format.is_binary() => {
                Writer::Columnar(Box::new(ColumnarWriter::new(out, format, prefixes, false).map_err(write_failed)?))
            }
            (None, _) => {
                for (name, namespace) in prefixes.declared() {
                    writeln!(out, "PREFIX {name}: {}", Bracketed(namespace)).map_err(write_failed)?;
                }
                Writer::Native(out)
            }
        }))
    }

    pub(crate) fn write(&mut self, statement: &Statement) -> Result<()> {
        match &mut self.0 {
            Writer::Native(out) => writeln!(out, "{statement}").map_err(write_failed),
            Writer::Csv(writer) => writer.write(statement).map_err(write_failed),
            Writer::Json(writer) => writer.write(statement).map_err(write_failed),
            Writer::Rdf(writer) => writer.write(statement),
            #[cfg(feature = "arrow")]
            Writer::Columnar(writer) => writer.write(statement, true).map_err(write_failed),
        }
    }

    /// Writes a statement whose id nothing needs. Only Parquet and Arrow show that id, for SQL to join on.
    pub(crate) fn write_bare(&mut self, statement: Statement) -> Result<()> {
        match &mut self.0 {
            #[cfg(feature = "arrow")]
            Writer::Columnar(writer) => writer.write(&statement, false).map_err(write_failed),
            _ => self.write(&Statement { id: None, ..statement }),
        }
    }

    /// Ends the document, and flushes it.
    pub(crate) fn finish(self) -> Result<()> {
        let out = match self.0 {
            Writer::Native(out) => Ok(out),
            Writer::Csv(writer) => Ok(writer.finish()),
            Writer::Json(writer) => writer.finish(),
            Writer::Rdf(writer) => writer.finish(),
            #[cfg(feature = "arrow")]
            Writer::Columnar(writer) => writer.finish(),
        };
        out.and_then(|mut out| out.flush()).map_err(write_failed)
    }
}
