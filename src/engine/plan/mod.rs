//! Turns the algebra into steps.
//!
//! Each operator is planned as a join with the solutions so far, which a [`Flow`](flow::Flow) describes. For
//!
//! ```text
//! optional
//! ├─ join
//! │  ├─ scan worksAt(?who, ?org)
//! │  └─ scan locatedIn(?org, paris)
//! └─ scan age(?who, ?age)
//! ```
//!
//! `operator` first hands the join to `join`. That turns each `pattern` into ids, gets an `estimate` of its rows, and lets
//! `order` put `locatedIn` first, since it has fewer. `worksAt` then has its object bound, and becomes an index seek. The
//! right side is planned from the same flow, and so seeks by `?who`. Last, `liveness` drops the columns that nothing reads.

mod estimate;
mod evidence;
mod explain;
mod expression;
mod filter;
mod flow;
mod join;
mod liveness;
mod modifiers;
mod operator;
mod order;
mod path;
mod pattern;
mod planner;
mod query;
mod reuse;
mod size;
mod subquery;

pub(super) use explain::explain;
pub(crate) use pattern::time_of;
pub(super) use planner::Planned;
pub(crate) use query::Request;
pub(super) use query::plan;
pub(crate) use reuse::KeptPlan;
