//! Prepares a pattern for spareval, with predicates that no query can spell and that the adapter knows.
//!
//! spareval would match `?r rdf:reifies <<( ?s :p :o )>>` against every reifier. It becomes one pattern for each
//! part of the row's triple, `?r <subject of :p> ?s . ?r <object of :p> :o`, and each of those is an index look-up.

use std::mem::take;
use std::rc::Rc;

use hashbrown::HashMap;
use oxrdf::{Literal, NamedNode, Variable};
use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use crate::error::Result;
use crate::formats::export::RdfStyle;
use crate::model::Column;
use crate::model::vocab::rdf;
use crate::sparql::catalog::Catalog;
use crate::sparql::context::Context;
use crate::sparql::walk;

/// What a made-up predicate matches.
pub(super) enum Hidden {
    /// A part of the triple of each row with a reifier, and with this predicate if one is given.
    Part(Column, Option<NamedNode>),
    /// The stored triples of a predicate, without the facets.
    Stored(NamedNode),
    /// One of elkg's own predicates, which finds more when a pattern names it than a variable does.
    Named(NamedNode),
}

pub(super) struct Rewriter<'a> {
    context: &'a Context,
    pub hidden: HashMap<NamedNode, Hidden>,
    catalog: Rc<Catalog>,
    variables: usize,
}

fn is_ground(term: &TermPattern) -> bool {
    match term {
        TermPattern::Variable(_) | TermPattern::BlankNode(_) => false,
        TermPattern::NamedNode(_) | TermPattern::Literal(_) => true,
        TermPattern::Triple(triple) => {
            is_ground(&triple.subject)
                && matches!(triple.predicate, NamedNodePattern::NamedNode(_))
                && is_ground(&triple.object)
        }
    }
}

/// Makes a blank node the variable that it acts as, so that a repair can bind it.
fn name_blanks(term: &mut TermPattern) {
    match term {
        TermPattern::BlankNode(node) => *term = Variable::new_unchecked(format!("#_{}", node.as_str())).into(),
        TermPattern::Triple(triple) => [&mut triple.subject, &mut triple.object].into_iter().for_each(name_blanks),
        _ => {}
    }
}

impl<'a> Rewriter<'a> {
    pub(super) fn new(context: &'a Context) -> Result<Self> {
        Ok(Self { context, hidden: HashMap::new(), catalog: Catalog::of(&context.view, context.style)?, variables: 0 })
    }

    /// The space in `label` keeps it apart from every IRI.
    fn hide(&mut self, label: String, meaning: Hidden) -> NamedNode {
        let node = NamedNode::new_unchecked(label);
        self.hidden.insert(node.clone(), meaning);
        node
    }

    fn predicate(&mut self, node: &mut NamedNode) {
        if self.catalog.own(node.as_str()).is_some() {
            *node = self.hide(format!("any {}", node.as_str()), Hidden::Named(node.clone()));
        }
    }

    fn path(&mut self, path: &mut PropertyPathExpression) {
        use PropertyPathExpression::*;
        match path {
            NamedNode(node) => self.predicate(node),
            Reverse(inner) | ZeroOrMore(inner) | OneOrMore(inner) | ZeroOrOne(inner) => self.path(inner),
            Sequence(first, second) | Alternative(first, second) => {
                [first, second].into_iter().for_each(|part| self.path(part))
            }
            NegatedPropertySet(_) => {}
        }
    }

    fn parts(&mut self, reifier: &TermPattern, triple: &TriplePattern) -> Vec<TriplePattern> {
        let mut parts = vec![(Column::Subject, triple.subject.clone()), (Column::Object, triple.object.clone())];
        let of = match &triple.predicate {
            NamedNodePattern::NamedNode(node) => Some(node.clone()),
            NamedNodePattern::Variable(variable) => {
                parts.push((Column::Predicate, variable.clone().into()));
                None
            }
        };
        let pattern = |(column, part): (Column, TermPattern)| {
            let label = format!("{} of {}", column.name(), of.as_ref().map_or("a statement", NamedNode::as_str));
            let predicate = self.hide(label, Hidden::Part(column, of.clone())).into();
            TriplePattern { subject: reifier.clone(), predicate, object: part }
        };
        parts.into_iter().map(pattern).collect()
    }

    fn basic(&mut self, patterns: Vec<TriplePattern>) -> GraphPattern {
        // Between equal estimates spareval takes the earlier pattern, and a part narrows more than a field does.
        let (mut first, mut rest, mut unions) = (Vec::new(), Vec::new(), Vec::new());
        for mut pattern in patterns {
            [&mut pattern.subject, &mut pattern.object].into_iter().for_each(name_blanks);
            match (&mut pattern.predicate, &pattern.object) {
                (NamedNodePattern::NamedNode(node), TermPattern::Triple(triple))
                    if node.as_str() == rdf::REIFIES
                        && self.context.style == RdfStyle::Rdf12
                        && !is_ground(&pattern.object) =>
                {
                    let parts = self.parts(&pattern.subject, triple);
                    // Some `rdf:reifies` triples may have found no place in a row.
                    if self.catalog.stored(rdf::REIFIES).is_some() {
                        *node = self.hide(format!("stored {}", rdf::REIFIES), Hidden::Stored(node.clone()));
                        let [left, right] =
                            [parts, vec![pattern]].map(|patterns| Box::new(GraphPattern::Bgp { patterns }));
                        unions.push(GraphPattern::Union { left, right });
                    } else {
                        first.extend(parts);
                    }
                    continue;
                }
                (NamedNodePattern::NamedNode(node), _) => self.predicate(node),
                _ => {}
            }
            rest.push(pattern);
        }
        first.extend(rest);
        let all = unions.into_iter().chain((!first.is_empty()).then_some(GraphPattern::Bgp { patterns: first }));
        all.reduce(|left, right| GraphPattern::Join { left: left.into(), right: right.into() }).unwrap_or_default()
    }

    fn fresh(&mut self) -> Variable {
        self.variables += 1;
        Variable::new_unchecked(format!("#{}", self.variables))
    }

    /// Gives each solution a value, for the meter to count where there would be none.
    fn weigh(&mut self, pattern: &mut GraphPattern) {
        let (variable, expression) = (self.fresh(), Literal::from(true).into());
        *pattern = GraphPattern::Extend { inner: take(pattern).into(), variable, expression };
    }

    fn expression(&mut self, value: &mut Expression) {
        match value {
            Expression::Exists(pattern) => self.pattern(pattern),
            _ => walk::operands_mut(value).for_each(|operand| self.expression(operand)),
        }
    }

    pub(super) fn pattern(&mut self, pattern: &mut GraphPattern) {
        if matches!(pattern, GraphPattern::Service { .. }) {
            return;
        }
        walk::patterns_mut(pattern).for_each(|inner| self.pattern(inner));
        walk::expressions_mut(pattern).into_iter().for_each(|value| self.expression(value));
        match pattern {
            GraphPattern::Bgp { patterns } => *pattern = self.basic(take(patterns)),
            GraphPattern::Path { subject, path, object } => {
                [subject, object].into_iter().for_each(name_blanks);
                self.path(path);
            }
            GraphPattern::Values { bindings, .. } if bindings.iter().any(|row| row.iter().all(Option::is_none)) => {
                self.weigh(pattern);
            }
            GraphPattern::Union { left, .. } if **left == GraphPattern::default() => self.weigh(left),
            _ => {}
        }
        super::repair::repair(pattern, || self.fresh());
    }
}
