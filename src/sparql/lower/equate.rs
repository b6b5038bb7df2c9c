//! Matches a term of a pattern against a value that no index holds, such as a part of a triple term.

use crate::algebra::{Expr, Operation, Plan, Slot};
use crate::syntax::function::Function;

/// The solutions of `plan` in which `value` is what `slot` asks for, with the variables of `slot` bound to its parts.
pub(in crate::sparql) fn equate(plan: Plan, slot: &Slot, value: Expr) -> Plan {
    let is_same = |other: Expr| vec![Expr::call(Function::SameTerm, vec![value.clone(), other])];
    match slot {
        Slot::Constant(term) => plan.filter(is_same(Expr::Constant(term.clone()))),
        Slot::Variable(var) if plan.scope().maybe.contains(*var) => plan.filter(is_same(Expr::Variable(*var))),
        // The parts of a statement always make a triple term.
        Slot::Variable(var) if matches!(value, Expr::Apply(Operation::Call(Function::Triple, _), ..)) => {
            plan.extend(*var, value)
        }
        Slot::Variable(var) => plan.extend(*var, value).filter(vec![Expr::is_bound(*var)]),
        Slot::Triple(parts) => {
            let mut plan = plan;
            for (part, function) in parts.iter().zip([Function::Subject, Function::Predicate, Function::Object]) {
                plan = equate(plan, part, Expr::call(function, vec![value.clone()]));
            }
            plan
        }
        _ => plan,
    }
}
