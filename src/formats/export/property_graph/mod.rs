//! Writers of nodes and edges with their properties: GraphML, and Neo4j's CSV.
//!
//! The caller first gathers the `schema`, and then hands over the nodes and after them the edges. `cells` spells their
//! properties for either format, by the [conventions](crate::formats::property_graph) that let a load read them back.

mod cells;
mod graphml;
mod neo4j;
mod schema;

use std::io::{BufWriter, Write};

use graphml::GraphMlWriter;
use neo4j::Neo4jWriter;
pub(crate) use schema::{Owner, Property, Schema};

use super::format::ExportFormat;
use super::layout::write_failed;
use crate::error::Result;
use crate::model::{Statement, Term};

enum Writer<W> {
    GraphMl(GraphMlWriter<W>),
    Neo4j(Neo4jWriter<W>),
}

/// Writes through a buffer of its own. It must be given only what its format [holds](Self::holds).
pub(crate) struct GraphWriter<W: Write> {
    writer: Writer<BufWriter<W>>,
    /// A file of Neo4j's has either the nodes or the edges.
    only: Option<Owner>,
}

impl<W: Write> GraphWriter<W> {
    pub(crate) fn new(out: W, format: ExportFormat, schema: &Schema) -> Result<Self> {
        let out = BufWriter::with_capacity(64 * 1024, out);
        let only = match format {
            ExportFormat::Neo4jNodes => Some(Owner::Node),
            ExportFormat::Neo4jRelationships => Some(Owner::Edge),
            _ => None,
        };
        let writer = match only {
            Some(owner) => Neo4jWriter::new(out, schema, owner).map(Writer::Neo4j),
            None => GraphMlWriter::new(out, schema).map(Writer::GraphMl),
        };
        Ok(Self { writer: writer.map_err(write_failed)?, only })
    }

    pub(crate) fn holds(&self, owner: Owner) -> bool {
        self.only.is_none_or(|only| only == owner)
    }

    pub(crate) fn node(&mut self, node: &Term, properties: &[Property]) -> Result<()> {
        match &mut self.writer {
            Writer::GraphMl(writer) => writer.node(node, properties).map_err(write_failed),
            Writer::Neo4j(writer) => writer.node(node, properties).map_err(write_failed),
        }
    }

    pub(crate) fn edge(&mut self, edge: &Statement, qualifiers: &[Property]) -> Result<()> {
        match &mut self.writer {
            Writer::GraphMl(writer) => writer.edge(edge, qualifiers).map_err(write_failed),
            Writer::Neo4j(writer) => writer.edge(edge, qualifiers).map_err(write_failed),
        }
    }

    /// Ends the document, and flushes it.
    pub(crate) fn finish(self) -> Result<()> {
        let out = match self.writer {
            Writer::GraphMl(writer) => writer.finish(),
            Writer::Neo4j(writer) => Ok(writer.finish()),
        };
        out.and_then(|mut out| out.flush()).map_err(write_failed)
    }
}
