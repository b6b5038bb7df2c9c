//! Drops the sources whose matches cannot join with anything.
//!
//! For a variable that joins patterns, each pattern's prefixes are united over its sources, and those unions are
//! intersected. A source with no prefix in the result goes. That may shrink another variable's union, so it is
//! repeated until nothing changes. Literals, blank nodes and triple terms count as three more prefixes.
//!
//! The unions and their intersection are never built. It is enough to find one member of it for each source, and most
//! sources show one among their first few prefixes.

use super::labelling::Label;
use super::lookup::Summaries;
use super::query_graph::{Group, QueryGraph, Var};
use super::summary::prefixes::{Prefix, covering, under};
use super::summary::{Kinds, Tally, Values};
use crate::model::Column;

/// The values that one pattern, or one `VALUES`, allows a variable.
struct Union<'a> {
    /// A tidy list for each source.
    lists: Vec<&'a [Prefix]>,
    kinds: Kinds,
}

impl<'a> Union<'a> {
    /// Of the values that are listed, and the kinds that may be hidden.
    fn of(parts: impl IntoIterator<Item = (&'a Values, Kinds)>) -> Self {
        let mut union = Self { lists: Vec::new(), kinds: Kinds::default() };
        for (values, hidden) in parts {
            union.lists.push(&values.prefixes);
            union.kinds = union.kinds.combine(values.kinds, |a, b| a | b).combine(hidden, |a, b| a | b);
        }
        union
    }

    fn prefixes(&self) -> impl Iterator<Item = &'a Prefix> {
        self.lists.iter().copied().flatten()
    }

    fn covers(&self, prefix: &Prefix) -> bool {
        self.kinds.hides(prefix) || self.lists.iter().any(|list| covering(list, prefix).is_some())
    }

    /// Whether one of these values is in each of the `others` too.
    fn meets(&self, others: &[&Union]) -> bool {
        let unlisted = others.iter().filter(|_| self.kinds.unlisted_iris).flat_map(|other| other.prefixes());
        others.iter().fold(self.kinds, |kinds, other| kinds.combine(other.kinds, |a, b| a & b)) != Kinds::default()
            || self
                .prefixes()
                .chain(unlisted.filter(|prefix| self.kinds.hides(*prefix)))
                .any(|it| is_shared(it, others))
    }
}

/// Whether some IRI under `prefix` is in all of the unions.
fn is_shared(prefix: &Prefix, unions: &[&Union]) -> bool {
    let Some(at) = unions.iter().position(|union| !union.covers(prefix)) else { return true };
    unions[at].lists.iter().flat_map(|list| under(list, prefix)).any(|longer| is_shared(longer, &unions[at + 1..]))
}

/// Where a group's own patterns have a variable.
fn occurrences(query: &QueryGraph, group: &Group, variable: Var) -> impl Iterator<Item = (usize, Column)> {
    group.atoms.iter().flat_map(move |atom| query.atoms[*atom].positions(variable).map(|position| (*atom, position)))
}

/// Prunes a group's patterns at one variable. Returns whether any source went.
fn prune_at(query: &QueryGraph, group: usize, variable: Var, summaries: &Summaries, labels: &mut [Label]) -> bool {
    let lineage = query.lineage(group, variable);
    let listed = lineage.clone().flat_map(|group| &group.values).filter(|(of, _)| *of == variable);
    let joined: Vec<_> = lineage.flat_map(|group| occurrences(query, group, variable)).collect();
    if joined.len() + listed.clone().count() < 2 {
        return false;
    }
    let listed = listed.map(|(_, terms)| {
        let mut tally = Tally::default();
        terms.iter().for_each(|term| tally.add(term.clone(), 1));
        tally.finish(None)
    });
    let listed: Vec<Values> = listed.collect();
    let values =
        |source: &usize, (atom, position): (usize, Column)| summaries.values(*source, &query.atoms[atom], position);
    // A pattern that goes to a source without a summary allows anything.
    let unions = joined.iter().filter_map(|place| {
        let parts: Vec<_> =
            labels[place.0].sources.iter().map(|source| values(source, *place)).collect::<Option<_>>()?;
        Some((Some(*place), Union::of(parts)))
    });
    let unions: Vec<_> =
        unions.chain(listed.iter().map(|values| (None, Union::of([(values, Kinds::default())])))).collect();
    let mut changed = false;
    for place in occurrences(query, &query.groups[group], variable) {
        let others: Vec<_> = unions.iter().filter(|(of, _)| *of != Some(place)).map(|(_, union)| union).collect();
        let Label { sources, pruned, .. } = &mut labels[place.0];
        let before = pruned.len();
        pruned.extend(
            sources.extract_if(.., |source| values(source, place).is_some_and(|own| !Union::of([own]).meets(&others))),
        );
        changed |= pruned.len() > before;
    }
    changed
}

pub(super) fn prune(query: &QueryGraph, summaries: &Summaries, labels: &mut [Label]) {
    let mut is_empty = vec![false; query.groups.len()];
    for (number, group) in query.groups.iter().enumerate() {
        let mut variables: Vec<Var> = group.atoms.iter().flat_map(|at| &query.atoms[*at].variables).copied().collect();
        variables.sort_unstable();
        variables.dedup();
        let mut changed = true;
        while changed {
            changed = false;
            for variable in &variables {
                changed |= prune_at(query, number, *variable, summaries, labels);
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
