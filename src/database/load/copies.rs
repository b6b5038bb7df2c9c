//! The pass that gives a reifier a [copy](crate::database::copies) in each further graph where it reifies a triple.

use super::parts::{Parts, PartsInOrder};
use super::reification_style::Reification;
use super::storing::Storing;
use crate::database::copies::Copies;
use crate::error::Result;
use crate::formats::import::{Role, Triple};
use crate::model::Column;
use crate::storage::{Id, Merge, Sorter};

impl Storing<'_> {
    /// Links the copies that the load's triples call for.
    pub(super) fn link_copies(&mut self, mut parts: PartsInOrder<'_>) -> Result<()> {
        let mut copies = Copies::new(&self.admission.earlier().view)?;
        let mut wanted = Vec::new();
        let mut group = Vec::new();
        while let Some([name, ..]) = parts.peek().copied() {
            group.clear();
            while let Some(next) = parts.next_if(|next| next[0] == name)? {
                group.extend(Some(Triple::of_ids(next)).filter(|triple| triple.role <= Role::ClaimValue));
            }
            group.dedup();
            group.sort_by_key(|triple| triple.graph);
            let reifications = group.chunk_by(|one, other| one.graph == other.graph).filter_map(Reification::of);
            let graphs: Vec<Id> = reifications.map(|found| found.key[3]).collect();
            self.step(0)?;
            let Some(first) = graphs.first() else { continue };
            let home = self.admission.earlier().with_id(name)?.map_or(*first, |stored| stored[Column::Graph]);
            // A file that has a statement in another graph and not in its own contradicts the database.
            if self.options.is_update || graphs.contains(&home) {
                let linked = copies.of(name)?;
                let others = graphs.into_iter().filter(|graph| *graph != home && !linked.contains_key(graph));
                wanted.extend(others.map(|graph| (graph, name)));
            }
        }
        self.admission.link_copies(&wanted)
    }

    /// The same triples, referring to their graph's copies.
    pub(super) fn with_copies(
        &mut self,
        mut plain: Merge<'_, 4>,
        mut parts: PartsInOrder<'_>,
    ) -> Result<(Sorter<4>, Parts)> {
        let mut copies = Copies::new(&self.admission.earlier().view)?;
        let directory = &self.options.spool_directory;
        let mut renamed = (Sorter::new(directory), Sorter::new(directory));
        while let Some([predicate, subject, object, graph]) = plain.next()? {
            self.sort(
                &mut renamed.0,
                &[predicate, copies.id_in(subject, graph)?, copies.id_in(object, graph)?, graph],
            )?;
            self.step(0)?;
        }
        while let Some(mut triple) = parts.next()?.map(Triple::of_ids) {
            let value = (triple.role == Role::Reifies).then_some(&mut triple.value);
            for id in [&mut triple.subject, &mut triple.object].into_iter().chain(value) {
                *id = copies.id_in(*id, triple.graph)?;
            }
            self.sort(&mut renamed.1, &triple.to_ids())?;
            self.step(0)?;
        }
        Ok(renamed)
    }
}
