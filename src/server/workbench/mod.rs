//! The workbench: a page that is built into the binary, and the routes that only it uses.
//!
//! `page/` holds the page as it is served, with no build step. The routes under `/workbench/` answer in JSON of the
//! page's own, and change with it: `overview` from the statistics, and `query` and `why` as a `sheet`. `standalone` puts
//! one result and the page's views into a single document.

mod files;
mod overview;
mod query;
mod sheet;
mod standalone;

pub(super) use files::files;
pub(super) use overview::overview;
pub(super) use query::{query, why};
