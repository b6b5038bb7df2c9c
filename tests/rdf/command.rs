//! `elkg sparql` and `elkg export`, through the real binary.

use crate::support::Scratch;

fn with_a_job() -> Scratch {
    let scratch = Scratch::new();
    let done = scratch.run(&["sparql", "db", "INSERT DATA { :alice :worksAt :acme ~ :U1 {| elkg:confidence 0.8 |} }"]);
    assert_eq!((done.status, &*done.out, &*done.err), (Some(0), "", "1 statement added.\n"));
    scratch
}

const QUERY: &str = "SELECT ?who ?c { ?who :worksAt :acme {| elkg:confidence ?c |} }";

#[test]
fn each_language_reads_what_the_other_wrote() {
    let scratch = with_a_job();
    assert_eq!(scratch.ok(&["query", "db", "SELECT * WHERE { worksAt[?c](?who, acme) }"]), "c,who\n0.8,alice\n");
    scratch.ok(&["insert", "db", "worksAt[0.5](bob, acme)"]);
    let sorted = format!("{QUERY} ORDER BY ?c");
    assert_eq!(scratch.ok(&["sparql", "db", &sorted]), "who,c\r\nurn:elkg:name:bob,0.5\r\nurn:elkg:name:alice,0.8\r\n");
}

#[test]
fn results_come_in_the_format_that_is_named() {
    let scratch = with_a_job();
    let json: serde_json::Value =
        serde_json::from_str(&scratch.ok(&["sparql", "db", QUERY, "--format", "json"])).unwrap();
    assert_eq!(json["results"]["bindings"][0]["who"]["value"], "urn:elkg:name:alice");
    assert!(scratch.ok(&["sparql", "db", QUERY, "--format", "table"]).contains("alice │ 0.8"));
    assert_eq!(scratch.ok(&["sparql", "db", QUERY, "-o", "out.tsv"]), "");
    assert_eq!(std::fs::read_to_string(scratch.path("out.tsv")).unwrap(), "?who\t?c\n<urn:elkg:name:alice>\t0.8\n");
    assert_eq!(scratch.ok(&["sparql", "db", "ASK { ?r rdf:subject :alice }", "--view", "reification"]), "YES\n");
    assert!(scratch.ok(&["sparql", "db", "CONSTRUCT WHERE { :alice ?p ?o }"]).ends_with(":alice :worksAt :acme .\n"));
    let told = scratch.run(&["sparql", "db", QUERY, "--explain", "--timing"]).err;
    assert!(told.starts_with("1 row in ") && told.contains("\nalgebra\n") && told.contains("\nplan\n"), "{told}");
}

#[test]
fn a_query_file_may_be_saved_as_editors_do() {
    let scratch = with_a_job();
    let text = format!("\u{feff}# Who?\r\n{QUERY}\r\n");
    scratch.write("utf8.rq", &text);
    scratch.write("utf16.rq", Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)));
    for name in ["utf8.rq", "utf16.rq"] {
        assert_eq!(scratch.ok(&["sparql", "db", "-f", name]), scratch.ok(&["sparql", "db", QUERY]));
    }
}

#[test]
fn a_mistake_creates_and_overwrites_nothing() {
    let scratch = with_a_job();
    for text in [QUERY, "INSERT DATA { :a :p }"] {
        scratch.fails(&["sparql", "new", text]);
        assert!(!scratch.path("new").exists(), "{text}");
    }
    scratch.write("kept.nt", "older");
    scratch.fails(&["sparql", "db", QUERY, "-o", "kept.nt"]);
    scratch.ok(&["sparql", "db", "INSERT DATA { GRAPH :g { :a :p :b } }"]);
    assert!(scratch.fails(&["export", "db", "-o", "kept.nt"]).contains("--merge-graphs"));
    assert_eq!(std::fs::read_to_string(scratch.path("kept.nt")).unwrap(), "older");
}

#[test]
fn an_export_takes_its_format_from_the_file_name_and_may_be_compressed() {
    let scratch = with_a_job();
    scratch.ok(&["export", "db", "-o", "all.ttl.gz", "--style", "reification"]);
    scratch.ok(&["load", "copy", "all.ttl.gz"]);
    assert!(scratch.ok(&["export", "copy"]).ends_with("worksAt[0.8](alice, acme, U1) VIA [,(,),,classic]\n"));
    let based = scratch.ok(&["export", "db", "--format", "nt", "--base", "http://e/"]);
    assert!(based.starts_with("<http://e/alice> <http://e/worksAt> <http://e/acme> .\n"), "{based}");
}

#[test]
fn every_way_to_write_a_reversed_period_warns_of_it() {
    let scratch = Scratch::new();
    let update = "INSERT DATA { :a :p :b {| elkg:validFrom '2005'^^xsd:gYear ; elkg:validTo '2001'^^xsd:gYear |} }";
    let native = "p[0.5,(2005,2001)](c, d)";
    for arguments in [&["sparql", "db", update][..], &["insert", "db", native, "--dry-run"], &["insert", "db", native]]
    {
        let told = scratch.run(arguments).err;
        assert!(told.contains("warning: 1 period with the end before the start"), "{arguments:?}: {told}");
    }
}

#[test]
fn a_query_that_finds_nothing_gets_the_near_spelling() {
    let scratch = with_a_job();
    let told = |query| scratch.run(&["sparql", "db", query]).err;
    for query in ["SELECT * { ?s :worksat ?o }", "ASK { ?s :worksat+ ?o }"] {
        assert_eq!(told(query), "hint: the database has no name :worksat; did you mean :worksAt?\n");
    }
    assert_eq!(told("ASK { ?s ?p 'acme' }"), "hint: the database has no string \"acme\"; did you mean :acme?\n");
    assert_eq!(told("ASK { ?s :worksAt :acme {| elkg:confidence 0.1 |} }"), "");
}

#[test]
fn a_file_is_not_written_in_another_format_than_its_name_says() {
    let scratch = with_a_job();
    let (export, query, sparql) =
        (&["export", "db"][..], &["query", "db", "SELECT * { _(?s, _) }"][..], &["sparql", "db", QUERY][..]);
    let exports = ["x.jsonld", "x.rdf", "x.tsv", "x.jsonl.gz", "x.ttl.xz"].map(|name| (export, name));
    for (command, name) in exports.into_iter().chain([(query, "x.xlsx"), (query, "x.xml"), (sparql, "x.XLSX")]) {
        assert!(scratch.fails(&[command, &["-o", name]].concat()).contains("--format") && !scratch.path(name).exists());
        scratch.ok(&[command, &["-o", name, "--format", "csv"]].concat());
    }
    assert_eq!(scratch.run_with_input(&["shell", "db"], ".output y.xlsx\n").status, Some(1));
    scratch.ok(&[export, &["-o", "x.txt"]].concat());
    scratch.ok(&[query, &["-o", "x.ndjson"]].concat());
    assert_eq!(std::fs::read_to_string(scratch.path("x.ndjson")).unwrap(), "{\"s\":\"alice\"}\n");
}
