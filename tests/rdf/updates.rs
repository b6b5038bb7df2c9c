//! SPARQL updates, and what they make of the rows.

use std::io::{self, Read};
use std::sync::Arc;

use elkg::{Error, Fetch, Fetched, Fetcher, RdfStyle, Sparql};
use fastrand::Rng;
use oxrdf::Dataset;
use oxrdfio::RdfFormat;

use crate::common::{Db, cases, isomorphic, parse};
use crate::random::pick;

const JOB: &str = "worksAt[0.8,(2001,)](alice, acme, U1)\nsource(U1, doc7)";

#[track_caller]
fn after(start: &str, update: impl Into<Sparql>) -> Vec<String> {
    let db = Db::of("a.elkg", start);
    db.sparql_update(update).unwrap();
    db.check().unwrap();
    db.lines()
}

#[test]
fn an_annotation_is_a_row_whichever_part_comes_first() {
    let (triple, reifier) = (":alice :worksAt :acme", ":U1 rdf:reifies <<( :alice :worksAt :acme )>>");
    let fields = ":U1 elkg:confidence 0.8 ; elkg:validFrom '2001'^^xsd:gYear ; :source :doc7";
    let expected = ["source(U1, doc7)", "worksAt[0.8,(2001,)](alice, acme, U1)"];
    assert_eq!(after("", format!("INSERT DATA {{ {triple} . {reifier} . {fields} }}")), expected);
    for parts in [[triple, reifier, fields], [reifier, fields, triple]] {
        assert_eq!(after("", parts.map(|part| format!("INSERT DATA {{ {part} }}")).join(";")), expected);
    }
    assert_eq!(after(JOB, format!("INSERT DATA {{ {triple} }}")), expected);
}

#[test]
fn changing_a_field_keeps_the_statement() {
    let update = "DELETE { ?r elkg:confidence ?c } INSERT { ?r elkg:confidence ?half }
        WHERE { :alice :worksAt ?o ~ ?r {| elkg:confidence ?c |} BIND(?c / 2 AS ?half) }";
    assert_eq!(after(JOB, update), ["source(U1, doc7)", "worksAt[0.4,(2001,)](alice, acme, U1)"]);
}

#[test]
fn deleting_takes_only_the_triples_that_it_names() {
    assert_eq!(
        after(JOB, "DELETE DATA { :alice :worksAt :acme }"),
        ["source(U1, doc7)", "~worksAt[0.8,(2001,)](alice, acme, U1)"]
    );
    assert_eq!(after("p(a, b)\np(a, c)", "DELETE DATA { :a :p :b }"), ["p(a, c)"]);
    assert_eq!(
        after(JOB, "DELETE WHERE { ?r elkg:validFrom ?t }"),
        ["source(U1, doc7)", "worksAt[0.8](alice, acme, U1)"]
    );
    assert_eq!(after(JOB, "DELETE WHERE { :U1 ?p ?o }"), ["worksAt(alice, acme)"]);
    assert_eq!(after(JOB, "DELETE WHERE { :alice :worksAt ?o ~ ?r {| ?p ?v |} }"), [""; 0]);
}

#[test]
fn a_field_is_found_and_deleted_by_the_value_that_was_written() {
    for (predicate, written, new, line) in [
        ("elkg:confidence", "0.80", "0.95", "w[0.95](a, x, r)"),
        ("elkg:confidence", "8e-1", "'0.95'^^xsd:float", "w[0.95](a, x, r)"),
        ("elkg:confidence", "1", "0", "w[0.0](a, x, r)"),
        ("elkg:time", "'2003-06-01T12:00:00+02:00'^^xsd:dateTime", "2004", "w[,(,),2004](a, x, r)"),
        ("elkg:validTo", "2003", "'2004'", "w[,(,2004)](a, x, r)"),
    ] {
        for deletion in ["DELETE DATA", "DELETE WHERE"] {
            let db = Db::empty();
            db.sparql_update(format!("INSERT DATA {{ :a :w :x ~ :r {{| {predicate} {written} |}} }}")).unwrap();
            assert_eq!(db.rows(format!("SELECT ?r {{ ?r {predicate} {written} }}")), ["r"]);
            let update = format!("{deletion} {{ :r {predicate} {written} }} ; INSERT DATA {{ :r {predicate} {new} }}");
            db.sparql_update(&update).unwrap();
            assert_eq!(db.lines(), [line], "{update}");
        }
    }
    let twice = "w[0.8](a, x, r)\nelkg:confidence(r, 0.80)";
    assert_eq!(after(twice, "DELETE DATA { :r elkg:confidence 0.80 }"), ["w[0.8](a, x, r)"]);
}

#[test]
fn the_manuals_recipe_removes_one_statement_and_spares_the_others_of_its_triple() {
    let manual = std::fs::read_to_string(crate::support::project("docs/sparql.md")).unwrap();
    let recipe = manual.split("```").find(|block| block.starts_with("sparql\nDELETE WHERE { :W1")).unwrap();
    let recipe = recipe.strip_prefix("sparql").unwrap();
    assert_eq!(after("w[0.2](a, x, W1)\nw[0.9](a, x, W2)\nsource(W1, doc7)", recipe), ["w[0.9](a, x, W2)"]);
    assert_eq!(after("w[0.2](a, x, W1)", recipe), [""; 0]);
}

#[test]
fn a_failed_expression_clears_no_field() {
    let db = Db::of("a.elkg", "w[,(,2003-05-01)](bob, acme, W1)");
    let update = "DELETE { ?r elkg:validTo ?t } INSERT { ?r elkg:validTo ?end }
        WHERE { ?r elkg:validTo ?t BIND(?t + 1 AS ?next) BIND(?next AS ?end) }";
    let error = db.sparql_update(update).unwrap_err().to_string();
    assert!(error.contains("has no value where ?t is \"2003-05-01\""), "{error}");
    assert_eq!(db.lines(), ["w[,(,2003-05-01)](bob, acme, W1)"]);
}

#[test]
fn an_update_that_is_probably_a_mistake_gets_a_hint() {
    let union = Sparql::new("DELETE WHERE { ?s :k ?o }").union_graph(true);
    for (update, hint) in [
        (
            "INSERT DATA { :a :p :b {| elkg:confidence 850 |} }".into(),
            "no confidence or time can hold, such as <urn:elkg:confidence> 850",
        ),
        ("INSERT DATA { :a :p :b {| :time 90 |} }".into(), "below 1000 as a year, such as time 90"),
        ("INSERT DATA { :W1 elkg:confidence 0.3 }".into(), "delete its old value too"),
        ("DELETE WHERE { :a :w :x ~ :W1 {| ?p ?o |} }".into(), "left 1 statement with a reifier in place"),
        ("INSERT { ?s :next ?n } WHERE { ?s :w ?o BIND(?o + 1 AS ?n) }".into(), "1 triple left out"),
        ("DROP GRAPH :stagin".into(), "there is no graph <urn:elkg:name:stagin>"),
        (union, "only from the default graph"),
        ("INSERT DATA { :a :p :b {| elkg:confidence 0.8 ; :time 1990 |} } ; DROP SILENT GRAPH :no".into(), ""),
        ("DELETE WHERE { :a :w :x ~ ?r {| ?p ?o |} }".into(), ""),
    ] {
        let db = Db::of("a.elkg", "w[0.2](a, x, W1)\nw[0.9](a, x, W2)\nk(a, b, , , g)");
        let (_, hints) = db.sparql_update_with_hints(Sparql::clone(&update)).unwrap();
        assert_eq!(hints.len(), usize::from(!hint.is_empty()), "{update:?}: {hints:?}");
        assert!(hints.concat().contains(hint), "{hints:?}");
    }
}

#[test]
fn very_many_steps_of_one_request_each_see_those_before() {
    let step = |n: u32| {
        format!(
            "INSERT {{ GRAPH :g{n} {{ :n{n} :after :n{} , :a{n}, :b{n}, :c{n}, :d{n} }} }} WHERE {{ GRAPH :g{} {{ ?s :after :a{} }} }} ; DROP GRAPH :g{}",
            n - 1,
            n - 1,
            n - 1,
            n - 1
        )
    };
    let db = Db::of("a.elkg", "after(n0, a0, , , g0)");
    let changes = db.sparql_update(Vec::from_iter((1..=1200).map(step)).join(" ; ")).unwrap();
    assert_eq!((changes.added, changes.deleted, db.snapshot().len()), (6000, 5996, 5));
    db.check().unwrap();
}

#[test]
fn a_reifier_that_gets_another_triple_keeps_its_fields() {
    let update = "DELETE DATA { :alice :worksAt :acme ~ :U1 } ; INSERT DATA { :bob :worksAt :acme ~ :U1 }";
    let update = update.replace("DELETE DATA", "DELETE").replace("; INSERT DATA", "INSERT") + " WHERE {}";
    assert_eq!(after(JOB, update), ["source(U1, doc7)", "worksAt[0.8,(2001,)](bob, acme, U1)"]);
}

#[test]
fn a_classic_reification_is_a_row_in_the_classic_view_only() {
    let update = Sparql::new(
        "INSERT DATA { :U1 a rdf:Statement ; rdf:subject :a ; rdf:predicate :p ; rdf:object :b ; elkg:confidence 0.8 }",
    );
    assert_eq!(after("", update.clone()).len(), 5);
    assert_eq!(after("", update.view(RdfStyle::Reification)), ["~p[0.8](a, b, U1)"]);
}

#[test]
fn moving_a_graph_keeps_its_rows() {
    let moved = after("p[0.5](a, b, U1)", "MOVE DEFAULT TO :g");
    assert!(matches!(&moved[..], [only] if only.starts_with("p[0.5](a, b, U1,") && only.ends_with(" g)")), "{moved:?}");
}

#[test]
fn blank_nodes_of_the_database_stay_themselves_and_those_of_a_template_are_new() {
    let db = Db::of("a.elkg", "p(_:x, a)\np(_:y, b)");
    for _ in 0..2 {
        db.sparql_update("INSERT { ?s :q [ :r ?o ] } WHERE { ?s :p ?o }").unwrap();
    }
    assert_eq!(
        db.rows("SELECT ?o (COUNT(DISTINCT ?new) AS ?n) { ?s :p ?o ; :q ?new . ?new :r ?o } GROUP BY ?o"),
        ["a,2", "b,2"]
    );
}

#[test]
fn an_update_that_fails_or_is_a_dry_run_changes_nothing() {
    let (db, before) = (Db::of("a.elkg", JOB), Db::of("a.elkg", JOB).lines());
    let error = db.sparql_update("CLEAR ALL ; INSERT DATA { GRAPH :g { :a :p :b } } ; CREATE GRAPH :g").unwrap_err();
    assert!(error.to_string().contains("exists already"), "{error}");
    assert_eq!(db.sparql_update(Sparql::new("CLEAR ALL").dry_run(true)).unwrap().deleted, 2);
    assert_eq!(db.lines(), before);
}

/// Whatever becomes of the rows, the dataset changes as a plain set of quads would.
#[test]
fn updates_change_the_dataset_as_they_would_a_set() {
    for seed in cases(12) {
        let (db, mut rng, mut model) = (Db::empty(), Rng::with_seed(seed), Dataset::new());
        for step in 0..25 {
            let quad = |rng: &mut Rng| {
                let triple =
                    |rng: &mut Rng| format!("<e:{}> <e:p> <e:{}>", pick(rng, &["a", "b"]), pick(rng, &["a", "r1"]));
                let reifier = pick(rng, &["<e:r1>", "<e:r2>", "<e:r3>"]);
                let text = match rng.u8(..6) {
                    0 | 1 => triple(rng),
                    2 | 3 => format!(
                        "{reifier} <http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies> <<( {} )>>",
                        triple(rng)
                    ),
                    4 => format!(
                        "{reifier} <e:{}> {}",
                        pick(rng, &["certainty", "probability"]),
                        pick(rng, &["0.5", "0.25"])
                    ),
                    _ => format!("{reifier} <urn:elkg:nested> {}", pick(rng, &["<e:r1>", "<e:r2>"])),
                };
                if rng.u8(..5) == 0 { format!("GRAPH <e:g> {{ {text} }}\n") } else { text + " .\n" }
            };
            let [deleted, inserted] =
                [(); 2].map(|()| Vec::from_iter((0..rng.u8(..5)).map(|_| quad(&mut rng))).concat());
            let update = format!("DELETE {{ {deleted} }} INSERT {{ {inserted} }} WHERE {{}}");
            let before = db.lines();
            db.sparql_update(&update).unwrap_or_else(|error| panic!("{error}\n{update}"));
            parse(RdfFormat::TriG, &deleted).iter().for_each(|quad| _ = model.remove(quad));
            model.extend(&parse(RdfFormat::TriG, &inserted));
            if let Err(why) = isomorphic(db.dataset(RdfStyle::Rdf12), model.clone()) {
                panic!("seed {seed}, step {step}: {update}\n{why}\nbefore: {before:#?}\nafter: {:#?}", db.lines());
            }
        }
        db.check().unwrap();
    }
}

/// Refuses one URL, and breaks off every other download after a triple.
struct Unreliable;

impl Read for Unreliable {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::ConnectionReset.into())
    }
}

impl Fetcher for Unreliable {
    fn fetch(&self, request: &Fetch<'_>) -> elkg::Result<Fetched> {
        match request.url {
            "urn:x:refused" => Err(request.failure("not today")),
            _ => Ok(Fetched::new("application/n-triples", b"<urn:x:a> <urn:x:p> <urn:x:b> .\n".chain(Self))),
        }
    }
}

#[test]
fn a_silent_load_passes_over_a_refusal_and_a_download_that_breaks_off() {
    for (url, why) in [("urn:x:refused", "not today"), ("urn:x:cut", "broke off")] {
        let db = Db::empty();
        let load = |silent: &str| {
            let text = format!("LOAD {silent} <{url}> ; INSERT DATA {{ :c :p :d }}");
            db.sparql_update(Sparql::new(text).fetcher(Arc::new(Unreliable)))
        };
        assert!(matches!(load(""), Err(Error::Input(fault)) if fault.message().contains(why)), "{url}");
        load("SILENT").unwrap();
        assert_eq!(db.lines(), ["p(c, d)"]);
    }
}
