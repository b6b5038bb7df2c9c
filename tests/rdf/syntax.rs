//! What the SPARQL parser takes, and what it says of a text that it refuses.

use std::time::Duration;

use elkg::{Cancel, Error, Sparql};

use crate::common::Db;

fn fault(text: &str) -> elkg::Diagnostic {
    let db = Db::empty();
    let request = Sparql::new(text);
    let outcome = if request.is_update() { db.sparql_update(request).map(drop) } else { db.sparql(request).map(drop) };
    let Err(Error::Input(fault)) = outcome else { panic!("{text}: {outcome:?}") };
    *fault
}

#[test]
fn an_error_names_its_column_and_its_cause() {
    // The place at fault is marked with `¦`.
    for (marked, words) in [
        ("ASK { ?s ?p ?o ¦?x }", "expected `.` or `}`, found \"?x\""),
        ("ASK { 'é' ?p ¦'open }", "no closing quote"),
        ("ASK { ?s ?p 'a¦\\q' }", "unknown escape"),
        ("ASK { ?s ?p <http://e/a¦|b> }", "write it as \\u007C"),
        ("ASK { ?s ?p ¦<http://e/a b> }", "holds a space"),
        ("ASK { ?s ¦age ?o }", "found \"age\""),
        ("ASK { ?s ¦author:name ?o }", "the prefix author: is not declared"),
        ("ASK { ¦service:x ?p ?o }", "the prefix service: is not declared"),
        ("INSERT DATA { :s ¦a:p :o }", "the prefix a: is not declared"),
        ("ASK { FILTER(¦LOWER(?s)) }", "no function \"LOWER\""),
        ("ASK { FILTER(¦substr(?s)) }", "substr takes 2 or 3 arguments, not 1"),
        ("ASK { FILTER(¦COUNT(*)) }", "belongs in a SELECT"),
        ("ASK { ?s ?p ?o BIND(1 AS ¦?o) }", "?o is in use"),
        ("ASK { _:b ?p ?o { ¦_:b ?q ?r } }", "earlier group"),
        ("ASK { ?s :p/:q ?o ¦{| :c 1 |} }", "a property path cannot have"),
        ("ASK { VALUES (?a ?b) { (1 2) ¦(1) } }", "2 and not 1"),
        ("SELECT ?a ¦?a {}", "selected twice"),
        ("INSERT DATA { :a :p ¦?o }", "variables are not allowed"),
        ("INSERT DATA { ¦1 :p :o }", "cannot be the subject"),
        ("DELETE WHERE { ¦[] :p ?o }", "blank nodes are not allowed"),
        ("DELETE WHERE { :a :w :x ¦{| ?p ?o |} }", "name the reifier with `~ ?r`"),
        ("DELETE WHERE { ¦<< :a :w :x >> ?p ?o }", "name the reifier with `~ ?r`"),
        ("DELETE { GRAPH :g { :a :w :x ¦~ {| ?p ?o |} } } WHERE {}", "name the reifier with `~ ?r`"),
        ("DELETE { :a :w :x ~ ?r {| :p 1 |} ¦{| :q 2 |} } WHERE {}", "name the reifier with `~ ?r`"),
        ("DELETE DATA { :a :w :x ¦{| :p 1 |} }", "`~ ?r` in a DELETE WHERE"),
        ("INSERT { :a :p ?o } WHERE { BIND(IRI('x') AS ?o) } ; ¦BASE <http://e/> CLEAR ALL", "the base cannot change"),
    ] {
        let fault = fault(&marked.replace('¦', ""));
        let column = marked.chars().position(|c| c == '¦').unwrap() as u64 + 1;
        assert!(fault.column() == Some(column) && fault.message().contains(words), "{marked}: {fault}");
    }
}

#[test]
fn the_standard_s_corners_mean_what_it_says() {
    let db = Db::empty();
    db.sparql_update("INSERT DATA { :a :n +1.5, 2 } ; PREFIX v: <http://v/> INSERT DATA { v:1.2.3 :n 3 }").unwrap();
    for (query, rows) in [
        ("SELECT ?s { ?s :n +1.5 }", &["a"][..]),
        ("PREFIX v: <http://v/> SELECT ?o { v:1.2.3 :n ?o. }", &["3"]),
        ("SELECT ?k { :a :n ?o FILTER(?o = 2) } GROUP BY (?o AS ?k)", &["2"]),
        ("SELECT?o{:a :n?o.FILTER(?o<3&&?o>1.7&&TRUE)}LIMIT1", &["2"]),
        ("SELECT (CONCAT ('a', 'b') AS ?c) {}", &["ab"]),
        ("SELECT (isIRI(<https://e.org/w#a#c>) AS ?t) {}", &["true"]),
        ("SELECT (<http://e/a\\u007Cb> = <http://e/a\\U0000007Cb> AS ?t) {}", &["true"]),
        ("SELECT (LANG('x'@zh-classical) AS ?t) {}", &["zh-classical"]),
    ] {
        assert_eq!(db.rows(query), rows, "{query}");
    }
}

#[test]
fn nested_calls_are_read_once() {
    let db = Db::empty();
    let nest = |open: &str, core: &str, close: &str| format!("{}{core}{}", open.repeat(60), close.repeat(60));
    for (value, answer) in [
        (nest("REPLACE(", "'ab'", ", 'a', 'c')"), "cb"),
        (nest("SUBSTR(", "'ab'", ", 1)"), "ab"),
        (nest("!(", "true", ")"), "true"),
    ] {
        assert_eq!(db.rows(format!("SELECT ({value} AS ?v) {{}}")), [answer]);
    }
    for value in [nest("!(", "1 +", ")"), nest("REGEX(", "?", ", 'a')"), nest("GROUP_CONCAT(", "?", ")")] {
        assert!(fault(&format!("SELECT ({value} AS ?v) {{}}")).message().contains("expected an expression"));
    }
}

#[test]
fn a_long_text_is_stopped_before_its_end() {
    let db = Db::empty();
    let cancel = Cancel::new();
    cancel.cancel();
    // Only a parser that reads on gets to the mistake.
    let prefixes = Vec::from_iter((0..50_000).map(|n| format!("PREFIX p{n}: <http://e/{n}/>\n"))).concat();
    let text = format!("{prefixes} mistake");
    let request = Sparql::new(&text);
    assert!(matches!(db.sparql(request.clone()), Err(Error::Input(_))));
    assert!(matches!(db.sparql(request.clone().cancel(cancel.clone())), Err(Error::Cancelled)));
    assert!(matches!(db.sparql_update(request.timeout(Duration::ZERO)), Err(Error::Timeout(_))));
    assert_eq!(db.rows(format!("{prefixes} SELECT (STR(p49999:a) AS ?t) {{}}")), ["http://e/49999/a"]);
}

#[test]
fn a_list_that_would_become_a_deep_tree_is_refused() {
    for (start, item, end) in [
        ("ASK {", "VALUES ?v {} ", "}"),
        ("ASK {", "?s :p? ?o . ", "}"),
        ("DESCRIBE ", ":a ", ""),
        ("DELETE WHERE { GRAPH ?g {", "?s ?p ?o . ", "} }"),
        ("ASK { FILTER(", "!", "true) }"),
    ] {
        assert!(fault(&format!("{start}{}{end}", item.repeat(100_000))).message().contains("at most"), "{item}");
    }
}
