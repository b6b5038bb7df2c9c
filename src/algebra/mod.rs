//! The logical plan that both languages lower into, and that the engine and a federation work from.
//!
//! ```text
//! SELECT ?who { worksAt[?c](?who, ?org), locatedIn(?org, paris) FILTER(?c > 0.5) } LIMIT 3
//!
//! limit 3
//! └─ filter ?c > 0.5
//!    └─ join
//!       ├─ scan worksAt[?c](?who, ?org)
//!       └─ scan locatedIn(?org, paris)
//! ```
//!
//! `plan` defines the operators, and `transform` is the one way to walk them. `lower` makes a plan of the native
//! language's tree. `evidence` and `bearing` work out which statements an answer rests on, and the `passes` then
//! rewrite the plan into one that gives the same answers sooner. Nothing here knows a database.

mod bearing;
mod evidence;
pub(crate) mod lower;
mod operation;
pub(crate) mod passes;
mod pattern;
mod plan;
pub(crate) mod print;
mod query;
mod remote;
mod scope;
mod transform;
mod types;
mod variables;

pub(crate) use evidence::Wants;
pub(crate) use operation::{Combination, EvidenceFunction, Operation, Typing};
pub(crate) use pattern::{Bearing, Bound, Missing, Parameter, Pattern, Position, Rows, Slot, Window, WindowKind};
pub(crate) use plan::{Aggregate, AggregateInput, Expr, Floor, Path, Plan, Scan, Service, SortKey, Triple};
pub(crate) use query::{Query, on_large_stack};
pub(crate) use remote::{Remote, RemoteKeys, RemoteRows};
pub(crate) use types::ImpliedType;
pub(crate) use variables::{Var, VarSet, Variables};
