//! The query language and the native data format as text: the nom parser, the tree it builds, and printing
//! that tree back. `grammar/elkg.ebnf` is the grammar that this implements.

pub(crate) mod ast;
pub(crate) mod cell;
mod expression;
pub(crate) mod function;
mod group;
pub(crate) mod operator;
mod parser;
mod path;
mod pattern;
pub(crate) mod print;
mod query;
pub(crate) mod spell;
mod token;

pub(crate) use parser::{Dialect, Parser};
pub use query::statement_length;
