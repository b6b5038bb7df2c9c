//! A [`Fetcher`] that reaches only what is under some HTTP addresses.

use std::time::{Duration, Instant};

use ureq::Agent;
use url::Url;

use super::fetch::{Fetch, Fetched, Fetcher, refusal};
use crate::error::{Error, Result, quoted};
use crate::http_client;

const REDIRECTS: usize = 5;
/// For a query that has no time limit of its own.
const SILENCE: Duration = Duration::from_secs(120);

/// Fetches over HTTP and HTTPS, but only from the URLs that it is given and those below them. Each redirect is held
/// to the same list, and no file is ever read.
///
/// ```
/// let allowed = elkg::AllowedUrls::new(["https://example.org/data"])?;
/// let update = elkg::Sparql::new("LOAD <https://example.org/data/people.ttl>").fetcher(std::sync::Arc::new(allowed));
/// # Ok::<(), elkg::Error>(())
/// ```
#[derive(Debug)]
pub struct AllowedUrls {
    roots: Vec<Url>,
    agent: Agent,
}

impl AllowedUrls {
    /// Fails on a URL that is not `http` or `https`.
    pub fn new(urls: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let root = |text: &str| {
            let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
            url.ok_or_else(|| Error::input(format!("{} cannot be allowed: it is no http or https URL", quoted(text))))
        };
        let config = http_client::config().timeout_connect(Some(SILENCE)).timeout_per_read(Some(SILENCE));
        Ok(Self {
            roots: urls.into_iter().map(|url| root(url.as_ref())).collect::<Result<_>>()?,
            agent: config.build().into(),
        })
    }

    /// `url` has its `..` resolved already. An escaped separator could hide one from that, but not from the server.
    fn allows(&self, url: &Url) -> bool {
        self.roots.iter().any(|root| {
            let below = url.path().strip_prefix(root.path().trim_end_matches('/')).map(str::to_ascii_lowercase);
            let is_plain =
                |rest: &str| root.path() == "/" || !["%2f", "%5c", "..;"].iter().any(|odd| rest.contains(odd));
            root.origin() == url.origin()
                && matches!(url.scheme(), "http" | "https")
                && below.is_some_and(|rest| rest.is_empty() || rest.starts_with('/') && is_plain(&rest))
        })
    }
}

impl Fetcher for AllowedUrls {
    fn fetch(&self, request: &Fetch<'_>) -> Result<Fetched> {
        let (mut url, start) = (Url::parse(request.url).map_err(|_| refusal(request.url))?, Instant::now());
        let mut query = request.query;
        for _ in 0..=REDIRECTS {
            if !self.allows(&url) {
                return Err(refusal(url.as_str()));
            }
            let fault = |why: String| Error::input(format!("cannot fetch <{url}>: {why}"));
            let left = request.timeout.map(|timeout| timeout.saturating_sub(start.elapsed()));
            let response = match query {
                Some(query) => {
                    let post = self.agent.post(url.as_str()).config().timeout_global(left).build();
                    post.header("Accept", request.accept).send_form([("query", query)])
                }
                None => self
                    .agent
                    .get(url.as_str())
                    .config()
                    .timeout_global(left)
                    .build()
                    .header("Accept", request.accept)
                    .call(),
            };
            let response = response.map_err(|why| fault(why.to_string()))?;
            let header = |name: &str| response.headers().get(name).and_then(|value| value.to_str().ok());
            match (response.status(), header("Location")) {
                (status, _) if status.is_success() => {
                    let media_type = header("Content-Type").unwrap_or("").to_owned();
                    return Ok(Fetched::new(media_type, response.into_body().into_reader()));
                }
                (status, Some(location)) if status.is_redirection() => {
                    query = query.filter(|_| status != 303);
                    url = url.join(location).map_err(|why| fault(format!("it redirects to no URL: {why}")))?;
                }
                (status, _) => return Err(fault(format!("the server answered {status}"))),
            }
        }
        Err(request.failure(format_args!("it redirects more than {REDIRECTS} times")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_below_an_allowed_url_is_allowed() {
        let allowed = AllowedUrls::new(["http://example.org/data"]).unwrap();
        let allows = |url| allowed.allows(&Url::parse(url).unwrap());
        for url in ["http://example.org/data", "http://EXAMPLE.org:80/data/a.ttl?x=1"] {
            assert!(allows(url), "{url}");
        }
        for url in [
            "http://example.org/database",
            "http://example.org/data/../secret",
            "http://example.org/data/%2e%2e/secret",
            "http://example.org/data/..%2Fsecret",
            "http://example.org:81/data",
            "https://example.org/data",
            "http://example.org.example.com/data",
            "http://example.org@example.com/data",
            "file:///data",
        ] {
            assert!(!allows(url), "{url}");
        }
        assert!(AllowedUrls::new(["file:///"]).is_err());
    }
}
