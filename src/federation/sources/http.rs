//! Requests to one server, with bounded retries.
//!
//! A request is tried again when the server cannot be reached, is too slow, is busy, or answers nonsense. It is not
//! when the server has understood it and refused.

use std::io::{self, Read};
use std::sync::{Arc, Condvar, Mutex, PoisonError, mpsc};
use std::time::{Duration, SystemTime};

use ureq::http::{self, HeaderMap, Method, StatusCode, header};
use url::{Host, Url};

use super::source::Source;
use super::watch::{Purpose, Watch};
use crate::error::{Error, Result};
use crate::federation::parallel::lock;
use crate::http_client;
use crate::limits::MIB;

/// How many requests one server gets at a time.
const AT_ONCE: usize = 4;
const FIRST_PAUSE: Duration = Duration::from_millis(100);
/// A server that asks for a longer pause is given up on.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
const ANSWER_BYTES: u64 = 2048 * MIB as u64;

pub(super) struct Request {
    pub method: Method,
    pub url: Url,
    pub headers: Vec<(header::HeaderName, String)>,
    pub body: String,
}

pub(super) struct Response {
    pub status: StatusCode,
    headers: HeaderMap,
    pub body: io::Take<ureq::BodyReader<'static>>,
}

/// Why an attempt failed.
pub(super) enum Fault {
    /// It may work next time, after the pause that the server asked for if it did.
    Passing(String, Option<Duration>),
    Lasting(String),
    /// It is not the source's fault.
    Ours(Error),
}

impl Fault {
    pub(super) fn nonsense(why: impl std::fmt::Display) -> Self {
        Self::Passing(format!("its answer makes no sense: {:.200}", why.to_string()), None)
    }

    pub(super) fn of_io(error: io::Error) -> Self {
        Self::of_transport(error.into())
    }

    fn of_transport(error: ureq::Error) -> Self {
        let why = match error {
            ureq::Error::Timeout(_) => "it did not answer in time".into(),
            ureq::Error::HostNotFound => "its host was not found".into(),
            ureq::Error::Io(error) => format!("the connection failed: {error}"),
            other => format!("the connection failed: {other}"),
        };
        Self::Passing(why, None)
    }
}

impl Response {
    pub(super) fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    pub(super) fn text(&mut self) -> Result<String, Fault> {
        let mut bytes = Vec::new();
        self.body.read_to_end(&mut bytes).map_err(Fault::of_io)?;
        String::from_utf8(bytes).map_err(Fault::nonsense)
    }

    pub(super) fn is_busy(&self) -> bool {
        matches!(self.status.as_u16(), 408 | 429 | 502..=504)
    }

    /// A number of seconds, or a date.
    fn retry_after(&self) -> Option<Duration> {
        let text = self.header("retry-after")?.trim();
        let until =
            || Some(httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).unwrap_or_default());
        text.parse().ok().map(Duration::from_secs).or_else(until)
    }

    /// Fails unless the status says that it worked.
    pub(super) fn expect_success(&mut self) -> Result<(), Fault> {
        if self.status.is_success() {
            return Ok(());
        }
        let mut start = Vec::new();
        let _ = self.body.by_ref().take(300).read_to_end(&mut start);
        let said = String::from_utf8_lossy(&start).split_whitespace().collect::<Vec<_>>().join(" ");
        let detail = match (self.status.as_u16(), self.header("location")) {
            // Following it would drop the query, or hand the token to another host.
            (300..=399, Some(place)) => format!(": use the URL that it points to, {place:.200}"),
            (401, _) => ": check its token".into(),
            _ if said.is_empty() || said.starts_with('<') => String::new(),
            _ => format!(": {said}"),
        };
        let why = format!("it answered {}{detail}", self.status);
        let may_pass = self.is_busy() || self.status.is_server_error();
        Err(if may_pass { Fault::Passing(why, self.retry_after()) } else { Fault::Lasting(why) })
    }
}

/// The number of requests under way.
#[derive(Default)]
struct Gate(Mutex<usize>, Condvar);

struct Pass<'a>(&'a Gate);

impl Gate {
    fn enter(&self, watch: &Watch) -> Result<Pass<'_>> {
        let mut inside = lock(&self.0);
        while watch.check().map(|()| *inside >= AT_ONCE)? {
            inside = self.1.wait_timeout(inside, Watch::GLANCE).unwrap_or_else(PoisonError::into_inner).0;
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
    agent: ureq::Agent,
    gate: Gate,
}

impl Client {
    pub(in crate::federation) fn new(source: &Source, url: &Url) -> Self {
        let is_loopback = match url.host() {
            Some(Host::Ipv4(address)) => address.is_loopback(),
            Some(Host::Ipv6(address)) => address.is_loopback(),
            host => host == Some(Host::Domain("localhost")),
        };
        let config = http_client::config()
            .proxy(ureq::Proxy::try_from_env().filter(|_| !is_loopback))
            .max_idle_connections_per_host(AT_ONCE)
            // A time too far away cannot be added to the clock.
            .timeout_global(Some(source.patience.timeout().min(Duration::from_secs(1 << 30))));
        Self { source: source.clone(), url: url.clone(), agent: config.build().into(), gate: Gate::default() }
    }

    /// Sends a request until `read` makes sense of the response.
    pub(super) fn send<T: Send + 'static>(
        &self,
        watch: &Watch,
        purpose: Purpose,
        request: &Request,
        read: impl Fn(&mut Response) -> Result<T, Fault> + Send + Sync + 'static,
    ) -> Result<T> {
        let (read, mut attempts) = (Arc::new(read), 0_u32);
        // Held through the pauses too, which are meant to give the server a rest.
        let _pass = self.gate.enter(watch)?;
        loop {
            watch.count_request(purpose);
            attempts += 1;
            let (why, asked) = match self.attempt(watch, request, read.clone()) {
                Ok(value) => return Ok(value),
                Err(Fault::Ours(error)) => return Err(error),
                Err(Fault::Lasting(why)) => return Err(self.source.failure(why)),
                Err(Fault::Passing(why, asked)) => (why, asked),
            };
            if let Some(pause) = asked.filter(|pause| *pause > LONGEST_PAUSE) {
                return Err(self.source.failure(format!("{why}, and asks for a pause of {} s", pause.as_secs())));
            }
            if attempts > self.source.patience.retries() {
                let tried = if attempts > 1 { format!(" (tried {attempts} times)") } else { String::new() };
                return Err(self.source.failure(why + &tried));
            }
            watch.sleep(asked.unwrap_or_default().max(FIRST_PAUSE * 2_u32.pow((attempts - 1).min(6))))?;
        }
    }

    /// A blocked socket cannot be interrupted, so the request has a thread of its own, which a stopped query leaves
    /// to its time-out.
    fn attempt<T: Send + 'static>(
        &self,
        watch: &Watch,
        request: &Request,
        read: Arc<impl Fn(&mut Response) -> Result<T, Fault> + Send + Sync + 'static>,
    ) -> Result<T, Fault> {
        let token = self.source.token.iter().map(|token| (header::AUTHORIZATION, format!("Bearer {token}")));
        let start = http::Request::builder().method(&request.method).uri(request.url.as_str());
        let headed =
            request.headers.iter().cloned().chain(token).fold(start, |all, (name, value)| all.header(name, value));
        let (head, ()) = headed.body(()).map_err(|error| Fault::Lasting(error.to_string()))?.into_parts();
        let (agent, body, (sender, receiver)) = (self.agent.clone(), request.body.clone(), mpsc::channel());
        let exchange = move || {
            let sent = match head.method {
                Method::POST => agent.run(http::Request::from_parts(head, body)),
                _ => agent.run(http::Request::from_parts(head, ())),
            };
            let (head, body) = sent.map_err(Fault::of_transport)?.into_parts();
            let body = body.into_reader().take(ANSWER_BYTES);
            let mut response = Response { status: head.status, headers: head.headers, body };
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
            match receiver.recv_timeout(Watch::GLANCE) {
                Ok(outcome) => return outcome,
                Err(mpsc::RecvTimeoutError::Timeout) => watch.check().map_err(Fault::Ours)?,
                Err(mpsc::RecvTimeoutError::Disconnected) => return Err(Fault::nonsense("it cannot be read")),
            }
        }
    }
}
