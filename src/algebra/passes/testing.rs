//! Shows what a pass makes of a query.

use crate::algebra::{Plan, Query, lower, print::Printer};
use crate::syntax::ast::Form;
use crate::syntax::{Dialect, Parser};

/// The plan of a native `SELECT` after `pass`, on one line: `operator [input; input]`.
pub(super) fn after(pass: impl FnOnce(&mut Query), text: &str) -> String {
    fn spell(plan: &Plan, printer: Printer<'_>) -> String {
        let mut inputs = Vec::new();
        plan.inputs(&mut |input| inputs.push(spell(input, printer)));
        let own = printer.operator(plan);
        if inputs.is_empty() { own } else { format!("{own} [{}]", inputs.join("; ")) }
    }
    let prefixes = Default::default();
    let Form::Select(select) = Parser::new(text, &prefixes, Dialect::Query).query().unwrap() else { panic!("{text}") };
    let mut query = lower::select(&select, text).unwrap();
    query.settle_evidence(text).unwrap();
    pass(&mut query);
    spell(&query.root, Printer(&query.variables.labels()))
}

#[track_caller]
pub(super) fn assert_unchanged(pass: impl FnOnce(&mut Query), text: &str) {
    assert_eq!(after(pass, text), after(|_| {}, text));
}
