//! The matches that have arrived, and what they leave possible for each variable.
//!
//! Joining here only narrows: a match goes when one of its values is in no match of a pattern that shares the
//! variable. That takes a hash set for each variable, never builds a product, and leaves the values to send in a bind
//! join. The solutions themselves are put together once, by the local engine, from the matches that are left.

use hashbrown::{HashMap, HashSet};
use oxrdf::Term;

use super::query_graph::{QueryGraph, Var};

/// A term, by its number in one query.
pub(super) type TermId = u32;
/// The values of a pattern's variables, in the order of [`Atom::variables`](super::query_graph::Atom::variables).
pub(super) type Match = Box<[TermId]>;

#[derive(Default)]
pub(super) struct Terms {
    list: Vec<Term>,
    ids: hashbrown::HashTable<TermId>,
    hasher: foldhash::fast::RandomState,
}

impl Terms {
    fn hash(&self, term: &Term) -> u64 {
        std::hash::BuildHasher::hash_one(&self.hasher, term)
    }

    fn find(&self, term: &Term) -> Option<TermId> {
        self.ids.find(self.hash(term), |id| self.get(*id) == term).copied()
    }

    pub(super) fn id(&mut self, term: &Term) -> TermId {
        self.find(term).unwrap_or_else(|| {
            let (id, hash) = (self.list.len() as TermId, self.hash(term));
            self.list.push(term.clone());
            self.ids
                .insert_unique(hash, id, |id| std::hash::BuildHasher::hash_one(&self.hasher, &self.list[*id as usize]));
            id
        })
    }

    pub(super) fn len(&self) -> usize {
        self.list.len()
    }

    pub(super) fn get(&self, id: TermId) -> &Term {
        &self.list[id as usize]
    }
}

/// For each variable that is narrowed so far, the values that it may still take.
pub(super) type Domains = HashMap<Var, HashSet<TermId>>;

/// One group's matches.
#[derive(Default)]
pub(super) struct Facts {
    pub domains: Domains,
    /// By pattern.
    pub matches: Vec<(usize, Vec<Match>)>,
    /// The group has no solution.
    pub is_empty: bool,
}

impl Facts {
    /// Returns whether that ruled out a value that was allowed before.
    fn restrict(&mut self, variable: Var, mut values: HashSet<TermId>) -> bool {
        let before = self.domains.get(&variable).map(|known| {
            values.retain(|value| known.contains(value));
            known.len()
        });
        self.is_empty |= values.is_empty();
        let narrowed = before.is_some_and(|before| values.len() < before);
        self.domains.insert(variable, values);
        narrowed
    }

    /// Allows a variable only these values.
    pub(super) fn allow(&mut self, query: &QueryGraph, variable: Var, values: HashSet<TermId>) {
        if self.restrict(variable, values) {
            self.reduce(query, (0..self.matches.len()).collect());
        }
    }

    /// Adds all the matches of a required pattern.
    pub(super) fn add(&mut self, query: &QueryGraph, atom: usize, mut matches: Vec<Match>) {
        matches.sort_unstable();
        matches.dedup();
        self.matches.push((atom, matches));
        self.reduce(query, vec![self.matches.len() - 1]);
    }

    /// Drops matches, starting with those of the `open` patterns, until no more go.
    fn reduce(&mut self, query: &QueryGraph, mut open: Vec<usize>) {
        // Around a cycle each round may drop only one match. Stopping early just leaves some to spare.
        for _ in 0..4 * self.matches.len() + 8 {
            let Some(at) = open.pop().filter(|_| !self.is_empty) else { return };
            let (atom, matches) = &mut self.matches[at];
            let variables = &query.atoms[*atom].variables;
            let domains: Vec<_> = variables.iter().map(|variable| self.domains.get(variable)).collect();
            matches.retain(|row| row.iter().zip(&domains).all(|(value, of)| of.is_none_or(|of| of.contains(value))));
            self.is_empty |= matches.is_empty();
            for (column, variable) in variables.iter().enumerate() {
                if self.restrict(*variable, self.matches[at].1.iter().map(|row| row[column]).collect()) {
                    let shares = |other: &usize| query.atoms[self.matches[*other].0].variables.contains(variable);
                    let others = (0..self.matches.len()).filter(|other| *other != at && !open.contains(other));
                    let others: Vec<_> = others.filter(shares).collect();
                    open.splice(..0, others);
                }
            }
        }
    }
}
