//! The other commands, on a database that a server has open.

use std::fs;

use crate::harness::{FACTS, Server};
use crate::support::Scratch;

const SCRIPT: &str = "PREFIX ex: <http://example.org/>;\n@prefix b: <urn:b:> . PREFIX c: <urn:c:> INSERT { ex:p(ex:a, 1) };\n\
    .load more.csv\n.format json\nSELECT * WHERE { ex:p(?s, ?o) VALUES ?v { b:x c:y } };\n\
    .format\n.output shell.tsv\nSELECT ?o WHERE { ex:p(_, ?o) };\n.why U1\n.output\nASK { ex:p(_, 1) };\n\nASK {{;";

/// Runs each kind of command, and returns all that a user would see.
fn transcript(scratch: &Scratch) -> Vec<String> {
    scratch.write("more.csv", "subject,predicate,object,confidence\ncarol,worksAt,acme,0.5\n");
    scratch.write("bad.csv", "subject,predicate,object,confidence\ndan,worksAt,acme,0.5\neve,worksAt,acme,high\n");
    scratch.write("query.txt", "SELECT ?who ?c WHERE { worksAt[?c](?who, acme) } ORDER BY ?who");
    let runs: [(&[&str], &str); 20] = [
        (&["insert", "db", "knows(alice, bob, K1)"], ""),
        (&["insert", "db", "-"], "knows(bob, carol, K2)"),
        (&["insert", "db", "knows(bob, eve, K2)"], ""),
        (&["load", "db", "more.csv", "-", "--dry-run"], "likes(bob, tea)\n"),
        (&["load", "db", "bad.csv"], ""),
        (&["load", "db", "missing.csv"], ""),
        (&["load", "db", "bad.csv", "--on-error", "skip", "--rejects", "nowhere/rejects.csv"], ""),
        (&["query", "db", "ASK { worksAt(dan, _) }"], ""),
        (&["load", "db", "bad.csv", "--on-error", "skip", "--rejects=rejects.csv"], ""),
        (&["query", "db", "-f", "query.txt", "--load", "more.csv", "-o", "rows.json"], ""),
        (&["query", "db", "SELECT * WHERE { worksat(?s, ?o) }"], ""),
        (&["query", "db", "DELETE { knows(bob, _) }"], ""),
        (&["sparql", "db", "INSERT DATA { :a :b 7 . [] :b 8 }"], ""),
        (&["sparql", "db", "-f", "-"], "SELECT ?o { [] :b ?o } ORDER BY ?o"),
        (&["export", "db", "--format", "csv", "-o", "all.csv.gz"], ""),
        (&["why", "db", "K1"], ""),
        (&["prefixes", "db", "--set", "p=urn:p:"], ""),
        (&["compact", "db"], ""),
        (&["check", "db"], ""),
        (&["shell", "db"], SCRIPT),
    ];
    let mut seen = Vec::from_iter(
        runs.iter().map(|(arguments, input)| format!("{arguments:?} {:?}", scratch.run_with_input(arguments, input))),
    );
    seen.extend(["rejects.csv", "rows.json", "shell.tsv"].map(|name| fs::read_to_string(scratch.path(name)).unwrap()));
    seen.push(scratch.run(&["load", "copy", "all.csv.gz"]).err);
    // Times, sizes and the database's tag differ from run to run.
    let varying = regex::Regex::new(r"in [\d.]+ s|from .*B to .*B|urn:elkg:stmt:\w+").unwrap();
    seen.iter().map(|text| varying.replace_all(text, "").into_owned()).collect()
}

#[test]
fn commands_behave_as_they_do_without_a_server() {
    let server = Server::start(FACTS, &[]);
    let (alone, served) = (transcript(&Server::loaded(FACTS)), transcript(&server.scratch));
    for (alone, served) in alone.iter().zip(&served) {
        assert_eq!(served, alone);
    }
    assert!(served[19].contains("urn:c:y") && served[19].contains("line 13, column"), "{}", served[19]);
    assert_eq!(server.query("SELECT ?c WHERE { worksAt[?c](carol, acme) }").expect(200), "c\n0.5\n");
    assert_eq!(fs::read_dir(server.scratch.path("elsewhere")).unwrap().count(), 0);
}

#[test]
fn many_files_and_long_ones_are_loaded() {
    let server = Server::start("", &[]);
    let names = Vec::from_iter((0..200).map(|number| format!("{number}.elkg")));
    for (number, name) in names.iter().enumerate() {
        let rows = if number % 100 == 0 { 10_000 } else { 1 };
        server.scratch.write(name, String::from_iter((0..rows).map(|row| format!("in(r{row}, f{number})\n"))));
    }
    let arguments = Vec::from_iter(["load", "db"].into_iter().chain(names.iter().map(String::as_str)));
    server.scratch.ok(&arguments);
    assert_eq!(server.scratch.ok(&["query", "db", "SELECT * WHERE { in(?r, ?f) }"]).lines().count(), 1 + 20_198);
}

#[test]
fn a_backup_is_written_by_the_command() {
    let server = Server::start(FACTS, &[]);
    assert!(server.scratch.run(&["backup", "db", "copies/one"]).err.contains("Copied 3 statements"));
    assert_eq!(server.scratch.ok(&["export", "copies/one"]), server.scratch.ok(&["export", "db"]));
    assert!(server.scratch.fails(&["backup", "db", "copies/one"]).contains("exists"));
    assert!(server.scratch.fails(&["backup", "db", "db/inside"]).contains("inside the database"));
}

#[test]
fn a_federation_reaches_a_served_directory() {
    let scratch = Server::loaded(FACTS);
    scratch.write("token", "a-token-for-this-test");
    let server = Server::in_scratch(scratch, &["--token-file", "../token"]);
    let arguments = ["federate", "--no-cache", "--source", "db", "SELECT ?o { :U1 :source ?o }"];
    assert_eq!(server.scratch.ok(&arguments), "o\r\nurn:elkg:name:doc7\r\n");
}

#[test]
fn a_killed_server_leaves_nothing_in_the_way() {
    let mut server = Server::start(FACTS, &["--writable"]);
    server.scratch.ok(&["insert", "db", "step(a, 1)"]);
    server.query("INSERT { step(a, 2) }").expect(200);
    server.signal("KILL");
    server.wait();
    server.scratch.ok(&["insert", "db", "step(a, 3)"]);
    server.restart(&[]);
    assert_eq!(server.query("SELECT (SUM(?n) AS ?sum) WHERE { step(a, ?n) }").expect(200), "sum\n6\n");
}

#[test]
fn a_change_waits_for_another_process_as_long_as_a_request_may_take() {
    let server = Server::start(FACTS, &["--writable", "--timeout", "1"]);
    let db = elkg::Database::open(server.scratch.path("db")).unwrap();
    let turn = db.transaction().unwrap();
    server.query("INSERT { step(a, 1) }").refused(503, "is in use by process");
    assert_eq!(server.query("SELECT ?o WHERE { source(U1, ?o) }").expect(200), "o\ndoc7\n");
    drop(turn);
    server.query("INSERT { step(a, 1) }").expect(200);
    assert!(db.ask("ASK { step(a, 1) }").unwrap());
}

#[test]
#[cfg(target_os = "linux")]
fn the_same_server_writes_again_once_the_disk_has_room() {
    let server = Server::start(FACTS, &["--writable"]);
    let limit_files = |bytes: &str| {
        let limit = [format!("--pid={}", server.id()), format!("--fsize={bytes}:")];
        assert!(std::process::Command::new("prlimit").args(limit).status().unwrap().success());
    };
    let large = format!("INSERT {{ text(a, \"{}\") }}", "x".repeat(3_000_000));
    limit_files("1000000");
    for _ in 0..2 {
        server.query(&large).refused(507, "too large");
        assert_eq!(server.query("SELECT ?o WHERE { source(U1, ?o) }").expect(200), "o\ndoc7\n");
    }
    limit_files("unlimited");
    server.query(&large).expect(200);
    assert_eq!(server.scratch.ok(&["check", "db"]), "OK: 4 statements, no damage\n");
}
