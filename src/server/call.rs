//! A request that has arrived whole, as a handler sees it.

use std::cell::Cell;
use std::pin::pin;
use std::sync::Arc;
use std::time::Instant;

use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use percent_encoding::percent_decode;
use tokio::runtime::Handle;
use tokio::sync::OwnedSemaphorePermit;

use super::guard::header_text;
use super::media::{self, MediaType};
use super::refusal::{Outcome, Refusal};
use super::worker::{GLANCE, Service};
use crate::error::{Result, quoted};
use crate::{Cancel, Database, Query, Sparql};

pub(super) struct Call {
    pub service: Arc<Service>,
    pub head: Parts,
    pub body: Vec<u8>,
    /// Thrown when the client goes away.
    pub cancel: Cancel,
    pub deadline: Instant,
    place: Cell<Option<OwnedSemaphorePermit>>,
}

/// The names and values of a query string or a form.
pub(super) struct Parameters(Vec<(String, String)>);

impl Parameters {
    /// Unlike the usual decoders, this refuses what is not UTF-8 instead of storing a replacement for it.
    pub(super) fn add(&mut self, encoded: &[u8]) -> Outcome {
        let decode = |part: &[u8]| {
            let spaced = Vec::from_iter(part.iter().map(|byte| if *byte == b'+' { b' ' } else { *byte }));
            String::from_utf8(percent_decode(&spaced).collect()).map_err(|_| Refusal::bad("a parameter is not UTF-8"))
        };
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

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }
}

impl Call {
    pub(super) fn new(service: Arc<Service>, head: Parts, body: Vec<u8>, place: OwnedSemaphorePermit) -> Self {
        let deadline = Instant::now() + service.options.timeout;
        Self { service, head, body, cancel: Cancel::new(), deadline, place: Some(place).into() }
    }

    pub(super) fn db(&self) -> &Database {
        &self.service.db
    }

    /// Those of the URL.
    pub(super) fn parameters(&self) -> Outcome<Parameters> {
        let mut parameters = Parameters(Vec::new());
        parameters.add(self.head.uri.query().unwrap_or("").as_bytes()).map(|()| parameters)
    }

    pub(super) fn content_type(&self) -> MediaType<'_> {
        MediaType(header_text(&self.head.headers, header::CONTENT_TYPE).unwrap_or(""))
    }

    /// The body, which must be UTF-8.
    pub(super) fn text(&self) -> Outcome<&str> {
        let is_utf8 = |name: &&str| ["utf-8", "utf8", "us-ascii"].iter().any(|known| known.eq_ignore_ascii_case(name));
        if let Some(name) = self.content_type().parameter("charset").filter(|name| !is_utf8(name)) {
            return Err(Refusal::unsupported(format!("the body must be UTF-8, not {}", quoted(name))));
        }
        let text = std::str::from_utf8(&self.body)
            .map_err(|fault| Refusal::bad(format!("the body is not UTF-8 at byte {}", fault.valid_up_to() + 1)))?;
        Ok(text.strip_prefix('\u{feff}').unwrap_or(text))
    }

    /// The offer that the client likes best, with its media type.
    pub(super) fn choose<T: Copy>(&self, offers: &[(&'static str, T)]) -> Outcome<(&'static str, T)> {
        let accepted = self.head.headers.get_all(header::ACCEPT).iter().filter_map(|value| value.to_str().ok());
        media::choose(&Vec::from_iter(accepted).join(","), offers).ok_or_else(|| {
            let known = Vec::from_iter(offers.iter().map(|offer| offer.0)).join(", ");
            Refusal::new(
                StatusCode::NOT_ACCEPTABLE,
                format!("Accept names none of the formats of this answer: {known}"),
            )
        })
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
        let request = Sparql::new(text).base(self.url("/sparql")).view(options.view).union_graph(options.union_graph);
        let request = request.timeout(options.timeout).memory(options.memory).cancel(self.cancel.clone());
        options.fetcher.iter().cloned().fold(request, Sparql::fetcher)
    }

    /// Every change goes through here.
    pub(super) fn write<T>(&self, change: impl FnOnce(&Database) -> Result<T>) -> Outcome<T> {
        if !self.service.options.writable {
            return Err(Refusal::new(StatusCode::FORBIDDEN, "the server is read-only: start it with --writable"));
        }
        drop(self.place.take());
        let mut waiting = pin!(self.service.write_turn.acquire());
        while self.check().is_ok() {
            if let Ok(_turn) = Handle::current().block_on(tokio::time::timeout(GLANCE, &mut waiting)) {
                // Another process may have the turn, and is waited for as long as the request may take.
                return Ok(change(&self.db().with_wait(self.deadline.saturating_duration_since(Instant::now())))?);
            }
        }
        Err(Refusal::busy("other changes"))
    }
}
