//! A query in the vocabulary of a converted file gives what it gives without the conversion.

use std::collections::BTreeSet;

use elkg::{ExportFormat, ExportOptions, Sparql, SparqlFormat};

use crate::common::Db;
use crate::support::data;

const PREFIXES: &str = "PREFIX : <http://e/> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
    PREFIX owl: <http://www.w3.org/2002/07/owl#> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
    PREFIX p: <http://e/prop/> PREFIX ps: <http://e/prop/statement/> PREFIX wdt: <http://e/prop/direct/>
    PREFIX pq: <http://e/prop/qualifier/> PREFIX pqv: <http://e/prop/qualifier/value/> PREFIX w: <http://wikiba.se/ontology#>\n";

const MIXED: &str = "
    :a :p :b . :C a rdf:Statement ; rdf:subject :a ; rdf:predicate :p ; rdf:object :b ; :certainty 0.8 ; :source :d .
    :N rdf:subject :a ; rdf:predicate :q ; rdf:object 5 .
    :half rdf:subject :a .
    :b :p :c . :O a owl:Axiom ; owl:annotatedSource :b ; owl:annotatedProperty :p ; owl:annotatedTarget :c ; :source :d .
    :c :p :a ~ :R {| :certainty 0.5 |} .
    :a :p1 :c . :p1 :singletonPropertyOf :p ; :source :d . :a :p :c .
    :Q1 p:P26 :S1, :S2, :S3, :S4 ; wdt:P26 :Q2 .
    :S1 a w:BestRank ; ps:P26 :Q2 ; pq:P580 '1991-01-01T00:00:00Z'^^xsd:dateTime ; pqv:P580 :v1 .
    :S2 ps:P26 :Q2 ; w:rank w:NormalRank ; pq:P580 '1980-06-01T00:00:00Z'^^xsd:dateTime .
    :S3 ps:P26 :Q3 ; w:rank w:NormalRank .
    :v1 w:timeValue '1991-01-01T00:00:00Z'^^xsd:dateTime ; w:timePrecision 9 .";

/// The converted database, and the one with every triple as it is.
fn both(name: &str, content: &[u8]) -> [Db; 2] {
    let plain = Db::empty();
    plain.loader().reader(name, content).convert(false).run().unwrap();
    [Db::of(name, content), plain]
}

fn mixed() -> [Db; 2] {
    both("a.ttl", [PREFIXES, MIXED].concat().as_bytes())
}

#[track_caller]
fn agreed([converted, plain]: &[Db; 2], query: &str) -> Vec<String> {
    // Each load names anonymous nodes anew.
    let label = regex::Regex::new(r"_:\w+").unwrap();
    let rows = |db: &Db| {
        let mut rows = Vec::from_iter(db.rows(query).iter().map(|row| label.replace_all(row, "_:").into_owned()));
        rows.sort();
        rows
    };
    let found = rows(converted);
    assert_eq!(found, rows(plain), "{query}");
    found
}

fn prefixed(text: &str) -> String {
    [PREFIXES, text].concat()
}

/// Asks for each triple of the file in each way that its parts can be left open.
fn agree_on_every_pattern(databases: &[Db; 2], step: usize) -> usize {
    let triples = databases[1].text("SELECT ?s ?p ?o { ?s ?p ?o }", SparqlFormat::Tsv);
    let mut queries = BTreeSet::new();
    for (at, line) in triples.lines().skip(1).enumerate() {
        for open in if at % step == 0 { 0..7 } else { 5..6 } {
            let part = |(place, term): (usize, &str)| {
                if open >> place & 1 == 1 || term.starts_with("_:") { format!("?v{place}") } else { term.to_owned() }
            };
            queries.insert(Vec::from_iter(line.split('\t').enumerate().map(part)).join(" "));
        }
    }
    // Asked for by name, `rdf:reifies` finds the statements of every style, which is what the conversion is for.
    queries.retain(|pattern| !pattern.contains("#reifies>"));
    for pattern in &queries {
        assert!(!agreed(databases, &format!("SELECT * {{ {pattern} BIND(1 AS ?one) }}")).is_empty(), "{pattern}");
    }
    queries.len()
}

#[test]
fn every_style_answers_in_its_own_words() {
    let databases = mixed();
    assert_eq!(databases[0].snapshot().len() + 20, databases[1].snapshot().len());
    assert!(agree_on_every_pattern(&databases, 1) > 150);
    for (query, rows) in [
        ("SELECT * { ?s ?p ?o }", 40),
        ("SELECT * { ?x ?x ?y }", 0),
        ("SELECT * { ?x ?p ?p }", 0),
        ("SELECT * { ?s ?u ?o . ?u :singletonPropertyOf :p ; :source ?d }", 1),
        ("SELECT * { :Q1 p:P26/ps:P26 ?o }", 3),
        ("SELECT * { :Q1 (p:P26|ps:P26)+ ?o }", 6),
        ("SELECT * { :Q1 ?p ?s . ?s ?q :Q2 }", 2),
        ("SELECT * { :Q1 p:P26 ?s OPTIONAL { ?s pq:P580 ?f } }", 4),
        ("SELECT * { ?s pq:P580 ?f . ?v w:timeValue ?f }", 1),
        ("SELECT * { ?s pq:P580 ?f FILTER(?f >= '1990-01-01T00:00:00Z'^^xsd:dateTime) }", 1),
        ("SELECT * { ?r rdf:subject ?s ; rdf:predicate ?p ; rdf:object ?o . ?s ?p ?o }", 1),
        ("SELECT * { ?s ?p ?o . [] a owl:Axiom ; owl:annotatedSource ?s ; owl:annotatedProperty ?p ; :source ?d }", 1),
    ] {
        assert_eq!(agreed(&databases, &prefixed(query)).len(), rows, "{query}");
    }
}

#[test]
fn annotations_still_find_every_style_and_only_the_best_rank_is_asserted() {
    let [db, _] = mixed();
    assert_eq!(db.rows("SELECT (COUNT(?r) AS ?n) { ?r rdf:reifies ?t }"), ["8"]);
    assert_eq!(db.rows(prefixed("SELECT ?t { << :Q1 wdt:P26 ?o ~ :S1 >> elkg:validFrom ?t }")), ["1991"]);
    let asserted = |id: &str| db.snapshot().statement(format!("http://e/{id}")).unwrap().unwrap().asserted;
    assert_eq!(["S1", "S2", "S3"].map(asserted), [true, false, false]);
}

#[test]
fn a_time_that_its_precision_would_respell_stays_as_it_was_written() {
    let file = [
        PREFIXES,
        MIXED,
        ":S2 pqv:P580 :v2 . :v2 w:timeValue '1980-06-01T00:00:00Z'^^xsd:dateTime ; w:timePrecision 9 .",
    ];
    let databases = both("a.ttl", file.concat().as_bytes());
    assert_eq!(agreed(&databases, &prefixed("SELECT ?f { :S2 pq:P580 ?f }")), ["1980-06-01T00:00:00Z"]);
    assert_eq!(databases[0].rows(prefixed("SELECT ?f { :S2 elkg:validFrom ?f }")), ["1980"]);
}

#[test]
fn updates_in_those_words_change_what_they_would_without_the_conversion() {
    for update in [
        "DELETE WHERE { :C ?p ?o }",
        "DELETE WHERE { ?r rdf:subject :a }",
        "DELETE DATA { :C a rdf:Statement }",
        "DELETE DATA { :O owl:annotatedTarget :c }",
        "DELETE DATA { :a :p1 :c }",
        "DELETE DATA { :Q1 p:P26 :S1 }",
        "DELETE WHERE { ?s ps:P26 :Q2 }",
        "DELETE WHERE { ?s pq:P580 ?f }",
        "DELETE WHERE { :Q1 wdt:P26 ?o }",
        "INSERT DATA { :Q1 p:P26 :S1 . :S1 ps:P26 :Q2 . :C rdf:subject :a . :a :p1 :c }",
        "INSERT DATA { :S3 pq:P582 '2001-01-01T00:00:00Z'^^xsd:dateTime }",
        "COPY DEFAULT TO :g ; CLEAR DEFAULT ; MOVE :g TO DEFAULT",
    ] {
        let databases = mixed();
        for db in &databases {
            db.sparql_update(prefixed(update)).unwrap();
        }
        println!("{update}");
        agreed(&databases, "SELECT * { ?s ?p ?o FILTER(?p != rdf:reifies) }");
    }
}

#[test]
fn the_vocabulary_is_kept_by_the_native_dump_and_gained_by_a_second_load() {
    let [converted, plain] = mixed();
    let dump = converted.exported(&ExportOptions::new(ExportFormat::Native));
    let databases = [Db::of("a.elkg", &dump), plain];
    agreed(&databases, "SELECT * { ?s ?p ?o }");
    let older =
        Db::of("a.elkg", Vec::from_iter(dump.lines().map(|line| line.split(" VIA ").next().unwrap())).join("\n"));
    older.loader().reader("a.ttl", [PREFIXES, MIXED].concat().as_bytes()).run().unwrap();
    let [_, plain] = databases;
    agreed(&[older, plain], "SELECT * { ?s ?p ?o }");
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn real_files_answer_in_their_own_words() {
    for name in ["rdf/wikidata-Q42.ttl", "rdf/uniprot/P07321.ttl", "rdf/ro-base.owl"] {
        let databases = both(name, &std::fs::read(data(name)).unwrap());
        assert!(databases[0].snapshot().len() < databases[1].snapshot().len(), "{name}");
        assert!(agree_on_every_pattern(&databases, 97) > 100, "{name}");
        if name.contains("Q42") {
            let count = |group: &str| agreed(&databases, &format!("SELECT * {{ {group} }}")).len();
            assert_eq!(count("wd:Q42 p:P69 ?s . ?s ps:P69 ?u"), 2);
            assert_eq!(count("?s pq:P580 ?f FILTER(?f >= '1970-01-01T00:00:00Z'^^xsd:dateTime)"), 5);
            assert_eq!(count("wd:Q42 wdt:P551 ?o"), 2);
            let plan = databases[0].plan(Sparql::new("SELECT * { wd:Q42 p:P69 ?s . ?s ps:P69 ?u ; pq:P580 ?f }"));
            assert!(plan.starts_with("Run by elkg's engine"), "{plan}");
        }
    }
}
