//! The choices of an export, such as `ExportOptions::new(ExportFormat::Turtle).merge_graphs(true)`.

use crate::error::Result;
use crate::formats::export::{ExportFormat, Layout, RdfStyle};
use crate::formats::rdf_term::Naming;
use crate::limits::Cancel;

/// How [`Snapshot::export`](crate::Snapshot::export) and [`Constructed::write`](crate::Constructed::write) write.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ExportOptions {
    pub(in crate::database) layout: Layout,
    pub(super) all_ids: bool,
    pub(in crate::database) merge_graphs: bool,
    pub(in crate::database) cancel: Cancel,
}

impl ExportOptions {
    /// The defaults for a format.
    pub fn new(format: ExportFormat) -> Self {
        let by_predicate = format == ExportFormat::Json || format.is_binary();
        let layout = Layout { format, by_predicate, ..Layout::default() };
        Self { layout, ..Self::default() }
    }

    /// In RDF, how a statement's id is tied to its triple. The default is RDF 1.2's way.
    pub fn style(mut self, style: RdfStyle) -> Self {
        self.layout.style = style;
        self
    }

    /// In RDF, puts the nodes that are no IRIs under this namespace rather than under `urn:elkg:name:`.
    pub fn base(mut self, iri: &str) -> Result<Self> {
        self.layout.naming = Naming::under(iri)?;
        Ok(self)
    }

    /// In CSV, leaves out the apostrophe that keeps a spreadsheet from running text as a formula.
    pub fn raw(mut self, raw: bool) -> Self {
        self.layout.raw = raw;
        self
    }

    /// Writes the automatic ids of bare statements too, although nothing refers to them.
    pub fn all_ids(self, all_ids: bool) -> Self {
        Self { all_ids, ..self }
    }

    /// Writes every statement as if it were in the default graph. Without this, N-Triples and Turtle refuse a
    /// database that has named graphs.
    pub fn merge_graphs(self, merge_graphs: bool) -> Self {
        Self { merge_graphs, ..self }
    }

    /// A switch that stops the export.
    pub fn cancel(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }
}
