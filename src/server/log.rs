//! One line for each request. It leaves out the parameters and the body, which hold users' data.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::{Instant, SystemTime};

use axum::body::{Body, Bytes};
use axum::extract::{Request, State};
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use http_body::{Body as _, Frame, SizeHint};

use super::options::Log;
use super::service::Service;
use super::socket::Link;
use crate::{Precision, Time};

/// Writes its line when it is dropped, which is also how the server learns that a client has gone.
struct Entry {
    log: Log,
    request: String,
    started: Instant,
    status: Option<StatusCode>,
    body: Body,
    bytes: usize,
    /// Why the response is incomplete, for as long as it is.
    fault: Option<String>,
}

pub(super) async fn request(State(service): State<Arc<Service>>, request: Request, next: Next) -> Response {
    let Some(log) = service.options.log.clone() else { return next.run(request).await };
    let peer = request.extensions().get::<Link>().map(|link| link.peer.ip().to_string()).unwrap_or_default();
    let path = request.uri().path().escape_default().to_string();
    let mut entry = Entry {
        log,
        request: format!("{peer} {:.20} {path:.200}", request.method().as_str()),
        started: Instant::now(),
        status: None,
        body: Body::empty(),
        bytes: 0,
        fault: Some("the connection was closed".into()),
    };
    let is_head = request.method() == Method::HEAD;
    let (head, body) = next.run(request).await.into_parts();
    entry.fault.take_if(|_| is_head || body.is_end_stream());
    (entry.status, entry.body) = (Some(head.status), body);
    Response::from_parts(head, Body::new(entry))
}

impl http_body::Body for Entry {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let frame = ready!(Pin::new(&mut self.body).poll_frame(context));
        match &frame {
            Some(Ok(frame)) => self.bytes += frame.data_ref().map_or(0, Bytes::len),
            Some(Err(error)) => self.fault = Some(format!("{:.200}", error.to_string().escape_debug().to_string())),
            None => {}
        }
        if frame.is_none() || self.body.is_end_stream() {
            self.fault = None;
        }
        Poll::Ready(frame)
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

impl Drop for Entry {
    fn drop(&mut self) {
        let seconds = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        let now = Time::containing(i128::from(seconds) * Time::SECOND, Precision::Instant);
        let status = self.status.as_ref().map_or("-", StatusCode::as_str);
        let took = self.started.elapsed().as_secs_f64() * 1e3;
        let fault = self.fault.as_ref().map(|fault| format!(" unfinished: {fault}")).unwrap_or_default();
        (self.log)(&format!("{now} {} {status} {} B {took:.1} ms{fault}", self.request, self.bytes));
    }
}
