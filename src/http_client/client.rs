//! Sends a request, through a proxy where one is set, and with TLS where the URL asks for it.

use std::sync::OnceLock;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::percent_decode_str;
use ureq::http::{self, Method, header};
use ureq::{Agent, Proxy};
use url::{Host, Url};

use super::fault::Fault;
use super::response::Response;
use super::roots;
use crate::error::{Error, Result, quoted};

/// How many requests one server gets at a time.
pub(crate) const AT_ONCE: usize = 4;
/// How long a server may say nothing, where a request has no time limit.
const SILENCE: Duration = Duration::from_secs(120);
/// A time further away cannot be added to the clock.
const LONGEST_TIMEOUT: Duration = Duration::from_secs(1 << 30);
const PRODUCT: &str = concat!("elkg/", env!("CARGO_PKG_VERSION"));

#[derive(Clone)]
pub(crate) struct Request {
    pub method: Method,
    /// Its user name and password are sent by the Basic scheme, unless there is a token.
    pub url: Url,
    pub headers: Vec<(header::HeaderName, String)>,
    pub body: String,
    pub token: Option<String>,
    pub timeout: Option<Duration>,
}

impl Request {
    pub(crate) fn new(method: Method, url: Url) -> Self {
        Self { method, url, headers: Vec::new(), body: String::new(), token: None, timeout: None }
    }

    /// A query by the SPARQL protocol.
    pub(crate) fn sparql(url: Url, query: &str, accept: &str) -> Self {
        let headers =
            vec![(header::CONTENT_TYPE, "application/x-www-form-urlencoded".into()), (header::ACCEPT, accept.into())];
        let body = url::form_urlencoded::Serializer::new(String::new()).append_pair("query", query).finish();
        Self { headers, body, ..Self::new(Method::POST, url) }
    }

    fn authorization(&self) -> Option<String> {
        if let Some(token) = &self.token {
            return Some(format!("Bearer {token}"));
        }
        let credentials = format!("{}:{}", self.url.username(), self.url.password().unwrap_or(""));
        let decoded = Vec::from_iter(percent_decode_str(&credentials));
        (credentials != ":").then(|| format!("Basic {}", BASE64_STANDARD.encode(decoded)))
    }
}

/// A URL as messages show it, and as the request line has it.
pub(crate) fn without_credentials(url: &Url) -> String {
    let mut url = url.clone();
    let _ = (url.set_password(None), url.set_username(""));
    url.into()
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.to_canonical().is_loopback(),
        Some(Host::Domain(name)) => name.trim_end_matches('.').rsplit('.').next() == Some("localhost"),
        None => false,
    }
}

/// Fails unless a contact can stand in a header.
pub(crate) fn check_contact(contact: &str) -> Result<()> {
    if !contact.trim().is_empty() && contact.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic()) {
        return Ok(());
    }
    let example = "such as an e-mail address or a URL";
    Err(Error::input(format!("the contact {} must be one line of ASCII text, {example}", quoted(contact))))
}

#[derive(Debug)]
pub(crate) struct HttpClient {
    user_agent: String,
    proxy: Option<Proxy>,
    /// Each agent is made at its first use, since reading the roots of trust takes longer than a request on loopback.
    plain: OnceLock<Agent>,
    secure: OnceLock<Agent>,
    proxied: OnceLock<Agent>,
}

impl HttpClient {
    /// The contact has passed [`check_contact`].
    pub(crate) fn new(contact: Option<&str>) -> Self {
        let user_agent = contact.map_or(PRODUCT.into(), |contact| {
            let comment = contact.trim().replace('\\', r"\\").replace('(', r"\(").replace(')', r"\)");
            format!("{PRODUCT} ({comment})")
        });
        let [plain, secure, proxied] = Default::default();
        Self { user_agent, proxy: Proxy::try_from_env(), plain, secure, proxied }
    }

    fn agent(&self, url: &Url) -> &Agent {
        let proxy = self.proxy.as_ref().filter(|_| !is_loopback(url));
        let (agent, needs_roots) = match (proxy, url.scheme()) {
            (Some(_), _) => (&self.proxied, true),
            (None, "https") => (&self.secure, true),
            (None, _) => (&self.plain, false),
        };
        agent.get_or_init(|| {
            let config = Agent::config_builder()
                .user_agent(&self.user_agent)
                .proxy(proxy.cloned())
                .http_status_as_error(false)
                .max_redirects(0)
                .max_idle_connections_per_host(AT_ONCE);
            if needs_roots { config.tls_config(roots::tls_config()) } else { config }.build().into()
        })
    }

    /// Sends a request once, and returns when the head of the response has arrived.
    pub(crate) fn send(&self, request: &Request) -> Result<Response, Fault> {
        let mut builder = http::Request::builder().method(&request.method).uri(without_credentials(&request.url));
        let authorization = request.authorization().map(|value| (header::AUTHORIZATION, value));
        for (name, value) in request.headers.iter().chain(&authorization) {
            builder = builder.header(name, value);
        }
        let head = builder.body(()).map_err(|error| Fault::Lasting(error.to_string()))?;
        let agent = self.agent(&request.url);
        let silence = request.timeout.is_none().then_some(SILENCE);
        let head = agent
            .configure_request(head)
            .timeout_global(request.timeout.map(|timeout| timeout.min(LONGEST_TIMEOUT)))
            .timeout_connect(silence)
            .timeout_per_read(silence)
            .build();
        let sent = match request.method {
            Method::POST => agent.run(head.map(|()| request.body.as_str())),
            _ => agent.run(head),
        };
        let query = url::form_urlencoded::parse(request.body.as_bytes()).find(|(name, _)| name == "query");
        Ok(Response::new(sent.map_err(Fault::of_transport)?, query.map(|(_, query)| query.into_owned())))
    }
}
