//! A fact together with what is known about it.

use super::confidence;
use super::term::Term;
use super::time::Time;
use super::via::Via;
use super::vocab::elkg;
use crate::error::{Error, Message, Result};

/// A triple with its meta-knowledge. It prints as a line of the native format.
///
/// A source, like any other qualifier, is a second statement whose subject is this one's id.
///
/// ```
/// let statement = elkg::Statement::new("alice", "worksAt", "acme")
///     .with_confidence(0.8)?
///     .with_valid_from("2001".parse()?);
/// assert_eq!(statement.to_string(), "worksAt[0.8,(2001,)](alice, acme)");
/// # Ok::<(), elkg::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Statement {
    /// What the statement is about.
    pub subject: Term,
    /// The relation.
    pub predicate: Term,
    /// The value.
    pub object: Term,
    /// The node that names this statement. Without one, the database gives it an automatic id.
    pub id: Option<Term>,
    /// From 0 to 1.
    pub confidence: Option<f64>,
    /// The statement holds from the start of this time.
    pub valid_from: Option<Time>,
    /// The statement holds to the end of this time.
    pub valid_to: Option<Time>,
    /// The time of an event.
    pub time: Option<Time>,
    /// The id of a statement about this statement's own meta-knowledge.
    pub nested: Option<Term>,
    /// The named graph that it is in.
    pub graph: Option<Term>,
    /// False for a triple that its source only talks about, without claiming it.
    pub asserted: bool,
    pub(crate) via: Option<Box<Via>>,
}

/// The fields that hold meta-knowledge values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Field {
    Confidence,
    ValidFrom,
    ValidTo,
    Time,
}

impl Field {
    pub(crate) const ALL: [Self; 4] = [Self::Confidence, Self::ValidFrom, Self::ValidTo, Self::Time];

    pub(crate) fn column(self) -> Column {
        [Column::Confidence, Column::ValidFrom, Column::ValidTo, Column::Time][self as usize]
    }

    pub(crate) fn own_predicate(self) -> &'static str {
        [elkg::CONFIDENCE, elkg::VALID_FROM, elkg::VALID_TO, elkg::TIME][self as usize]
    }
}

impl Statement {
    /// An asserted statement with no meta-knowledge.
    pub fn new(subject: impl Into<Term>, predicate: impl Into<Term>, object: impl Into<Term>) -> Self {
        Self {
            subject: subject.into(),
            predicate: predicate.into(),
            object: object.into(),
            id: None,
            confidence: None,
            valid_from: None,
            valid_to: None,
            time: None,
            nested: None,
            graph: None,
            asserted: true,
            via: None,
        }
    }

    /// Sets the confidence, which must lie from 0 to 1.
    pub fn with_confidence(self, confidence: f64) -> Result<Self> {
        Ok(Self { confidence: Some(confidence::checked(confidence).map_err(Error::input)?), ..self })
    }

    /// Sets the start of the period.
    pub fn with_valid_from(self, time: Time) -> Self {
        Self { valid_from: Some(time), ..self }
    }

    /// Sets the end of the period.
    pub fn with_valid_to(self, time: Time) -> Self {
        Self { valid_to: Some(time), ..self }
    }

    /// Sets the time of the event.
    pub fn with_time(self, time: Time) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Gives the statement an id of the caller's choosing.
    pub fn with_id(self, id: impl Into<Term>) -> Self {
        Self { id: Some(id.into()), ..self }
    }

    /// Links to the statement that is about this one's meta-knowledge.
    pub fn with_nested(self, id: impl Into<Term>) -> Self {
        Self { nested: Some(id.into()), ..self }
    }

    /// Puts the statement in a named graph.
    pub fn with_graph(self, graph: impl Into<Term>) -> Self {
        Self { graph: Some(graph.into()), ..self }
    }

    /// The terms that it has, with their columns.
    pub(crate) fn terms(&self) -> impl Iterator<Item = (Column, &Term)> {
        let optional = [(Column::Id, &self.id), (Column::Nested, &self.nested), (Column::Graph, &self.graph)];
        let triple = Column::TRIPLE.into_iter().zip([&self.predicate, &self.subject, &self.object]);
        triple.chain(optional.into_iter().filter_map(|(column, term)| Some((column, term.as_ref()?))))
    }

    /// The times that it has, with their columns.
    pub(crate) fn times(&self) -> impl Iterator<Item = (Column, Time)> {
        let times = [(Column::ValidFrom, self.valid_from), (Column::ValidTo, self.valid_to), (Column::Time, self.time)];
        times.into_iter().filter_map(|(column, time)| Some((column, time?)))
    }

    /// Says why the statement cannot be stored, if it cannot.
    pub(crate) fn validate(&self) -> Result<(), Message> {
        self.confidence.map(confidence::checked).transpose()?;
        if !matches!(self.predicate, Term::Node(_)) {
            return Err("the predicate must be a node".into());
        }
        match self.terms().find(|(column, term)| *column != Column::Object && !term.is_resource()) {
            Some((column, _)) => Err(format!("the {} must be a node or a blank node", column.name()).into()),
            None => Ok(()),
        }
    }

    /// Renames every blank node in it.
    pub(crate) fn relabel(&mut self, rename: &impl Fn(&str) -> String) {
        let optional = [&mut self.id, &mut self.nested, &mut self.graph].into_iter().flatten();
        for term in [&mut self.subject, &mut self.object].into_iter().chain(optional) {
            term.relabel(rename);
        }
    }
}

/// The places of a statement that a pattern can match, in the order of a stored row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Column {
    Predicate,
    Subject,
    Object,
    Id,
    Confidence,
    ValidFrom,
    ValidTo,
    Time,
    Nested,
    Graph,
}

impl Column {
    pub(crate) const ALL: [Self; 10] = [
        Self::Predicate,
        Self::Subject,
        Self::Object,
        Self::Id,
        Self::Confidence,
        Self::ValidFrom,
        Self::ValidTo,
        Self::Time,
        Self::Nested,
        Self::Graph,
    ];
    pub(crate) const TRIPLE: [Self; 3] = [Self::Predicate, Self::Subject, Self::Object];

    pub(crate) fn name(self) -> &'static str {
        ["predicate", "subject", "object", "id", "confidence", "valid_from", "valid_to", "time", "nested", "graph"]
            [self as usize]
    }

    /// Whether a statement may have no value here.
    pub(crate) fn is_optional(self) -> bool {
        self as usize > Self::Id as usize
    }

    /// Whether it holds a confidence or a time, rather than a term.
    pub(crate) fn is_field(self) -> bool {
        self == Self::Confidence || self.is_time()
    }

    pub(crate) fn is_time(self) -> bool {
        matches!(self, Self::ValidFrom | Self::ValidTo | Self::Time)
    }
}
