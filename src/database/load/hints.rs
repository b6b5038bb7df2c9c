//! The pass that carries what one node says over to the reifier that it concerns.
//!
//! Three things are said elsewhere: that a second reifier is about a reifier's confidence or time, which triple uses a
//! singleton property, and how precise one of Wikidata's times is.

use std::path::Path;

use super::parts::{Parts, PartsInOrder, read_group};
use super::reification_style::Reification;
use super::storing::Storing;
use crate::error::Result;
use crate::formats::import::{Role, Triple};
use crate::model::wikibase::coarsen;
use crate::storage::{Id, Merge, Sorter, TermSet};

pub(super) struct Hints {
    pub found: Parts,
    /// The predicates whose plain triples are among the hints.
    pub singletons: TermSet,
}

/// A value node's time, as it is given and as precisely as it is known.
fn time_value(group: &[Triple]) -> Option<(Id, Id)> {
    let find = |role: Role| group.iter().find(|triple| triple.role == role);
    let (precision, exact) = (find(Role::Precision)?.object.as_integer()?, find(Role::TimeValue)?.value);
    Some((exact, Id::time(coarsen(exact.as_time()?, precision)?)?))
}

impl Hints {
    pub(super) fn new(directory: &Path) -> Self {
        Self { found: Sorter::new(directory), singletons: TermSet::default() }
    }

    pub(super) fn draw(
        &mut self,
        storing: &mut Storing<'_>,
        mut parts: PartsInOrder<'_>,
        mut plain: Merge<'_, 4>,
    ) -> Result<()> {
        let mut group = Vec::new();
        while let Some([subject, ..]) = parts.peek().copied() {
            group.clear();
            read_group(&mut parts, subject, &mut group)?;
            if group.iter().any(Triple::reifies_field)
                && let Some(reification) = Reification::of(&group)
            {
                let [predicate, about, object, graph] = reification.key;
                let hint =
                    Triple { subject: about, role: Role::Reified, rank: 0, graph, value: subject, predicate, object };
                storing.sort(&mut self.found, &hint.to_ids())?;
            }
            if group.iter().any(|triple| triple.role == Role::SingletonOf) {
                self.singletons.insert(subject);
                // Both are in the order of this id.
                while let Some([predicate, value, object, graph]) = plain.next_if(|triple| triple[0] <= subject)? {
                    let used = Triple { subject, role: Role::SingletonUse, rank: 0, graph, value, predicate, object };
                    if predicate == subject {
                        storing.sort(&mut self.found, &used.to_ids())?;
                    }
                }
            }
            let time = time_value(&group);
            while !group.is_empty() {
                for (used, (object, value)) in
                    group.iter().filter(|triple| triple.role == Role::ValueUse).zip(time.iter().cycle())
                {
                    let hint =
                        Triple { subject: used.object, role: Role::Coarse, value: *value, object: *object, ..*used };
                    storing.sort(&mut self.found, &hint.to_ids())?;
                }
                group.clear();
                read_group(&mut parts, subject, &mut group)?;
            }
            storing.step(0)?;
        }
        Ok(())
    }
}
