//! The parts of spargebra's trees, for code that treats most kinds of node alike.

use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression};

/// Writes each function once for shared references and once for exclusive ones.
macro_rules! parts {
    ($patterns:ident, $expressions:ident, $operands:ident $(, $mutable:tt)?) => {
        /// The patterns directly inside a pattern, apart from those of an `EXISTS`.
        pub(super) fn $patterns(pattern: &$($mutable)? GraphPattern) -> impl Iterator<Item = &$($mutable)? GraphPattern> {
            use GraphPattern::*;
            let parts: [Option<&$($mutable)? GraphPattern>; 2] = match pattern {
                Bgp { .. } | Path { .. } | Values { .. } => [None, None],
                Join { left, right }
                | LeftJoin { left, right, .. }
                | Lateral { left, right }
                | Union { left, right }
                | Minus { left, right } => [Some(left), Some(right)],
                Filter { inner, .. }
                | Graph { inner, .. }
                | Extend { inner, .. }
                | OrderBy { inner, .. }
                | Project { inner, .. }
                | Distinct { inner }
                | Reduced { inner }
                | Slice { inner, .. }
                | Group { inner, .. }
                | Service { inner, .. } => [Some(inner), None],
            };
            parts.into_iter().flatten()
        }

        /// The expressions that a pattern itself holds.
        pub(super) fn $expressions(pattern: &$($mutable)? GraphPattern) -> Vec<&$($mutable)? Expression> {
            let mut found = Vec::new();
            match pattern {
                GraphPattern::Filter { expr: value, .. }
                | GraphPattern::Extend { expression: value, .. }
                | GraphPattern::LeftJoin { expression: Some(value), .. } => found.push(value),
                GraphPattern::OrderBy { expression: keys, .. } => {
                    for OrderExpression::Asc(key) | OrderExpression::Desc(key) in keys {
                        found.push(key);
                    }
                }
                GraphPattern::Group { aggregates, .. } => {
                    for (_, aggregate) in aggregates {
                        if let AggregateExpression::FunctionCall { expr, .. } = aggregate {
                            found.push(expr);
                        }
                    }
                }
                _ => {}
            }
            found
        }

        /// The expressions directly inside an expression.
        pub(super) fn $operands(value: &$($mutable)? Expression) -> impl Iterator<Item = &$($mutable)? Expression> {
            use Expression::*;
            let (fixed, list): ([Option<&$($mutable)? Expression>; 3], &$($mutable)? [Expression]) = match value {
                NamedNode(_) | Literal(_) | Variable(_) | Bound(_) | Exists(_) => Default::default(),
                Or(a, b) | And(a, b) | Equal(a, b) | SameTerm(a, b) | Greater(a, b) | GreaterOrEqual(a, b)
                | Less(a, b) | LessOrEqual(a, b) | Add(a, b) | Subtract(a, b) | Multiply(a, b) | Divide(a, b) => {
                    ([Some(a), Some(b), None], Default::default())
                }
                UnaryPlus(a) | UnaryMinus(a) | Not(a) => ([Some(a), None, None], Default::default()),
                If(a, b, c) => ([Some(a), Some(b), Some(c)], Default::default()),
                In(a, list) => ([Some(a), None, None], list),
                Coalesce(list) | FunctionCall(_, list) => (Default::default(), list),
            };
            fixed.into_iter().flatten().chain(list)
        }
    };
}

parts!(patterns, expressions, operands);
parts!(patterns_mut, expressions_mut, operands_mut, mut);

#[derive(Clone, Copy)]
pub(super) enum Node<'a> {
    Pattern(&'a GraphPattern),
    Expression(&'a Expression),
}

/// Calls `visit` on every node, however deep the tree is.
pub(super) fn visit<'a>(root: &'a GraphPattern, mut visit: impl FnMut(Node<'a>)) {
    let mut waiting = Vec::with_capacity(8);
    waiting.push(Node::Pattern(root));
    while let Some(node) = waiting.pop() {
        visit(node);
        match node {
            Node::Pattern(pattern) => {
                waiting.extend(patterns(pattern).map(Node::Pattern));
                waiting.extend(expressions(pattern).into_iter().map(Node::Expression));
            }
            Node::Expression(Expression::Exists(pattern)) => waiting.push(Node::Pattern(pattern)),
            Node::Expression(value) => waiting.extend(operands(value).map(Node::Expression)),
        }
    }
}
