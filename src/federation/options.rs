//! The settings of a federation.

use std::path::PathBuf;
use std::time::Duration;

use super::sources::{Patience, Source};
use crate::error::{Error, Result};
use crate::http_client::check_contact;

/// Which sources to federate, and how.
#[derive(Debug, Clone)]
#[must_use]
pub struct FederationOptions {
    pub(super) sources: Vec<Source>,
    pub(super) cache: Option<PathBuf>,
    pub(super) theta: f64,
    pub(super) branching: Option<usize>,
    pub(super) patience: Patience,
    pub(super) trust_imported: bool,
    pub(super) selects: bool,
    pub(super) partial: bool,
    pub(super) max_rows: u64,
    pub(super) contact: Option<String>,
}

impl Default for FederationOptions {
    fn default() -> Self {
        Self {
            sources: Vec::new(),
            cache: None,
            theta: 0.33,
            branching: None,
            patience: Patience::default(),
            trust_imported: false,
            selects: true,
            partial: false,
            max_rows: 10_000_000,
            contact: None,
        }
    }
}

impl FederationOptions {
    /// No sources, no cache on disk, and the defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a source.
    pub fn source(mut self, source: Source) -> Self {
        self.sources.push(source);
        self
    }

    /// Keeps summaries and `ASK` answers in this directory, for later runs. With None they last as long as the
    /// federation.
    pub fn cache(self, directory: Option<PathBuf>) -> Self {
        Self { cache: directory, ..self }
    }

    /// A predicate is common, and worth an `ASK`, when at least this share of the sources has it. The default is 0.33.
    pub fn theta(self, theta: f64) -> Self {
        Self { theta, ..self }
    }

    /// How many children a node of a summary's trie may have before they become prefixes. More gives larger and
    /// sharper summaries. The default is the limit of the cached summary, or else 4.
    pub fn branching(self, limit: usize) -> Self {
        Self { branching: Some(limit), ..self }
    }

    /// How long one attempt at one request may take. The default is 60 seconds.
    pub fn request_timeout(self, timeout: Duration) -> Self {
        Self { patience: Patience { timeout: Some(timeout), ..self.patience }, ..self }
    }

    /// How often a failed request is tried again. The default is twice.
    pub fn retries(self, retries: u32) -> Self {
        Self { patience: Patience { retries: Some(retries), ..self.patience }, ..self }
    }

    /// How long to rely on the summary and the `ASK` answers of a source that is not elkg. The default is an hour.
    pub fn max_age(self, max_age: Duration) -> Self {
        Self { patience: Patience { max_age: Some(max_age), ..self.patience }, ..self }
    }

    /// Whether to trust CostFed's summaries to hide no blank nodes and no IRIs without an authority, on which they are
    /// silent. Trust prunes more, and loses the answers that join through such terms. The default is not to.
    pub fn trust_imported(self, trust_imported: bool) -> Self {
        Self { trust_imported, ..self }
    }

    /// With false, every pattern goes to every source, and no summary or `ASK` is used.
    pub fn select_sources(self, selects: bool) -> Self {
        Self { selects, ..self }
    }

    /// Whether a query goes on without a source that fails. [`Report::missing`](crate::Report::missing) then names it.
    pub fn partial(self, partial: bool) -> Self {
        Self { partial, ..self }
    }

    /// How many rows one query may fetch, all of which are held in memory. The default is 10 million.
    pub fn max_rows(self, max_rows: u64) -> Self {
        Self { max_rows, ..self }
    }

    /// Names an e-mail address or a URL in the `User-Agent` of each request, as Wikimedia's endpoints require.
    pub fn contact(self, contact: impl Into<String>) -> Self {
        Self { contact: Some(contact.into()), ..self }
    }

    pub(super) fn validate(&self) -> Result<()> {
        self.contact.as_deref().map_or(Ok(()), check_contact)?;
        if !(0.0..=1.0).contains(&self.theta) {
            return Err(Error::input(format!("theta is a share of the sources, from 0 to 1, not {}", self.theta)));
        }
        if self.branching == Some(0) {
            return Err(Error::input("the branching limit is at least 1"));
        }
        for (at, source) in self.sources.iter().enumerate() {
            let is_same = |other: &&Source| other.name == source.name || other.cache_key() == source.cache_key();
            if let Some(other) = self.sources[..at].iter().find(is_same) {
                return Err(Error::input(format!("the source {} is given twice", other.name)));
            }
        }
        if self.sources.is_empty() { Err(Error::input("a federation needs at least one source")) } else { Ok(()) }
    }
}
