//! One pattern in ids, and the choice of the index that finds its statements.

use std::sync::Arc;

use super::condition::{Test, WindowTest};
use crate::algebra::{Rows, Var, VarSet};
use crate::error::counted;
use crate::model::Column;
use crate::storage::{Id, Order};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Place {
    Open,
    Constant(Id),
    Variable(Var),
}

impl Place {
    pub(crate) fn var(self) -> Option<Var> {
        if let Self::Variable(var) = self { Some(var) } else { None }
    }

    pub(crate) fn constant(self) -> Option<Id> {
        if let Self::Constant(id) = self { Some(id) } else { None }
    }
}

/// One pattern, in ids.
#[derive(Clone)]
pub(crate) struct Scan {
    pub places: [Place; 10],
    pub tests: Vec<(Column, Test)>,
    pub window: Option<Arc<WindowTest>>,
    pub rows: Rows,
    /// The predicate of the links between reifiers and their copies, if those are to be passed over.
    pub link: Option<Id>,
    /// The values that the `VIA` column may have.
    pub vias: Option<Vec<u64>>,
    /// Columns to copy into hidden variables, which join with nothing.
    pub hidden_outputs: Vec<(Column, Var)>,
    /// The variables that get [`Id::ABSENT`] where the statement has no value.
    pub absent: VarSet,
}

impl Scan {
    pub(crate) fn place(&self, column: Column) -> Place {
        self.places[column as usize]
    }

    pub(crate) fn vars(&self) -> impl Iterator<Item = (Column, Var)> + '_ {
        Column::ALL.into_iter().filter_map(|column| Some((column, self.place(column).var()?)))
    }

    /// For an explanation: the index that it uses when these variables are bound, and how much it checks there.
    pub(crate) fn access_label(&self, bound: &VarSet) -> String {
        let index = self.access(|var| bound.contains(var)).describe();
        match self.tests.len() + usize::from(self.window.is_some()) {
            0 => index,
            conditions => format!("{index}, {} in the scan", counted(conditions as u64, "condition")),
        }
    }

    /// How to find its statements when `bound` says which variables have values.
    pub(crate) fn access(&self, bound: impl Fn(Var) -> bool) -> Access {
        use Column::{Object, Predicate, Subject};
        let known = |column| match self.place(column) {
            Place::Open => false,
            Place::Constant(_) => true,
            Place::Variable(var) => bound(var),
        };
        let (order, key): (_, &[Column]) = match (known(Column::Id), known(Subject), known(Object)) {
            (true, ..) => (Order::Id, &[Column::Id]),
            (_, true, true) => (Order::Subject, &[Predicate, Subject, Object]),
            (_, true, false) => (Order::Subject, &[Predicate, Subject]),
            (_, false, true) => (Order::Object, &[Predicate, Object]),
            _ if known(Predicate) => (Order::Subject, &[Predicate]),
            _ => (Order::Subject, &[]),
        };
        let predicates = (key.len() > 1 && !known(Predicate)).then_some(if order == Order::Subject {
            Order::SubjectPredicates
        } else {
            Order::ObjectPredicates
        });
        let mut access = Access { order, key, predicates, checks: Vec::new(), same: Vec::new(), binds: Vec::new() };
        for column in Column::ALL {
            match self.place(column) {
                _ if known(column) => access.checks.extend((!key.contains(&column)).then_some(column)),
                Place::Variable(var) => match access.binds.iter().find(|(_, earlier)| *earlier == var) {
                    Some((first, _)) => access.same.push((*first, column)),
                    None => access.binds.push((column, var)),
                },
                _ => {}
            }
        }
        access
    }
}

/// A way to read a pattern's statements.
pub(crate) struct Access {
    pub order: Order,
    pub key: &'static [Column],
    /// The index that supplies the key's predicate, if the pattern does not.
    pub predicates: Option<Order>,
    /// Columns with a known value that are not part of the key.
    pub checks: Vec<Column>,
    /// Pairs of columns that hold the same new variable.
    pub same: Vec<(Column, Column)>,
    pub binds: Vec<(Column, Var)>,
}

impl Access {
    /// Reads a whole predicate, or everything, in the order of the objects.
    pub(crate) fn by_object(self, by_object: bool) -> Self {
        let is_whole = matches!(self.key, [] | [Column::Predicate]);
        Self { order: if by_object && is_whole { Order::Object } else { self.order }, ..self }
    }

    fn describe(&self) -> String {
        let names: Vec<_> = self.key.iter().map(|column| column.name()).collect();
        match (self.predicates, self.key) {
            (_, []) => "full scan".into(),
            (Some(_), _) => format!("index ({}), by the {}'s predicates", names.join(", "), names[1]),
            (None, _) => format!("index ({})", names.join(", ")),
        }
    }
}
