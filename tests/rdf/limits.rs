//! Time, memory, size, and what `SERVICE` and `LOAD` may reach.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use elkg::{AllowedUrls, Cancel, Error, Sparql};

use crate::common::{Db, without_each_pass};

fn numbers() -> Db {
    Db::of("a.elkg", Vec::from_iter((0..3000).map(|n| format!("p(s{n}, {n})\n"))).concat())
}

fn failure(db: &Db, query: Sparql) -> Error {
    db.sparql(query).and_then(|mut rows| rows.try_for_each(|row| row.map(drop))).unwrap_err()
}

/// The query as it is, and without each pass.
fn variants(query: Sparql) -> impl Iterator<Item = Sparql> {
    without_each_pass(&query).into_iter().map(|(_, without)| without).chain([query])
}

const PRODUCT: &str = "?a :p ?x . ?b :p ?y . ?c :p ?z . ?d :p ?w";

#[test]
fn an_endless_query_ends_at_its_time_limit_or_when_cancelled() {
    let (db, limit) = (numbers(), Duration::from_millis(100));
    let empty = "{ {} UNION {} } ".repeat(60);
    for body in [
        format!("{PRODUCT} FILTER(?x + ?y + ?z + ?w < 0)"),
        format!("FILTER NOT EXISTS {{ {PRODUCT} FILTER(?x + ?y + ?z + ?w < 0) }}"),
        empty,
    ] {
        for query in variants(Sparql::new(format!("SELECT (COUNT(*) AS ?n) {{ {body} }}")).memory(usize::MAX)) {
            let error = failure(&db, query.clone().timeout(limit));
            assert!(matches!(error, Error::Timeout(given) if given == limit), "{body}: {error}");
            let cancel = Cancel::new();
            let results = db.sparql(query.cancel(cancel.clone()));
            cancel.cancel();
            assert!(matches!(results.unwrap().next(), Some(Err(Error::Cancelled))));
        }
    }
    let update = Sparql::new(format!("CLEAR SILENT GRAPH :g ; INSERT {{ ?a :q ?d }} WHERE {{ {PRODUCT} }}"));
    assert!(matches!(db.sparql_update(update.timeout(limit)), Err(Error::Timeout(_))));
    assert_eq!(db.snapshot().len(), 3000);
}

#[test]
fn a_query_stays_within_its_memory() {
    let db = numbers();
    for text in [
        "SELECT * { ?a :p ?x . ?b :p ?y } ORDER BY ?y ?x",
        "SELECT DISTINCT * { ?a :p ?x . ?b :p ?y }",
        "CONSTRUCT { ?a :q ?b } { ?a :p ?x . ?b :p ?y }",
    ] {
        for query in variants(Sparql::new(text).memory(2 << 20)) {
            let error = failure(&db, query);
            assert!(matches!(&error, elkg::Error::Limit(why) if why.contains("2 MiB")), "{text}: {error}");
            assert_eq!(error.kind(), elkg::ErrorKind::MemoryLimit);
        }
    }
    let streamed = Sparql::new("SELECT (COUNT(*) AS ?n) { ?a :p ?x . ?b :p ?y FILTER(?x < 50) }").memory(2 << 20);
    assert_eq!(db.rows(streamed), ["150000"]);
}

#[test]
fn results_that_are_dropped_let_go_of_the_database() {
    let directory = tempfile::tempdir().unwrap();
    let db = elkg::Database::open(directory.path()).unwrap();
    let values = Vec::from_iter((0..9).map(|n| format!("VALUES ?v{n} {{ 1 2 3 4 }}"))).join(" ");
    let mut results = db.sparql(format!("SELECT * {{ {values} }}")).unwrap();
    assert!(results.next().unwrap().is_ok());
    drop((results, db));
    elkg::OpenOptions::new().wait(Duration::ZERO).open(directory.path()).unwrap();
}

#[test]
fn a_query_at_the_limits_runs_and_one_past_them_is_refused() {
    let db = Db::of("a.elkg", "p(a, a)");
    let nested = |open: &str, close: &str, depth| format!("{}{}", open.repeat(depth), close.repeat(depth));
    type Shape<'a> = &'a dyn Fn(usize) -> String;
    let shapes: [(Shape<'_>, usize, usize); 10] = [
        (&|n| format!("FILTER({})", nested("(", ")", n).replace("()", "(1)")), 60, 100),
        (&|n| format!("FILTER({})", nested("STR(", ")", n).replace("()", "(1)")), 60, 100),
        (&|n| format!("FILTER({})", nested("COALESCE(", ")", n).replace("()", "(1)")), 60, 100),
        (&|n| nested("{ ?s :p ?o ", "}", n), 60, 100),
        (&|n| nested("?s :p ?o OPTIONAL { ", "}", n), 60, 100),
        (&|n| nested("?s :p ?o FILTER EXISTS { ", "}", n), 60, 100),
        (&|n| format!("FILTER({}1)", "1+".repeat(n)), 990, 500_000),
        (&|n| format!("?s :p ?o FILTER({}?s = :a)", "?s = :b || ".repeat(n)), 3000, 500_000),
        (&|n| format!("?s ({}:p)+ ?o", ":p/^".repeat(n)), 2000, 500_000),
        (&|n| "OPTIONAL { ?s :p ?o } ".repeat(n), 200, 2000),
    ];
    for (shape, fits, too_much) in shapes {
        assert_eq!(db.rows(format!("SELECT (COUNT(*) AS ?n) {{ {} }}", shape(fits))), ["1"], "{}", shape(2));
        let error = db.sparql(format!("ASK {{ {} }}", shape(too_much))).unwrap_err();
        assert!(error.to_string().contains("at most"), "{}: {error}", shape(2));
    }
    let data = Vec::from_iter((0..12_000).map(|n| format!(":s :q -{n} ."))).concat();
    assert_eq!(db.sparql_update(format!("INSERT DATA {{ {data} }}")).unwrap().added, 12_000);
}

/// A server on loopback for the rest of the test. Returns its address, and the paths that it is asked for.
fn mock() -> (String, Arc<Mutex<Vec<String>>>) {
    let (listener, asked) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::new(Mutex::new(Vec::new())));
    let (address, log) = (format!("http://{}", listener.local_addr().unwrap()), asked.clone());
    std::thread::spawn(move || {
        for stream in listener.incoming() {
            let mut stream = BufReader::new(stream.unwrap());
            let head: Vec<_> =
                stream.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
            let length =
                head.iter().find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
            stream.read_exact(&mut vec![0; length.unwrap_or(0)]).unwrap();
            let path = head[0].split(' ').nth(1).unwrap();
            log.lock().unwrap().push(path.to_owned());
            let (start, body) = match path {
                "/open/data" => ("200 OK\r\nContent-Type: text/turtle", "<a> <p> <b> {| <confidence> 0.5 |} ."),
                "/open/broken" => ("200 OK\r\nContent-Type: text/turtle", "<c> <p> <d> . <e> <p>"),
                "/open/sparql" => ("200 OK\r\nContent-Type: text/tab-separated-values", "?x\n\"far\"\n"),
                "/open/inside" => ("302 Found\r\nLocation: data", ""),
                "/open/outside" => ("307 Temporary Redirect\r\nLocation: /closed/data", ""),
                _ => ("404 Not Found", ""),
            };
            write!(
                stream.get_mut(),
                "HTTP/1.1 {start}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{body}",
                body.len()
            )
            .unwrap();
        }
    });
    (address, asked)
}

#[test]
fn service_and_load_reach_only_what_is_allowed() {
    let (db, (address, asked)) = (Db::empty(), mock());
    let allowed =
        |text: String| Sparql::new(text).fetcher(Arc::new(AllowedUrls::new([format!("{address}/open")]).unwrap()));
    let (load, service) = (
        |path| format!("LOAD <{address}{path}>"),
        |path| format!("SELECT ?x {{ SERVICE <{address}{path}> {{ ?x ?y ?z }} }}"),
    );
    let file = tempfile::NamedTempFile::with_suffix(".nt").unwrap();
    std::fs::write(&file, "<e:a> <e:p> <e:b> .").unwrap();
    for error in [
        db.sparql_update(load("/open/data")).unwrap_err(),
        failure(&db, service("/open/sparql").into()),
        db.sparql_update(allowed(load("/closed/data"))).unwrap_err(),
        db.sparql_update(allowed(load("/open/outside"))).unwrap_err(),
        failure(&db, allowed(service("/open/outside"))),
        db.sparql_update(allowed(format!("LOAD <file://{}>", file.path().display()))).unwrap_err(),
    ] {
        assert!(error.to_string().contains("not among the allowed URLs"), "{error}");
    }
    assert_eq!(*asked.lock().unwrap(), ["/open/outside"; 2]);
    assert!(db.sparql_update(allowed(load("/open/missing"))).unwrap_err().to_string().contains("404"));
    db.sparql_update(allowed(load("/open/broken").replace("LOAD", "LOAD SILENT"))).unwrap();
    assert!(db.snapshot().is_empty());
    assert_eq!(db.sparql_update(allowed(load("/open/inside") + " INTO GRAPH :g")).unwrap().added, 1);
    assert_eq!(db.rows("SELECT ?c { GRAPH :g { ?r elkg:confidence ?c } }"), ["0.5"]);
    assert_eq!(db.rows(allowed(service("/open/sparql"))), ["far"]);
}

#[test]
fn a_long_native_text_is_stopped_before_its_end() {
    let prefixes = Vec::from_iter((0..50_000).map(|n| format!("PREFIX p{n}: <http://e/{n}/>\n"))).concat();
    let db = Db::of("a.elkg", format!("{prefixes}p(p49999:a, b)"));
    assert!(db.ask(format!("{prefixes}ASK {{ p(p49999:a, b), p(<http://e/49999/a>, b) }}")).unwrap());
    let cancelled = Cancel::new();
    cancelled.cancel();
    for text in [format!("{prefixes} mistake"), format!("ASK {{ VALUES ({} mistake", "?v ".repeat(50_000))] {
        let prepare = |timeout, cancel| db.snapshot().prepare_within(&text, timeout, cancel);
        let never = Cancel::new();
        assert!(matches!(prepare(None, &never), Err(Error::Input(_))));
        assert!(matches!(prepare(Some(Duration::ZERO), &never), Err(Error::Timeout(_))));
        assert!(matches!(prepare(None, &cancelled), Err(Error::Cancelled)));
    }
}
