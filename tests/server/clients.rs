//! Clients that people already have.

use std::process::Command;

use crate::harness::{FACTS, Server, isolated};
use crate::support::{project, python};

#[test]
#[ignore = "needs curl"]
fn curl_reads_and_writes() {
    let server = Server::start(FACTS, &["--writable"]);
    let curl = |path: &str, arguments: &[&str]| {
        let mut command = Command::new("curl");
        command.args(["--silent", "--show-error", "--fail", &server.url(path)]).current_dir(server.scratch.path(""));
        let output = isolated(&mut command).args(arguments).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    server.scratch.write("one.ttl", "<urn:a> <urn:p> 1 .");
    server.scratch.write("two.ttl", "<urn:a> <urn:p> 2 .");
    curl("/store?graph=urn:g", &["-T", "one.ttl", "-H", "Content-Type: text/turtle"]);
    curl("/store?graph=urn:g", &["-F", "file=@two.ttl"]);
    curl("/sparql", &["--data-urlencode", "update=INSERT DATA { GRAPH <urn:g> { <urn:a> <urn:p> +4 } }"]);
    curl("/query", &["-d", "INSERT { <urn:p>(<urn:a>, 8, , , <urn:g>) }"]);
    let sum = "query=SELECT (SUM(?o) AS ?sum) { GRAPH <urn:g> { ?s ?p ?o } }";
    assert_eq!(curl("/sparql", &["-G", "--data-urlencode", sum, "-H", "Accept: text/csv"]), "sum\r\n15\r\n");
    assert_eq!(curl("/query", &["-d", "SELECT ?c WHERE { worksAt[?c](bob, _) }"]), "[\n{\"c\":0.4}\n]\n");
}

#[test]
#[ignore = "needs tests/requirements.txt"]
fn sparqlwrapper_and_rdflib_read_and_write() {
    let server = Server::start(FACTS, &["--writable"]);
    python("tests/server/clients.py", &[&server.url("/sparql")]);
    assert_eq!(server.query("SELECT ?c WHERE { worksAt[?c](carol, acme) }").expect(200), "c\n0.6\n");
    assert_eq!(server.query("SELECT ?o WHERE { GRAPH <urn:people> { ?p(?s, ?o) } }").expect(200), "o\n42\n");
}

/// The example in the server's manual that has this text in it, addressed to this server.
fn example(server: &Server, text: &str) -> String {
    let manual = std::fs::read_to_string(project("docs/server.md")).unwrap();
    let block = manual.split("```").skip(1).step_by(2).find(|block| block.contains(text)).unwrap();
    block.split_once('\n').unwrap().1.replace("127.0.0.1:7878", &server.address)
}

#[track_caller]
fn printed(command: &mut Command) -> String {
    let output = isolated(command).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
#[ignore = "needs tests/requirements.txt"]
fn rdflib_reads_annotated_data_as_the_manual_shows() {
    let server = Server::start(FACTS, &["--writable"]);
    let lines = printed(Command::new("python3").args(["-c", &example(&server, "from rdflib")]));
    assert_eq!(lines, "urn:elkg:name:alice 0.8\nurn:elkg:name:bob 0.4\n");
    assert_eq!(server.query("SELECT ?o WHERE { GRAPH people { knows(alice, ?o) } }").expect(200), "o\nbob\n");
}

#[test]
#[ignore = "needs npm --prefix tests/server/comunica ci"]
fn comunica_reads_annotated_data_as_the_manual_shows() {
    let server = Server::start(FACTS, &[]);
    let path = format!("{}:{}", project("tests/server/comunica/node_modules/.bin"), std::env::var("PATH").unwrap());
    let by_endpoint = example(&server, "comunica-sparql");
    // From the graph store it fetches the whole graph, and answers the query itself.
    for script in [by_endpoint.replace("/rdf11/sparql", "/rdf11/store?default"), by_endpoint] {
        let rows = printed(Command::new("sh").args(["-c", &script]).env("PATH", &path));
        let rows: Vec<serde_json::Value> = serde_json::from_str(&rows).unwrap();
        let cell = |row: &serde_json::Value, name| row[name].as_str().unwrap().split("^^").next().unwrap().to_owned();
        let found = Vec::from_iter(rows.iter().map(|row| format!("{} {}", cell(row, "who"), cell(row, "c"))));
        assert_eq!(found, ["urn:elkg:name:bob \"0.4\"", "urn:elkg:name:alice \"0.8\""], "{script}");
    }
}
