//! Drops the sources whose matches cannot join with anything.
//!
//! For a variable that joins patterns, each pattern's prefixes are united over its sources, and those unions are
//! intersected. A source with no prefix in the result goes. That may shrink another variable's union, so it is
//! repeated until nothing changes. Literals, blank nodes and triple terms count as three more prefixes.

use oxrdf::Term;

use super::labelling::Label;
use super::lookup::Summaries;
use super::shape::{Group, Position, Shape, Var};
use super::summary::prefixes::{Stem, agrees, covering, tidy};
use super::summary::{Kinds, Values};

/// The values that a variable may take.
#[derive(Default)]
struct Domain<'a> {
    /// Tidy.
    stems: Vec<(&'a str, bool)>,
    kinds: Kinds,
}

impl<'a> Domain<'a> {
    fn anything() -> Self {
        Self { stems: vec![("", false)], kinds: Kinds::ALL }
    }

    fn tidied(mut self) -> Self {
        tidy(&mut self.stems, |_, _| {});
        self
    }

    fn of_terms(terms: &'a [Term]) -> Self {
        let mut domain = Self::default();
        for term in terms {
            match term {
                Term::NamedNode(node) => domain.stems.push((node.as_str(), true)),
                Term::BlankNode(_) => domain.kinds.blank_nodes = true,
                Term::Literal(_) => domain.kinds.literals = true,
                Term::Triple(_) => domain.kinds.triple_terms = true,
            }
        }
        domain.tidied()
    }

    fn united(parts: impl Iterator<Item = Option<(&'a Values, Kinds)>>) -> Self {
        let mut domain = Self::default();
        for part in parts {
            let Some((values, hidden)) = part else { return Self::anything() };
            domain.stems.extend(values.prefixes.iter().map(Stem::rank));
            domain.kinds = domain.kinds.combine(values.kinds, |a, b| a | b).combine(hidden, |a, b| a | b);
        }
        domain.tidied()
    }

    fn intersect(self, other: Self) -> Self {
        let within = |inner: &Self, outer: &Self| -> Vec<(&'a str, bool)> {
            let is_inside = |stem: &(&str, bool)| outer.kinds.hides(stem) || covering(&outer.stems, stem).is_some();
            inner.stems.iter().copied().filter(is_inside).collect()
        };
        let stems = [within(&self, &other), within(&other, &self)].concat();
        Self { stems, kinds: self.kinds.combine(other.kinds, |a, b| a & b) }.tidied()
    }

    fn meets(&self, values: &Values, hidden: Kinds) -> bool {
        let kinds = values.kinds.combine(hidden, |a, b| a | b);
        kinds.combine(self.kinds, |a, b| a & b) != Kinds::default()
            || values.prefixes.iter().any(|prefix| agrees(&self.stems, prefix) || self.kinds.hides(prefix))
            || self.stems.iter().any(|stem| kinds.hides(stem))
    }
}

/// Where a group's own patterns have a variable.
fn occurrences(shape: &Shape, group: &Group, variable: Var) -> impl Iterator<Item = (usize, Position)> {
    group.atoms.iter().flat_map(move |atom| shape.atoms[*atom].positions(variable).map(|position| (*atom, position)))
}

/// Prunes a group's patterns at one variable. Returns whether any source went.
fn prune_at(shape: &Shape, group: usize, variable: Var, summaries: &Summaries, labels: &mut [Label]) -> bool {
    let lineage = shape.lineage(group, variable);
    let joined: Vec<_> = lineage.clone().flat_map(|group| occurrences(shape, group, variable)).collect();
    let listed = lineage.flat_map(|group| &group.values).filter(|(of, _)| *of == variable);
    if joined.len() + listed.clone().count() < 2 {
        return false;
    }
    let values = |source: &usize, atom: usize, position| summaries.values(*source, &shape.atoms[atom], position);
    let unions = joined.iter().map(|(atom, position)| {
        Domain::united(labels[*atom].sources.iter().map(|source| values(source, *atom, *position)))
    });
    let Some(domain) = unions.chain(listed.map(|(_, terms)| Domain::of_terms(terms))).reduce(Domain::intersect) else {
        return false;
    };
    let mut changed = false;
    for (atom, position) in occurrences(shape, &shape.groups[group], variable) {
        let Label { sources, pruned, .. } = &mut labels[atom];
        let before = pruned.len();
        pruned.extend(sources.extract_if(.., |source| {
            values(source, atom, position).is_some_and(|(values, hidden)| !domain.meets(values, hidden))
        }));
        changed |= pruned.len() > before;
    }
    changed
}

pub(super) fn prune(shape: &Shape, summaries: &Summaries, labels: &mut [Label]) {
    let mut is_empty = vec![false; shape.groups.len()];
    for (number, group) in shape.groups.iter().enumerate() {
        let mut variables: Vec<Var> = group.atoms.iter().flat_map(|at| &shape.atoms[*at].variables).copied().collect();
        variables.sort_unstable();
        variables.dedup();
        let mut changed = true;
        while changed {
            changed = false;
            for variable in &variables {
                changed |= prune_at(shape, number, *variable, summaries, labels);
            }
        }
        is_empty[number] = group.parent.is_some_and(|parent| is_empty[parent])
            || group.atoms.iter().any(|atom| labels[*atom].sources.is_empty());
        let steps = group.walks.iter().flat_map(|walk| &walk.steps).map(|step| &step.atom);
        for atom in group.atoms.iter().chain(steps).filter(|_| is_empty[number]) {
            let Label { sources, pruned, .. } = &mut labels[*atom];
            pruned.append(sources);
        }
    }
}
