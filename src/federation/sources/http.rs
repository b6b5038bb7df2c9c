//! Requests to one source: a few at a time, with bounded retries, and given up when the query stops.

use std::io::{self, Read};
use std::sync::{Arc, Condvar, Mutex, PoisonError, mpsc};

use url::Url;

use super::source::Source;
use super::watch::{Purpose, Watch};
use crate::error::{Error, Result};
use crate::federation::parallel::lock;
use crate::http_client::{AT_ONCE, Fault, HttpClient, Request, Response, with_retries};
use crate::limits::MIB;

const ANSWER_BYTES: u64 = 2048 * MIB as u64;

/// The number of requests under way.
#[derive(Default)]
struct Gate(Mutex<usize>, Condvar);

struct Pass<'a>(&'a Gate);

impl Gate {
    fn enter(&self, watch: &Watch) -> Result<Pass<'_>> {
        let mut inside = lock(&self.0);
        while watch.check().map(|()| *inside >= AT_ONCE)? {
            inside = self.1.wait_timeout(inside, Watch::POLL_INTERVAL).unwrap_or_else(PoisonError::into_inner).0;
        }
        *inside += 1;
        Ok(Pass(self))
    }
}

impl Drop for Pass<'_> {
    fn drop(&mut self) {
        *lock(&self.0.0) -= 1;
        self.0.1.notify_one();
    }
}

pub(in crate::federation) struct Client {
    pub(super) source: Source,
    pub(super) url: Url,
    http: Arc<HttpClient>,
    gate: Gate,
}

impl Client {
    pub(in crate::federation) fn new(source: &Source, url: &Url, contact: Option<&str>) -> Self {
        Self { source: source.clone(), url: url.clone(), http: HttpClient::new(contact).into(), gate: Gate::default() }
    }

    /// Sends a request until `read` makes sense of the response.
    pub(super) fn send<T: Send + 'static>(
        &self,
        watch: &Watch,
        purpose: Purpose,
        request: Request,
        read: impl Fn(&mut Response) -> Result<T, Fault> + Send + Sync + 'static,
    ) -> Result<T> {
        self.try_send(watch, purpose, request, read).map_err(|fault| self.blame(fault))
    }

    pub(super) fn blame(&self, fault: Fault) -> Error {
        fault.into_error(|why| self.source.failure(why))
    }

    /// The same, for a caller that tells one fault from another.
    pub(super) fn try_send<T: Send + 'static>(
        &self,
        watch: &Watch,
        purpose: Purpose,
        request: Request,
        read: impl Fn(&mut Response) -> Result<T, Fault> + Send + Sync + 'static,
    ) -> Result<T, Fault> {
        let patience = self.source.patience;
        let request = Request { token: self.source.token.clone(), timeout: Some(patience.timeout()), ..request };
        let read = Arc::new(read);
        // Held through the pauses too, which are meant to give the server a rest.
        let _pass = self.gate.enter(watch).map_err(Fault::Ours)?;
        let attempt = || {
            watch.count_request(purpose);
            self.attempt(watch, request.clone(), read.clone())
        };
        with_retries(patience.retries(), |pause| watch.sleep(pause), attempt)
    }

    /// A blocked socket cannot be interrupted, so the request has a thread of its own, which a stopped query leaves
    /// to its time-out.
    fn attempt<T: Send + 'static>(
        &self,
        watch: &Watch,
        request: Request,
        read: Arc<impl Fn(&mut Response) -> Result<T, Fault> + Send + Sync + 'static>,
    ) -> Result<T, Fault> {
        let http = self.http.clone();
        let (sender, receiver) = mpsc::channel();
        let exchange = move || {
            let mut response = http.send(&request)?;
            response.body.set_limit(ANSWER_BYTES);
            let value = read(&mut response);
            if response.body.limit() == 0 {
                return Err(Fault::Lasting(format!("its answer is longer than {} MiB", ANSWER_BYTES / MIB as u64)));
            }
            // Only a connection that was read to its end is used again.
            let _ = value.is_ok().then(|| io::copy(&mut response.body.take(4096), &mut io::sink()));
            value
        };
        let thread = std::thread::Builder::new().stack_size(8 << 20).spawn(move || drop(sender.send(exchange())));
        thread.map_err(|error| Fault::Ours(Error::io("cannot start a thread", error)))?;
        loop {
            match receiver.recv_timeout(Watch::POLL_INTERVAL) {
                Ok(outcome) => return outcome,
                Err(mpsc::RecvTimeoutError::Timeout) => watch.check().map_err(Fault::Ours)?,
                Err(mpsc::RecvTimeoutError::Disconnected) => return Err(Fault::nonsense("it cannot be read")),
            }
        }
    }
}
