//! The labelling table, row by row, and pruning.

use elkg::{Federation, Report, Rule};

use crate::mock::Mock;
use crate::{PREFIXES, over, run};

/// `:name` is in all four sources, `:age` and `:knows` in one each.
fn mocks() -> [Mock; 4] {
    [
        ":ann a :Person ; :name 'Ann' ; :age 30 ; :knows :bob , <http://far/x> .",
        ":bob a :Person ; :name 'Bob' , 'Ann'@en .",
        "<http://far/x> a :PersonGroup ; :name 'X' .",
        ":acme a :Firm ; :name 'Acme' .",
    ]
    .map(Mock::new)
}

fn plan(federation: &Federation, patterns: &str) -> Report {
    federation.plan_sparql(format!("{PREFIXES} SELECT * {{ {patterns} }}")).unwrap()
}

/// Each pattern's sources, as one word.
fn sources(report: &Report) -> Vec<String> {
    report.patterns.iter().map(|pattern| pattern.sources.concat()).collect()
}

#[test]
fn each_row_of_the_table() {
    let mocks = mocks();
    let federation = over(&mocks).open().unwrap();
    for (pattern, rule, expected, asks) in [
        ("?s ?p ?o", Rule::Unbound, "abcd", 0),
        ("?s a :Person", Rule::Class, "ab", 0),
        (":acme a :Person", Rule::Class, "ab", 0),
        ("?s a :Per", Rule::Class, "", 0),
        ("?s :name ?o", Rule::Summary, "abcd", 0),
        ("?s a ?class", Rule::Summary, "abcd", 0),
        (":ann :age ?o", Rule::Summary, "a", 0),
        (":bob :age ?o", Rule::Summary, "", 0),
        ("?s :knows <http://near/x>", Rule::Summary, "", 0),
        ("?s :knows 'a literal narrows nothing'", Rule::Summary, "a", 0),
        ("?s :unknown ?o", Rule::Summary, "", 0),
        (":bob :name ?o", Rule::Ask, "b", 4),
        ("?s :name 'Ann'", Rule::Ask, "a", 4),
        (":acme a ?class", Rule::Ask, "d", 4),
        (":bob ?p ?o", Rule::Ask, "b", 4),
        ("?s ?p :bob", Rule::Ask, "a", 4),
        (":bob :knows+ ?o", Rule::PathStep, "a", 0),
    ] {
        let report = plan(&federation, pattern);
        assert_eq!((report.patterns[0].rule, &*sources(&report)[0]), (rule, expected), "{pattern}");
        assert_eq!((report.asks, mocks.iter().map(Mock::asks).sum::<usize>()), (asks as u64, asks), "{pattern}");
    }
}

#[test]
fn a_predicate_is_common_from_exactly_theta() {
    let mocks: Vec<_> = (0..25).map(|at| Mock::new(if at < 7 { ":s :p :o ." } else { "" })).collect();
    let cache = tempfile::tempdir().unwrap();
    // In floating point, 0.28 × 25 is a little more than 7.
    for (theta, rule) in
        [(0.28, Rule::Ask), (0.28_f64.next_up(), Rule::Summary), (0.0, Rule::Ask), (1.0, Rule::Summary)]
    {
        let federation = over(&mocks).cache(Some(cache.path().into())).theta(theta).open().unwrap();
        let report = plan(&federation, ":s :p ?o");
        assert_eq!((report.patterns[0].rule, report.patterns[0].sources.len()), (rule, 7), "{theta}");
    }
    for (sources, rule) in [(6..9, Rule::Ask), (6..10, Rule::Summary)] {
        assert_eq!(
            plan(&over(&mocks[sources]).open().unwrap(), ":s :p ?o").patterns[0].rule,
            rule,
            "the default is 0.33"
        );
    }
    assert!(over(&mocks).theta(1.5).open().unwrap_err().to_string().contains("from 0 to 1"));
}

#[test]
fn a_repeated_query_sends_no_ask() {
    let mocks = mocks();
    let federation = over(&mocks).open().unwrap();
    let (rows, report) = run(&federation, "SELECT ?who { ?who :name 'Ann' }");
    assert_eq!((rows, report.asks), (vec!["ann".to_owned()], 4));
    mocks.iter().for_each(|mock| drop(mock.queries()));
    let (rows, report) = run(&federation, "SELECT ?renamed { ?renamed :name 'Ann' }");
    assert_eq!((rows, report.asks, report.requests), (vec!["ann".to_owned()], 0, 1));
    assert_eq!(mocks.each_ref().map(|mock| mock.queries().len()), [1, 0, 0, 0]);
}

#[test]
fn the_ask_cache_tells_languages_datatypes_graphs_and_repeats_apart() {
    let mocks =
        [":a :p 'x'@en , 1 . :c :d :c .", ":b :p 'x' , '1' . :c :d :e .", ":g { :g :p 'x' } :c :p :z ."].map(Mock::new);
    let federation = over(&mocks).open().unwrap();
    for (pattern, expected) in [
        ("?s :p 'x'@en", "a"),
        ("?s :p 'x'", "b"),
        ("?s :p 'x'@de", ""),
        ("?s :p 1", "a"),
        ("?s :p '1'", "b"),
        ("GRAPH ?g { ?s :p 'x' }", "c"),
        (":c ?x ?x", ""),
        (":c ?x ?y", "abc"),
    ] {
        assert_eq!(sources(&plan(&federation, pattern)), [expected], "{pattern}");
    }
}

#[test]
fn pruning_repeats_until_nothing_changes() {
    let mocks = [
        "<http://a/1> :p <http://a/2> . <http://a/2> :q <http://a/3> . <http://a/3> :r 1 .",
        "<http://b/1> :p <http://b/2> . <http://b/2> :q <http://b/3> .",
    ]
    .map(Mock::new);
    let report = plan(&over(&mocks).open().unwrap(), "?w :p ?x . ?x :q ?y . ?y :r ?z");
    assert_eq!(sources(&report), ["a", "a", "a"]);
    assert_eq!(report.patterns[0].pruned, ["b"]);
    assert!(report.explanation.contains("fetch: exclusive group 1, 2, 3 at 1 source"), "{}", report.explanation);
}

#[test]
fn required_patterns_prune_an_optional_and_never_the_reverse() {
    let mocks = mocks();
    let federation = over(&mocks).open().unwrap();
    assert_eq!(sources(&plan(&federation, "?s :age ?a OPTIONAL { ?s :name ?n }")), ["a", "a"]);
    assert_eq!(sources(&plan(&federation, "?s :name ?n OPTIONAL { ?s :age ?a }")), ["abcd", "a"]);
    assert_eq!(sources(&plan(&federation, "?s :name ?n MINUS { ?s :age ?a }")), ["abcd", "a"]);
    assert_eq!(sources(&plan(&federation, "{ ?s :name ?n } UNION { ?s :age ?a }")), ["abcd", "a"]);
    assert_eq!(sources(&plan(&federation, "?s :age ?a { SELECT ?s { ?s :name ?n } LIMIT 1 }")), ["a", "abcd"]);
    assert_eq!(sources(&plan(&federation, "VALUES ?s { :acme } ?s :name ?n")), ["d"]);
}

#[test]
fn a_source_with_no_summary_matches_everything() {
    let mocks = mocks();
    let federation = over(&mocks[..3]).source(mocks[3].source().named("d").summarized(false)).open().unwrap();
    let report = plan(&federation, "?s a :Person ; :age ?a");
    assert_eq!(sources(&report), ["abd", "ad"]);
    assert!(mocks[3].queries().is_empty());
}
