//! From a syntax tree to batches of ids.
//!
//! The shape is the papers': turn the query's terms into ids, order the patterns, match each against the result so
//! far, and project. `plan` decides the steps, `operators` runs them a batch at a time, `expression` computes values,
//! and `knowledge` combines the meta-knowledge of an answer's evidence. Start at [`Solutions::new`].

mod context;
mod expression;
mod knowledge;
mod lines;
mod operators;
mod plan;

use std::sync::{Arc, OnceLock};

pub(crate) use context::{Options, Worker};
pub(crate) use expression::{Foreign, Operation, number_of};
use operators::Pipeline;
pub(crate) use plan::{KeptPlan, Request, time_of};
use plan::{Planned, Var, VarSet};

use crate::error::Result;
use crate::model::Term;
use crate::storage::{Id, Table, View};

/// A running query. It does only as much work as the batches asked of it need.
pub(crate) struct Solutions {
    /// Turns the ids of the results into terms.
    pub worker: Worker,
    planned: Planned,
    pipeline: Pipeline,
    explain: bool,
}

impl Solutions {
    pub(crate) fn new(view: Arc<View>, request: &Request<'_>, options: &Options) -> Result<Self> {
        let mut worker = Worker::start(view, options);
        let planned = plan::plan(&mut worker, request, options)?;
        let pipeline = Pipeline::started(&planned.steps, planned.width, operators::WHOLE);
        Ok(Self { worker, planned, pipeline, explain: options.explain })
    }

    /// The names of the selected variables.
    pub(crate) fn names(&self) -> &Arc<[String]> {
        &self.planned.names
    }

    /// Some more solutions, with one column for each name and then one for the evidence if that was asked for.
    pub(crate) fn next_batch(&mut self) -> Result<Option<Table>> {
        let Some(mut batch) = self.pipeline.pull(&mut self.worker)? else { return Ok(None) };
        let outputs: &[Var] = &self.planned.outputs;
        let has_repeats = outputs.iter().copied().collect::<VarSet>().iter().count() < outputs.len();
        let column = |var: &Var| match has_repeats {
            true => batch.columns[*var].clone(),
            false => std::mem::take(&mut batch.columns[*var]),
        };
        Ok(Some(Table { columns: outputs.iter().map(column).collect(), len: batch.len }))
    }

    /// The statements that a value of the evidence column stands for.
    pub(crate) fn evidence(&self, value: Id) -> Vec<Id> {
        let mut statements = Vec::new();
        self.worker.shared.trails().collect(value, &mut statements);
        statements.into_iter().map(|(id, _)| id).collect()
    }

    pub(crate) fn remarks(&self) -> Remarks {
        let Planned { steps, unknown_terms, unbound_variables, .. } = &self.planned;
        let steps = self.explain.then(|| steps.clone());
        Remarks {
            steps,
            unknown_terms: unknown_terms.clone(),
            unbound_variables: unbound_variables.clone(),
            doubtful_year: self.worker.shared.doubtful_year.clone(),
        }
    }
}

/// What there is to tell the user about a query, beside its results.
pub(crate) struct Remarks {
    steps: Option<plan::Plan>,
    /// The query's constants that the database does not hold.
    pub unknown_terms: Vec<Term>,
    /// The variables that a filter tests but nothing binds.
    pub unbound_variables: Vec<String>,
    /// A small number that a subtraction has read as a year so far.
    pub doubtful_year: Arc<OnceLock<i64>>,
}

impl Remarks {
    /// The plan as a tree, with the rows that each step has given so far. It needs [`Options::explain`].
    pub(crate) fn plan(&self) -> String {
        self.steps.as_ref().map(plan::explain).unwrap_or_default()
    }
}
