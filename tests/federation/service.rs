//! `SERVICE`: the values that it sends along, and answers that are cut short.

use std::io::Cursor;
use std::sync::Arc;

use elkg::{Database, Fetch, Fetched, Fetcher, Sparql};

use crate::mock::{Mock, Reaction};
use crate::{PREFIXES, lines, with_service};

const COUNT: &str = "SELECT (COUNT(*) AS ?n) (SUM(?o) AS ?sum) { REMOTE { ?s :p ?o } }";

fn numbered(rows: usize, triple: impl Fn(usize) -> String) -> String {
    (0..rows).map(|at| triple(at) + " .\n").collect()
}

/// An endpoint with `:s0 :p 0` and so on.
fn capped(rows: usize, cap: usize, admits_cap: bool) -> Mock {
    let mock = Mock::new(&numbered(rows, |at| format!(":s{at} :p {at}")));
    mock.state().cap = Some(cap);
    mock.state().admits_cap = admits_cap;
    mock
}

#[track_caller]
fn rows(mock: &Mock, query: &str) -> Vec<String> {
    with_service(&mock.url(), "", query).unwrap()
}

#[track_caller]
fn failure(mock: &Mock, query: &str) -> String {
    with_service(&mock.url(), "", query).unwrap_err().to_string()
}

#[test]
fn a_capped_answer_is_fetched_in_pages() {
    for (cap, admits_cap, requests) in [(7, true, 38), (100, false, 5), (128, false, 4), (250, true, 2)] {
        let mock = capped(250, cap, admits_cap);
        assert_eq!(rows(&mock, COUNT), ["250 31125"], "{cap}");
        assert_eq!(mock.queries().len(), requests, "{cap}");
    }
    let mock = capped(33, 100, true);
    assert_eq!(rows(&mock, COUNT), ["33 528"]);
    assert_eq!(mock.queries().len(), 1, "an answer that raises no doubt takes one request");
}

#[test]
fn pages_keep_the_rows_that_an_answer_has_several_times() {
    let mock = Mock::new(&numbered(40, |at| format!(":s{at} :p {}", at % 3)));
    mock.state().cap = Some(6);
    mock.state().admits_cap = true;
    let query = "SELECT ?o (COUNT(*) AS ?n) { REMOTE { SELECT ?o { ?s :p ?o } } } GROUP BY ?o";
    assert_eq!(rows(&mock, query), ["0 14", "1 13", "2 13"]);
}

#[test]
fn a_query_that_needs_few_rows_asks_for_no_pages() {
    let mock = capped(250, 100, true);
    assert_eq!(rows(&mock, "SELECT ?s { REMOTE { ?s :p ?o } } LIMIT 3 OFFSET 2").len(), 3);
    assert!(matches!(&mock.queries()[..], [only] if only.ends_with("LIMIT 5")));
    assert_eq!(rows(&mock, "ASK { REMOTE { ?s :p ?o } }"), ["true"]);
    assert_eq!(rows(&mock, "SELECT DISTINCT ?s { REMOTE { ?s :p ?o } } LIMIT 3").len(), 3);
    assert_eq!(mock.queries().len(), 2);
    assert_eq!(rows(&mock, "SELECT ?s { REMOTE { ?s :p ?o } } LIMIT 170").len(), 170);
    assert_eq!(rows(&mock, "SELECT ?o { REMOTE { ?s :p ?o } } ORDER BY DESC(?o) LIMIT 1"), ["249"]);
}

#[test]
fn an_answer_that_cannot_be_made_whole_is_an_error() {
    let mock = capped(25, 10, true);
    let page = |values: std::ops::Range<usize>| {
        let row = |at| format!(r#"{{"s":{{"type":"uri","value":"http://e/x{at}"}}}}"#);
        let rows = Vec::from_iter(values.map(row)).join(",");
        Reaction::results(&format!(r#"{{"head":{{"vars":["s","o"]}},"results":{{"bindings":[{rows}]}}}}"#))
    };
    let stopped = "Content-Type: application/sparql-results+json\r\nX-SQL-State: S1TAT\r\n";
    for (mark, reaction, reason) in [
        ("COUNT", Reaction::Send(400, String::new(), "no aggregates".into()), "cannot count them"),
        ("COUNT", page(0..0), "cannot count them"),
        ("OFFSET 20", page(0..0), "paging gave 20 of the 25"),
        ("OFFSET 0", page(0..10), "its rows change between requests"),
        ("SELECT", Reaction::Send(200, stopped.into(), "{}".into()), "only a part of its answer"),
    ] {
        mock.script(move |query| query.contains(mark).then(|| reaction.clone()));
        for query in [COUNT, "ASK { FILTER NOT EXISTS { REMOTE { ?s :p ?o } FILTER(?o < 0) } }"] {
            let error = failure(&mock, query);
            assert!(error.contains(reason) && error.contains(&mock.url()), "{error}");
        }
        assert_eq!(rows(&mock, "SELECT ?s { SERVICE SILENT <URL> { ?s :p ?o } }"), ["-"], "no part is left behind");
    }
    mock.script(move |query| query.contains("OFFSET").then(|| page(0..if query.ends_with("20") { 5 } else { 10 })));
    assert!(failure(&mock, COUNT).contains("its pages overlap"));

    let blanks = Mock::new(&numbered(250, |at| format!("[] :p {at}")));
    blanks.state().cap = Some(100);
    assert!(failure(&blanks, COUNT).contains("blank nodes cannot be matched from page to page"));
}

#[test]
fn the_values_of_a_join_are_sent_along() {
    // Nothing shows this cap, so only a query with the values finds the late rows.
    let mock = capped(250, 7, false);
    let local = ":s3 :is :x . :s240 :is :x . :other :is :x . [] :is :y .";
    for (query, expected) in [
        ("SELECT ?o { VALUES ?s { :s3 :s240 } REMOTE { ?s :p ?o } }", &["240", "3"][..]),
        ("SELECT ?o { REMOTE { ?s :p ?o } } VALUES ?s { :s3 :s240 }", &["240", "3"]),
        ("SELECT ?o { ?s :is ?kind REMOTE { ?s :p ?o } }", &["240", "3"]),
        ("SELECT ?o { REMOTE { ?s :p ?o } ?s :is :x }", &["240", "3"]),
        ("SELECT ?o { ?s :is :x REMOTE { SELECT DISTINCT ?s ?o { ?s :p ?o } } }", &["240", "3"]),
        ("SELECT ?o { ?s :is :x OPTIONAL { REMOTE { ?s :p ?o } FILTER(?o > 5) } }", &["-", "-", "240"]),
        ("SELECT ?s { ?s :is :x MINUS { REMOTE { ?s :p ?o } } }", &["other"]),
        ("SELECT ?s { VALUES (?s ?o) { (:s3 4) (:s240 240) } REMOTE { ?s :p ?o } }", &["s240"]),
        ("SELECT ?o { VALUES ?s { :s240 :s240 } REMOTE { ?s :p ?o } }", &["240", "240"]),
        ("SELECT ?t { VALUES ?s { :s240 } REMOTE { ?s :p ?o } REMOTE { ?t :p ?o } }", &["s240"]),
        ("SELECT ?o { ?s :is :x { REMOTE { ?s :p ?o } } UNION { ?s :is ?o } }", &["240", "3", "x", "x", "x"]),
    ] {
        assert_eq!(with_service(&mock.url(), local, query).unwrap(), expected, "{query}");
        assert!(mock.queries().iter().all(|sent| sent.contains("VALUES")), "{query}");
    }
}

#[test]
fn values_are_sent_only_where_they_change_no_answer() {
    let mock = Mock::new(":a :p 1 . :b :p 2 ; :q :x . :c :p 3 ; :q :y .");
    for (query, expected) in [
        ("SELECT ?s { VALUES ?z { :x } REMOTE { ?s :p ?o OPTIONAL { ?s :q ?z } } }", &["a", "b"][..]),
        ("SELECT ?o { VALUES ?s { :a UNDEF } REMOTE { ?s :p ?o } }", &["1", "1", "2", "3"]),
        ("SELECT ?o { VALUES ?s { :a :c } REMOTE { SELECT * { ?s :p ?o } ORDER BY ?o LIMIT 1 } }", &["1"]),
    ] {
        assert_eq!(rows(&mock, query), expected, "{query}");
        assert!(matches!(&mock.queries()[..], [only] if !only.contains("VALUES")), "{query}");
    }
    for (query, expected) in [
        ("SELECT ?s { VALUES ?s { :a :b } FILTER EXISTS { REMOTE { ?s :q ?z } } }", &["b"][..]),
        ("SELECT ?o { VALUES (?url ?s) { (<URL> :a) (<URL> :b) } SERVICE ?url { ?s :p ?o } }", &["1", "2"]),
    ] {
        assert_eq!(rows(&mock, query), expected, "{query}");
        assert!(matches!(&mock.queries()[..], [only] if only.contains("VALUES")), "{query}");
    }
}

#[test]
fn a_blank_node_joins_the_patterns_around_a_service() {
    let mock = Mock::new(":a :p 1 . :b :p 2 .");
    let local = ":x :is :chosen ; :next :a . :y :is :other ; :next :b .";
    for pattern in ["REMOTE { ?s :p ?o } [ :is :chosen ] :next+ ?s", "[ :is :chosen ] :next+ ?s REMOTE { ?s :p ?o }"] {
        assert_eq!(with_service(&mock.url(), local, &format!("SELECT ?o {{ {pattern} }}")).unwrap(), ["1"]);
    }
}

#[test]
fn an_invalid_term_stays_text_in_the_query() {
    let mock = Mock::new(":a :p 1 .");
    let iri = r"<http://e/a\u003E\u0020?p\u0020?o\u0020\u007D\u0020#>";
    for pattern in [format!("REMOTE {{ {iri} ?p ?o }}"), format!("VALUES ?s {{ {iri} }} REMOTE {{ ?s ?p ?o }}")] {
        assert!(rows(&mock, &format!("SELECT * {{ {pattern} }}")).is_empty(), "{pattern}");
    }
    assert_eq!(mock.queries().len(), 2);
}

#[test]
fn many_values_go_in_batches_and_a_blank_node_stays_one_node() {
    let mock = Mock::new(&numbered(1203, |at| format!(":s{at} :p {at} ; :in _:all")));
    let local = numbered(1203, |at| format!(":s{at} :is :x"));
    let sum = "SELECT (SUM(?o) AS ?n) { ?s :is :x REMOTE { ?s :p ?o } }";
    assert_eq!(with_service(&mock.url(), &local, sum).unwrap(), ["723003"]);
    assert_eq!(mock.queries().iter().filter(|query| query.starts_with("SELECT *")).count(), 3);
    let nodes = "SELECT (COUNT(DISTINCT ?o) AS ?n) (COUNT(*) AS ?m) { ?s :is :x REMOTE { ?s :in ?o } }";
    assert_eq!(with_service(&mock.url(), &local, nodes).unwrap(), ["1 1203"]);
}

#[test]
fn an_endpoint_that_refuses_values_is_asked_without_them() {
    let mock = capped(9, 100, false);
    mock.script(|query| query.contains("VALUES").then(|| Reaction::Send(400, String::new(), "SPARQL 1.0".into())));
    assert_eq!(rows(&mock, "SELECT ?o { VALUES ?s { :s3 } REMOTE { ?s :p ?o } }"), ["3"]);
}

#[test]
fn a_pattern_means_to_the_endpoint_what_it_means_here() {
    let triples = r#":a :p 1 ; :q :b ; :name "x", "say \"hi\" }" . :b :p 2 ; :q :c ; :name "y"@en . :c :p 3 ."#;
    let mock = Mock::new(triples);
    for pattern in [
        "?s :p ?n BIND((?n + 1) * 2 - (3 - ?n) AS ?o)",
        "?s :p ?o FILTER(!(?o = 1) && -(?o + 1) < 0 && ?o NOT IN (3))",
        "{ ?s :p ?n FILTER(!BOUND(?o)) } ?s :q ?o",
        "?s :p ?n OPTIONAL { { ?s :q ?o FILTER(?n = 1) } }",
        "?s :p ?n OPTIONAL { ?s :q ?o FILTER(?n = 1) }",
        "?s :p ?o { ?t :q ?s MINUS { ?t :p ?o FILTER(?o = 1) } }",
        "?s :q/:p ?o ; (^:q)* [] ; !(:p|:name) []",
        "SELECT ?s (COUNT(DISTINCT ?n) + 1 AS ?o) { ?s ?p ?n } GROUP BY ?s HAVING (COUNT(*) > 1)",
        "SELECT (GROUP_CONCAT('k'; SEPARATOR = '\"') AS ?o) { ?s :p ?n }",
        "{ SELECT DISTINCT ?s { ?s ?p ?n } ORDER BY DESC(?s) LIMIT 1 OFFSET 1 } ?s :p ?o",
        r#"{ ?s :name "say \"hi\" }" } UNION { ?s :name ?o FILTER(?o = "x") } UNION { VALUES ?o { 7 UNDEF } }"#,
        "?s :p ?n FILTER NOT EXISTS { ?s :q [] } BIND(IF(?n > 1, xsd:double(?n), COALESCE(?z, 0)) AS ?o)",
    ] {
        let here = with_service(&mock.url(), triples, &format!("SELECT ?s ?o {{ {{ {pattern} }} }}")).unwrap();
        assert!(!here.is_empty(), "{pattern}");
        assert_eq!(rows(&mock, &format!("SELECT ?s ?o {{ REMOTE {{ {pattern} }} }}")), here, "{pattern}");
    }
}

#[test]
fn a_string_that_is_sent_in_both_spellings_joins_once() {
    let mock = Mock::new(r#":a :name "abc" . :b :name "def" ."#);
    assert_eq!(rows(&mock, r#"SELECT ?s { VALUES ?n { "abc" } REMOTE { ?s :name ?n } }"#), ["a"]);
    assert!(mock.queries()[0].contains(r#""abc"^^<http://www.w3.org/2001/XMLSchema#string>"#));
}

/// Gives every query the same rows, `:s0` and so on, with a header if it has one.
struct Canned(usize, Option<(&'static str, &'static str)>);

impl Fetcher for Canned {
    fn fetch(&self, _: &Fetch<'_>) -> elkg::Result<Fetched> {
        let rows: String = (0..self.0).map(|at| format!("<http://e/s{at}>\n")).collect();
        let fetched = Fetched::new("text/tab-separated-values", Cursor::new(format!("?s\n{rows}")));
        Ok(self.1.iter().fold(fetched, |fetched, (name, value)| fetched.header(name, value)))
    }
}

#[test]
fn a_fetcher_may_give_every_query_the_same_answer() {
    let directory = tempfile::tempdir().unwrap();
    let database = Database::open(directory.path()).unwrap();
    let count = |fetcher: Canned, before: &str| {
        let query = format!("{PREFIXES}SELECT (COUNT(*) AS ?n) {{ {before} SERVICE <urn:x> {{ ?s :p 'text' }} }}");
        database.sparql(Sparql::new(query).fetcher(Arc::new(fetcher))).and_then(lines)
    };
    assert_eq!(count(Canned(1000, None), "").unwrap(), ["1000"]);
    let values = format!("VALUES ?s {{ {} }}", (0..700).map(|at| format!(":s{at} ")).collect::<String>());
    assert_eq!(count(Canned(1000, None), &values).unwrap(), ["700"]);
    let error = count(Canned(3, Some(("X-SPARQL-MaxRows", "3"))), "").unwrap_err();
    assert!(error.to_string().contains("may have cut its answer at 3 rows"), "{error}");
}
