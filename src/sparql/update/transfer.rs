//! `ADD`, `COPY` and `MOVE`, a row at a time, so that each statement arrives with all that is known of it.

use oxrdf::{GraphName, Quad};
use spargebra::algebra::GraphTarget;

use super::change::Change;
use crate::database::copies::REFERRING;
use crate::error::{Error, Result};
use crate::formats::rdf_term::Naming;
use crate::model::Column;
use crate::sparql::dataset::Dataset;
use crate::sparql::parse::Transfer;
use crate::storage::{Id, IdSet, Row, TermReader};

impl Change<'_> {
    pub(super) fn transfer(
        &mut self,
        kind: Transfer,
        silent: bool,
        from: &GraphTarget,
        to: &GraphTarget,
    ) -> Result<()> {
        if let GraphTarget::NamedNode(name) = from
            && !self.has_graph(from)?
        {
            let verb = ["ADD", "COPY", "MOVE"][kind as usize];
            let why = format!("there is no graph {name} to {verb}: a graph exists while it has statements");
            return if silent { Ok(()) } else { Err(Error::input(why)) };
        }
        if from == to {
            return Ok(());
        }
        if kind != Transfer::Add {
            self.clear(to)?;
        }
        let graph = match to {
            GraphTarget::NamedNode(name) => self.admission.writer.intern(&Naming::default().term(name))?,
            _ => Id::NONE,
        };
        if kind != Transfer::Move {
            let is_empty = kind == Transfer::Copy || !self.has_graph(to)?;
            self.link_copies(from, graph)?;
            return self.copy(from, to, graph, is_empty);
        }
        for row in self.rows_of(from)? {
            let mut row = row?;
            row[Column::Graph] = graph;
            self.admission.update(&row)?;
            self.limits.check()?;
        }
        self.admission.sync().map(drop)
    }

    /// Gives an id in the other graph to each reifier whose name is taken.
    fn link_copies(&mut self, from: &GraphTarget, graph: Id) -> Result<()> {
        let dataset = Dataset::new(self.admission.sync()?, self.request.view)?;
        let mut wanted = Vec::new();
        for row in self.rows_of(from)? {
            let row = row?;
            self.limits.check().and_then(|()| self.limits.check_memory(wanted.len() * 4 * size_of::<(Id, Id)>()))?;
            if !dataset.has_reifier(&row)? {
                continue;
            }
            let name = dataset.named(row)?[Column::Id];
            let is_taken = dataset.with_id(name)?.is_some_and(|owner| owner[Column::Graph] != graph);
            if is_taken && dataset.id_in(name, graph)? == name {
                wanted.push((graph, name));
            }
        }
        self.admission.link_copies(&wanted)
    }

    /// `is_empty` says that the other graph had no statements.
    fn copy(&mut self, from: &GraphTarget, to: &GraphTarget, graph: Id, is_empty: bool) -> Result<()> {
        let dataset = Dataset::new(self.admission.sync()?, self.request.view)?;
        let mut terms = TermReader::new(dataset.view.clone());
        let mut changed = IdSet::new();
        let mut merged: Vec<Quad> = Vec::new();
        for row in self.rows_of(from)? {
            let original = row?;
            self.limits.check()?;
            if dataset.is_link(&original) {
                continue;
            }
            let mut row = dataset.named(original)?;
            row[Column::Graph] = graph;
            for column in REFERRING.into_iter().chain([Column::Id]) {
                row[column] = dataset.id_in(row[column], graph)?;
            }
            let mut twins = Vec::new();
            if !is_empty {
                self.admission.earlier().by_subject.collect(row.triple(), &mut twins)?;
                twins.retain(|twin| twin[Column::Graph] == graph);
            }
            if !dataset.has_reifier(&original)? {
                self.copy_bare(row, &twins, &mut changed)?;
                continue;
            }
            match dataset.with_id(row[Column::Id])? {
                Some(known) if known == row => self.admission.tally.present += 1,
                // The graph has this reifier already, and gains what else is said of it.
                Some(_) => dataset.triples_of(original, |_| true, &mut terms, &mut merged)?,
                None => {
                    // A reifier and its triple are one statement.
                    if let [only] = &twins[..]
                        && !dataset.has_reifier(only)?
                        && changed.insert(only[Column::Id])
                    {
                        self.admission.remove(only[Column::Id]);
                        row.set_asserted(true);
                    }
                    self.admission.add(row)?;
                }
            }
        }
        self.admission.sync()?;
        let graph_name =
            if let GraphTarget::NamedNode(name) = to { name.clone().into() } else { GraphName::DefaultGraph };
        self.insert(merged.into_iter().map(|quad| Ok(Quad { graph_name: graph_name.clone(), ..quad })))
    }

    /// Asserts the triple of a statement that has no reifier. `twins` are the statements that the graph has of it.
    fn copy_bare(&mut self, mut row: Row, twins: &[Row], changed: &mut IdSet) -> Result<()> {
        if twins.is_empty() {
            row[Column::Id] = Id::NONE;
            return self.admission.add(row).map(drop);
        }
        if twins.iter().any(Row::is_asserted) {
            self.admission.tally.present += 1;
            return Ok(());
        }
        for mut twin in twins.iter().copied().filter(|twin| changed.insert(twin[Column::Id])) {
            twin.set_asserted(true);
            self.admission.update(&twin)?;
        }
        Ok(())
    }
}
