//! Plans the operators whose solutions are held in memory and then joined: `VALUES`, subqueries and services.

use std::sync::Arc;

use super::flow::Flow;
use super::planner::Planner;
use crate::algebra::{self, Plan, Slot, Var, VarSet};
use crate::engine::costs::FIRST_SERVICE_ROWS;
use crate::engine::steps::{Place, RowSet, Service, Step, Subquery};
use crate::error::Result;
use crate::storage::{Id, Table};

impl Flow {
    /// Notes a join with this many solutions. On a shared variable each is taken to meet one of those.
    fn join_rows(&mut self, mut columns: impl Iterator<Item = Var>, rows: f64) {
        if !columns.any(|column| self.maybe.contains(column) && !self.pinned.contains(column)) {
            self.rows *= rows;
        }
    }
}

impl Planner<'_> {
    pub(super) fn values(&mut self, flow: &mut Flow, variables: &[Var], cells: &[Vec<Slot>]) -> Result<()> {
        let scanned = self.scanned.get_or_init(|| {
            let mut all = VarSet::default();
            self.query.root.visit(&mut |plan| {
                if matches!(plan, Plan::Scan(_) | Plan::Path(_)) {
                    plan.own_variables(&mut |var, _| all.insert(var));
                }
            });
            all
        });
        let sought = Vec::from_iter(variables.iter().map(|var| scanned.contains(*var)));
        let mut rows = Table::new(variables.len());
        for row in cells {
            let cell = |(slot, is_sought): (&Slot, &bool)| match slot {
                Slot::Constant(term) if *is_sought => self.constant(term),
                Slot::Constant(term) | Slot::Number(term) => self.worker.id(term),
                Slot::Parameter(parameter) => self.worker.id(self.parameter(parameter)?),
                _ => Ok(Id::NONE),
            };
            rows.push(&row.iter().zip(&sought).map(cell).collect::<Result<Vec<_>>>()?);
        }
        let columns = self.columns(variables);
        flow.join_rows(columns.iter().copied(), rows.len as f64);
        self.push_rows(flow, columns, rows, |printer| format!("values of {}", printer.variables(variables)));
        Ok(())
    }

    /// Joins with rows of ids.
    pub(super) fn push_rows(
        &self,
        flow: &mut Flow,
        columns: Vec<Var>,
        rows: Table,
        label: impl FnOnce(algebra::print::Printer<'_>) -> String,
    ) {
        let joined = flow.joined();
        for (ids, column) in rows.columns.iter().zip(&columns) {
            flow.bind(*column, ids.len() == rows.len && ids.iter().all(|id| id.is_bound()));
        }
        self.push(flow, Step::Values(Arc::new(RowSet::new(columns, rows, &joined))), label);
    }

    /// Evaluates a plan by itself. It gets only the values that stand in place of its variables.
    pub(super) fn subquery(&mut self, flow: &mut Flow, plan: &Plan) -> Result<()> {
        let mentioned: VarSet = plan.mentioned().iter().map(|var| self.column(var)).collect();
        let inputs = mentioned.filtered(|column| flow.pinned.contains(column));
        let certain = inputs.filtered(|column| flow.certain.contains(column));
        let mut inner = Flow { certain, maybe: inputs.clone(), pinned: inputs.clone(), ..Flow::start(flow.tracing) };
        self.operator(&mut inner, plan)?;
        let selected = Vec::from_iter(plan.scope().maybe.iter().map(|var| self.column(var)));
        let outputs = selected.iter().copied().chain(inner.evidence.iter().flat_map(|source| source.columns()));
        let outputs = outputs.collect::<VarSet>().iter().collect();
        let joined = flow.joined();
        flow.join_rows(selected.iter().copied(), inner.rows);
        for column in selected {
            flow.bind(column, inner.certain.contains(column));
        }
        flow.evidence.extend(inner.evidence);
        let is_correlated = !inputs.is_empty();
        let inputs = inputs.iter().collect();
        let step = Step::Subquery(Subquery { inner: inner.steps, inputs, outputs, joined, rows: Default::default() });
        self.push(flow, step, |_| if is_correlated { "subquery, for each solution" } else { "subquery, once" }.into());
        Ok(())
    }

    /// If one of these plans asks a service, makes one batch of the solutions so far.
    pub(super) fn gather_for(&self, flow: &mut Flow, plans: &[Plan]) {
        let is_service = |plan: &Plan| matches!(plan, Plan::Service(_));
        if *self.has_service.get_or_init(|| self.query.root.any(&is_service))
            && plans.iter().any(|plan| plan.any(&is_service))
        {
            self.gather(flow);
        }
    }

    fn gather(&self, flow: &mut Flow) {
        if !flow.steps.is_empty() {
            let step = Step::Gather(flow.take_steps());
            self.push_silently(flow, step);
        }
    }

    pub(super) fn service(&mut self, flow: &mut Flow, service: &algebra::Service) -> Result<()> {
        self.gather(flow);
        let variables = self.columns(&service.variables);
        let is_key = |at: &usize| service.keys.contains(&service.variables[*at]) && flow.maybe.contains(variables[*at]);
        let is_first = flow.is_start && flow.maybe.is_empty();
        let step = Service {
            endpoint: match &service.endpoint {
                Slot::Variable(var) => Place::Variable(self.column(*var)),
                Slot::Constant(term) => Place::Constant(self.worker.id(term)?),
                _ => Place::Open,
            },
            keys: (0..variables.len()).filter(is_key).collect(),
            variables: variables.clone(),
            joined: flow.joined(),
            limit: service.limit.filter(|_| is_first),
            is_silent: service.is_silent,
            is_first,
            remote: service.remote.clone(),
            asked: Default::default(),
        };
        flow.join_rows(variables.iter().copied(), FIRST_SERVICE_ROWS);
        // What a service says that it binds is not to be relied on.
        flow.maybe.extend(variables);
        self.push(flow, Step::Service(step), |printer| {
            format!("service for {}", printer.variables(&service.variables))
        });
        Ok(())
    }
}
