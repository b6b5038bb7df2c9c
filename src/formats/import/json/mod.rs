//! What the readers of JSON share.
//!
//! A file may be larger than memory, so serde never sees all of it. The brackets around the rows or entities are followed
//! here (`cursor`), each row is measured (`extent`), and serde reads that one row (`members`). Where the layout must be
//! known before the first row is read, a pass over the file finds its lists (`outline`), on a second reader
//! (`fork`).

mod cursor;
mod extent;
mod fork;
mod members;
mod outline;

pub(super) use cursor::{Brackets, expect, key, measure, pass, peek, skip};
pub(super) use extent::{check_depth, value_length};
pub(super) use fork::fork;
pub(super) use members::{cause, members, string, without_nan};
pub(super) use outline::{Items, List, Outline, SHOWN_LISTS};
