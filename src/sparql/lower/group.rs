//! SPARQL's operators as the elements of a group.
//!
//! A group is read from left to right, like the left edge of the algebra's tree, except that its filters apply to the
//! whole. So the left operand is spliced in unless it is filtered, and the right one only if it merely joins.

use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::basic::constant;
use super::reading::Reading;
use super::{Halt, Lowerer, Lowering, name};
use crate::formats::rdf_term::Naming;
use crate::model::Column;
use crate::sparql::facet::Shows;
use crate::sparql::walk::{always_binds, chain, is_grounded, mentions};
use crate::syntax::ast::{Element, Expr, Group, Pattern, Repeat, Slot};

fn merely_joins(group: &Group) -> bool {
    group.iter().all(|element| matches!(element, Element::Pattern(_) | Element::Values(..) | Element::Union(_)))
}

impl<'a> Lowerer<'a> {
    /// The group that has the pattern's solutions. `graph` goes into each row pattern.
    pub(super) fn group(&mut self, pattern: &'a GraphPattern, graph: &Slot) -> Lowering<Group> {
        self.deeper(|this| match pattern {
            GraphPattern::Bgp { patterns } => this.basic(patterns.iter().collect(), graph),
            GraphPattern::Path { subject, path, object } => this.path(subject, path, object, graph),
            GraphPattern::Join { .. } => this.join(chain(pattern), graph),
            GraphPattern::Union { .. } => {
                let branches = chain(pattern).into_iter().map(|branch| this.group(branch, graph));
                Ok(vec![Element::Union(branches.collect::<Lowering<_>>()?)])
            }
            GraphPattern::LeftJoin { left, right, expression } => {
                this.optional(left, right, expression.as_ref(), graph)
            }
            GraphPattern::Filter { expr, inner } => {
                let (mut group, condition) =
                    (this.group(inner, graph)?, Element::Filter(this.expression(expr, graph)?));
                match (&mut group[..], &**inner) {
                    // Inside a branch the condition can go into the scans.
                    ([Element::Union(branches)], GraphPattern::Bgp { .. }) => {
                        branches.iter_mut().for_each(|branch| branch.push(condition.clone()))
                    }
                    _ => group.push(condition),
                }
                Ok(group)
            }
            GraphPattern::Extend { inner, variable, expression } => {
                let mut group = this.beginning(inner, graph)?;
                group.push(Element::Bind(this.expression(expression, graph)?, name(variable)));
                Ok(group)
            }
            GraphPattern::Minus { left, right } => this.minus(left, right, graph),
            GraphPattern::Values { variables, bindings } => {
                let cell = |term: &Option<spargebra::term::GroundTerm>| {
                    term.clone()
                        .map_or(Slot::Empty, |term| Slot::Term(Naming::default().term(&oxrdf::Term::from(term))))
                };
                let rows = bindings.iter().map(|row| row.iter().map(cell).collect());
                Ok(vec![Element::Values(variables.iter().map(name).collect(), rows.collect())])
            }
            GraphPattern::Graph { name, inner } => {
                let graph = this.named_graph(name, inner)?;
                this.group(inner, &graph)
            }
            GraphPattern::Service { .. } => Err(Halt::Uncovered("SERVICE")),
            GraphPattern::Lateral { .. } => Err(Halt::Uncovered("LATERAL")),
            _ => Err(Halt::Uncovered("a subquery")),
        })
    }

    /// The same as a group that more elements can follow.
    fn beginning(&mut self, pattern: &'a GraphPattern, graph: &Slot) -> Lowering<Group> {
        let (group, mut outermost) = (self.group(pattern, graph)?, pattern);
        while let GraphPattern::Graph { inner, .. } = outermost {
            outermost = inner;
        }
        let is_filtered = matches!(outermost, GraphPattern::Filter { .. } | GraphPattern::Minus { .. });
        Ok(if is_filtered { vec![Element::Union(vec![group])] } else { group })
    }

    fn join(&mut self, operands: Vec<&'a GraphPattern>, graph: &Slot) -> Lowering<Group> {
        let (mut group, mut triples) = (Group::new(), Vec::new());
        for (at, operand) in operands.into_iter().enumerate() {
            match operand {
                GraphPattern::Bgp { patterns } => triples.extend(patterns),
                _ if at == 0 => group = self.beginning(operand, graph)?,
                _ => {
                    let part = self.group(operand, graph)?;
                    group.extend(if merely_joins(&part) { part } else { vec![Element::Union(vec![part])] });
                }
            }
        }
        group.extend(self.basic(triples, graph)?);
        Ok(group)
    }

    fn named_graph(&self, graph: &NamedNodePattern, inner: &GraphPattern) -> Lowering<Slot> {
        match (graph, &self.context.graphs.named) {
            _ if !is_grounded(inner) => Err(Halt::Uncovered("a GRAPH that need not match a triple")),
            (NamedNodePattern::NamedNode(node), named) if named.as_ref().is_none_or(|named| named.contains(node)) => {
                Ok(Slot::Term(Naming::default().term(node)))
            }
            (NamedNodePattern::Variable(variable), None) if mentions(inner, variable).all == 0 => {
                Ok(Slot::Variable(name(variable)))
            }
            (_, None) => Err(Halt::Uncovered("a GRAPH that uses its own variable")),
            (_, Some(_)) => Err(Halt::Uncovered("a choice of named graphs")),
        }
    }

    fn optional(
        &mut self,
        left: &'a GraphPattern,
        right: &'a GraphPattern,
        condition: Option<&'a Expression>,
        graph: &Slot,
    ) -> Lowering<Group> {
        let mut group = self.beginning(left, graph)?;
        if let (GraphPattern::Bgp { patterns }, None) = (right, condition)
            && let [only] = &patterns[..]
            && self.read_if_present(only, left, &mut group, graph)?
        {
            return Ok(group);
        }
        let mut inner = self.beginning(right, graph)?;
        inner.extend(condition.map(|condition| self.expression(condition, graph)).transpose()?.map(Element::Filter));
        group.push(Element::Optional(inner));
        Ok(group)
    }

    /// Turns `OPTIONAL { ?r elkg:confidence ?c }` into a slot of the row pattern of `?r`, if `group` has one.
    fn read_if_present(
        &mut self,
        triple: &TriplePattern,
        left: &GraphPattern,
        group: &mut Group,
        graph: &Slot,
    ) -> Lowering<bool> {
        let (NamedNodePattern::NamedNode(_), TermPattern::Variable(variable)) = (&triple.predicate, &triple.object)
        else {
            return Ok(false);
        };
        if mentions(self.root, variable).binding > 1 || mentions(left, variable).all > 0 {
            return Ok(false);
        }
        let (id, readings) = (Self::slot(&triple.subject)?, self.readings(triple, &[])?);
        let column = match &readings[..] {
            // No statement has the field, so the variable stays unbound.
            [] => return Ok(true),
            [Reading::Facet(facet)] if facet.vias.is_none() && matches!(facet.shows, Shows::Column(_)) => facet.field(),
            _ => None,
        };
        for element in group {
            if let (Element::Pattern(row), Some(column)) = (element, column)
                && (&row[Column::Id], &row[Column::Graph], &row[column]) == (&id, graph, &Slot::Empty)
            {
                row[column] = Slot::Variable(name(variable));
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Where both sides are sure to bind the variables that they share, `MINUS` is `NOT EXISTS`.
    fn minus(&mut self, left: &'a GraphPattern, right: &'a GraphPattern, graph: &Slot) -> Lowering<Group> {
        let (mut group, mut shared) = (self.beginning(left, graph)?, Vec::new());
        right.on_in_scope_variable(|variable| shared.extend((mentions(left, variable).all > 0).then_some(variable)));
        let is_plain = matches!(right, GraphPattern::Bgp { .. } | GraphPattern::Path { .. });
        if !is_plain || shared.is_empty() || !shared.iter().all(|variable| always_binds(left, variable)) {
            return Err(Halt::Uncovered("this MINUS"));
        }
        group.push(Element::Filter(Expr::Not(Expr::Exists(self.group(right, graph)?).into())));
        Ok(group)
    }

    /// Repeats of one stored predicate.
    fn path(
        &mut self,
        subject: &TermPattern,
        path: &PropertyPathExpression,
        object: &TermPattern,
        graph: &Slot,
    ) -> Lowering<Group> {
        use PropertyPathExpression::*;
        let uncovered = Err(Halt::Uncovered("this property path"));
        let (step, repeat) = match path {
            OneOrMore(step) => (step, Repeat { min: 1, max: None }),
            ZeroOrMore(step) => (step, Repeat { min: 0, max: None }),
            ZeroOrOne(step) => (step, Repeat { min: 0, max: Some(1) }),
            _ => return uncovered,
        };
        let (predicate, ends) = match &**step {
            NamedNode(predicate) => (predicate, [subject, object]),
            Reverse(step) => {
                if let NamedNode(predicate) = &**step {
                    (predicate, [object, subject])
                } else {
                    return uncovered;
                }
            }
            _ => return uncovered,
        };
        let text = Naming::default().node_text(predicate.as_str());
        // Between two variables a path of no steps would start at the terms of the reifiers' triples too.
        let is_anchored = repeat.min > 0 || ends.iter().any(|end| constant(end).is_some());
        if !is_anchored
            || matches!(graph, Slot::Variable(_))
            || !self.catalog.named(&text, &self.context.view)?.is_empty()
        {
            return uncovered;
        }
        self.avoid_copies(&Slot::Term((*text).into()), false, graph)?;
        let mut pattern = Pattern { path: Some(repeat), as_triple: true, ..Pattern::default() };
        (pattern[Column::Predicate], pattern[Column::Graph]) = (Slot::Term((*text).into()), graph.clone());
        (pattern[Column::Subject], pattern[Column::Object]) = (Self::slot(ends[0])?, Self::slot(ends[1])?);
        Ok(vec![Element::Pattern(pattern.into())])
    }
}
