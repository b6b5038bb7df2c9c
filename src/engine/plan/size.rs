//! How many solutions an operator adds for each one that it is fed. This decides its place in a join.

use super::estimate::Estimate;
use super::flow::{Domains, Flow};
use super::planner::Planner;
use crate::algebra::{Expr, Operation, Plan, Var, VarSet};
use crate::engine::costs::{self, CHEAP_PLAN, EVEN_CHANCE, HASHED_ROW, LAST, PATH_FROM_ALL, PATH_FROM_ONE, PROBE};
use crate::engine::steps::Scan;
use crate::error::Result;
use crate::model::Column;
use crate::syntax::function::Function;
use crate::syntax::operator::Repeat;

pub(super) enum Size {
    /// With its counts if it is a path.
    Pattern(Box<(Scan, Estimate, Option<Repeat>)>),
    /// This many, whatever is bound.
    Rows(f64),
    /// A join is taken to be as small as its smallest operand.
    Join(Vec<Size>),
    Union(Vec<Size>),
    /// About one once this column is bound, which then says where to look.
    Keyed(Var, Box<Size>),
    /// A service whose address is in this column, and which must therefore come after that.
    After(Var),
}

/// For a pattern or a path.
pub(super) fn fan_out(
    scan: &Scan,
    estimate: &Estimate,
    repeat: Option<Repeat>,
    bound: &VarSet,
    domains: &Domains,
) -> f64 {
    let one_step = estimate.fan_out(scan, bound, domains);
    let Some(repeat) = repeat else { return one_step };
    let is_free = |column| scan.place(column).var().is_some_and(|var| !bound.contains(var));
    match (is_free(Column::Subject), is_free(Column::Object)) {
        // A search from every node comes last, whatever else there is.
        (true, true) => (one_step + 1.0) * if repeat.min == 0 { LAST } else { PATH_FROM_ALL },
        (false, false) => EVEN_CHANCE,
        _ => (one_step + 1.0) * PATH_FROM_ONE,
    }
}

/// If a value is the triple term of the statement that `input` scans: the variables of its three parts.
pub(super) fn triple_of_scan(input: &Plan, value: &Expr) -> Option<[Var; 3]> {
    let Expr::Apply(Operation::Call(Function::Triple, _), _, parts) = value else { return None };
    let Plan::Scan(scan) = input.operands().first()? else { return None };
    let part = |at: usize, column| {
        scan.pattern[column].var().filter(|var| matches!(parts[at], Expr::Variable(own) if own == *var))
    };
    Some([part(0, Column::Subject)?, part(1, Column::Predicate)?, part(2, Column::Object)?])
}

impl Size {
    pub(super) fn fan_out(&self, bound: &VarSet, domains: &Domains) -> f64 {
        match self {
            Self::Pattern(pattern) => fan_out(&pattern.0, &pattern.1, pattern.2, bound, domains),
            Self::Rows(rows) => *rows,
            Self::Join(operands) => {
                operands.iter().map(|it| it.fan_out(bound, domains)).reduce(f64::min).unwrap_or(1.0)
            }
            Self::Union(branches) => branches.iter().map(|branch| branch.fan_out(bound, domains)).sum(),
            Self::Keyed(key, inner) => {
                inner.fan_out(bound, domains).min(if bound.contains(*key) { 1.0 } else { f64::MAX })
            }
            Self::After(address) => {
                if bound.contains(*address) {
                    1.0
                } else {
                    LAST * LAST
                }
            }
        }
    }

    /// Its solutions when nothing is bound.
    pub(super) fn alone(&self) -> f64 {
        self.fan_out(&VarSet::default(), &Domains::default())
    }

    /// Whether evaluating it once and looking each solution up costs less than evaluating it for each solution.
    pub(super) fn is_cheaper_alone(&self, flow: &Flow) -> bool {
        let alone = self.fan_out(&flow.pinned, &flow.domains);
        flow.pinned.is_empty()
            && flow.rows * self.fan_out(&flow.maybe, &flow.domains)
                > alone * HASHED_ROW + flow.rows * PROBE + CHEAP_PLAN
    }
}

impl Planner<'_> {
    pub(super) fn size(&mut self, plan: &Plan) -> Result<Size> {
        self.worker.check()?;
        let mut all = |plans: &[Plan]| plans.iter().map(|plan| self.size(plan)).collect::<Result<Vec<_>>>();
        Ok(match plan {
            Plan::Scan(written) => {
                let scan = self.compile(written, false)?.scan;
                Size::Pattern(Box::new((scan.clone(), Estimate::of(&self.worker.shared.view, &scan)?, None)))
            }
            Plan::Path(path) => {
                let (compiled, estimate) = self.compile_path(path, false)?;
                Size::Pattern(Box::new((compiled.scan, estimate, Some(path.repeat))))
            }
            Plan::Triple(_) | Plan::Graphs(_) => Size::Rows(1.0),
            Plan::Values { rows, .. } => Size::Rows(rows.len() as f64),
            Plan::Service(service) => match service.endpoint.var() {
                Some(address) => Size::After(self.column(address)),
                None => Size::Rows(costs::MOST_SERVICE_KEYS as f64),
            },
            Plan::Join(operands) => match &operands[..] {
                // One value for a variable of its own leaves as many solutions as there were.
                [other, Plan::Values { variables, rows }] if rows.len() == 1 && variables.len() == 1 => {
                    let size = self.size(other)?;
                    if other.mentioned().contains(variables[0]) {
                        Size::Rows(1.0)
                    } else {
                        Size::Keyed(self.column(variables[0]), size.into())
                    }
                }
                _ => Size::Join(all(operands)?),
            },
            Plan::Extend { input, variable, value } if triple_of_scan(input, value).is_some() => {
                Size::Keyed(self.column(*variable), self.size(input)?.into())
            }
            Plan::Union(branches) => Size::Union(all(branches)?),
            Plan::Group { keys, .. } if keys.is_empty() => Size::Rows(1.0),
            Plan::Group { input, .. } | Plan::Slice { input, limit: None, .. } => Size::Rows(self.size(input)?.alone()),
            Plan::Slice { input, limit: Some(limit), .. } => Size::Rows(self.size(input)?.alone().min(*limit as f64)),
            Plan::LeftJoin { left: input, .. }
            | Plan::Minus { left: input, .. }
            | Plan::Lateral { left: input, .. }
            | Plan::Filter { input, .. }
            | Plan::Coinciding(input)
            | Plan::Extend { input, .. }
            | Plan::Sort { input, .. }
            | Plan::Distinct { input, .. }
            | Plan::Project { input, .. } => return self.size(input),
        })
    }
}
