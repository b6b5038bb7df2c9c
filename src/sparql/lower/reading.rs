//! The ways in which a triple pattern can match: a stored triple, or a facet of some row.
//!
//! The pattern's constants and the statistics rule most of them out, and usually all but one.

use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::basic::constant;
use super::{Halt, Lowerer, Lowering};
use crate::database::copies::Copies;
use crate::formats::rdf_term::Naming;
use crate::model::vocab::{elkg, rdf};
use crate::model::{Column, Term};
use crate::sparql::facet::{Facet, Shows};
use crate::storage::{Id, Order, Scanner};
use crate::syntax::ast::Slot;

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
    /// Gives up where a pattern can meet the [copy](crate::database::copies) of a reifier, which has another name.
    pub(super) fn avoid_copies(&self, predicate: &Slot, is_facet: bool, graph: &Slot) -> Lowering<()> {
        let view = &self.context.view;
        let graphs = self.catalog.graphs_with_copies(view)?;
        let mut may_meet = match graph {
            _ if graphs.is_empty() => false,
            Slot::Absent => graphs.contains(&Id::NONE),
            Slot::Term(name) => view.find(name)?.is_some_and(|id| graphs.contains(&id)),
            _ => true,
        };
        if let (Slot::Term(predicate), true, false) = (predicate, may_meet, is_facet) {
            let (mut least, mut greatest) = (Id::MAX, Id::NONE);
            view.visit_counts(Copies::predicate(view)?, |links| {
                (least, greatest) = (least.min(links.subjects.least), greatest.max(links.subjects.greatest));
            })?;
            may_meet = false;
            view.visit_counts(Some(view.find(predicate)?.unwrap_or_default()), |own| {
                may_meet |=
                    [own.subjects, own.objects].iter().any(|ids| ids.least <= greatest && least <= ids.greatest);
            })?;
        }
        if may_meet { Err(Halt::Uncovered("a reifier that is in several graphs")) } else { Ok(()) }
    }

    /// Whether the facet's object can be this.
    fn fits(&self, facet: &Facet, object: &TermPattern, others: &[&TriplePattern]) -> bool {
        match (facet.shows, object) {
            (Shows::TripleTerm | Shows::Column(Column::Object), TermPattern::Triple(_)) => true,
            (_, TermPattern::Triple(_)) => false,
            (shows, TermPattern::Variable(_) | TermPattern::BlankNode(_)) => match shows {
                Shows::TripleTerm => !is_resource(object, others),
                Shows::Column(column) => !column.is_field() || !is_resource(object, others),
                Shows::Instant(_) => !is_resource(object, others),
                Shows::Class => true,
            },
            (Shows::Instant(_), object) => matches!(object, TermPattern::Literal(_)),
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
        let mut facets = match &predicate {
            Some(predicate) => self.catalog.named(predicate, view)?,
            None => self.catalog.facets.clone(),
        };
        facets.retain(|facet| self.fits(facet, &triple.object, others));
        if let Some(subject) = constant(&triple.subject).filter(|_| !facets.is_empty()) {
            let row = view
                .find(&subject)?
                .map(|id| Scanner::new(view.clone(), Order::Id).find(&[id], |_| true))
                .transpose()?;
            // A copy of the row may have what the row itself lacks.
            let has_copies = !self.catalog.graphs_with_copies(view)?.is_empty();
            let may_have = |facet: &Facet| row.flatten().is_some_and(|row| facet.applies_to(&row));
            facets.retain(|facet| has_copies || facet.subject != Column::Id || may_have(facet));
        }
        let is_own =
            predicate.as_deref().and_then(|text| self.catalog.own(text)).is_some_and(|own| own.field().is_some());
        if facets.is_empty() && !is_own && predicate.as_deref() != Some(elkg::NESTED) {
            return Ok(vec![Reading::Stored(Vec::new())]);
        }
        let (object, mut twins) = (constant(&triple.object), Vec::new());
        for facet in &facets {
            let class = (facet.shows == Shows::Class).then(|| rdf::STATEMENT.into());
            let is_twinned = match predicate.as_deref().or(facet.fixed()) {
                Some(predicate) => self.is_stored(predicate, class.as_ref().or(object.as_ref()))?,
                None => self.catalog.may_have_twin(facet),
            };
            if is_twinned {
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
