//! A summary says what a source may hold, in far less space than the data.
//!
//! It may claim too much, which costs a request. It never claims too little, which would lose an answer.

mod costfed;
mod database;
pub(super) mod endpoint;
pub(super) mod prefixes;
mod ranges;
mod values;

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::error::{Diagnostic, Error, IoContext, Result};
use crate::limits::MIB;
use crate::model::vocab::rdf;
use prefixes::Prefix;
pub(super) use ranges::Ranges;
pub(super) use values::{Kinds, Tally, Values};

pub(crate) const DEFAULT_BRANCHING: usize = 4;
const FORMAT: u32 = 1;
const FILE_BYTES: usize = 1024 * MIB;

/// What is known of one source's data: for each predicate its counts, the prefixes of its subjects and objects, its
/// most frequent values and, in an elkg source, its ranges of confidence and time.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Summary {
    format: u32,
    pub(super) source: String,
    /// None where it was imported from CostFed, whose files say nothing of blank nodes or IRIs without an authority.
    pub(super) branching: Option<usize>,
    /// The prefixes that an elkg source remembers.
    pub(super) namespaces: Vec<(String, String)>,
    pub(super) predicates: BTreeMap<String, PredicateSummary>,
    /// All predicates as one, and their own IRIs.
    #[serde(skip)]
    overall: OnceLock<(PredicateSummary, Values)>,
}

/// The part of a [`Summary`] that describes one predicate.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct PredicateSummary {
    pub(super) triples: u64,
    pub(super) subjects: Values,
    pub(super) objects: Values,
    /// The ids of its statements, in an elkg source.
    pub(super) ids: Values,
    pub(super) ranges: Ranges,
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

    fn united<'a>(parts: impl Iterator<Item = &'a Self> + Clone) -> Self {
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
fn object_branching(predicate: &str, branching: usize) -> Option<usize> {
    (predicate != rdf::TYPE).then_some(branching)
}

impl Summary {
    fn new(branching: Option<usize>, predicates: BTreeMap<String, PredicateSummary>) -> Self {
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

    /// Writes it as one line of JSON, which [`Summary::read_all`] reads back.
    pub fn write(&self, mut out: impl Write) -> Result<()> {
        let written = serde_json::to_writer(&mut out, self).map_err(Into::into).and_then(|()| writeln!(out));
        written.doing(|| "cannot write the summary".into())
    }

    /// Reads the summaries in a file of CostFed's, or those that [`Summary::write`] wrote. `name` is for messages.
    pub fn read_all(name: &str, file: impl Read) -> Result<Vec<Self>> {
        let mut bytes = Vec::new();
        file.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes).doing(|| format!("cannot read {name}"))?;
        if bytes.len() > FILE_BYTES {
            return Err(Error::Limit(format!("{name}: a file of summaries is at most {} MiB", FILE_BYTES / MIB)));
        }
        let summaries = match super::decode(&bytes) {
            // CostFed itself writes bytes that are not UTF-8.
            (text, _) if !text.trim_start().starts_with('{') => costfed::read(&text),
            (text, damage) => damage.map_or_else(|| Self::from_json(&text), Err),
        };
        match summaries {
            Ok(summaries) if summaries.is_empty() => Err(Diagnostic::new("it holds no summary").in_file(name).into()),
            read => read.map_err(|fault| fault.in_file(name).into()),
        }
    }

    pub(super) fn from_json(text: &str) -> Result<Vec<Self>, Diagnostic> {
        let read = |found: serde_json::Result<Self>| {
            let mut summary = found.map_err(|error| Diagnostic::new(format!("this is not a summary: {error}")))?;
            if summary.format != FORMAT {
                return Err(Diagnostic::new(format!("the summary has format {}: upgrade elkg", summary.format)));
            }
            // Look-ups rely on the order, which is not to be taken on trust.
            for PredicateSummary { subjects, objects, ids, .. } in summary.predicates.values_mut() {
                [subjects, objects, ids].into_iter().for_each(|values| prefixes::tidy_counted(&mut values.prefixes));
            }
            Ok(summary)
        };
        serde_json::Deserializer::from_str(text).into_iter().map(read).collect()
    }

    fn overall(&self) -> &(PredicateSummary, Values) {
        self.overall.get_or_init(|| {
            let prefixes = self.predicates.iter().map(|(iri, part)| Prefix::whole(iri.clone(), part.triples)).collect();
            let names = Values { distinct: self.predicates.len() as u64, prefixes, ..Values::default() };
            (PredicateSummary::united(self.predicates.values()), names)
        })
    }

    /// One predicate, or with None all of them as one.
    pub(super) fn predicate(&self, iri: Option<&str>) -> Option<&PredicateSummary> {
        match iri {
            Some(iri) => self.predicates.get(iri),
            None => Some(&self.overall().0),
        }
    }

    /// What stands in the position of the predicate.
    pub(super) fn predicate_names(&self) -> &Values {
        &self.overall().1
    }

    /// What any subject or object may be without the summary showing it.
    pub(super) fn hidden(&self, trust_imported: bool) -> Kinds {
        let hides = self.branching.is_none() && !trust_imported;
        Kinds { literals: false, blank_nodes: hides, triple_terms: hides, unlisted_iris: hides }
    }
}
