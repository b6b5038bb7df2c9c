//! Rewritings that leave the answers as they are, and let the engine find them sooner. They know no statistics, so a
//! prepared query goes through them once.

mod confidence_floor;
mod distinct_before_sort;
mod flatten;
mod inline_subqueries;
mod merge_optional_fields;
mod push_filters;
mod push_limits;
mod scan_conditions;
#[cfg(test)]
mod testing;

use super::plan::Plan;
use super::query::{Query, on_large_stack};
use super::types;
use crate::error::Result;

type Pass = fn(&mut Query);

/// In the order in which they run.
pub(crate) const PASSES: [(&str, Pass); 8] = [
    ("inline_subqueries", inline_subqueries::run),
    ("merge_optional_fields", merge_optional_fields::run),
    ("flatten", flatten::run),
    ("push_filters", push_filters::run),
    ("scan_conditions", scan_conditions::run),
    ("confidence_floor", confidence_floor::run),
    ("distinct_before_sort", distinct_before_sort::run),
    ("push_limits", push_limits::run),
];

/// Makes a lowered query ready for the engine. `text` is what it was parsed from, and a test may name a pass to skip.
pub(crate) fn prepare(mut query: Query, text: &str, skipped: Option<&str>) -> Result<Query> {
    on_large_stack(query.depth, || {
        query.settle_evidence(text)?;
        optimize(&mut query, skipped);
        query.types = types::of_outputs(&query.root, &query.variables, &query.outputs);
        Ok(())
    })?;
    Ok(query)
}

fn optimize(query: &mut Query, skipped: Option<&str>) {
    for (_, pass) in PASSES.into_iter().filter(|(name, _)| Some(*name) != skipped) {
        // A look-up is over in less time than the passes take to find nothing in it.
        if query.root.operands().iter().all(|operand| matches!(operand, Plan::Scan(_))) {
            return;
        }
        pass(query);
    }
}
