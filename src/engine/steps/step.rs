//! The kinds of step. A variable here is the number of its column in every batch.

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, OnceLock};

use super::join_table::JoinTable;
use super::row_set::{Joined, RowSet};
use super::scan::{Place, Scan};
use crate::algebra::{Combination, Remote, Typing, Var, VarSet};
use crate::engine::evidence::{EvidenceColumns, Knowledge};
use crate::engine::expression::Expression;
use crate::storage::IdMap;
use crate::syntax::function::Aggregation;
use crate::syntax::operator::Repeat;

pub(crate) type Steps = Vec<Arc<Node>>;

pub(crate) struct Node {
    pub step: Step,
    /// The variables that later steps read. The others are not carried along.
    pub keep: VarSet,
    pub label: String,
    pub estimate: f64,
    pub actual: AtomicU64,
}

/// A `marker` tells which of the solutions that were fed in a result of the `inner` steps came from.
pub(crate) enum Step {
    Match(Arc<Match>),
    Path(Arc<Path>),
    /// Two patterns that both give one new variable. Each solution is extended by the pattern that has fewer rows
    /// for it and checked against the other, which keeps a cycle's cost within its worst-case size.
    Intersect([Steps; 2]),
    Filter(Expression),
    Bind(Var, Expression),
    Values(Arc<RowSet>),
    Subquery(Subquery),
    Service(Service),
    /// Keeps the solutions in which two variables agree, with the value in the first.
    Unify(Var, Var),
    /// Turns a field that a statement lacks into a variable that is merely unbound.
    Normalize(Vec<Var>),
    /// One solution for each id that a reifier's `name` can stand for: itself, and its copies.
    Copies {
        name: Var,
        id: Var,
    },
    /// The name that RDF shows for an id in a graph.
    Name {
        id: Var,
        graph: Var,
        name: Var,
    },
    Know(Var, Knowledge, Vec<EvidenceColumns>),
    Union(Vec<Steps>),
    Optional {
        inner: Steps,
        marker: Var,
    },
    Exists {
        inner: Steps,
        marker: Var,
        result: Var,
        /// If its matches are evidence: the inner column with the ways of each, and the column for all of them.
        ways: Option<(Var, Var)>,
    },
    /// Of the inner solutions that agree in `keys`, keeps the one with the highest `score`.
    Best {
        inner: Steps,
        marker: Var,
        keys: Vec<Var>,
        score: Var,
    },
    /// Starts the inner steps anew for each batch, so that they can remove the duplicates of each solution.
    Nested {
        inner: Steps,
        marker: Var,
    },
    /// Makes one batch of as many solutions as can be held, so that a service is sent all their keys at once.
    Gather(Steps),
    Group {
        input: Steps,
        keys: Vec<Var>,
        aggregates: Vec<Aggregate>,
    },
    /// Only the first `limit` rows are wanted.
    Sort {
        input: Steps,
        keys: Vec<SortKey>,
        limit: Option<usize>,
    },
    Distinct(Vec<Var>),
    Slice {
        offset: u64,
        limit: Option<u64>,
    },
}

/// Steps that run by themselves, and whose solutions are then joined.
pub(crate) struct Subquery {
    pub inner: Steps,
    /// It runs once for each combination of these variables' values, which it starts from.
    pub inputs: Vec<Var>,
    pub outputs: Vec<Var>,
    pub joined: Joined,
    /// Its solutions, if it has no inputs.
    pub rows: OnceLock<Arc<RowSet>>,
}

pub(crate) struct Service {
    pub endpoint: Place,
    pub variables: Vec<Var>,
    pub joined: Joined,
    /// The places among the variables of those whose values may be sent along.
    pub keys: Vec<usize>,
    pub limit: Option<u64>,
    pub is_silent: bool,
    /// Nothing comes before it, so its solutions are passed on as they arrive.
    pub is_first: bool,
    pub remote: Arc<dyn Remote>,
    /// For each endpoint that has been asked, its solutions if it was asked for all of them.
    pub asked: Mutex<IdMap<Option<Arc<RowSet>>>>,
}

#[derive(Clone, Copy)]
pub(crate) struct SortKey {
    pub var: Var,
    pub descending: bool,
    pub typing: Typing,
}

pub(crate) struct Aggregate {
    pub kind: Aggregation,
    pub input: AggregateInput,
    pub distinct: bool,
    pub separator: String,
    pub typing: Typing,
    /// The solutions come from a sort, whose order a list or a sample follows.
    pub is_ordered: bool,
    pub result: Var,
}

pub(crate) enum AggregateInput {
    /// `COUNT(*)`, with the variables that tell solutions apart if it is `DISTINCT`.
    Solutions(Vec<Var>),
    Value(Expression),
    /// The evidence, and for a probability the error that is allowed.
    Evidence(Vec<EvidenceColumns>, Option<f64>),
    /// The same where a solution can be true in several ways, which this column lists.
    Ways(Var, Option<f64>),
    /// Whatever its kind, it gives a handle to all the ways that this column lists.
    AllWays(Var),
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
    /// Its subject and object are the path's ends. A variable for its graph is bound.
    pub scan: Scan,
    /// None if a step is a statement that the scan matches.
    pub edges: Option<Edges>,
    /// If both ends may be free: steps that bind this variable to each node where a path can start.
    pub starts: Option<(Steps, Var)>,
    pub repeat: Repeat,
    /// Which path between two ends is the solution's.
    pub aim: Aim,
    /// Which other paths between them go into the ways of its evidence.
    pub other_aims: Vec<Aim>,
    pub evidence: Option<EvidenceColumns>,
}

/// The steps of a path that are more than one pattern.
pub(crate) struct Edges {
    /// The variables for a step's start and its end.
    pub ends: [Var; 2],
    /// What finds the steps from a given start, and those to a given end, as far as either is needed.
    pub directions: [Option<Steps>; 2],
    /// The column in which both list the ways of a step, if the path is evidence.
    pub ways: Option<Var>,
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
