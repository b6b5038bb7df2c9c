//! Moves a comparison of a confidence or a time with a constant into the scan that reads it. The scan checks it on ids
//! alone, and passes over whole blocks by their extremes.
//!
//! ```text
//! filter ?c > 0.5                          join
//! └─ join                            =>    ├─ scan worksAt[?c](?who, ?org) where ?c > 0.5
//!    ├─ scan worksAt[?c](?who, ?org)       └─ scan locatedIn(?org, ?city)
//!    └─ scan locatedIn(?org, ?city)
//! ```

use crate::algebra::{Expr, Operation, Plan, Query, Scan};
use crate::model::Column;
use crate::syntax::function::Function;
use crate::syntax::operator::Comparison;

/// The column of a scan that may be empty and has this variable.
fn optional_column(scan: &Scan, value: &Expr) -> Option<Column> {
    let Expr::Variable(wanted) = value else { return None };
    scan.pattern.variables().find(|(column, var)| column.is_optional() && var == wanted).map(|(column, _)| column)
}

/// Gives a scan what it can check of a condition, and says whether that is all of it.
fn give(condition: &Expr, scan: &mut Scan) -> bool {
    let is_bound_test = matches!(condition, Expr::Apply(Operation::Call(Function::Bound, _), ..));
    if !is_bound_test && !matches!(condition, Expr::Apply(Operation::Compare(_), ..)) {
        return false;
    }
    // Both fail on an unbound variable, so statements without the value need not be read.
    let mut is_own = false;
    for operand in condition.operands() {
        if let Some(column) = optional_column(scan, operand) {
            scan.pattern.require(column);
            is_own = true;
        }
    }
    let is_range = condition.against_constant().is_some_and(|(value, comparison, _)| {
        comparison != Comparison::NotEqual && optional_column(scan, value).is_some_and(Column::is_field)
    });
    scan.conditions.extend(is_range.then(|| condition.clone()));
    is_range || is_bound_test && is_own
}

pub(super) fn run(query: &mut Query) {
    query.root.transform(&mut |_| {}, &mut |plan| {
        let Plan::Filter { input, conditions } = plan else { return };
        conditions.retain(|condition| {
            let mut is_done = false;
            for operand in input.operands_mut() {
                if let Plan::Scan(scan) = operand {
                    is_done |= give(condition, scan);
                }
            }
            !is_done
        });
        if conditions.is_empty() {
            *plan = std::mem::take(input);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::super::testing::{after, assert_unchanged};
    use super::run;

    #[test]
    fn a_range_on_a_field_goes_into_its_scan() {
        assert_eq!(
            after(run, "SELECT * { p[?c](?a, ?b), q(?b, ?d) FILTER(0.5 < ?c && ?d > 1) }"),
            "filter ?d > 1 [join [scan p[?c](?a, ?b) where 0.5 < ?c; scan q(?b, ?d)]]"
        );
    }

    #[test]
    fn other_conditions_stay() {
        assert_unchanged(run, "SELECT * { p[?c](?a, ?b) FILTER(?c != 0.5) }");
        assert_unchanged(run, "SELECT * { p[?c](?a, ?b) FILTER(?c > 0.5 || ?b = 1) }");
    }
}
