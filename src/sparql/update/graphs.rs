//! Whole graphs: for SPARQL's graph management, and for the server's graph store.
//!
//! A graph exists while it has statements. The default graph always does.

use std::io::{self, Read};
use std::sync::Arc;

use oxrdfio::RdfFormat;
use spargebra::GraphUpdateOperation as Standard;
use spargebra::algebra::GraphTarget;

use super::change::Change;
use crate::error::{Error, Result};
use crate::formats::import::LoadFormat;
use crate::formats::rdf_term::Naming;
use crate::model::Column;
use crate::sparql::dataset::{Stream, keeping, rows, rows_with};
use crate::sparql::limits::Limits;
use crate::sparql::parse::Operation;
use crate::storage::{Id, Order, Row, Scanner, View};

/// For so few, a pass over the statements for each is cheaper than holding their ids.
const FEW_GRAPHS: usize = 4;

/// RDF in any of its syntaxes.
pub(crate) struct Document<'a> {
    /// If it names no syntax of RDF, the content decides.
    pub media_type: &'a str,
    /// Its IRI, for relative IRIs and for messages.
    pub base: &'a str,
    pub body: Box<dyn Read + Send + 'a>,
}

/// The syntax of RDF that a `Content-Type` names.
pub(crate) fn syntax_of(media_type: &str) -> Option<LoadFormat> {
    RdfFormat::from_media_type(media_type)?.file_extension().parse().ok()
}

pub(super) fn rows_in(view: &Arc<View>, graph: &GraphTarget) -> Result<Stream<Row>> {
    let everything = || rows(view, [None; 3]);
    Ok(match graph {
        GraphTarget::AllGraphs => everything(),
        GraphTarget::DefaultGraph => keeping(everything(), |row| Ok(!row[Column::Graph].is_bound())),
        GraphTarget::NamedGraphs => keeping(rows_with(view, Column::Graph), |row| Ok(row[Column::Graph].is_bound())),
        GraphTarget::NamedNode(name) => match view.find(&Naming::default().term(name))? {
            Some(id) => keeping(rows_with(view, Column::Graph), move |row| Ok(row[Column::Graph] == id)),
            None => Box::new(std::iter::empty()),
        },
    })
}

/// Ends a slow download at the time limit. One that breaks off is bad input, which `LOAD SILENT` passes over.
struct Limited<'a>(Box<dyn Read + Send + 'a>, Limits);

impl Read for Limited<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.check().map_err(io::Error::other)?;
        self.0.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => io::Error::other(Error::input(format!("the download broke off: {error}"))),
        })
    }
}

impl Change<'_> {
    /// Finds in one pass the statements of all the graphs that a request manages, where that is more than a few.
    pub(super) fn watch_graphs(&mut self, operations: &[Operation]) -> Result<()> {
        let mut graphs = Vec::new();
        for operation in operations {
            match operation {
                Operation::Transfer { from, to, .. } => graphs.extend([from, to].map(|name| name.clone().into())),
                Operation::Standard(Standard::Clear { graph, .. } | Standard::Drop { graph, .. }) => {
                    graphs.push(graph.clone())
                }
                Operation::Standard(Standard::Create { graph, .. }) => {
                    graphs.push(GraphTarget::NamedNode(graph.clone()))
                }
                Operation::Standard(_) => {}
            }
        }
        if graphs.len() <= FEW_GRAPHS {
            return Ok(());
        }
        for graph in graphs {
            if let GraphTarget::NamedNode(name) = graph {
                let id = self.admission.writer.intern(&Naming::default().term(&name))?;
                self.admission.watched.entry(id).or_default();
            }
        }
        for row in rows_with(&self.admission.sync()?, Column::Graph) {
            let row = row?;
            if let Some(ids) = self.admission.watched.get_mut(&row[Column::Graph]) {
                ids.push(row[Column::Id]);
            }
            self.limits.check()?;
        }
        Ok(())
    }

    /// Its statements, after all that the request has done so far.
    pub(super) fn rows_of(&mut self, graph: &GraphTarget) -> Result<Stream<Row>> {
        let view = self.admission.sync()?;
        let id =
            if let GraphTarget::NamedNode(name) = graph { view.find(&Naming::default().term(name))? } else { None };
        let Some((graph, ids)) = id.and_then(|id| Some((id, self.admission.watched.get_mut(&id)?))) else {
            return rows_in(&view, graph);
        };
        ids.sort_unstable();
        ids.dedup();
        let mut by_id = Scanner::new(view, Order::Id);
        let find = move |id: Id| by_id.find(&[id], |row| row[Column::Graph] == graph).transpose();
        Ok(Box::new(ids.clone().into_iter().filter_map(find)))
    }

    /// Whether it has statements.
    pub(super) fn has_graph(&mut self, graph: &GraphTarget) -> Result<bool> {
        self.rows_of(graph)?.next().transpose().map(|row| row.is_some())
    }

    pub(super) fn clear(&mut self, graph: &GraphTarget) -> Result<()> {
        for row in self.rows_of(graph)? {
            let row = row?;
            self.admission.remove(row[Column::Id]);
            self.admission.tally.deleted += 1;
            if let Some(ids) = self.admission.watched.get_mut(&row[Column::Graph]) {
                ids.clear();
            }
            self.limits.check()?;
        }
        self.admission.sync().map(drop)
    }

    pub(super) fn add_document(&mut self, graph: &GraphTarget, document: Document<'_>) -> Result<()> {
        let body = Limited(document.body, self.limits.clone());
        let mut loader = self.loader().reader(document.base, body).base(document.base)?;
        if let Some(format) = syntax_of(document.media_type) {
            loader = loader.format(format);
        }
        if let GraphTarget::NamedNode(name) = graph {
            loader = loader.graph(Naming::default().term(name));
        }
        loader.run_in(self.admission).map(|report| self.hints.extend(report.warnings))
    }
}
