//! The triples of a reifier, which are not stored but read off a statement's row.
//!
//! `:U1 rdf:reifies <<( :alice :worksAt :acme )>> ; ex:certainty 0.8` is two *reifier triples* of the row with the id `U1`.
//! A row that was converted from another vocabulary has the reifier triples of that one, such as `:alice p:P108 :U1`.

use std::borrow::Cow;

use crate::error::Result;
use crate::model::vocab::{owl, rdf};
use crate::model::{Column, Field, Term, Ties, wikibase};
use crate::storage::{Id, Row, TermReader, VIA};

/// What a reifier triple has as its predicate.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum PredicateKind {
    /// The node with this text.
    Fixed(Cow<'static, str>),
    /// The row's id, which is a singleton property.
    Id,
    /// The predicate of this [kind](wikibase) for the row's own.
    Property(&'static str),
}

/// What a reifier triple has as its object.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ObjectKind {
    TripleTerm,
    /// `rdf:Statement`
    Class,
    Column(Column),
    /// The first instant of the time in this column.
    Instant(Column),
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct ReifierTriple {
    /// The row's id, or its subject.
    pub subject: Column,
    pub predicate: PredicateKind,
    pub object: ObjectKind,
    /// Unless every row has it: the values of `VIA` of the rows that do.
    pub vias: Option<Vec<Id>>,
}

impl ReifierTriple {
    pub(super) fn new(predicate: impl Into<Cow<'static, str>>, object: ObjectKind) -> Self {
        Self { subject: Column::Id, predicate: PredicateKind::Fixed(predicate.into()), object, vias: None }
    }

    /// The reifier triples that tie an id to its triple.
    pub(super) fn ties(ties: &Ties) -> Vec<Self> {
        let parts = |predicates: [&'static str; 3]| {
            let columns = [Column::Subject, Column::Predicate, Column::Object];
            predicates
                .into_iter()
                .zip(columns)
                .map(|(predicate, column)| Self::new(predicate, ObjectKind::Column(column)))
        };
        let classic = parts([rdf::SUBJECT, rdf::PREDICATE, rdf::OBJECT]);
        let derived =
            |subject, predicate, object| Self { subject, predicate, object: ObjectKind::Column(object), vias: None };
        match ties {
            Ties::Reifier => vec![Self::new(rdf::REIFIES, ObjectKind::TripleTerm)],
            Ties::Classic => [Self::new(rdf::TYPE, ObjectKind::Class)].into_iter().chain(classic).collect(),
            Ties::Untyped => classic.collect(),
            Ties::Owl => parts([owl::ANNOTATED_SOURCE, owl::ANNOTATED_PROPERTY, owl::ANNOTATED_TARGET]).collect(),
            Ties::Singleton(predicate) => vec![
                derived(Column::Subject, PredicateKind::Id, Column::Object),
                Self::new(predicate.clone(), ObjectKind::Column(Column::Predicate)),
            ],
            Ties::Wikidata => vec![
                derived(Column::Subject, PredicateKind::Property(wikibase::CLAIM), Column::Id),
                derived(Column::Id, PredicateKind::Property(wikibase::VALUE), Column::Object),
            ],
        }
    }

    /// The reifier triple of a field that was filled through this predicate, or without one through elkg's own.
    pub(super) fn of_field(field: Field, predicate: Option<&str>, ties: &Ties) -> Self {
        let Some(predicate) = predicate else {
            return Self::new(field.own_predicate(), ObjectKind::Column(field.column()));
        };
        let is_instant = *ties == Ties::Wikidata
            && field != Field::Confidence
            && wikibase::is_of_kind(predicate, wikibase::QUALIFIER);
        Self::new(
            predicate.to_owned(),
            if is_instant { ObjectKind::Instant } else { ObjectKind::Column }(field.column()),
        )
    }

    /// The text of its predicate, if that is the same for every row.
    pub(super) fn fixed(&self) -> Option<&str> {
        if let PredicateKind::Fixed(text) = &self.predicate { Some(text) } else { None }
    }

    /// The column that a row must have filled, which also makes sure that the row has a reifier.
    pub(super) fn field(&self) -> Option<Column> {
        let (ObjectKind::Column(column) | ObjectKind::Instant(column)) = self.object else { return None };
        Some(column).filter(|column| column.is_optional())
    }

    /// Whether a row with a reifier has this triple.
    pub(super) fn applies_to(&self, row: &Row) -> bool {
        self.field().is_none_or(|column| row[column].is_bound())
            && self.vias.as_ref().is_none_or(|vias| vias.contains(&row.0[VIA]))
    }

    /// Where its predicate depends on the row: the column and the node that a row has there, to have this predicate.
    pub(super) fn key_for(&self, predicate: &str) -> Option<(Column, Term)> {
        match self.predicate {
            PredicateKind::Fixed(_) => None,
            PredicateKind::Id => Some((Column::Id, predicate.into())),
            PredicateKind::Property(kind) => {
                Some((Column::Predicate, wikibase::turned(predicate, kind, wikibase::DIRECT)?.into()))
            }
        }
    }

    /// Its predicate for one row. None if the row's own has no such form.
    pub(super) fn predicate(&self, row: &Row, terms: &mut TermReader) -> Result<Option<Term>> {
        Ok(match &self.predicate {
            PredicateKind::Fixed(text) => Some((**text).into()),
            PredicateKind::Id => Some(terms.term(row[Column::Id])?).filter(|id| matches!(id, Term::Node(_))),
            PredicateKind::Property(kind) => {
                let own = terms.term(row[Column::Predicate])?;
                own.text().and_then(|own| wikibase::turned(own, wikibase::DIRECT, kind)).map(Term::from)
            }
        })
    }

    /// Its object for one row.
    pub(super) fn object(&self, row: &Row, terms: &mut TermReader) -> Result<Term> {
        match self.object {
            ObjectKind::TripleTerm => terms.triple_term(row),
            ObjectKind::Class => Ok(rdf::STATEMENT.into()),
            ObjectKind::Column(column) => terms.term(row[column]),
            ObjectKind::Instant(column) => match terms.time(row[column])? {
                Some(time) => Ok(wikibase::instant(time).into()),
                None => terms.term(row[column]),
            },
        }
    }
}
