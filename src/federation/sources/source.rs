//! Where a source is, and how to treat it.

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use url::Url;

use crate::database::public::Database;
use crate::error::{Error, Result, quoted};
use crate::http_client::{RETRIES, without_credentials};

#[derive(Debug, Clone)]
pub(in crate::federation) enum Location {
    Directory(PathBuf),
    Database(Database),
    Url(Url),
}

/// The settings that a source may have of its own, or take from its federation.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::federation) struct Patience {
    pub timeout: Option<Duration>,
    pub retries: Option<u32>,
    pub max_age: Option<Duration>,
}

impl Patience {
    pub(in crate::federation) fn or(self, other: Self) -> Self {
        let (timeout, retries) = (self.timeout.or(other.timeout), self.retries.or(other.retries));
        Self { timeout, retries, max_age: self.max_age.or(other.max_age) }
    }

    pub(super) fn timeout(self) -> Duration {
        self.timeout.unwrap_or(Duration::from_secs(60))
    }

    pub(super) fn retries(self) -> u32 {
        self.retries.unwrap_or(RETRIES)
    }

    pub(in crate::federation) fn max_age(self) -> Duration {
        self.max_age.unwrap_or(Duration::from_secs(3600))
    }
}

/// One member of a [`Federation`](crate::Federation): a database, an `elkg serve`, or any SPARQL 1.1 endpoint.
#[derive(Clone)]
#[must_use]
pub struct Source {
    pub(in crate::federation) name: String,
    pub(in crate::federation) location: Location,
    pub(super) token: Option<String>,
    pub(in crate::federation) patience: Patience,
    pub(in crate::federation) summarized: bool,
    pub(in crate::federation) stable_blank_nodes: bool,
}

impl Source {
    fn at(name: String, location: Location) -> Self {
        let patience = Patience::default();
        Self { name, location, token: None, patience, summarized: true, stable_blank_nodes: false }
    }

    /// The server at a URL, or else the database in a directory.
    pub fn new(location: &str) -> Result<Self> {
        let after_host = location.split('/').next().and_then(|start| start.rsplit_once(':'));
        if after_host.is_some_and(|(_, port)| port.parse::<u16>().is_ok()) && !Path::new(location).exists() {
            return Err(Error::input(format!("there is no directory {}: a URL starts with http://", quoted(location))));
        }
        if location.contains("://") { Self::url(location) } else { Ok(Self::directory(location)) }
    }

    /// An `elkg serve` or a SPARQL endpoint. Which of them it is shows at the first request.
    pub fn url(text: &str) -> Result<Self> {
        // The text is not shown whole, as it may hold a password.
        let shown = quoted(text.rsplit('@').next().unwrap_or(text));
        let mut url = Url::parse(text).map_err(|error| Error::input(format!("{shown} is not a URL: {error}")))?;
        if !matches!(url.scheme(), "http" | "https") {
            return Err(Error::input(format!("the URL of a source starts with http:// or https://, unlike {shown}")));
        }
        url.set_fragment(None);
        let name = without_credentials(&url);
        Ok(Self::at(if name.strip_suffix('/') == Some(text) { text.into() } else { name }, Location::Url(url)))
    }

    /// The database in a directory. It is opened at the first query, and stays open as long as the federation.
    pub fn directory(path: impl AsRef<Path>) -> Self {
        Self::at(path.as_ref().display().to_string(), Location::Directory(path.as_ref().to_owned()))
    }

    /// A database that this program has open.
    pub fn database(database: &Database) -> Self {
        Self::at(database.path().display().to_string(), Location::Database(database.clone()))
    }

    /// Gives it a name for explanations and errors, in place of its URL or path.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Sends this bearer token with every request.
    pub fn token(self, token: &str) -> Result<Self> {
        let token = token.trim();
        if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(Error::input(format!("the token of {} must be ASCII text without spaces", self.name)));
        }
        Ok(Self { token: Some(token.to_owned()), ..self })
    }

    /// Overrides [`FederationOptions::request_timeout`](crate::FederationOptions::request_timeout).
    pub fn request_timeout(self, timeout: Duration) -> Self {
        Self { patience: Patience { timeout: Some(timeout), ..self.patience }, ..self }
    }

    /// Overrides [`FederationOptions::retries`](crate::FederationOptions::retries).
    pub fn retries(self, retries: u32) -> Self {
        Self { patience: Patience { retries: Some(retries), ..self.patience }, ..self }
    }

    /// Overrides [`FederationOptions::max_age`](crate::FederationOptions::max_age).
    pub fn max_age(self, max_age: Duration) -> Self {
        Self { patience: Patience { max_age: Some(max_age), ..self.patience }, ..self }
    }

    /// Whether to build a summary of it, which is the default. A source without one may match any pattern.
    pub fn summarized(self, summarized: bool) -> Self {
        Self { summarized, ..self }
    }

    /// Promises that the endpoint gives a blank node the same label in every answer, which SPARQL does not require.
    /// Answers with blank nodes can then be fetched in pages.
    pub fn stable_blank_nodes(self, stable_blank_nodes: bool) -> Self {
        Self { stable_blank_nodes, ..self }
    }

    /// Its URL or absolute path, the same however it was spelled.
    pub(in crate::federation) fn address(&self) -> String {
        let path = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned()).display().to_string();
        match &self.location {
            Location::Directory(directory) => path(directory),
            Location::Database(database) => path(database.path()),
            Location::Url(url) => without_credentials(url),
        }
    }

    /// What its records in the cache are filed under. Other credentials may see other data.
    pub(in crate::federation) fn cache_key(&self) -> String {
        let user = if let Location::Url(url) = &self.location { url.username() } else { "" };
        let credentials = [user, self.token.as_deref().unwrap_or("")].join(" ");
        format!("{} {:08x}", self.address(), xxhash_rust::xxh3::xxh3_64(credentials.as_bytes()) as u32)
    }

    pub(in crate::federation) fn failure(&self, reason: impl fmt::Display) -> Error {
        Error::SourceFailed { name: self.name.clone(), reason: reason.to_string() }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Source").field(&self.name).finish()
    }
}
