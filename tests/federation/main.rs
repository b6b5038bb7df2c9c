//! Federated queries and `SERVICE`: source selection, answers, caching and failures. Every server here listens on
//! loopback.

mod caching;
mod commands;
mod connections;
mod dialects;
mod failures;
mod fedbench;
mod joins;
mod mock;
mod native;
mod partitions;
mod processes;
mod selection;
mod service;
#[path = "../support/mod.rs"]
mod support;
mod virtuoso;

use std::sync::Arc;

use elkg::{AllowedUrls, Database, Federation, FederationOptions, Report, Source, Sparql, SparqlResults};
use mock::Mock;

/// What the queries and the Turtle of these tests may leave undeclared.
const PREFIXES: &str = "PREFIX : <http://e/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> ";

/// The mocks as sources named `a`, `b` and so on.
fn over<'a>(mocks: impl IntoIterator<Item = &'a Mock>) -> FederationOptions {
    let named = mocks.into_iter().zip('a'..).map(|(mock, name)| mock.source().named(name));
    named.fold(FederationOptions::new(), FederationOptions::source)
}

/// The rows in order, each as its terms with spaces between, without `http://e/`.
fn lines(results: SparqlResults) -> elkg::Result<Vec<String>> {
    let mut rows: Vec<String> = results.answer().iter().map(bool::to_string).collect();
    for row in results {
        let cells: Vec<_> = row?.iter().map(|cell| cell.as_ref().map_or("-".into(), ToString::to_string)).collect();
        rows.push(cells.join(" ").replace("<http://e/", "").replace('>', ""));
    }
    rows.sort();
    Ok(rows)
}

fn try_run(federation: &Federation, query: &str) -> elkg::Result<(Vec<String>, Report)> {
    let (results, report) = federation.sparql(format!("{PREFIXES}{query}"))?;
    Ok((lines(results)?, report))
}

/// Runs a query over a database with some triples. `REMOTE` in it stands for `SERVICE <url>`, and `<URL>` for the URL.
fn with_service(url: &str, triples: &str, query: &str) -> elkg::Result<Vec<String>> {
    let directory = tempfile::tempdir().unwrap();
    let database = Database::open(directory.path())?;
    database.sparql_update(format!("{PREFIXES}INSERT DATA {{ {triples} }}"))?;
    let query = query.replace("REMOTE", "SERVICE <URL>").replace("<URL>", &format!("<{url}>"));
    lines(database.sparql(Sparql::new(format!("{PREFIXES}{query}")).fetcher(Arc::new(AllowedUrls::new([url])?)))?)
}

#[track_caller]
fn run(federation: &Federation, query: &str) -> (Vec<String>, Report) {
    try_run(federation, query).unwrap()
}

/// Adds lines of the native format.
#[track_caller]
fn insert(database: &Database, text: &str) {
    let mut change = database.transaction().unwrap();
    change.insert_text(text).unwrap();
    change.commit().unwrap();
}

fn databases(databases: &[Database]) -> FederationOptions {
    let named = databases.iter().zip('a'..).map(|(database, name)| Source::database(database).named(name));
    named.fold(FederationOptions::new(), FederationOptions::source)
}
