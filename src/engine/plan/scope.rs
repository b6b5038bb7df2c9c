//! Variables, and what is known about them at one point of a plan.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use hashbrown::HashMap;

use super::Planner;
use super::steps::{Node, Plan, Step};
use crate::engine::knowledge::Witness;
use crate::error::{Diagnostic, Error};
use crate::syntax::ast::Position;

/// A variable is the number of its column in every batch.
pub(crate) type Var = usize;

/// A bit for each variable. It allocates only past 64 of them.
#[derive(Debug, Clone, Default)]
pub(crate) struct VarSet {
    low: u64,
    high: Vec<u64>,
}

impl VarSet {
    pub(crate) fn insert(&mut self, var: Var) {
        if var < 64 {
            self.low |= 1 << var;
        } else {
            self.high.resize(self.high.len().max(var / 64), 0);
            self.high[var / 64 - 1] |= 1 << (var % 64);
        }
    }

    #[inline]
    pub(crate) fn contains(&self, var: Var) -> bool {
        let word = if var < 64 { self.low } else { self.high.get(var / 64 - 1).copied().unwrap_or(0) };
        word >> (var % 64) & 1 == 1
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Var> + '_ {
        let members = |(at, word): (usize, u64)| {
            let rests = std::iter::successors(Some(word), |bits| Some(bits & bits.wrapping_sub(1)));
            rests.take_while(|bits| *bits != 0).map(move |bits| at * 64 + bits.trailing_zeros() as Var)
        };
        members((0, self.low)).chain((1..).zip(self.high.iter().copied()).flat_map(members))
    }
}

impl Extend<Var> for VarSet {
    fn extend<I: IntoIterator<Item = Var>>(&mut self, vars: I) {
        vars.into_iter().for_each(|var| self.insert(var));
    }
}

impl FromIterator<Var> for VarSet {
    fn from_iter<I: IntoIterator<Item = Var>>(vars: I) -> Self {
        let mut set = Self::default();
        set.extend(vars);
        set
    }
}

/// Which variable each name stands for.
#[derive(Default)]
pub(super) struct Names {
    /// A later variable hides an earlier one.
    vars: HashMap<String, Vec<Var>>,
    count: usize,
}

impl Names {
    pub(super) fn count(&self) -> usize {
        self.count
    }

    /// A variable without a name.
    pub(super) fn fresh(&mut self) -> Var {
        self.count += 1;
        self.count - 1
    }

    pub(super) fn find(&self, name: &str) -> Option<Var> {
        self.vars.get(name)?.last().copied()
    }

    pub(super) fn var(&mut self, name: &str) -> Var {
        self.find(name).unwrap_or_else(|| self.hide(name))
    }

    /// Makes the name stand for a new variable, until that is passed to [`Self::unhide`].
    pub(super) fn hide(&mut self, name: &str) -> Var {
        let var = self.fresh();
        self.vars.entry_ref(name).or_default().push(var);
        var
    }

    pub(super) fn unhide(&mut self, hiding: &VarSet) {
        for vars in self.vars.values_mut() {
            vars.retain(|var| !hiding.contains(*var));
        }
    }
}

/// A plan under construction, with what holds after its last step.
#[derive(Default)]
pub(super) struct Flow {
    pub plan: Plan,
    /// Bound in every solution.
    pub certain: VarSet,
    /// Bound in some, which includes the certain ones.
    pub maybe: VarSet,
    /// Bound outside the `EXISTS` that this is in, and so visible at any depth of it.
    pub pinned: VarSet,
    pub rows: f64,
    /// About how many different values some variables have.
    pub domains: Vec<(Var, f64)>,
    /// The patterns matched so far, if the query uses its evidence.
    pub witnesses: Vec<Witness>,
    /// Inside an `OPTIONAL` or an `EXISTS`, where dropping a solution early could change the answer.
    pub conditional: bool,
    pub in_exists: bool,
}

impl Flow {
    /// An empty plan that starts from what holds here.
    pub(super) fn branch(&self) -> Self {
        Self {
            plan: Vec::new(),
            certain: self.certain.clone(),
            maybe: self.maybe.clone(),
            pinned: self.pinned.clone(),
            domains: self.domains.clone(),
            witnesses: self.witnesses.clone(),
            ..*self
        }
    }

    pub(super) fn bind(&mut self, var: Var, certain: bool) {
        self.maybe.insert(var);
        self.certain.extend(certain.then_some(var));
    }

    /// Takes the plan so far, for a step that must see all of its solutions.
    pub(super) fn take_plan(&mut self) -> Plan {
        std::mem::take(&mut self.plan)
    }
}

impl Planner<'_> {
    /// Adds a step. `label` is called only for `--explain`.
    pub(super) fn push(&self, flow: &mut Flow, step: Step, label: impl FnOnce() -> String) {
        let label = if self.options.explain { label() } else { String::new() };
        flow.plan.push(Arc::new(Node {
            step,
            keep: VarSet::default(),
            label,
            estimate: flow.rows,
            actual: AtomicU64::new(0),
        }));
    }

    pub(super) fn fault(&self, at: Position, message: impl Into<String>) -> Error {
        Diagnostic::in_text(self.text, at.0, message).into()
    }
}
