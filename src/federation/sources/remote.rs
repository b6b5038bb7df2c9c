//! A source behind a URL: an `elkg serve`, or any SPARQL endpoint.

use std::io::BufReader;

use sparesults::{QueryResultsFormat, QueryResultsParseError, QueryResultsParser, ReaderQueryResultsParserOutput};
use ureq::http::{Method, header};
use url::Url;

use super::http::{Client, Fault, Request, Response};
use super::paging::Pager;
use super::watch::within;
use super::wire::{STATEMENTS_ROUTE, SUMMARY_ROUTE, VERSION_HEADER};
use super::{Connection, Matches, Purpose, Reply, Source, Watch};
use crate::error::Result;
use crate::federation::summary::{Summary, endpoint};

pub(in crate::federation) struct Remote<'a> {
    client: &'a Client,
    version: Option<String>,
}

impl<'a> Remote<'a> {
    /// For a source that is known not to be an elkg server.
    pub(in crate::federation) fn endpoint(client: &'a Client) -> Self {
        Self { client, version: None }
    }

    /// Asks for the version, which only an elkg server has. Also says whether the answer settles what the source is:
    /// a refusal or a failure may come from either kind.
    pub(in crate::federation) fn identify(client: &'a Client, watch: &Watch) -> Result<(Self, bool)> {
        let url = Self::endpoint(client).route(SUMMARY_ROUTE);
        let request = Request { method: Method::HEAD, url, headers: Vec::new(), body: String::new() };
        let is_root = client.url.path() == "/";
        let (version, is_settled) = client.send(watch, Purpose::Version, &request, move |response| {
            // Other servers answer an unknown path in all sorts of ways, but seldom have their endpoint at the root.
            let is_refused = matches!(response.status.as_u16(), 401 | 403);
            if response.is_busy() || is_refused && is_root {
                response.expect_success()?;
            }
            Ok((response.header(VERSION_HEADER).map(str::to_owned), !is_refused && !response.status.is_server_error()))
        })?;
        Ok((Self { client, version }, is_settled))
    }

    /// A route of an elkg server, whichever of its URLs was given.
    fn route(&self, name: &str) -> Url {
        let mut url = self.client.url.clone();
        let path = url.path().trim_end_matches('/');
        let root = path.strip_suffix("/sparql").or_else(|| path.strip_suffix("/query")).unwrap_or(path);
        url.set_path(&format!("{root}/{name}"));
        url
    }
}

fn read_results(response: &mut Response, columns: &[String], max_rows: u64) -> Result<Reply, Fault> {
    response.expect_success()?;
    if response.header("x-sql-state") == Some("S1TAT") {
        return Err(Fault::Lasting("it ran out of time, and sent only a part of its answer".into()));
    }
    let media_type = response.header("content-type").unwrap_or("without a type").to_owned();
    let format = match QueryResultsFormat::from_media_type(&media_type) {
        Some(format @ (QueryResultsFormat::Json | QueryResultsFormat::Xml | QueryResultsFormat::Tsv)) => format,
        // CSV does not tell an IRI from a text.
        _ => return Err(Fault::nonsense(format_args!("it is {media_type}, not SPARQL results in JSON or XML"))),
    };
    let fault = |error| match error {
        QueryResultsParseError::Io(error) => Fault::of_io(error),
        QueryResultsParseError::Syntax(error) => Fault::nonsense(error),
    };
    match QueryResultsParser::from_format(format).for_reader(BufReader::new(&mut response.body)).map_err(fault)? {
        ReaderQueryResultsParserOutput::Boolean(answer) => Ok(Reply::Boolean(answer)),
        ReaderQueryResultsParserOutput::Solutions(solutions) => {
            let place = |name: &String| solutions.variables().iter().position(|variable| variable.as_str() == name);
            let places = columns.iter().map(|name| {
                place(name)
                    .ok_or_else(|| Fault::nonsense(format_args!("it lacks the column ?{name} that was asked for")))
            });
            let (places, mut rows) = (places.collect::<Result<Vec<_>, _>>()?, Vec::new());
            for solution in solutions {
                within(rows.len() as u64, max_rows).map_err(Fault::Ours)?;
                let solution = solution.map_err(fault)?;
                rows.push(places.iter().map(|place| solution.get(*place).cloned()).collect());
            }
            Ok(Reply::Rows(rows))
        }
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
            let summary = endpoint::summarize(branching, &|select| Ok(pager.select(select)?.rows))?;
            return summary.ok_or_else(|| self.source().failure("its counts make no sense"));
        }
        let mut url = self.route(SUMMARY_ROUTE);
        url.query_pairs_mut().append_pair("branching", &branching.to_string());
        let request = Request { method: Method::GET, url, headers: Vec::new(), body: String::new() };
        self.client.send(watch, Purpose::Summary, &request, |response| {
            response.expect_success()?;
            let summary = Summary::from_json(&response.text()?).map_err(Fault::nonsense)?.pop();
            summary.ok_or_else(|| Fault::nonsense("it is empty"))
        })
    }

    fn sparql(&self, watch: &Watch, purpose: Purpose, query: &str, columns: &[String]) -> Result<Reply> {
        let request = Request {
            method: Method::POST,
            url: if self.version.is_some() { self.route("sparql") } else { self.client.url.clone() },
            headers: vec![
                (header::CONTENT_TYPE, "application/x-www-form-urlencoded".into()),
                (header::ACCEPT, "application/sparql-results+json, application/sparql-results+xml;q=0.8".into()),
            ],
            body: url::form_urlencoded::Serializer::new(String::new()).append_pair("query", query).finish(),
        };
        let (columns, max_rows) = (columns.to_vec(), watch.max_rows);
        self.client.send(watch, purpose, &request, move |response| read_results(response, &columns, max_rows))
    }

    fn statements(&self, watch: &Watch, purpose: Purpose, query: &str) -> Result<Matches> {
        let headers = vec![(header::CONTENT_TYPE, "text/plain; charset=utf-8".into())];
        let request = Request { method: Method::POST, url: self.route(STATEMENTS_ROUTE), headers, body: query.into() };
        self.client.send(watch, purpose, &request, |response| {
            response.expect_success()?;
            Matches::from_text(&response.text()?).map_err(|fault| Fault::nonsense(fault.message()))
        })
    }
}
