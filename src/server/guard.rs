//! Who may ask.
//!
//! Any web page can make its visitor's browser call a loopback address. `Origin` gives such a call away, and `Host`
//! gives away a page whose own name has been pointed at this machine.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{self, HeaderValue};
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use http_body::Body as _;
use url::Host;

use super::media::header_text;
use super::options::{ServerOptions, host_of};
use super::refusal::Refusal;
use super::service::Service;
use super::socket::Link;
use crate::error::quoted;

/// For all but the workbench's page: a browser that is shown stored data runs and loads nothing.
const INERT: &str = "default-src 'none'; frame-ancestors 'none'; sandbox";
/// What the page of an allowed origin may set.
const REQUEST_HEADERS: &str = "accept, authorization, content-encoding, content-type, if-match, if-none-match";

fn check_host<'a>(request: &'a Request, options: &ServerOptions) -> Result<&'a str, Refusal> {
    let given = header_text(request.headers(), header::HOST);
    let Some((given, host)) = given.and_then(|given| Some((given, host_of(given)?))) else {
        return Err(Refusal::bad("the request needs a Host header with a host name"));
    };
    let local = request.extensions().get::<Link>().map(|link| link.local.ip().to_canonical());
    let is_own = |address: IpAddr| address.is_loopback() || Some(address) == local;
    let is_known = match &host {
        Host::Domain(name) => name == "localhost",
        Host::Ipv4(address) => is_own((*address).into()),
        Host::Ipv6(address) => is_own((*address).into()),
    };
    if is_known || options.hosts.contains(&host) {
        return Ok(given);
    }
    let name = quoted(&host.to_string());
    Err(Refusal::new(StatusCode::FORBIDDEN, format!("the server does not answer to {name}: see --allow-host")))
}

/// Returns the origin, if it is another one than the server's own.
fn check_origin(request: &Request, options: &ServerOptions) -> Result<Option<HeaderValue>, Refusal> {
    let (host, headers) = (check_host(request, options)?, request.headers());
    let refuse = |who: &str| {
        Err(Refusal::new(StatusCode::FORBIDDEN, format!("pages of {who} may not call the server: see --allow-origin")))
    };
    let is_own = |origin: &str| matches!(origin.split_once("://"), Some(("http" | "https", rest)) if rest.eq_ignore_ascii_case(host));
    match header_text(headers, header::ORIGIN) {
        Some(origin) if is_own(origin) => Ok(None),
        Some(origin) if options.origins.iter().any(|known| known == origin) => Ok(headers.get(header::ORIGIN).cloned()),
        Some(origin) => refuse(&quoted(origin)),
        // An image or a frame is fetched without an `Origin`. A link that the user follows is let through.
        None => match (header_text(headers, "sec-fetch-site"), header_text(headers, "sec-fetch-dest")) {
            (Some("cross-site" | "same-site"), purpose) if purpose != Some("document") => refuse("another site"),
            _ => Ok(None),
        },
    }
}

/// Checks `Host` and `Origin`, and tells browsers what they may do with the response.
pub(super) async fn place(State(service): State<Arc<Service>>, request: Request, next: Next) -> Response {
    let has_body = !request.body().is_end_stream();
    let (mut response, origin) = match check_origin(&request, &service.options) {
        Err(refusal) => (refusal.into_response(), None),
        Ok(Some(origin)) if request.method() == Method::OPTIONS => {
            let allowed = [
                (header::ACCESS_CONTROL_ALLOW_METHODS, "GET, HEAD, POST, PUT, DELETE"),
                (header::ACCESS_CONTROL_ALLOW_HEADERS, REQUEST_HEADERS),
                (header::ACCESS_CONTROL_MAX_AGE, "600"),
            ];
            ((StatusCode::NO_CONTENT, allowed).into_response(), Some(origin))
        }
        Ok(origin) => (next.run(request).await, origin),
    };
    // A request may be refused before its body is read. That ends the connection, so the client must not use it again.
    let is_unread = [401, 403, 404, 405, 413, 415, 421].contains(&response.status().as_u16());
    let headers = response.headers_mut();
    if has_body && is_unread {
        headers.insert(header::CONNECTION, HeaderValue::from_static("close"));
    }
    if let Some(origin) = origin {
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        headers.insert(
            header::ACCESS_CONTROL_EXPOSE_HEADERS,
            HeaderValue::from_static("elkg-hint, etag, location, retry-after"),
        );
    }
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, INERT),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
        (header::VARY, "accept, accept-encoding, origin"),
    ] {
        headers.entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

/// Takes as long wherever the two differ, so that a token cannot be guessed a character at a time.
fn is_same(given: &str, token: &str) -> bool {
    let differences = given.bytes().zip(token.bytes()).fold(0, |all, (a, b)| std::hint::black_box(all | (a ^ b)));
    differences == 0 && given.len() == token.len()
}

/// Checks the bearer token, if the server has one.
pub(super) async fn token(State(service): State<Arc<Service>>, request: Request, next: Next) -> Response {
    let given = header_text(request.headers(), header::AUTHORIZATION)
        .and_then(|value| value.split_once(' '))
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
    let why = match (&service.options.token, given) {
        (Some(_), None) => "the server needs its token: send Authorization: Bearer TOKEN",
        (Some(token), Some((_, given))) if !is_same(given.trim(), token) => "the token is wrong",
        _ => return next.run(request).await,
    };
    ([(header::WWW_AUTHENTICATE, "Bearer")], Refusal::new(StatusCode::UNAUTHORIZED, why)).into_response()
}
