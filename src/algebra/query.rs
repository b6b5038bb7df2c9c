//! A whole query in the algebra, and the steps that make it ready for the engine.

use std::sync::Arc;

use super::bearing;
use super::evidence::{self, Wants};
use super::plan::Plan;
use super::types::ImpliedType;
use super::variables::{Var, Variables};
use crate::error::{IoContext, Result};
use crate::limits::MIB;

/// Enough for the deepest plan that the limits allow. Only the part that is used takes memory.
const LARGE_STACK_BYTES: usize = 256 * MIB;
/// A plan of no more operators than this is shallow enough for any thread's stack.
const FEW_OPERATORS: usize = 100;

pub(crate) struct Query {
    pub root: Plan,
    pub variables: Variables,
    /// The selected variables, and the names of their columns.
    pub outputs: Vec<Var>,
    pub names: Arc<[String]>,
    /// What the query tells of each column's type. It is set when the query is prepared.
    pub types: Arc<[ImpliedType]>,
    /// At least as many operators as lie on top of each other anywhere.
    pub depth: usize,
    /// Set by [`Self::settle_evidence`].
    pub wants: Wants,
    /// The variables that an expression uses where nothing binds them, which is worth a hint.
    pub unbound: Vec<String>,
}

/// Runs work that recurses as deep as a query is, on a thread of its own if `depth` calls for that.
pub(crate) fn on_large_stack<T: Send>(depth: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    if depth <= FEW_OPERATORS {
        return work();
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(LARGE_STACK_BYTES).spawn_scoped(scope, work);
        thread.doing(|| "cannot start a thread".into())?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

impl Query {
    pub(crate) fn new(root: Plan, variables: Variables, outputs: Vec<Var>, depth: usize) -> Self {
        let names = outputs.iter().map(|var| variables.text(*var).unwrap_or_default().to_owned()).collect();
        Self {
            root,
            variables,
            outputs,
            names,
            types: Arc::default(),
            depth,
            wants: Wants::default(),
            unbound: Vec::new(),
        }
    }

    /// Works out what the answers rest on. It is part of the query's meaning, so it comes before any pass. `text` is
    /// what the query was parsed from.
    pub(crate) fn settle_evidence(&mut self, text: &str) -> Result<()> {
        self.wants = Wants::of(&self.root);
        if self.wants.evidence {
            evidence::check(&self.root, text)?;
            if self.root.any(&|plan| matches!(plan, Plan::LeftJoin { .. })) {
                bearing::mark_all(&mut self.root, &self.outputs, &self.wants);
            }
        }
        Ok(())
    }

    /// Whether each row is one solution of the patterns, and so not a group or the result of `DISTINCT`.
    pub(crate) fn has_plain_rows(&self) -> bool {
        let mut plan = &self.root;
        loop {
            match plan {
                Plan::Group { .. } | Plan::Distinct { .. } => return false,
                Plan::Slice { input, .. }
                | Plan::Sort { input, .. }
                | Plan::Extend { input, .. }
                | Plan::Filter { input, .. } => plan = input,
                _ => return true,
            }
        }
    }
}
