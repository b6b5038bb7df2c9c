//! Removes a subquery that only selects, so that its patterns can be ordered with the rest. The variables that it hid
//! have numbers of their own, and so stay hidden.
//!
//! ```text
//! join                              join
//! ├─ subquery for ?a          =>    ├─ scan p(?a, ?b')
//! │  └─ scan p(?a, ?b')             └─ scan q(?a, ?b)
//! └─ scan q(?a, ?b)
//! ```

use crate::algebra::{Plan, Query};

pub(super) fn run(query: &mut Query) {
    // Under COINCIDING, which path is the best depends on the group that it stands in.
    if query.wants.coinciding {
        return;
    }
    query.root.transform(&mut |_| {}, &mut |plan| {
        if let Plan::Project { input, .. } = plan
            && !input.is_blocking()
            && !matches!(**input, Plan::Distinct { .. } | Plan::Sort { .. })
        {
            *plan = std::mem::take(input);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::super::testing::{after, assert_unchanged};
    use super::run;

    #[test]
    fn a_subquery_that_only_selects_goes() {
        let plan = after(run, "SELECT * { q(?a, ?b) { SELECT ?a { p(?a, ?b) } } }");
        assert_eq!(plan, "join [scan q(?a, ?b); scan p(?a, ?b')]");
    }

    #[test]
    fn one_whose_rows_depend_on_each_other_stays() {
        assert_unchanged(run, "SELECT * { q(?a, ?b) { SELECT ?a { p(?a, ?b) } LIMIT 1 } }");
        assert_unchanged(run, "SELECT * { q(?a, ?b) { SELECT DISTINCT ?a { p(?a, ?b) } } }");
        assert_unchanged(run, "SELECT * { q(?a, ?b) { SELECT (COUNT(*) AS ?n) { p(?a, ?b) } } }");
    }
}
