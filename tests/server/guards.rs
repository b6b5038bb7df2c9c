//! What a server refuses unless it is told otherwise.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::harness::{FACTS, Server, encoded, isolated};

const ASK: &str = "GET /sparql?query=ASK%7B%7D";
const TOKEN: &str = "a-token-for-this-test";

#[test]
fn it_only_reads_by_default() {
    let server = Server::start(FACTS, &[]);
    let turtle = [("content-type", "text/turtle")];
    for response in [
        server.query("INSERT { a(b, c) }"),
        server.query("DELETE { ?p(?s, ?o) } WHERE { ?p(?s, ?o) }"),
        server.update("DROP ALL"),
        server.send("PUT /store?default", &turtle, ""),
        server.send("POST /store", &turtle, "<urn:a> <urn:p> 1 ."),
        server.send("DELETE /store?default", &[], ""),
    ] {
        response.refused(403, "--writable");
    }
    server.sparql("DROP ALL").refused(400, "update");
    assert_eq!(server.query("SELECT (COUNT(*) AS ?n) WHERE { ?p(?s, ?o) }").expect(200), "n\n3\n");
}

#[test]
fn an_update_is_never_taken_from_a_get() {
    let server = Server::start(FACTS, &["--writable"]);
    server.send(&format!("GET /sparql?update={}", encoded("DROP ALL")), &[], "").refused(400, "POST");
    server.send(&format!("GET /sparql?query={}", encoded("DROP ALL")), &[], "").refused(400, "update");
    assert_eq!(server.query("ASK { source(U1, doc7) }").expect(200), "YES\n");
}

#[test]
fn bad_options_start_nothing() {
    let scratch = crate::support::Scratch::new();
    scratch.write("short", "secret\n");
    for (flags, cause) in [
        (["--bind", "0.0.0.0:0"], "needs a token"),
        (["--bind", "[::]:0"], "needs a token"),
        (["--bind", "7878"], "cannot listen on 7878"),
        (["--token-file", "short"], "at least 16"),
        (["--allow-origin", "*"], "not an origin"),
        (["--allow-host", "*"], "not a host name"),
        (["--allow-url", "file:///"], "no http"),
    ] {
        let output = isolated(&mut scratch.command(&["serve", "db", "--writable"])).args(flags).output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(1) && said.contains(cause), "{flags:?}: {said}");
    }
    assert!(scratch.fails(&["serve", "db", "--bind", "127.0.0.1:0"]).contains("not an elkg database"));
    assert!(!scratch.path("db").exists());
}

#[test]
fn a_token_guards_every_route_with_data() {
    let scratch = Server::loaded(FACTS);
    scratch.write("token", format!("\u{feff}{TOKEN}\r\n"));
    let server = Server::in_scratch(scratch, &["--token-file", "../token"]);
    for line in [
        ASK,
        "GET /sparql",
        "POST /query",
        "GET /store",
        "GET /store/g",
        "GET /workbench/overview",
        "POST /workbench/query",
        "POST /workbench/why",
    ] {
        let response = server.send(line, &[], "");
        assert_eq!((response.status, response.header("www-authenticate")), (401, "Bearer"), "{line}");
    }
    for wrong in [&TOKEN[..20], &format!("{TOKEN}x"), &TOKEN.to_uppercase()] {
        server.send(ASK, &[("authorization", &format!("Bearer {wrong}"))], "").refused(401, "wrong");
    }
    server.send(ASK, &[("authorization", &format!("bearer {TOKEN}"))], "").expect(200);
    assert!(!server.log().contains(TOKEN));
}

#[test]
fn a_foreign_host_is_refused() {
    let server = Server::start(FACTS, &["--allow-host", "Data.example"]);
    for host in ["localhost", "LOCALHOST:9", "127.0.0.1:9", "[::1]:9", "data.example:443"] {
        server.send(ASK, &[("host", host)], "").expect(200);
    }
    for host in ["other.example", "localhost.other.example", "127.0.0.1.example:80", "192.0.2.1"] {
        server.send(ASK, &[("host", host)], "").refused(403, "--allow-host");
    }
    server.send(ASK, &[("host", "other.example@localhost")], "").refused(400, "Host");
}

#[test]
fn a_foreign_origin_is_refused() {
    let server = Server::start(FACTS, &["--writable", "--allow-origin", "https://app.example/"]);
    let insert = |origin: &str| server.send("POST /query", &[("origin", origin)], "INSERT { a(b, c) }");
    for origin in ["https://other.example", "http://app.example", "null", "http://127.0.0.1:1"] {
        let response = insert(origin);
        assert_eq!(response.header("access-control-allow-origin"), "");
        response.refused(403, "--allow-origin");
    }
    server.send(ASK, &[("sec-fetch-site", "cross-site"), ("sec-fetch-dest", "image")], "").expect(403);
    assert_eq!(insert(&server.url("")).json()["added"], 1);
    let allowed = insert("https://app.example");
    assert_eq!((allowed.status, allowed.header("access-control-allow-origin")), (200, "https://app.example"));
    let preflight = server.send("OPTIONS /query", &[("origin", "https://app.example")], "");
    assert!(preflight.status == 204 && preflight.header("access-control-allow-headers").contains("authorization"));
}

/// A web server that counts its requests. It redirects `/open/away` to `elsewhere`, and else sends one triple.
fn site(elsewhere: &str) -> (String, Arc<AtomicUsize>) {
    let (listener, hits) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::new(AtomicUsize::new(0)));
    let (url, counter) = (format!("http://{}", listener.local_addr().unwrap()), hits.clone());
    let redirect = format!("HTTP/1.1 302 Found\r\nlocation: {elsewhere}\r\nconnection: close\r\n\r\n");
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            counter.fetch_add(1, Ordering::SeqCst);
            let head =
                Vec::from_iter(BufReader::new(&stream).lines().map(Result::unwrap).take_while(|l| !l.is_empty()));
            let triple = "HTTP/1.1 200 OK\r\ncontent-type: text/turtle\r\nconnection: close\r\n\r\n<urn:a> <urn:p> 1 .";
            let _ = stream.write_all(if head[0].contains("/open/away") { &redirect } else { triple }.as_bytes());
        }
    });
    (url, hits)
}

#[test]
fn service_and_load_reach_only_allowed_urls() {
    let (private, private_hits) = site("/");
    let (public, public_hits) = site(&private);
    let closed = Server::start("", &["--writable"]);
    closed.update(&format!("LOAD <{public}/open/data>")).refused(400, "--allow-url");
    closed.sparql(&format!("ASK {{ SERVICE <{public}/open> {{ ?s ?p ?o }} }}")).refused(400, "--allow-url");
    assert_eq!(public_hits.load(Ordering::SeqCst), 0);

    let peer = Server::start(FACTS, &[]);
    let (folder, endpoint) = (format!("{public}/open"), peer.url("/sparql"));
    let open = Server::start("", &["--writable", "--allow-url", &folder, "--allow-url", &endpoint]);
    open.scratch.write("own.ttl", "<urn:a> <urn:p> 2 .");
    let file = format!("file://{}", open.scratch.path("own.ttl").display());
    for url in [format!("{public}/other"), format!("{folder}/away"), private, file] {
        open.update(&format!("LOAD <{url}>")).refused(400, "--allow-url");
    }
    assert_eq!([&public_hits, &private_hits].map(|hits| hits.load(Ordering::SeqCst)), [1, 0]);
    open.update(&format!("LOAD <{folder}/data>")).expect(204);
    assert_eq!(open.sparql("SELECT ?o { ?s ?p ?o }").expect(200), "o\r\n1\r\n");
    let rows = open.sparql(&format!("SELECT ?o {{ SERVICE <{endpoint}> {{ :U1 :source ?o }} }}"));
    assert_eq!(rows.expect(200), "o\r\nurn:elkg:name:doc7\r\n");
}
