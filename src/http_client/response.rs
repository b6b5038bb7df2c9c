//! A response, and what its status means.

use std::io::{self, Read};
use std::time::{Duration, SystemTime};

use ureq::http::{self, HeaderMap, StatusCode};

use super::fault::{Fault, Pause};
use super::head::{Head, mentions_timeout};
use crate::limits::MIB;

/// Room for a long query that the server repeats, and the cause after it.
const ERROR_BYTES: u64 = MIB as u64;

pub(crate) struct Response {
    pub status: StatusCode,
    headers: HeaderMap,
    /// It has no limit until one is set.
    pub body: io::Take<ureq::BodyReader<'static>>,
    /// The SPARQL query that it answers.
    query: Option<String>,
}

/// The cause that the body of an error gives, without the query and the stack trace that servers add.
fn cause(body: &str, query: Option<&str>) -> String {
    let json = serde_json::from_str::<serde_json::Value>(body).unwrap_or_default();
    let text = ["exception", "message", "error"].iter().find_map(|name| json[name].as_str()).unwrap_or(body);
    let text = query.map_or(text.into(), |query| text.replace(query, ""));
    // A Java server wraps one exception in another, and names the first one last.
    let text = text.rsplit("Caused by:").next().unwrap_or("");
    let is_noise =
        |line: &str| ["\tat ", "\t...", "SPARQL-QUERY:", "SPARQL query:"].iter().any(|s| line.starts_with(s));
    let words = text.lines().filter(|line| !is_noise(line)).flat_map(str::split_whitespace);
    words.collect::<Vec<_>>().join(" ").replace(char::is_control, "")
}

impl Response {
    pub(super) fn new(response: http::Response<ureq::Body>, query: Option<String>) -> Self {
        let (head, body) = response.into_parts();
        Self { status: head.status, headers: head.headers, body: body.into_reader().take(u64::MAX), query }
    }

    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    /// What its headers say of the answer to a query.
    pub(crate) fn head(&self) -> Head {
        let mut head = Head::default();
        for (name, value) in &self.headers {
            head.note(name.as_str(), &String::from_utf8_lossy(value.as_bytes()));
        }
        head
    }

    pub(crate) fn text(&mut self) -> Result<String, Fault> {
        let mut bytes = Vec::new();
        self.body.read_to_end(&mut bytes)?;
        String::from_utf8(bytes).map_err(Fault::nonsense)
    }

    pub(crate) fn is_busy(&self) -> bool {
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
    pub(crate) fn expect_success(&mut self) -> Result<(), Fault> {
        if self.status.is_success() {
            return Ok(());
        }
        let mut body = Vec::new();
        let _ = self.body.by_ref().take(ERROR_BYTES).read_to_end(&mut body);
        let said = cause(&String::from_utf8_lossy(&body), self.query.as_deref());
        let code = self.status.as_u16();
        let detail = match (code, self.header("location")) {
            // Following it would drop the query, or hand the token to another host.
            (300..=399, Some(place)) => format!(": use the URL that it points to, {place:.200}"),
            (401, _) => ": check its token or password".into(),
            _ if said.is_empty() || said.starts_with('<') => String::new(),
            _ => format!(": {said:.300}"),
        };
        let why = format!("it answered {}{detail}", self.status);
        Err(match (code, self.retry_after()) {
            (400 | 413 | 414 | 422 | 501, _) => Fault::Refused(why),
            // Blazegraph's answer to GRAPH where it keeps no named graphs.
            (500, _) if said.contains("QuadsOperationInTriplesMode") => Fault::Refused(why),
            (408 | 429 | 500.., Some(pause)) => Fault::Passing(why, Pause::Asked(pause)),
            (429 | 500.., None) if code == 504 || mentions_timeout(&said) => Fault::Lasting(why),
            (429, None) => Fault::Passing(why, Pause::Throttled),
            (408 | 500.., None) => Fault::Passing(why, Pause::Short),
            _ => Fault::Lasting(why),
        })
    }
}
