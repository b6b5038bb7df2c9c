//! The ways in which a triple pattern can match: a stored triple, or a facet of some row.
//!
//! The pattern's constants and the statistics rule most of them out, and usually all but one.

use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::basic::constant;
use super::{Halt, Lowerer, Lowering};
use crate::formats::rdf_term::Naming;
use crate::model::vocab::{elkg, rdf};
use crate::model::{Column, Term};
use crate::sparql::facet::{Facet, Shows};
use crate::storage::{Order, Scanner};

#[derive(Debug, Clone)]
pub(super) enum Reading {
    /// With the facets that can give the same triple, which must then be found only once.
    Stored(Vec<Facet>),
    Facet(Facet),
}

/// Whether another pattern has this for its subject or predicate, which no literal and no triple term can be.
fn is_resource(term: &TermPattern, others: &[&TriplePattern]) -> bool {
    let is_predicate = |triple: &TriplePattern| matches!((&triple.predicate, term), (NamedNodePattern::Variable(one), TermPattern::Variable(other)) if one == other);
    others.iter().any(|triple| triple.subject == *term || is_predicate(triple))
}

impl Lowerer<'_> {
    pub(super) fn facets_named(&self, predicate: &str) -> Vec<Facet> {
        let any = Facet::any_field(predicate);
        let shows = any.as_ref().map(|any| any.shows);
        let named =
            self.catalog.facets.iter().filter(|facet| facet.predicate == predicate && Some(facet.shows) != shows);
        named
            .cloned()
            .chain(any.filter(|any| any.field().is_some_and(|column| self.catalog.census.has(column))))
            .collect()
    }

    /// Whether the facet's object can be this.
    fn fits(&self, facet: &Facet, object: &TermPattern, others: &[&TriplePattern]) -> bool {
        match (facet.shows, object) {
            (Shows::TripleTerm | Shows::Column(Column::Object), TermPattern::Triple(_)) => true,
            (_, TermPattern::Triple(_)) => false,
            (shows, TermPattern::Variable(_) | TermPattern::BlankNode(_)) => match shows {
                Shows::TripleTerm => !is_resource(object, others),
                Shows::Column(column) => !column.is_field() || !is_resource(object, others),
                Shows::Class => true,
            },
            (Shows::TripleTerm, _) => false,
            (Shows::Class, _) => matches!(object, TermPattern::NamedNode(node) if node.as_str() == rdf::STATEMENT),
            (Shows::Column(Column::Object), _) => true,
            (Shows::Column(column), TermPattern::Literal(literal)) => {
                let literal = Naming::default().literal(literal.as_ref());
                let is_confidence = || {
                    self.context
                        .view
                        .keys
                        .inline(&literal.clone().into())
                        .is_some_and(|id| id.as_confidence().is_some())
                };
                if column == Column::Confidence {
                    is_confidence()
                } else {
                    column.is_time() && literal.as_time().is_some()
                }
            }
            (Shows::Column(column), TermPattern::NamedNode(_)) => !column.is_field(),
        }
    }

    /// Whether an asserted statement may have this predicate, which is a facet's or elkg's own, and this object.
    fn is_stored(&self, predicate: &str, object: Option<&Term>) -> Lowering<bool> {
        let view = &self.context.view;
        let Some(predicate) = self.catalog.stored(predicate) else { return Ok(false) };
        Ok(match object.map(|object| view.find(object)).transpose()? {
            Some(Some(object)) => Scanner::new(view.clone(), Order::Object).count(&[predicate, object])? > 0,
            Some(None) => false,
            None => true,
        })
    }

    /// `others` are the patterns that it is joined with, itself among them.
    pub(super) fn readings(&self, triple: &TriplePattern, others: &[&TriplePattern]) -> Lowering<Vec<Reading>> {
        let view = &self.context.view;
        let predicate = match &triple.predicate {
            NamedNodePattern::NamedNode(node) => Some(Naming::default().node_text(node.as_str())),
            NamedNodePattern::Variable(_) => None,
        };
        let mut facets =
            predicate.as_ref().map_or_else(|| self.catalog.facets.clone(), |predicate| self.facets_named(predicate));
        facets.retain(|facet| self.fits(facet, &triple.object, others));
        if let Some(subject) = constant(&triple.subject).filter(|_| !facets.is_empty()) {
            let row = view
                .find(&subject)?
                .map(|id| Scanner::new(view.clone(), Order::Id).find(&[id], |_| true))
                .transpose()?;
            facets.retain(|facet| row.flatten().is_some_and(|row| facet.applies_to(&row)));
        }
        let is_own = predicate.as_deref().and_then(Facet::any_field).is_some();
        if facets.is_empty() && !is_own && predicate.as_deref() != Some(elkg::NESTED) {
            return Ok(vec![Reading::Stored(Vec::new())]);
        }
        let (object, mut twins) = (constant(&triple.object), Vec::new());
        for facet in &facets {
            let class = (facet.shows == Shows::Class).then(|| rdf::STATEMENT.into());
            if self.is_stored(&facet.predicate, class.as_ref().or(object.as_ref()))? {
                twins.push(facet.clone());
            }
        }
        if twins.iter().any(|facet| facet.shows == Shows::TripleTerm) {
            return Err(Halt::Uncovered("a reifier that is not a row"));
        }
        let is_stored = match &predicate {
            Some(predicate) => !twins.is_empty() || self.is_stored(predicate, object.as_ref())?,
            None => true,
        };
        Ok(is_stored
            .then_some(Reading::Stored(twins))
            .into_iter()
            .chain(facets.into_iter().map(Reading::Facet))
            .collect())
    }
}
