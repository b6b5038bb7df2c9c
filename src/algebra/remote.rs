//! A pattern that another server evaluates, as for SPARQL's `SERVICE`.

use crate::error::Result;
use crate::model::Term;

/// Solutions as they arrive, each with a value or none for each variable of the [`Service`](super::Service).
pub(crate) type RemoteRows = Box<dyn Iterator<Item = Result<Vec<Option<Term>>>> + Send>;

/// The only values of some variables that can join.
pub(crate) struct RemoteKeys {
    /// Places among the service's variables.
    pub columns: Vec<usize>,
    pub rows: Vec<Vec<Term>>,
}

pub(crate) trait Remote: Send + Sync {
    /// Whether a value can be sent along as a key.
    fn can_send(&self, term: &Term) -> bool;

    /// The solutions at an endpoint: at least those that have one of the `keys`, and up to `limit`.
    fn solutions(&self, endpoint: &str, keys: Option<RemoteKeys>, limit: Option<u64>) -> Result<RemoteRows>;
}
