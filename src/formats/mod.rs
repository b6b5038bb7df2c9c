//! Files: reading statements from them, and writing statements and query results to them.

pub(crate) mod export;
pub(crate) mod import;
pub(crate) mod rdf_term;
pub(crate) mod results;
pub(crate) mod spreadsheet;
