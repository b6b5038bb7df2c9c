//! A response that a handler writes on its thread while the client reads it.
//!
//! The start is held back, so that most failures still get their status. After a later one the connection is closed
//! without the body's last chunk, which every HTTP client reports as an error. For a client that accepts gzip,
//! the body is compressed on the handler's thread.

use std::io::{self, Write};
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use axum::body::{Body, Bytes};
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use flate2::Compression;
use flate2::write::GzEncoder;
use http_body::Frame;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use serde::Serialize;
use tokio::runtime::Handle;
use tokio::sync::{mpsc, oneshot};

use super::call::Call;
use super::refusal::{Outcome, Refusal};
use super::socket::Link;
use crate::{Cancel, Error};

const HELD_BYTES: usize = 256 * 1024;
const CHUNK_BYTES: usize = 64 * 1024;
/// A shorter body fits one packet as it is, so compressing it would gain nothing.
const LEAST_GZIPPED_BYTES: usize = 1024;

/// Some bytes, the end, or a failure.
type Piece = Outcome<Option<Bytes>>;

/// The status, the headers, and the body unless that streams.
type Head = Outcome<(StatusCode, HeaderMap, Option<Vec<u8>>)>;

pub(super) struct Reply {
    pub status: StatusCode,
    headers: HeaderMap,
    buffer: Vec<u8>,
    is_head: bool,
    accepts_gzip: bool,
    gzip: Option<GzEncoder<Vec<u8>>>,
    /// Until the head is sent.
    head: Option<oneshot::Sender<Head>>,
    pieces: mpsc::Sender<Piece>,
    deadline: Instant,
    limit: Duration,
    link: Option<Link>,
}

/// The client's end of a [`Reply`].
pub(super) struct Awaited {
    head: oneshot::Receiver<Head>,
    stream: Stream,
}

/// Stops the handler when it is dropped, as it is when the client hangs up.
struct Stream(mpsc::Receiver<Piece>, Cancel);

impl Reply {
    pub(super) fn new(call: &Call) -> (Self, Awaited) {
        let ((head, awaited), (pieces, stream)) = (oneshot::channel(), mpsc::channel(2));
        let reply = Self {
            status: StatusCode::OK,
            headers: HeaderMap::new(),
            buffer: Vec::new(),
            is_head: call.head.method == Method::HEAD,
            accepts_gzip: call.accepts_gzip(),
            gzip: None,
            head: Some(head),
            pieces,
            deadline: call.deadline,
            limit: call.service.options.timeout,
            link: call.head.extensions.get().cloned(),
        };
        (reply, Awaited { head: awaited, stream: Stream(stream, call.cancel.clone()) })
    }

    /// Call this before writing.
    pub(super) fn header(&mut self, name: HeaderName, value: &str) {
        self.headers.extend(HeaderValue::from_str(value).map(|value| (name, value)));
    }

    /// Passes on what is likely a mistake in a change, in a header each. What a header cannot hold is percent-encoded.
    pub(super) fn hints(&mut self, hints: &[String]) {
        const UNSAFE: &AsciiSet = &CONTROLS.add(b'%');
        for hint in hints.iter().take(8) {
            let text = utf8_percent_encode(&format!("{hint:.300}"), UNSAFE).to_string();
            if let Ok(value) = HeaderValue::from_str(&text) {
                self.headers.append(HeaderName::from_static("elkg-hint"), value);
            }
        }
    }

    /// Names the media type of what is written next.
    pub(super) fn typed(&mut self, media_type: &str) -> &mut Self {
        let charset = if media_type.starts_with("text/") { "; charset=utf-8" } else { "" };
        self.header(header::CONTENT_TYPE, &format!("{media_type}{charset}"));
        self
    }

    pub(super) fn json(&mut self, value: &impl Serialize) -> Outcome {
        serde_json::to_writer(self.typed("application/json"), value).map_err(io::Error::from)?;
        Ok(self.write_all(b"\n")?)
    }

    fn send(&mut self, piece: Piece) -> Result<(), Error> {
        // The last pieces of a query that has used all its time still get a moment.
        let patience = self.deadline.saturating_duration_since(Instant::now()) + Duration::from_millis(500);
        match Handle::current().block_on(tokio::time::timeout(patience, self.pieces.send(piece))) {
            Ok(sent) => sent.map_err(|_| Error::Cancelled),
            Err(_) => {
                self.link.iter().for_each(|link| link.cut.notify_one());
                Err(Error::Timeout(self.limit))
            }
        }
    }

    /// Empties the buffer, and gives its content as it is to be sent. The first call settles whether that is gzip.
    fn encoded(&mut self, is_last: bool) -> io::Result<Vec<u8>> {
        let plain = std::mem::take(&mut self.buffer);
        if self.head.is_some() && self.accepts_gzip && plain.len() >= LEAST_GZIPPED_BYTES {
            // A response to HEAD may leave this out, and some clients would try to unpack its empty body.
            if !self.is_head {
                self.header(header::CONTENT_ENCODING, "gzip");
            }
            self.gzip = Some(GzEncoder::new(Vec::new(), Compression::fast()));
        }
        let Some(gzip) = &mut self.gzip else { return Ok(plain) };
        gzip.write_all(&plain)?;
        if is_last { gzip.try_finish() } else { gzip.flush() }?;
        Ok(std::mem::take(gzip.get_mut()))
    }

    pub(super) fn finish(mut self, outcome: Outcome) {
        let outcome = outcome.and_then(|()| Ok(self.encoded(true)?));
        match (self.head.take(), outcome) {
            (Some(head), outcome) => _ = head.send(outcome.map(|rest| (self.status, self.headers, Some(rest)))),
            (None, Ok(rest)) => _ = self.send(Ok(Some(rest.into()))).and_then(|()| self.send(Ok(None))),
            (None, Err(refusal)) => _ = self.send(Err(refusal)),
        }
    }
}

impl Write for Reply {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.buffer.len() >= if self.head.is_some() { HELD_BYTES } else { CHUNK_BYTES } {
            let chunk = self.encoded(false)?;
            if let Some(head) = self.head.take() {
                _ = head.send(Ok((self.status, std::mem::take(&mut self.headers), None)));
            }
            if Instant::now() >= self.deadline {
                return Err(io::Error::other(Error::Timeout(self.limit)));
            }
            self.send(Ok(Some(chunk.into()))).map_err(io::Error::other)?;
        }
        self.buffer.extend_from_slice(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Awaited {
    pub(super) async fn response(self) -> Outcome<Response> {
        let (status, headers, whole) = self.head.await.map_err(|_| Refusal::unexpected())??;
        Ok((status, headers, whole.map_or_else(|| Body::new(self.stream), Body::from)).into_response())
    }
}

impl http_body::Body for Stream {
    type Data = Bytes;
    type Error = String;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>, String>>> {
        let piece = ready!(self.0.poll_recv(context)).unwrap_or_else(|| Err(Refusal::unexpected()));
        Poll::Ready(piece.map(|bytes| bytes.map(Frame::data)).map_err(|refusal| refusal.message).transpose())
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.1.cancel();
    }
}
