//! What a query can ask of a source, whether that is a database in this process or a server.

use oxrdf::Term;

use super::source::Source;
use super::watch::{Purpose, Watch};
use crate::error::Result;
use crate::federation::summary::Summary;
use crate::model::Statement;
use crate::sparql::endpoint::Solution;

/// The values of a solution, in the order of the columns that were asked for.
pub(in crate::federation) type Row = Vec<Term>;

/// A source's answer to a SPARQL query.
pub(in crate::federation) enum Reply {
    Boolean(bool),
    /// A cell for each column that was asked for.
    Rows(Vec<Solution>),
}

/// A source's answer to a native query whose columns are ids.
#[derive(Debug, Default)]
pub(crate) struct Matches {
    pub solutions: u64,
    /// For each column, the distinct statements that it names.
    pub statements: Vec<Vec<Statement>>,
}

/// One source, for the length of one query.
pub(in crate::federation) trait Connection: Send + Sync {
    fn source(&self) -> &Source;

    /// A text that changes with the data. Only an elkg source has one, and it never cuts an answer short.
    fn version(&self) -> Option<&str>;

    fn summarize(&self, watch: &Watch, branching: usize) -> Result<Summary>;

    fn sparql(&self, watch: &Watch, purpose: Purpose, query: &str, columns: &[String]) -> Result<Reply>;

    fn statements(&self, watch: &Watch, purpose: Purpose, query: &str) -> Result<Matches>;

    /// Whether the source has refused a query, and it turns out that it refuses every `GRAPH`. It then has no named
    /// graphs.
    fn lacks_named_graphs(&self, _watch: &Watch) -> bool {
        false
    }

    fn has_stable_blanks(&self) -> bool {
        self.version().is_some() || self.source().stable_blank_nodes
    }
}
