//! The habits of HTTP clients: charsets, `OPTIONS`, half-closed connections, gzip and forms.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;

use crate::harness::{FACTS, SILENT, Server, numbers, status_line};

/// Sends a request as it is, closes the sending side, and returns the response's head and body.
fn exchange(server: &Server, request: &str) -> (String, Vec<u8>) {
    let mut stream = TcpStream::connect(&server.address).unwrap();
    stream.write_all(request.as_bytes()).unwrap();
    stream.shutdown(Shutdown::Write).unwrap();
    let mut response = Vec::new();
    stream.read_to_end(&mut response).unwrap();
    let end = response.windows(4).position(|four| four == b"\r\n\r\n").expect("a response");
    (String::from_utf8(response[..end].to_vec()).unwrap(), response[end + 4..].to_vec())
}

fn native(version: &str, headers: &str, text: &str) -> String {
    let length = text.len();
    format!(
        "POST /query HTTP/{version}\r\nhost: localhost\r\naccept: text/csv\r\n{headers}content-length: {length}\r\n\r\n{text}"
    )
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_body_may_name_a_charset() {
    let server = Server::start("p(a, \"é\")", &["--writable"]);
    let send = |line: &str, media_type: &str, body: &[u8]| {
        let media_type = format!("{media_type}; charset=ISO-8859-1");
        server.send(line, &[("content-type", &media_type), ("accept", "text/csv")], body)
    };
    let form = "application/x-www-form-urlencoded";
    for spelling in ["\\u00E9", "%E9", "%C3%A9"] {
        let sparql = format!("query=SELECT+?o+{{+:a+:p+?o+FILTER(?o+=+\"{spelling}\")+}}");
        assert_eq!(send("POST /sparql", form, sparql.as_bytes()).expect(200), "o\r\né\r\n");
        let native = format!("query=ASK+{{+p(a,+\"{spelling}\")+}}");
        assert_eq!(send("POST /query", form, native.as_bytes()).expect(200), "YES\n");
    }
    send("POST /sparql", "application/sparql-update", b"INSERT DATA { :b :p '\xe9' }").expect(204);
    send("POST /store?default", "text/turtle", b"<urn:c> <urn:elkg:name:p> '\xe9' .").expect(204);
    assert_eq!(server.query("SELECT ?o WHERE { p(_, ?o) }").expect(200), "o\né\né\né\n");
}

#[test]
fn options_lists_the_methods() {
    let server = Server::start("", &[]);
    for (path, methods) in [("/sparql", "GET HEAD POST"), ("/store/g", "DELETE GET HEAD POST PUT"), ("/", "GET HEAD")] {
        let response = server.send(&format!("OPTIONS {path}"), &[], "");
        let mut allowed = Vec::from_iter(response.header("allow").split(','));
        allowed.sort_unstable();
        assert_eq!((response.status, allowed.join(" ")), (204, methods.into()));
    }
    assert!(exchange(&server, "OPTIONS * HTTP/1.1\r\nhost: localhost\r\n\r\n").0.starts_with("HTTP/1.1 204"));
    server.send("OPTIONS /nowhere", &[], "").expect(404);
}

#[test]
fn a_put_of_a_dataset_replaces_everything() {
    let server = Server::start(&format!("{FACTS}p(a, b, , , old)"), &["--writable"]);
    let put = |media_type, body| server.send("PUT /store", &[("content-type", media_type)], body);
    let count = || server.query("SELECT (COUNT(*) AS ?n) WHERE { ?p(?s, ?o) }").expect(200);
    put("text/turtle", "<urn:a> <urn:p> 1 .").refused(400, "name a graph");
    put("application/trig", "<urn:g> { <urn:a> <urn:p> 1 } <urn:a>").expect(400);
    assert_eq!(count(), "n\n4\n");
    let dump = server.send("GET /store", &[], "").expect(200);
    put("application/n-quads", "<urn:a> <urn:p> <urn:b> <urn:g> .").expect(204);
    let quads = server.send("GET /store", &[("accept", "application/n-quads")], "").expect(200);
    assert_eq!(quads, "<urn:a> <urn:p> <urn:b> <urn:g> .\n");
    put("application/trig", &dump).expect(204);
    assert_eq!(count(), "n\n4\n");
    assert_eq!(server.query("SELECT ?c WHERE { worksAt[?c](alice, acme, U1) }").expect(200), "c\n0.8\n");
}

#[test]
fn a_client_that_has_finished_sending_gets_its_answer() {
    let server = Server::start(&numbers(), &["--writable", "--timeout", "2"]);
    for version in ["1.0", "1.1"] {
        let (head, body) = exchange(&server, &native(version, "", "ASK { n(x1, 1) }"));
        assert!(head.starts_with(&format!("HTTP/{version} 200 OK\r\n")) && body == b"YES\n", "{head}");
    }
    // This answer comes after the server has probed whether the client is still there.
    let (head, _) = exchange(&server, &native("1.1", "", SILENT));
    assert!(head.starts_with("HTTP/1.1 504 Gateway Timeout\r\n"), "{head}");
    let (_, rest) =
        exchange(&server, &[native("1.1", "", "INSERT { p(a, b) }"), native("1.1", "", "ASK { p(a, b) }")].concat());
    let rest = String::from_utf8(rest).unwrap();
    assert!(rest.contains("}\nHTTP/1.1 200 OK\r\n") && rest.ends_with("\r\n\r\nYES\n"), "{rest}");
    let cut_short = server.begin("/query", "content-length: 100", "INSERT { p(a, c) }");
    cut_short.shutdown(Shutdown::Write).unwrap();
    assert!(status_line(&cut_short).starts_with("HTTP/1.1 400"));
}

#[test]
fn results_are_compressed_for_a_client_that_accepts_gzip() {
    let server = Server::start(&numbers(), &[]);
    // HTTP/1.0 has no chunks, so the body is the gzip stream itself. The second result streams.
    for text in
        ["SELECT * WHERE { n(?s, ?o) }", "SELECT ?a ?b WHERE { n(_, ?a), n(_, ?b) FILTER(?b < 100) } ORDER BY ?a ?b"]
    {
        let (head, plain) = exchange(&server, &native("1.0", "accept-encoding: gzip;q=0, br\r\n", text));
        assert!(!head.contains("content-encoding"), "{head}");
        let (head, packed) = exchange(&server, &native("1.0", "accept-encoding: deflate, gzip\r\n", text));
        assert!(head.contains("content-encoding: gzip") && head.contains("vary: accept, accept-encoding"), "{head}");
        let mut unpacked = Vec::new();
        GzDecoder::new(&packed[..]).read_to_end(&mut unpacked).unwrap();
        assert!(unpacked == plain && packed.len() < plain.len());
    }
}

#[test]
fn a_body_may_be_compressed_within_the_limit() {
    let server = Server::start("", &["--writable", "--max-body", "256K", "--concurrency", "1"]);
    let put = |coding, body: &[u8]| {
        server.send("PUT /store?default", &[("content-type", "text/turtle"), ("content-encoding", coding)], body)
    };
    let packed = gzip(&("<urn:a> <urn:p> 1 .".to_owned() + &" ".repeat(250_000)));
    put("gzip", &packed).expect(204);
    put("gzip", &packed[..packed.len() - 4]).refused(400, "gzip");
    put("gzip", &gzip(&" ".repeat(1 << 20))).refused(413, "--max-body");
    put("br", b"").refused(415, "gzip");
    assert_eq!(server.query("SELECT ?o WHERE { <urn:p>(_, ?o) }").expect(200), "o\n1\n");
}

#[test]
fn the_name_of_an_uploaded_file_is_read_whole() {
    let server = Server::start("", &["--writable"]);
    let upload = |name: &str, value: usize| {
        let head = format!("content-disposition: form-data; name=\"file\"; filename=\"{name}\"");
        let body = format!(
            "--b;c\r\n{head}\r\ncontent-type: application/octet-stream\r\n\r\n<urn:a> <urn:p> {value} .\r\n--b;c--\r\n"
        );
        server.send("POST /store?default", &[("content-type", "multipart/form-data; boundary=\"b;c\"")], body)
    };
    for (value, name) in ["a;b.ttl", "a.rdf; b=c.ttl", "a\\\"b.ttl", "é.TTL"].into_iter().enumerate() {
        upload(name, value).expect(204);
    }
    upload("a.ttl;b.png", 9).refused(415, "\"a.ttl;b.png\"");
    assert_eq!(server.query("SELECT ?o WHERE { <urn:p>(_, ?o) } ORDER BY ?o").expect(200), "o\n0\n1\n2\n3\n");
}
