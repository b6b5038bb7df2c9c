//! CostFed's labelling: each pattern gets the sources that may match it, by the first rule that applies.
//!
//! | Pattern | Its sources |
//! |---|---|
//! | nothing bound | all |
//! | `rdf:type` with a bound object | those whose summary lists the class |
//! | a bound predicate that is not common, or with no bound end | those whose summary has it, and the bound IRIs |
//! | any other | the cached answer, else an `ASK` to every source |

use std::fmt;

use super::lookup::Summaries;
use super::query_graph::{Atom, QueryGraph};
use crate::model::Column;

/// What chose a pattern's sources.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// Nothing is bound, so every source may match.
    Unbound,
    /// The sources whose summary lists the class.
    Class,
    /// The sources whose summary has the predicate, with a prefix of each bound IRI.
    Summary,
    /// The sources that said yes to an `ASK`, now or earlier.
    Ask,
    /// It is a step of a path, and goes to the sources that have its predicate.
    PathStep,
    /// Source selection is turned off.
    EverySource,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unbound => "nothing is bound",
            Self::Class => "the class in the summaries",
            Self::Summary => "the predicate and prefixes in the summaries",
            Self::Ask => "ASK",
            Self::PathStep => "a step of a path, by its predicate",
            Self::EverySource => "selection is off",
        })
    }
}

#[derive(Debug, Clone)]
pub(super) struct Label {
    pub rule: Rule,
    /// Under [`Rule::Ask`], at first those to ask.
    pub sources: Vec<usize>,
    /// The sources that the rule allows, but whose ranges of confidence and time do not.
    pub out_of_range: Vec<usize>,
    pub pruned: Vec<usize>,
}

fn rule(atom: &Atom, summaries: &Summaries, theta: f64) -> Rule {
    let has_bound_end = [Column::Subject, Column::Object, Column::Id].iter().any(|end| atom.is_bound(*end));
    let is_common = || {
        let sources = summaries.all.len();
        // A share is compared, as 3/10 is 0.3 in floating point while 0.3 × 10 need not be 3.
        (0..sources).filter(|source| summaries.has_predicate(*source, atom)).count() as f64 / sources as f64 >= theta
    };
    match atom.is_bound(Column::Predicate) {
        false if !has_bound_end => Rule::Unbound,
        true if atom.names_a_class() => Rule::Class,
        true if !has_bound_end || !is_common() => Rule::Summary,
        _ => Rule::Ask,
    }
}

/// A label for each pattern, over the `reachable` sources.
pub(super) fn label(query: &QueryGraph, summaries: &Summaries, reachable: &[usize], theta: f64) -> Vec<Label> {
    let steps = query.groups.iter().flat_map(|group| &group.walks).flat_map(|walk| &walk.steps);
    let steps: Vec<usize> = steps.map(|step| step.atom).collect();
    let label = |(number, atom): (usize, &Atom)| {
        let rule = if steps.contains(&number) { Rule::PathStep } else { rule(atom, summaries, theta) };
        let has = |source, ends: &[_]| summaries.has_predicate(source, atom) && summaries.has_iris(source, atom, ends);
        let allowed = reachable.iter().copied().filter(|source| match rule {
            Rule::Unbound | Rule::Ask | Rule::EverySource => true,
            Rule::Class => has(*source, &[Column::Object]),
            Rule::Summary => has(*source, &[Column::Subject, Column::Object, Column::Id]),
            Rule::PathStep => has(*source, &[]),
        });
        let allowed = allowed.filter(|source| summaries.may_understand(*source, atom));
        let (sources, out_of_range) = allowed.partition(|source| summaries.may_meet_conditions(*source, atom));
        Label { rule, sources, out_of_range, pruned: Vec::new() }
    };
    query.atoms.iter().enumerate().map(label).collect()
}
