//! The solutions of a pattern, from whichever evaluator runs it.

use oxrdf::Variable;
use spargebra::algebra::GraphPattern;

use super::context::Context;
use super::general::{Batch, Running};
use crate::error::Result;

/// One term for each variable, or none where it is unbound.
pub(crate) type RdfRow = Vec<Option<oxrdf::Term>>;

pub(super) enum Rows {
    General(Running, <Batch as IntoIterator>::IntoIter),
}

/// The variables that a query's outermost `SELECT` names.
pub(super) fn selected(pattern: &GraphPattern) -> Option<&[Variable]> {
    match pattern {
        GraphPattern::Project { variables, .. } => Some(variables),
        GraphPattern::Slice { inner, .. } | GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
            selected(inner)
        }
        _ => None,
    }
}

/// Makes a pattern give these variables, and as many solutions as before.
pub(super) fn projected(pattern: GraphPattern, variables: Vec<Variable>) -> GraphPattern {
    match pattern {
        GraphPattern::Slice { inner, start, length } => {
            GraphPattern::Slice { inner: projected(*inner, variables).into(), start, length }
        }
        GraphPattern::Project { inner, variables: visible }
            if variables.iter().all(|variable| visible.contains(variable)) =>
        {
            GraphPattern::Project { inner, variables }
        }
        other => GraphPattern::Project { inner: other.into(), variables },
    }
}

impl Rows {
    /// `pattern` must have variables that are [`selected`].
    pub(super) fn solutions(context: Context, pattern: GraphPattern) -> Result<Self> {
        Ok(Self::General(Running::start(context, pattern, false)?, Batch::new().into_iter()))
    }

    /// Subject, predicate and object of each triple that describes the pattern's values.
    pub(super) fn description(context: Context, pattern: GraphPattern) -> Result<Self> {
        Ok(Self::General(Running::start(context, pattern, true)?, Batch::new().into_iter()))
    }

    pub(super) fn next(&mut self) -> Result<Option<RdfRow>> {
        let Self::General(running, batch) = self;
        loop {
            if let Some(row) = batch.next() {
                return Ok(Some(row));
            }
            let Some(rows) = running.next_batch()? else { return Ok(None) };
            *batch = rows.into_iter();
        }
    }

    pub(super) fn plan(&mut self) -> String {
        let Self::General(running, _) = self;
        format!("Run by spareval.\n{}", running.plan.as_deref().unwrap_or(""))
    }
}
