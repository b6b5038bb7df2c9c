//! The ways in which a triple can match: as a stored triple, or as a reifier triple of some row.
//!
//! Its constants and the statistics rule most of them out, and usually all but one.

use super::resolver::Resolver;
use crate::algebra::{Slot, Triple};
use crate::error::Result;
use crate::model::vocab::{elkg, rdf};
use crate::model::{Column, Term};
use crate::sparql::reifier_triple::{ObjectKind, ReifierTriple};
use crate::sparql::spelling::as_shown;
use crate::storage::{Order, Scanner};

#[derive(Debug, Clone)]
pub(super) enum Reading {
    /// With the reifier triples that can give the same triple, which must then be found only once.
    Stored(Vec<ReifierTriple>),
    Derived(ReifierTriple),
}

pub(super) fn node_text(slot: &Slot) -> Option<&str> {
    if let Slot::Constant(Term::Node(text)) = slot { Some(text) } else { None }
}

fn constant(slot: &Slot) -> Option<&Term> {
    if let Slot::Constant(term) = slot { Some(term) } else { None }
}

impl Resolver<'_> {
    /// Lets a triple find a field by the value that was written, although the field keeps it in one spelling. After
    /// `:r elkg:confidence 0.80` is inserted, SPARQL shows `0.8`. An ordinary statement with that very object goes first.
    pub(super) fn respell(&self, triple: &mut Triple) -> Result<()> {
        let [_, Slot::Constant(Term::Node(predicate)), Slot::Constant(Term::Literal(object))] = &mut triple.terms
        else {
            return Ok(());
        };
        let reifier_triples = self.catalog.named(predicate, self.view)?;
        let Some(shown) = reifier_triples.iter().find_map(|derived| as_shown(derived, object)) else { return Ok(()) };
        if let Some(predicate) = self.catalog.stored(predicate)
            && let Some(written) = self.view.find(&object.clone().into())?
            && Scanner::new(self.view.clone(), Order::Object)
                .find(&[predicate, written], |row| row.is_asserted())?
                .is_some()
        {
            return Ok(());
        }
        *object = shown;
        Ok(())
    }

    /// Whether the reifier triple's object can be this.
    fn fits(&self, derived: &ReifierTriple, object: &Slot, others: &[Triple]) -> bool {
        // No literal and no triple term can be the subject or the predicate of another triple.
        let is_resource = || object.var().is_some() && others.iter().any(|triple| triple.terms[..2].contains(object));
        match (derived.object, object) {
            (ObjectKind::Column(Column::Object), _) => true,
            (shows, Slot::Triple(_) | Slot::Constant(Term::Triple(_))) => shows == ObjectKind::TripleTerm,
            (ObjectKind::Class, Slot::Constant(_)) => node_text(object) == Some(rdf::STATEMENT),
            (ObjectKind::TripleTerm, Slot::Constant(_)) => false,
            (ObjectKind::Instant(_), Slot::Constant(term)) => matches!(term, Term::Literal(_)),
            (ObjectKind::Column(Column::Confidence), Slot::Constant(term)) => {
                self.view.keys.inline(term).is_some_and(|id| id.as_confidence().is_some())
            }
            (ObjectKind::Column(column), Slot::Constant(Term::Literal(literal))) => {
                column.is_time() && literal.as_time().is_some()
            }
            (ObjectKind::Column(column), Slot::Constant(_)) => !column.is_field(),
            (ObjectKind::Column(column), _) => !column.is_field() || !is_resource(),
            (ObjectKind::TripleTerm | ObjectKind::Instant(_), _) => !is_resource(),
            (ObjectKind::Class, _) => true,
        }
    }

    /// Whether an asserted statement may have this predicate, which is a reifier triple's or elkg's own, and this object.
    fn is_stored(&self, predicate: &str, object: Option<&Term>) -> Result<bool> {
        let Some(predicate) = self.catalog.stored(predicate) else { return Ok(false) };
        Ok(match object.map(|object| self.view.find(object)).transpose()? {
            Some(Some(object)) => Scanner::new(self.view.clone(), Order::Object).count(&[predicate, object])? > 0,
            Some(None) => false,
            None => true,
        })
    }

    /// `others` are the triples that it is joined with, itself among them.
    pub(super) fn readings(&self, triple: &Triple, others: &[Triple]) -> Result<Vec<Reading>> {
        let [subject, predicate, object] = &triple.terms;
        let predicate = node_text(predicate);
        let mut reifier_triples = match predicate {
            Some(predicate) => self.catalog.named(predicate, self.view)?,
            None => self.catalog.reifier_triples.clone(),
        };
        reifier_triples.retain(|derived| self.fits(derived, object, others));
        // A copy of the row may have what the row itself lacks.
        if let Some(subject) = constant(subject).filter(|_| !reifier_triples.is_empty())
            && self.catalog.graphs_with_copies(self.view)?.is_empty()
        {
            let with_id = |id| Scanner::new(self.view.clone(), Order::Id).find(&[id], |_| true);
            let row = self.view.find(subject)?.map(with_id).transpose()?.flatten();
            reifier_triples
                .retain(|derived| derived.subject != Column::Id || row.is_some_and(|row| derived.applies_to(&row)));
        }
        let is_own = predicate.and_then(|text| self.catalog.own(text)).is_some_and(|own| own.field().is_some());
        if reifier_triples.is_empty() && !is_own && predicate != Some(elkg::NESTED) {
            return Ok(vec![Reading::Stored(Vec::new())]);
        }
        let mut twins = Vec::new();
        for derived in &reifier_triples {
            let class = (derived.object == ObjectKind::Class).then(|| rdf::STATEMENT.into());
            let is_twinned = match predicate.or(derived.fixed()) {
                Some(predicate) => self.is_stored(predicate, class.as_ref().or(constant(object)))?,
                None => self.catalog.may_have_twin(derived),
            };
            twins.extend(is_twinned.then(|| derived.clone()));
        }
        let is_stored = match predicate {
            Some(predicate) => !twins.is_empty() || self.is_stored(predicate, constant(object))?,
            None => true,
        };
        Ok(is_stored
            .then_some(Reading::Stored(twins))
            .into_iter()
            .chain(reifier_triples.into_iter().map(Reading::Derived))
            .collect())
    }
}
