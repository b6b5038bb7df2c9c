//! The W3C's SPARQL 1.0, 1.1 and 1.2 suites, apart from the protocols, which the server's tests run.

mod manifest;
mod table;

use std::collections::{BTreeMap, HashMap};
use std::io::Cursor;
use std::sync::{Arc, Weak};

use elkg::{Cancel, Error, Fetch, Fetched, Fetcher, RdfStyle, Sparql, SparqlFormat, SparqlKind, Strictness};
use oxrdf::{Dataset, GraphName, NamedNode, Term};
use oxrdfio::RdfFormat;
use sparesults::QueryResultsFormat;
use spargebra::SparqlParser;

use crate::common::{Db, isomorphic, parse};
use manifest::{MF, Manifests, QT, UT, iri, read, read_rdf};
use table::Table;

type Outcome = Result<(), String>;

fn load(db: &Db, file: &str, graph: Option<&str>) -> Outcome {
    let text = read(file);
    let loader = db.loader().reader(file, text.as_bytes()).strictness(Strictness::Strict).base(file).unwrap();
    let loader = if let Some(graph) = graph { loader.graph(graph) } else { loader };
    loader.run().map(drop).map_err(|error| error.to_string())
}

/// Plays the endpoints of a test, so that nothing goes over a network.
struct Endpoints(HashMap<String, Db>, Weak<Self>);

impl Fetcher for Endpoints {
    fn fetch(&self, request: &Fetch<'_>) -> elkg::Result<Fetched> {
        let (Some(db), Some(query)) = (self.0.get(request.url), request.query) else {
            return Err(request.failure("the test has no such endpoint"));
        };
        let mut json = Vec::new();
        db.sparql(Sparql::new(query).fetcher(self.1.upgrade().unwrap()))?.write(&mut json, SparqlFormat::Json)?;
        Ok(Fetched::new(SparqlFormat::Json.media_type(), Cursor::new(json)))
    }
}

fn request(file: &str) -> Sparql {
    Sparql::new(read(file)).base(file)
}

fn syntax(db: &Db, file: &str, is_valid: bool) -> Outcome {
    // A request is parsed before it is stopped.
    let cancel = Cancel::new();
    cancel.cancel();
    let request = request(file).cancel(cancel);
    let error =
        if file.ends_with(".ru") { db.sparql_update(request).unwrap_err() } else { db.sparql(request).unwrap_err() };
    match (error, is_valid) {
        (Error::Cancelled, true) | (Error::Input(_), false) => Ok(()),
        (Error::Cancelled, false) => Err("it was accepted".into()),
        (error, _) => Err(error.to_string()),
    }
}

fn query(manifests: &Manifests, test: &Term) -> Outcome {
    let (action, expected) = (manifests.one(test, MF, "action"), manifests.one(test, MF, "result"));
    let (db, file, expected) = (Db::empty(), manifests.one(&action, QT, "query"), iri(&expected));
    let text = read(iri(&file));
    let parsed = SparqlParser::new().with_base_iri(iri(&file)).unwrap().parse_query(&text).ok();
    let dataset = parsed.as_ref().and_then(|query| query.dataset());
    let mut graphs: Vec<String> =
        manifests.all(&action, QT, "graphData").iter().map(|graph| iri(graph).into()).collect();
    graphs.extend(
        dataset
            .into_iter()
            .flat_map(|from| from.default.iter().chain(from.named.iter().flatten()))
            .map(|graph| graph.as_str().into()),
    );
    graphs.sort();
    graphs.dedup();
    manifests.all(&action, QT, "data").iter().try_for_each(|file| load(&db, iri(file), None))?;
    graphs.iter().try_for_each(|file| load(&db, file, Some(file)))?;
    let mut endpoints = HashMap::new();
    for service in manifests.all(&action, QT, "serviceData") {
        let db = endpoints.entry(iri(&manifests.one(&service, QT, "endpoint")).to_owned()).or_insert_with(Db::empty);
        load(db, iri(&manifests.one(&service, QT, "data")), None)?;
    }
    let request = request(iri(&file)).fetcher(Arc::new_cyclic(|this| Endpoints(endpoints, this.clone())));
    let mut results = db.sparql(request).map_err(|error| error.to_string())?;
    let is_graph = results.kind() == SparqlKind::Graph;
    let mut written = |format| {
        let mut text = Vec::new();
        results.write(&mut text, format).map(|_| String::from_utf8(text).unwrap()).map_err(|error| error.to_string())
    };
    let extension = expected.rsplit('.').next().unwrap();
    let (found, expected) = match QueryResultsFormat::from_extension(extension) {
        _ if is_graph => {
            return isomorphic(parse(RdfFormat::Turtle, &written(SparqlFormat::Turtle)?), read_rdf(expected));
        }
        Some(QueryResultsFormat::Csv) => (Table::of_csv(&written(SparqlFormat::Csv)?), Table::of_csv(&read(expected))),
        Some(format) => {
            (Table::read(format, &written(extension.parse().unwrap())?), Table::read(format, &read(expected)))
        }
        None => (
            Table::read(QueryResultsFormat::Json, &written(SparqlFormat::Json)?),
            Table::of_result_set(read_rdf(expected)),
        ),
    };
    let is_ordered = parsed.is_some_and(|query| table::is_ordered(&query));
    found.compare(expected, is_ordered, !manifests.all(test, MF, "resultCardinality").is_empty())
}

/// The files that make up a state of the store, each with its graph.
fn files(manifests: &Manifests, state: &Term) -> Vec<(String, Option<String>)> {
    let default = manifests.all(state, UT, "data").into_iter().map(|file| (iri(&file).to_owned(), None));
    let named = manifests.all(state, UT, "graphData").into_iter().map(|graph| {
        let Term::Literal(name) = manifests.one(&graph, "http://www.w3.org/2000/01/rdf-schema#", "label") else {
            panic!()
        };
        (iri(&manifests.one(&graph, UT, "graph")).to_owned(), Some(name.value().to_owned()))
    });
    default.chain(named).collect()
}

fn update(manifests: &Manifests, test: &Term) -> Outcome {
    let (db, action, mut expected) = (Db::empty(), manifests.one(test, MF, "action"), Dataset::new());
    files(manifests, &action).iter().try_for_each(|(file, graph)| load(&db, file, graph.as_deref()))?;
    db.sparql_update(request(iri(&manifests.one(&action, UT, "request")))).map_err(|error| error.to_string())?;
    for (file, graph) in files(manifests, &manifests.one(test, MF, "result")) {
        for mut quad in read_rdf(&file).iter().map(|quad| quad.into_owned()) {
            quad.graph_name =
                graph.as_ref().map_or(quad.graph_name, |name| GraphName::from(NamedNode::new_unchecked(name)));
            expected.insert(&quad);
        }
    }
    isomorphic(db.dataset(RdfStyle::Rdf12), expected)
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn the_suites_pass_apart_from_the_expected_failures() {
    let manifests = Manifests::read(&[
        "sparql10/manifest.ttl",
        "sparql11/manifest.ttl",
        "sparql11/manifest-sparql11-fed.ttl",
        "sparql12/manifest.ttl",
    ]);
    let empty = Db::empty();
    let run = |test: &Term| {
        let kind = manifests.one(test, "http://www.w3.org/1999/02/22-rdf-syntax-ns#", "type");
        match iri(&kind).strip_prefix(MF).unwrap() {
            "QueryEvaluationTest" | "CSVResultFormatTest" => query(&manifests, test),
            "UpdateEvaluationTest" => update(&manifests, test),
            kind if kind.contains("Syntax") => {
                syntax(&empty, iri(&manifests.one(test, MF, "action")), kind.starts_with("Positive"))
            }
            kind => panic!("no runner for {kind}"),
        }
    };
    // Most of the time goes into waiting for the disk.
    let failures: BTreeMap<&str, String> = std::thread::scope(|scope| {
        let share = |first| {
            let tests = manifests.tests.iter().skip(first).step_by(4);
            scope
                .spawn(move || Vec::from_iter(tests.filter_map(|(name, test)| Some((name.as_str(), run(test).err()?)))))
        };
        [0, 1, 2, 3].map(share).into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    let lines =
        include_str!("expected-failures.txt").lines().filter(|line| !line.is_empty() && !line.starts_with("# "));
    let expected: Vec<&str> =
        lines.map(|line| line.split_once("  ").expect("a test, two spaces and the reason").0).collect();
    let mut report = String::new();
    for (name, why) in failures.iter().filter(|(name, _)| !expected.contains(name)) {
        report += &format!("{name} fails: {why}\n");
    }
    for name in expected.iter().filter(|name| !failures.contains_key(*name)) {
        report += &format!("{name} passes: take it off the list\n");
    }
    println!("{} of {} tests pass", manifests.tests.len() - failures.len(), manifests.tests.len());
    assert!(report.is_empty(), "{report}");
    assert!(manifests.tests.len() > 1200 && expected.len() <= 28);
}
