//! The parts of spargebra's trees, and the questions that both evaluators ask about them.

use oxrdf::Variable;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression, PropertyPathExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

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
        pub(crate) fn $operands(value: &$($mutable)? Expression) -> impl Iterator<Item = &$($mutable)? Expression> {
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

/// The operands of a chain of joins or of unions, in order.
pub(super) fn chain(pattern: &GraphPattern) -> Vec<&GraphPattern> {
    let (mut operands, mut waiting) = (Vec::new(), vec![pattern]);
    while let Some(next) = waiting.pop() {
        match (pattern, next) {
            (GraphPattern::Join { .. }, GraphPattern::Join { left, right })
            | (GraphPattern::Union { .. }, GraphPattern::Union { left, right }) => waiting.extend([&**right, left]),
            _ => operands.push(next),
        }
    }
    operands
}

/// Whether each of its solutions, and each of every part's, has matched a triple of the graph that it is in.
pub(super) fn is_grounded(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Bgp { patterns } => !patterns.is_empty(),
        GraphPattern::Path { path, .. } => matches!(path, PropertyPathExpression::OneOrMore(_)),
        GraphPattern::Join { .. } | GraphPattern::Union { .. } => chain(pattern).into_iter().all(is_grounded),
        GraphPattern::LeftJoin { left, right, .. } => is_grounded(left) && is_grounded(right),
        GraphPattern::Filter { inner, .. } | GraphPattern::Extend { inner, .. } => is_grounded(inner),
        _ => false,
    }
}

/// Whether a triple pattern that every solution has matched holds the variable.
pub(super) fn always_binds(pattern: &GraphPattern, variable: &Variable) -> bool {
    match pattern {
        GraphPattern::Bgp { .. } | GraphPattern::Path { .. } => mentions(pattern, variable).binding > 0,
        GraphPattern::Join { .. } => chain(pattern).into_iter().any(|part| always_binds(part, variable)),
        GraphPattern::Union { .. } => chain(pattern).into_iter().all(|part| always_binds(part, variable)),
        GraphPattern::LeftJoin { left: inner, .. }
        | GraphPattern::Minus { left: inner, .. }
        | GraphPattern::Filter { inner, .. }
        | GraphPattern::Extend { inner, .. }
        | GraphPattern::Graph { inner, .. } => always_binds(inner, variable),
        _ => false,
    }
}

/// How often a variable occurs.
#[derive(Default)]
pub(super) struct Mentions {
    /// In places that can give it a value.
    pub binding: usize,
    pub all: usize,
}

pub(super) fn mentions_in(value: &Expression, variable: &Variable) -> bool {
    let condition = GraphPattern::Filter { expr: value.clone(), inner: Box::default() };
    mentions(&condition, variable).all > 0
}

pub(super) fn mentions(pattern: &GraphPattern, variable: &Variable) -> Mentions {
    fn in_term(term: &TermPattern, variable: &Variable) -> usize {
        match term {
            TermPattern::Variable(own) => usize::from(own == variable),
            TermPattern::Triple(triple) => in_triple(triple, variable),
            _ => 0,
        }
    }
    fn in_name(name: &NamedNodePattern, variable: &Variable) -> usize {
        usize::from(matches!(name, NamedNodePattern::Variable(own) if own == variable))
    }
    fn in_triple(triple: &TriplePattern, variable: &Variable) -> usize {
        in_term(&triple.subject, variable) + in_name(&triple.predicate, variable) + in_term(&triple.object, variable)
    }
    let (mut found, among) = (Mentions::default(), |list: &[Variable]| usize::from(list.contains(variable)));
    visit(pattern, |node| {
        let (binding, reading) = match node {
            Node::Pattern(GraphPattern::Bgp { patterns }) => {
                (patterns.iter().map(|triple| in_triple(triple, variable)).sum(), 0)
            }
            Node::Pattern(GraphPattern::Path { subject, object, .. }) => {
                (in_term(subject, variable) + in_term(object, variable), 0)
            }
            Node::Pattern(GraphPattern::Graph { name, .. }) => (in_name(name, variable), 0),
            Node::Pattern(GraphPattern::Extend { variable: own, .. }) => (usize::from(own == variable), 0),
            Node::Pattern(GraphPattern::Values { variables, .. }) => (among(variables), 0),
            Node::Pattern(GraphPattern::Project { variables, .. }) => (0, among(variables)),
            Node::Pattern(GraphPattern::Group { variables, aggregates, .. }) => {
                let reads_all = aggregates
                    .iter()
                    .any(|(_, aggregate)| matches!(aggregate, AggregateExpression::CountSolutions { distinct: true }));
                (0, among(variables) + usize::from(reads_all))
            }
            Node::Expression(Expression::Variable(own) | Expression::Bound(own)) => (0, usize::from(own == variable)),
            _ => (0, 0),
        };
        found.binding += binding;
        found.all += binding + reading;
    });
    found
}
