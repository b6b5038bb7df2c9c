//! Moves each condition down to the lowest operator that has the final values of all its variables. Among the scans of
//! one join it is the engine that places it, once it has put those in order.
//!
//! ```text
//! filter ?b > 1                     optional
//! └─ optional                 =>    ├─ filter ?b > 1
//!    ├─ scan p(?a, ?b)              │  └─ scan p(?a, ?b)
//!    └─ scan q(?a, ?c)              └─ scan q(?a, ?c)
//! ```

use std::mem::take;

use super::flatten::is_movable;
use crate::algebra::{Expr, Plan, Query, VarSet};

fn add(plan: &mut Plan, mut more: Vec<Expr>) {
    match plan {
        Plan::Filter { conditions, .. } => conditions.append(&mut more),
        _ => *plan = take(plan).filter(more),
    }
}

/// Moves to `plan` the conditions that have no variable which `others` could still bind after it.
fn give(conditions: &mut Vec<Expr>, plan: &mut Plan, others: &VarSet) {
    let settled = plan.scope().settled;
    let is_final = |var| settled.contains(var) || !others.contains(var);
    add(plan, conditions.extract_if(.., |condition| condition.mentioned().iter().all(is_final)).collect());
}

fn is_leaf(plan: &Plan) -> bool {
    matches!(plan, Plan::Scan(_) | Plan::Path(_) | Plan::Values { .. } | Plan::Service(_))
}

fn into_join(conditions: &mut Vec<Expr>, operands: &mut [Plan]) {
    if operands.iter().all(is_leaf) {
        return;
    }
    let scopes = Vec::from_iter(operands.iter().map(Plan::scope));
    let mut of_leaves = VarSet::default();
    for (_, scope) in operands.iter().zip(&scopes).filter(|(operand, _)| is_leaf(operand)) {
        of_leaves.add(&scope.settled);
    }
    let kept = conditions.extract_if(.., |condition| condition.mentioned().iter().all(|var| of_leaves.contains(var)));
    let kept = Vec::from_iter(kept);
    for (at, operand) in operands.iter_mut().enumerate().filter(|(_, operand)| !is_leaf(operand)) {
        let mut others = VarSet::default();
        for (_, scope) in scopes.iter().enumerate().filter(|(other, _)| *other != at) {
            others.add(&scope.maybe);
        }
        give(conditions, operand, &others);
    }
    conditions.extend(kept);
}

/// Moves what it can of some conditions on `plan` to that operator's inputs.
fn push(conditions: &mut Vec<Expr>, plan: &mut Plan) {
    let mut pass_if = |input: &mut Plan, passes: &dyn Fn(usize) -> bool| {
        add(input, conditions.extract_if(.., |condition| condition.mentioned().iter().all(passes)).collect());
    };
    match plan {
        Plan::Join(operands) => into_join(conditions, operands),
        Plan::LeftJoin { left, right, .. } | Plan::Lateral { left, right } => {
            give(conditions, left, &right.scope().maybe)
        }
        Plan::Minus { left: input, .. } | Plan::Coinciding(input) => pass_if(input, &|_| true),
        Plan::Extend { input, variable, .. } => pass_if(input, &|var| var != *variable),
        Plan::Project { input, variables } | Plan::Distinct { input, variables } => {
            pass_if(input, &|var| variables.contains(&var));
        }
        // Without keys there is a group even if no solution passes.
        Plan::Group { input, keys, .. } if !keys.is_empty() => pass_if(input, &|var| keys.contains(&var)),
        Plan::Union(branches) => {
            // Copies of an EXISTS that holds unions itself would multiply.
            let copied = Vec::from_iter(conditions.extract_if(.., |condition| !condition.has_exists()));
            for branch in branches {
                add(branch, copied.clone());
            }
        }
        _ => {}
    }
}

pub(super) fn run(query: &mut Query) {
    let uses_evidence = query.wants.evidence;
    let with_movable = |conditions: &mut Vec<Expr>, work: &mut dyn FnMut(&mut Vec<Expr>)| {
        let mut movable = Vec::from_iter(conditions.extract_if(.., |condition| is_movable(condition, uses_evidence)));
        if !movable.is_empty() {
            work(&mut movable);
            conditions.splice(..0, movable);
        }
    };
    let mut push_one = |plan: &mut Plan| {
        if let Plan::Filter { input, conditions } = plan {
            with_movable(conditions, &mut |movable| push(movable, input));
            if conditions.is_empty() {
                *plan = take(input);
            }
        }
        if let Plan::LeftJoin { left, right, conditions } = plan {
            with_movable(conditions, &mut |movable| give(movable, right, &left.scope().maybe));
        }
    };
    query.root.transform(&mut push_one, &mut |_| {});
}

#[cfg(test)]
mod tests {
    use super::super::testing::{after, assert_unchanged};
    use super::run;

    #[test]
    fn a_condition_sinks_to_where_its_variables_are_final() {
        assert_eq!(
            after(run, "SELECT * { p(?a, ?b) OPTIONAL { q(?a, ?c) FILTER(?c > 2) } BIND(1 AS ?d) FILTER(?b > 1) }"),
            "bind ?d to 1 [optional [filter ?b > 1 [scan p(?a, ?b)]; filter ?c > 2 [scan q(?a, ?c)]]]"
        );
        assert_eq!(
            after(run, "SELECT * { { p(?a, ?b) } UNION { q(?a, ?b) } FILTER(?b > 1) }"),
            "union [filter ?b > 1 [scan p(?a, ?b)]; filter ?b > 1 [scan q(?a, ?b)]]"
        );
    }

    #[test]
    fn it_stays_above_what_could_change_its_value() {
        assert_unchanged(run, "SELECT * { p(?a, ?b) OPTIONAL { q(?a, ?c) } FILTER(!BOUND(?c)) }");
        assert_unchanged(run, "SELECT * { p(?a, ?b) OPTIONAL { q(?a, ?c) FILTER(?c > ?b) } }");
        assert_unchanged(run, "SELECT * { p(?a, ?b) OPTIONAL { q(?a, ?c) } FILTER(RAND() < 0.5) }");
        let total = after(run, "SELECT (COUNT(*) AS ?n) { p(?a, ?b) } HAVING (1 > 2)");
        assert!(total.contains("filter 1 > 2 [aggregate"), "{total}");
    }
}
