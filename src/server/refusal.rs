//! A request that fails, with the status that says whose fault that is.

use std::io;

use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};

use crate::error::{Advice, Diagnostic, Error};

pub(super) type Outcome<T = ()> = Result<T, Refusal>;

#[derive(Debug)]
pub(super) struct Refusal {
    pub status: StatusCode,
    pub message: String,
    /// Where the query is wrong, if that is the cause.
    pub diagnostic: Option<Box<Diagnostic>>,
}

impl Refusal {
    pub(super) fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), diagnostic: None }
    }

    pub(super) fn bad(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub(super) fn unsupported(message: impl Into<String>) -> Self {
        Self::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message)
    }

    pub(super) fn not_acceptable<T>(offers: &[(&str, T)]) -> Self {
        let known = Vec::from_iter(offers.iter().map(|offer| offer.0)).join(", ");
        Self::new(StatusCode::NOT_ACCEPTABLE, format!("Accept names none of the formats of this answer: {known}"))
    }

    pub(super) fn busy(with: &str) -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, format!("the server is busy with {with}: try again"))
    }

    /// For a handler that has panicked.
    pub(super) fn unexpected() -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "the server failed unexpectedly")
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::worded(error, super::advice::for_client)
    }
}

impl Refusal {
    /// For an error of the library, with its advice as `spell` words it.
    pub(super) fn worded(mut error: Error, spell: fn(&Advice) -> String) -> Self {
        error.reword(spell);
        let status = match &error {
            Error::Input(_) => StatusCode::BAD_REQUEST,
            Error::Conflict(_) => StatusCode::CONFLICT,
            Error::Limit(_) => StatusCode::UNPROCESSABLE_ENTITY,
            Error::Timeout(_) => StatusCode::GATEWAY_TIMEOUT,
            Error::Cancelled | Error::Locked { .. } => StatusCode::SERVICE_UNAVAILABLE,
            _ if error.is_out_of_space() => StatusCode::INSUFFICIENT_STORAGE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        let message = error.with_cause();
        Self { status, message, diagnostic: if let Error::Input(fault) = error { Some(fault) } else { None } }
    }
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        Error::io("cannot send the response", error).into()
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let mut response = (self.status, self.message + "\n").into_response();
        if self.status == StatusCode::SERVICE_UNAVAILABLE {
            response.headers_mut().insert(header::RETRY_AFTER, HeaderValue::from_static("1"));
        }
        response
    }
}
