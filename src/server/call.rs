//! A request that has arrived whole, as a handler sees it.

use std::borrow::Cow;
use std::pin::pin;
use std::sync::Arc;
use std::time::Instant;

use axum::body::Bytes;
use axum::http::request::Parts;
use axum::http::{HeaderName, StatusCode, header};
use percent_encoding::percent_decode;
use tokio::runtime::Handle;

use super::charset::Charset;
use super::media::{self, Choice, MediaType, header_text};
use super::refusal::{Outcome, Refusal};
use super::service::{POLL_INTERVAL, Place, Service};
use crate::error::Result;
use crate::{Cancel, Database, Query, RdfStyle, Sparql};

/// Under this path, the routes show the data as RDF 1.1, for clients that cannot ask for that in `Accept`.
pub(super) const RDF_11: &str = "/rdf11";

pub(super) struct Call {
    pub service: Arc<Service>,
    pub head: Parts,
    pub body: Bytes,
    /// Thrown when the client goes away, and when a query's time is up.
    pub cancel: Cancel,
    pub deadline: Instant,
    place: Arc<Place>,
}

/// The names and values of a query string or a form.
pub(super) struct Parameters(Vec<(String, String)>);

impl Parameters {
    pub(super) fn add(&mut self, encoded: &[u8], charset: Charset) -> Outcome {
        let decode = |part: &[u8]| {
            let spaced = Vec::from_iter(part.iter().map(|byte| if *byte == b'+' { b' ' } else { *byte }));
            charset.decode(&Cow::from(percent_decode(&spaced)), "a parameter").map(Cow::into_owned)
        };
        let encoded = encoded.strip_prefix("\u{feff}".as_bytes()).unwrap_or(encoded);
        for pair in encoded.split(|byte| *byte == b'&').filter(|pair| !pair.is_empty()) {
            if self.0.len() == 10_000 {
                return Err(Refusal::bad("the request has more than 10,000 parameters"));
            }
            let (name, value) = pair.split_at(memchr::memchr(b'=', pair).unwrap_or(pair.len()));
            self.0.push((decode(name)?, decode(value.get(1..).unwrap_or_default())?));
        }
        Ok(())
    }

    pub(super) fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    pub(super) fn one(&self, name: &str) -> Outcome<Option<&str>> {
        let mut values = self.all(name);
        match (values.next(), values.next()) {
            (first, None) => Ok(first),
            _ => Err(Refusal::bad(format!("the parameter {name} is given more than once"))),
        }
    }

    pub(super) fn into_pairs(self) -> Vec<(String, String)> {
        self.0
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }
}

impl Call {
    pub(super) fn new(service: Arc<Service>, head: Parts, body: Bytes, place: Arc<Place>) -> Self {
        let deadline = Instant::now() + service.options.timeout;
        Self { service, head, body, cancel: Cancel::new(), deadline, place }
    }

    pub(super) fn db(&self) -> &Database {
        &self.service.db
    }

    /// Those of the URL.
    pub(super) fn parameters(&self) -> Outcome<Parameters> {
        let mut parameters = Parameters(Vec::new());
        parameters.add(self.head.uri.query().unwrap_or("").as_bytes(), Charset::default()).map(|()| parameters)
    }

    pub(super) fn content_type(&self) -> MediaType {
        MediaType::parse(header_text(&self.head.headers, header::CONTENT_TYPE).unwrap_or(""))
    }

    pub(super) fn charset(&self) -> Outcome<Charset> {
        Charset::of(&self.content_type())
    }

    pub(super) fn text(&self) -> Outcome<Cow<'_, str>> {
        self.charset()?.decode(&self.body, "the body")
    }

    /// All values of a header, as one list.
    pub(super) fn header_list(&self, name: &HeaderName) -> String {
        let values = self.head.headers.get_all(name).iter().map(|value| String::from_utf8_lossy(value.as_bytes()));
        Vec::from_iter(values).join(",")
    }

    pub(super) fn accepts_gzip(&self) -> bool {
        media::accepts_gzip(&self.header_list(&header::ACCEPT_ENCODING))
    }

    /// The offers that the client accepts, best first.
    pub(super) fn acceptable<T: Copy>(&self, offers: &[(&'static str, T)]) -> Vec<Choice<T>> {
        media::acceptable(&self.header_list(&header::ACCEPT), offers)
    }

    /// The offer that the client likes best.
    pub(super) fn choose<T: Copy>(&self, offers: &[(&'static str, T)]) -> Outcome<Choice<T>> {
        self.acceptable(offers).first().copied().ok_or_else(|| Refusal::not_acceptable(offers))
    }

    /// The request's path, without [`RDF_11`].
    pub(super) fn path(&self) -> &str {
        let path = self.head.uri.path();
        path.strip_prefix(RDF_11).unwrap_or(path)
    }

    fn view_if(&self, is_classic: bool) -> RdfStyle {
        let is_classic = is_classic || self.head.uri.path().starts_with(RDF_11);
        if is_classic { RdfStyle::Reification } else { self.service.options.view }
    }

    /// The view of the data in a response of this format.
    pub(super) fn view_for<T>(&self, choice: &Choice<T>) -> RdfStyle {
        self.view_if(choice.classic_version.is_some())
    }

    /// The view for a change, so that a client of RDF 1.1 can write back what it has read.
    pub(super) fn view(&self) -> RdfStyle {
        let sends_classic = self.content_type().classic_version().is_some();
        self.view_if(sends_classic || media::accepts_only_classic(&self.header_list(&header::ACCEPT)))
    }

    /// The URL of a path of this server, as the client would spell it.
    pub(super) fn url(&self, path: &str) -> String {
        let header = |name: &str| header_text(&self.head.headers, name);
        let scheme = if header("x-forwarded-proto") == Some("https") { "https" } else { "http" };
        format!("{scheme}://{}{path}", header("host").unwrap_or("localhost"))
    }

    /// Fails once the client has gone or the time is up.
    pub(super) fn check(&self) -> Result<()> {
        self.cancel.check()?;
        if Instant::now() < self.deadline { Ok(()) } else { Err(crate::Error::Timeout(self.service.options.timeout)) }
    }

    /// Parses a native query within the server's time limit.
    pub(super) fn prepare(&self, snapshot: &crate::Snapshot, text: &str) -> crate::Result<Query> {
        snapshot.prepare_within(text, Some(self.service.options.timeout), &self.cancel)
    }

    /// A native query under the server's limits.
    pub(super) fn limit(&self, query: Query) -> Query {
        query.timeout(self.service.options.timeout).memory(self.service.options.memory).cancel(self.cancel.clone())
    }

    /// A SPARQL request with the server's limits and options.
    pub(super) fn sparql(&self, text: &str) -> Sparql {
        let options = &self.service.options;
        let request = Sparql::new(text).base(self.url("/sparql")).view(self.view()).union_graph(options.union_graph);
        let request = request.timeout(options.timeout).memory(options.memory).cancel(self.cancel.clone());
        options.fetcher.iter().cloned().fold(request, Sparql::fetcher)
    }

    /// Every change goes through here.
    pub(super) fn write<T>(&self, change: impl FnOnce(&Database) -> Result<T>) -> Outcome<T> {
        if !self.service.options.writable {
            return Err(Refusal::new(StatusCode::FORBIDDEN, "the server is read-only: start it with --writable"));
        }
        self.place.leave();
        let mut waiting = pin!(self.service.write_turn.acquire());
        while self.check().is_ok() {
            if let Ok(_turn) = Handle::current().block_on(tokio::time::timeout(POLL_INTERVAL, &mut waiting)) {
                // Another process may have the turn, and is waited for as long as the request may take.
                return Ok(change(&self.db().with_wait(self.deadline.saturating_duration_since(Instant::now())))?);
            }
        }
        Err(Refusal::busy("other changes"))
    }
}
