//! Which [`ReifierTriple`]s a state of the database can show, as its statistics tell.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::{Arc, Weak};

use hashbrown::HashMap;

use super::reifier_triple::{ObjectKind, PredicateKind, ReifierTriple};
use crate::database::copies::Copies;
use crate::error::Result;
use crate::formats::export::RdfStyle;
use crate::model::vocab::{elkg, rdf};
use crate::model::{Column, Field, Ties, Via};
use crate::storage::{Id, IdSet, Keys, Order, Scanner, TermReader, View};

/// Sums of the statistics, which count deleted statements too: what they rule out is not there.
#[derive(Debug, Clone, Default)]
pub(super) struct Census {
    pub rows: u64,
    pub unasserted: u64,
    filled: [u64; 10],
    vias: Vec<Id>,
}

impl Census {
    /// Of one predicate, or of all.
    pub(super) fn of(view: &View, predicate: Option<Id>) -> Result<Self> {
        let mut census = Self::default();
        view.visit_profiles(predicate, |profile| {
            census.rows += profile.rows;
            census.unasserted += profile.unasserted;
            census.filled.iter_mut().zip(profile.filled).for_each(|(sum, count)| *sum += count);
            census.vias.extend(&profile.vias);
        })?;
        census.vias.sort_unstable();
        census.vias.dedup();
        Ok(census)
    }

    /// Of the predicate with this text.
    pub(super) fn of_text(view: &View, predicate: &str) -> Result<Self> {
        view.find(&predicate.into())?.map_or(Ok(Self::default()), |id| Self::of(view, Some(id)))
    }

    pub(super) fn has(&self, column: Column) -> bool {
        self.filled[column as usize] > 0
    }

    pub(super) fn all_have(&self, column: Column) -> bool {
        self.filled[column as usize] == self.rows
    }

    fn has_asserted(&self) -> bool {
        self.rows > self.unasserted
    }

    /// Whether every statement is sure to have a reifier.
    pub(super) fn all_annotated(&self) -> bool {
        let fields = &self.filled[Column::Confidence as usize..=Column::Nested as usize];
        !self.has_asserted() || fields.contains(&self.rows)
    }

    /// Every reifier triple that one of these statements can have.
    fn reifier_triples(&self, view: &Arc<View>, style: RdfStyle) -> Result<Vec<ReifierTriple>> {
        let mut vias = vec![(Id::NONE, Via::default())];
        let mut terms = TermReader::new(view.clone());
        for id in &self.vias {
            vias.push((*id, Keys::via(terms.key(*id)?)?));
        }
        let mut reifier_triples: Vec<(ReifierTriple, Vec<Id>)> = Vec::new();
        for (id, via) in &vias {
            let mut own = match (style, &via.ties) {
                (RdfStyle::Rdf12, ties) => ReifierTriple::ties(ties),
                (_, Ties::Reifier | Ties::Classic | Ties::Untyped) => ReifierTriple::ties(&Ties::Classic),
                (_, ties) => [ReifierTriple::ties(&Ties::Classic), ReifierTriple::ties(ties)].concat(),
            };
            for field in Field::ALL.into_iter().filter(|field| self.has(field.column())) {
                own.push(ReifierTriple::of_field(field, via.fields[field as usize].as_deref(), &via.ties));
            }
            own.extend(
                self.has(Column::Nested).then(|| ReifierTriple::new(elkg::NESTED, ObjectKind::Column(Column::Nested))),
            );
            for derived in own {
                match reifier_triples.iter_mut().find(|(known, _)| *known == derived) {
                    Some((_, ids)) => ids.push(*id),
                    None => reifier_triples.push((derived, vec![*id])),
                }
            }
        }
        let narrowed = |(derived, ids): (ReifierTriple, Vec<Id>)| ReifierTriple {
            vias: (ids.len() < vias.len()).then_some(ids),
            ..derived
        };
        Ok(reifier_triples.into_iter().map(narrowed).collect())
    }
}

/// What a state of the database can show in one view.
pub(super) struct Catalog {
    pub census: Census,
    /// Those that a variable predicate finds.
    pub reifier_triples: Vec<ReifierTriple>,
    /// Those that a pattern finds of every row when it names their predicate, in whatever vocabulary the row came.
    own: Vec<ReifierTriple>,
    /// The predicates of reifier triples that asserted statements have too.
    stored: HashMap<String, Id>,
    /// Those of the reifier triples whose predicate depends on the row, and may be among these.
    twinned: Vec<PredicateKind>,
    graphs_with_copies: OnceCell<IdSet>,
}

impl Catalog {
    /// Working it out would double the time of a look-up, so each thread keeps the last one.
    pub(super) fn of(view: &Arc<View>, style: RdfStyle) -> Result<Rc<Self>> {
        type Kept = (Weak<View>, RdfStyle, Rc<Catalog>);
        thread_local!(static LAST: RefCell<Option<Kept>> = const { RefCell::new(None) });
        let known = LAST.with_borrow(|last| {
            let (_, _, catalog) =
                last.as_ref().filter(|last| last.0.as_ptr() == Arc::as_ptr(view) && last.1 == style)?;
            Some(catalog.clone())
        });
        if let Some(catalog) = known {
            return Ok(catalog);
        }
        let catalog = Rc::new(Self::new(view, style)?);
        LAST.set(Some((Arc::downgrade(view), style, catalog.clone())));
        Ok(catalog)
    }

    fn new(view: &Arc<View>, style: RdfStyle) -> Result<Self> {
        let census = Census::of(view, None)?;
        let reifier_triples = census.reifier_triples(view, style)?;
        let mut own = Field::ALL.map(|field| ReifierTriple::of_field(field, None, &Ties::Reifier)).to_vec();
        if style == RdfStyle::Rdf12 {
            own.extend(ReifierTriple::ties(&Ties::Reifier));
        }
        let mut stored = HashMap::new();
        let mut note = |text: &str| -> Result<bool> {
            let Some(id) = view.find(&text.into())? else { return Ok(false) };
            let is_stored = Census::of(view, Some(id))?.has_asserted();
            stored.extend(is_stored.then(|| (text.to_owned(), id)));
            Ok(is_stored)
        };
        for predicate in
            reifier_triples.iter().chain(&own).filter_map(ReifierTriple::fixed).chain([elkg::NESTED, rdf::REIFIES])
        {
            note(predicate)?;
        }
        let mut twinned = Vec::new();
        let derived: Vec<&ReifierTriple> = reifier_triples.iter().filter(|derived| derived.fixed().is_none()).collect();
        let mut terms = TermReader::new(view.clone());
        for predicate in if derived.is_empty() { Vec::new() } else { view.predicates()? } {
            let predicate = terms.term(predicate)?;
            let text = predicate.text().unwrap_or_default();
            for derived in &derived {
                if has_predicate(derived, text, view)? && note(text)? && !twinned.contains(&derived.predicate) {
                    twinned.push(derived.predicate.clone());
                }
            }
        }
        Ok(Self { census, reifier_triples, own, stored, twinned, graphs_with_copies: OnceCell::new() })
    }

    /// The id of a reifier triple's predicate, or of one of elkg's own, if asserted statements have it too.
    pub(super) fn stored(&self, predicate: &str) -> Option<Id> {
        self.stored.get(predicate).copied()
    }

    /// Whether an asserted statement may say the same as this reifier triple.
    pub(super) fn may_have_twin(&self, derived: &ReifierTriple) -> bool {
        derived.fixed().map_or_else(|| self.twinned.contains(&derived.predicate), |text| self.stored.contains_key(text))
    }

    /// The reifier triple that finds something of every row, if a pattern names this predicate.
    pub(super) fn own(&self, predicate: &str) -> Option<&ReifierTriple> {
        self.own.iter().find(|derived| derived.fixed() == Some(predicate))
    }

    /// The reifier triples that a variable predicate finds with this value.
    pub(super) fn listed(&self, predicate: &str, view: &Arc<View>) -> Result<Vec<ReifierTriple>> {
        let mut found = Vec::new();
        for derived in &self.reifier_triples {
            if has_predicate(derived, predicate, view)? {
                found.push(derived.clone());
            }
        }
        Ok(found)
    }

    /// The reifier triples that a pattern finds which names this predicate.
    pub(super) fn named(&self, predicate: &str, view: &Arc<View>) -> Result<Vec<ReifierTriple>> {
        let mut found = self.listed(predicate, view)?;
        if let Some(own) = self.own(predicate) {
            found.retain(|derived| derived.object != own.object);
            found.extend(own.field().is_none_or(|column| self.census.has(column)).then(|| own.clone()));
        }
        Ok(found)
    }

    pub(super) fn graphs_with_copies(&self, view: &Arc<View>) -> Result<&IdSet> {
        if let Some(known) = self.graphs_with_copies.get() {
            return Ok(known);
        }
        let graphs = Copies::new(view)?.graphs()?;
        Ok(self.graphs_with_copies.get_or_init(|| graphs))
    }
}

/// Whether some row may show a reifier triple with this predicate.
fn has_predicate(derived: &ReifierTriple, predicate: &str, view: &Arc<View>) -> Result<bool> {
    let Some((column, key)) = derived.key_for(predicate) else { return Ok(derived.fixed() == Some(predicate)) };
    match view.find(&key)? {
        Some(id) if column == Column::Id => {
            Ok(Scanner::new(view.clone(), Order::Id).find(&[id], |row| derived.applies_to(row))?.is_some())
        }
        found => Ok(found.is_some()),
    }
}
