//! Recognises the ways in which RDF says which triple a node stands for.

use crate::formats::import::{Role, Triple};
use crate::model::Ties;
use crate::storage::Id;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Style {
    Reifier,
    Classic,
    Owl,
    Singleton,
    Wikidata,
}

impl Style {
    pub(super) const ALL: [Self; 5] = [Self::Reifier, Self::Classic, Self::Owl, Self::Singleton, Self::Wikidata];

    pub(super) fn noun(self) -> &'static str {
        ["reifier", "classic reification", "OWL axiom annotation", "singleton property use", "Wikidata statement node"]
            [self as usize]
    }

    pub(super) fn of(ties: &Ties) -> Self {
        match ties {
            Ties::Reifier => Self::Reifier,
            Ties::Classic | Ties::Untyped => Self::Classic,
            Ties::Owl => Self::Owl,
            Ties::Singleton(_) => Self::Singleton,
            Ties::Wikidata => Self::Wikidata,
        }
    }

    /// Whether a triple of this role says nothing that the converted statement does not.
    pub(super) fn absorbs(self, role: Role) -> bool {
        match self {
            Self::Reifier => role == Role::Reifies,
            Self::Classic => matches!(role, Role::Subject | Role::Predicate | Role::Object | Role::Type),
            Self::Owl => matches!(role, Role::OwlSource | Role::OwlProperty | Role::OwlTarget),
            Self::Singleton => matches!(role, Role::SingletonOf | Role::SingletonUse),
            Self::Wikidata => matches!(role, Role::Claim | Role::ClaimValue),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Reification {
    pub style: Style,
    /// Predicate, subject, object and graph.
    pub key: [Id; 4],
    /// The predicate of the triple that gives a classic reification its type, or a singleton property its general one.
    pub mark: Id,
}

impl Reification {
    /// The first complete reification among one node's triples that names exactly one triple within its graph.
    #[inline]
    pub(super) fn of(group: &[Triple]) -> Option<Self> {
        // A node that reifies in many graphs is tried in the first few.
        group.iter().take(16).find_map(|first| {
            let only = |role: Role| {
                let mut found = group.iter().filter(|triple| triple.role == role && triple.graph == first.graph);
                found.next().filter(|_| found.next().is_none())
            };
            let objects = |[predicate, subject, object]: [Role; 3]| {
                Some([only(predicate)?.object, only(subject)?.object, only(object)?.object])
            };
            let (style, [predicate, subject, object]) = match first.role {
                Role::Reifies => {
                    (Style::Reifier, only(Role::Reifies).map(|only| [only.predicate, only.value, only.object])?)
                }
                Role::Subject => (Style::Classic, objects([Role::Predicate, Role::Subject, Role::Object])?),
                Role::OwlSource => (Style::Owl, objects([Role::OwlProperty, Role::OwlSource, Role::OwlTarget])?),
                Role::SingletonOf => {
                    let (general, used) = (only(Role::SingletonOf)?, only(Role::SingletonUse)?);
                    (Style::Singleton, [general.object, used.value, used.object])
                }
                Role::Claim => {
                    let (claim, value) = (only(Role::Claim)?, only(Role::ClaimValue)?);
                    (
                        Style::Wikidata,
                        (claim.value == value.value).then_some([claim.value, claim.object, value.object])?,
                    )
                }
                _ => return None,
            };
            let mark = match style {
                Style::Classic => only(Role::Type).map_or(Id::NONE, |typing| typing.predicate),
                Style::Singleton => first.predicate,
                _ => Id::NONE,
            };
            Some(Self { style, key: [predicate, subject, object, first.graph], mark })
        })
    }
}
