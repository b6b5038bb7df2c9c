//! Sorts the statements into the nodes, edges and properties of a property graph.
//!
//! ```text
//! age(ann, 31)                  a property of the node ann
//! worksAt[0.8](ann, acme, U1)   an edge
//! source(U1, doc7)              a property of that edge
//! age[0.6](bo, 40)              an edge to a node that stands for 40, since a property has no confidence
//! ```
//!
//! A statement is *folded* into a property only if it has nothing but its triple. Every other is an edge, so none is
//! lost. The statements that may fold are sorted by subject, in temporary files where they are many, and the rest of
//! what is remembered takes a few bits for each statement.

use std::io::Write;
use std::sync::Arc;

use super::prescan::Prescan;
use crate::error::Result;
use crate::formats::export::{ExportFormat, GraphWriter, Owner, Property, Schema};
use crate::limits::{Cancel, MIB};
use crate::model::{Column, Statement};
use crate::storage::{Id, Order, Row, Scanner, Sorted, Sorter, TermReader, TermSet, View};

/// What a sort keeps in memory. It is small beside the cache, and makes few enough stretches of a billion statements.
const SORT_BYTES: usize = 32 * MIB;

/// The columns of a statement that may fold, in the order that they are sorted by.
const CANDIDATE: [Column; 5] = [Column::Subject, Column::Predicate, Column::Object, Column::Id, Column::Graph];

pub(super) struct PropertyGraph<'a> {
    pub view: &'a Arc<View>,
    pub prescan: Prescan,
    pub all_ids: bool,
    pub merge_graphs: bool,
    pub cancel: &'a Cancel,
}

/// Which statements become properties.
struct Folding {
    /// The ids of all statements. A subject that is among them is an edge.
    statements: TermSet,
    candidates: Sorted<5>,
    /// The ids of the candidates that fold.
    folded: TermSet,
    schema: Schema,
}

fn push<const WIDTH: usize>(sorter: &mut Sorter<WIDTH>, values: [Id; WIDTH]) -> Result<()> {
    sorter.rows.push(&values);
    if sorter.bytes() > SORT_BYTES { sorter.spill() } else { Ok(()) }
}

fn owner_of(subject: Id, statements: &TermSet) -> Owner {
    if statements.contains(subject) { Owner::Edge } else { Owner::Node }
}

impl PropertyGraph<'_> {
    /// Returns the number of statements that the file holds.
    pub(super) fn write(&self, out: impl Write, format: ExportFormat) -> Result<u64> {
        let folding = self.fold()?;
        let mut writer = GraphWriter::new(out, format, &folding.schema)?;
        let mut count = 0;
        if writer.holds(Owner::Node) {
            count += self.write_nodes(&folding, &mut writer)?;
        }
        if writer.holds(Owner::Edge) {
            count += self.write_edges(&folding, &mut writer)?;
        }
        writer.finish().map(|()| count)
    }

    /// A statement as it is exported.
    fn exported(&self, mut row: Row) -> Row {
        if self.merge_graphs {
            row[Column::Graph] = Id::NONE;
        }
        row
    }

    fn scan(&self, mut visit: impl FnMut(Row) -> Result<()>) -> Result<()> {
        Scanner::new(self.view.clone(), Order::Id).read_once().visit(&[], |row| {
            visit(self.exported(row))?;
            self.cancel.check().map(|()| true)
        })
    }

    fn find(&self, scanner: &mut Scanner, id: Id) -> Result<Option<Row>> {
        Ok(scanner.find(&[id], |_| true)?.map(|row| self.exported(row)))
    }

    fn candidates(&self) -> Result<(TermSet, Sorted<5>)> {
        let mut statements = TermSet::default();
        let mut sorter = Sorter::new(&std::env::temp_dir());
        self.scan(|row| {
            statements.insert(row[Column::Id]);
            if self.all_ids || self.prescan.needs_id(&row) {
                return Ok(());
            }
            push(&mut sorter, CANDIDATE.map(|column| row[column]))
        })?;
        Ok((statements, sorter.finish(SORT_BYTES)?))
    }

    fn fold(&self) -> Result<Folding> {
        let (statements, candidates) = self.candidates()?;
        let mut folded = TermSet::default();
        let mut schema = Schema::default();
        let mut terms = TermReader::new(self.view.clone());
        let mut by_id = Scanner::new(self.view.clone(), Order::Id);
        let mut rows = candidates.read()?;
        while let Some(&[subject, predicate, ..]) = rows.peek() {
            let owner = owner_of(subject, &statements);
            // A load puts a property in the graph of its owner, which for a node is the default one.
            let owner_graph = match owner {
                Owner::Edge => self.find(&mut by_id, subject)?.map(|edge| edge[Column::Graph]),
                Owner::Node => Schema::can_own(&terms.term(subject)?).then_some(Id::NONE),
            };
            let name = terms.term(predicate)?;
            let mut gathering = name.text().and_then(|name| schema.gather(owner, name, &self.view.prefixes));
            while let Some([_, _, object, id, graph]) = rows.next_if(|row| row[..2] == [subject, predicate])? {
                self.cancel.check()?;
                let Some(gathering) = gathering.as_mut().filter(|_| owner_graph == Some(graph)) else { continue };
                if gathering.take(&terms.term(object)?) {
                    folded.insert(id);
                }
            }
        }
        drop(rows);
        Ok(Folding { statements, candidates, folded, schema })
    }

    /// Hands over each node, or each edge, that has properties. Returns the number of statements in them.
    fn visit_properties(
        &self,
        folding: &Folding,
        wanted: Owner,
        mut visit: impl FnMut(Id, &[Property]) -> Result<()>,
    ) -> Result<u64> {
        let mut terms = TermReader::new(self.view.clone());
        let mut rows = folding.candidates.read()?;
        let mut count = 0;
        while let Some(&[subject, ..]) = rows.peek() {
            let is_wanted = owner_of(subject, &folding.statements) == wanted;
            let mut properties: Vec<Property> = Vec::new();
            let mut last_predicate = Id::NONE;
            while let Some([_, predicate, object, id, _]) = rows.next_if(|row| row[0] == subject)? {
                self.cancel.check()?;
                if !is_wanted || !folding.folded.contains(id) {
                    continue;
                }
                let value = terms.term(object)?;
                let is_same = std::mem::replace(&mut last_predicate, predicate) == predicate;
                match properties.last_mut().filter(|_| is_same) {
                    Some(property) => property.values.push(value),
                    None => {
                        let name = terms.term(predicate)?.text().unwrap_or_default().to_owned();
                        properties.push(Property { name, values: vec![value] });
                    }
                }
                count += 1;
            }
            if !properties.is_empty() {
                visit(subject, &properties)?;
            }
        }
        Ok(count)
    }

    /// Writes the nodes that have properties, and then the other ends of edges, each once.
    fn write_nodes(&self, folding: &Folding, writer: &mut GraphWriter<impl Write>) -> Result<u64> {
        let mut terms = TermReader::new(self.view.clone());
        let mut seen = TermSet::default();
        let count = self.visit_properties(folding, Owner::Node, |node, properties| {
            seen.insert(node);
            writer.node(&terms.term(node)?, properties)
        })?;
        let mut ends = Sorter::new(&std::env::temp_dir());
        self.scan(|row| {
            for end in [row[Column::Subject], row[Column::Object]] {
                // A number or a time is its own id, and those lie too far apart for a set of bits.
                let is_new = |seen: &mut TermSet| if end.is_term() { seen.insert(end) } else { !seen.contains(end) };
                if !folding.folded.contains(row[Column::Id]) && is_new(&mut seen) {
                    push(&mut ends, [end])?;
                }
            }
            Ok(())
        })?;
        let ends = ends.finish(SORT_BYTES)?;
        let mut ends = ends.read()?;
        while let Some([end]) = ends.next()? {
            while ends.next_if(|next| *next == [end])?.is_some() {}
            self.cancel.check()?;
            writer.node(&terms.term(end)?, &[])?;
        }
        Ok(count)
    }

    fn statement(&self, mut row: Row, terms: &mut TermReader) -> Result<Statement> {
        if !self.all_ids && !self.prescan.needs_id(&row) {
            row[Column::Id] = Id::NONE;
        }
        terms.statement(&row)
    }

    /// Writes the edges that have qualifiers, and then the others.
    fn write_edges(&self, folding: &Folding, writer: &mut GraphWriter<impl Write>) -> Result<u64> {
        let mut terms = TermReader::new(self.view.clone());
        let mut by_id = Scanner::new(self.view.clone(), Order::Id);
        let mut written = TermSet::default();
        let mut count = self.visit_properties(folding, Owner::Edge, |id, qualifiers| {
            written.insert(id);
            let Some(row) = self.find(&mut by_id, id)? else { return Ok(()) };
            writer.edge(&self.statement(row, &mut terms)?, qualifiers)
        })?;
        self.scan(|row| {
            let id = row[Column::Id];
            if folding.folded.contains(id) {
                return Ok(());
            }
            count += 1;
            if written.contains(id) { Ok(()) } else { writer.edge(&self.statement(row, &mut terms)?, &[]) }
        })?;
        Ok(count)
    }
}
