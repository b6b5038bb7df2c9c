//! The one way by which `SERVICE` and `LOAD` reach beyond the database.

use std::fmt;
use std::io::Read;
use std::time::Duration;

use super::endpoint::Head;
use super::limits::Limits;
use crate::error::{Error, ErrorKind, Message, Result, Setting};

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
    pub(super) limits: &'a Limits,
    /// There is another way to put the query, should the endpoint refuse this one.
    pub(super) is_tentative: bool,
}

impl Fetch<'_> {
    /// The error with which a [`Fetcher`] refuses this request, or says why it failed.
    pub fn failure(&self, why: impl fmt::Display) -> Error {
        Error::input(format!("cannot fetch <{}>: {why}", shown(self.url)))
    }
}

/// A [`Fetcher`]'s answer.
pub struct Fetched {
    pub(super) media_type: String,
    pub(super) body: Box<dyn Read + Send>,
    pub(super) head: Head,
    /// The endpoint has refused a tentative query.
    pub(super) is_refusal: bool,
}

impl Fetched {
    /// A body with its `Content-Type`, which is empty if it is not known.
    pub fn new(media_type: impl Into<String>, body: impl Read + Send + 'static) -> Self {
        Self { media_type: media_type.into(), body: Box::new(body), head: Head::default(), is_refusal: false }
    }

    /// Passes on a header of the response. By `X-SPARQL-MaxRows` and `X-SQL-State`, an endpoint says that it has sent
    /// only a part of its answer.
    #[must_use]
    pub fn header(mut self, name: &str, value: &str) -> Self {
        self.head.note(name, value);
        self
    }
}

impl fmt::Debug for Fetched {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fetched").field("media_type", &self.media_type).finish_non_exhaustive()
    }
}

/// A URL without its user name and password, for a message.
pub(super) fn shown(url: &str) -> String {
    let Some((scheme, rest)) = url.split_once("://") else { return url.into() };
    let authority = rest.split(['/', '?', '#']).next().unwrap_or(rest);
    format!("{scheme}://{}", &rest[authority.rfind('@').map_or(0, |at| at + 1)..])
}

pub(super) fn refusal(url: &str) -> Error {
    let url = shown(url);
    let why = Message::new(format!("SERVICE and LOAD may not reach <{url:.200}>: it is not among the allowed URLs ("));
    Error::input(why.of_kind(ErrorKind::UrlNotAllowed) + Setting::AllowUrl + ")")
}

pub(super) fn fetch(
    fetcher: Option<&dyn Fetcher>,
    limits: &Limits,
    url: &str,
    query: Option<&str>,
    accept: &str,
) -> Result<Fetched> {
    send(fetcher, &Fetch { url, query, accept, timeout: limits.time_left(), limits, is_tentative: false })
}

pub(super) fn send(fetcher: Option<&dyn Fetcher>, request: &Fetch<'_>) -> Result<Fetched> {
    request.limits.check()?;
    fetcher.ok_or_else(|| refusal(request.url))?.fetch(request).or_else(|error| request.limits.check().and(Err(error)))
}
