//! Steps under construction, with what holds after the last of them.

use crate::algebra::{Var, VarSet};
use crate::engine::evidence::EvidenceColumns;
use crate::engine::steps::{Joined, Steps};

/// About how many different values some variables have. Zero stands for unknown.
#[derive(Clone, Default)]
pub(super) struct Domains(Vec<f64>);

impl Domains {
    pub(super) fn get(&self, var: Var) -> Option<f64> {
        self.0.get(var).copied().filter(|size| *size > 0.0)
    }

    pub(super) fn narrow(&mut self, var: Var, size: f64) {
        let size = self.get(var).map_or(size, |known| known.min(size));
        self.0.resize(self.0.len().max(var + 1), 0.0);
        self.0[var] = size;
    }
}

#[derive(Default)]
pub(super) struct Flow {
    pub steps: Steps,
    /// Bound in every solution.
    pub certain: VarSet,
    /// Bound in some, which includes the certain ones.
    pub maybe: VarSet,
    /// Bound outside the `EXISTS` or the lateral join that this is in, and so visible at any depth of it.
    pub pinned: VarSet,
    pub rows: f64,
    pub domains: Domains,
    /// There are no steps yet, and they will be fed one solution, once.
    pub is_start: bool,
    /// The solutions are in the order of a sort.
    pub is_sorted: bool,
    /// Some operator above reads the evidence.
    pub tracing: bool,
    /// That of the patterns matched so far.
    pub evidence: Vec<EvidenceColumns>,
    /// Under `COINCIDING`: where the evidence that must coincide begins.
    pub coinciding: Option<usize>,
    /// Inside an `OPTIONAL` or an `EXISTS`, where dropping a solution early could change the answer.
    pub conditional: bool,
    /// It is one step of a path, and that path's search chooses among its solutions.
    pub in_path: bool,
}

impl Flow {
    /// The one solution that a query starts from.
    pub(super) fn start(tracing: bool) -> Self {
        Self { rows: 1.0, is_start: true, tracing, ..Self::default() }
    }

    /// No steps, which are fed what comes out here.
    pub(super) fn branch(&self) -> Self {
        Self {
            steps: Vec::new(),
            certain: self.certain.clone(),
            maybe: self.maybe.clone(),
            pinned: self.pinned.clone(),
            domains: self.domains.clone(),
            evidence: self.evidence.clone(),
            ..*self
        }
    }

    /// The same for steps whose results must tell which solution they came from.
    pub(super) fn marked_branch(&self) -> Self {
        Self { is_start: false, ..self.branch() }
    }

    /// A branch that only finds out whether there is a match.
    pub(super) fn test_branch(&self, tracing: bool) -> Self {
        Self { evidence: Vec::new(), coinciding: None, conditional: true, tracing, ..self.marked_branch() }
    }

    pub(super) fn bind(&mut self, var: Var, certain: bool) {
        self.maybe.insert(var);
        self.certain.extend(certain.then_some(var));
    }

    pub(super) fn joined(&self) -> Joined {
        Joined { maybe: self.maybe.clone(), certain: self.certain.clone() }
    }

    /// Takes the steps so far, for one that must see all of their solutions.
    pub(super) fn take_steps(&mut self) -> Steps {
        std::mem::take(&mut self.steps)
    }
}
