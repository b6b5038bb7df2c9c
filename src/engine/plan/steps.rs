//! What a plan is made of.

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, OnceLock};

use super::condition::{Test, WindowTest};
use super::scope::{Var, VarSet};
use crate::engine::expression::Expression;
use crate::engine::knowledge::{Combination, Knowledge, Witness};
use crate::engine::operators::JoinTable;
use crate::model::Column;
use crate::storage::{Id, Order};
use crate::syntax::ast::{Aggregation, Repeat};

pub(crate) type Plan = Vec<Arc<Node>>;

pub(crate) struct Node {
    pub step: Step,
    /// The variables that later steps read. The others are not carried along.
    pub keep: VarSet,
    pub label: String,
    pub estimate: f64,
    pub actual: AtomicU64,
}

pub(crate) enum Step {
    Match(Arc<Match>),
    Path(Arc<Path>),
    /// Two patterns that both give one new variable. Each solution is extended by the pattern that has fewer rows
    /// for it and checked against the other, which keeps a cycle's cost within its worst-case size.
    Intersect([Plan; 2]),
    Filter(Expression),
    Bind(Var, Expression),
    /// Rows of constants. [`Id::NONE`] agrees with anything.
    Values(Vec<Var>, Vec<Vec<Id>>),
    /// Keeps the solutions in which two variables agree, with the value in the first.
    Unify(Var, Var),
    /// Turns [`Id::ABSENT`] into plain unbound.
    Clear(Vec<Var>),
    Know(Var, Knowledge, Vec<Witness>),
    Union(Vec<Plan>),
    /// In these three, `marker` tells which solution fed in a result of the inner plan came from.
    Optional {
        inner: Plan,
        marker: Var,
    },
    Exists {
        inner: Plan,
        marker: Var,
        result: Var,
        /// If its matches are evidence: the inner plan's column with the ways of each, and the column for all of them.
        ways: Option<(Var, Var)>,
    },
    /// Of the inner solutions that agree in `keys`, keeps the one with the highest `score`.
    Best {
        inner: Plan,
        marker: Var,
        keys: Vec<Var>,
        score: Var,
    },
    Group {
        input: Plan,
        keys: Vec<Var>,
        aggregates: Vec<Aggregate>,
    },
    /// Each key with whether it descends. Only the first `limit` rows are wanted.
    Sort {
        input: Plan,
        keys: Vec<(Var, bool)>,
        limit: Option<usize>,
    },
    Distinct(Vec<Var>),
    Slice {
        offset: u64,
        limit: Option<u64>,
    },
}

pub(crate) struct Aggregate {
    pub kind: Aggregation,
    pub input: AggregateInput,
    pub distinct: bool,
    pub separator: String,
    pub result: Var,
}

pub(crate) enum AggregateInput {
    /// `COUNT(*)`, with the variables that tell solutions apart if it is `DISTINCT`.
    Solutions(Vec<Var>),
    Value(Expression),
    /// The evidence, and for a probability the error that is allowed.
    Evidence(Vec<Witness>, Option<f64>),
    /// The same where a solution can be true in several ways, which this column lists.
    Ways(Var, Option<f64>),
}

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
    /// Match each asserted triple of a graph once, as RDF sees it, rather than each statement.
    pub triples: bool,
    /// The values that the `VIA` column may have.
    pub vias: Option<Vec<u64>>,
    /// Columns to copy into hidden variables, which join with nothing.
    pub taps: Vec<(Column, Var)>,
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

    pub(super) fn describe(&self) -> String {
        let names: Vec<_> = self.key.iter().map(|column| column.name()).collect();
        match (self.predicates, self.key) {
            (_, []) => "full scan".into(),
            (Some(_), _) => format!("index ({}), by the {}'s predicates", names.join(", "), names[1]),
            (None, _) => format!("index ({})", names.join(", ")),
        }
    }
}

pub(crate) struct Match {
    pub scan: Scan,
    /// Its variables that every incoming solution binds, and those that only some do.
    pub bound: VarSet,
    pub sometimes: Vec<Var>,
    /// The rows that reading it by its constants alone would go through.
    pub size: f64,
    /// The solutions that are expected to come in.
    pub incoming: f64,
    /// Later steps use its object and not its subject, so a whole predicate is best read in the order of objects.
    pub by_object: bool,
    /// Only whether a solution has a match matters, not how many.
    pub first_only: bool,
    /// Its statements by the bound variables, built once seeking has cost as much as building would.
    pub table: OnceLock<Option<Arc<JoinTable>>>,
}

pub(crate) struct Path {
    /// One step. Its subject and object are the path's ends.
    pub scan: Scan,
    pub repeat: Repeat,
    /// Which path between two ends is the solution's.
    pub aim: Aim,
    /// Which other paths between them go into its witness's ways.
    pub other_aims: Vec<Aim>,
    pub witness: Option<Witness>,
}

/// Which paths a search is for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Aim {
    /// What makes a path better than another. None if any will do.
    pub measure: Option<Combination>,
    /// All steps must hold at one moment, and every path that is best for some moment is given.
    pub coinciding: bool,
    /// Paths below this confidence are not wanted.
    pub floor: f64,
}
