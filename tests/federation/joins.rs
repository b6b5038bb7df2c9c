//! What travels: exclusive groups, bind joins, hash joins, filters, limits and paths.

use crate::mock::Mock;
use crate::{over, run};

fn lines(count: usize, line: impl Fn(usize) -> String) -> Mock {
    Mock::new(&(0..count).map(|at| line(at) + "\n").collect::<String>())
}

/// The queries that a query makes each mock receive, once the summaries are there.
fn sent<const N: usize>(mocks: &[Mock; N], query: &str) -> (Vec<String>, elkg::Report, [Vec<String>; N]) {
    let federation = over(mocks).theta(1.0).open().unwrap();
    federation.summarize(&elkg::Cancel::new()).unwrap();
    mocks.iter().for_each(|mock| drop(mock.queries()));
    let (rows, report) = run(&federation, query);
    (rows, report, mocks.each_ref().map(Mock::queries))
}

#[test]
fn connected_patterns_with_one_source_travel_together_with_their_filter() {
    let mocks = [lines(100, |at| format!(":s{at} :age {at} ; :name 'n{at}' .")), Mock::new(":x :other 1 .")];
    let (rows, report, [first, second]) = sent(&mocks, "SELECT ?n { ?s :age ?a ; :name ?n FILTER(?a > 98) }");
    assert_eq!((rows, report.rows, first.len(), second.len()), (vec!["\"n99\"".to_owned()], 1, 1, 0));
}

#[test]
fn a_few_values_are_sent_in_batches_and_many_are_joined_here() {
    let large = |count| lines(count, |at| format!(":s{at} :size {at} ."));
    let query = "SELECT ?n { ?x :likes ?s . ?s :size ?n }";
    let (rows, report, [_, sizes]) = sent(&[lines(600, |at| format!(":x :likes :s{at} .")), large(5000)], query);
    assert_eq!((rows.len(), report.rows, sizes.len()), (600, 1200, 2));
    assert!(sizes.iter().all(|query| query.contains("VALUES ?s")) && report.explanation.contains("bind join on ?s"));

    let (rows, report, [_, sizes]) = sent(&[lines(600, |at| format!(":x :likes :s{at} .")), large(700)], query);
    assert_eq!((rows.len(), report.rows, sizes.len()), (600, 1300, 1));
    assert!(!sizes[0].contains("VALUES") && report.explanation.contains("hash join"), "{}", report.explanation);
}

#[test]
fn the_sides_of_a_hash_join_are_fetched_at_the_same_time() {
    let mocks = [":p", ":q"].map(|predicate| lines(100, |at| format!(":s{at} {predicate} {at} .")));
    let federation = over(&mocks).retries(0).request_timeout(std::time::Duration::from_secs(20)).open().unwrap();
    federation.summarize(&elkg::Cancel::new()).unwrap();
    // Neither answers until both have been asked.
    let both = std::sync::Arc::new(std::sync::Barrier::new(2));
    for (mock, both) in mocks.iter().zip([both.clone(), both]) {
        mock.script(move |_| Some(both.wait()).and(None));
    }
    assert_eq!(run(&federation, "SELECT * { ?s :p ?a ; :q ?b }").0.len(), 100);
}

#[test]
fn a_value_goes_only_to_the_sources_whose_prefixes_allow_it() {
    let far = |host: &str| lines(500, |at| format!("<http://{host}/{at}> :size {at} ."));
    let mocks = [Mock::new(":x :likes <http://b/7> . :y :likes <http://c/8> ."), far("b"), far("c")];
    let (rows, _, [_, b, c]) = sent(&mocks, "SELECT ?n { :x :likes ?s . ?s :size ?n }");
    assert_eq!((rows, b.len(), c.len()), (vec!["7".to_owned()], 1, 0));
}

#[test]
fn a_join_through_blank_nodes_is_one_request_and_never_crosses_sources() {
    let mocks = [":a :p _:x . _:x :q 1 . _:y :q 2 .", ":b :p _:x . _:z :q 3 ."].map(Mock::new);
    let (rows, _, [first, _]) = sent(&mocks, "SELECT ?s ?n { ?s :p [ :q ?n ] }");
    assert_eq!(rows, ["a 1"]);
    assert_eq!(first.iter().filter(|query| query.contains("e/p>") && query.contains("e/q>")).count(), 1);
}

#[test]
fn an_endpoint_without_rdf_12_is_sent_none_of_its_syntax() {
    let mocks = [":a :p :b {| :by 'x'@ar--rtl |} .", ":c :by 'x' ; :says 'x' ."].map(Mock::new);
    for query in [
        "SELECT ?s { ?r ?reifies <<( ?s :p :b )>> ; :by ?who }",
        "SELECT * { :a :p :b {| :by ?who |} OPTIONAL { ?s :says ?who } }",
    ] {
        let (rows, _, [_, older]) = sent(&mocks, query);
        assert_eq!(rows.len(), 1);
        assert!(!older.concat().contains("<<(") && !older.concat().contains("--rtl"), "{older:?}");
    }
}

#[test]
fn a_limit_fetches_only_as_much_as_it_needs() {
    let mocks = [
        lines(3000, |at| format!(":s{at} :size {at} .")),
        lines(3000, |at| format!(":s{at} :name 'n{at}' .")),
        lines(3100, |at| format!(":{}{at} :rare 1 .", if at % 300 == 0 { "s" } else { "s0x" })),
    ];
    for (query, count, most_rows) in [
        ("SELECT * { ?s ?p ?o } LIMIT 10", 10, 150),
        ("SELECT * { ?s :size ?n ; :name ?m } LIMIT 10 OFFSET 50", 10, 120),
        ("SELECT * { ?s :size ?n OPTIONAL { ?s :name ?m } } LIMIT 10", 10, 100),
        ("ASK { ?s :size ?n ; :name ?m }", 1, 100),
        // The first rows are too few here, and in the next query all of them are.
        ("SELECT * { ?s :size ?n ; :rare 1 } LIMIT 5", 5, 7000),
        ("SELECT * { ?s :size ?n ; :rare 1 } LIMIT 20", 10, 7000),
    ] {
        let (rows, report, _) = sent(&mocks, query);
        assert_eq!(rows.len(), count, "{query}");
        assert!(report.rows <= most_rows && rows.iter().all(|row| !row.contains('-')), "{query}: {}", report.rows);
    }
    // A triple that is fetched for the `OPTIONAL` could make a solution whose own optional part was not.
    let ring =
        [0, 1].map(|odd| lines(200, |at| format!(":n{} :next :n{} .", 2 * at + odd, (2 * at + odd + 151) % 400)));
    let (rows, ..) = sent(&ring, "SELECT * { ?a :next ?b OPTIONAL { ?b :next ?c } } LIMIT 100");
    assert!(rows.len() == 100 && rows.iter().all(|row| !row.contains('-')));
    assert_eq!(sent(&mocks, "SELECT ?n { ?s :size ?n } ORDER BY DESC(?n) LIMIT 1").0, ["2999"]);
    assert_eq!(sent(&mocks, "SELECT (COUNT(*) AS ?n) { ?s :size ?m } LIMIT 1").0, ["3000"]);
}

#[test]
fn a_path_is_followed_from_its_bound_end_across_sources() {
    let half = |odd| lines(1000, move |at| format!(":n{} :next :n{} .", 2 * at + odd, 2 * at + odd + 1));
    let mocks = [half(0), half(1)];
    let (rows, report, _) = sent(&mocks, "SELECT ?x { :n1996 :next+ ?x }");
    assert_eq!((rows, report.rows), (["n1997", "n1998", "n1999", "n2000"].map(String::from).to_vec(), 4));
    let (rows, report, _) = sent(&mocks, "SELECT ?x { ?x :next+ :n2000 }");
    assert!(rows.len() == 2000 && report.requests < 100, "a long path is fetched whole: {}", report.requests);
}

#[test]
fn alternatives_in_a_path_narrow_the_patterns_after_them() {
    let mocks = [Mock::new(":a :p :s1 . :s2 :q :a . :b :p :s3 ."), lines(3000, |at| format!(":s{at} :size {at} ."))];
    let (rows, report, _) = sent(&mocks, "SELECT ?n { :a :p|^:q ?s . ?s :size ?n }");
    assert_eq!((rows.concat(), report.rows), ("12".into(), 4));
}
