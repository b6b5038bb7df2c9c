//! Makes one join of joins inside each other, and likewise one union and one filter. The engine orders the operands of
//! a join freely, so the more it sees at once the better. A filter that stands in the way is lifted above the join.
//!
//! ```text
//! join                              filter ?b > 1
//! ├─ scan p(?a, ?b)                 └─ join
//! └─ filter ?b > 1            =>       ├─ scan p(?a, ?b)
//!    └─ join                           ├─ scan q(?b, ?c)
//!       ├─ scan q(?b, ?c)              └─ scan r(?c, ?d)
//!       └─ scan r(?c, ?d)
//! ```

use std::mem::take;

use crate::algebra::{Expr, Plan, Query};

/// Whether a condition can be tested higher up or lower down, wherever its variables have the same values.
pub(super) fn is_movable(condition: &Expr, uses_evidence: bool) -> bool {
    // The matches of an EXISTS are evidence from its own place on.
    condition.is_pure() && !(uses_evidence && condition.has_exists())
}

fn can_lift(operand: &Plan, uses_evidence: bool) -> bool {
    let Plan::Filter { input, conditions } = operand else { return false };
    let settled = input.scope().settled;
    matches!(**input, Plan::Join(_) | Plan::Scan(_) | Plan::Path(_))
        && conditions.iter().all(|condition| {
            is_movable(condition, uses_evidence) && condition.mentioned().iter().all(|var| settled.contains(var))
        })
}

fn join(operands: Vec<Plan>, uses_evidence: bool) -> Plan {
    let mut flat = Vec::with_capacity(operands.len());
    let mut lifted = Vec::new();
    for mut operand in operands {
        if can_lift(&operand, uses_evidence)
            && let Plan::Filter { input, conditions } = &mut operand
        {
            lifted.append(conditions);
            operand = take(input);
        }
        match operand {
            Plan::Join(inner) => flat.extend(inner),
            other => flat.push(other),
        }
    }
    Plan::join(flat).filter(lifted)
}

pub(super) fn run(query: &mut Query) {
    // Under COINCIDING, which path is the best depends on the group that it stands in.
    if query.wants.coinciding && query.root.any(&|plan| matches!(plan, Plan::Path(_))) {
        return;
    }
    let uses_evidence = query.wants.evidence;
    query.root.transform(&mut |_| {}, &mut |plan| match plan {
        Plan::Join(operands) if operands.iter().any(|it| matches!(it, Plan::Join(_) | Plan::Filter { .. })) => {
            *plan = join(take(operands), uses_evidence);
        }
        Plan::Union(branches) => {
            for branch in take(branches) {
                match branch {
                    Plan::Union(inner) => branches.extend(inner),
                    other => branches.push(other),
                }
            }
        }
        Plan::Filter { input, conditions } => {
            if let Plan::Filter { conditions: inner, .. } = &mut **input
                && inner.iter().all(|condition| is_movable(condition, uses_evidence))
            {
                inner.append(conditions);
                *plan = take(input);
            }
        }
        _ => {}
    });
}

#[cfg(test)]
mod tests {
    use super::super::testing::{after, assert_unchanged};
    use super::run;

    #[test]
    fn a_filtered_group_joins_the_rest() {
        assert_eq!(
            after(run, "SELECT * { p(?a, ?b) { q(?b, ?c), r(?c, ?d) FILTER(?b > 1) } FILTER(?a > 2) }"),
            "filter (?b > 1) && (?a > 2) [join [scan p(?a, ?b); scan q(?b, ?c); scan r(?c, ?d)]]"
        );
    }

    #[test]
    fn a_filter_stays_where_it_would_see_more_outside() {
        assert_unchanged(run, "SELECT * { p(?a, ?b) { q(?b, ?c) FILTER(!BOUND(?a)) } }");
        assert_unchanged(run, "SELECT * { p(?a, ?b) { q(?b, ?c) FILTER(CONFIDENCE() > 0.5) } }");
    }
}
