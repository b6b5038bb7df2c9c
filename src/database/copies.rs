//! Makes and renames the [copies](crate::engine::copies) of a reifier that is in several graphs.

use hashbrown::HashMap;

use super::admission::Admission;
pub(crate) use crate::engine::copies::{Copies, REFERRING};
use crate::error::Result;
use crate::model::Column;
use crate::model::vocab::elkg;
use crate::storage::{Id, IdMap, IdSet, Order, Row, Scanner};

/// For a graph and an id in it, the id that is to take its place there.
pub(crate) type Renaming = HashMap<(Id, Id), Id>;

impl Admission {
    /// Gives each reifier an id for its copy in a graph, to which what that graph says of it then refers.
    pub(crate) fn link_copies(&mut self, wanted: &[(Id, Id)]) -> Result<()> {
        if wanted.is_empty() {
            return Ok(());
        }
        let predicate = self.writer.intern(&elkg::COPY_OF.into())?;
        let mut renaming = Renaming::new();
        for (graph, name) in wanted {
            let copy = self.writer.new_statement_id()?;
            let mut link = Row::of_triple(predicate, copy, *name);
            link[Column::Graph] = *graph;
            link.set_asserted(false);
            self.add(link)?;
            renaming.insert((*graph, *name), copy);
        }
        self.rename(&renaming)
    }

    /// Changes the ids that earlier statements refer to, and syncs.
    pub(crate) fn rename(&mut self, renaming: &Renaming) -> Result<()> {
        let view = self.earlier().view.clone();
        let link = Copies::predicate(&view)?;
        let mut referring = IdMap::new();
        let mut note = |row: Row| {
            let is_link = link == Some(row[Column::Predicate]) && !row.is_asserted();
            if !is_link && REFERRING.iter().any(|column| renaming.contains_key(&(row[Column::Graph], row[*column]))) {
                referring.insert(row[Column::Id], row);
            }
            Ok(true)
        };
        let mut ids = Vec::from_iter(renaming.keys().map(|(_, id)| *id).collect::<IdSet>());
        ids.sort_unstable();
        let mut predicates = Vec::new();
        for (index, order) in [(Order::SubjectPredicates, Order::Subject), (Order::ObjectPredicates, Order::Object)] {
            let [mut index, mut rows] = [index, order].map(|order| Scanner::new(view.clone(), order));
            for id in &ids {
                index.predicates_of(*id, &mut predicates)?;
                for predicate in &predicates {
                    rows.visit(&[*predicate, *id], &mut note)?;
                }
            }
        }
        // No index has the nested links.
        for predicate in if ids.is_empty() { Vec::new() } else { view.predicates_with(Column::Nested)? } {
            self.earlier().by_subject.visit(&[predicate], &mut note)?;
        }
        for mut row in referring.into_values() {
            for column in REFERRING {
                row[column] = renaming.get(&(row[Column::Graph], row[column])).copied().unwrap_or(row[column]);
            }
            self.update(&row)?;
        }
        self.sync().map(drop)
    }
}
