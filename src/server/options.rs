//! What a server allows, and its limits.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use url::{Host, Url};

use crate::error::{Error, Result, quoted};
use crate::limits::MIB;
use crate::{Fetcher, RdfStyle};

pub(super) type Log = Arc<dyn Fn(&str) + Send + Sync>;

/// How a [`Server`](crate::Server) behaves. By default it only reads, answers only to the machine's own names,
/// and fetches nothing.
#[derive(Clone)]
#[must_use]
pub struct ServerOptions {
    pub(super) writable: bool,
    pub(super) token: Option<String>,
    pub(super) hosts: Vec<Host>,
    pub(super) origins: Vec<String>,
    pub(super) fetcher: Option<Arc<dyn Fetcher>>,
    pub(super) view: RdfStyle,
    pub(super) union_graph: bool,
    pub(super) timeout: Duration,
    pub(super) memory: usize,
    pub(super) max_body: usize,
    pub(super) concurrency: usize,
    pub(super) log: Option<Log>,
}

impl Default for ServerOptions {
    fn default() -> Self {
        Self {
            writable: false,
            token: None,
            hosts: Vec::new(),
            origins: Vec::new(),
            fetcher: None,
            view: RdfStyle::default(),
            union_graph: false,
            timeout: Duration::from_secs(60),
            memory: 512 * MIB,
            max_body: 64 * MIB,
            concurrency: 8,
            log: None,
        }
    }
}

impl ServerOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets clients change the database.
    pub fn writable(self, writable: bool) -> Self {
        Self { writable, ..self }
    }

    /// Answers only requests with `Authorization: Bearer` and this token: 16 or more visible ASCII characters.
    pub fn token(self, token: &str) -> Result<Self> {
        if token.len() < 16 || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(Error::input("a token is at least 16 ASCII letters, digits and signs, without spaces"));
        }
        Ok(Self { token: Some(token.to_owned()), ..self })
    }

    /// Answers to this name in the `Host` header too, on any port.
    pub fn allow_host(mut self, name: &str) -> Result<Self> {
        let fault = || Error::input(format!("{} is not a host name such as data.example.org", quoted(name)));
        self.hosts.push(host_of(name).filter(|_| !name.contains('*')).ok_or_else(fault)?);
        Ok(self)
    }

    /// Lets the pages of this origin, such as `https://app.example.org`, call the server.
    pub fn allow_origin(mut self, origin: &str) -> Result<Self> {
        let is_origin = |url: &Url| matches!(url.scheme(), "http" | "https") && url.path() == "/";
        let url = Url::parse(origin).ok().filter(|url| is_origin(url) && !origin.contains('*'));
        let fault = || Error::input(format!("{} is not an origin such as https://app.example.org", quoted(origin)));
        self.origins.push(url.ok_or_else(fault)?.origin().ascii_serialization());
        Ok(self)
    }

    /// Lets `SERVICE` and `LOAD` fetch through this, which is usually an [`AllowedUrls`](crate::AllowedUrls).
    pub fn fetcher(self, fetcher: Arc<dyn Fetcher>) -> Self {
        Self { fetcher: Some(fetcher), ..self }
    }

    /// See [`Sparql::view`](crate::Sparql::view).
    pub fn view(self, view: RdfStyle) -> Self {
        Self { view, ..self }
    }

    /// See [`Sparql::union_graph`](crate::Sparql::union_graph).
    pub fn union_graph(self, union_graph: bool) -> Self {
        Self { union_graph, ..self }
    }

    /// How long a request may take to arrive, and then to be answered. The default is 60 seconds.
    pub fn timeout(self, limit: Duration) -> Self {
        // A time too far away cannot be added to the clock.
        Self { timeout: limit.min(Duration::from_secs(1 << 30)), ..self }
    }

    /// The bytes that one request may use for sorting, grouping and joining. The default is 512 MiB.
    pub fn memory(self, memory: usize) -> Self {
        Self { memory, ..self }
    }

    /// The bytes that a request's body may have. The default is 64 MiB.
    pub fn max_body(self, max_body: usize) -> Self {
        Self { max_body, ..self }
    }

    /// How many queries run at once, from 1 to 256; others wait for their turn. The default is 8.
    pub fn concurrency(self, concurrency: usize) -> Self {
        Self { concurrency: concurrency.clamp(1, 256), ..self }
    }

    /// Gets a line for each request, once it has ended.
    pub fn log(self, log: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { log: Some(Arc::new(log)), ..self }
    }
}

/// The host of `host` or `host:port`, in its normal spelling.
pub(super) fn host_of(authority: &str) -> Option<Host> {
    let name = match authority.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name,
        _ => authority,
    };
    Host::parse(name.strip_suffix('.').unwrap_or(name)).ok()
}

impl fmt::Debug for ServerOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ServerOptions").field("writable", &self.writable).finish_non_exhaustive()
    }
}
