//! What stands in one position of one predicate: its subjects, say.

use oxrdf::Term;
use serde::{Deserialize, Serialize};

use super::prefixes::{self, Prefix, Stem, authority_start};

/// How many values keep their exact count.
const FREQUENT: usize = 16;
/// A longer text is unlikely to stand in a query.
const LONGEST_FREQUENT: usize = 256;

/// The terms that no prefix describes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Kinds {
    pub literals: bool,
    pub blank_nodes: bool,
    pub triple_terms: bool,
    /// IRIs without an authority, which CostFed's own summaries leave out.
    pub unlisted_iris: bool,
}

impl Kinds {
    const NONE: Self = Self { literals: false, blank_nodes: false, triple_terms: false, unlisted_iris: false };

    pub(crate) fn combine(self, other: Self, how: impl Fn(bool, bool) -> bool) -> Self {
        Self {
            literals: how(self.literals, other.literals),
            blank_nodes: how(self.blank_nodes, other.blank_nodes),
            triple_terms: how(self.triple_terms, other.triple_terms),
            unlisted_iris: how(self.unlisted_iris, other.unlisted_iris),
        }
    }

    /// Whether IRIs under `stem` may be there although no prefix says so.
    pub(crate) fn hides(self, stem: &impl Stem) -> bool {
        self.unlisted_iris && authority_start(stem.text()).is_none()
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Values {
    pub distinct: u64,
    /// Tidy.
    pub prefixes: Vec<Prefix>,
    pub kinds: Kinds,
    /// Terms as N-Triples spells them, with their numbers of triples.
    pub frequent: Vec<(String, u64)>,
}

impl Values {
    pub(crate) const NONE: Self = Self { distinct: 0, prefixes: Vec::new(), kinds: Kinds::NONE, frequent: Vec::new() };

    /// `hidden` are the kinds that may be there besides the listed ones.
    pub(crate) fn may_hold(&self, term: &Term, hidden: Kinds) -> bool {
        let kinds = self.kinds.combine(hidden, |a, b| a | b);
        match term {
            Term::NamedNode(node) => {
                let stem = (node.as_str(), true);
                kinds.hides(&stem) || prefixes::covering(&self.prefixes, &stem).is_some()
            }
            Term::BlankNode(_) => kinds.blank_nodes,
            Term::Literal(_) => kinds.literals,
            Term::Triple(_) => kinds.triple_terms,
        }
    }

    /// How many of `triples` have this value: its exact count, else its prefix's average, else the overall one.
    pub(crate) fn estimate(&self, term: Option<&Term>, triples: u64) -> f64 {
        let exact = term.filter(|_| !self.frequent.is_empty()).and_then(|term| {
            let spelled = term.to_string();
            self.frequent.iter().find(|(known, _)| *known == spelled)
        });
        let prefix = match term {
            Some(Term::NamedNode(node)) => prefixes::covering(&self.prefixes, &(node.as_str(), true)),
            _ => None,
        };
        match (exact, prefix) {
            (Some((_, count)), _) => *count as f64,
            (_, Some(prefix)) if prefix.triples > 0 => prefix.triples as f64 / prefix.distinct.max(1) as f64,
            _ => triples as f64 / self.distinct.max(1) as f64,
        }
    }

    /// What stands in any of the parts. Values that two of them share are counted twice.
    pub(crate) fn united<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut all = Self::default();
        for part in parts {
            all.distinct = all.distinct.saturating_add(part.distinct);
            all.prefixes.extend_from_slice(&part.prefixes);
            all.kinds = all.kinds.combine(part.kinds, |a, b| a | b);
        }
        prefixes::tidy_counted(&mut all.prefixes);
        all
    }
}

/// Gathers the distinct values of a position.
#[derive(Default)]
pub(crate) struct Tally {
    iris: Vec<(String, u64)>,
    values: Values,
}

impl Tally {
    pub(crate) fn add(&mut self, term: Term, triples: u64) {
        let Values { distinct, kinds, frequent, .. } = &mut self.values;
        *distinct += 1;
        let ranks = frequent.get(FREQUENT - 1).is_none_or(|(_, least)| triples >= *least);
        if triples > 1 && ranks && (term.is_named_node() || term.is_literal()) {
            frequent.extend(Some((term.to_string(), triples)).filter(|(text, _)| text.len() <= LONGEST_FREQUENT));
            frequent.sort_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
            frequent.truncate(FREQUENT);
        }
        match term {
            Term::NamedNode(node) => self.iris.push((node.into_string(), triples)),
            Term::BlankNode(_) => kinds.blank_nodes = true,
            Term::Literal(_) => kinds.literals = true,
            Term::Triple(_) => kinds.triple_terms = true,
        }
    }

    /// Adds IRIs that are known by their prefix alone.
    pub(crate) fn add_prefix(&mut self, prefix: Prefix) {
        self.values.distinct += prefix.distinct;
        self.values.prefixes.push(prefix);
    }

    /// With no limit on branching every IRI is kept whole, as classes are.
    pub(crate) fn finish(mut self, branching: Option<usize>) -> Values {
        self.values.prefixes.extend(prefixes::from_trie(self.iris, branching.unwrap_or(usize::MAX)));
        prefixes::tidy_counted(&mut self.values.prefixes);
        self.values
    }
}

#[cfg(test)]
mod tests {
    use oxrdf::{Literal, NamedNode};

    use super::*;

    #[test]
    fn an_estimate_is_exact_then_by_prefix_then_by_predicate() {
        let node = |name: &str| Term::from(NamedNode::new_unchecked(format!("http://e/{name}")));
        let mut tally = Tally::default();
        [("a1", 9), ("a2", 1), ("b", 1)].into_iter().for_each(|(name, count)| tally.add(node(name), count));
        tally.add(Literal::from("x").into(), 1);
        let values = tally.finish(Some(1));
        assert_eq!(values.estimate(Some(&node("a1")), 12), 9.0);
        assert_eq!(values.estimate(Some(&node("a2")), 12), 5.0);
        assert_eq!(values.estimate(Some(&Literal::from("x").into()), 12), 3.0);
    }
}
