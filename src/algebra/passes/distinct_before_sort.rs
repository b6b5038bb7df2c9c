//! Removes duplicates before sorting, unless they can differ in what is sorted by. The sort then has fewer rows, and
//! can stop at a `LIMIT`.
//!
//! ```text
//! distinct ?a                       sort by ASC(?a)
//! └─ sort by ASC(?a)          =>    └─ distinct ?a
//!    └─ scan p(?a, ?b)                 └─ scan p(?a, ?b)
//! ```

use std::mem::take;

use crate::algebra::{Expr, Plan, Query};

pub(super) fn run(query: &mut Query) {
    query.root.transform(&mut |_| {}, &mut |plan| {
        if let Plan::Distinct { input: sort, variables } = plan
            && let Plan::Sort { input, keys, .. } = &mut **sort
            && keys.iter().all(|key| matches!(&key.value, Expr::Variable(var) if variables.contains(var)))
        {
            **input = take(&mut **input).distinct(take(variables));
            *plan = take(sort);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::super::testing::{after, assert_unchanged};
    use super::run;

    #[test]
    fn duplicates_go_first_if_they_agree_in_the_keys() {
        let plan = after(run, "SELECT DISTINCT ?a { p(?a, ?b) } ORDER BY ?a");
        assert_eq!(plan, "sort by ASC(?a) [distinct ?a [scan p(?a, ?b)]]");
        assert_unchanged(run, "SELECT DISTINCT ?a { p(?a, ?b) } ORDER BY ?b");
    }
}
