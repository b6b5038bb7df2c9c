//! Reads an optional field in the scan that has found its statement already. That is how SPARQL asks for a confidence
//! that may be missing: `?s :p ?o ~ ?r OPTIONAL { ?r elkg:confidence ?c }`.
//!
//! ```text
//! optional
//! ├─ scan p(?s, ?o, ?r)       =>    scan p[?c](?s, ?o, ?r)
//! └─ scan _[?c](_, _, ?r)
//! ```

use crate::algebra::{Pattern, Plan, Query, Rows, Slot, Var};
use crate::model::Column;

/// The column and its variable, if all that a pattern does is read one field of a statement that it names by id.
fn lone_field(pattern: &Pattern) -> Option<(Column, Var)> {
    let is_given = |column: &Column| !matches!(column, Column::Id | Column::Graph) && pattern[*column] != Slot::Open;
    let mut given = Column::ALL.into_iter().filter(is_given);
    let column = given.next().filter(|column| column.is_optional() && given.next().is_none())?;
    let is_plain = pattern.rows == Rows::All && pattern.vias.is_none() && pattern[Column::Id] != Slot::Open;
    Some((column, pattern[column].var()?)).filter(|_| is_plain)
}

/// Gives the field to a scan of the same statement that each solution has passed. Says whether there is one.
fn merge(plan: &mut Plan, field: &Pattern, column: Column) -> bool {
    match plan {
        Plan::Scan(scan) => {
            let own = &mut scan.pattern;
            let is_same = [Column::Id, Column::Graph].into_iter().all(|column| own[column] == field[column])
                && (own.by_name, &own.window) == (field.by_name, &field.window)
                && own[column] == Slot::Open;
            if is_same {
                own[column] = field[column].clone();
            }
            is_same
        }
        Plan::Join(operands) => operands.iter_mut().any(|operand| merge(operand, field, column)),
        Plan::LeftJoin { left: input, .. } | Plan::Filter { input, .. } | Plan::Extend { input, .. } => {
            merge(input, field, column)
        }
        _ => false,
    }
}

pub(super) fn run(query: &mut Query) {
    if !query.root.any(&|plan| matches!(plan, Plan::LeftJoin { .. })) {
        return;
    }
    let bindings = query.root.binding_counts(query.variables.len());
    query.root.transform(&mut |_| {}, &mut |plan| {
        if let Plan::LeftJoin { left, right, conditions } = plan
            && let Plan::Scan(field) = &**right
            && conditions.is_empty()
            && let Some((column, var)) = lone_field(&field.pattern)
            && bindings[var] == 1
            && !left.mentioned().contains(var)
            && merge(left, &field.pattern, column)
        {
            *plan = std::mem::take(left);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::super::testing::{after, assert_unchanged};
    use super::run;

    #[test]
    fn a_field_of_the_same_statement_joins_its_scan() {
        let plan = after(run, "SELECT * { p(?s, ?o, ?r) OPTIONAL { _[?c](_, _, ?r) } OPTIONAL { _[,,?t](_, _, ?r) } }");
        assert_eq!(plan, "scan p[?c,(,),?t](?s, ?o, ?r)");
    }

    #[test]
    fn it_stays_apart_if_anything_else_binds_it_or_the_statement_is_another() {
        assert_unchanged(run, "SELECT * { p(?s, ?o, ?r) OPTIONAL { _[?c](_, _, ?r) } q(?s, ?c) }");
        assert_unchanged(run, "SELECT * { p(?s, ?o, ?r) OPTIONAL { _[?c](_, _, ?o) } }");
    }
}
