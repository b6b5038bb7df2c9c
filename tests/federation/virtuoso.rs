//! `SERVICE` and a federation against a real Virtuoso, with its row cap on.

use std::net::TcpListener;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use elkg::{Cancel, Database, FederationOptions, Source};

use crate::support::Scratch;
use crate::{PREFIXES, run, try_run, with_service};

const ROWS: usize = 25_000;
const CAP: usize = 10_000;
const ODD_TRIPLES: &str = r#"
    :a :name "abc" . :b :name "abc"^^xsd:string . :c :name "x"@zh-classical .
    :c :link <http://e/a|b> . <http://e/a|b> :size 7 ; <http://e/odd|predicate> :a .
    :c :has _:part . _:part :size 8 .
"#;
const LOCAL: &str = r#":s3 :is :chosen . :s24000 :is :chosen . :here :label "abc" ."#;

/// A server on loopback, with its files in a temporary directory.
struct Virtuoso {
    process: Child,
    url: String,
    scratch: Scratch,
}

impl Virtuoso {
    fn start(turtle: &str) -> Self {
        let scratch = Scratch::new();
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [sql, http] = listeners.map(|listener| listener.local_addr().unwrap().to_string());
        let settings = format!(
            "[Database]\nDatabaseFile = virtuoso.db\nErrorLogFile = virtuoso.log\nTransactionFile = virtuoso.trx\n\
             [Parameters]\nServerPort = {sql}\nDisableUnixSocket = 1\nDirsAllowed = .\nNumberOfBuffers = 10000\n\
             [HTTPServer]\nServerPort = {http}\nServerThreads = 10\n\
             [SPARQL]\nResultSetMaxRows = {CAP}\n"
        );
        scratch.write("virtuoso.ini", settings);
        scratch.write("data.ttl", turtle);
        let mut command = Command::new("virtuoso-t");
        command.args(["+foreground", "+configfile", "virtuoso.ini"]).current_dir(scratch.path(""));
        let log = std::fs::File::create(scratch.path("output")).unwrap();
        let process = command.stdout(Stdio::null()).stderr(log).spawn().expect("virtuoso-t is installed");
        let mut server = Self { process, url: format!("http://{http}/sparql"), scratch };
        server.wait_until_online();

        // The flags let in invalid IRIs. A new database has the account dba, with that password.
        let load = "exec=DB.DBA.TTLP(file_to_string_output('data.ttl'), '', 'http://e/graph', 255);";
        let loaded = Command::new("isql-vt").args([&sql, "dba", "dba", load]).output().unwrap();
        assert!(String::from_utf8_lossy(&loaded.stdout).contains("Done."), "{loaded:?}");
        server
    }

    fn wait_until_online(&mut self) {
        for _ in 0..3000 {
            let output = std::fs::read_to_string(self.scratch.path("output")).unwrap();
            if output.contains("Server online at") {
                return;
            }
            assert!(self.process.try_wait().unwrap().is_none(), "{output}");
            std::thread::sleep(Duration::from_millis(100));
        }
        panic!("Virtuoso did not start");
    }
}

impl Drop for Virtuoso {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

#[test]
#[ignore = "needs virtuoso-opensource-7-bin"]
fn service_and_a_federation_get_whole_answers_from_virtuoso() {
    let numbered: String = (0..ROWS).map(|at| format!(":s{at} :p {at} ; :part [] .\n")).collect();
    let prefixes = "@prefix : <http://e/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .";
    let server = Virtuoso::start(&format!("{prefixes}{ODD_TRIPLES}{numbered}"));
    let directory = tempfile::tempdir().unwrap();
    let local = Database::open(directory.path()).unwrap();
    local.sparql_update(format!("{PREFIXES}INSERT DATA {{ {LOCAL} }}")).unwrap();
    let sources = FederationOptions::new().source(Source::url(&server.url).unwrap()).source(Source::database(&local));
    let federation = sources.open().unwrap();
    federation.summarize(&Cancel::new()).unwrap();

    for (query, expected) in [
        ("SELECT (COUNT(*) AS ?n) (SUM(?o) AS ?sum) { REMOTE { ?s :p ?o } }", &["25000 312487500"][..]),
        ("SELECT (COUNT(DISTINCT ?o) AS ?n) { REMOTE { ?s :part ?o } }", &["25000"]),
        ("SELECT (COUNT(*) AS ?n) { REMOTE { ?s :p ?o FILTER(?o < 10000) } }", &["10000"]),
        ("SELECT (COUNT(*) AS ?n) { REMOTE { SELECT ?p { ?s ?p ?o FILTER(?p = :p) } } }", &["25000"]),
        ("SELECT ?o { VALUES ?s { :s3 :s24000 } REMOTE { ?s :p ?o } }", &["24000", "3"]),
        ("SELECT ?o { ?s :is :chosen REMOTE { ?s :p ?o } }", &["24000", "3"]),
        ("SELECT ?n { REMOTE { SELECT (COUNT(*) AS ?n) { ?s :name ?o } } }", &["3"]),
        ("ASK { REMOTE { :s3 :p 3 } }", &["true"]),
        ("ASK { REMOTE { :s3 :p 4 } }", &["false"]),
        ("SELECT ?n { REMOTE { :c :has ?part . ?part :size ?n } }", &["8"]),
        ("SELECT ?s { :here :label ?n REMOTE { ?s :name ?n } }", &["a", "b"]),
        ("SELECT ?s { REMOTE { ?s :name 'abc' } }", &["a", "b"]),
        ("SELECT ?s { REMOTE { ?s :name 'abc'^^xsd:string } }", &["a", "b"]),
        ("SELECT ?s { REMOTE { ?s :name ?n FILTER(?n = 'abc') } }", &["a", "b"]),
        ("SELECT ?s { REMOTE { ?s :name ?n FILTER(?n IN ('abc', 'def')) } }", &["a", "b"]),
        ("SELECT ?s { REMOTE { ?s :name ?n FILTER(STRSTARTS(?n, 'ab')) } }", &["a", "b"]),
        ("SELECT ?s { REMOTE { ?s :name ?n FILTER(?n != 'abc' && LANG(?n) = '') } }", &[]),
        ("SELECT ?n { REMOTE { :c :name ?n } }", &["\"x\"@zh-classical"]),
        ("SELECT ?s { REMOTE { :c :name ?n } { REMOTE { ?s :name ?n } } }", &["c"]),
        ("SELECT ?x ?n { REMOTE { :c :link ?x } OPTIONAL { REMOTE { ?x :size ?n } } }", &["a|b 7"]),
        ("SELECT ?n { REMOTE { <http://e/a\\u007Cb> :size ?n } }", &["7"]),
        ("SELECT ?s { REMOTE { ?s :name 'x'@zh-classical } }", &["c"]),
        ("SELECT ?p { REMOTE { ?s ?p :a } }", &["odd|predicate"]),
    ] {
        assert_eq!(with_service(&server.url, LOCAL, query).unwrap(), expected, "{query}");
        assert_eq!(run(&federation, &query.replace("REMOTE", "")).0, expected, "federated {query}");
    }

    // With this parameter Virtuoso stops after a second, and sends what it has with the status 200.
    let hasty = format!("{}?timeout=1000", server.url);
    let slow = "?s :p ?o . ?t :p ?u FILTER(STRLEN(STR(?o + ?u)) > 9)";
    let error = with_service(&hasty, "", &format!("SELECT * {{ REMOTE {{ {slow} }} }}")).unwrap_err();
    assert!(error.to_string().contains("only a part of its answer"), "{error}");
    let hasty = FederationOptions::new().source(Source::url(&hasty).unwrap()).select_sources(false).open().unwrap();
    let slow = "SELECT * { ?s ?p ?o . ?t ?p ?u FILTER(STRLEN(STR(?o)) + STRLEN(STR(?u)) > 9999) }";
    let error = try_run(&hasty, slow).unwrap_err();
    assert!(error.to_string().contains("only a part of its answer"), "{error}");
}
