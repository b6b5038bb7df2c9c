//! The triples of a reifier, which are not stored but read off a statement's row.
//!
//! `:U1 rdf:reifies <<( :alice :worksAt :acme )>> ; ex:certainty 0.8` is two *facets* of the row with the id `U1`.
//! Which facets there are depends on the view, and on the predicates that filled the database's fields.

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Weak};

use crate::error::Result;
use crate::formats::export::RdfStyle;
use crate::model::vocab::{elkg, rdf};
use crate::model::{Column, Field, FieldPredicates};
use crate::storage::{Id, Keys, Row, TermReader, VIA, View};

/// What a facet has as its object.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Shows {
    TripleTerm,
    /// `rdf:Statement`
    Class,
    Column(Column),
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Facet {
    /// The text of its predicate's node.
    pub predicate: Cow<'static, str>,
    pub shows: Shows,
    /// Where a field is filled through several predicates: the values of a row's `VIA` that name this one.
    pub vias: Option<Vec<Id>>,
}

impl Facet {
    pub(super) const fn new(predicate: &'static str, shows: Shows) -> Self {
        Self { predicate: Cow::Borrowed(predicate), shows, vias: None }
    }

    /// The column that a row must have filled, which also makes sure that the row has a reifier.
    pub(super) fn field(&self) -> Option<Column> {
        if let Shows::Column(column) = self.shows { Some(column).filter(|column| column.is_optional()) } else { None }
    }

    /// Whether a row with a reifier has this triple.
    pub(super) fn applies_to(&self, row: &Row) -> bool {
        self.field().is_none_or(|column| row[column].is_bound())
            && self.vias.as_ref().is_none_or(|vias| vias.contains(&row.0[VIA]))
    }

    /// The facet by which a pattern that names one of elkg's own predicates finds a field, whatever filled it.
    pub(super) fn any_field(predicate: &str) -> Option<Self> {
        let field = Field::ALL.into_iter().find(|field| field.own_predicate() == predicate)?;
        Some(Self::new(field.own_predicate(), Shows::Column(field.column())))
    }
}

/// The facets that tie an id to its triple.
fn ties(style: RdfStyle) -> &'static [Facet] {
    static RDF_12: [Facet; 1] = [Facet::new(rdf::REIFIES, Shows::TripleTerm)];
    static CLASSIC: [Facet; 4] = [
        Facet::new(rdf::TYPE, Shows::Class),
        Facet::new(rdf::SUBJECT, Shows::Column(Column::Subject)),
        Facet::new(rdf::PREDICATE, Shows::Column(Column::Predicate)),
        Facet::new(rdf::OBJECT, Shows::Column(Column::Object)),
    ];
    if style == RdfStyle::Rdf12 { &RDF_12 } else { &CLASSIC }
}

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

    /// Every facet that one of these statements can have.
    fn facets(&self, view: &Arc<View>, style: RdfStyle) -> Result<Vec<Facet>> {
        let mut vias = vec![(Id::NONE, FieldPredicates::default())];
        let mut terms = TermReader::new(view.clone());
        for via in &self.vias {
            vias.push((*via, Keys::via(terms.key(*via)?)?));
        }
        let mut facets = ties(style).to_vec();
        for field in Field::ALL.into_iter().filter(|field| self.has(field.column())) {
            let first = facets.len();
            for (via, predicates) in &vias {
                let predicate = predicates[field as usize].clone().map_or(field.own_predicate().into(), Cow::Owned);
                match facets[first..].iter_mut().find(|facet| facet.predicate == predicate) {
                    Some(known) => known.vias.get_or_insert_default().push(*via),
                    None => {
                        facets.push(Facet { predicate, shows: Shows::Column(field.column()), vias: Some(vec![*via]) })
                    }
                }
            }
            if let [only] = &mut facets[first..] {
                only.vias = None;
            }
        }
        facets.extend(self.has(Column::Nested).then_some(Facet::new(elkg::NESTED, Shows::Column(Column::Nested))));
        Ok(facets)
    }
}

/// What a state of the database can show in one view.
pub(super) struct Catalog {
    pub census: Census,
    pub facets: Vec<Facet>,
    /// The predicates of facets that asserted statements have too.
    stored: Vec<(String, Id)>,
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
        let census = Census::of(view, None)?;
        let (facets, mut stored) = (census.facets(view, style)?, Vec::new());
        let own = Field::ALL.map(Field::own_predicate).into_iter().chain([elkg::NESTED, rdf::REIFIES]);
        for predicate in facets.iter().map(|facet| &*facet.predicate).chain(own.map(|own| own as &str)) {
            if let Some(id) = view.find(&predicate.into())?
                && Census::of(view, Some(id))?.has_asserted()
            {
                stored.push((predicate.to_owned(), id));
            }
        }
        let catalog = Rc::new(Self { census, facets, stored });
        LAST.set(Some((Arc::downgrade(view), style, catalog.clone())));
        Ok(catalog)
    }

    /// The id of a facet's predicate, or of one of elkg's own, if asserted statements have it too.
    pub(super) fn stored(&self, predicate: &str) -> Option<Id> {
        self.stored.iter().find(|(known, _)| known == predicate).map(|(_, id)| *id)
    }
}
