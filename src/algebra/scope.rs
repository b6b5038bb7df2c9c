//! Which variables a plan mentions, and which its solutions bind.

use super::operation::Operation;
use super::pattern::Slot;
use super::plan::{AggregateInput, Expr, Plan};
use super::variables::{Var, VarSet};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    Binds,
    Reads,
}

/// The variables of a plan's solutions.
#[derive(Default)]
pub(crate) struct Scope {
    /// Bound in some solution.
    pub maybe: VarSet,
    /// Those of them that no join can give another value: each solution has one, or lacks one for good.
    pub settled: VarSet,
}

impl Scope {
    fn add(&mut self, other: &Self) {
        self.maybe.add(&other.maybe);
        self.settled.add(&other.settled);
    }

    fn bind(&mut self, var: Var, is_settled: bool) {
        self.maybe.insert(var);
        self.settled.extend(is_settled.then_some(var));
    }

    fn only(self, variables: &[Var]) -> Self {
        let among = |all: &VarSet| variables.iter().copied().filter(|var| all.contains(*var)).collect();
        Self { maybe: among(&self.maybe), settled: among(&self.settled) }
    }
}

impl Plan {
    pub(crate) fn scope(&self) -> Scope {
        let mut scope = Scope::default();
        match self {
            Self::Scan(_) | Self::Triple(_) | Self::Graphs(_) => {
                self.own_variables(&mut |var, _| scope.bind(var, true))
            }
            Self::Path(path) => path.ends.pattern.variables().for_each(|(_, var)| scope.bind(var, true)),
            Self::Values { variables, rows } => {
                for (column, var) in variables.iter().enumerate() {
                    scope.bind(*var, rows.iter().all(|row| row[column] != Slot::Open));
                }
            }
            Self::Service(service) => {
                scope.maybe.extend(service.variables.iter().copied());
                scope.settled.extend(service.keys.iter().copied().filter(|_| !service.is_silent));
            }
            Self::Join(_) | Self::Lateral { .. } => self.inputs(&mut |input| scope.add(&input.scope())),
            Self::Union(branches) => {
                for (at, branch) in branches.iter().enumerate() {
                    let own = branch.scope();
                    scope.maybe.add(&own.maybe);
                    scope.settled = own.settled.filtered(|var| at == 0 || scope.settled.contains(var));
                }
            }
            Self::LeftJoin { left, right, .. } => {
                scope = left.scope();
                scope.maybe.add(&right.scope().maybe);
            }
            Self::Minus { left: input, .. }
            | Self::Filter { input, .. }
            | Self::Coinciding(input)
            | Self::Sort { input, .. }
            | Self::Slice { input, .. } => return input.scope(),
            Self::Extend { input, variable, value } => {
                scope = input.scope();
                scope.bind(*variable, matches!(value, Expr::Constant(_) | Expr::Parameter(_)));
            }
            Self::Group { input, keys, aggregates } => {
                scope = input.scope().only(keys);
                scope.maybe.extend(aggregates.iter().map(|aggregate| aggregate.result));
            }
            Self::Distinct { input, variables } | Self::Project { input, variables } => {
                return input.scope().only(variables);
            }
        }
        scope
    }

    /// Calls `visit` on each variable that this operator itself names.
    pub(crate) fn own_variables(&self, visit: &mut dyn FnMut(Var, Use)) {
        let mut bound_in = |slots: &[Slot]| {
            for slot in slots {
                slot.visit_variables(&mut |var| visit(var, Use::Binds));
            }
        };
        let (binds, reads): (&[Var], &[Var]) = match self {
            Self::Scan(scan) => return bound_in(&scan.pattern.slots),
            Self::Graphs(graph) => return bound_in(std::slice::from_ref(graph)),
            Self::Triple(triple) => {
                bound_in(&triple.terms);
                return bound_in(std::slice::from_ref(&triple.graph));
            }
            Self::Path(path) => {
                bound_in(&path.ends.pattern.slots);
                (&[], &[path.from, path.to])
            }
            Self::Values { variables, .. } => (variables, &[]),
            Self::Service(service) => {
                service.endpoint.visit_variables(&mut |var| visit(var, Use::Reads));
                (&service.variables, &[])
            }
            Self::Extend { variable, .. } => (std::slice::from_ref(variable), &[]),
            Self::Group { keys, aggregates, .. } => {
                for aggregate in aggregates {
                    visit(aggregate.result, Use::Binds);
                    if let AggregateInput::Solutions(variables) = &aggregate.input {
                        variables.iter().for_each(|var| visit(*var, Use::Reads));
                    }
                }
                (&[], keys)
            }
            Self::Minus { shared: variables, .. } | Self::Distinct { variables, .. } => (&[], variables),
            _ => (&[], &[]),
        };
        for (variables, kind) in [(binds, Use::Binds), (reads, Use::Reads)] {
            for var in variables {
                visit(*var, kind);
            }
        }
        self.expressions(&mut |value| value.own_variables(&mut |var| visit(var, Use::Reads)));
    }

    /// Every variable in it, at any depth.
    pub(crate) fn mentioned(&self) -> VarSet {
        let mut all = VarSet::default();
        self.visit(&mut |plan| plan.own_variables(&mut |var, _| all.insert(var)));
        all
    }

    /// For each of `count` variables, how many places can bind it.
    pub(crate) fn binding_counts(&self, count: usize) -> Vec<usize> {
        let mut counts = vec![0; count];
        self.visit(&mut |plan| plan.own_variables(&mut |var, kind| counts[var] += usize::from(kind == Use::Binds)));
        counts
    }

    /// Whether evaluating it twice can give different solutions.
    pub(crate) fn is_volatile(&self) -> bool {
        self.any(&|plan| plan.any_expression(&Expr::is_volatile_call))
    }
}

impl Expr {
    fn own_variables(&self, visit: &mut dyn FnMut(Var)) {
        self.visit(&mut |part| {
            if let Self::Variable(var) = part {
                visit(*var);
            }
        });
    }

    /// Every variable in it, also inside an `EXISTS`.
    pub(crate) fn mentioned(&self) -> VarSet {
        let mut all = VarSet::default();
        self.own_variables(&mut |var| all.insert(var));
        self.exists_plans(&mut |plan| all.add(&plan.mentioned()));
        all
    }

    fn is_volatile_call(&self) -> bool {
        matches!(self, Self::Apply(Operation::Call(function, _), ..) if function.is_volatile())
    }

    /// Whether its value depends on nothing but its variables, so that it can be worked out wherever those are bound.
    pub(crate) fn is_pure(&self) -> bool {
        !self.any(&|part| part.is_volatile_call() || matches!(part, Self::Evidence(..)))
    }

    pub(crate) fn has_exists(&self) -> bool {
        self.any(&|part| matches!(part, Self::Exists(_)))
    }
}
