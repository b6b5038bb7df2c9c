//! Holds a request to the limits, and runs its handler on a thread.
//!
//! Three things are rationed: the bytes of the bodies in memory, the places in which queries run, and the one turn
//! to write. A request gives up its place while it waits for that turn, so writers never keep readers waiting.

use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::response::Response;
use http_body::Body as _;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::timeout;

use super::call::Call;
use super::guard::header_text;
use super::options::ServerOptions;
use super::refusal::{Outcome, Refusal};
use super::reply::Reply;
use crate::Database;

/// How often a wait looks at a switch that could end it.
pub(super) const GLANCE: Duration = Duration::from_millis(50);
/// How long a request waits for a place, unless the time limit is shorter.
const PATIENCE: Duration = Duration::from_secs(10);
/// The unit in which bodies are rationed. The first of each body is free, so uploads never keep a query out.
const RATION: usize = 64 * 1024;

pub(super) type Handler = fn(&Call, &mut Reply) -> Outcome;

/// What all requests share.
pub(super) struct Service {
    pub db: Database,
    pub options: ServerOptions,
    pub write_turn: Semaphore,
    #[cfg(feature = "federation")]
    pub summary: super::summary::Latest,
    places: Arc<Semaphore>,
    rations: Arc<Semaphore>,
}

impl Service {
    pub(super) fn new(db: Database, options: ServerOptions) -> Self {
        let rations = (options.max_body / RATION).saturating_mul(options.concurrency).min(Semaphore::MAX_PERMITS);
        Self {
            db,
            write_turn: Semaphore::new(1),
            #[cfg(feature = "federation")]
            summary: Default::default(),
            places: Arc::new(Semaphore::new(options.concurrency)),
            rations: Arc::new(Semaphore::new(rations)),
            options,
        }
    }

    async fn receive(&self, mut body: Body) -> Outcome<(Vec<u8>, Vec<OwnedSemaphorePermit>)> {
        let (limit, mut bytes, mut rations) = (self.options.max_body, Vec::new(), Vec::new());
        let too_long = || {
            let why = format!("the request's body is longer than {limit} bytes: see --max-body, or use `elkg load`");
            Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, why)
        };
        if body.size_hint().lower() > limit as u64 {
            return Err(too_long());
        }
        while let Some(frame) = poll_fn(|context| Pin::new(&mut body).poll_frame(context)).await {
            let frame = frame.map_err(|why| Refusal::bad(format!("the request's body is incomplete: {why}")))?;
            bytes.extend_from_slice(frame.data_ref().map_or(&[], |data| data));
            if bytes.len() > limit {
                return Err(too_long());
            }
            while rations.len() < bytes.len() / RATION {
                rations.push(self.rations.clone().try_acquire_owned().map_err(|_| Refusal::busy("other uploads"))?);
            }
        }
        Ok((bytes, rations))
    }
}

pub(super) async fn work(State(service): State<Arc<Service>>, request: Request, handler: Handler) -> Outcome<Response> {
    let ((head, body), limit) = (request.into_parts(), service.options.timeout);
    if header_text(&head.headers, header::CONTENT_ENCODING).is_some_and(|name| !name.eq_ignore_ascii_case("identity")) {
        return Err(Refusal::unsupported("the server takes no compressed requests"));
    }
    let too_slow = |_| Refusal::new(StatusCode::REQUEST_TIMEOUT, "the request's body did not arrive in time");
    let (body, rations) = timeout(limit, service.receive(body)).await.map_err(too_slow)??;
    let Ok(Ok(place)) = timeout(limit.min(PATIENCE), service.places.clone().acquire_owned()).await else {
        return Err(Refusal::busy("other queries"));
    };
    let call = Call::new(service, head, body, place);
    let (mut reply, awaited) = Reply::new(&call);
    tokio::task::spawn_blocking(move || {
        let outcome = handler(&call, &mut reply);
        // The client may send its next request as soon as it has this answer.
        drop((call, rations));
        reply.finish(outcome);
    });
    awaited.response().await
}
