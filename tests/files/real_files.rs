//! Published data sets load as they are.

use elkg::{Precision, Statement};

use crate::support::data;
use crate::{Db, mentions};

fn all_in(folder: &str) -> Vec<std::path::PathBuf> {
    std::fs::read_dir(data(folder)).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn is_named(statement: &Statement, ending: &str) -> bool {
    statement.predicate.text().unwrap().ends_with(ending)
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn tables_load_with_no_options_and_only_once() {
    for (name, count) in [
        ("nl27k", 175_412),
        ("ppi5k", 271_666),
        ("ppi5k-ids", 19_017),
        ("wikidata12k", 40_621),
        ("icews14", 17_904),
        ("nell-beliefs", 34),
    ] {
        let (db, path) = (Db::new(), data(&format!("tables/{name}.tsv")));
        assert_eq!([(); 2].map(|()| db.db.load(&path).unwrap().added), [count, 0], "{name}");
    }
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn yago11k_has_two_impossible_dates() {
    let (db, path) = (Db::new(), data("tables/yago11k.tsv"));
    mentions(&db.db.load(&path).unwrap_err().to_string(), &["yago11k.tsv:7436:4"]);
    let report = db.db.loader().file(&path).skip_errors(true).run().unwrap();
    assert_eq!((report.added, report.faults[1].line()), (20_507, Some(11_454)));
    mentions(&report.warnings[0], &["70 reversed periods"]);
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn pairs_become_periods_and_qualifiers() {
    let load = |name: &str| {
        let db = Db::new();
        let loader = db.db.loader().columns(["subject", "predicate", "object", "pairs"]).unwrap();
        loader.file(data(name)).run().unwrap();
        db
    };
    let db = load("tables/yago15k-valid.txt");
    let is_there =
        |year| db.db.ask(format!("ASK {{ playsFor(<Neil_Grayson>, <Boston_United_F.C.>) }} AS OF {year}")).unwrap();
    assert_eq!([1991, 1992, 1994, 1995].map(is_there), [false, true, true, false]);
    let yago = db.statements();
    let periods = yago.iter().filter(|found| found.valid_from.is_some() && found.valid_to.is_some()).count();
    assert_eq!((periods, yago.len()), (1521, 13_815 - 1521));
    assert_eq!(load("tables/wd50k-valid.txt").statements().len(), 28_504);
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn reified_rdf_converts() {
    let one = |name: &str| vec![data(name).into()];
    // Blank nodes are new in every load, so only files without them add nothing the second time.
    for (files, converted, has_blanks) in
        [(all_in("rdf/uniprot"), 312, false), (all_in("rdf/nanopubs"), 0, false), (one("rdf/ro-base.owl"), 106, true)]
    {
        let db = Db::new();
        let load = || files.iter().fold(db.db.loader(), |loader, file| loader.file(file)).run().unwrap();
        assert_eq!(load().converted, converted);
        // An OWL axiom about a class expression has a copy of it as its target, and that triple is not in the file.
        assert!(db.statements().iter().all(|found| found.asserted || matches!(found.object, elkg::Term::Blank(_))));
        assert_eq!(load().added > 0, has_blanks);
    }
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn each_quoted_triple_of_somef_has_a_confidence_and_a_technique() {
    let db = Db::new();
    db.db.load(data("rdf/somef-star.nt")).unwrap();
    let statements = db.statements();
    let has_technique = |id| statements.iter().any(|found| Some(&found.subject) == id && is_named(found, "#technique"));
    assert_eq!(
        statements.iter().filter(|found| found.confidence.is_some() && has_technique(found.id.as_ref())).count(),
        59
    );
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn wikidatas_start_times_are_years_or_days() {
    let db = Db::new();
    assert_eq!(db.db.load(data("rdf/wikidata-Q42.ttl")).unwrap().converted, 307);
    let statements = db.statements();
    let mut starts: Vec<_> = statements.iter().filter_map(|found| found.valid_from).collect();
    starts.sort();
    assert_eq!(
        starts.iter().map(ToString::to_string).collect::<Vec<_>>().join(" "),
        "1957 1959 1971 1979 1991-11-25 1996 2011-02-06"
    );
    let marriage = statements.iter().find(|found| is_named(found, "/direct/P26")).unwrap();
    assert_eq!(marriage.valid_to.unwrap().precision(), Precision::Day);
}
