//! Whole graphs: for SPARQL's graph management, and for the server's graph store.
//!
//! A graph exists while it has statements. The default graph always does.

use std::io::{self, Read};
use std::sync::Arc;

use oxrdfio::RdfFormat;
use spargebra::algebra::GraphTarget;

use super::Change;
use crate::error::{Error, Result};
use crate::formats::import::LoadFormat;
use crate::formats::rdf_term::Naming;
use crate::model::Column;
use crate::sparql::context::Limits;
use crate::sparql::dataset::{Stream, keeping, rows, rows_with};
use crate::storage::{Id, Row, View};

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
    /// Whether it has statements.
    pub(super) fn has_graph(&mut self, graph: &GraphTarget) -> Result<bool> {
        rows_in(&self.admission.sync()?, graph)?.next().transpose().map(|row| row.is_some())
    }

    pub(super) fn clear(&mut self, graph: &GraphTarget) -> Result<()> {
        for row in rows_in(&self.admission.sync()?, graph)? {
            self.admission.remove(row?[Column::Id]);
            self.admission.tally.deleted += 1;
            self.limits.check()?;
        }
        self.admission.sync().map(drop)
    }

    /// Moves the statements of one graph, with their ids, to one that is empty.
    pub(super) fn rename(&mut self, from: &GraphTarget, to: &GraphTarget) -> Result<()> {
        let graph = match to {
            GraphTarget::NamedNode(name) => self.admission.writer.intern(&Naming::default().term(name))?,
            _ => Id::NONE,
        };
        for row in rows_in(&self.admission.sync()?, from)? {
            let mut row = row?;
            row[Column::Graph] = graph;
            self.admission.update(&row)?;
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
        loader.run_in(self.admission).map(drop)
    }
}
