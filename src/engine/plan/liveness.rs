//! Works out, from the last step to the first, which variables are still needed. A column that is not is never read,
//! and never computed.

use std::sync::Arc;

use crate::algebra::{Var, VarSet};
use crate::engine::evidence::Knowledge;
use crate::engine::steps::{Aggregate, AggregateInput, Path, Step, Steps};
use crate::model::Column;
use crate::syntax::function::Aggregation;

/// Lets the last scan of some steps stop at its first match for each solution.
fn want_first_only(steps: &mut Steps) {
    match steps.last_mut().and_then(Arc::get_mut).map(|node| &mut node.step) {
        Some(Step::Match(last)) => Arc::get_mut(last).into_iter().for_each(|last| last.first_only = true),
        Some(Step::Union(branches)) => branches.iter_mut().for_each(want_first_only),
        _ => {}
    }
}

fn needs(aggregate: &Aggregate) -> VarSet {
    match &aggregate.input {
        AggregateInput::Solutions(vars) => vars.iter().copied().collect(),
        AggregateInput::Ways(var, _) | AggregateInput::AllWays(var) => [*var].into_iter().collect(),
        AggregateInput::Value(value) => value.vars(),
        AggregateInput::Evidence(sources, _) => {
            let knowledge =
                if aggregate.kind == Aggregation::Periods { Knowledge::Coincides } else { Knowledge::Statements };
            knowledge.needs(sources).into_iter().collect()
        }
    }
}

fn annotate_path(path: &mut Path) {
    if let Some((steps, start)) = &mut path.starts {
        annotate(steps, [*start].into_iter().collect());
    }
    if let Some(edges) = &mut path.edges {
        for (steps, far) in edges.directions.iter_mut().zip([edges.ends[1], edges.ends[0]]) {
            if let Some(steps) = steps {
                annotate(steps, edges.ways.into_iter().chain([far]).collect());
            }
        }
    }
}

/// Sets what each step keeps, given what is needed after them all. Returns what they need.
pub(super) fn annotate(steps: &mut Steps, mut live: VarSet) -> VarSet {
    for node in steps.iter_mut().rev().filter_map(Arc::get_mut) {
        node.keep = live.clone();
        let mut through = |inner: &mut Steps, also: &[Var]| {
            let after = node.keep.iter().chain(also.iter().copied()).collect();
            live.add(&annotate(inner, after));
        };
        match &mut node.step {
            Step::Union(branches) => branches.iter_mut().for_each(|branch| through(branch, &[])),
            Step::Intersect(ways) => ways.iter_mut().for_each(|way| through(way, &[])),
            Step::Gather(input) => through(input, &[]),
            Step::Optional { inner, marker } | Step::Nested { inner, marker } => through(inner, &[*marker]),
            Step::Best { inner, keys, score, .. } => through(inner, &[&keys[..], &[*score]].concat()),
            Step::Sort { input, keys, .. } => through(input, &Vec::from_iter(keys.iter().map(|key| key.var))),
            Step::Exists { inner, marker, ways, .. } => {
                if ways.take_if(|(_, all)| !live.contains(*all)).is_some() {
                    inner.pop();
                }
                want_first_only(inner);
                live.add(&annotate(inner, ways.iter().map(|(each, _)| *each).chain([*marker]).collect()));
            }
            Step::Match(step) => {
                if let Some(step) = Arc::get_mut(step) {
                    let is_used = |column| step.scan.place(column).var().is_some_and(|var| live.contains(var));
                    step.by_object = is_used(Column::Object) && !is_used(Column::Subject);
                }
                live.extend(step.bound.iter().chain(step.sometimes.iter().copied()));
            }
            Step::Path(path) => {
                live.extend(path.scan.vars().map(|(_, var)| var));
                Arc::get_mut(path).into_iter().for_each(annotate_path);
            }
            Step::Subquery(subquery) => {
                subquery.outputs.retain(|var| live.contains(*var) || subquery.joined.maybe.contains(*var));
                annotate(&mut subquery.inner, subquery.outputs.iter().copied().collect());
                live.extend(subquery.inputs.iter().chain(&subquery.outputs).copied());
            }
            Step::Bind(var, _) | Step::Know(var, ..) if !live.contains(*var) => {}
            Step::Filter(value) | Step::Bind(_, value) => live.add(&value.vars()),
            Step::Values(rows) => live.extend(rows.variables.iter().copied()),
            Step::Service(service) => live.extend(service.variables.iter().copied().chain(service.endpoint.var())),
            Step::Distinct(vars) => live.extend(vars.iter().copied()),
            Step::Unify(one, other) | Step::Name { id: one, graph: other, .. } => live.extend([*one, *other]),
            Step::Copies { name, .. } => live.insert(*name),
            Step::Know(_, knowledge, sources) => live.extend(knowledge.needs(sources)),
            Step::Normalize(..) | Step::Slice { .. } => {}
            Step::Group { input, keys, aggregates } => {
                aggregates.retain(|it| live.contains(it.result) || !matches!(it.input, AggregateInput::AllWays(_)));
                let mut needed: VarSet = keys.iter().copied().collect();
                for aggregate in aggregates {
                    needed.add(&needs(aggregate));
                }
                live.add(&annotate(input, needed));
            }
        }
    }
    live
}
