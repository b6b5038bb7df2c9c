//! Real processes on loopback: a directory, an `elkg serve`, and Oxigraph's server.

use std::io::{BufRead, BufReader};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;

use crate::mock::Mock;
use crate::support::Scratch;

struct Server {
    process: Child,
    url: String,
}

impl Server {
    /// Waits for the address that the server prints once it listens.
    fn start(command: &mut Command) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        let process = command.stdin(Stdio::null()).stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let (mut server, mut lines) =
            (Self { process, url: String::new() }, BufReader::new(reader).lines().map_while(Result::ok));
        let port =
            lines.find_map(|line| Some(line.split_once("http://127.0.0.1:")?.1.to_owned())).expect("the server ended");
        server.url = format!("http://127.0.0.1:{}", port.split(|c: char| !c.is_ascii_digit()).next().unwrap());
        std::thread::spawn(move || lines.count());
        server
    }

    fn elkg(scratch: &Scratch, database: &str, flag: &str) -> Self {
        Self::start(&mut scratch.command(&["serve", database, "--bind", "127.0.0.1:0", flag]))
    }

    fn oxigraph(turtle: &str) -> Self {
        // Oxigraph prints the address that it was given, so port 0 will not do.
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
        let python = std::env::var_os("ELKG_TEST_PYTHON").map(std::path::PathBuf::from);
        let program = python.map_or("oxigraph".into(), |python| python.with_file_name("oxigraph"));
        let mut server = Self::start(Command::new(program).args(["serve", "--bind", &address]));
        TcpStream::connect(address).unwrap();
        server.update("/update", &format!("INSERT DATA {{ {turtle} }}"));
        server.url.push_str("/query");
        server
    }

    fn update(&self, route: &str, update: &str) {
        let agent: ureq::Agent = ureq::Agent::config_builder().proxy(None).build().into();
        let request = agent.post(format!("{}{route}", self.url)).content_type("application/sparql-update");
        request.send(format!("PREFIX : <urn:elkg:name:> {update}")).unwrap();
    }

    fn kill(&mut self) {
        let _ = self.process.kill();
        self.process.wait().unwrap();
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.kill();
    }
}

fn federate<'a>(sources: &[&'a str], rest: &[&'a str]) -> Vec<&'a str> {
    let sources = sources.iter().flat_map(|source| ["--source", source]);
    ["federate", "--cache", "cache"].into_iter().chain(sources).chain(rest.iter().copied()).collect()
}

fn rows(csv: &str) -> Vec<String> {
    let mut rows: Vec<_> = csv.lines().skip(1).map(|row| row.replace("urn:elkg:name:", "")).collect();
    rows.sort();
    rows
}

fn people_and_firms() -> (Scratch, Server) {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "people", "worksAt[0.8](alice, acme)\nworksAt[0.5](bob, <Big \"Co\">)"]);
    scratch.ok(&[
        "insert",
        "firms",
        "locatedIn[0.5,(1990,)](acme, paris)\nlocatedIn[0.25](<Big \"Co\">, _:x)\nnear(_:x, rome)",
    ]);
    let server = Server::elkg(&scratch, "firms", "--writable");
    (scratch, server)
}

#[test]
fn a_server_answers_both_languages_and_its_inserts_show_at_once() {
    let (scratch, firms) = people_and_firms();
    let native =
        "SELECT ?who ?city (CONFIDENCE() AS ?c) WHERE { worksAt(?who, ?f), locatedIn(?f, ?p), near(?p, ?city) }";
    let annotated = "SELECT ?who ?c { ?who :worksAt ?f . ?f :locatedIn :paris {| elkg:confidence ?c |} }";
    for url in ["", "/", "/sparql"].map(|route| format!("{}{route}", firms.url)) {
        assert_eq!(rows(&scratch.ok(&federate(&["people", &url], &["--native", native]))), ["bob,rome,0.125"]);
        assert_eq!(rows(&scratch.ok(&federate(&["people", &url], &[annotated]))), ["alice,0.5"]);
    }
    let asked = federate(&["people", &firms.url], &["--timing", "SELECT ?o { <http://new/x> ?p ?o }"]);
    assert!(rows(&scratch.ok(&asked)).is_empty());
    let warm = scratch.run(&asked).err;
    assert!(warm.contains("0 ASKs, 0 requests") && warm.contains("1 version check and 0 summary requests"), "{warm}");
    firms.update("/sparql", "INSERT DATA { <http://new/x> :new 7 }");
    assert_eq!(rows(&scratch.ok(&asked)), ["7"]);
}

#[test]
fn a_servers_view_and_token_are_respected() {
    let scratch = Scratch::new();
    ["classic", "closed"].into_iter().for_each(|name| drop(scratch.ok(&["insert", name, "worksAt[0.8](alice, acme)"])));
    let classic = Server::elkg(&scratch, "classic", "--view=reification");
    let query = "SELECT ?who { ?i a rdf:Statement ; rdf:subject ?who ; rdf:predicate :worksAt ; rdf:object :acme }";
    assert_eq!(rows(&scratch.ok(&federate(&[&classic.url], &[query]))), ["alice"]);

    scratch.write("token", "a-token-of-some-length");
    let closed = Server::elkg(&scratch, "closed", "--token-file=token");
    for url in [closed.url.clone(), format!("{}/sparql", closed.url)] {
        assert!(scratch.fails(&federate(&[&url], &[query])).contains("check its token"));
        scratch.write("sources.toml", format!("[[source]]\nurl = '{url}'\ntoken = 'a-token-of-some-length'"));
        assert_eq!(
            scratch.ok(&federate(&[], &["--config", "sources.toml", "--native", "ASK { worksAt(_, _) }"])).trim(),
            "YES"
        );
    }
}

#[test]
#[ignore = "needs tests/requirements.txt"]
fn a_directory_a_server_and_oxigraph_answer_together_until_one_is_killed() {
    let (scratch, firms) = people_and_firms();
    let cities =
        Server::oxigraph(":paris :mayor [ :name 'Anne' ] . :rome :mayor [ :name 'Roberto' ] . :oslo :name 'Oslo' .");
    // The query starts at this source, and the others' requests wait for its answer.
    let first = Mock::new("<urn:elkg:name:me> <urn:elkg:name:knows> <urn:elkg:name:alice> , <urn:elkg:name:bob> .");
    let (first_url, cities_url) = (first.url(), cities.url.clone());
    let sources = [&*first_url, "people", &firms.url, &cities_url];
    let query =
        "SELECT ?who ?mayor { :me :knows ?who OPTIONAL { ?who :worksAt/:locatedIn/:near?/:mayor [ :name ?mayor ] } }";
    assert_eq!(rows(&scratch.ok(&federate(&sources, &[query]))), ["alice,Anne", "bob,Roberto"]);

    let cities = Mutex::new(cities);
    first.script(move |_| {
        cities.lock().unwrap().kill();
        None
    });
    let killed = scratch.run(&federate(&sources, &[query]));
    assert_eq!((killed.status, &*killed.out), (Some(1), ""));
    assert!(
        killed.err.starts_with(&format!("error: the source {cities_url} failed: the connection failed")),
        "{}",
        killed.err
    );

    let partial = scratch.run(&federate(&sources, &[query, "--partial"]));
    assert_eq!((partial.status, rows(&partial.out)), (Some(0), vec!["alice,".to_owned(), "bob,".to_owned()]));
    assert!(
        partial.err.contains(&format!("the answer is partial, without all that {cities_url} holds")),
        "{}",
        partial.err
    );
}
