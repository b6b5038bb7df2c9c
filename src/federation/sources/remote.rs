//! A source behind a URL: an `elkg serve`, or any SPARQL endpoint.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ureq::http::{Method, header};
use url::Url;

use super::http::Client;
use super::paging::Pager;
use super::watch::within;
use super::wire::{STATEMENTS_ROUTE, SUMMARY_ROUTE, VERSION_HEADER};
use super::{Connection, Matches, Purpose, Reply, Source, Watch};
use crate::error::Result;
use crate::federation::summary::{Summary, endpoint};
use crate::http_client::{Fault, Request, Response};
use crate::sparql::endpoint::{ACCEPT, Answer, ReadError};

pub(in crate::federation) struct Remote<'a> {
    client: &'a Client,
    version: Option<String>,
    has_refused: AtomicBool,
    lacks_graphs: OnceLock<bool>,
}

impl<'a> Remote<'a> {
    /// For a source that is known not to be an elkg server.
    pub(in crate::federation) fn endpoint(client: &'a Client) -> Self {
        Self { client, version: None, has_refused: false.into(), lacks_graphs: OnceLock::new() }
    }

    /// Asks for the version, which only an elkg server has. Also says whether the answer settles what the source is:
    /// a refusal or a failure may come from either kind.
    pub(in crate::federation) fn identify(client: &'a Client, watch: &Watch) -> Result<(Self, bool)> {
        let url = Self::endpoint(client).route(SUMMARY_ROUTE);
        let request = Request::new(Method::HEAD, url);
        let is_root = client.url.path() == "/";
        let (version, is_settled) = client.send(watch, Purpose::Version, request, move |response| {
            // Other servers answer an unknown path in all sorts of ways, but seldom have their endpoint at the root.
            let is_refused = matches!(response.status.as_u16(), 401 | 403);
            if response.is_busy() || is_refused && is_root {
                response.expect_success()?;
            }
            Ok((response.header(VERSION_HEADER).map(str::to_owned), !is_refused && !response.status.is_server_error()))
        })?;
        Ok((Self { version, ..Self::endpoint(client) }, is_settled))
    }

    /// A route of an elkg server, whichever of its URLs was given.
    fn route(&self, name: &str) -> Url {
        let mut url = self.client.url.clone();
        let path = url.path().trim_end_matches('/');
        let root = path.strip_suffix("/sparql").or_else(|| path.strip_suffix("/query")).unwrap_or(path);
        url.set_path(&format!("{root}/{name}"));
        url
    }

    fn try_sparql(&self, watch: &Watch, purpose: Purpose, query: &str, columns: &[String]) -> Result<Reply, Fault> {
        let url = if self.version.is_some() { self.route("sparql") } else { self.client.url.clone() };
        let columns = columns.to_vec();
        let max_rows = watch.max_rows;
        let read = move |response: &mut Response| read_results(response, &columns, max_rows);
        self.client.try_send(watch, purpose, Request::sparql(url, query, ACCEPT), read)
    }
}

impl From<ReadError> for Fault {
    fn from(error: ReadError) -> Self {
        match error {
            ReadError::Io(error) => error.into(),
            ReadError::Malformed(why) => Self::nonsense(why),
            ReadError::Interrupted => Self::Lasting(error.to_string()),
        }
    }
}

fn read_results(response: &mut Response, columns: &[String], max_rows: u64) -> Result<Reply, Fault> {
    response.expect_success()?;
    let mut answer = Answer::new(&response.head(), &mut response.body, columns)?;
    let mut rows = Vec::new();
    while let Some(solution) = answer.next_solution()? {
        within(rows.len() as u64, max_rows).map_err(Fault::Ours)?;
        rows.push(solution);
    }
    match (answer.boolean(), answer.missing_column()) {
        (Some(answer), _) => Ok(Reply::Boolean(answer)),
        (None, Some(name)) => Err(Fault::nonsense(format_args!("it lacks the column ?{name} that was asked for"))),
        (None, None) => Ok(Reply::Rows(rows)),
    }
}

impl Connection for Remote<'_> {
    fn source(&self) -> &Source {
        &self.client.source
    }

    fn version(&self) -> Option<&str> {
        self.version.as_deref()
    }

    fn summarize(&self, watch: &Watch, branching: usize) -> Result<Summary> {
        if self.version.is_none() {
            let pager = Pager { connection: self, watch, purpose: Purpose::Summary, number: 0 };
            let summarize = |triples| endpoint::summarize(branching, triples, &|select| Ok(pager.select(select)?.rows));
            let summary = match summarize(endpoint::ALL_GRAPHS) {
                Err(_) if self.lacks_named_graphs(watch) => summarize(endpoint::DEFAULT_GRAPH)?,
                summary => summary?,
            };
            return summary.ok_or_else(|| self.source().failure("its counts make no sense"));
        }
        let mut url = self.route(SUMMARY_ROUTE);
        url.query_pairs_mut().append_pair("branching", &branching.to_string());
        let request = Request::new(Method::GET, url);
        self.client.send(watch, Purpose::Summary, request, |response| {
            response.expect_success()?;
            let summary = Summary::from_json(&response.text()?).map_err(Fault::nonsense)?.pop();
            summary.ok_or_else(|| Fault::nonsense("it is empty"))
        })
    }

    fn sparql(&self, watch: &Watch, purpose: Purpose, query: &str, columns: &[String]) -> Result<Reply> {
        self.try_sparql(watch, purpose, query, columns).map_err(|fault| {
            self.has_refused.fetch_or(matches!(fault, Fault::Refused(_)), Relaxed);
            self.client.blame(fault)
        })
    }

    fn lacks_named_graphs(&self, watch: &Watch) -> bool {
        let ask = |query| self.try_sparql(watch, Purpose::Ask, query, &[]);
        let refuses_only_graph = || {
            matches!(ask("ASK { GRAPH ?g { ?s ?p ?o } }"), Err(Fault::Refused(_))) && ask("ASK { ?s ?p ?o }").is_ok()
        };
        self.version.is_none() && self.has_refused.load(Relaxed) && *self.lacks_graphs.get_or_init(refuses_only_graph)
    }

    fn statements(&self, watch: &Watch, purpose: Purpose, query: &str) -> Result<Matches> {
        let headers = vec![(header::CONTENT_TYPE, "text/plain; charset=utf-8".into())];
        let request =
            Request { headers, body: query.into(), ..Request::new(Method::POST, self.route(STATEMENTS_ROUTE)) };
        self.client.send(watch, purpose, request, |response| {
            response.expect_success()?;
            Matches::from_text(&response.text()?).map_err(|fault| Fault::nonsense(fault.message()))
        })
    }
}
