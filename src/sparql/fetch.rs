//! The one way by which `SERVICE` and `LOAD` reach beyond the database.

use std::fmt;
use std::io::Read;
use std::time::Duration;

use super::context::Limits;
use crate::error::{Error, Result};

/// Fetches what `SERVICE` and `LOAD` ask for, or refuses to.
pub trait Fetcher: Send + Sync {
    /// Makes the request. A [failure](Fetch::failure) fails the query or the update, unless that says `SILENT`.
    fn fetch(&self, request: &Fetch<'_>) -> Result<Fetched>;
}

/// What a [`Fetcher`] is asked for.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Fetch<'a> {
    /// As the query gives it, so not to be trusted.
    pub url: &'a str,
    /// For `SERVICE`, the query to send by the SPARQL protocol. For `LOAD`, none.
    pub query: Option<&'a str>,
    /// The media types that elkg can read, as an `Accept` header.
    pub accept: &'a str,
    /// What is left of the time limit.
    pub timeout: Option<Duration>,
}

impl Fetch<'_> {
    /// The error with which a [`Fetcher`] refuses this request, or says why it failed.
    pub fn failure(&self, why: impl fmt::Display) -> Error {
        Error::input(format!("cannot fetch <{}>: {why}", self.url))
    }
}

/// A [`Fetcher`]'s answer.
pub struct Fetched {
    pub(super) media_type: String,
    pub(super) body: Box<dyn Read + Send>,
}

impl Fetched {
    /// A body with its `Content-Type`, which is empty if it is not known.
    pub fn new(media_type: impl Into<String>, body: impl Read + Send + 'static) -> Self {
        Self { media_type: media_type.into(), body: Box::new(body) }
    }
}

impl fmt::Debug for Fetched {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fetched").field("media_type", &self.media_type).finish_non_exhaustive()
    }
}

pub(super) fn refusal(url: &str) -> Error {
    Error::input(format!("SERVICE and LOAD may not reach <{url:.200}>: it is not among the allowed URLs (--allow-url)"))
}

pub(super) fn fetch(
    fetcher: Option<&dyn Fetcher>,
    limits: &Limits,
    url: &str,
    query: Option<&str>,
    accept: &str,
) -> Result<Fetched> {
    limits.check()?;
    let request = Fetch { url, query, accept, timeout: limits.time_left() };
    fetcher.ok_or_else(|| refusal(url))?.fetch(&request).or_else(|error| limits.check().and(Err(error)))
}
