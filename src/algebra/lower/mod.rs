//! From the native language's tree to the algebra.
//!
//! A group is read from left to right. Its patterns and nested groups are joined, an `OPTIONAL`, a `MINUS` or a `BIND`
//! applies to all that stands before it, and its filters apply to the whole. Every operation gets
//! [`Typing::Loose`](super::Typing), and a variable that is selected but never bound is refused here.

mod describe;
mod expression;
mod group;
mod lowerer;
mod path;
mod pattern;
mod select;

pub(crate) use describe::describe;
pub(crate) use select::{select, select_then};
#[cfg(feature = "federation")]
pub(crate) use {describe::described, pattern::window};
