//! Summaries and `ASK` answers: built on first use, kept on disk, and never older than their source allows.

use std::time::Duration;

use elkg::{Cancel, Database, FederationOptions, Source, Summary};

use crate::mock::{Mock, dataset};
use crate::{databases, insert, over, run};

const QUERY: &str = "SELECT ?s { ?s :p :o }";

#[test]
fn a_later_run_finds_the_summaries_and_the_answers() {
    let (mocks, cache) = ([":a :p :o .", ":b :p :x ."].map(Mock::new), tempfile::tempdir().unwrap());
    let options = over(&mocks).cache(Some(cache.path().into()));
    let (_, cold) = run(&options.open().unwrap(), QUERY);
    assert!(cold.asks == 2 && cold.summary_requests > 0 && cold.version_checks == 2);
    let (rows, warm) = run(&options.open().unwrap(), QUERY);
    assert_eq!((rows, warm.asks, warm.summary_requests, warm.version_checks), (vec!["a".to_owned()], 0, 0, 0));

    let with_token =
        FederationOptions::new().source(mocks[0].source().token("t").unwrap()).cache(Some(cache.path().into()));
    assert!(run(&with_token.open().unwrap(), QUERY).1.summary_requests > 0, "other credentials may see other data");
}

#[test]
fn what_is_known_of_an_endpoint_has_an_age_limit() {
    let (mocks, cache) = ([":a :p :o .", ":b :p :x ."].map(Mock::new), tempfile::tempdir().unwrap());
    let options = over(&mocks).cache(Some(cache.path().into()));
    run(&options.open().unwrap(), QUERY);
    mocks[1].state().data = dataset(":b :p :o ; :new 1 .").into();
    assert_eq!(run(&options.open().unwrap(), QUERY).0, ["a"]);
    let impatient = options.max_age(Duration::ZERO).open().unwrap();
    assert_eq!(run(&impatient, QUERY).0, ["a", "b"]);
    assert_eq!(run(&impatient, "SELECT ?s { ?s :new ?o }").0, ["b"]);
}

#[test]
fn an_insert_into_a_database_shows_in_the_very_next_query() {
    let folder = tempfile::tempdir().unwrap();
    let both = ["a", "b"].map(|name| Database::open(folder.path().join(name)).unwrap());
    both.iter().for_each(|database| insert(database, "PREFIX : <http://e/>\n:p(:x, :y)"));
    let federation = databases(&both).open().unwrap();
    assert!(run(&federation, QUERY).0.is_empty());
    insert(&both[1], "PREFIX : <http://e/>\n:p(<urn:new>, :o)\n:q(:x, 1)");
    let (rows, report) = run(&federation, QUERY);
    assert_eq!((rows, report.asks, report.summary_requests), (vec!["<urn:new".to_owned()], 1, 1));
    assert_eq!(run(&federation, "SELECT ?o { ?s :q ?o }").0, ["1"]);
}

#[test]
fn a_restored_backup_is_not_taken_for_the_state_with_the_same_commit_number() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    let original = Database::open(path("original")).unwrap();
    ["db", "copy"].into_iter().for_each(|name| _ = original.backup(path(name)).unwrap());
    insert(&Database::open(path("db")).unwrap(), "<http://e/other>(a, b)");
    let options = FederationOptions::new().source(Source::directory(path("db"))).cache(Some(path("cache")));
    assert!(run(&options.open().unwrap(), QUERY).0.is_empty());
    std::fs::remove_dir_all(path("db")).unwrap();
    std::fs::rename(path("copy"), path("db")).unwrap();
    insert(&Database::open(path("db")).unwrap(), "<http://e/p>(a, <http://e/o>)");
    assert_eq!(run(&options.open().unwrap(), QUERY).0, ["a"]);
}

#[test]
fn a_cache_that_is_damaged_or_cannot_be_written_costs_only_time() {
    let (mocks, cache) = ([Mock::new(":a :p :o .")], tempfile::tempdir().unwrap());
    let options = over(&mocks).cache(Some(cache.path().into()));
    run(&options.open().unwrap(), QUERY);
    for name in ["db", "conf"] {
        std::fs::write(cache.path().join("elkg-cache-1").join(name), "not what sled wrote ".repeat(50)).unwrap();
        let (rows, report) = run(&options.open().unwrap(), QUERY);
        assert_eq!((rows, report.warnings), (vec!["a".to_owned()], vec![]), "{name}");
    }
    std::fs::write(cache.path().join("file"), "").unwrap();
    let (rows, report) = run(&options.cache(Some(cache.path().join("file"))).open().unwrap(), QUERY);
    assert!(rows == ["a"] && report.warnings[0].starts_with("summaries are not cached"), "{:?}", report.warnings);
}

#[test]
fn an_endpoint_that_caps_its_results_gets_the_same_summary() {
    let data: String =
        (0..60).map(|at| format!(":s{at} :p{} :o{} , 'x' ; a :C{at} . [] :b {at} .\n", at % 9, at % 7)).collect();
    let [whole, capped] = [None, Some(4)].map(|cap| {
        let (mock, mut json) = (Mock::new(&data), Vec::new());
        mock.state().cap = cap;
        let summary = over([&mock]).open().unwrap().summarize(&Cancel::new()).unwrap().remove(0);
        let (_, first) = summary.predicates().find(|(iri, _)| *iri == "http://e/p0").unwrap();
        assert_eq!((first.triples(), first.subjects(), first.objects()), (14, 7, 8));
        summary.write(&mut json).unwrap();
        serde_json::from_slice::<serde_json::Value>(&json).unwrap()["predicates"].take()
    });
    assert_eq!(whole, capped);
}

#[test]
fn costfeds_summaries_are_read_in_both_of_their_forms_and_trusted_only_on_request() {
    let mocks = [":a :p _:x . _:x :q 1 . :a :p <urn:k> .", "<urn:k> :q 2 ."].map(Mock::new);
    let file = format!(
        "@prefix ds:<http://aksw.org/quetsal/> .
        [] ds:url <{}> ; ds:capability
            [ ds:predicate <http://e/p> ; ds:sbjPrefix <http://e/>, <http://e/%D> ; ds:avgSbjSelectivity 1.0 ; ds:triples 2 ],
            [ ds:predicate <http://e/q> ; ds:triples 1 ] .
        [] ds:url <{}> ; ds:capability [ ds:predicate <http://e/q> ; ds:distinctSbjs 1 ; ds:triples 1 ; ds:objPrefixes [] ;
            ds:topSbjs [ ds:subject <http://f/1> ; ds:card 1 ] ; ds:subjPrefixes [ ds:prefix 'http://f/' ; ds:card 1 ] ] .",
        mocks[0].url(),
        mocks[1].url()
    );
    let summaries = Summary::read_all("costfed.n3", file.as_bytes()).unwrap();
    for (trust, expected) in [(false, &["1", "2"][..]), (true, &[])] {
        let federation = over(&mocks).trust_imported(trust).open().unwrap();
        assert!(summaries.iter().all(|summary| federation.import(summary)));
        let (rows, report) = run(&federation, "SELECT ?n { ?s :p ?x . ?x :q ?n }");
        assert_eq!((rows, report.summary_requests), (expected.iter().map(|row| row.to_string()).collect(), 0));
    }
    for (text, message) in
        [("", "f: it holds no summary"), ("\n<a> <b> .", "f:2:"), ("{\"a\":1}", "f: this is not a summary")]
    {
        let error = Summary::read_all("f", text.as_bytes()).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}
