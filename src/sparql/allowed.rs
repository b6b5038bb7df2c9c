//! A [`Fetcher`] that reaches only what is under some HTTP addresses.

use std::io;
use std::time::{Duration, Instant};

use ureq::http::{Method, header};
use url::Url;

use super::fetch::{Fetch, Fetched, Fetcher, refusal, shown};
use crate::error::{Error, Result, quoted};
use crate::http_client::{Fault, HttpClient, RETRIES, Request, Response, check_contact, with_retries};

const REDIRECTS: usize = 5;
/// How soon a pause ends once the query is cancelled.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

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
    http: HttpClient,
}

impl AllowedUrls {
    /// Fails on a URL that is not `http` or `https`.
    pub fn new(urls: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let root = |text: &str| {
            let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
            url.ok_or_else(|| Error::input(format!("{} cannot be allowed: it is no http or https URL", quoted(text))))
        };
        let roots = urls.into_iter().map(|url| root(url.as_ref())).collect::<Result<_>>()?;
        Ok(Self { roots, http: HttpClient::new(None) })
    }

    /// Names an e-mail address or a URL in the `User-Agent` of each request, as Wikimedia's endpoints require. Fails
    /// unless it is one line of ASCII text.
    pub fn contact(self, contact: &str) -> Result<Self> {
        check_contact(contact)?;
        Ok(Self { http: HttpClient::new(Some(contact)), ..self })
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

    /// One attempt, which gives a success or a redirect.
    fn attempt(&self, fetch: &Fetch<'_>, request: Request) -> Result<Response, Fault> {
        let mut response = self.http.send(&request)?;
        if response.status.is_redirection() && response.header("location").is_some() {
            return Ok(response);
        }
        match response.expect_success() {
            // Some servers answer so to a query that they cannot compile.
            Err(Fault::Passing(why, _)) if fetch.is_tentative && response.status == 500 => Err(Fault::Refused(why)),
            outcome => outcome.map(|()| response),
        }
    }
}

fn sleep(fetch: &Fetch<'_>, time: Duration) -> Result<()> {
    let started = Instant::now();
    while let Some(left) = time.checked_sub(started.elapsed()) {
        fetch.limits.check()?;
        std::thread::sleep(left.min(POLL_INTERVAL));
    }
    Ok(())
}

impl Fetcher for AllowedUrls {
    fn fetch(&self, request: &Fetch<'_>) -> Result<Fetched> {
        let (mut url, start) = (Url::parse(request.url).map_err(|_| refusal(request.url))?, Instant::now());
        let mut query = request.query;
        for _ in 0..=REDIRECTS {
            if !self.allows(&url) {
                return Err(refusal(url.as_str()));
            }
            let blame = |why: String| Error::input(format!("cannot fetch <{}>: {why}", shown(url.as_str())));
            let attempt = || {
                let headers = vec![(header::ACCEPT, request.accept.to_owned())];
                let sent = match query {
                    Some(query) => Request::sparql(url.clone(), query, request.accept),
                    None => Request { headers, ..Request::new(Method::GET, url.clone()) },
                };
                let timeout = request.timeout.map(|timeout| timeout.saturating_sub(start.elapsed()));
                self.attempt(request, Request { timeout, ..sent })
            };
            let response = match with_retries(RETRIES, |pause| sleep(request, pause), attempt) {
                Err(Fault::Refused(_)) if request.is_tentative => {
                    return Ok(Fetched { is_refusal: true, ..Fetched::new("", io::empty()) });
                }
                outcome => outcome.map_err(|fault| fault.into_error(blame))?,
            };
            let Some(location) = response.header("location").filter(|_| response.status.is_redirection()) else {
                let head = response.head();
                let fetched = Fetched::new(&head.media_type, response.body);
                return Ok(Fetched { head, ..fetched });
            };
            query = query.filter(|_| response.status != 303);
            url = url.join(location).map_err(|why| blame(format!("it redirects to no URL: {why}")))?;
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
