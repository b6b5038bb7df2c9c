//! `elkg sql` and `Query::to_sql`: their input, their refusals, the types of the columns, and the manual's example.

use elkg::{Literal, Query, SqlDialect};
use serde_json::json;

use crate::agreement::run;
use crate::export::awkward;
use crate::support::{Scratch, project};

const DIALECTS: [SqlDialect; 2] = [SqlDialect::DuckDb, SqlDialect::Spark];

#[test]
fn the_query_comes_as_for_elkg_query_and_needs_no_database() {
    let scratch = Scratch::new();
    let text = "SELECT ?who { worksAt(?who, acme) }";
    let expected = Query::new(text).unwrap().to_sql(SqlDialect::Spark).unwrap() + "\n";
    assert_eq!(scratch.ok(&["sql", "--dialect", "Spark", text]), expected);
    assert_eq!(scratch.run_with_input(&["sql", "--dialect", "spark", "-"], text).out, expected);
    assert_eq!(scratch.path("").read_dir().unwrap().count(), 0);
    scratch.write("query", text);
    assert_eq!(scratch.ok(&["sql", "--dialect", "spark", "-f", "query"]), expected);
    assert!(scratch.run(&["sql", "--dialect", "oracle", text]).err.contains("they are duckdb and spark"));
    assert!(scratch.fails(&["sql", "--dialect", "spark", "SELECT ?who {"]).contains("line 1, column"));
}

#[test]
fn a_database_lends_its_prefixes_and_the_table_may_have_any_name() {
    let scratch = awkward();
    let sql = |more: &[&str]| scratch.run(&[&["sql", "--dialect", "duckdb", "ASK { ex:at(_, _) }"], more].concat());
    assert!(sql(&[]).out.contains("'ex:at'"));
    assert!(sql(&["--db", "db"]).out.contains("'http://example.org/at'"));
    assert_eq!(sql(&["--db", "missing"]).status, Some(1));
    assert!(sql(&["--table", "lake.my \"facts\""]).out.contains(r#"FROM "lake"."my ""facts""" AS"#));
    assert!(!sql(&["--table", "Step_1"]).out.contains("step_1"));
    assert!(sql(&["--table", "lake."]).err.contains("is not the name of a table"));
}

#[test]
fn parameters_are_values() {
    let query = Query::new("SELECT ?s { p[>=$least](?s, $what) } AS OF $when").unwrap();
    let bound = query.bind("least", 0.5).bind("what", Literal::string("'; -- \\${x}")).bind("when", 2003);
    let written = Query::new(r#"SELECT ?s { p[>=0.5](?s, "'; -- \\${x}") } AS OF 2003"#).unwrap();
    for (dialect, constant) in DIALECTS.into_iter().zip([r"'''; -- \${x}'", r"'\'; -- \\$\u007Bx}'"]) {
        assert_eq!(dialect.to_string().parse::<SqlDialect>().unwrap(), dialect);
        assert_eq!(bound.to_sql(dialect).unwrap(), written.to_sql(dialect).unwrap());
        assert!(bound.to_sql(dialect).unwrap().contains(constant));
        assert!(query.to_sql(dialect).unwrap_err().to_string().contains("the parameter $what has no value"));
        assert!(bound.bind("least", 2).to_sql(dialect).unwrap_err().to_string().contains("from 0 to 1"));
    }
}

#[test]
fn what_has_no_sql_is_refused_by_name() {
    for (text, what) in [
        ("SELECT * { p(a, ?b), p+(?b, ?c) }", "column 22: there is no SQL for a path"),
        ("ASK { FILTER EXISTS { (p/q)(a, b) } }", "a path"),
        ("SELECT (PROBABILITY() AS ?p) { p(a, b) }", "column 9: there is no SQL for PROBABILITY()"),
        ("SELECT (PERIODS() AS ?p) { p(a, b) }", "PERIODS()"),
        ("SELECT (EVIDENCE() AS ?e) { p(a, b) }", "column 9: there is no SQL for EVIDENCE()"),
        ("SELECT * { p(a, ?b) FILTER(REGEX(?b, 'x')) }", "column 28: there is no SQL for REGEX()"),
        ("SELECT (CONFIDENCE() AS ?c) { p(a, ?b) FILTER EXISTS { q(?b, _) } }", "over the matches of an EXISTS"),
        ("SELECT * { { SELECT DISTINCT ?b { p(a, ?b) } } } COINCIDING", "COINCIDING over a DISTINCT subquery"),
        ("ASK { p(?a, ?b) FILTER EXISTS { q(?a, _) OPTIONAL { q(?b, _) } } }", "the outer variable ?b"),
        ("ASK { p(?a, ?b) OPTIONAL { q(?a, _) FILTER EXISTS { q(?b, _) } } }", "from outside the OPTIONAL"),
        ("ASK { GRAPH ?g { p(?a, _) MINUS { q(?a, _) } } }", "under GRAPH"),
        ("SELECT (GROUP_CONCAT(?a) AS ?all) { { SELECT ?a { p(?a, _) } ORDER BY ?a } }", "over a sorted subquery"),
        ("ASK { p(_, ?a) FILTER(?a > 'P1D'^^xsd:duration) }", "computing with \"P1D\""),
        ("SELECT * { p(?a, _) } LIMIT 9000000000000000000", "LIMIT"),
        ("CONSTRUCT { q(a, b) } WHERE { p(a, b) }", "CONSTRUCT"),
        ("DESCRIBE a", "DESCRIBE"),
        ("INSERT { p(a, b) }", "INSERT"),
    ] {
        for dialect in DIALECTS {
            let error = Query::new(text).unwrap().to_sql(dialect).expect_err(text).to_string();
            assert!(error.contains("there is no SQL for") && error.contains(what), "{text}: {error}");
        }
    }
}

#[test]
fn the_largest_queries_give_sql_of_a_fitting_size_or_an_error() {
    let sum = ["?b"; 60].join(" - ");
    let length = |text: String| Query::new(&text).unwrap().to_sql(SqlDialect::Spark).map(|sql| sql.len());
    assert!(length(format!("SELECT ({sum} AS ?x) {{ p(_, ?b) }}")).unwrap() < 1 << 20);
    assert!(length(format!("SELECT ?b {{ p(?a, _) {} }}", "OPTIONAL { q(?a, ?b) } ".repeat(300))).unwrap() < 1 << 20);
    assert!(length(format!("SELECT ?b {{ {} }}", "VALUES ?b { 1 UNDEF } ".repeat(300))).unwrap() < 1 << 20);
    assert!(length(format!("SELECT (CONFIDENCE() AS ?c) {{ {} }}", ["p(?a, ?b)"; 30].join(", "))).unwrap() < 1 << 20);
    let deep = length(format!("ASK {{ p(_, ?b) FILTER EXISTS {{ q(_, ?c) FILTER({sum} = ?c) }} }}"));
    assert!(deep.unwrap_err().to_string().contains("so deep an expression"));
}

#[test]
#[ignore = "needs tests/requirements.txt"]
fn columns_have_the_types_that_the_query_implies_and_durations_stop_it() {
    let scratch = awkward();
    scratch.ok(&["export", "db", "-o", "facts.parquet"]);
    let statements = [
        "SELECT ?c ?from ?o (COUNT(*) AS ?n) (COUNT(*) + 1 AS ?m) (?c > 0.5 AS ?sure) (YEAR(?from) AS ?year)
         { worksAt[?c,(?from,)](alice, ?o) } GROUP BY ?c ?from ?o",
        "SELECT ?o { when(a, ?o) FILTER(?o > 2015) }",
        "SELECT ?o { when(a, ?o) } ORDER BY ?o",
        "SELECT ?o { when(a, ?o), when(a, ?p) FILTER(?o < ?p) }",
        "SELECT (?o + ?p AS ?sum) { when(a, ?o), when(a, ?p) }",
    ];
    let statements = statements.map(|text| Query::new(text).unwrap().to_sql(SqlDialect::DuckDb).unwrap());
    let answers = run(&scratch, SqlDialect::DuckDb, "facts.parquet", &statements.each_ref().map(String::as_str));
    assert_eq!(answers[0]["rows"], json!([[0.8, "2001", "acme", 1, 2, true, 2001]]));
    assert_eq!(answers[1]["rows"], json!([]));
    for answer in &answers[2..] {
        assert!(answer["error"].to_string().contains("elkg has no SQL for computing with the duration"), "{answer}");
    }
}

#[test]
fn the_manual_shows_what_the_command_prints() {
    let page = std::fs::read_to_string(project("docs/sql.md")).unwrap();
    let block = |language: &str| page.split(&format!("```{language}\n")).nth(1).unwrap().split("```").next().unwrap();
    let query = block("sh").split('\'').nth(1).unwrap();
    assert_eq!(Scratch::new().ok(&["sql", "--dialect", "duckdb", query]), block("sql"));
}
