//! A query while it runs, and what there is to say about it.

use std::sync::{Arc, OnceLock};

use super::context::{Options, Worker};
use super::operators::{self, Pipeline, WHOLE};
use super::plan::{self, Planned, Request};
use super::steps::Steps;
use crate::algebra::{ImpliedType, Var, VarSet, on_large_stack};
use crate::error::Result;
use crate::model::Term;
use crate::storage::{Id, Table, View};

/// A running query. It does only as much work as the batches asked of it need.
pub(crate) struct Solutions {
    /// Turns the ids of the results into terms.
    pub worker: Worker,
    /// What the query tells of each column's type.
    pub types: Arc<[ImpliedType]>,
    planned: Planned,
    pipeline: Pipeline,
    /// As an explanation shows it, if one is wanted.
    algebra: Option<String>,
}

impl Solutions {
    pub(crate) fn new(view: Arc<View>, request: &Request<'_>, options: &Options) -> Result<Self> {
        let mut worker = Worker::start(view, options);
        let (planned, algebra) = on_large_stack(request.query.depth, || {
            Ok((plan::plan(&mut worker, request, options)?, options.explain.then(|| request.query.drawing())))
        })?;
        let pipeline = operators::build(&planned.steps, WHOLE).fed(Table::blank(planned.width, 1));
        Ok(Self { worker, types: request.query.types.clone(), planned, pipeline, algebra })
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
        self.worker.shared.evidence_lists().collect(value, &mut statements);
        statements.into_iter().map(|(id, _)| id).collect()
    }

    pub(crate) fn remarks(&self) -> Remarks {
        Remarks {
            explanation: self.algebra.clone().map(|algebra| (algebra, self.planned.steps.clone())),
            unknown_terms: self.planned.unknown_terms.clone(),
            unbound_variables: self.planned.unbound_variables.clone(),
            doubtful_year: self.worker.shared.doubtful_year.clone(),
        }
    }
}

/// What there is to tell the user about a query, beside its results.
pub(crate) struct Remarks {
    explanation: Option<(String, Steps)>,
    /// The query's constants that the database does not hold.
    pub unknown_terms: Vec<Term>,
    /// The variables that a filter tests but nothing binds.
    pub unbound_variables: Vec<String>,
    /// A small number that a subtraction has read as a year so far.
    pub doubtful_year: Arc<OnceLock<i64>>,
}

impl Remarks {
    /// The algebra and the steps as two trees, with the rows that each step has given so far. It needs [`Options::explain`].
    pub(crate) fn plan(&self) -> String {
        self.explanation.iter().map(|(algebra, steps)| algebra.clone() + &plan::explain(steps)).collect()
    }
}
