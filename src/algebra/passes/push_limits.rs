//! Tells a sort, or a remote service, how many solutions a `LIMIT` above it can use. A top ten then holds few rows, and
//! a service is sent the limit.
//!
//! ```text
//! offset 5, limit 10                offset 5, limit 10
//! └─ sort by ASC(?b)          =>    └─ sort by ASC(?b), the first 15
//!    └─ scan p(?a, ?b)                 └─ scan p(?a, ?b)
//! ```

use crate::algebra::{Plan, Query};

fn hand_down(wanted: u64, plan: &mut Plan) {
    match plan {
        Plan::Sort { limit, .. } => *limit = Some(wanted),
        Plan::Service(service) => service.limit = Some(wanted),
        Plan::Project { .. } | Plan::Extend { .. } | Plan::Union(_) => {
            plan.inputs_mut(&mut |input| hand_down(wanted, input));
        }
        _ => {}
    }
}

pub(super) fn run(query: &mut Query) {
    query.root.transform(&mut |_| {}, &mut |plan| {
        if let Plan::Slice { input, offset, limit: Some(limit) } = plan {
            hand_down(limit.saturating_add(*offset), input);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::super::testing::{after, assert_unchanged};
    use super::run;

    #[test]
    fn a_sort_learns_of_the_limit_unless_rows_go_in_between() {
        assert_eq!(
            after(run, "SELECT * { p(?a, ?b) } ORDER BY ?b LIMIT 10 OFFSET 5"),
            "offset 5, limit 10 [sort by ASC(?b), the first 15 [scan p(?a, ?b)]]"
        );
        assert_unchanged(run, "SELECT DISTINCT ?a { p(?a, ?b) } ORDER BY ?b LIMIT 10");
    }
}
