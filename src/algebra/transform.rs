//! The one way to walk a plan. It reaches every operator, also those inside an `EXISTS` or a path's step.
//!
//! ```text
//! plan.transform(
//!     &mut |plan| { /* on the way down: the operators that this leaves below are visited next */ },
//!     &mut |plan| { /* on the way up: those below are done */ },
//! );
//! ```

use super::plan::{AggregateInput, Expr, Plan};

/// Writes each function once for shared references and once for exclusive ones.
macro_rules! parts {
    ($inputs:ident, $expressions:ident, $children:ident, $exists:ident $(, $mutable:tt)?) => {
        impl Plan {
            /// Calls `visit` on each operator whose solutions this one reads.
            pub(crate) fn $inputs<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut(&'a $($mutable)? Self)) {
                match self {
                    Self::Scan(_) | Self::Triple(_) | Self::Graphs(_) | Self::Values { .. } | Self::Service(_) => {}
                    Self::Path(path) => {
                        visit(&$($mutable)? path.step);
                        if let Some(nodes) = &$($mutable)? path.nodes {
                            visit(nodes);
                        }
                    }
                    Self::Join(operands) | Self::Union(operands) => {
                        for operand in operands {
                            visit(operand);
                        }
                    }
                    Self::LeftJoin { left, right, .. } | Self::Minus { left, right, .. } | Self::Lateral { left, right } => {
                        visit(left);
                        visit(right);
                    }
                    Self::Filter { input, .. }
                    | Self::Coinciding(input)
                    | Self::Extend { input, .. }
                    | Self::Group { input, .. }
                    | Self::Sort { input, .. }
                    | Self::Distinct { input, .. }
                    | Self::Slice { input, .. }
                    | Self::Project { input, .. } => visit(input),
                }
            }

            /// Calls `visit` on each expression that this operator itself holds.
            pub(crate) fn $expressions<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut(&'a $($mutable)? Expr)) {
                match self {
                    Self::Scan(scan) => (&$($mutable)? scan.conditions).into_iter().for_each(visit),
                    Self::Filter { conditions, .. } | Self::LeftJoin { conditions, .. } => {
                        conditions.into_iter().for_each(visit)
                    }
                    Self::Extend { value, .. } => visit(value),
                    Self::Sort { keys, .. } => {
                        for key in keys {
                            visit(&$($mutable)? key.value);
                        }
                    }
                    Self::Group { aggregates, .. } => {
                        for aggregate in aggregates {
                            if let AggregateInput::Value(value) = &$($mutable)? aggregate.input {
                                visit(value);
                            }
                        }
                    }
                    _ => {}
                }
            }

            /// Calls `visit` on its inputs, and on the plan of each `EXISTS` in its expressions.
            pub(crate) fn $children(&$($mutable)? self, visit: &mut dyn FnMut(&$($mutable)? Self)) {
                self.$inputs(&mut |input| visit(input));
                self.$expressions(&mut |value| value.$exists(&mut |plan| visit(plan)));
            }
        }

        impl Expr {
            /// Calls `visit` on the plan of each `EXISTS` in it.
            pub(crate) fn $exists<'a>(&'a $($mutable)? self, visit: &mut dyn FnMut(&'a $($mutable)? Plan)) {
                match self {
                    Self::Exists(plan) => visit(plan),
                    Self::Apply(_, _, operands) => {
                        for operand in operands {
                            operand.$exists(visit);
                        }
                    }
                    _ => {}
                }
            }
        }
    };
}

parts!(inputs, expressions, children, exists_plans);
parts!(inputs_mut, expressions_mut, children_mut, exists_plans_mut, mut);

impl Plan {
    /// Lets `before` rewrite each operator ahead of those below it, and `after` once those are done.
    pub(crate) fn transform(&mut self, before: &mut dyn FnMut(&mut Self), after: &mut dyn FnMut(&mut Self)) {
        before(self);
        self.children_mut(&mut |child| child.transform(before, after));
        after(self);
    }

    /// The same for one that only reads, from the top down.
    pub(crate) fn visit(&self, visit: &mut dyn FnMut(&Self)) {
        visit(self);
        self.children(&mut |child| child.visit(visit));
    }

    /// Whether `test` accepts this operator or any below it.
    pub(crate) fn any(&self, test: &dyn Fn(&Self) -> bool) -> bool {
        let mut found = false;
        self.visit(&mut |plan| found = found || test(plan));
        found
    }

    /// Whether `test` accepts any part of this operator's own expressions.
    pub(crate) fn any_expression(&self, test: &dyn Fn(&Expr) -> bool) -> bool {
        let mut found = false;
        self.expressions(&mut |value| found = found || value.any(test));
        found
    }
}

impl Expr {
    /// Calls `visit` on it and on each operand at any depth, but not on what is inside an `EXISTS`.
    pub(crate) fn visit(&self, visit: &mut dyn FnMut(&Self)) {
        visit(self);
        for operand in self.operands() {
            operand.visit(visit);
        }
    }

    pub(crate) fn any(&self, test: &dyn Fn(&Self) -> bool) -> bool {
        test(self) || self.operands().iter().any(|operand| operand.any(test))
    }
}
