//! Writing out the whole database.

mod prescan;
mod property_graph;

use std::io::Write;

use super::copies::Copies;
use super::snapshot::Snapshot;
use crate::error::{Error, ErrorKind, Message, Result, Setting, counted};
use crate::formats::export::{ExportFormat, Layout, RdfStyle, StatementWriter};
use crate::formats::rdf_term::Naming;
use crate::limits::Cancel;
use crate::model::Column;
use crate::storage::{Id, Order, Row, Scanner, TermReader};
use prescan::Prescan;
use property_graph::PropertyGraph;

/// What the crate exports from here.
pub(crate) mod public {
    pub use super::ExportOptions;
    pub use crate::formats::export::{ExportFormat, RdfStyle};
}

/// How [`Snapshot::export`] and [`Constructed::write`](crate::Constructed::write) write.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ExportOptions {
    pub(super) layout: Layout,
    all_ids: bool,
    pub(super) merge_graphs: bool,
    pub(super) cancel: Cancel,
}

impl ExportOptions {
    /// The defaults for a format.
    pub fn new(format: ExportFormat) -> Self {
        let layout = Layout { format, by_predicate: format == ExportFormat::Json, ..Layout::default() };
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

impl Snapshot {
    /// Writes every statement as it is read, and returns their number. `out` needs no buffer.
    ///
    /// For GraphML and Neo4j the statements of a large database are first sorted in the system's temporary directory.
    ///
    /// ```
    /// use elkg::{ExportFormat, ExportOptions};
    /// # let directory = tempfile::tempdir().unwrap();
    /// let db = elkg::Database::open(directory.path())?;
    /// let mut json = Vec::new();
    /// db.snapshot().export(&mut json, &ExportOptions::new(ExportFormat::Json))?;
    /// assert_eq!(json, b"{}\n");
    /// # Ok::<(), elkg::Error>(())
    /// ```
    pub fn export(&self, out: impl Write, options: &ExportOptions) -> Result<u64> {
        self.ensure_readable()?;
        let (view, layout) = (&self.view, &options.layout);
        let prescan = Prescan::of(view, &options.cancel)?;
        if layout.format.is_property_graph() {
            let ExportOptions { all_ids, merge_graphs, ref cancel, .. } = *options;
            return PropertyGraph { view, prescan, all_ids, merge_graphs, cancel }.write(out, layout.format);
        }
        let syntax = layout.format.syntax();
        if let Some(syntax) = syntax.filter(|syntax| !syntax.supports_datasets())
            && prescan.in_named_graphs > 0
            && !options.merge_graphs
        {
            let why = Message::new(format!(
                "{syntax} has no named graphs, and the database holds {} in them\n\
                 Use the format nq or trig to keep the graphs, or ",
                counted(prescan.in_named_graphs, "statement")
            ));
            return Err(Error::input(why.of_kind(ErrorKind::Format) + Setting::MergeGraphs + " to write them as one."));
        }
        let mut writer = StatementWriter::new(out, layout, &view.prefixes)?;
        let (mut terms, mut count) = (TermReader::new(view.clone()), 0);
        let mut copies = Copies::new(view)?;
        let mut write = |mut row: Row| {
            if syntax.is_some() && copies.is_link(&row) {
                return Ok(true);
            }
            if syntax.is_some() && prescan.is_spoken_for(&row) {
                row.set_asserted(false);
            }
            if !options.all_ids && !prescan.needs_id(&row) {
                row[Column::Id] = Id::NONE;
            }
            if syntax.is_some() && copies.may_exist() {
                row = copies.named(row)?;
            }
            if options.merge_graphs {
                row[Column::Graph] = Id::NONE;
            }
            count += 1;
            writer.write(&terms.statement(&row)?)?;
            options.cancel.check().map(|()| true)
        };
        if layout.by_predicate {
            let mut scanner = Scanner::new(view.clone(), Order::Subject).read_once();
            view.predicates()?.into_iter().try_for_each(|predicate| scanner.visit(&[predicate], &mut write))?;
        } else {
            Scanner::new(view.clone(), Order::Id).read_once().visit(&[], write)?;
        }
        writer.finish().map(|()| count)
    }
}
