//! The provenance queries that Orlandi, Graux and O'Sullivan wrote for the Biomedical Knowledge Repository, on
//! generated data of its shape, against Oxigraph.

use std::fmt::Write;

use elkg::{RdfStyle, Sparql, SparqlFormat};
use fastrand::Rng;

use crate::common::Db;
use crate::random::pick;
use crate::support::{Scratch, data, python};

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const PROVENIR: &str = "http://knoesis.wright.edu/provenir/";
const QUERIES: [&str; 12] =
    ["A-Q1", "A-Q2", "A-Q3", "A-Q4", "B-Q1", "B-Q2", "B-Q3", "F-Q1", "F-Q2", "F-Q3", "F-Q4", "F-Q5"];

/// Statements between the concepts that the queries name and a few others, each with one to three sources.
fn turtle(view: RdfStyle) -> String {
    let concepts = ["0543467", "0178292", "0040300", "0006826", "0041538", "0038785", "1", "2"];
    let sources = ["99992", "10979521", "1511234", "15112345", "7", "8", "9"];
    let mut text =
        format!("PREFIX : <http://mor.nlm.nih.gov/bkr/> PREFIX rdf: <{RDF}> PREFIX provenir: <{PROVENIR}>\n");
    let rng = &mut Rng::with_seed(1);
    for (at, source) in sources.iter().enumerate() {
        writeln!(text, ":PUBMED_{source}-INST a :Article, :Kind{} .", at % 3).unwrap();
    }
    for number in 0..1200 {
        let [subject, object] = [(); 2].map(|()| format!(":META_C{}-INST", pick(rng, &concepts)));
        let predicate = format!(":SEMNET_{}", pick(rng, &["TREATS", "CAUSES", "AFFECTS", "PART_OF", "LOCATION_OF"]));
        let from =
            Vec::from_iter((0..rng.u8(1..4)).map(|_| format!(":PUBMED_{}-INST", pick(rng, &sources)))).join(", ");
        if rng.u8(..10) == 0 {
            writeln!(text, "{subject} {predicate} {object} .").unwrap();
        }
        let ties = match view {
            RdfStyle::Rdf12 => format!("rdf:reifies <<( {subject} {predicate} {object} )>>"),
            _ => format!("a rdf:Statement ; rdf:subject {subject} ; rdf:predicate {predicate} ; rdf:object {object}"),
        };
        writeln!(text, ":triple{number} {ties} ; provenir:derives_from {from} .").unwrap();
    }
    text
}

fn sorted(tsv: &str) -> Vec<&str> {
    let mut lines: Vec<_> = tsv.lines().collect();
    lines[1..].sort_unstable();
    lines
}

#[test]
#[ignore = "needs ELKG_TEST_DATA and tests/requirements.txt"]
fn the_queries_give_oxigraphs_answers() {
    // One database answers both spellings.
    let (scratch, db) = (Scratch::new(), Db::of("bkr.ttl", turtle(RdfStyle::Reification)));
    for (view, spelling) in [(RdfStyle::Reification, "R"), (RdfStyle::Rdf12, "star")] {
        scratch.write("bkr.ttl", turtle(view));
        let path = scratch.path("bkr.ttl");
        let files = QUERIES.map(|name| {
            // One of the published queries lacks `rdf:`.
            let text = std::fs::read_to_string(data(&format!("queries/bkr/BKR-{spelling}_{name}.rq"))).unwrap();
            scratch.write(name, format!("PREFIX rdf: <{RDF}>\n{text}"));
            scratch.path(name).display().to_string()
        });
        let arguments =
            Vec::from_iter(["ask", path.to_str().unwrap()].into_iter().chain(files.iter().map(String::as_str)));
        let answers: [String; 12] = serde_json::from_str(&python("tests/rdf/oxigraph.py", &arguments)).unwrap();
        for (file, expected) in files.iter().zip(answers) {
            let query = Sparql::new(std::fs::read_to_string(file).unwrap()).view(view);
            assert!(expected.lines().count() > 1, "{file} has no answers");
            assert!(sorted(&db.text(query.clone(), SparqlFormat::Tsv)) == sorted(&expected), "{file}");
            let plan = db.plan(query);
            assert!(plan.contains("index ("), "{file}: {plan}");
        }
    }
}
