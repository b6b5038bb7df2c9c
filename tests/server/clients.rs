//! Clients that people already have.

use std::process::Command;

use crate::harness::{FACTS, Server, isolated};
use crate::support::python;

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
