//! The parts of spargebra's trees, and the questions that lowering asks about them.

use oxrdf::Variable;
use spargebra::Query;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression, PropertyPathExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

pub(crate) fn pattern_of(query: &Query) -> &GraphPattern {
    let (Query::Select { pattern, .. }
    | Query::Ask { pattern, .. }
    | Query::Construct { pattern, .. }
    | Query::Describe { pattern, .. }) = query;
    pattern
}

/// The patterns directly inside a pattern, apart from those of an `EXISTS`.
pub(super) fn patterns(pattern: &GraphPattern) -> impl Iterator<Item = &GraphPattern> {
    use GraphPattern::*;
    let parts: [Option<&GraphPattern>; 2] = match pattern {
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
pub(super) fn expressions(pattern: &GraphPattern) -> Vec<&Expression> {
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
pub(crate) fn operands(value: &Expression) -> impl Iterator<Item = &Expression> {
    use Expression::*;
    let (fixed, list): ([Option<&Expression>; 3], &[Expression]) = match value {
        NamedNode(_) | Literal(_) | Variable(_) | Bound(_) | Exists(_) => Default::default(),
        Or(a, b)
        | And(a, b)
        | Equal(a, b)
        | SameTerm(a, b)
        | Greater(a, b)
        | GreaterOrEqual(a, b)
        | Less(a, b)
        | LessOrEqual(a, b)
        | Add(a, b)
        | Subtract(a, b)
        | Multiply(a, b)
        | Divide(a, b) => ([Some(a), Some(b), None], Default::default()),
        UnaryPlus(a) | UnaryMinus(a) | Not(a) => ([Some(a), None, None], Default::default()),
        If(a, b, c) => ([Some(a), Some(b), Some(c)], Default::default()),
        In(a, list) => ([Some(a), None, None], list),
        Coalesce(list) | FunctionCall(_, list) => (Default::default(), list),
    };
    fixed.into_iter().flatten().chain(list)
}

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

/// The operands of a chain of `||` or of `&&`, in order.
pub(super) fn logical_chain(value: &Expression) -> Vec<&Expression> {
    let mut parts = Vec::new();
    let mut waiting = vec![value];
    while let Some(next) = waiting.pop() {
        match (value, next) {
            (Expression::Or(..), Expression::Or(left, right)) | (Expression::And(..), Expression::And(left, right)) => {
                waiting.extend([&**right, left]);
            }
            _ => parts.push(next),
        }
    }
    parts
}

/// The conditions that must all hold for this one to.
pub(super) fn conjuncts(value: &Expression) -> Vec<&Expression> {
    if matches!(value, Expression::And(..)) { logical_chain(value) } else { vec![value] }
}

/// The number of its operators, which no walk of it can go deeper than.
pub(crate) fn size(pattern: &GraphPattern) -> usize {
    use PropertyPathExpression::*;
    let mut count = 0;
    let mut paths = Vec::new();
    visit(pattern, |node| {
        count += 1;
        if let Node::Pattern(GraphPattern::Path { path, .. }) = node {
            paths.push(path);
        }
    });
    while let Some(path) = paths.pop() {
        count += 1;
        match path {
            Reverse(inner) | ZeroOrMore(inner) | OneOrMore(inner) | ZeroOrOne(inner) => paths.push(inner),
            Sequence(first, second) | Alternative(first, second) => paths.extend([&**first, second]),
            NamedNode(_) | NegatedPropertySet(_) => {}
        }
    }
    count
}

/// Whether each of its solutions, and each of every part's, has matched a triple of the graph that it is in. A path
/// counts only `with_paths`, since its search must be told the graph beforehand.
pub(super) fn is_grounded(pattern: &GraphPattern, with_paths: bool) -> bool {
    match pattern {
        GraphPattern::Bgp { patterns } => !patterns.is_empty(),
        GraphPattern::Path { path: PropertyPathExpression::OneOrMore(step), .. } => {
            with_paths && matches!(**step, PropertyPathExpression::NamedNode(_))
        }
        GraphPattern::Join { .. } | GraphPattern::Union { .. } => {
            chain(pattern).into_iter().all(|part| is_grounded(part, with_paths))
        }
        GraphPattern::LeftJoin { .. } | GraphPattern::Filter { .. } | GraphPattern::Extend { .. } => {
            patterns(pattern).all(|part| is_grounded(part, with_paths))
        }
        _ => false,
    }
}

/// Whether a triple pattern that every solution has matched holds the variable.
pub(super) fn always_binds(pattern: &GraphPattern, variable: &Variable) -> bool {
    match pattern {
        GraphPattern::Bgp { .. } | GraphPattern::Path { .. } => mentions(pattern, variable) > 0,
        GraphPattern::Join { .. } => chain(pattern).into_iter().any(|part| always_binds(part, variable)),
        GraphPattern::Union { .. } => chain(pattern).into_iter().all(|part| always_binds(part, variable)),
        GraphPattern::Project { inner, variables } => variables.contains(variable) && always_binds(inner, variable),
        GraphPattern::LeftJoin { left: inner, .. }
        | GraphPattern::Minus { left: inner, .. }
        | GraphPattern::Filter { inner, .. }
        | GraphPattern::Extend { inner, .. }
        | GraphPattern::Distinct { inner }
        | GraphPattern::Reduced { inner }
        | GraphPattern::Graph { inner, .. } => always_binds(inner, variable),
        _ => false,
    }
}

/// How often a variable occurs.
pub(super) fn mentions(pattern: &GraphPattern, variable: &Variable) -> usize {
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
    let mut count = 0;
    visit(pattern, |node| {
        count += match node {
            Node::Pattern(GraphPattern::Bgp { patterns }) => {
                patterns.iter().map(|triple| in_triple(triple, variable)).sum()
            }
            Node::Pattern(GraphPattern::Path { subject, object, .. }) => {
                in_term(subject, variable) + in_term(object, variable)
            }
            Node::Pattern(GraphPattern::Graph { name, .. } | GraphPattern::Service { name, .. }) => {
                in_name(name, variable)
            }
            Node::Pattern(
                GraphPattern::Values { variables, .. }
                | GraphPattern::Project { variables, .. }
                | GraphPattern::Group { variables, .. },
            ) => usize::from(variables.contains(variable)),
            Node::Pattern(GraphPattern::Extend { variable: own, .. })
            | Node::Expression(Expression::Variable(own) | Expression::Bound(own)) => usize::from(own == variable),
            _ => 0,
        };
    });
    count
}
