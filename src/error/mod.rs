//! What the library says when something goes wrong.
//!
//! An [`Error`] has an [`ErrorKind`] for code to match on. Bad input comes as a [`Diagnostic`], which is a [`Message`]
//! with its place. A message that recommends an option holds that as [`Advice`], so that the command can spell it as a
//! flag and a binding as a keyword.

mod advice;
mod budget;
mod diagnostic;
mod failure;
mod kind;
mod mapping;
mod message;

pub use advice::{Advice, Setting};
pub(crate) use budget::Budget;
pub use diagnostic::Diagnostic;
pub(crate) use failure::IoContext;
pub use failure::{Error, Result};
pub use kind::ErrorKind;
pub use mapping::{ColumnMapping, TableMapping};
pub(crate) use message::{Message, counted, quoted};
