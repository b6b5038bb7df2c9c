//! What SPARQL sees of the statements, and how it finds that.

use elkg::{Error, RdfStyle, Sparql, SparqlFormat, SparqlKind, Term};
use oxrdfio::RdfFormat;

use crate::common::{Db, parse};

const JOBS: &str = "worksAt[0.8,(2001,2005)](alice, acme, U1)
    worksAt[0.9](alice, acme, U2)
    worksAt(bob, acme)
    ~worksAt[0.1](carol, acme, U3)
    source(U1, A)
    source(U2, B)";

fn jobs() -> Db {
    Db::of("jobs.elkg", JOBS)
}

#[test]
fn a_triple_matches_once_and_its_annotations_never_mix() {
    let db = jobs();
    assert_eq!(db.rows("SELECT ?who { ?who :worksAt :acme }"), ["alice", "bob"]);
    assert_eq!(
        db.rows("SELECT ?c ?d { :alice :worksAt :acme {| elkg:confidence ?c ; :source ?d |} }"),
        ["0.8,A", "0.9,B"]
    );
    assert_eq!(
        db.rows("SELECT ?who ?c { << ?who :worksAt :acme >> elkg:confidence ?c }"),
        ["alice,0.8", "alice,0.9", "carol,0.1"]
    );
    assert_eq!(
        db.rows("SELECT ?who ?c { ?who :worksAt :acme {| elkg:confidence ?c |} FILTER(?c < 0.85) }"),
        ["alice,0.8"]
    );
}

#[test]
fn a_triple_matches_once_across_blocks_and_runs() {
    let row = |n: u32| format!("p[0.{n:05}](s{}, o{})\n", n / 7, n / 7 % 2);
    let db = Db::of("a.elkg", Vec::from_iter((0..7000).map(row)).concat());
    db.loader()
        .reader("b.elkg", Vec::from_iter((7000..7007).map(row)).concat().replace("s1000", "s0").as_bytes())
        .run()
        .unwrap();
    for (pattern, count) in [("?s :p ?o", "1000"), ("?s :p :o0", "500"), (":s0 ?p ?o", "1"), ("?s :p ?o ~ ?r", "7007")]
    {
        assert_eq!(db.rows(format!("SELECT (COUNT(*) AS ?n) {{ {pattern} }}")), [count], "{pattern}");
    }
}

#[test]
fn a_bare_statement_has_a_reifier_only_beside_another_or_once_it_is_referred_to() {
    let db = Db::of("a.elkg", "p(a, b)\np(c, d)\np[0.5](c, d, U)\np(e, f)");
    let reified = "SELECT ?s { ?s :p ?o ~ ?r }";
    assert_eq!(db.rows(reified), ["c", "c"]);
    let mut change = db.transaction().unwrap();
    let id = change.insert(elkg::Statement::new("e", "p", "f")).unwrap();
    change.insert(elkg::Statement::new("x", "doubts", id)).unwrap();
    change.commit().unwrap();
    assert_eq!(db.rows(reified), ["c", "c", "e"]);
}

#[test]
fn a_triple_that_is_only_reified_is_not_asserted_even_after_export_and_reload() {
    let mut db = Db::of("a.ttl", "@prefix : <urn:elkg:name:> . << :a :p :b >> :source :x .");
    for name in ["a.nt", "a.trig", "a.elkg", "a.csv", "a.json", "a.nq"] {
        assert_eq!(db.sparql("ASK { :a :p :b }").unwrap().answer(), Some(false), "before {name}");
        assert_eq!(db.sparql("ASK { << :a :p :b >> :source :x }").unwrap().answer(), Some(true), "before {name}");
        assert!(db.select("SELECT * WHERE { p(a, ?o) }").unwrap().next().is_some(), "before {name}");
        db = Db::of(name, db.exported(&elkg::ExportOptions::new(name[2..].parse().unwrap())));
    }
}

#[test]
fn a_field_is_shown_with_the_predicate_that_filled_it_and_found_by_elkgs_too() {
    let db = Db::of(
        "a.ttl",
        "@prefix ex: <http://e/> . ex:a ex:p ex:b ~ ex:r {| ex:hasCertainty 0.8 |} . ex:a ex:p ex:c {| ex:probability 0.5 |} .",
    );
    assert_eq!(db.rows("SELECT ?p { ex:r ?p 0.8 }"), ["http://e/hasCertainty"]);
    assert_eq!(db.rows("SELECT ?c { ?r ex:hasCertainty ?c }"), ["0.8"]);
    assert_eq!(db.rows("SELECT ?c { ?r elkg:confidence ?c }"), ["0.5", "0.8"]);
}

#[test]
fn the_classic_view_answers_queries_for_reified_data() {
    let query = "SELECT ?r ?c { ?r a rdf:Statement ; rdf:subject :alice ; rdf:predicate :worksAt ; rdf:object ?o ; elkg:confidence ?c }";
    assert_eq!(jobs().rows(Sparql::new(query).view(RdfStyle::Reification)), ["U1,0.8", "U2,0.9"]);
    assert_eq!(jobs().rows(query), [""; 0]);
}

#[test]
fn the_patterns_on_one_reifier_become_one_row_pattern() {
    let db = Db::of("a.elkg", "worksAt[0.8,(2001,2005)](alice, acme)\nworksAt[0.9](bob, acme)");
    let plan = db.plan("SELECT * { ?s :worksAt :acme ~ ?r {| elkg:confidence ?c |} OPTIONAL { ?r elkg:validFrom ?from } FILTER(?c > 0.5) }");
    assert_eq!(plan.matches("(estimated").count(), 1, "{plan}");
}

/// The most rows that any step of a plan gave.
fn widest(plan: &str) -> u64 {
    let counts = plan.lines().filter_map(|line| line.strip_suffix(')')?.rsplit(' ').next()?.parse().ok());
    counts.max().unwrap_or_else(|| panic!("{plan}"))
}

#[test]
fn a_triple_term_with_variables_is_an_index_look_up_also_when_nested() {
    let row = |n| format!("p[0.5](s{n}, o{n}, U{n})\nsaid[0.6](U{n}, x{n}, V{n})\nchecked[0.7](V{n}, y{n})\n");
    let db = Db::of("a.elkg", Vec::from_iter((0..500).map(row)).concat());
    for (pattern, answer) in [
        ("<< ?s :p :o7 >> elkg:confidence ?c", "s7,0.5"),
        ("<< << ?s :p :o7 >> :said ?x >> elkg:confidence ?c", "s7,0.6"),
        ("<< << << ?s :p :o7 >> :said ?x >> :checked ?y >> elkg:confidence ?c", "s7,0.7"),
        ("<< << << ?s :p ?o >> :said ?x >> :checked :y7 >> elkg:confidence ?c", "s7,0.7"),
    ] {
        let query = Sparql::new(format!("SELECT ?s ?c {{ {pattern} }}"));
        assert_eq!(db.rows(query.clone()), [answer]);
        let plan = db.plan(query);
        assert!(widest(&plan) == 1 && !plan.contains("full scan"), "{plan}");
    }
}

#[test]
fn a_subquery_and_the_patterns_around_it_are_one_plan() {
    let query = "SELECT ?who ?d { { SELECT ?who (MAX(?c) AS ?best) { << ?who :worksAt ?o >> elkg:confidence ?c } GROUP BY ?who }
        ?who :worksAt :acme {| elkg:confidence ?best ; :source ?d |} }";
    assert_eq!(jobs().rows(query), ["alice,B"]);
    let plan = jobs().plan(query);
    assert!(plan.matches("worksAt").count() >= 2 && plan.contains("source"), "{plan}");
}

#[test]
fn a_value_that_an_aggregate_picks_keeps_its_spelling_and_joins_again() {
    for (value, shown) in [
        ("'2024-02-01T10:00:00.000Z'^^xsd:dateTime", "2024-02-01T10:00:00.000Z"),
        ("'2024-02-01T10:00:00+00:00'^^xsd:dateTime", "2024-02-01T10:00:00+00:00"),
        ("1.50", "1.50"),
        ("'01'^^xsd:int", "01"),
    ] {
        let db = Db::empty();
        db.sparql_update(format!("INSERT DATA {{ :a :upd {value} }}")).unwrap();
        for aggregate in ["MAX", "MIN", "SAMPLE"] {
            for path in [":upd|:made", ":upd", "!:made"] {
                let inner = format!("SELECT ?s ({aggregate}(?t) AS ?m) {{ ?s {path} ?t }} GROUP BY ?s");
                let query = format!("SELECT ?s ?m {{ {{ {inner} }} ?s :upd ?m }}");
                assert_eq!(db.rows(&query), [format!("a,{shown}")], "{query}");
            }
        }
        assert_eq!(db.rows("SELECT (STR(?t) AS ?text) { :a :upd|:made ?t }"), [shown]);
    }
}

#[test]
fn a_copy_of_a_graph_changes_no_answer_about_the_original() {
    for update in ["COPY DEFAULT TO :backup", "ADD DEFAULT TO :backup"] {
        let db = Db::empty();
        db.sparql_update("INSERT DATA { :a :w :x ~ :r {| :source :d1, :d2 |} }").unwrap();
        let query = |pattern: &str| format!("SELECT (GROUP_CONCAT(?d) AS ?g) {{ {pattern} }}");
        let assert_both_sources = |pattern: &str| {
            let rows = db.text(query(pattern), SparqlFormat::RawCsv).replace("urn:elkg:name:", "");
            assert!(["g\r\nd1 d2\r\n", "g\r\nd2 d1\r\n"].contains(&&*rows), "{update}: {pattern} gives {rows:?}");
        };
        assert_both_sources("?s :w ?o {| :source ?d |}");
        db.sparql_update(update).unwrap();
        assert_both_sources("?s :w ?o {| :source ?d |}");
        assert_both_sources("GRAPH :backup { ?s :w ?o {| :source ?d |} }");
    }
}

#[test]
fn a_group_in_a_replacement_ends_at_its_digits_whatever_is_around_it() {
    let replace = "REPLACE('http://e/ab', '/(a)', '/$1_x')";
    for value in [format!("IRI({replace})"), format!("STR(IRI({replace}))"), replace.to_owned()] {
        assert_eq!(Db::empty().rows(format!("SELECT ?i {{ BIND({value} AS ?i) }}")), ["http://e/a_xb"], "{value}");
    }
}

#[test]
fn a_count_leaves_out_the_values_that_fail() {
    let db = Db::empty();
    db.sparql_update("INSERT DATA { :a :n 1, 'x' }").unwrap();
    for pattern in [":a :n|:m ?v", ":a :n ?v", "{ SELECT ?v { :a :n ?v } }"] {
        for count in ["COUNT(?v + 1)", "COUNT(DISTINCT ?v + 1)"] {
            assert_eq!(db.rows(format!("SELECT ({count} AS ?n) {{ {pattern} }}")), ["1"], "{count} of {pattern}");
        }
    }
}

#[test]
fn names_are_iris_to_sparql_and_themselves_to_the_library() {
    let db = Db::of("a.elkg", "knows(<John Kerry>, <http://e/x#a#b>)\nknows(zed, <http://e/b>)");
    let query = "SELECT (STR(?s) AS ?text) { ?s :knows ?o FILTER(CONTAINS(STR(?s), '%20')) }";
    assert_eq!(db.text(query, SparqlFormat::Csv), "text\r\nurn:elkg:name:John%20Kerry\r\n");
    let rows: Vec<_> = db.sparql("SELECT ?o { :John%20Kerry :knows ?o }").unwrap().map(Result::unwrap).collect();
    assert_eq!(rows, [[Some(Term::from("http://e/x#a#b"))]]);
}

#[test]
fn a_path_of_no_steps_starts_at_a_node_that_the_graph_lacks() {
    assert_eq!(jobs().rows("SELECT ?x { :nobody :worksAt* ?x }"), ["nobody"]);
    assert_eq!(jobs().rows("SELECT (COUNT(*) AS ?n) { :nobody :worksAt? [] }"), ["1"]);
    assert_eq!(jobs().rows("SELECT ?x { :nobody :worksAt? [ :worksAt ?x ] }"), [""; 0]);
}

#[test]
fn a_node_is_ordered_only_against_itself() {
    assert_eq!(
        jobs().rows("SELECT ?a ?b { ?a :worksAt ?x . ?b :worksAt ?x FILTER(?a <= ?b) }"),
        ["alice,alice", "bob,bob"]
    );
}

#[test]
fn the_dataset_can_be_chosen() {
    let db = Db::of(
        "a.elkg",
        "p(a, own)\np(a, both, _, _, <urn:g>)\np(a, both, _, _, <urn:h>)\np(a, h, _, _, <urn:h>)".replace("_,", ","),
    );
    let query = Sparql::new("SELECT ?o { :a :p ?o }");
    assert_eq!(db.rows(query.clone()), ["own"]);
    assert_eq!(db.rows(query.clone().union_graph(true)), ["both", "h", "own"]);
    assert_eq!(db.rows(query.default_graph("urn:g").default_graph("urn:h")), ["both", "h"]);
    assert_eq!(
        db.rows(Sparql::new("SELECT ?g FROM NAMED <urn:h> { GRAPH ?g { :a :p :both } }").named_graph("urn:g")),
        ["urn:g"]
    );
}

#[test]
fn a_graph_comes_in_every_syntax_of_rdf() {
    let (db, query) = (jobs(), "CONSTRUCT { ?who :job [ :at ?firm ] . ?firm a :Firm } WHERE { ?who :worksAt ?firm }");
    assert_eq!(db.sparql(query).unwrap().kind(), SparqlKind::Graph);
    for format in ["ttl", "nt", "nq", "trig", "rdf", "jsonld"].map(|name| name.parse::<SparqlFormat>().unwrap()) {
        assert_eq!(
            parse(RdfFormat::from_media_type(format.media_type()).unwrap(), &db.text(query, format)).len(),
            5,
            "{format}"
        );
    }
    assert_eq!(parse(RdfFormat::NTriples, &db.text("DESCRIBE :U1", SparqlFormat::NTriples)).len(), 5);
    let error = db.sparql("SELECT * {}").unwrap().write(Vec::new(), SparqlFormat::Turtle).unwrap_err();
    assert!(error.to_string().contains("CONSTRUCT"), "{error}");
}

#[test]
fn csv_keeps_text_as_text() {
    let (db, query) = (
        Db::of("a.elkg", r#"p(a, "=1+1")  p(b, "x, \"y\"\nz")  p(c, -5)"#.replace("  ", "\n")),
        "SELECT ?o { ?s :p ?o } ORDER BY ?s",
    );
    assert_eq!(db.text(query, SparqlFormat::Csv), "o\r\n'=1+1\r\n\"x, \"\"y\"\"\nz\"\r\n-5\r\n");
    assert!(db.text(query, SparqlFormat::RawCsv).starts_with("o\r\n=1+1\r\n"));
}

#[test]
fn a_mistake_is_shown_in_its_place() {
    for (query, line, words) in [
        ("SELECT * {\n ?s foaf:name ?o }", 2, "the prefix foaf: is not declared"),
        ("SELECT * {\n\n ?s <name> ?o }", 3, "\"name\" is not an absolute IRI"),
        ("SELECT * { ?s ?p ?o ", 1, "the text ends before"),
        ("SELECT * { ?s ?p }\n", 1, "not valid SPARQL"),
        ("SELECT ?s (COUNT(*) AS ?n) { ?s ?p ?o }", 1, "variable that is unbound"),
    ] {
        let Err(Error::Input(fault)) = Db::empty().sparql(query) else { panic!("{query}") };
        assert!(fault.line() == Some(line) && fault.message().contains(words), "{query}: {fault}");
    }
    assert!(Db::empty().sparql("INSERT DATA { :a :p :b }").unwrap_err().to_string().contains("is a SPARQL update"));
}

#[test]
fn one_triple_in_many_graphs_is_found_once_in_each() {
    let lines = (0..3000).map(|n| format!("p[0.{}](a, b, , , g{})\n", 1 + n / 1000, n % 1000));
    let db = Db::of("a.elkg", lines.collect::<String>());
    assert_eq!(
        db.rows("SELECT (COUNT(*) AS ?n) (COUNT(DISTINCT ?g) AS ?graphs) { GRAPH ?g { ?s :p ?o } }"),
        ["1000,1000"]
    );
}

#[test]
fn a_float_and_a_long_integer_compare_by_their_values() {
    let db =
        Db::of("a.elkg", "w[0.8](a, x, W)\nn(a, 123456789012345678901234567890)\nn(b, 123456789012345678901234567891)");
    assert_eq!(db.rows("SELECT ?r { ?r elkg:confidence ?c FILTER(?c >= '0.8'^^xsd:float) }"), ["W"]);
    assert_eq!(db.rows("SELECT ?x { :a :n ?x . :b :n ?y FILTER(?x = ?y) }"), [""; 0]);
}
