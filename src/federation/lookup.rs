//! What the summaries say about a pattern. A source that has none may hold anything.

use std::sync::Arc;

use oxrdf::Term;

use super::query_graph::{Atom, SUMMARIZED, Var};
use super::summary::{Kinds, PredicateSummary, Summary, Values};
use crate::algebra::Slot;
use crate::model::Column;

/// The summaries of the sources, by their numbers.
pub(super) struct Summaries {
    pub all: Vec<Option<Arc<Summary>>>,
    pub trust_imported: bool,
}

impl Summaries {
    /// None if the source has no summary, and Some(None) if it lacks the pattern's predicate.
    fn entry(&self, source: usize, atom: &Atom) -> Option<Option<&PredicateSummary>> {
        self.all[source].as_ref().map(|summary| summary.predicate(atom.predicate()))
    }

    pub(super) fn has_predicate(&self, source: usize, atom: &Atom) -> bool {
        self.entry(source, atom).is_none_or(|entry| entry.is_some())
    }

    /// What may stand in one position of the pattern: the values listed, and the kinds hidden. None means anything.
    pub(super) fn values(&self, source: usize, atom: &Atom, position: Column) -> Option<(&Values, Kinds)> {
        const NOTHING: &Values = &Values::NONE;
        let summary = self.all[source].as_ref()?;
        let Some(entry) = summary.predicate(atom.predicate()) else { return Some((NOTHING, Kinds::default())) };
        let hidden = summary.hidden(self.trust_imported);
        Some(match position {
            Column::Subject => (&entry.subjects, hidden),
            Column::Predicate => (summary.predicate_names(), Kinds::default()),
            Column::Object => (&entry.objects, hidden),
            _ => (&entry.ids, hidden),
        })
    }

    fn may_hold(&self, source: usize, atom: &Atom, position: Column, term: &Term) -> bool {
        self.values(source, atom, position).is_none_or(|(values, hidden)| values.may_hold(term, hidden))
    }

    /// Whether the source has a prefix of the IRI in each of these positions. A literal narrows nothing.
    pub(super) fn has_iris(&self, source: usize, atom: &Atom, positions: &[Column]) -> bool {
        positions.iter().all(|position| {
            let iri = atom.term(*position).filter(|term| term.is_named_node());
            iri.is_none_or(|iri| self.may_hold(source, atom, *position, iri))
        })
    }

    /// Whether a match in the source can give the variable this value.
    pub(super) fn may_bind(&self, source: usize, atom: &Atom, variable: Var, term: &Term) -> bool {
        atom.positions(variable).all(|position| self.may_hold(source, atom, position, term))
    }

    /// False if the pattern has a triple term and the source has none there. It may not even know their syntax.
    pub(super) fn may_understand(&self, source: usize, atom: &Atom) -> bool {
        let has_triples = |(values, hidden): (&Values, Kinds)| values.kinds.triple_terms || hidden.triple_terms;
        !matches!(atom.pattern[Column::Object], Slot::Triple(_))
            || self.values(source, atom, Column::Object).is_none_or(has_triples)
    }

    pub(super) fn may_meet_conditions(&self, source: usize, atom: &Atom) -> bool {
        atom.conditions == Default::default()
            || self.entry(source, atom).is_none_or(|entry| entry.is_some_and(|e| e.ranges.may_meet(&atom.conditions)))
    }

    /// Whether a match may hold a blank node. An imported summary is not trusted on this: it would lose rows.
    pub(super) fn may_have_blanks(&self, source: usize, atom: &Atom) -> bool {
        self.all[source].as_ref().is_none_or(|summary| {
            let inside = |values: &Values| values.kinds.blank_nodes || values.kinds.triple_terms;
            let listed = summary.predicate(atom.predicate()).is_some_and(|e| inside(&e.subjects) || inside(&e.objects));
            listed || atom.graph().is_some() || summary.hidden(false).blank_nodes
        })
    }

    /// The number of matches in one source, and of the distinct values in each position.
    pub(super) fn estimate(&self, source: usize, atom: &Atom) -> (f64, [f64; 4]) {
        // With nothing to go by, a bound subject is taken to select most and a bound predicate least.
        const GUESSES: [f64; 4] = [1e-1, 1e-4, 1e-3, 1e-6];
        let bound = SUMMARIZED.into_iter().filter(|position| atom.is_bound(*position));
        let Some(entry) = self.entry(source, atom) else {
            let rows = bound.fold(1e6, |rows, position| rows * GUESSES[position as usize]).max(1.0);
            return (rows, [rows; 4]);
        };
        let Some(entry) = entry.filter(|entry| entry.triples > 0) else { return (0.0, [0.0; 4]) };
        let values = |position| self.values(source, atom, position).map(|(values, _)| values);
        let share = |position| match values(position).filter(|_| position != Column::Predicate) {
            Some(values) => values.estimate(atom.term(position), entry.triples) / entry.triples as f64,
            None => 1.0,
        };
        let rows = bound.fold(entry.triples as f64, |rows, position| rows * share(position)).max(1.0);
        let distinct = |position| match position {
            Column::Predicate if atom.predicate().is_some() => 1.0,
            _ => values(position).map_or(rows, |values| rows.min(values.distinct.max(1) as f64)),
        };
        (rows, SUMMARIZED.map(distinct))
    }
}
