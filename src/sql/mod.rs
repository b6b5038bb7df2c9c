//! From the algebra to SQL for DuckDB or Spark, over the table of a Parquet export.
//!
//! ```text
//! SELECT ?who { worksAt[>0.5](?who, acme) }
//!
//! SELECT s_1.subject AS "who"
//! FROM statements AS s_1
//! WHERE s_1.predicate_key = 'p_worksat_…' AND s_1.predicate = 'worksAt'
//!   AND s_1.object = 'acme' AND s_1.object_kind = 'node' AND s_1.confidence > 0.5e0
//! ```
//!
//! A column of SQL has one type, and a variable may hold any term. So a `value` is several pieces of SQL `code`: its
//! text, its kind, and what it is as a number, a time or a truth value. `compare`, `arithmetic` and `functions` compute
//! with those. Each operator gives a `block`, which is a `FROM` and a `WHERE` with the values of the variables. Where
//! an operator cannot extend a block, the block is *sealed*: it becomes one of the `steps` of a `WITH` clause. In the
//! end, each step keeps only the columns that a later one names. Start at `operator`.

mod aggregate;
mod arithmetic;
mod block;
mod classes;
mod code;
mod compare;
mod constant;
mod dialect;
mod evidence;
mod exists;
mod expression;
mod functions;
mod join;
mod modifiers;
mod operator;
mod scan;
mod steps;
mod times;
mod translator;
mod value;

pub use dialect::SqlDialect;
pub(crate) use operator::translate;
pub(crate) use translator::{Request, refusal};
