//! The state of planning one query. Its methods are spread over this folder by topic.

use std::cell::{Cell, OnceCell};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::flow::Flow;
use crate::algebra::print::Printer;
use crate::algebra::{Expr, Parameter, Query, Var, VarSet, Window};
use crate::engine::context::{Options, Worker};
use crate::engine::steps::{Node, Step, Steps, WindowTest};
use crate::error::Result;
use crate::model::Term;
use crate::storage::Id;

/// More unknown constants than this would get no hint anyway.
const MOST_UNKNOWN: usize = 8;

#[derive(Clone)]
pub(crate) struct Planned {
    pub steps: Steps,
    /// The number of columns, hidden ones included.
    pub width: usize,
    pub names: Arc<[String]>,
    pub outputs: Arc<[Var]>,
    pub unknown_terms: Vec<Term>,
    pub unbound_variables: Vec<String>,
}

pub(super) struct Planner<'a> {
    pub worker: &'a mut Worker,
    pub options: &'a Options,
    pub query: &'a Query,
    /// What the query was parsed from, for messages.
    pub text: &'a str,
    /// The variables that are hidden behind another column for now, the latest last.
    pub hidden: Vec<(Var, Var)>,
    pub width: usize,
    /// The time clause that was last turned into a test.
    pub window: Option<(Arc<Window>, Arc<WindowTest>)>,
    /// The columns that may hold [`Id::ABSENT`].
    pub absent: VarSet,
    /// In a subquery: the variables that it selects, and that something outside it binds too.
    pub joined_outside: Vec<Var>,
    pub unknown_terms: Vec<Term>,
    pub parameter_reads: Cell<usize>,
    /// The variables that some scan binds.
    pub scanned: OnceCell<VarSet>,
    /// Whether the query has a service anywhere.
    pub has_service: OnceCell<bool>,
    /// The variables' names, if the steps are to be explained.
    labels: Vec<String>,
}

impl<'a> Planner<'a> {
    pub(super) fn new(worker: &'a mut Worker, options: &'a Options, query: &'a Query, text: &'a str) -> Self {
        Self {
            worker,
            options,
            query,
            text,
            hidden: Vec::new(),
            width: query.variables.len(),
            window: None,
            absent: VarSet::default(),
            joined_outside: Vec::new(),
            unknown_terms: Vec::new(),
            parameter_reads: Cell::new(0),
            scanned: OnceCell::new(),
            has_service: OnceCell::new(),
            labels: if options.explain { query.variables.labels() } else { Vec::new() },
        }
    }

    /// The column of one of the algebra's variables. It has the same number, unless the variable is hidden.
    pub(super) fn column(&self, var: Var) -> Var {
        self.hidden.iter().rev().find(|(hidden, _)| *hidden == var).map_or(var, |(_, column)| *column)
    }

    pub(super) fn columns(&self, vars: &[Var]) -> Vec<Var> {
        vars.iter().map(|var| self.column(*var)).collect()
    }

    /// A column that no variable has.
    pub(super) fn fresh(&mut self) -> Var {
        self.width += 1;
        self.width - 1
    }

    /// Adds a step. `label` is called only for an explanation.
    pub(super) fn push(&self, flow: &mut Flow, step: Step, label: impl FnOnce(Printer<'_>) -> String) {
        let label = if self.options.explain { label(Printer(&self.labels)) } else { String::new() };
        let node = Node { step, keep: VarSet::default(), label, estimate: flow.rows, actual: AtomicU64::new(0) };
        flow.steps.push(Arc::new(node));
        flow.is_start = false;
    }

    /// Adds a step that an explanation leaves out.
    pub(super) fn push_silently(&self, flow: &mut Flow, step: Step) {
        self.push(flow, step, |_| String::new());
    }

    pub(super) fn parameter(&self, parameter: &Parameter) -> Result<&'a Term> {
        self.parameter_reads.update(|reads| reads + 1);
        let found = self.options.parameters.iter().rev().find(|(known, _)| *known == parameter.name);
        let unknown = || parameter.at.error(self.text, format!("the parameter ${} has no value", parameter.name));
        found.map(|(_, term)| term).ok_or_else(unknown)
    }

    /// The value of a constant or of a parameter.
    pub(super) fn value_of<'t>(&self, value: &'t Expr) -> Option<&'t Term>
    where
        'a: 't,
    {
        match value {
            Expr::Constant(term) => Some(term),
            Expr::Parameter(parameter) => self.parameter(parameter).ok(),
            _ => None,
        }
    }

    /// The id of a constant in a pattern, noting it for a hint if the database has none.
    pub(super) fn constant(&mut self, term: &Term) -> Result<Id> {
        let id = self.worker.id(term)?;
        if id.as_local().is_some() && self.unknown_terms.len() < MOST_UNKNOWN && !self.unknown_terms.contains(term) {
            self.unknown_terms.push(term.clone());
        }
        Ok(id)
    }
}
