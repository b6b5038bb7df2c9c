//! Holds a request to the limits, and runs its handler on a thread.
//!
//! Three things are rationed: the bytes of the bodies in memory, the places in which queries run, and the one turn
//! to write. A request gives up its place while it waits for that turn, so writers never keep readers waiting. One
//! that still has its place at the time limit loses it and is cancelled, whatever its handler is doing.

use std::future::poll_fn;
use std::io::Read;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::response::Response;
use flate2::read::MultiGzDecoder;
use http_body::Body as _;
use tokio::sync::{OwnedSemaphorePermit, oneshot};
use tokio::time::{timeout, timeout_at};

use super::call::Call;
use super::media::header_text;
use super::refusal::{Outcome, Refusal};
use super::reply::Reply;
use super::service::{Place, RATION, Service, Tenure};
use crate::Error;
use crate::error::quoted;

/// How long a request waits for a place, unless the time limit is shorter.
const PATIENCE: Duration = Duration::from_secs(10);

pub(super) type Handler = fn(&Call, &mut Reply) -> Outcome;

/// A body in memory, with the rations that it takes.
#[derive(Default)]
struct Upload {
    bytes: Vec<u8>,
    rations: Vec<OwnedSemaphorePermit>,
}

impl Service {
    fn check_length(&self, length: u64) -> Outcome {
        let limit = self.options.max_body;
        if length <= limit as u64 {
            return Ok(());
        }
        let why = format!("the request's body is longer than {limit} bytes: see --max-body, or use `elkg load`");
        Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, why))
    }

    fn append(&self, upload: &mut Upload, bytes: &[u8]) -> Outcome {
        upload.bytes.extend_from_slice(bytes);
        self.check_length(upload.bytes.len() as u64)?;
        while upload.rations.len() < upload.bytes.len() / RATION {
            upload.rations.push(self.rations.clone().try_acquire_owned().map_err(|_| Refusal::busy("other uploads"))?);
        }
        Ok(())
    }

    async fn receive(&self, mut body: Body) -> Outcome<Upload> {
        self.check_length(body.size_hint().lower())?;
        let mut upload = Upload::default();
        while let Some(frame) = poll_fn(|context| Pin::new(&mut body).poll_frame(context)).await {
            let frame = frame.map_err(|why| Refusal::bad(format!("the request's body is incomplete: {why}")))?;
            self.append(&mut upload, frame.data_ref().map_or(&[], |data| data))?;
        }
        Ok(upload)
    }

    /// Unpacks a gzipped body, under the same limits as any other.
    fn gunzip(&self, packed: Upload) -> Outcome<Upload> {
        let mut decoder = MultiGzDecoder::new(&packed.bytes[..]);
        // The unpacked body takes over the rations, or else one request could need more than there are.
        let mut upload = Upload { bytes: Vec::new(), rations: packed.rations };
        let mut piece = vec![0; RATION];
        loop {
            match decoder.read(&mut piece).map_err(|why| Refusal::bad(format!("the body is not valid gzip: {why}")))? {
                0 => return Ok(upload),
                length => self.append(&mut upload, &piece[..length])?,
            }
        }
    }
}

fn is_gzipped(request: &Request) -> Outcome<bool> {
    match header_text(request.headers(), header::CONTENT_ENCODING).map(str::to_ascii_lowercase).as_deref() {
        None | Some("identity") => Ok(false),
        Some("gzip" | "x-gzip") => Ok(true),
        Some(other) => Err(Refusal::unsupported(format!("a body may be compressed with gzip, not {}", quoted(other)))),
    }
}

pub(super) async fn work(State(service): State<Arc<Service>>, request: Request, handler: Handler) -> Outcome<Response> {
    let limit = service.options.timeout;
    let is_gzipped = is_gzipped(&request)?;
    let (head, body) = request.into_parts();
    let too_slow = |_| Refusal::new(StatusCode::REQUEST_TIMEOUT, "the request's body did not arrive in time");
    let mut upload = timeout(limit, service.receive(body)).await.map_err(too_slow)??;
    let Ok(Ok(_permit)) = timeout(limit.min(PATIENCE), service.places.clone().acquire_owned()).await else {
        return Err(Refusal::busy("other queries"));
    };
    if is_gzipped {
        let service = service.clone();
        upload =
            tokio::task::spawn_blocking(move || service.gunzip(upload)).await.map_err(|_| Refusal::unexpected())??;
    }
    let place = Arc::new(Place(Tenure::Held { _permit }.into()));
    let call = Call::new(service, head, upload.bytes.into(), place.clone());
    let deadline = call.deadline.into();
    let cancel = call.cancel.clone();
    let (mut reply, awaited) = Reply::new(&call);
    let own_place = place.clone();
    let handling = tokio::task::spawn_blocking(move || {
        let outcome = handler(&call, &mut reply);
        // The client may send its next request as soon as it has this answer.
        let has_expired = own_place.end(Tenure::Left);
        drop((call, upload.rations));
        reply.finish(outcome.map_err(|refusal| if has_expired { Error::Timeout(limit).into() } else { refusal }));
    });
    let (expire, expired) = oneshot::channel();
    // A task of its own, since this one ends when the response begins, or when the client hangs up.
    tokio::spawn(async move {
        if timeout_at(deadline, handling).await.is_err() && place.end(Tenure::Expired) {
            cancel.cancel();
            _ = expire.send(());
        }
    });
    tokio::select! {
        biased;
        response = awaited.response() => response,
        Ok(()) = expired => Err(Error::Timeout(limit).into()),
    }
}
