//! One of the two CSV files that `neo4j-admin database import` reads: that of the nodes, or that of the relationships.
//!
//! ```text
//! id:ID,:LABEL,age:long        :START_ID,:END_ID,:TYPE,confidence:double
//! ann,Person,31                ann,acme,worksAt,0.8
//! ```
//!
//! No cell is guarded against a spreadsheet's formulas, since Neo4j would store the guard.

use std::io::{self, Write};

use super::cells::{Cells, Heading, Headings};
use super::schema::{Kind, Owner, Property, Schema};
use crate::formats::property_graph::{ARRAY_SEPARATOR, id_of};
use crate::model::{Statement, Term};

pub(super) struct Neo4jWriter<W> {
    out: W,
    headings: Headings,
    line: String,
}

/// Appends a cell and its comma. Whatever a reader might split or trim is put in quotes.
fn push(text: &str, line: &mut String) {
    if text.chars().all(|c| c.is_alphanumeric() || "_-.:/#[]".contains(c)) {
        line.extend([text, ","]);
    } else {
        line.extend(["\"", &text.replace('"', "\"\""), "\","]);
    }
}

impl<W: Write> Neo4jWriter<W> {
    pub(super) fn new(out: W, schema: &Schema, owner: Owner) -> io::Result<Self> {
        // An array cannot hold its own separator, so such a column has its lists in JSON.
        let properties = schema.columns(owner).map(|(name, contents)| {
            let is_array = contents.has_lists && !contents.has_separators;
            let kind = if contents.has_separators { Kind::String } else { contents.kind };
            Heading { name: name.to_owned(), kind, is_array }
        });
        let headings = Headings::new(owner, properties);
        let mut line = match owner {
            Owner::Edge => ":START_ID,:END_ID,:TYPE,".to_owned(),
            Owner::Node => {
                // Neo4j keeps a node's name only as a property, which must not be one that the nodes have already.
                let mut name = "id".to_owned();
                while headings.all.iter().any(|heading| heading.name == name) {
                    name.insert_str(0, "elkg_");
                }
                name + ":ID,:LABEL,"
            }
        };
        // The type is always there, since Neo4j would take the end of an IRI for it.
        for Heading { name, kind, is_array } in &headings.all {
            push(&format!("{name}:{}{}", kind.name(), if *is_array { "[]" } else { "" }), &mut line);
        }
        let mut writer = Self { out, headings, line };
        writer.end_line().map(|()| writer)
    }

    fn end_line(&mut self) -> io::Result<()> {
        self.line.pop();
        self.line.push('\n');
        self.out.write_all(self.line.as_bytes()).map(|()| self.line.clear())
    }

    fn end_row(&mut self, cells: Cells<'_>) -> io::Result<()> {
        let mut texts = cells.texts.into_iter().peekable();
        for column in 0..self.headings.all.len() {
            push(&texts.next_if(|(at, _)| *at == column).unwrap_or_default().1, &mut self.line);
        }
        self.end_line()
    }

    pub(super) fn node(&mut self, node: &Term, properties: &[Property]) -> io::Result<()> {
        let cells = self.headings.of_node(node, properties);
        push(&id_of(node), &mut self.line);
        push(&cells.labels.join(ARRAY_SEPARATOR.encode_utf8(&mut [0; 4])), &mut self.line);
        self.end_row(cells)
    }

    pub(super) fn edge(&mut self, edge: &Statement, qualifiers: &[Property]) -> io::Result<()> {
        for term in [&edge.subject, &edge.object, &edge.predicate] {
            push(&id_of(term), &mut self.line);
        }
        self.end_row(self.headings.of_edge(edge, qualifiers))
    }

    pub(super) fn finish(self) -> W {
        self.out
    }
}
