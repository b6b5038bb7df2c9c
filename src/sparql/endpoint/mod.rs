//! Queries to other people's endpoints, as `SERVICE` and a federation both send them.
//!
//! `spelling` writes terms so that any store finds them. `answer` reads results as endpoints really write them, which
//! is not always as the standard says. `paging` gets the whole of an answer from an endpoint that caps its rows.

mod answer;
mod error;
mod json;
mod paging;
pub(crate) mod spelling;
mod term;
mod xml;

pub(crate) use crate::http_client::Head;
pub(crate) use answer::{ACCEPT, Answer, Solution};
pub(crate) use error::ReadError;
pub(crate) use paging::{Pages, count, counting_query, unused_name};
