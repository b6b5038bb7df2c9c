//! The HTTP client of `SERVICE`, `LOAD` and a federation.
//!
//! `client` hands over every response as it is, and so follows no redirect by itself. `fault` says what a failure means
//! and when to try again, and `roots` whom to trust. A program may bring a fetcher of its own, so `head` is also in a
//! build without the client.

#[cfg(feature = "http-client")]
mod client;
#[cfg(feature = "http-client")]
mod fault;
mod head;
#[cfg(feature = "http-client")]
mod response;
#[cfg(feature = "http-client")]
mod roots;

pub(crate) use head::{Head, mentions_timeout};
#[cfg(feature = "http-client")]
pub(crate) use {
    client::{AT_ONCE, HttpClient, Request, check_contact, without_credentials},
    fault::{Fault, RETRIES, with_retries},
    response::Response,
};
