//! Decides the steps of a query.
//!
//! A plan is a list of steps. Each takes batches of partial solutions from the one before, starting from one empty
//! solution, and extends or drops them. `OPTIONAL`, `UNION` and `EXISTS` hold plans of their own, which are fed the
//! same way, so values flow into their patterns and become index seeks.

mod bearing;
mod condition;
mod estimate;
mod explain;
mod filter;
mod group;
mod joins;
mod liveness;
mod lower;
mod pattern;
mod reuse;
mod scope;
mod select;
mod steps;
mod wants;

use std::cell::Cell;
use std::sync::Arc;

use hashbrown::HashSet;

pub(super) use condition::{Test, TimeTest, WindowTest};
pub(super) use explain::explain;
pub(crate) use pattern::time_of;
pub(crate) use reuse::KeptPlan;
pub(super) use scope::{Var, VarSet};
pub(super) use steps::*;

use super::context::{Options, Worker};
use crate::error::Result;
use crate::model::Term;
use crate::syntax::ast::{Pattern, Select};

/// What to run.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub select: &'a Select,
    /// The text that the tree was parsed from, for messages.
    pub text: &'a str,
    /// A last pattern, matched against each solution that binds all of these names, under the same time clause.
    pub then: Option<(&'a Pattern, &'a [String])>,
    /// Whether to add a column with each solution's evidence, if the query uses that.
    pub evidence: bool,
    /// Whether the query counts as using its evidence, whatever it says.
    pub traced: bool,
    /// Where to keep the plan for the next run of this same request.
    pub kept: Option<&'a KeptPlan>,
}

impl<'a> Request<'a> {
    pub(crate) fn new(select: &'a Select, text: &'a str) -> Self {
        Self { select, text, then: None, evidence: false, traced: false, kept: None }
    }

    /// With a column of evidence wherever a row is one solution, so not after grouping or `DISTINCT`.
    #[cfg(feature = "server")]
    pub(crate) fn with_evidence(select: &'a Select, text: &'a str) -> Self {
        let traced = !select.distinct && !select::is_grouped(select);
        Self { evidence: traced, traced, ..Self::new(select, text) }
    }
}

#[derive(Clone)]
pub(super) struct Planned {
    pub steps: Plan,
    /// The number of variables, hidden ones included.
    pub width: usize,
    pub names: Arc<[String]>,
    pub outputs: Arc<[Var]>,
    pub unknown_terms: Vec<Term>,
    pub unbound_variables: Vec<String>,
}

/// The state of planning one query. Its methods are spread over this folder by topic.
struct Planner<'a> {
    worker: &'a mut Worker,
    options: &'a Options,
    text: &'a str,
    names: scope::Names,
    window: Option<Arc<WindowTest>>,
    coinciding: bool,
    wants: wants::Wants,
    /// The names that more than one slot can bind, for which a missing value must be told from none yet.
    contested: HashSet<&'a str>,
    /// The variables that may hold [`Id::ABSENT`](crate::storage::Id::ABSENT).
    absent: Vec<Var>,
    unknown_terms: Vec<Term>,
    unbound_variables: Vec<String>,
    parameter_reads: Cell<usize>,
}

pub(super) fn plan<'a>(worker: &'a mut Worker, request: &Request<'a>, options: &'a Options) -> Result<Planned> {
    let mut planner = Planner {
        worker,
        options,
        text: request.text,
        names: scope::Names::default(),
        window: None,
        coinciding: request.select.source.coinciding,
        wants: wants::Wants::default(),
        contested: HashSet::new(),
        absent: Vec::new(),
        unknown_terms: Vec::new(),
        unbound_variables: Vec::new(),
        parameter_reads: Cell::new(0),
    };
    let kept = request.kept.filter(|_| !options.explain && !options.parameters.is_empty());
    if let Some(kept) = kept
        && let Some(planned) = planner.reuse(kept, request.select)?
    {
        return Ok(planned);
    }
    planner.wants = wants::Wants::of(request.select);
    planner.wants.evidence |= request.traced;
    planner.contested = group::contested(&request.select.source.group);
    let (mut steps, names, outputs) = planner.select(request)?;
    liveness::annotate(&mut steps, outputs.iter().copied().collect());
    let planned = Planned {
        steps,
        width: planner.names.count(),
        names: names.into(),
        outputs: outputs.into(),
        unknown_terms: std::mem::take(&mut planner.unknown_terms),
        unbound_variables: std::mem::take(&mut planner.unbound_variables),
    };
    kept.inspect(|kept| planner.keep(kept, request.select, &planned));
    Ok(planned)
}
