//! Finds the `OPTIONAL`s that an answer does not rest on, and marks their patterns.
//!
//! `node(?x, n) OPTIONAL { edge(?x, ?y) }` has a solution for `?x` whether the edge is true or not. So the edge bears on
//! a row only if the query uses `?y` or shows what was matched. It bears on the existence of a group only if `?y` reaches
//! a key, a filter or a join.

use super::evidence::Wants;
use super::pattern::Bearing;
use super::plan::{Expr, Plan};
use super::scope::Use;
use super::variables::{Var, VarSet};

/// The variables that have been given their value, if any, once a plan is matched.
fn given(plan: &Plan) -> VarSet {
    let mut all = VarSet::default();
    match plan {
        Plan::LeftJoin { left, .. } | Plan::Minus { left, .. } => return given(left),
        Plan::Union(branches) => {
            let common = branches.iter().map(given).reduce(|all, one| all.filtered(|var| one.contains(var)));
            return common.unwrap_or_default();
        }
        _ => plan.inputs(&mut |input| all.add(&given(input))),
    }
    plan.own_variables(&mut |var, kind| all.extend((kind == Use::Binds).then_some(var)));
    all
}

fn lessen(plan: &mut Plan, bearing: Bearing) {
    let lessen_one = |plan: &mut Plan| {
        let pattern = match plan {
            Plan::Scan(scan) => &mut scan.pattern,
            Plan::Path(path) => &mut path.ends.pattern,
            _ => return,
        };
        pattern.bearing = pattern.bearing.min(bearing);
    };
    match plan {
        // A subquery that reads its own evidence must see all of it.
        Plan::Project { .. } if Wants::of(plan).evidence => {}
        _ => {
            lessen_one(plan);
            plan.children_mut(&mut |child| lessen(child, bearing));
        }
    }
}

/// Adds the variables of some conditions to `needed`, and marks inside each of their `EXISTS`.
fn note_conditions(conditions: &mut [Expr], outside: &VarSet, needed: &mut VarSet) {
    for condition in conditions {
        needed.add(&condition.mentioned());
        condition.exists_plans_mut(&mut |inner| mark(inner, VarSet::default(), outside, Bearing::Nothing));
    }
}

/// Gives `bearing` to each `OPTIONAL` that binds nothing which is needed. `outside` are the variables that an `EXISTS`
/// is given.
fn mark(plan: &mut Plan, mut needed: VarSet, outside: &VarSet, bearing: Bearing) {
    match plan {
        Plan::Filter { input, conditions } => note_conditions(conditions, &given(input), &mut needed),
        Plan::Extend { variable, .. } if !needed.contains(*variable) => {}
        // Whether there is a group depends on its keys alone.
        Plan::Group { keys, .. } if bearing == Bearing::Row => needed = keys.iter().copied().collect(),
        Plan::Distinct { .. } if bearing == Bearing::Row => {}
        Plan::LeftJoin { left, right, conditions } => {
            let mut known = given(left);
            let is_news = |var: Var| needed.contains(var) && !known.contains(var) && !outside.contains(var);
            // Its own CONFIDENCE() must see its own statements.
            let reads_itself = Wants::of(right).evidence
                || conditions.iter().any(|condition| condition.any(&|part| matches!(part, Expr::Evidence(..))));
            if right.scope().maybe.iter().any(is_news) || bearing == Bearing::Nothing && reads_itself {
                known.add(&given(right));
                note_conditions(conditions, &known, &mut needed);
                let mut joined = left.mentioned();
                joined.add(&needed);
                mark(right, joined, outside, bearing);
                needed.add(&right.mentioned());
            } else {
                lessen(right, bearing);
                for condition in conditions {
                    condition.exists_plans_mut(&mut |inner| lessen(inner, bearing));
                }
            }
            return mark(left, needed, outside, bearing);
        }
        Plan::Join(_) | Plan::Lateral { .. } => {
            let mut seen = VarSet::default();
            plan.inputs(&mut |operand| {
                let own = operand.mentioned();
                needed.add(&own.filtered(|var| seen.contains(var)));
                seen.add(&own);
            });
        }
        _ => {
            plan.own_variables(&mut |var, _| needed.insert(var));
            plan.expressions(&mut |value| needed.add(&value.mentioned()));
        }
    }
    plan.inputs_mut(&mut |input| mark(input, needed.clone(), outside, bearing));
}

/// Sets the bearing of each pattern, given the variables that the query selects.
pub(super) fn mark_all(root: &mut Plan, outputs: &[Var], wants: &Wants) {
    let none = VarSet::default();
    mark(root, none.clone(), &none, Bearing::Row);
    if !wants.every_match {
        mark(root, outputs.iter().copied().collect(), &none, Bearing::Nothing);
    }
}
