//! A triple on its way to the converter, with the part that it might play in a reification.
//!
//! A reader sees each triple alone. It files the triple under the node that would be the reifier, so that sorting
//! brings together all that is said of one reifier, wherever it stood in the files.

use crate::model::{Field, Id};

/// A reifier's triples sort in this order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Role {
    /// It plays none, and is a statement as it stands.
    #[default]
    Plain,
    /// `rdf:reifies`. The predicate and the object are those of the reified triple, and `value` is its subject.
    Reifies,
    Subject,
    Predicate,
    Object,
    /// `rdf:type rdf:Statement`
    Type,
    OwlSource,
    OwlProperty,
    OwlTarget,
    SingletonOf,
    /// A triple filed under its predicate, which is a singleton property. `value` is its subject.
    SingletonUse,
    /// Wikidata's `p:` triple, filed under its object. The object is its subject, and `value` the `wdt:` predicate.
    Claim,
    /// Wikidata's `ps:` triple. `value` is the `wdt:` predicate.
    ClaimValue,
    Deprecated,
    /// `rdf:type wikibase:BestRank`
    BestRank,
    Nested,
    /// In these five, `value` is the object as the field would hold it, if it fits.
    Confidence,
    ValidFrom,
    ValidTo,
    Time,
    Interval,
    /// The rest are hints, which stand beside the triples that they were drawn from.
    ///
    /// `value` is a second reifier, whose triple is this one.
    Reified,
    /// The time in `object` is known only as precisely as `value`, where it fills the field numbered `rank`.
    Coarse,
    /// A Wikidata value node's precision, in `object`.
    Precision,
    /// A Wikidata value node's time, in `value`.
    TimeValue,
    /// The statement in `object` has this value node for the field numbered `rank`.
    ValueUse,
}

impl Role {
    #[rustfmt::skip]
    const ALL: [Self; 26] = [
        Self::Plain, Self::Reifies, Self::Subject, Self::Predicate, Self::Object, Self::Type, Self::OwlSource,
        Self::OwlProperty, Self::OwlTarget, Self::SingletonOf, Self::SingletonUse, Self::Claim, Self::ClaimValue,
        Self::Deprecated, Self::BestRank, Self::Nested, Self::Confidence, Self::ValidFrom, Self::ValidTo, Self::Time,
        Self::Interval, Self::Reified, Self::Coarse, Self::Precision, Self::TimeValue, Self::ValueUse,
    ];

    pub(crate) fn of_field(field: Field) -> Self {
        Self::ALL[Self::Confidence as usize + field as usize]
    }

    pub(crate) fn is_field(self) -> bool {
        (Self::Confidence..=Self::Interval).contains(&self)
    }

    pub(crate) fn is_hint(self) -> bool {
        self >= Self::Reified
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Triple {
    /// What it is filed under.
    pub subject: Id,
    pub role: Role,
    /// Among the values for one field, the lowest is preferred. Where a role names the reified predicate, 1 says that
    /// this is meta-knowledge.
    pub rank: u64,
    pub graph: Id,
    pub value: Id,
    pub predicate: Id,
    pub object: Id,
}

impl Triple {
    pub(crate) const WIDTH: usize = 7;

    /// Its columns in a sorter.
    #[inline]
    pub(crate) fn to_ids(self) -> [Id; Self::WIDTH] {
        [self.subject, Id(self.role as u64), Id(self.rank), self.graph, self.value, self.predicate, self.object]
    }

    #[inline]
    pub(crate) fn of_ids([subject, role, rank, graph, value, predicate, object]: [Id; Self::WIDTH]) -> Self {
        let role = Role::ALL.get(role.0 as usize).copied().unwrap_or_default();
        Self { subject, role, rank: rank.0, graph, value, predicate, object }
    }

    /// Whether it says that its reifier's predicate is one of meta-knowledge.
    pub(crate) fn reifies_field(&self) -> bool {
        self.rank == 1 && matches!(self.role, Role::Reifies | Role::Predicate | Role::OwlProperty)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_role_is_found_by_its_number() {
        assert!(Role::ALL.iter().enumerate().all(|(number, role)| *role as usize == number));
        assert_eq!(Field::ALL.map(Role::of_field), [Role::Confidence, Role::ValidFrom, Role::ValidTo, Role::Time]);
    }
}
