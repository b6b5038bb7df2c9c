//! What the planner hands to the operators.
//!
//! A plan is a list of steps. Each takes batches of partial solutions from the one before, starting from one empty
//! solution, and extends or drops them. `OPTIONAL`, `UNION` and `EXISTS` hold lists of their own, which are fed the same
//! way, so values flow into their patterns and become index seeks.

mod condition;
mod join_table;
mod row_set;
mod scan;
mod step;

pub(super) use condition::{Test, TimeTest, WindowTest};
pub(super) use join_table::JoinTable;
pub(super) use row_set::{Joined, RowSet, agreed};
pub(super) use scan::{Access, Place, Scan};
pub(super) use step::{
    Aggregate, AggregateInput, Aim, Edges, Match, Node, Path, Service, SortKey, Step, Steps, Subquery,
};
