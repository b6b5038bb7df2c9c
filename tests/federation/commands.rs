//! `elkg federate` and `elkg summarize`.

use crate::mock::{Mock, Reaction};
use crate::support::Scratch;

const QUERY: &str = "SELECT ?who ?city { ?who :worksAt ?org . ?org :locatedIn ?city }";
const ANSWER: &str = "who,city\r\nurn:elkg:name:alice,urn:elkg:name:paris\r\n";
const PLACES: &str = "<urn:elkg:name:acme> <urn:elkg:name:locatedIn> <urn:elkg:name:paris> .";

fn people() -> Scratch {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "people", "worksAt[0.8](alice, acme)"]);
    scratch
}

fn federate<'a>(rest: &[&'a str]) -> Vec<&'a str> {
    [&["federate", "--cache", "cache"], rest].concat()
}

#[test]
fn explain_and_timing_say_what_was_chosen_and_sent() {
    let (scratch, places) = (people(), Mock::new(PLACES));
    scratch.ok(&["insert", "far", "locatedIn(<http://far/x>, rome)"]);
    let url = places.url();
    let sources = ["--source", "people", "--source", &url, "--source", "far"];
    let outcome = scratch.run(&federate(&[&sources[..], &[QUERY, "--explain", "--timing"]].concat()));
    assert_eq!(outcome.out, ANSWER);
    for expected in [
        "Sources: 2 selected of 6\n  1. ?who <urn:elkg:name:worksAt> ?org\n     sources: people\n",
        "     rule: the predicate and prefixes in the summaries\n     pruned: far\n",
        "bind join on ?org: pattern 2 at 1 source",
        "1 row in ",
        "0 ASKs, 2 requests, 2 rows moved",
    ] {
        assert!(outcome.err.contains(expected), "{}", outcome.err);
    }
    places.queries();
    let outcome = scratch.run(&federate(&[&sources[..], &[QUERY, "--dry-run", "--timing"]].concat()));
    assert!(outcome.out.is_empty() && outcome.err.contains("0 summary requests") && places.queries().is_empty());
}

#[test]
fn a_name_is_found_however_sparql_spells_it() {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "concept:in(concept:city:paris, <a b>)"]);
    for pattern in [
        ":concept:city:paris :concept:in :%61%20b",
        "<concept:city:paris> <concept:in> :a%20b",
        "VALUES ?s { :concept:city:paris } ?s :concept:in+ ?o",
    ] {
        assert_eq!(scratch.ok(&federate(&["-s", "db", &format!("ASK {{ {pattern} }}")])).trim(), "YES", "{pattern}");
    }
}

#[test]
fn native_queries_run_over_directories() {
    let scratch = people();
    scratch.ok(&["insert", "places", "locatedIn[0.5](acme, paris)"]);
    let query = "SELECT ?city (CONFIDENCE() AS ?c) WHERE { worksAt(alice, ?org), locatedIn(?org, ?city) }";
    let out = scratch.ok(&federate(&["--native", "-s", "people", "-s", "places", query, "--format", "jsonl"]));
    assert_eq!(out, "{\"city\":\"paris\",\"c\":0.4}\n");
    assert!(scratch.fails(&federate(&["-s", "people", query])).contains("--native"));
}

#[test]
fn a_configuration_file_gives_names_tokens_and_time_outs() {
    let (scratch, places) = (people(), Mock::new(PLACES));
    std::fs::create_dir(scratch.path("etc")).unwrap();
    let file = format!(
        "retries = 0\n[[source]]\npath = '../people'\n[[source]]\nname = 'places'\nurl = '{}'\ntoken_env = 'PLACES'\ntimeout = 1\n",
        places.url()
    );
    scratch.write("etc/sources.toml", &file);
    let arguments = federate(&["--config", "etc/sources.toml", QUERY]);
    let run = |more: &[&str]| scratch.command(&arguments).args(more).env("PLACES", "s3cret").output().unwrap();
    assert_eq!(run(&[]).stdout, ANSWER.as_bytes());
    assert!(places.state().seen.iter().all(|seen| seen.head.contains("Bearer s3cret")));

    places.script(|_| Some(Reaction::Wait(std::time::Duration::from_secs(600))));
    let (failed, partial) = (run(&[]), run(&["--partial"]));
    assert_eq!((failed.status.code(), &failed.stdout[..]), (Some(1), &b""[..]));
    assert!(failed.stderr.starts_with(b"error: the source places failed: it did not answer in time"));
    assert!(
        partial.status.success()
            && partial.stderr.starts_with(b"warning: the answer is partial, without all that places")
    );

    assert!(scratch.fails(&arguments).contains("etc/sources.toml:4: the environment variable PLACES"));
    for (text, message) in [
        ("[[source]]\nurl = 'ftp://x'", "sources.toml:1: the URL of a source starts with http"),
        ("[[source]]\nname = 'x'", "sources.toml:1: a source has either a url or a path"),
        ("[[source]]\npath = 'x'\ntokn = 's3cret'", "sources.toml:3: unknown field `tokn`"),
        ("[[source]]\npath = 'x'\ntimeout = -1", "sources.toml:3: give a number of seconds"),
        ("", "at least one source"),
    ] {
        scratch.write("etc/sources.toml", text);
        let error = scratch.fails(&arguments);
        assert!(error.contains(message) && !error.contains("s3cret"), "{error}");
    }
    scratch.write("etc/sources.toml", b"[[source]]\npath = 'caf\xe9'");
    assert!(scratch.fails(&arguments).contains("sources.toml:2: this is not UTF-8"));
}

#[test]
fn a_missing_directory_is_named_and_not_created() {
    let scratch = people();
    let error = scratch.fails(&federate(&["-s", "people", "-s", "typo", QUERY]));
    assert!(error.contains("the source typo failed") && !scratch.path("typo").exists(), "{error}");
    assert!(scratch.fails(&federate(&["-s", "127.0.0.1:7878", QUERY])).contains("a URL starts with http://"));
    assert_eq!(scratch.run(&["federate", QUERY]).status, Some(2));
}

#[test]
fn summaries_are_shown_exported_and_imported() {
    let (scratch, places) = (people(), Mock::new(PLACES));
    let shown = scratch.ok(&["summarize", "--no-cache", "people"]);
    assert!(shown.contains("1             1             1  0.800..0.800  urn:elkg:name:worksAt"), "{shown}");
    scratch.write("places.json", scratch.ok(&["summarize", "--no-cache", &places.url(), "--format", "json"]));
    places.queries();

    assert!(scratch.ok(&["summarize", "--cache", "cache", "--import", "places.json"]).contains("1 predicate"));
    assert_eq!(scratch.ok(&federate(&["-s", "people", "-s", &places.url(), QUERY])), ANSWER);
    assert_eq!(places.queries().len(), 1, "only the data was asked for");
    assert!(
        scratch.fails(&federate(&["-s", "people", "--import", "places.json", QUERY])).contains("no imported summary")
    );
}

#[test]
fn a_field_has_as_many_subjects_as_statements_that_fill_it() {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "p[0.8,(1980,1995)](a, b), p[0.9](c, d)"]);
    let shown = scratch.ok(&["summarize", "--no-cache", "db"]);
    let line = shown.lines().find(|line| line.ends_with("validFrom")).unwrap();
    assert_eq!(Vec::from_iter(line.split_whitespace().take(3)), ["1", "1", "1"]);
}

#[test]
fn a_directory_is_read_while_another_process_writes_to_it() {
    let scratch = people();
    let arguments = federate(&["-s", "people", "SELECT * { ?who :worksAt ?org } ORDER BY ?who ?org"]);
    let before = scratch.ok(&arguments);
    let mut change = elkg::Database::open(scratch.path("people")).unwrap().transaction().unwrap();
    change.insert_text("worksAt(newcomer, acme)").unwrap();
    assert_eq!(scratch.ok(&arguments), before);
    change.commit().unwrap();
    assert_eq!(scratch.ok(&arguments).lines().count(), before.lines().count() + 1);
}
