//! Translates `EXISTS` and `MINUS` into a subquery whose `WHERE` refers to the row at hand.
//!
//! ```text
//! FILTER EXISTS { won(?who, _) }      EXISTS (SELECT 1 FROM statements AS s_2 WHERE … AND s_1.subject = s_2.subject)
//! ```
//!
//! Spark lets a subquery refer to the row only there, and not in a step or a subquery of its own. So the inner group is
//! matched by itself first. A query whose answer that would change is refused.

use super::block::Block;
use super::code::{Sql, any, sql};
use super::join::{agreement, merge};
use super::steps::select_text;
use super::translator::Translator;
use crate::algebra::{Plan, Position, Var, VarSet};
use crate::error::Result;

/// The variables for which this operator would see a difference if they were given a value beforehand.
fn exposed(plan: &Plan) -> VarSet {
    let mut seen = VarSet::default();
    let input = match plan {
        Plan::Group { .. } | Plan::Slice { .. } => return plan.mentioned(),
        Plan::Minus { right, .. } => return right.mentioned(),
        Plan::Filter { input, .. } | Plan::Extend { input, .. } => input,
        Plan::LeftJoin { left, right, .. } => {
            seen = right.mentioned();
            left
        }
        _ => return seen,
    };
    plan.expressions(&mut |value| seen.add(&value.mentioned()));
    let settled = input.scope().settled;
    seen.filtered(|var| !settled.contains(var))
}

/// Adds those of the operator and of all its inputs.
fn all_exposed(plan: &Plan, all: &mut VarSet) {
    all.add(&exposed(plan));
    plan.inputs(&mut |input| all_exposed(input, all));
}

impl Translator<'_> {
    fn has_rows(&mut self, mut inner: Block) -> Sql {
        if inner.conditions.iter().any(|condition| condition.is(false)) {
            return Sql::truth(false);
        }
        self.ensure_table(&mut inner);
        sql!("EXISTS (\n    {}\n  )", select_text(&["1".to_owned()], &inner.clauses()).replace('\n', "\n    "))
    }

    pub(super) fn exists(&mut self, outer: &Block, plan: &Plan) -> Result<Sql> {
        let (core, conditions) = match plan {
            Plan::Filter { input, conditions } => (&**input, &conditions[..]),
            _ => (plan, &[][..]),
        };
        let mut out_of_reach = VarSet::default();
        all_exposed(core, &mut out_of_reach);
        out_of_reach.add(&plan.mentioned().filtered(|var| outer.borrowed.contains(var)));
        if let Some(var) = out_of_reach.iter().find(|var| outer.variables.contains_key(var)) {
            let name = self.request.query.variables.text(var).unwrap_or_default();
            let what = format!(
                "an EXISTS that uses the outer variable ?{name} in an OPTIONAL, a MINUS, a BIND, a subquery, an inner \
                 filter or another EXISTS"
            );
            return Err(self.refuse(&what, Position::default()));
        }
        let mut inner = self.operator(core)?;
        inner.require(agreement(outer, &inner));
        for (var, binding) in &outer.variables {
            if inner.variables.get(var).is_none_or(|own| !own.is_free.is(false)) {
                inner.borrowed.insert(*var);
                merge(&mut inner, &Block { variables: [(*var, binding.clone())].into(), ..Block::default() });
            }
        }
        for condition in conditions {
            let test = self.condition(&inner, condition, true)?;
            inner.require(test);
        }
        Ok(self.has_rows(inner))
    }

    /// Drops the left solutions that agree with a right one, and have a value for some shared variable as that does.
    pub(super) fn minus(&mut self, mut left: Block, mut right: Block, shared: &[Var]) -> Block {
        right.variables.retain(|var, _| shared.contains(var));
        let in_both = any(shared.iter().map(|var| left.value(*var).bound().and(&right.value(*var).bound())));
        right.require(agreement(&left, &right));
        right.require(in_both);
        let is_removed = self.has_rows(right);
        left.require(is_removed.not());
        left
    }
}
