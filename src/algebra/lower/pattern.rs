//! Lowers one pattern. A comparison with a variable, as in `p[>?c](a, b)`, becomes a condition of the pattern's group.

use std::sync::Arc;

use super::lowerer::{Lowerer, parameter};
use crate::algebra::{Bound, Expr, Operation, Pattern, Slot, Typing, Var, Window, WindowKind};
use crate::model::{Column, confidence};
use crate::syntax::ast::{self, Comparison};

/// A field of a pattern, and what it is compared with.
pub(super) struct FieldTest {
    pub field: Var,
    pub comparison: Comparison,
    pub other: Expr,
}

impl FieldTest {
    pub(super) fn condition(self) -> Expr {
        Expr::Apply(Operation::Compare(self.comparison), Typing::Loose, vec![Expr::Variable(self.field), self.other])
    }
}

fn bound(slot: &ast::Slot) -> Option<Bound> {
    match slot {
        ast::Slot::Confidence(value) => Some(Bound::Confidence(*value)),
        ast::Slot::Time(time) => Some(Bound::Time(*time)),
        ast::Slot::Parameter(name) => Some(Bound::Parameter(parameter(name))),
        _ => None,
    }
}

pub(crate) fn window(written: &ast::Window) -> Arc<Window> {
    let (kind, ends) = match written {
        ast::Window::AsOf(time) => (WindowKind::AsOf, [time, time]),
        ast::Window::During(from, to) => (WindowKind::During, [from, to]),
        ast::Window::Throughout(from, to) => (WindowKind::Throughout, [from, to]),
    };
    Arc::new(Window { kind, ends: ends.map(bound) })
}

impl<'a> Lowerer<'a> {
    /// For a slot that holds a term, and not a confidence or a time.
    pub(super) fn term_slot(&mut self, slot: &'a ast::Slot) -> Slot {
        match slot {
            ast::Slot::Variable(name) => Slot::Variable(self.var(name)),
            ast::Slot::Parameter(name) => Slot::Parameter(parameter(name)),
            ast::Slot::Term(term) => Slot::Constant(term.clone()),
            ast::Slot::Number(term) => Slot::Number(term.clone()),
            _ => Slot::Open,
        }
    }

    fn compared(&mut self, sides: &[(Comparison, &'a ast::Slot)], tests: &mut Vec<FieldTest>) -> Slot {
        let field = self.variables.hidden("field");
        for (comparison, other) in sides {
            let other = match other {
                ast::Slot::Confidence(value) => Expr::Constant(confidence::to_literal(*value).into()),
                ast::Slot::Time(time) => Expr::Constant((*time).into()),
                ast::Slot::Parameter(name) => Expr::Parameter(parameter(name)),
                ast::Slot::Variable(name) => Expr::Variable(self.var(name)),
                _ => continue,
            };
            tests.push(FieldTest { field, comparison: *comparison, other });
        }
        Slot::Variable(field)
    }

    fn slot(&mut self, written: &'a ast::Pattern, column: Column, tests: &mut Vec<FieldTest>) -> Slot {
        match &written[column] {
            ast::Slot::Empty if written.exact && column.is_optional() && !written.has_id() => Slot::Absent,
            ast::Slot::Number(literal) if written.exact => Slot::Constant(literal.clone()),
            ast::Slot::Time(time) if written.exact => Slot::Constant((*time).into()),
            ast::Slot::Parameter(name) if written.exact => Slot::Parameter(parameter(name)),
            ast::Slot::Compare(comparison, other) => match bound(other) {
                Some(bound) => Slot::Compare(*comparison, bound),
                None => self.compared(&[(*comparison, other)], tests),
            },
            ast::Slot::Range(low, high) => match (bound(low), bound(high)) {
                (Some(low), Some(high)) => Slot::Range(Box::new([low, high])),
                _ => self.compared(&[(Comparison::GreaterOrEqual, low), (Comparison::LessOrEqual, high)], tests),
            },
            other => match bound(other).filter(|_| column.is_field()) {
                Some(bound) => Slot::Compare(Comparison::Equal, bound),
                None => self.term_slot(other),
            },
        }
    }

    pub(super) fn pattern(&mut self, written: &'a ast::Pattern, tests: &mut Vec<FieldTest>) -> Pattern {
        let mut pattern = Pattern { window: self.window.clone(), ..Pattern::default() };
        for column in Column::ALL.into_iter().filter(|column| written.exact || !written[*column].is_open()) {
            pattern[column] = self.slot(written, column, tests);
            if column.is_optional() && pattern[column].var().is_some() {
                self.has_optional_columns = true;
                if !matches!(written[column], ast::Slot::Variable(_)) {
                    pattern.require(column);
                }
            }
        }
        if written[Column::Graph].is_open() && self.graph != Slot::Open {
            pattern[Column::Graph] = self.graph.clone();
            pattern.require(Column::Graph);
        }
        pattern
    }
}
