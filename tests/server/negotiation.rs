//! Which format, and which version of RDF, a client gets.

use oxrdfio::{RdfFormat, RdfParser};
use serde_json::json;

use crate::harness::{FACTS, Response, Server, encoded};

const ALL: &str = "CONSTRUCT WHERE { ?s ?p ?o }";

fn get(server: &Server, path: &str, accept: &str) -> Response {
    server.send(&format!("GET {path}"), &[("accept", accept)], "")
}

fn query(text: &str) -> String {
    format!("/sparql?query={}", encoded(text))
}

/// The response's media type, its number of triples, and how many of them have a triple term.
#[track_caller]
fn graph(response: Response) -> (String, usize, usize) {
    let media_type = response.header("content-type").replace("; charset=utf-8", "");
    let syntax = RdfFormat::from_media_type(media_type.split(';').next().unwrap()).expect(&response.body);
    let quads = Vec::from_iter(RdfParser::from_format(syntax).for_slice(&response.expect(200)).map(Result::unwrap));
    (media_type, quads.len(), quads.iter().filter(|quad| quad.object.is_triple()).count())
}

#[test]
fn a_construct_comes_as_graphml() {
    let server = Server::start("p[0.8](a, b, U1)", &[]);
    let native = "CONSTRUCT { q[?c](b, a) } WHERE { p[?c](a, b) }";
    let response = server.send("POST /query", &[("accept", "application/graphml+xml")], native);
    assert!(response.header("content-type").starts_with("application/graphml+xml"));
    let graph = response.expect(200);
    assert!(
        graph.contains(r#"source="b" target="a"><data key="label">q<"#) && graph.contains(">0.8</data></edge>"),
        "{graph}"
    );
}

#[test]
fn a_construct_comes_as_parquet_or_arrow() {
    let server = Server::start("p[0.8](a, b, U1)", &[]);
    let agent = ureq::Agent::from(ureq::Agent::config_builder().proxy(None).build());
    for (name, magic) in [("parquet", "PAR1"), ("arrow.file", "ARROW1")] {
        let media_type = format!("application/vnd.apache.{name}");
        let mut response = agent.post(server.url("/query")).header("accept", &media_type).send("DESCRIBE a").unwrap();
        assert_eq!(response.headers()["content-type"], media_type);
        let file = response.body_mut().read_to_vec().unwrap();
        assert!(file.starts_with(magic.as_bytes()) && file.ends_with(magic.as_bytes()));
    }
}

#[test]
fn a_client_of_rdf_11_gets_the_reification_view() {
    let server = Server::start("p[0.8](a, b, U1)", &[]);
    for (path, media_type) in [
        ("/store?default", "text/turtle"),
        ("/store?default", "application/ld+json"),
        ("/store", "application/trig"),
        (&query(ALL), "application/rdf+xml"),
    ] {
        let classic = format!("{media_type}; version=1.1");
        assert_eq!(graph(get(&server, path, &classic)), (classic.clone(), 6, 0));
        assert_eq!(graph(get(&server, &format!("/rdf11{path}"), media_type)), (media_type.into(), 6, 0));
    }
    for (accept, triple_terms) in [
        ("text/turtle;version=1.2, text/turtle;version=1.1;q=0.5", 1),
        ("text/turtle;version=\"1.2-basic\"", 0),
        ("application/sparql-results+json, text/turtle;version=1.1;q=0.5", 0),
        ("application/sparql-results+json;version=1.1, text/turtle", 1),
        ("application/ld+json, application/ld+json;version=1.1;q=0.5", 0),
    ] {
        assert_eq!(graph(get(&server, &query(ALL), accept)).2, triple_terms, "{accept}");
    }
    let subjects = query("SELECT ?s { ?id rdf:subject ?s }");
    assert_eq!(get(&server, &subjects, "text/csv;version=1.1").expect(200), "s\r\nurn:elkg:name:a\r\n");
    assert_eq!(get(&server, &subjects, "text/csv").expect(200), "s\r\n");
    let native = "CONSTRUCT { q[?c](a, b) } WHERE { p[?c](a, b) }";
    let (_, triples, triple_terms) =
        graph(server.send("POST /query", &[("accept", "text/turtle;version=1.1")], native));
    assert_eq!((triples, triple_terms), (6, 0));
    let description = get(&server, "/rdf11/sparql", "application/n-triples").expect(200);
    assert!(description.contains(&format!("#endpoint> <{}>", server.url("/rdf11/sparql"))), "{description}");
}

#[test]
fn a_client_of_rdf_11_writes_back_what_it_read() {
    let server = Server::start("p[0.8](a, b, U1)", &["--writable"]);
    let confidence = || server.query("SELECT ?p ?c WHERE { ?p[?c](_, _) }").expect(200);
    let read = get(&server, "/rdf11/store?default", "text/turtle").expect(200);
    server.send("PUT /rdf11/store?default", &[("content-type", "text/turtle")], read.replace("0.8", "0.7")).expect(204);
    assert_eq!(confidence(), "p,c\np,0.7\n");
    let labelled = [("content-type", "text/turtle;version=1.1")];
    server.send("PUT /store?default", &labelled, read.replace("0.8", "0.6")).expect(204);
    assert_eq!(confidence(), "p,c\np,0.6\n");
    server.send("PUT /rdf11/store/people", &labelled, "<urn:a> <urn:p> 1 .").expect(201);
    assert_eq!(graph(get(&server, "/store/people", "text/turtle")).1, 1);
}

#[test]
fn a_format_that_cannot_hold_the_graph_gives_way() {
    // The annotation comes after far more than the server holds back, and with 1M, more than it keeps.
    let many: String = (0..20_000).map(|number| format!("a(s{number}, {number})\n")).collect();
    for (facts, triples, memory) in [("", 0, "512M"), (&many, 20_000, "512M"), (&many, 20_000, "4M")] {
        let server = Server::start(facts, &["--writable", "--memory", memory]);
        let accept = "application/ld+json, text/turtle;q=0.9";
        assert_eq!(graph(get(&server, "/store?default", accept)), ("application/ld+json".into(), triples, 0));
        server.query("INSERT { z[0.8](a, b) }").expect(200);
        for path in ["/store?default", &query(ALL)] {
            assert_eq!(graph(get(&server, path, accept)), ("text/turtle".into(), triples + 3, 1));
            get(&server, path, "application/json").refused(406, "version=1.1");
            let as_xml = graph(get(&server, path, "application/ld+json, application/rdf+xml;q=0.5"));
            assert_eq!(as_xml, ("application/rdf+xml".into(), triples + 3, 1));
        }
    }
    for (fact, why) in [("<http://e/1>(a, b)", "http://e/1"), ("p(a, \"\\u0007\")", "U+0007")] {
        let server = Server::start(fact, &[]);
        assert_eq!(
            graph(get(&server, "/store?default", "application/rdf+xml, */*;q=0.1")),
            ("text/turtle".into(), 1, 0)
        );
        get(&server, "/store?default", "application/rdf+xml").refused(406, why);
    }
}

#[test]
fn a_construct_gives_a_graph_to_whoever_takes_one() {
    let server = Server::start(FACTS, &[]);
    let sources = query("CONSTRUCT WHERE { ?s :source ?o }");
    for path in [&sources, &query("DESCRIBE :alice")] {
        for accept in ["application/sparql-results+json, text/turtle;q=0.5", "application/sparql-results+xml, */*"] {
            assert_eq!(graph(get(&server, path, accept)).0, "text/turtle");
        }
    }
    let table = get(&server, &sources, "application/sparql-results+json").json();
    assert_eq!(table["results"]["bindings"][0]["object"]["value"], "urn:elkg:name:doc7");
}

#[test]
fn codes_that_look_like_numbers_stay_text() {
    let server = Server::start("zip(a, 01234)\nzip(b, +4930123)\nzip(c, 1234)", &[]);
    let text = "SELECT ?o WHERE { zip(?s, ?o) } ORDER BY ?s";
    assert_eq!(server.send("POST /query", &[], text).json(), json!([{"o": "01234"}, {"o": "+4930123"}, {"o": 1234}]));
    let asked = json!({"text": text, "is_sparql": false, "may_write": false});
    let sheet = &server.send("POST /workbench/query", &[], asked.to_string()).json()["sheet"];
    let cells = (0..3).map(|row| sheet["terms"][sheet["rows"][row][0].as_u64().unwrap() as usize].clone());
    let expected = [("text", "01234"), ("text", "+4930123"), ("number", "1234")];
    assert_eq!(Vec::from_iter(cells), expected.map(|(kind, text)| json!({"kind": kind, "text": text})));
}
