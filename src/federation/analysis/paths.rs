//! Reduces a path to a walk: its kinds of step, in any order, and the most steps that it can take.
//!
//! `(p/^q){1,3}(a, ?b)` becomes a walk from `a` to `?b` of up to six steps, each forwards by `p` or backwards by `q`.

use std::sync::Arc;

use super::analyzer::{Analyzer, anything_in, pattern_of};
use crate::algebra::{Pattern, Plan, Slot, Var, Window};
use crate::federation::query_graph::{Step, Walk};
use crate::model::Column;

const ENDS: [Column; 2] = [Column::Subject, Column::Object];

/// Where a part of a path leads, and in how many steps.
struct Stretch {
    end: Slot,
    can_be_empty: bool,
    longest: Option<u32>,
}

/// A pattern with open ends, and whether it is taken from its object to its subject.
type Kind = (Pattern, bool);

/// The other end of a pattern, and whether that is its subject.
fn far_end(pattern: &Pattern, start: &Slot) -> Option<(Slot, bool)> {
    let near = ENDS.iter().position(|end| pattern[*end] == *start)?;
    Some((pattern[ENDS[1 - near]].clone(), near == 1))
}

/// Follows a plan from one of its ends, and collects its kinds of step. None if the plan is no path from there.
fn follow(plan: &Plan, start: &Slot, is_inverse: bool, kinds: &mut Vec<Kind>) -> Option<Stretch> {
    match plan {
        Plan::Filter { input, .. } => follow(input, start, is_inverse, kinds),
        Plan::Join(parts) => {
            let mut all = Stretch { end: start.clone(), can_be_empty: true, longest: Some(0) };
            for part in parts {
                let next = follow(part, &all.end, is_inverse, kinds)?;
                let longest = all.longest.zip(next.longest).and_then(|(a, b)| a.checked_add(b));
                all = Stretch { end: next.end, can_be_empty: all.can_be_empty && next.can_be_empty, longest };
            }
            Some(all)
        }
        Plan::Union(branches) => {
            let mut all = follow(branches.first()?, start, is_inverse, kinds)?;
            for branch in &branches[1..] {
                let other = follow(branch, start, is_inverse, kinds).filter(|other| other.end == all.end)?;
                all.can_be_empty |= other.can_be_empty;
                all.longest = all.longest.zip(other.longest).map(|(a, b)| a.max(b));
            }
            Some(all)
        }
        Plan::Path(path) => {
            let (end, is_reversed) = far_end(&path.ends.pattern, start)?;
            let once = follow(&path.step, &Slot::Variable(path.from), is_inverse != is_reversed, kinds)?;
            let longest = once.longest.zip(path.repeat.max).and_then(|(steps, times)| steps.checked_mul(times));
            Some(Stretch { end, can_be_empty: once.can_be_empty || path.repeat.min == 0, longest })
        }
        _ => {
            let mut pattern = pattern_of(plan)?;
            let (end, is_reversed) = far_end(&pattern, start)?;
            for column in ENDS {
                pattern[column] = Slot::Open;
            }
            let kind = (pattern, is_inverse != is_reversed);
            if !kinds.contains(&kind) {
                kinds.push(kind);
            }
            Some(Stretch { end, can_be_empty: false, longest: Some(1) })
        }
    }
}

impl Analyzer<'_> {
    fn step(&mut self, (mut pattern, reversed): Kind) -> Step {
        for column in ENDS {
            self.fill(&mut pattern[column]);
        }
        Step { atom: self.atom(pattern), reversed }
    }

    pub(super) fn path(&mut self, plan: &Plan, start: &Slot, group: usize) {
        // The best path is known only from all of them.
        self.is_monotone &= !self.wants_evidence;
        let mut kinds = Vec::new();
        let whole = follow(plan, start, false, &mut kinds).expect("lowering joins a path's steps end to end");
        let ends = [start, &whole.end].map(|end| self.resolved(end));
        // From a constant, a path of no steps matches whether or not the data holds it.
        if whole.can_be_empty && ends.iter().all(|end| matches!(end, Slot::Open | Slot::Variable(_))) {
            self.empty_paths.push((group, kinds[0].0[Column::Graph].clone(), ends.clone()));
        }
        let steps = kinds.into_iter().map(|kind| self.step(kind)).collect();
        self.query.groups[group].walks.push(Walk { ends, steps, longest: whole.longest, is_description: false });
    }

    /// SPARQL's `?a :p|:q ?b` is lowered to a union, whose branches would narrow nothing around them. As a walk it does,
    /// so it is taken as one where the rest of the query shares an end. Returns the end to follow it from.
    pub(super) fn start_of_alternatives(&self, union: &Plan) -> Option<Slot> {
        if union.any(&|part| !matches!(part, Plan::Union(_) | Plan::Join(_) | Plan::Triple(_))) {
            return None;
        }
        let mut first = None;
        union.visit(&mut |part| first = first.take().or_else(|| pattern_of(part)));
        let own_counts = union.binding_counts(self.variables.len());
        let is_shared = |variable: Var| self.binding_counts[variable] > own_counts[variable];
        let is_start = |start: &Slot| {
            follow(union, start, false, &mut Vec::new()).is_some_and(|Stretch { end, can_be_empty, .. }| {
                let ends = [start.var(), end.var()];
                let is_of_path = |variable| ends.contains(&Some(variable)) || self.variables.text(variable).is_none();
                !can_be_empty && ends.into_iter().flatten().any(is_shared) && union.mentioned().iter().all(is_of_path)
            })
        };
        let first = first?;
        ENDS.into_iter().map(|end| first[end].clone()).find(is_start)
    }

    /// A path of no steps leads from any node of the graph to itself, so a statement must show that its end is one.
    pub(super) fn anchor_empty_paths(&mut self) {
        for (group, graph, ends) in std::mem::take(&mut self.empty_paths) {
            let mut variables = ends.iter().filter_map(Slot::var);
            let is_matched = |variable: Var| {
                let atoms = self.query.lineage(group, variable).flat_map(|group| &group.atoms);
                atoms.map(|atom| &self.query.atoms[*atom].pattern).any(|pattern| {
                    ENDS.iter().any(|end| pattern[*end].var() == Some(variable))
                        && (graph == Slot::Open || graph == pattern[Column::Graph])
                })
            };
            if variables.clone().any(is_matched) {
                continue;
            }
            // If nothing else binds an end, every node counts, and one request brings them all.
            let shared = variables.find(|variable| self.binding_counts[*variable] > 1);
            for column in &ENDS[..if shared.is_some() { 2 } else { 1 }] {
                let mut pattern = anything_in(&graph);
                pattern[*column] = shared.map_or(Slot::Open, Slot::Variable);
                let own = self.query.new_group("the ends of a path without steps", Some(group), None);
                self.require(pattern, own);
            }
        }
    }

    /// Adds the statements about a variable's values. SPARQL looks for them in the default graph only.
    pub(super) fn describe(&mut self, node: Var, window: Option<Arc<Window>>, parent: usize) {
        let group = self.query.new_group("DESCRIBE", Some(parent), Some([node].into_iter().collect()));
        let graph = if self.dialect.has_ids { Slot::Open } else { Slot::Absent };
        let steps = vec![self.step((Pattern { window, ..anything_in(&graph) }, false))];
        let ends = [Slot::Variable(node), Slot::Open];
        self.query.groups[group].walks.push(Walk { ends, steps, longest: None, is_description: true });
    }
}
