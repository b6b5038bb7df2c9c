//! What a scan asks of a statement: a slot for each of its ten columns, and a time clause.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::variables::Var;
use crate::error::{Diagnostic, Error};
use crate::model::{Column, Term, Time};
use crate::syntax::operator::Comparison;

/// A byte offset in the query's text, if it is known.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Position(pub Option<usize>);

impl Position {
    pub(crate) fn error(self, text: &str, message: impl Into<String>) -> Error {
        match self.0 {
            Some(offset) => Diagnostic::in_text(text, offset, message).into(),
            None => Error::input(message),
        }
    }
}

/// A constant whose value is given when the query runs.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Parameter {
    pub name: String,
    pub at: Position,
}

/// What a confidence or a time is compared with.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Bound {
    Confidence(f64),
    Time(Time),
    Parameter(Parameter),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) enum Slot {
    /// Any value, or none.
    #[default]
    Open,
    /// No value.
    Absent,
    Variable(Var),
    Constant(Term),
    Parameter(Parameter),
    /// This literal, or the node with its text.
    Number(Term),
    Compare(Comparison, Bound),
    /// From one bound to the other, both included.
    Range(Box<[Bound; 2]>),
    /// A triple term with variables in it. Only a [`Triple`](super::Triple) has one.
    Triple(Box<[Slot; 3]>),
}

impl Slot {
    pub(crate) fn is_open(&self) -> bool {
        matches!(self, Self::Open)
    }

    pub(crate) fn var(&self) -> Option<Var> {
        if let Self::Variable(var) = self { Some(*var) } else { None }
    }

    pub(crate) fn visit_variables(&self, visit: &mut dyn FnMut(Var)) {
        match self {
            Self::Variable(var) => visit(*var),
            Self::Triple(parts) => {
                for part in parts.iter() {
                    part.visit_variables(visit);
                }
            }
            _ => {}
        }
    }
}

/// What becomes of a statement that has no value in a variable's column.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Missing {
    /// It matches, and leaves the variable unbound. Nothing else in the query may bind that.
    #[default]
    Unbound,
    /// It matches, and the variable then joins with nothing.
    Unjoinable,
    /// It does not match.
    Excluded,
}

/// Which statements a scan sees.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Rows {
    #[default]
    All,
    Asserted,
    /// One asserted statement for each triple of a graph.
    Triples,
    /// Those that RDF shows with a reifier.
    Reified,
}

/// What rests on the statement that a pattern matches. Only that of an `OPTIONAL` can bear on less than everything.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Bearing {
    Nothing,
    /// The values in its row.
    Row,
    /// Those, and that its group has a solution at all.
    #[default]
    Group,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum WindowKind {
    AsOf,
    During,
    Throughout,
}

/// A time clause. An end without a bound is open.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Window {
    pub kind: WindowKind,
    pub ends: [Option<Bound>; 2],
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Pattern {
    pub slots: [Slot; 10],
    pub missing: [Missing; 10],
    pub rows: Rows,
    /// The vocabularies that the statement may have come in, by their ids.
    pub vias: Option<Vec<u64>>,
    /// The copy of a reifier goes by the name of the original, as in RDF.
    pub by_name: bool,
    pub window: Option<Arc<Window>>,
    pub bearing: Bearing,
}

impl Pattern {
    /// Each variable with its column.
    pub(crate) fn variables(&self) -> impl Iterator<Item = (Column, Var)> + '_ {
        Column::ALL.into_iter().filter_map(|column| Some((column, self[column].var()?)))
    }

    pub(crate) fn require(&mut self, column: Column) {
        self.missing[column as usize] = Missing::Excluded;
    }

    pub(crate) fn requires(&self, column: Column) -> bool {
        self.missing[column as usize] == Missing::Excluded
    }
}

impl Index<Column> for Pattern {
    type Output = Slot;

    fn index(&self, column: Column) -> &Slot {
        &self.slots[column as usize]
    }
}

impl IndexMut<Column> for Pattern {
    fn index_mut(&mut self, column: Column) -> &mut Slot {
        &mut self.slots[column as usize]
    }
}
