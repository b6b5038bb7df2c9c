//! Plans a whole query.

use super::flow::Flow;
use super::liveness;
use super::planner::{Planned, Planner};
use super::reuse::KeptPlan;
use crate::algebra::Query;
use crate::engine::context::{Options, Worker};
use crate::engine::evidence::Knowledge;
use crate::engine::steps::Step;
use crate::error::Result;

/// What to run.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub query: &'a Query,
    /// The text that the query was parsed from, for messages.
    pub text: &'a str,
    /// Whether to add a column with each solution's evidence.
    pub evidence: bool,
    /// Where to keep the plan for the next run of this same request.
    pub kept: Option<&'a KeptPlan>,
}

impl<'a> Request<'a> {
    pub(crate) fn new(query: &'a Query, text: &'a str) -> Self {
        Self { query, text, evidence: false, kept: None }
    }
}

pub(crate) fn plan(worker: &mut Worker, request: &Request<'_>, options: &Options) -> Result<Planned> {
    let query = request.query;
    let mut planner = Planner::new(worker, options, query, request.text);
    let kept = request.kept.filter(|_| !options.explain && !options.parameters.is_empty());
    if let Some(kept) = kept
        && let Some(planned) = planner.reuse(kept)?
    {
        return Ok(planned);
    }
    let mut flow = Flow::start(request.evidence);
    planner.operator(&mut flow, &query.root)?;
    let mut outputs = query.outputs.clone();
    planner.normalize(&mut flow, &outputs);
    if request.evidence {
        let var = planner.fresh();
        let step = Step::Know(var, Knowledge::Statements, Knowledge::reads(&flow.evidence));
        planner.push_silently(&mut flow, step);
        outputs.push(var);
    }
    liveness::annotate(&mut flow.steps, outputs.iter().copied().collect());
    let planned = Planned {
        steps: flow.steps,
        width: planner.width,
        names: query.names.clone(),
        outputs: outputs.into(),
        unknown_terms: std::mem::take(&mut planner.unknown_terms),
        unbound_variables: query.unbound.clone(),
    };
    kept.inspect(|kept| planner.keep(kept, &planned));
    Ok(planned)
}
