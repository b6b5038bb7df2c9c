//! Time, memory, bodies and concurrency, and how a server ends.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use elkg::{Cancel, Database, Fetch, Fetched, Fetcher, ServerOptions};

use crate::harness::{FACTS, SILENT, Server, TALKATIVE, encoded, numbers, status_line};
use crate::support::eventually;

const SILENT_SPARQL: &str = "SELECT (SUM(?a * ?b + ?c * ?d) AS ?n) { [] :n ?a . [] :n ?b . [] :n ?c . [] :n ?d }";
const QUICK: &str = "ASK { n(x1, 1) }";

#[test]
fn a_query_ends_at_the_time_limit() {
    let server = Server::start(&numbers(), &["--timeout", "1", "--writable"]);
    server.query(SILENT).refused(504, "time limit of 1 s");
    server.sparql(SILENT_SPARQL).refused(504, "time limit of 1 s");
    let change =
        "INSERT { found(x, y) } WHERE { n(_, ?a), n(_, ?b), n(_, ?c), n(_, ?d) FILTER(?a * ?b + ?c * ?d < 0) }";
    server.query(change).refused(504, "time limit");
    #[cfg(target_os = "linux")]
    eventually("the server is idle", || !server.is_working());
}

#[test]
fn an_answer_that_is_cut_short_is_an_error_to_the_client() {
    let server = Server::start(&numbers(), &["--timeout", "2"]);
    let mut stream = server.begin_query(TALKATIVE);
    assert_eq!(status_line(&stream), "HTTP/1.1 200 OK");
    let (mut buffer, mut tail) = (vec![0; 1 << 16], Vec::new());
    while let Ok(count @ 1..) = stream.read(&mut buffer) {
        tail = [&tail[tail.len().saturating_sub(8)..], &buffer[..count]].concat();
    }
    assert!(!tail.ends_with(b"\r\n0\r\n\r\n"));
    eventually("the cause is logged", || server.log().contains("unfinished: the query was stopped at its time limit"));
}

#[test]
fn a_query_ends_at_the_memory_limit() {
    let server = Server::start(&numbers(), &["--memory", "4M"]);
    server.query(&format!("{TALKATIVE} ORDER BY ?d")).refused(422, "the server's --memory");
    server.sparql("SELECT * { [] :n ?a . [] :n ?b . [] :n ?c } ORDER BY ?c").refused(422, "memory");
    assert_eq!(server.query(QUICK).expect(200), "YES\n");
}

#[test]
fn a_body_may_be_neither_long_nor_slow() {
    let server = Server::start(FACTS, &["--max-body", "1K", "--timeout", "1"]);
    server.query(&format!("{QUICK:1024}")).expect(200);
    server.query(&format!("{QUICK:1025}")).refused(413, "--max-body");
    server.query(&" ".repeat(20 << 20)).refused(413, "--max-body");
    assert!(status_line(&server.begin("/query", "content-length: 99999999999", "")).contains("413"));
    let chunks = format!("400\r\n{QUICK:1024}\r\n1\r\n \r\n");
    assert!(status_line(&server.begin("/query", "transfer-encoding: chunked", &chunks)).contains("413"));
    assert!(status_line(&server.begin("/query", "content-length: 100", "ASK")).contains("408"));
}

#[test]
fn uploads_share_a_bounded_amount_of_memory() {
    let server = Server::start(FACTS, &["--max-body", "256K", "--concurrency", "1"]);
    let upload = || server.begin("/query", "content-length: 200001", &" ".repeat(200_000));
    let uploads = [upload(), upload()];
    eventually("one is refused", || server.log().contains(" 503 "));
    server.query(QUICK).expect(200);
    drop(uploads);
    eventually("there is room again", || {
        server
            .attempt("POST /query", &[], (" ".repeat(200_000) + QUICK).as_bytes())
            .is_ok_and(|done| done.status == 200)
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_query_stops_when_its_client_hangs_up() {
    let server = Server::start(&numbers(), &["--concurrency", "1", "--timeout", "3600"]);
    let head = format!("content-type: application/sparql-query\r\ncontent-length: {}", SILENT_SPARQL.len());
    for begin in [&(|| server.begin_query(SILENT)) as &dyn Fn() -> _, &|| server.begin("/sparql", &head, SILENT_SPARQL)]
    {
        let stream = begin();
        eventually("the query runs", || server.is_working());
        drop(stream);
        eventually("the server is idle", || !server.is_working());
        server.query(QUICK).expect(200);
    }
    assert!(status_line(&server.begin_query(TALKATIVE)).contains("200"));
    server.query(QUICK).expect(200);
    assert_eq!(server.log().matches("unfinished: the connection was closed").count(), 3);
}

#[test]
fn a_full_server_asks_to_be_tried_again() {
    let server = Server::start(&numbers(), &["--concurrency", "1", "--timeout", "1"]);
    let responses: Vec<_> = std::thread::scope(|scope| {
        let clients = [(); 8].map(|()| scope.spawn(|| server.query(SILENT)));
        clients.into_iter().map(|client| client.join().unwrap()).collect()
    });
    let (busy, run): (Vec<_>, Vec<_>) = responses.into_iter().partition(|response| response.status == 503);
    assert!(!busy.is_empty() && busy.iter().all(|response| response.header("retry-after") == "1"));
    assert!(!run.is_empty() && run.iter().all(|response| response.status == 504));
}

#[test]
fn a_client_that_stops_reading_is_dropped() {
    let server = Server::start(&numbers(), &["--concurrency", "1", "--timeout", "2"]);
    let stalled = server.begin_query(TALKATIVE);
    assert!(status_line(&stalled).contains("200"));
    eventually("its connection is closed", || server.log().contains("unfinished"));
    server.query(QUICK).expect(200);
}

#[test]
#[cfg(target_os = "linux")]
fn writers_keep_no_reader_waiting() {
    let server = Server::start(&numbers(), &["--concurrency", "1", "--timeout", "3600", "--writable"]);
    let slow = server.begin_query(
        "INSERT { a(b, c) } WHERE { n(_, ?a), n(_, ?b), n(_, ?c), n(_, ?d) FILTER(?a * ?b + ?c * ?d < 0) }",
    );
    eventually("the change runs", || server.is_working());
    let waiting = server.begin_query("INSERT { next(b, c) }");
    assert_eq!(server.query("ASK { next(b, c) }").expect(200), "NO\n");
    drop(slow);
    assert!(status_line(&waiting).contains("200"));
    assert_eq!(server.query("ASK { next(b, c) }").expect(200), "YES\n");
}

#[test]
fn a_shutdown_finishes_short_requests_and_cancels_long_ones() {
    let mut server = Server::start(&numbers(), &["--writable", "--timeout", "3600"]);
    let (change, _long) = ("INSERT { last(b, c) }", server.begin_query(SILENT));
    let mut short = server.begin("/query", &format!("expect: 100-continue\r\ncontent-length: {}", change.len()), "");
    assert!(status_line(&short).contains("100"));
    server.signal("TERM");
    eventually("it stops listening", || server.attempt("GET /sparql", &[], b"").is_err());
    short.write_all(change.as_bytes()).unwrap();
    assert!(status_line(&short).contains("200"));
    assert!(server.wait().success());
    assert!(server.log().ends_with("Stopped.\n") && !server.scratch.path("db/socket").exists());
    assert_eq!(server.scratch.ok(&["query", "db", "ASK { last(b, c) }", "--wait", "0"]), "YES\n");
}

/// Never answers, and heeds neither the time limit nor the switch, until its sender is dropped.
struct Stuck(Mutex<Receiver<()>>);

impl Fetcher for Stuck {
    fn fetch(&self, _: &Fetch<'_>) -> elkg::Result<Fetched> {
        _ = self.0.lock().unwrap().recv();
        Err(elkg::Error::Cancelled)
    }
}

#[test]
fn a_request_that_does_not_stop_still_loses_its_place() {
    let directory = tempfile::tempdir().unwrap();
    let db = Database::open(directory.path()).unwrap();
    let (release, released) = channel();
    let options = ServerOptions::new().concurrency(1).timeout(Duration::from_secs(1));
    let server = elkg::Server::bind("127.0.0.1:0", options.fetcher(Arc::new(Stuck(released.into())))).unwrap();
    let address = server.address();
    let stop = Cancel::new();
    let running = std::thread::spawn({
        let stop = stop.clone();
        move || server.run(db, &stop)
    });
    let ask = |text: &str| {
        let mut stream = TcpStream::connect(address).unwrap();
        write!(stream, "GET /sparql?query={} HTTP/1.1\r\nhost: localhost\r\n\r\n", encoded(text)).unwrap();
        status_line(&stream)
    };
    assert_eq!(ask("ASK { SERVICE <urn:stuck> { ?s ?p ?o } }"), "HTTP/1.1 504 Gateway Timeout");
    assert_eq!(ask("ASK {}"), "HTTP/1.1 200 OK");
    stop.cancel();
    running.join().unwrap().unwrap();
    drop(release);
}
