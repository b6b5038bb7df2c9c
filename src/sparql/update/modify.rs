//! `DELETE` and `INSERT` with templates, and the steps that they share with the operations on data.

use std::iter::from_fn;

use oxrdf::{GraphName, Quad};
use spargebra::algebra::GraphPattern;
use spargebra::term::{GraphNamePattern, NamedNodePattern, TriplePattern};

use super::change::Change;
use super::delete::Deletion;
use super::failure::Computed;
use crate::error::{Error, Result, counted};
use crate::formats::import::Strictness;
use crate::formats::rdf_term::Naming;
use crate::sparql::context::Context;
use crate::sparql::limits::bytes_of;
use crate::sparql::rows::{Rows, projected};
use crate::sparql::template::{Filling, Variables};

pub(super) type Template = Vec<(TriplePattern, GraphNamePattern)>;

fn fill<'a>(template: &'a Template, filling: &mut Filling<'a>, quads: &mut Vec<Quad>) {
    quads.extend(
        template.iter().filter_map(|(triple, graph)| Some(filling.triple(triple)?.in_graph(filling.graph(graph)?))),
    );
}

impl Change<'_> {
    pub(super) fn insert(&mut self, quads: impl Iterator<Item = Result<Quad>>) -> Result<()> {
        let mut quads = quads.peekable();
        if quads.peek().is_none() {
            return Ok(());
        }
        // The terms may come from the database, which can hold invalid ones.
        let report = self.loader().strictness(Strictness::Lenient).add_quads(self.admission, quads)?;
        self.hints.extend(report.warnings);
        Ok(())
    }

    pub(super) fn take(&mut self, deletion: &mut Deletion, quad: &Quad) -> Result<()> {
        let is_found = deletion.take(quad)?;
        if !is_found && self.request.union && quad.graph_name == GraphName::DefaultGraph {
            self.hints.add(
                "outside GRAPH, a DELETE takes triples only from the default graph, although with the union graph its \
                 patterns match in all: put them in GRAPH ?g { }",
            );
        }
        self.limits.check()
    }

    /// Makes a deletion, and then inserts.
    pub(super) fn replace(&mut self, deletion: Deletion, inserted: Vec<Quad>) -> Result<()> {
        let outcome = deletion.apply(self.admission)?;
        self.retracted.extend(outcome.retracted);
        self.insert(outcome.loose.into_iter().chain(inserted).map(Ok))
    }

    /// Deletes and then inserts what the templates give for each solution.
    pub(super) fn modify(
        &mut self,
        delete: &Template,
        insert: &Template,
        context: Context,
        pattern: GraphPattern,
    ) -> Result<()> {
        let computed = if insert.is_empty() { Computed::default() } else { Computed::of(&pattern) };
        let mut variables = Variables::default();
        for (triple, graph) in delete.iter().chain(insert) {
            variables.note_triple(triple);
            if let GraphNamePattern::Variable(variable) = graph {
                variables.note(variable);
            }
        }
        for input in computed.inputs() {
            variables.note(input);
        }
        let view = context.view.clone();
        let mut rows = Rows::solutions(context, projected(pattern, variables.to_vec()))?;
        let mut fresh = self.fresh_blanks();
        let mut deletion = (!delete.is_empty()).then(|| Deletion::new(view, self.request.view)).transpose()?;
        let mut left_out: Option<(u64, String)> = None;
        let mut next = |deletion: Option<&Deletion>, deleted: &mut Vec<Quad>, inserted: &mut Vec<Quad>| {
            let Some(row) = rows.next()? else { return Ok(false) };
            let mut filling = Filling::new(&variables, &row, &mut fresh);
            fill(delete, &mut filling, deleted);
            fill(insert, &mut filling, inserted);
            for (triple, _) in insert {
                let Some(why) = computed.failure(triple, &filling) else { continue };
                if let (Some(deletion), NamedNodePattern::NamedNode(predicate)) = (deletion, &triple.predicate)
                    && deletion.is_field(&Naming::default().node_text(predicate.as_str()))?
                {
                    return Err(Error::input(format!("the new value of {predicate} cannot be worked out: {why}")));
                }
                left_out.get_or_insert((0, why)).0 += 1;
            }
            Ok(true)
        };
        let mut deleted = Vec::new();
        let mut inserted = Vec::new();
        if let Some(mut deletion) = deletion.take() {
            let (mut counted_up_to, mut bytes) = (0, 0);
            while next(Some(&deletion), &mut deleted, &mut inserted)? {
                for quad in deleted.drain(..) {
                    self.take(&mut deletion, &quad)?;
                }
                let new = &inserted[std::mem::replace(&mut counted_up_to, inserted.len())..];
                bytes += new.iter().map(|quad| 400 + bytes_of(&quad.object)).sum::<usize>();
                self.limits.check_memory(bytes + deletion.bytes())?;
            }
            self.replace(deletion, inserted)?;
        } else {
            // With nothing to delete first, the triples need not be held.
            self.insert(from_fn(|| {
                while inserted.is_empty() {
                    match next(None, &mut deleted, &mut inserted) {
                        Ok(true) => {}
                        Ok(false) => return None,
                        Err(error) => return Some(Err(error)),
                    }
                }
                inserted.pop().map(Ok)
            }))?;
        }
        if let Some((count, why)) = left_out {
            self.hints.add(format!("{} left out, because an expression failed: {why}", counted(count, "triple")));
        }
        Ok(())
    }
}
