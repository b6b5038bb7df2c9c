//! The settings of a federation, from code or from a TOML file.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;
use toml::Spanned;

use super::sources::{Patience, Source};
use crate::error::{Diagnostic, Error, Result};

/// Which sources to federate, and how.
#[derive(Debug, Clone)]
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

    /// Adds the sources and the settings in a TOML file. Paths in it are relative to the file.
    pub fn read(self, path: impl AsRef<Path>) -> Result<Self> {
        let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
        let bytes = std::fs::read(path).map_err(|error| Error::io(format!("cannot read {name}"), error))?;
        let (text, damage) = super::decode(&bytes);
        damage.map_or(Ok(()), |fault| Err(fault.in_file(&name)))?;
        // The line itself is not shown, as it may hold a token.
        let fault = |at: usize, message: &str| {
            let line = text.bytes().take(at).filter(|byte| *byte == b'\n').count() as u64 + 1;
            Error::from(Diagnostic::new(message).in_file(&name).on_line(line))
        };
        let file: File =
            toml::from_str(&text).map_err(|error| fault(error.span().map_or(0, |span| span.start), error.message()))?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut options = Self {
            cache: file.cache.map(|cache| folder.join(cache)).or(self.cache),
            theta: file.theta.unwrap_or(self.theta),
            branching: file.branching.or(self.branching),
            patience: patience(file.request_timeout, file.retries, file.max_age).or(self.patience),
            trust_imported: file.trust_imported.unwrap_or(self.trust_imported),
            max_rows: file.max_rows.unwrap_or(self.max_rows),
            ..self
        };
        for entry in file.source {
            let start = entry.span().start;
            options.sources.push(entry.into_inner().source(folder).map_err(|error| fault(start, &error.to_string()))?);
        }
        Ok(options)
    }

    pub(super) fn validate(&self) -> Result<()> {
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

#[derive(Deserialize)]
#[serde(try_from = "f64")]
struct Seconds(Duration);

impl TryFrom<f64> for Seconds {
    type Error = &'static str;

    fn try_from(seconds: f64) -> Result<Self, Self::Error> {
        Duration::try_from_secs_f64(seconds).map(Self).map_err(|_| "give a number of seconds, 0 or more")
    }
}

fn patience(timeout: Option<Seconds>, retries: Option<u32>, max_age: Option<Seconds>) -> Patience {
    Patience { timeout: timeout.map(|seconds| seconds.0), retries, max_age: max_age.map(|seconds| seconds.0) }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default, alias = "sources")]
    source: Vec<Spanned<Entry>>,
    cache: Option<PathBuf>,
    theta: Option<f64>,
    branching: Option<usize>,
    #[serde(alias = "timeout")]
    request_timeout: Option<Seconds>,
    retries: Option<u32>,
    max_age: Option<Seconds>,
    trust_imported: Option<bool>,
    max_rows: Option<u64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    name: Option<String>,
    url: Option<String>,
    path: Option<PathBuf>,
    token: Option<String>,
    token_env: Option<String>,
    #[serde(alias = "timeout")]
    request_timeout: Option<Seconds>,
    retries: Option<u32>,
    max_age: Option<Seconds>,
    summary: Option<bool>,
    #[serde(default)]
    stable_blank_nodes: bool,
}

impl Entry {
    fn source(self, folder: &Path) -> Result<Source> {
        let mut source = match (self.url, self.path) {
            (Some(url), None) => Source::url(&url)?,
            (None, Some(path)) => Source::directory(folder.join(path)),
            _ => return Err(Error::input("a source has either a url or a path")),
        };
        source.name = self.name.filter(|name| !name.trim().is_empty()).unwrap_or(source.name);
        source.patience = patience(self.request_timeout, self.retries, self.max_age);
        source = source.summarized(self.summary.unwrap_or(true)).stable_blank_nodes(self.stable_blank_nodes);
        match (self.token, self.token_env) {
            (None, None) => Ok(source),
            (Some(token), None) => source.token(&token),
            (None, Some(variable)) => {
                let unset = |_| {
                    Error::input(format!("the environment variable {variable} should hold a token, but is not set"))
                };
                source.token(&std::env::var(&variable).map_err(unset)?)
            }
            (Some(_), Some(_)) => Err(Error::input("a source has either a token or a token_env")),
        }
    }
}
