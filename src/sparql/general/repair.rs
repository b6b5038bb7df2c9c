//! Respells the few patterns that spareval would not evaluate as the standard says.

use std::mem::take;

use oxrdf::Variable;
use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern};

use crate::sparql::walk::{self, always_binds, is_grounded, mentions};

/// A path of no steps leads from a constant to itself even where the graph does not hold that.
fn from_a_stranger(pattern: &mut GraphPattern) {
    let GraphPattern::Path { subject, path, object } = &*pattern else { return };
    let ground = |term: &TermPattern| match term {
        TermPattern::NamedNode(node) => Some(GroundTerm::from(node.clone())),
        TermPattern::Literal(literal) => Some(literal.clone().into()),
        _ => None,
    };
    let (end, other) = if ground(subject).is_some() { (subject, object) } else { (object, subject) };
    let (variables, row) = match (ground(end), other) {
        (Some(term), TermPattern::Variable(variable)) => (vec![variable.clone()], vec![Some(term)]),
        (Some(_), _) if end == other => Default::default(),
        _ => return,
    };
    let itself = GraphPattern::Path { subject: end.clone(), path: path.clone(), object: end.clone() };
    let expr = Expression::Not(Expression::Exists(itself.into()).into());
    let right =
        GraphPattern::Filter { expr, inner: GraphPattern::Values { variables, bindings: vec![row] }.into() }.into();
    *pattern = GraphPattern::Union { left: take(pattern).into(), right };
}

/// Lets the graph's variable into the subqueries, and drops a `MINUS` whose sides share nothing but that.
fn pass_on(pattern: &mut GraphPattern, graph: &Variable) {
    match pattern {
        GraphPattern::Service { .. } => return,
        GraphPattern::Project { variables, .. } => variables.push(graph.clone()),
        GraphPattern::Minus { left, right } => {
            let mut is_disjoint = true;
            right.on_in_scope_variable(|variable| is_disjoint &= mentions(left, variable).binding == 0);
            if is_disjoint {
                *pattern = take(left);
                return pass_on(pattern, graph);
            }
        }
        _ => {}
    }
    walk::patterns_mut(pattern).for_each(|inner| pass_on(inner, graph));
}

/// spareval puts the variable of `GRAPH ?g` into each triple pattern. By the standard, the group is matched in each
/// graph in turn without seeing `?g`.
fn graph_by_graph(pattern: &mut GraphPattern, own: Variable) {
    let GraphPattern::Graph { name: NamedNodePattern::Variable(variable), inner } = pattern else { return };
    let is_mentioned = mentions(inner, variable).all > 0;
    if is_grounded(inner) && (!is_mentioned || always_binds(inner, variable)) {
        return;
    }
    let (variable, mut inner) = (variable.clone(), take(inner));
    let own = if is_mentioned { own } else { variable.clone() };
    let in_graph = |inner| Box::new(GraphPattern::Graph { name: own.clone().into(), inner });
    let each = if is_grounded(&inner) {
        in_graph(inner)
    } else {
        pass_on(&mut inner, &own);
        GraphPattern::Lateral { left: in_graph(Box::default()), right: in_graph(inner) }.into()
    };
    if !is_mentioned {
        return *pattern = *each;
    }
    let is_free = Expression::Not(Expression::Bound(variable.clone()).into());
    let agrees = Expression::SameTerm(Box::new(variable.clone().into()), Box::new(own.clone().into()));
    let inner = GraphPattern::Filter { expr: Expression::Or(is_free.into(), agrees.into()), inner: each }.into();
    *pattern = GraphPattern::Extend { inner, variable, expression: own.into() };
}

/// Repairs one node. `fresh` gives a variable that the query does not have.
pub(super) fn repair(pattern: &mut GraphPattern, fresh: impl FnOnce() -> Variable) {
    match pattern {
        GraphPattern::Path {
            path: PropertyPathExpression::ZeroOrMore(_) | PropertyPathExpression::ZeroOrOne(_),
            ..
        } => {
            from_a_stranger(pattern);
        }
        GraphPattern::Graph { .. } => graph_by_graph(pattern, fresh()),
        // The service's address comes from what stands before it.
        GraphPattern::Join { left, right }
            if matches!(**right, GraphPattern::Service { name: NamedNodePattern::Variable(_), .. }) =>
        {
            *pattern = GraphPattern::Lateral { left: take(left), right: take(right) };
        }
        _ => {}
    }
}
