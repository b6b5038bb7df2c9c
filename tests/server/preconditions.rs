//! ETags, `If-Match` and `If-None-Match`.

use crate::harness::{Response, Server};

const GRAPH: &str = "/store?graph=urn:g";

fn put(server: &Server, path: &str, condition: (&str, &str), value: usize) -> Response {
    server.send(
        &format!("PUT {path}"),
        &[("content-type", "text/turtle"), condition],
        format!("<urn:a> <urn:p> {value} ."),
    )
}

fn tag(server: &Server, path: &str) -> String {
    let response = server.send(&format!("HEAD {path}"), &[], "");
    assert!(response.status == 200 && response.header("etag").starts_with('"'), "{response:?}");
    response.header("etag").to_owned()
}

fn values(server: &Server) -> String {
    server.query("SELECT ?o WHERE { GRAPH <urn:g> { <urn:p>(_, ?o) } }").expect(200)
}

#[test]
fn a_star_asks_whether_the_graph_exists() {
    let server = Server::start("", &["--writable"]);
    put(&server, GRAPH, ("if-match", "*"), 1).refused(412, "to exist");
    server.send(&format!("DELETE {GRAPH}"), &[("if-match", "*")], "").refused(404, "no graph");
    put(&server, GRAPH, ("if-none-match", "*"), 2).expect(201);
    put(&server, GRAPH, ("if-none-match", "*"), 3).refused(412, "If-None-Match");
    put(&server, "/store?default", ("if-none-match", "*"), 3).expect(412);
    assert_eq!(values(&server), "o\n2\n");
    put(&server, GRAPH, ("if-match", "*"), 4).expect(204);
    assert_eq!(values(&server), "o\n4\n");
}

#[test]
fn a_stale_tag_changes_nothing() {
    let server = Server::start("", &["--writable"]);
    put(&server, GRAPH, ("if-none-match", "*"), 1).expect(201);
    let first = tag(&server, GRAPH);
    put(&server, GRAPH, ("if-match", &format!("W/{first}")), 2).expect(412);
    put(&server, GRAPH, ("if-none-match", &format!("W/{first}")), 2).expect(412);
    put(&server, GRAPH, ("if-match", first.trim_matches('"')), 2).refused(400, "double quotes");
    server.query("INSERT { in(another, graph) }").expect(200);
    put(&server, GRAPH, ("if-match", &format!("\"a,b\", {first}")), 2).expect(204);
    for method in ["PUT", "POST", "DELETE", "GET"] {
        let headers = [("content-type", "text/turtle"), ("if-match", &first)];
        server.send(&format!("{method} {GRAPH}"), &headers, "<urn:a> <urn:p> 3 .").refused(412, "If-Match");
    }
    assert_eq!(values(&server), "o\n2\n");

    // Another process changes only a confidence.
    server.query("INSERT { <urn:q>[0.5](a, b, U1, , <urn:g>) }").expect(200);
    let second = tag(&server, GRAPH);
    server.scratch.write("new.elkg", "<urn:q>[0.6](a, b, U1, , <urn:g>)");
    server.scratch.ok(&["load", "db", "new.elkg", "--replace"]);
    server.send(&format!("DELETE {GRAPH}"), &[("if-match", &second)], "").expect(412);
    let in_another_view = tag(&server, &format!("/rdf11{GRAPH}"));
    server.send(&format!("DELETE {GRAPH}"), &[("if-match", &in_another_view)], "").expect(204);
}

#[test]
fn of_the_clients_with_one_tag_only_one_succeeds() {
    let server = &Server::start("", &["--writable"]);
    put(server, GRAPH, ("if-none-match", "*"), 100).expect(201);
    let read = &tag(server, GRAPH);
    let statuses = std::thread::scope(|scope| {
        let clients = (0..12).map(|value| scope.spawn(move || put(server, GRAPH, ("if-match", read), value).status));
        Vec::from_iter(Vec::from_iter(clients).into_iter().map(|client| client.join().unwrap()))
    });
    assert_eq!(statuses.iter().filter(|status| **status == 412).count(), 11);
    assert_eq!(values(server), format!("o\n{}\n", statuses.iter().position(|status| *status == 204).unwrap()));
}

#[test]
fn a_response_that_the_client_has_is_not_sent_again() {
    let server = Server::start("p[0.8](a, b)", &["--writable"]);
    for path in ["/store?default", "/store"] {
        let held = tag(&server, path);
        let get = |accept| server.send(&format!("GET {path}"), &[("if-none-match", &held), ("accept", accept)], "");
        let unchanged = get("*/*");
        assert_eq!((unchanged.status, unchanged.header("etag"), &*unchanged.body), (304, &*held, ""));
        assert_eq!([get("application/n-quads").status, get("*/*;version=1.1").status], [200, 200]);
        server.query(&format!("INSERT {{ p(a, <{path}>) }}")).expect(200);
        get("*/*").expect(200);
    }
}

#[test]
fn the_dataset_and_a_large_graph_have_the_tag_of_the_commit() {
    let facts: String = (0..100_001).map(|number| format!("p(a, {number})\n")).collect();
    let server = Server::start(&facts, &["--writable"]);
    let post = |path: &str, tag: &str| {
        let syntax = if path == "/store" { "application/n-quads" } else { "text/turtle" };
        server.send(&format!("POST {path}"), &[("content-type", syntax), ("if-match", tag)], "_:new <urn:p> <urn:b> .")
    };
    for path in ["/store?default", "/store"] {
        let read = tag(&server, path);
        assert_eq!([post(path, &read).status, post(path, &read).status], [204, 412]);
    }
}

#[test]
fn a_route_without_tags_does_not_pass_over_a_precondition() {
    let server = Server::start("", &["--writable"]);
    let update = [("content-type", "application/sparql-update"), ("if-match", "\"x\"")];
    server.send("POST /sparql", &update, "INSERT DATA { :a :p :b }").refused(412, "only /store");
    server.send("POST /query", &[("if-none-match", "*")], "INSERT { p(a, b) }").refused(412, "only /store");
    assert_eq!(server.query("ASK { p(a, b) }").expect(200), "NO\n");
}
