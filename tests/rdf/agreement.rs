//! The engine, spareval and the export agree on what the dataset holds.

use elkg::{RdfStyle, Sparql, SparqlFormat};
use fastrand::Rng;
use oxrdf::{Dataset, Quad};
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput as Parsed};

use crate::common::{Db, cases, isomorphic};
use crate::random::{Queries, database};

fn sorted(db: &Db, query: Sparql) -> Vec<String> {
    let mut rows: Vec<_> = db.text(query, SparqlFormat::Tsv).lines().map(str::to_owned).collect();
    rows[1..].sort();
    rows
}

#[test]
fn the_lowered_plan_and_spareval_give_the_same_answers() {
    let (mut asked, mut lowered, mut answered, mut faults) = (0, 0, 0, Vec::new());
    for seed in cases(16) {
        let db = database(seed);
        let mut queries = Queries { rng: Rng::with_seed(seed), classic: false };
        for number in 0..80 {
            queries.classic = number % 4 == 0;
            let (text, view) = (queries.next(), if queries.classic { RdfStyle::Reification } else { RdfStyle::Rdf12 });
            let query = Sparql::new(&text).view(view).union_graph(number % 7 == 0);
            let (own, general) = (sorted(&db, query.clone()), sorted(&db, query.clone().lowering(false)));
            if own != general {
                let only = |one: &[String], other: &[String]| one.iter().find(|row| !other.contains(row)).cloned();
                let (sizes, rows) = ((own.len(), general.len()), (only(&own, &general), only(&general, &own)));
                faults.push(format!("seed {seed}, query {number}, {view:?}: {text}\n  {} {sizes:?} {rows:?}", own[0]));
            }
            let is_lowered = db.sparql(query.explain(true)).unwrap().plan().unwrap().starts_with("Run by elkg");
            (asked, lowered, answered) =
                (asked + 1, lowered + u32::from(is_lowered), answered + u32::from(is_lowered && own.len() > 1));
        }
    }
    println!("{asked} queries, {lowered} lowered whole, {answered} of those with answers");
    faults.sort_by_key(String::len);
    assert!(faults.is_empty(), "{} differ:\n{}", faults.len(), faults[..faults.len().min(25)].join("\n"));
    assert!(lowered * 2 > asked && answered * 3 > lowered);
}

/// What `?s ?p ?o` matches in every graph, once `values` has bound some of the three.
fn matched(db: &Db, view: RdfStyle, lowering: bool, values: &str) -> Vec<Quad> {
    let text = format!("SELECT ?s ?p ?o ?g {{ {values} {{ ?s ?p ?o }} UNION {{ GRAPH ?g {{ ?s ?p ?o }} }} }}");
    let json = db.text(Sparql::new(text).view(view).lowering(lowering), SparqlFormat::Json);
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
        for (view, lowering) in
            [RdfStyle::Rdf12, RdfStyle::Reification].into_iter().flat_map(|view| [(view, true), (view, false)])
        {
            let exported = db.dataset(view);
            let all = matched(&db, view, lowering, "");
            assert_eq!(all.len(), exported.len(), "seed {seed}, {view:?}, {lowering}");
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
                let found = matched(&db, view, lowering, &values);
                assert!(
                    found.len() == expected.len() && expected == found.iter().collect(),
                    "seed {seed}, {view:?}, {lowering}: {values}"
                );
            }
        }
    }
}
