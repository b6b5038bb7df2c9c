//! The W3C's suites for the SPARQL 1.1 Protocol and the Graph Store Protocol. Every test must pass.

use oxrdf::graph::CanonicalizationAlgorithm;
use oxrdf::vocab::rdf;
use oxrdf::{Graph, NamedNode, NamedOrBlankNodeRef, TermRef, Triple};
use oxrdfio::{RdfFormat, RdfParser};
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput as Results};

use crate::harness::{Response, Server, encoded};
use crate::support::data;

const PREFIXES: [(&str, &str); 5] = [
    ("mf:", "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"),
    ("ht:", "http://www.w3.org/2011/http#"),
    ("cnt:", "http://www.w3.org/2011/content#"),
    ("ut:", "http://www.w3.org/2009/sparql/tests/test-update#"),
    ("rdfs:", "http://www.w3.org/2000/01/rdf-schema#"),
];

fn parse(syntax: RdfFormat, base: &str, text: &str) -> Graph {
    let quads = RdfParser::from_format(syntax).with_base_iri(base).unwrap().for_slice(text);
    quads.map(|quad| Triple::from(quad.unwrap())).collect()
}

/// A node of a manifest.
#[derive(Clone, Copy)]
struct Node<'a>(&'a Graph, TermRef<'a>);

impl<'a> Node<'a> {
    fn all(self, name: &str) -> Vec<Self> {
        let iri =
            PREFIXES.iter().find_map(|(prefix, namespace)| Some([namespace, name.strip_prefix(prefix)?].concat()));
        let subject: NamedOrBlankNodeRef<'_> = match self.1 {
            TermRef::NamedNode(node) => node.into(),
            TermRef::BlankNode(node) => node.into(),
            other => panic!("{other} has no properties"),
        };
        let predicate = NamedNode::new(iri.unwrap_or(name.into())).unwrap();
        self.0.objects_for_subject_predicate(subject, &predicate).map(|object| Self(self.0, object)).collect()
    }

    fn one(self, name: &str) -> Option<Self> {
        self.all(name).pop()
    }

    fn text(self, name: &str) -> Option<&'a str> {
        self.one(name).map(Self::value)
    }

    fn value(self) -> &'a str {
        match self.1 {
            TermRef::Literal(literal) => literal.value(),
            TermRef::NamedNode(node) => node.as_str(),
            other => panic!("{other} has no text"),
        }
    }

    fn list(self, name: &str) -> Vec<Self> {
        let cells = std::iter::successors(self.one(name), |cell| cell.one(rdf::REST.as_str()));
        cells.filter_map(|cell| cell.one(rdf::FIRST.as_str())).collect()
    }

    fn headers(self) -> Vec<(&'a str, &'a str)> {
        let pair = |header: Self| (header.text("ht:fieldName").unwrap(), header.text("ht:fieldValue").unwrap());
        self.list("ht:headers").into_iter().map(pair).collect()
    }
}

fn check(expected: Node<'_>, response: &Response) {
    let fits = |status: &Node<'_>| match status.value().rsplit('#').next().unwrap() {
        "OK" => response.status == 200,
        "Created" => response.status == 201,
        "NoContent" => response.status == 204,
        "NotFound" => response.status == 404,
        class => class == format!("StatusCode{}xx", response.status / 100),
    };
    assert!(expected.all("mf:expectedStatus").iter().any(fits), "{response:?}");
    expected.headers().into_iter().for_each(|(name, value)| assert_eq!(response.header(name), value));
    let media_type = response.header("content-type");
    let graph = |text| {
        let mut graph = parse(RdfFormat::from_media_type(media_type).unwrap(), "http://www.example/", text);
        graph.canonicalize(CanonicalizationAlgorithm::Unstable);
        graph
    };
    if let Some(body) = expected.one("ht:body") {
        assert_eq!(graph(&response.body), graph(body.text("cnt:chars").unwrap()));
    }
    match expected.text("mf:expectedFormat") {
        None => {}
        Some("RDF") => drop(graph(&response.body)),
        Some(kind) => {
            let parser = QueryResultsParser::from_format(QueryResultsFormat::from_media_type(media_type).unwrap());
            match parser.for_slice(&response.body).unwrap() {
                Results::Solutions(mut rows) => assert!(kind == "tabular" && rows.all(|row| row.is_ok())),
                Results::Boolean(answer) => {
                    let wanted = expected.text("mf:expectedBoolean");
                    assert!(kind == "boolean" && wanted.is_none_or(|wanted| wanted == answer.to_string()));
                }
            }
        }
    }
}

fn run(server: &Server, test: Node<'_>) {
    server.update("DROP ALL").expect(204);
    for graph in test.all("ut:graphData") {
        let content = std::fs::read(graph.text("ut:graph").unwrap().strip_prefix("file://").unwrap()).unwrap();
        let line = format!("PUT /store?graph={}", encoded(graph.text("rdfs:label").unwrap()));
        server.send(&line, &[("content-type", "application/n-triples")], content).expect(201);
    }
    let (connection, mut location) = (test.one("mf:action").unwrap(), String::new());
    let requests = connection.list("ht:requests");
    assert!(!requests.is_empty());
    for request in requests {
        let path = request.text("ht:absolutePath").unwrap().replace("$LOCATION$", &location);
        let path =
            path.strip_prefix("/gsp").map_or(path.replacen("/sparql/", "/sparql", 1), |rest| format!("/store{rest}"));
        let mut headers = request.headers();
        headers.push(("host", connection.text("ht:connectionAuthority").unwrap()));
        let body = request.one("ht:body").map_or(Vec::new(), |body| {
            let text = body.text("cnt:chars").unwrap();
            match body.text("cnt:characterEncoding") {
                Some("UTF-16") => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                _ => text.into(),
            }
        });
        let response = server.send(&format!("{} {path}", request.text("ht:methodName").unwrap()), &headers, body);
        check(request.one("ht:resp").unwrap(), &response);
        location = encoded(response.header("location"));
    }
}

/// Returns the number of tests.
fn run_manifest(name: &str) -> usize {
    let path = data(&format!("w3c/sparql/sparql11/{name}"));
    let base = NamedNode::new(format!("file://{path}")).unwrap();
    let manifest = parse(RdfFormat::Turtle, base.as_str(), &std::fs::read_to_string(path).unwrap());
    let server = Server::start("", &["--writable", "--allow-host", "www.example"]);
    let tests = Node(&manifest, base.as_ref().into()).list("mf:entries");
    for test in &tests {
        println!("{}", test.value());
        run(&server, *test);
    }
    tests.len()
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn the_protocol_suite_passes() {
    assert_eq!(run_manifest("protocol/manifest.ttl"), 34);
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn the_graph_store_suite_passes() {
    assert_eq!(run_manifest("graph-store-protocol/manifest-direct.ttl"), 4);
    assert_eq!(run_manifest("graph-store-protocol/manifest-indirect.ttl"), 9);
}
