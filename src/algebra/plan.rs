//! The operators of the algebra, and its expressions. Each operator gives a bag of solutions.

use std::sync::Arc;

use super::operation::{Combination, EvidenceFunction, Operation, Typing};
use super::pattern::{Parameter, Pattern, Position, Slot, Window};
use super::remote::Remote;
use super::variables::Var;
use crate::model::Term;
use crate::syntax::function::{Aggregation, Function};
use crate::syntax::operator::{Comparison, Repeat};

#[derive(Clone)]
pub(crate) enum Plan {
    /// One solution for each statement that matches.
    Scan(Box<Scan>),
    /// One for each triple that RDF shows. It is resolved into scans before it reaches the engine.
    Triple(Box<Triple>),
    /// One for each named graph that matches. It is resolved likewise.
    Graphs(Box<Slot>),
    Path(Box<Path>),
    /// Each cell is a constant, a parameter, or open.
    Values {
        variables: Vec<Var>,
        rows: Vec<Vec<Slot>>,
    },
    Service(Box<Service>),
    /// With no operands, the one solution that binds nothing.
    Join(Vec<Plan>),
    /// With no operands, no solution.
    Union(Vec<Plan>),
    /// Each left solution with the right ones that agree with it and meet the conditions, or else alone.
    LeftJoin {
        left: Box<Plan>,
        right: Box<Plan>,
        conditions: Vec<Expr>,
    },
    /// The left solutions that no right one agrees with in some `shared` variable, and differs from in none.
    Minus {
        left: Box<Plan>,
        right: Box<Plan>,
        shared: Vec<Var>,
    },
    /// The right side is evaluated for each left solution, with its values in place of their variables.
    Lateral {
        left: Box<Plan>,
        right: Box<Plan>,
    },
    Filter {
        input: Box<Plan>,
        conditions: Vec<Expr>,
    },
    /// The solutions whose evidence holds at one same moment.
    Coinciding(Box<Plan>),
    Extend {
        input: Box<Plan>,
        variable: Var,
        value: Expr,
    },
    Group {
        input: Box<Plan>,
        keys: Vec<Var>,
        aggregates: Vec<Aggregate>,
    },
    /// Only the first `limit` solutions are needed.
    Sort {
        input: Box<Plan>,
        keys: Vec<SortKey>,
        limit: Option<u64>,
    },
    /// One solution for each combination of the variables' values. It is true if any of those behind it is.
    Distinct {
        input: Box<Plan>,
        variables: Vec<Var>,
    },
    Slice {
        input: Box<Plan>,
        offset: u64,
        limit: Option<u64>,
    },
    /// A subquery, with the variables that it selects.
    Project {
        input: Box<Plan>,
        variables: Vec<Var>,
    },
}

/// A confidence that each solution must reach further up, so that a statement below it is of no use.
#[derive(Clone)]
pub(crate) struct Floor {
    pub combination: Combination,
    /// A constant or a parameter.
    pub least: Expr,
}

#[derive(Clone, Default)]
pub(crate) struct Scan {
    pub pattern: Pattern,
    /// They mention only its own variables.
    pub conditions: Vec<Expr>,
    pub floor: Option<Floor>,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Triple {
    /// Subject, predicate and object.
    pub terms: [Slot; 3],
    /// Open for the default graph.
    pub graph: Slot,
    pub window: Option<Arc<Window>>,
}

/// One solution for each pair of nodes that some number of steps connect. Its evidence is the best such path.
#[derive(Clone)]
pub(crate) struct Path {
    /// Its subject and object are the ends. A variable for its graph is bound outside, and all steps are in that graph.
    pub ends: Scan,
    /// Each solution is a step from the value of `from` to that of `to`.
    pub step: Plan,
    pub from: Var,
    pub to: Var,
    pub repeat: Repeat,
    /// If it can have no steps and neither end is a constant: binds `from` to each node where it then starts.
    pub nodes: Option<Plan>,
    /// An end that is bound outside must be one of those too.
    pub only_from_nodes: bool,
}

#[derive(Clone)]
pub(crate) struct Service {
    pub endpoint: Slot,
    /// In the order of the remote solutions' values.
    pub variables: Vec<Var>,
    /// Those whose values can be sent along, since every solution has them from a triple.
    pub keys: Vec<Var>,
    /// A failure gives the one solution that binds nothing.
    pub is_silent: bool,
    /// No more solutions than this are needed.
    pub limit: Option<u64>,
    pub remote: Arc<dyn Remote>,
}

#[derive(Clone)]
pub(crate) struct SortKey {
    pub value: Expr,
    pub descending: bool,
    pub typing: Typing,
}

#[derive(Clone)]
pub(crate) struct Aggregate {
    pub kind: Aggregation,
    pub input: AggregateInput,
    pub distinct: bool,
    pub separator: Option<String>,
    pub typing: Typing,
    pub result: Var,
    pub at: Position,
}

#[derive(Clone)]
pub(crate) enum AggregateInput {
    /// `COUNT(*)`, with the variables that tell solutions apart if it is `DISTINCT`.
    Solutions(Vec<Var>),
    Value(Expr),
    /// The solutions' evidence, and for a probability the error that is allowed.
    Evidence(Option<f64>),
}

#[derive(Clone)]
pub(crate) enum Expr {
    Variable(Var),
    Constant(Term),
    Parameter(Parameter),
    Apply(Operation, Typing, Vec<Expr>),
    /// The solution's values stand in place of their variables.
    Exists(Box<Plan>),
    /// Of the solution that the operator gets from its input.
    Evidence(EvidenceFunction, Position),
}

impl Default for Plan {
    fn default() -> Self {
        Self::Join(Vec::new())
    }
}

impl From<Pattern> for Plan {
    fn from(pattern: Pattern) -> Self {
        Self::Scan(Box::new(Scan { pattern, conditions: Vec::new(), floor: None }))
    }
}

impl Plan {
    /// Leaves out a join of one operand.
    pub(crate) fn join(mut operands: Vec<Self>) -> Self {
        operands.retain(|operand| !matches!(operand, Self::Join(inner) if inner.is_empty()));
        if operands.len() == 1 { operands.remove(0) } else { Self::Join(operands) }
    }

    /// Leaves out a union of one branch.
    pub(crate) fn union(mut branches: Vec<Self>) -> Self {
        if branches.len() == 1 { branches.remove(0) } else { Self::Union(branches) }
    }

    /// Leaves out a filter without conditions.
    pub(crate) fn filter(self, conditions: Vec<Expr>) -> Self {
        if conditions.is_empty() { self } else { Self::Filter { input: self.into(), conditions } }
    }

    pub(crate) fn extend(self, variable: Var, value: Expr) -> Self {
        Self::Extend { input: self.into(), variable, value }
    }

    pub(crate) fn distinct(self, variables: Vec<Var>) -> Self {
        Self::Distinct { input: self.into(), variables }
    }

    /// Leaves out a slice that takes everything.
    pub(crate) fn slice(self, offset: u64, limit: Option<u64>) -> Self {
        if offset == 0 && limit.is_none() { self } else { Self::Slice { input: self.into(), offset, limit } }
    }

    /// The operands of a join, or else the plan itself.
    pub(crate) fn operands(&self) -> &[Self] {
        if let Self::Join(operands) = self { operands } else { std::slice::from_ref(self) }
    }

    pub(crate) fn operands_mut(&mut self) -> &mut [Self] {
        if let Self::Join(operands) = self { operands } else { std::slice::from_mut(self) }
    }

    /// Whether one of its solutions depends on others, as a count does. Values from outside must not narrow it.
    pub(crate) fn is_blocking(&self) -> bool {
        let mut plan = self;
        loop {
            match plan {
                Self::Group { .. } | Self::Slice { .. } => return true,
                Self::Project { input, .. }
                | Self::Distinct { input, .. }
                | Self::Sort { input, .. }
                | Self::Extend { input, .. }
                | Self::Filter { input, .. } => plan = input,
                _ => return false,
            }
        }
    }
}

impl Expr {
    /// A call that lowering has made up, of a function that needs no typing.
    pub(crate) fn call(function: Function, arguments: Vec<Self>) -> Self {
        Self::Apply(Operation::Call(function, Position::default()), Typing::Strict, arguments)
    }

    pub(crate) fn is_bound(var: Var) -> Self {
        Self::call(Function::Bound, vec![Self::Variable(var)])
    }

    pub(crate) fn negated(self) -> Self {
        Self::Apply(Operation::Not, Typing::Strict, vec![self])
    }

    pub(crate) fn operands(&self) -> &[Self] {
        if let Self::Apply(_, _, operands) = self { operands } else { &[] }
    }

    /// Adds it to a list of conditions, which must all be true: each part of an `&&` by itself.
    pub(crate) fn add_to(self, conditions: &mut Vec<Self>, typing: Typing) {
        match self {
            Self::Apply(Operation::And, typing, parts) => {
                for part in parts {
                    part.add_to(conditions, typing);
                }
            }
            // Whether a node counts as true depends on the typing, which only an operation can carry.
            Self::Variable(_) | Self::Constant(_) | Self::Parameter(_) => {
                conditions.push(Self::Apply(Operation::And, typing, vec![self]))
            }
            other => conditions.push(other),
        }
    }

    /// A comparison with a constant or a parameter, turned so that this is on the right.
    pub(crate) fn against_constant(&self) -> Option<(&Self, Comparison, &Self)> {
        let Self::Apply(Operation::Compare(comparison), _, sides) = self else { return None };
        match &sides[..] {
            [value, constant @ (Self::Constant(_) | Self::Parameter(_))] => Some((value, *comparison, constant)),
            [constant @ (Self::Constant(_) | Self::Parameter(_)), value] => {
                Some((value, comparison.mirrored(), constant))
            }
            _ => None,
        }
    }
}
