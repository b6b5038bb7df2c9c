//! Tells the scans and paths under `CONFIDENCE() >= x` about that bound. One more statement never raises a confidence,
//! so they can pass over a statement below it, and a join can drop a solution as soon as it falls short.
//!
//! ```text
//! filter CONFIDENCE() >= 0.6        filter CONFIDENCE() >= 0.6
//! └─ join                     =>    └─ join
//!    ├─ scan p(?a, ?b)                 ├─ scan p(?a, ?b), towards a confidence of 0.6
//!    └─ scan q(?b, ?c)                 └─ scan q(?b, ?c), towards a confidence of 0.6
//! ```

use crate::algebra::{Bearing, EvidenceFunction, Expr, Floor, Plan, Query};
use crate::syntax::operator::Comparison::{Greater, GreaterOrEqual};

fn floor_of(condition: &Expr) -> Option<Floor> {
    match condition.against_constant()? {
        (Expr::Evidence(EvidenceFunction::Confidence(combination), _), Greater | GreaterOrEqual, least) => {
            Some(Floor { combination: *combination, least: least.clone() })
        }
        _ => None,
    }
}

/// It goes only where dropping a solution drops just the solutions that are made from it.
fn hand_down(floor: &Floor, plan: &mut Plan) {
    let scan = match plan {
        Plan::Scan(scan) => &mut **scan,
        Plan::Path(path) => &mut path.ends,
        Plan::LeftJoin { left, .. } | Plan::Minus { left, .. } => return hand_down(floor, left),
        Plan::Join(_) | Plan::Union(_) | Plan::Filter { .. } | Plan::Extend { .. } | Plan::Coinciding(_) => {
            return plan.inputs_mut(&mut |input| hand_down(floor, input));
        }
        _ => return,
    };
    if scan.pattern.bearing > Bearing::Nothing {
        scan.floor = Some(floor.clone());
    }
}

pub(super) fn run(query: &mut Query) {
    if !query.wants.evidence {
        return;
    }
    let mut note = |plan: &mut Plan| {
        if let Plan::Filter { input, conditions } | Plan::LeftJoin { right: input, conditions, .. } = plan
            && let Some(floor) = conditions.iter().find_map(floor_of)
        {
            hand_down(&floor, input);
        }
    };
    query.root.transform(&mut note, &mut |_| {});
}

#[cfg(test)]
mod tests {
    use super::super::testing::{after, assert_unchanged};
    use super::run;

    #[test]
    fn a_lower_bound_reaches_the_scans_that_must_match() {
        assert_eq!(
            after(run, "SELECT * { p(?a, ?b) OPTIONAL { q(?b, ?c) } FILTER(CONFIDENCE() >= 0.6) }"),
            "filter CONFIDENCE() >= 0.6 [optional [scan p(?a, ?b), towards a confidence of 0.6; scan q(?b, ?c)]]"
        );
    }

    #[test]
    fn it_does_not_change_which_rows_a_subquery_gives() {
        assert_unchanged(run, "SELECT * { { SELECT * { p(?a, ?b) } LIMIT 1 } FILTER(CONFIDENCE() >= 0.6) }");
        assert_unchanged(run, "SELECT * { p(?a, ?b) FILTER(CONFIDENCE() <= 0.6) }");
    }
}
