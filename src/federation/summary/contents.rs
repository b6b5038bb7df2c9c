//! What a summary holds, and how it is looked up.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::prefixes::Prefix;
use super::ranges::Ranges;
use super::values::{Kinds, Values};
use crate::model::vocab::rdf;

pub(crate) const DEFAULT_BRANCHING: usize = 4;
pub(super) const FORMAT: u32 = 1;

/// What is known of one source's data: for each predicate its counts, the prefixes of its subjects and objects, its
/// most frequent values and, in an elkg source, its ranges of confidence and time.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Summary {
    pub(super) format: u32,
    pub(in crate::federation) source: String,
    /// None where it was imported from CostFed, whose files say nothing of blank nodes or IRIs without an authority.
    pub(in crate::federation) branching: Option<usize>,
    /// The prefixes that an elkg source remembers.
    pub(in crate::federation) namespaces: Vec<(String, String)>,
    pub(in crate::federation) predicates: BTreeMap<String, PredicateSummary>,
    /// All predicates as one, and their own IRIs.
    #[serde(skip)]
    pub(super) overall: OnceLock<(PredicateSummary, Values)>,
}

/// The part of a [`Summary`] that describes one predicate.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct PredicateSummary {
    pub(in crate::federation) triples: u64,
    pub(in crate::federation) subjects: Values,
    pub(in crate::federation) objects: Values,
    /// The ids of its statements, in an elkg source.
    pub(in crate::federation) ids: Values,
    pub(in crate::federation) ranges: Ranges,
}

impl PredicateSummary {
    /// The number of its triples. In an elkg source, that of its statements.
    pub fn triples(&self) -> u64 {
        self.triples
    }

    /// The number of its distinct subjects.
    pub fn subjects(&self) -> u64 {
        self.subjects.distinct
    }

    /// The number of its distinct objects.
    pub fn objects(&self) -> u64 {
        self.objects.distinct
    }

    /// The least and the greatest confidence of its statements, if any has one.
    pub fn confidence(&self) -> Option<(f64, f64)> {
        self.ranges.confidence
    }

    pub(super) fn united<'a>(parts: impl Iterator<Item = &'a Self> + Clone) -> Self {
        Self {
            triples: parts.clone().fold(0, |sum, part| sum.saturating_add(part.triples)),
            subjects: Values::united(parts.clone().map(|part| &part.subjects)),
            objects: Values::united(parts.clone().map(|part| &part.objects)),
            ids: Values::united(parts.clone().map(|part| &part.ids)),
            ranges: parts.fold(Ranges::default(), |all, part| all.union(part.ranges)),
        }
    }
}

/// The limit on branching for a predicate's objects. Every class is listed.
pub(super) fn object_branching(predicate: &str, branching: usize) -> Option<usize> {
    (predicate != rdf::TYPE).then_some(branching)
}

impl Summary {
    pub(super) fn new(branching: Option<usize>, predicates: BTreeMap<String, PredicateSummary>) -> Self {
        let (source, namespaces, overall) = Default::default();
        Self { format: FORMAT, source, branching, namespaces, predicates, overall }
    }

    /// The URL or the directory of the source that it describes.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The predicates by their IRIs, in order.
    // Only for the listing of `elkg summarize`, and no promise: what a summary holds may change.
    #[doc(hidden)]
    pub fn predicates(&self) -> impl Iterator<Item = (&str, &PredicateSummary)> {
        self.predicates.iter().map(|(iri, predicate)| (iri.as_str(), predicate))
    }

    fn overall(&self) -> &(PredicateSummary, Values) {
        self.overall.get_or_init(|| {
            let prefixes = self.predicates.iter().map(|(iri, part)| Prefix::whole(iri.clone(), part.triples)).collect();
            let names = Values { distinct: self.predicates.len() as u64, prefixes, ..Values::default() };
            (PredicateSummary::united(self.predicates.values()), names)
        })
    }

    /// One predicate, or with None all of them as one.
    pub(in crate::federation) fn predicate(&self, iri: Option<&str>) -> Option<&PredicateSummary> {
        match iri {
            Some(iri) => self.predicates.get(iri),
            None => Some(&self.overall().0),
        }
    }

    /// What stands in the position of the predicate.
    pub(in crate::federation) fn predicate_names(&self) -> &Values {
        &self.overall().1
    }

    /// What any subject or object may be without the summary showing it.
    pub(in crate::federation) fn hidden(&self, trust_imported: bool) -> Kinds {
        let hides = self.branching.is_none() && !trust_imported;
        Kinds { literals: false, blank_nodes: hides, triple_terms: hides, unlisted_iris: hides }
    }
}
