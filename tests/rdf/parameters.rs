//! A parameter of SPARQL, against the same text with its value written out.

use elkg::{Literal, Sparql, Term};

use crate::common::Db;

const DATA: &str = "worksAt[0.8,(2001,2005)](alice, acme, U1)\nworksAt[0.5,(2010,)](bob, acme, U2)\nknows(alice, bob)\n\
    age(alice, 42)\nname(bob, \"Bob\"@en)\nknows(bob, carol, , , g)";

/// Each with its spelling.
fn values() -> Vec<(&'static str, Term, &'static str)> {
    vec![
        ("who", "alice".into(), ":alice"),
        ("p", "knows".into(), ":knows"),
        ("g", "g".into(), ":g"),
        ("n", 42.into(), "42"),
        ("sure", 0.6.into(), "0.6"),
        ("year", 2003.into(), "2003"),
        ("text", Literal::in_language("Bob", "en").unwrap().into(), "'Bob'@en"),
    ]
}

fn bound(text: &str) -> Sparql {
    values().into_iter().fold(Sparql::new(text), |request, (name, value, _)| request.bind(name, value))
}

fn written_out(text: &str) -> String {
    values().into_iter().fold(text.to_owned(), |text, (name, _, spelled)| text.replace(&format!("${name}"), spelled))
}

#[test]
fn a_query_gives_the_rows_of_its_text_with_the_values_written_out() {
    let db = Db::of("a.elkg", DATA);
    let rows = |request: Sparql| db.sparql(request).unwrap().collect::<Result<Vec<_>, _>>().unwrap();
    for text in [
        "SELECT * { $who $p ?o }",
        "SELECT * { ?s ?q $n } ORDER BY $n ?s",
        "SELECT * { $who $p/:name $text . $who ^$p*/$p+ ?o }",
        "SELECT * { GRAPH $g { ?s $p ?o } }",
        "SELECT * FROM $g { ?s ?q ?o }",
        "SELECT ?s { ?s :worksAt ?o {| elkg:confidence ?c |} FILTER(?c > $sure && ?s IN ($who)) }",
        "SELECT ?s { ?s :worksAt ?o FILTER(elkg:asOf($year)) }",
        "SELECT ?x { VALUES ?x { $who $n $text } }",
        "SELECT ?id { ?id rdf:reifies <<( $who :worksAt ?o )>> }",
        "SELECT (COUNT(*) + $n AS ?all) { ?s ?q ?o FILTER NOT EXISTS { ?s $p $who } } GROUP BY $n",
        "CONSTRUCT { ?o $p $who } { { SELECT ?o { $who $p ?o } } }",
        "DESCRIBE $who",
    ] {
        let plain = written_out(text).replace("BY 42", "BY (42)");
        let expected = rows(plain.into());
        assert!(!expected.is_empty(), "{text}");
        assert_eq!(rows(bound(text)), expected, "{text}");
    }
}

#[test]
fn an_update_changes_what_its_text_with_the_values_written_out_does() {
    for text in [
        "INSERT DATA { GRAPH $g { $who $p $text } }",
        "DELETE DATA { $who :age $n }",
        "DELETE { ?s $p ?o } INSERT { ?o $p $who } WHERE { ?s $p ?o }",
        "CLEAR GRAPH $g",
    ] {
        let [own, plain] = [bound(text), written_out(text).into()].map(|update| {
            let db = Db::of("a.elkg", DATA);
            assert_ne!(db.sparql_update(update).unwrap(), Default::default(), "{text}");
            db.lines()
        });
        assert_eq!(own, plain, "{text}");
    }
}

#[test]
fn a_parameter_is_refused_where_no_constant_of_its_kind_may_stand() {
    let db = Db::of("a.elkg", DATA);
    for (text, expected) in [
        ("SELECT * { BIND(1 AS $n) }", "column 22: the value that is given for $n cannot stand here"),
        ("SELECT * { ?s $n ?o }", "column 15: the value that is given for $n cannot stand here"),
        ("SELECT * { $whom ?q ?o }", "column 12: no value is given for $whom"),
    ] {
        let message = db.sparql(bound(text)).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
