//! Hands the engine those parts of a query that it covers, when it does not cover the whole.
//!
//! To spareval such a part is a `SERVICE`. A service gets no values from the rest of the query, so only parts that
//! would get none anyway are handed over: what a query starts with, the right side of a `MINUS`, and subqueries.

use std::sync::{Arc, Mutex, PoisonError};

use oxrdf::{NamedNode, Variable};
use spareval::{QueryEvaluationError, QuerySolutionIter};
use spargebra::algebra::GraphPattern;

use super::meter;
use crate::error::Result;
use crate::sparql::context::Context;
use crate::sparql::lower::{Lowered, lower};
use crate::sparql::rows::{Own, selected};
use crate::sparql::template::Variables;
use crate::sparql::walk;

/// The space keeps it apart from every IRI.
const NAME: &str = "engine part ";

#[derive(Default)]
pub(super) struct Parts {
    queries: Vec<(Lowered, Arc<[Variable]>)>,
    /// The plans of those that have run to their end.
    pub plans: Arc<Mutex<String>>,
}

impl Parts {
    /// `is_alone` says that no values flow into the pattern.
    pub(super) fn find(&mut self, context: &Context, pattern: &mut GraphPattern, is_alone: bool) -> Result<()> {
        let is_select = selected(pattern).is_some();
        let is_trivial = matches!(pattern, GraphPattern::Values { .. }) || *pattern == GraphPattern::default();
        if (is_alone || is_select) && !is_trivial {
            let mut variables = selected(pattern).unwrap_or_default().to_vec();
            let mut whole = pattern.clone();
            if !is_select {
                variables = Variables::in_scope(pattern);
                whole = GraphPattern::Project { inner: whole.into(), variables: variables.clone() };
            }
            if let Ok(lowered) = lower(context, &whole)? {
                let name = NamedNode::new_unchecked(format!("{NAME}{}", self.queries.len() + 1)).into();
                self.queries.push((lowered, variables.into()));
                *pattern = GraphPattern::Service { name, inner: std::mem::take(pattern).into(), silent: false };
                return Ok(());
            }
        }
        let is_alone = is_alone || is_select;
        match pattern {
            GraphPattern::Service { .. } | GraphPattern::Graph { .. } => Ok(()),
            GraphPattern::Lateral { left, .. } => self.find(context, left, is_alone),
            GraphPattern::LeftJoin { left, right, .. } => {
                self.find(context, left, is_alone).and_then(|()| self.find(context, right, false))
            }
            GraphPattern::Join { .. } => {
                walk::patterns_mut(pattern).try_for_each(|inner| self.find(context, inner, false))
            }
            _ => walk::patterns_mut(pattern).try_for_each(|inner| self.find(context, inner, is_alone)),
        }
    }

    /// None if the name is not that of a part.
    pub(super) fn run(&self, context: &Context, name: &NamedNode) -> Option<Result<QuerySolutionIter<'static>>> {
        let (lowered, variables) = self.queries.get(name.as_str().strip_prefix(NAME)?.parse::<usize>().ok()? - 1)?;
        let (name, plans, explain) = (name.as_str().to_owned(), self.plans.clone(), context.explain);
        Some(Own::start(lowered, context).map(|own| {
            let mut own = Some(own);
            let rows = std::iter::from_fn(move || {
                let row = own.as_mut()?.next().transpose();
                if let Some(ended) = own.take_if(|_| !matches!(row, Some(Ok(_)))).filter(|_| explain) {
                    *plans.lock().unwrap_or_else(PoisonError::into_inner) += &format!("{name}: {}", ended.plan());
                }
                Some(row?.map_err(|error| QueryEvaluationError::Dataset(meter::stop(error).into())))
            });
            QuerySolutionIter::from_tuples(variables.clone(), rows)
        }))
    }
}
