//! Works out, from the last step to the first, which variables are still needed. A column that is not is never read.

use std::sync::Arc;

use super::scope::VarSet;
use super::steps::{AggregateInput, Plan, Step};
use crate::engine::knowledge::Knowledge;
use crate::model::Column;
use crate::syntax::ast::Aggregation;

/// Sets what each step keeps, given what is needed after the plan. Returns what the plan needs.
pub(super) fn annotate(plan: &mut Plan, mut live: VarSet) -> VarSet {
    for node in plan.iter_mut().rev().filter_map(Arc::get_mut) {
        node.keep = live.clone();
        let mut through = |inner: &mut Plan, also: &[usize]| {
            let after = node.keep.iter().chain(also.iter().copied()).collect();
            live.extend(annotate(inner, after).iter());
        };
        match &mut node.step {
            Step::Union(branches) => branches.iter_mut().for_each(|branch| through(branch, &[])),
            Step::Intersect(ways) => ways.iter_mut().for_each(|way| through(way, &[])),
            Step::Optional { inner, marker } => through(inner, &[*marker]),
            Step::Best { inner, keys, score, .. } => through(inner, &[&keys[..], &[*score]].concat()),
            Step::Sort { input, keys, .. } => through(input, &keys.iter().map(|(var, _)| *var).collect::<Vec<_>>()),
            Step::Exists { inner, marker, ways, .. } => {
                if ways.take_if(|(_, all)| !live.contains(*all)).is_some() {
                    inner.pop();
                }
                if let Some(Step::Match(last)) = inner.last_mut().and_then(Arc::get_mut).map(|node| &mut node.step)
                    && let Some(last) = Arc::get_mut(last)
                {
                    last.first_only = true;
                }
                let needed = ways.iter().map(|(each, _)| *each).chain([*marker]).collect();
                live.extend(annotate(inner, needed).iter());
            }
            Step::Match(step) => {
                if let Some(step) = Arc::get_mut(step) {
                    let is_used = |column| step.scan.place(column).var().is_some_and(|var| live.contains(var));
                    step.by_object = is_used(Column::Object) && !is_used(Column::Subject);
                }
                live.extend(step.bound.iter().chain(step.sometimes.iter().copied()));
            }
            Step::Path(path) => live.extend(path.scan.vars().map(|(_, var)| var)),
            Step::Filter(value) | Step::Bind(_, value) => live.extend(value.vars().iter()),
            Step::Values(vars, _) | Step::Distinct(vars) => live.extend(vars.iter().copied()),
            Step::Unify(outer, inner) => live.extend([*outer, *inner]),
            Step::Know(_, knowledge, witnesses) => live.extend(knowledge.needs(witnesses)),
            Step::Clear(_) | Step::Slice { .. } => {}
            Step::Group { input, keys, aggregates } => {
                let mut needed: VarSet = keys.iter().copied().collect();
                for aggregate in aggregates {
                    match &aggregate.input {
                        AggregateInput::Solutions(vars) => needed.extend(vars.iter().copied()),
                        AggregateInput::Ways(var, _) => needed.insert(*var),
                        AggregateInput::Value(value) => needed.extend(value.vars().iter()),
                        AggregateInput::Evidence(witnesses, _) => needed.extend(match aggregate.kind {
                            Aggregation::Periods => Knowledge::Coincides.needs(witnesses),
                            _ => Knowledge::Statements.needs(witnesses),
                        }),
                    }
                }
                annotate(input, needed);
            }
        }
    }
    live
}
