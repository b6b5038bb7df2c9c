//! Writing out the whole database.

mod options;
#[cfg(feature = "arrow")]
mod partitioned;
mod prescan;
mod property_graph;

use std::io::Write;

use super::copies::Copies;
use super::snapshot::Snapshot;
use crate::error::{Error, ErrorKind, Message, Result, Setting, counted};
use crate::formats::export::StatementWriter;
use crate::model::Column;
use crate::storage::{Id, Order, Row, Scanner, TermReader};
pub use options::ExportOptions;
use prescan::Prescan;
use property_graph::PropertyGraph;

/// What the crate exports from here.
pub(crate) mod public {
    pub use super::ExportOptions;
    pub use crate::formats::export::{ExportFormat, RdfStyle};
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
            let is_bare = !options.all_ids && !prescan.needs_id(&row);
            if is_bare && !layout.format.is_binary() {
                row[Column::Id] = Id::NONE;
            }
            if syntax.is_some() && copies.may_exist() {
                row = copies.named(row)?;
            }
            if options.merge_graphs {
                row[Column::Graph] = Id::NONE;
            }
            count += 1;
            let statement = terms.statement(&row)?;
            if is_bare { writer.write_bare(statement) } else { writer.write(&statement) }?;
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
