//! Updates of whole graphs, and one reifier in several graphs.

use elkg::{ExportFormat, ExportOptions, RdfStyle, Sparql};
use fastrand::Rng;
use oxrdfio::RdfFormat;

use crate::common::{Db, cases, isomorphic, parse};
use crate::random::pick;
use crate::support::{Scratch, python};

const STAGED: &str = "w[0.2,(2000,2001)](a, x, W1, , staging)\nsource(W1, doc7, , , staging)";
const IN_PROD: &str =
    "SELECT ?c ?from ?to ?source WHERE { GRAPH prod { w[?c,(?from,?to)](a, x, ?i), source(?i, ?source) } }";

fn native(db: &Db, query: &str) -> Vec<String> {
    let cells = |row: elkg::Row| Vec::from_iter(row.values().iter().map(ToString::to_string)).join(",");
    db.select(query).unwrap().map(|row| cells(row.unwrap())).collect()
}

#[test]
fn a_statement_arrives_in_another_graph_with_all_that_is_known_of_it() {
    for update in [
        "COPY :staging TO :prod",
        "ADD :staging TO :prod",
        "ADD :staging TO :prod ; ADD :staging TO :prod ; ADD :prod TO :staging",
        "INSERT DATA { GRAPH :prod { :a :w :x } } ; ADD :staging TO :prod",
        "COPY :staging TO :other ; COPY :other TO :prod",
        "COPY :staging TO :other ; MOVE :other TO :prod",
        "INSERT { GRAPH :prod { ?s ?p ?o } } WHERE { GRAPH :staging { ?s ?p ?o } }",
        "INSERT DATA { GRAPH :prod { :W1 :source :doc7 } } ; COPY :staging TO :other ; ADD :other TO :prod",
    ] {
        let db = Db::of("a.elkg", STAGED);
        db.sparql_update(update).unwrap();
        for _ in 0..2 {
            assert_eq!(native(&db, IN_PROD), ["0.2,2000,2001,doc7"], "{update}");
            assert_eq!(native(&db, "SELECT (PROBABILITY() AS ?p) WHERE { w(a, x, , , prod) }"), ["0.2"], "{update}");
            let annotated = "SELECT ?r ?c ?d { GRAPH :prod { :a :w :x ~ ?r {| elkg:confidence ?c ; :source ?d |} } }";
            assert_eq!(db.rows(annotated), ["W1,0.2,doc7"], "{update}");
            assert_eq!(
                db.rows(Sparql::new("SELECT ?c ?d { :W1 elkg:confidence ?c ; :source ?d }").union_graph(true)),
                ["0.2,doc7"]
            );
            db.sparql_update("DROP SILENT GRAPH :staging").unwrap();
        }
        db.check().unwrap();
    }
}

#[test]
fn a_copy_keeps_what_rdf_cannot_say() {
    let db = Db::of("a.elkg", "p[0.5](a, b, U) VIA [belief,(,),,classic]\n~p[0.1](a, b, V)\ntime(U, 90)\nq(a, b)");
    db.sparql_update("COPY DEFAULT TO :g").unwrap();
    assert_eq!(
        native(&db, "SELECT ?c (ASSERTED(?i) AS ?is) WHERE { p[?c](a, b, ?i, , g) } ORDER BY ?c"),
        ["0.1,false", "0.5,true"]
    );
    assert_eq!(db.rows("SELECT ?r ?c ?t { GRAPH :g { ?r rdf:subject :a ; :belief ?c ; :time ?t } }"), ["U,0.5,90"]);
    assert_eq!(db.rows("SELECT ?r { GRAPH :g { ?r rdf:reifies <<( :a :q :b )>> } }"), [""; 0]);
}

#[test]
fn a_copy_survives_every_kind_of_export() {
    let db = Db::of("a.elkg", STAGED);
    db.sparql_update("COPY :staging TO :prod").unwrap();
    for (name, format) in
        [("a.elkg", ExportFormat::Native), ("a.csv", ExportFormat::Csv), ("a.nq", ExportFormat::NQuads)]
    {
        let again = Db::of(name, db.exported(&ExportOptions::new(format)));
        assert_eq!(native(&again, IN_PROD), ["0.2,2000,2001,doc7"], "{name}");
        assert_eq!(again.rows("SELECT ?g ?r { GRAPH ?g { ?r :source :doc7 } }"), ["prod,W1", "staging,W1"], "{name}");
        isomorphic(again.dataset(RdfStyle::Rdf12), db.dataset(RdfStyle::Rdf12)).unwrap();
    }
}

#[test]
fn a_missing_graph_is_not_transferred() {
    for verb in ["MOVE", "COPY", "ADD"] {
        let db = Db::of("a.elkg", "k(a, b, , , prod)");
        let error = db.sparql_update(format!("{verb} :stagin TO :prod")).unwrap_err().to_string();
        assert!(error.contains("no graph <urn:elkg:name:stagin>"), "{error}");
        assert_eq!(db.sparql_update(format!("{verb} SILENT :stagin TO :prod")).unwrap(), elkg::Changes::default());
        assert_eq!(db.sparql_update(format!("{verb} :prod TO :prod")).unwrap(), elkg::Changes::default());
        assert_eq!(db.lines(), ["k(a, b, , , prod)"]);
    }
}

fn triple(rng: &mut Rng) -> String {
    format!("<e:{}> <e:p> <e:{}>", pick(rng, &["a", "a", "b", "r2"]), pick(rng, &["a", "b", "r1"]))
}

/// Values are spelled as elkg keeps them.
fn quads(rng: &mut Rng) -> String {
    let quad = |rng: &mut Rng| {
        let reifier = pick(rng, &["<e:r1>", "<e:r1>", "<e:r2>", "<e:r3>"]);
        let text = match rng.u8(..8) {
            0 | 1 => triple(rng),
            2 => format!("{reifier} rdf:reifies <<( {} )>>", triple(rng)),
            3 | 4 => format!("{} ~ {reifier} {{| <e:certainty> {} |}}", triple(rng), pick(rng, &["0.5", "0.25"])),
            5 => format!("{reifier} <e:source> {}", pick(rng, &["<e:a>", "<e:r2>"])),
            6 => format!("{reifier} <e:certainty> {}", pick(rng, &["0.5", "0.25"])),
            _ => format!("{reifier} <urn:elkg:nested> {}", pick(rng, &["<e:r1>", "<e:r2>"])),
        };
        match pick(rng, &["", "", "<e:g>", "<e:h>"]) {
            "" => text + " . ",
            graph => format!("GRAPH {graph} {{ {text} }} "),
        }
    };
    (0..rng.u8(1..5)).map(|_| quad(rng)).collect()
}

fn operation(rng: &mut Rng) -> String {
    let graph = |rng: &mut Rng| pick(rng, &["DEFAULT", "GRAPH <e:g>", "GRAPH <e:h>"]);
    let named = |rng: &mut Rng| pick(rng, &["<e:g>", "<e:h>", "?g"]);
    let pattern = |rng: &mut Rng| {
        pick(
            rng,
            &[
                "<e:r1> ?p ?o",
                "?s ?p <e:r1>",
                "?s <e:p> ?o ~ ?r",
                "?r <e:certainty> ?c",
                "?s <e:p> ?o ~ ?r {| ?q ?v |}",
                "?s ?p ?o",
            ],
        )
    };
    match rng.u8(..16) {
        0..6 => format!("INSERT DATA {{ {} }}", quads(rng)),
        6 | 7 => format!("DELETE DATA {{ {} }}", quads(rng)),
        8..11 => {
            // Oxigraph lets a missing graph through, so the source is given a triple first.
            let (from, to) = (graph(rng), graph(rng));
            let filled =
                format!("INSERT DATA {{ {} {{ <e:a> <e:p> <e:a> }} }}", from.replace("DEFAULT", "GRAPH <e:g>"));
            format!("{filled} ; {} {from} TO {to}", pick(rng, &["ADD", "ADD", "COPY", "MOVE"]))
        }
        11 => format!("{} SILENT {}", pick(rng, &["CLEAR", "DROP"]), graph(rng)),
        12 => format!("DELETE WHERE {{ {} }}", pattern(rng)),
        13 => format!("DELETE WHERE {{ GRAPH {} {{ {} }} }}", named(rng), pattern(rng)),
        14 => {
            let pattern = pattern(rng);
            format!("INSERT {{ GRAPH <e:h> {{ {pattern} }} }} WHERE {{ GRAPH {} {{ {pattern} }} }}", named(rng))
        }
        _ => format!(
            "WITH {} DELETE {{ ?r <e:certainty> ?c }} INSERT {{ ?r <e:certainty> 0.75 }} WHERE {{ ?r <e:certainty> ?c }}",
            pick(rng, &["<e:g>", "<e:h>"])
        ),
    }
}

#[test]
#[ignore = "needs tests/requirements.txt"]
fn random_updates_give_the_dataset_that_oxigraph_gives() {
    let request = |rng: &mut Rng| {
        let count = if rng.u8(..6) == 0 { 6 } else { 1 };
        let operations = Vec::from_iter((0..count).map(|_| operation(rng)));
        format!("PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> {}", operations.join(" ; "))
    };
    let history = |seed| {
        let mut rng = Rng::with_seed(seed);
        Vec::from_iter((0..25).map(|_| request(&mut rng)))
    };
    let histories: Vec<Vec<String>> = cases(20).map(history).collect();
    let scratch = Scratch::new();
    scratch.write("histories.json", serde_json::to_string(&histories).unwrap());
    let states = python("tests/rdf/oxigraph.py", &["update", scratch.path("histories.json").to_str().unwrap()]);
    let states: Vec<Vec<String>> = serde_json::from_str(&states).unwrap();
    let mut with_copies = 0;
    for (seed, (history, states)) in histories.iter().zip(states).enumerate() {
        let db = Db::empty();
        for (update, state) in history.iter().zip(states) {
            let before = db.lines();
            db.sparql_update(update).unwrap_or_else(|error| panic!("{error}\n{update}"));
            let expected = parse(RdfFormat::NQuads, &state);
            let context = || format!("seed {seed}: {update}\nbefore: {before:#?}\nafter: {:#?}", db.lines());
            isomorphic(db.dataset(RdfStyle::Rdf12), expected.clone())
                .unwrap_or_else(|why| panic!("{why}{}", context()));
            let found = db.rows("SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }");
            assert_eq!(found.len(), expected.len(), "{}", context());
            let merged: std::collections::HashSet<_> = expected.iter().map(oxrdf::TripleRef::from).collect();
            assert_eq!(
                db.rows(Sparql::new("SELECT * { ?s ?p ?o }").union_graph(true)).len(),
                merged.len(),
                "{}",
                context()
            );
            with_copies += usize::from(before.iter().any(|line| line.contains("copyOf")));
        }
        db.check().unwrap();
    }
    assert!(with_copies > 100, "only {with_copies} updates met a reifier in two graphs");
}
