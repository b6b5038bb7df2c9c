//! Queries and the export agree on what the dataset holds, whichever passes run.

use elkg::{RdfStyle, Sparql, SparqlFormat};
use fastrand::Rng;
use oxrdf::{Dataset, Quad};
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput as Parsed};

use crate::common::{Db, assert_no_faults, cases, isomorphic, without_each_pass};
use crate::random::{Queries, database};

fn sorted(db: &Db, query: Sparql) -> Vec<String> {
    let mut rows: Vec<_> = db.text(query, SparqlFormat::Tsv).lines().map(str::to_owned).collect();
    rows[1..].sort();
    rows
}

#[test]
fn no_pass_changes_an_answer_in_any_view() {
    let mut asked = 0;
    let mut answered = 0;
    let mut faults = Vec::new();
    for seed in cases(16) {
        let db = database(seed);
        let mut queries = Queries { rng: Rng::with_seed(seed), classic: false };
        for number in 0..80 {
            queries.classic = number % 4 == 0;
            let (text, view) = (queries.next(), if queries.classic { RdfStyle::Reification } else { RdfStyle::Rdf12 });
            let query = Sparql::new(&text).view(view).union_graph(number % 7 == 0);
            let usual = sorted(&db, query.clone());
            for (pass, without) in without_each_pass(&query) {
                let found = sorted(&db, without);
                if found != usual {
                    let data = db.lines().join("\n");
                    faults.push(format!(
                        "seed {seed}: {query:?}\nwith all passes: {usual:#?}\nwithout {pass}: {found:#?}\n{data}"
                    ));
                }
            }
            asked += 1;
            answered += u32::from(usual.len() > 1);
        }
    }
    assert_no_faults(faults);
    assert!(answered * 3 > asked, "only {answered} of {asked} queries have answers");
}

/// What `?s ?p ?o` matches in every graph, once `values` has bound some of the three.
fn matched(db: &Db, view: RdfStyle, values: &str) -> Vec<Quad> {
    let text = format!("SELECT ?s ?p ?o ?g {{ {values} {{ ?s ?p ?o }} UNION {{ GRAPH ?g {{ ?s ?p ?o }} }} }}");
    let query = Sparql::new(text).view(view);
    for (pass, without) in without_each_pass(&query) {
        assert_eq!(sorted(db, without), sorted(db, query.clone()), "without {pass}: {query:?}");
    }
    let json = db.text(query, SparqlFormat::Json);
    let Parsed::Solutions(rows) = QueryResultsParser::from_format(QueryResultsFormat::Json).for_slice(&json).unwrap()
    else {
        panic!()
    };
    let quad =
        |row: sparesults::QuerySolution| {
            let triple = oxrdf::Triple::from_terms(row["s"].clone(), row["p"].clone(), row["o"].clone()).unwrap();
            triple.in_graph(row.get("g").map_or(oxrdf::GraphName::DefaultGraph, |name| {
                oxrdf::NamedNode::try_from(name.clone()).unwrap().into()
            }))
        };
    rows.map(|row| quad(row.unwrap())).collect()
}

#[test]
fn every_look_up_finds_what_the_export_holds() {
    for seed in cases(5) {
        let (db, mut rng) = (database(seed), Rng::with_seed(seed));
        for view in [RdfStyle::Rdf12, RdfStyle::Reification] {
            let exported = db.dataset(view);
            let all = matched(&db, view, "");
            assert_eq!(all.len(), exported.len(), "seed {seed}, {view:?}");
            isomorphic(all.iter().collect(), exported.clone())
                .unwrap_or_else(|why| panic!("seed {seed}, {view:?}: {why}"));
            for _ in 0..20 {
                let parts =
                    |quad: &Quad| [quad.subject.to_string(), quad.predicate.to_string(), quad.object.to_string()];
                let sample = parts(&all[rng.usize(..all.len())]);
                let bound: Vec<usize> = (0..3).filter(|at| rng.bool() && !sample[*at].contains("_:")).collect();
                let values = Vec::from_iter(
                    bound.iter().map(|at| format!("VALUES ?{} {{ {} }}", ["s", "p", "o"][*at], sample[*at])),
                )
                .concat();
                let expected: Dataset =
                    all.iter().filter(|quad| bound.iter().all(|at| parts(quad)[*at] == sample[*at])).collect();
                let found = matched(&db, view, &values);
                assert!(
                    found.len() == expected.len() && expected == found.iter().collect(),
                    "seed {seed}, {view:?}: {values}"
                );
            }
        }
    }
}
