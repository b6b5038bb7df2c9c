//! What each route answers.

use serde_json::json;

use crate::harness::{FACTS, Server, encoded, numbers};
use crate::support::eventually;

const TURTLE: [(&str, &str); 1] = [("content-type", "text/turtle")];
const JOBS: &str = "SELECT ?who ?c WHERE { worksAt[?c](?who, acme) } ORDER BY ?who";

#[test]
fn native_queries_answer_in_the_accepted_format() {
    let server = Server::start(FACTS, &[]);
    let expected = json!([{"who": "alice", "c": 0.8}, {"who": "bob", "c": 0.4}]);
    assert_eq!(server.send("POST /query", &[], JOBS).json(), expected);
    let form = [("content-type", "application/x-www-form-urlencoded")];
    assert_eq!(server.send("POST /query", &form, JOBS).json(), expected);
    assert_eq!(server.send("POST /query", &form, format!("query={}", encoded(JOBS))).json(), expected);
    assert_eq!(server.send("POST /query", &[], format!("\u{feff}{JOBS}\r\n")).json(), expected);
    let utf16 = Vec::from_iter(format!("\u{feff}{JOBS}").encode_utf16().flat_map(u16::to_le_bytes));
    assert_eq!(server.send("POST /query", &[], utf16).json(), expected);
    let csv = server.query(JOBS);
    assert_eq!(csv.header("content-type"), "text/csv; charset=utf-8");
    assert_eq!(csv.expect(200), "who,c\nalice,0.8\nbob,0.4\n");
    assert_eq!(server.send("POST /query", &[], "ASK { worksAt(bob, _) }").json(), json!(true));
    let construct = "CONSTRUCT { employs[?c](acme, ?who) } WHERE { worksAt[?c](?who, acme) FILTER(?c > 0.5) }";
    let statements = server.send("POST /query", &[("accept", "text/plain")], construct).expect(200);
    assert!(statements.contains("employs[0.8](acme, alice)"), "{statements}");
    server.send("POST /query", &[("accept", "image/png")], JOBS).refused(406, "text/csv");
}

#[test]
fn parameters_stay_values() {
    let server = Server::start("", &["--writable"]);
    let call =
        |body: serde_json::Value| server.send("POST /query", &[("content-type", "application/json")], body.to_string());
    let (who, text) = ("O'Brien) } DELETE {", "=1+1 \"quoted\"");
    let parameters = json!({"who": who, "sure": 0.25, "when": {"time": "2003-06"}, "what": {"text": text}});
    let changes = call(json!({"query": "INSERT { said[$sure,,$when]($who, $what) }", "parameters": parameters}));
    assert_eq!(changes.json()["added"], 1);
    let rows = call(json!({"query": "SELECT * WHERE { said[?c,,?t]($who, ?o) }", "parameters": {"who": who}}));
    assert_eq!(rows.json(), json!([{"c": 0.25, "t": "2003-06", "o": text}]));
    assert_eq!(server.query("SELECT ?o WHERE { said(_, ?o) }").expect(200), "o\n\"'=1+1 \"\"quoted\"\"\"\n");
    call(json!({"query": "ASK { a($x, _) }", "parameters": {"x": [1, 2, 3]}})).refused(400, "\"x\"");
    call(json!({"text": "ASK {}"})).refused(400, "\"query\"");
}

#[test]
fn mistakes_are_named() {
    let server = Server::start(FACTS, &["--writable"]);
    server.query("SELECT ?s\nWHERE { p(?s, }").refused(400, "line 2, column");
    server.sparql("SELECT ?s\nWHERE { ?s ?p }").refused(400, "line 2, column");
    assert_eq!(server.query("").status, 400);
    server.send("POST /query", &[], b"ASK { a(\xe9, _) }").refused(400, "not UTF-8 at byte 9");
    server.send("GET /sparql?query=%E9", &[], "").refused(400, "not UTF-8");
    server.send("POST /query", &[("content-type", "text/plain; charset=utf-16")], "x").refused(415, "UTF-8");
    server.query("INSERT { worksAt(carol, acme, U1) }").refused(409, "U1");
    server.send("GET /nowhere", &[], "").refused(404, "/sparql");
    let wrong = server.send("GET /query", &[], "");
    assert_eq!((wrong.status, wrong.header("allow")), (405, "POST"));
    let deep = format!("ASK {{ FILTER({}1{}) }}", "(".repeat(100_000), ")".repeat(100_000));
    assert_eq!([server.query(&deep).status / 100, server.sparql(&deep).status / 100], [4, 4]);
}

#[test]
fn each_language_sees_what_the_other_wrote() {
    let server = Server::start(FACTS, &["--writable"]);
    server.update("INSERT DATA { :carol :worksAt :acme {| elkg:confidence 0.6 |} }").expect(204);
    assert_eq!(server.query(JOBS).expect(200), "who,c\nalice,0.8\nbob,0.4\ncarol,0.6\n");
    assert_eq!(server.query("DELETE { worksAt(alice, acme) }").json()["dependents"], 1);
    let rows = server.sparql("SELECT ?c { ?who :worksAt :acme {| elkg:confidence ?c |} } ORDER BY ?c");
    assert_eq!(rows.expect(200), "c\r\n0.4\r\n0.6\r\n");
}

#[test]
fn the_service_describes_itself() {
    for (flags, is_writable) in [(&[][..], false), (&["--writable"], true)] {
        let server = Server::start("", flags);
        let triples = server.send("GET /sparql", &[("accept", "application/n-triples")], "").expect(200);
        assert!(triples.contains(&format!("#endpoint> <{}>", server.url("/sparql"))), "{triples}");
        assert!(triples.contains("SPARQL11Query") && triples.contains("SPARQL_Results_JSON"));
        assert_eq!(triples.contains("SPARQL11Update"), is_writable);
    }
}

#[test]
fn a_failed_put_keeps_the_graph() {
    let server = Server::start("", &["--writable", "--union-graph"]);
    let (get, put) = ("GET /store?graph=urn:g", "PUT /store?graph=urn:g");
    server.send(put, &TURTLE, "<urn:a> <urn:p> 1 .").expect(201);
    server.send(put, &TURTLE, "<urn:a> <urn:p> 2 .\n<urn:a> <urn:p> .").refused(400, ":2:");
    server.send(put, &[("content-type", "image/png")], "").refused(415, "text/turtle");
    server.send(put, &[("content-type", "application/trig")], "").refused(415, "their own graphs");
    server.send("DELETE /store?grahp=urn:g", &[], "").refused(400, "grahp");
    server.send("DELETE /store", &[], "").refused(400, "name a graph");
    server.send("GET /store?graph=no%20iri", &[], "").refused(400, "not an IRI");
    let form = [("content-type", "multipart/form-data; boundary=b")];
    server.send(put, &form, "--b\r\ncontent-type: text/turtle\r\n\r\n<urn:a> <urn:p> 3 .").refused(400, "incomplete");
    let triples = server.send(get, &[("accept", "application/n-triples")], "").expect(200);
    assert_eq!(triples, "<urn:a> <urn:p> \"1\"^^<http://www.w3.org/2001/XMLSchema#integer> .\n");
    assert_eq!(server.send("GET /store?default", &[("accept", "application/n-triples")], "").expect(200), "");
}

#[test]
fn the_whole_dataset_goes_in_and_out() {
    let server = Server::start("", &["--writable"]);
    let quads = "<urn:a> <urn:p> <urn:b> <urn:g> .\n<urn:a> <urn:p> <urn:c> .\n";
    server.send("POST /store", &[("content-type", "application/n-quads")], quads).expect(204);
    let back = server.send("GET /store", &[("accept", "application/n-quads")], "").expect(200);
    let mut lines = Vec::from_iter(back.split_inclusive('\n'));
    lines.sort_unstable();
    assert_eq!(lines.concat(), quads);
}

#[test]
fn long_results_stream_whole() {
    let server = Server::start(&numbers(), &[]);
    let rows = server.query("SELECT ?a ?b WHERE { n(_, ?a), n(_, ?b) FILTER(?b < 100) }");
    assert_eq!(rows.header("transfer-encoding"), "chunked");
    let numbers = rows.body.lines().skip(1).flat_map(|line| line.split(',')).map(|cell| cell.parse::<u64>().unwrap());
    assert_eq!(numbers.sum::<u64>(), 100 * 499_500 + 1000 * 4950);
}

#[test]
fn requests_are_logged_without_their_content() {
    let server = Server::start(FACTS, &[]);
    server.send(&format!("GET /sparql?query={}", encoded("ASK { :secret ?p ?o }")), &[], "").expect(200);
    server.query("nonsense").expect(400);
    eventually("both are logged", || server.log().lines().count() == 3);
    let log = server.log();
    assert!(log.starts_with("Serving ../db (3 statements, read-only)"), "{log}");
    assert!(log.contains("Z 127.0.0.1 GET /sparql 200 ") && log.contains(" POST /query 400 "), "{log}");
    assert!(!log.contains("secret") && !log.contains("unfinished"), "{log}");
}

#[test]
fn json_ld_is_refused_for_triple_terms_with_a_way_out() {
    let (all, accept) = ("GET /store?default", [("accept", "application/ld+json")]);
    Server::start("p[0.8](a, b)", &[]).send(all, &accept, "").refused(406, "--view reification");
    let graph = Server::start("p[0.8](a, b)", &["--view", "reification"]).send(all, &accept, "").expect(200);
    assert!(graph.contains("0.8"), "{graph}");
}

#[test]
fn a_change_that_is_probably_a_mistake_gets_a_hint_in_a_header() {
    let server = Server::start(FACTS, &["--writable"]);
    let hint = |response: crate::harness::Response| response.header("elkg-hint").to_owned();
    let update = hint(server.update("INSERT DATA { :a :p :b {| elkg:confidence 'sûr\\r\\n' |} }"));
    assert!(update.contains("no confidence or time can hold") && update.contains("s%C3%BBr"), "{update}");
    assert!(hint(server.query("DELETE DATA { worksAt(alice, acme) }")).contains("no statement is exactly"));
}

#[test]
fn a_reifier_that_is_put_into_a_second_graph_is_a_row_there_too() {
    let server = Server::start(FACTS, &["--writable"]);
    let body = "PREFIX : <urn:elkg:name:> :a :w :x ~ :W1 {| <urn:elkg:confidence> 0.2 ; :source :doc7 |} .";
    for graph in ["staging", "prod"] {
        server.send(&format!("PUT /store?graph=urn:elkg:name:{graph}"), &TURTLE, body).expect(201);
    }
    server.send("DELETE /store?graph=urn:elkg:name:staging", &[], "").expect(204);
    let query = "SELECT ?c ?d ?g WHERE { w[?c](a, x, ?i, , ?g), source(?i, ?d) }";
    assert_eq!(server.query(query).expect(200), "c,d,g\n0.2,doc7,prod\n");
}
