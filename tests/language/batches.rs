//! Results as batches of columns, against the same results row by row.

use elkg::{BatchColumn, Cancel, Database, ErrorKind, Literal, Statement, Term, Time, TypedValues, Value};

use crate::support::project;

const DAY: i128 = 86_400_000_000_000;

fn with(statements: Vec<Statement>) -> (tempfile::TempDir, Database) {
    let directory = tempfile::tempdir().unwrap();
    let db = Database::open(directory.path()).unwrap();
    db.loader().statements("rows", statements).run().unwrap();
    (directory, db)
}

fn many() -> Vec<Statement> {
    let statement = |number: i64| {
        let statement = Statement::new(format!("s{}", number % 700), "p", number);
        if number % 3 == 0 { statement } else { statement.with_confidence((number % 100) as f64 / 100.0).unwrap() }
    };
    (0..20_000).map(statement).collect()
}

/// Checks each way to read a column against the values that the rows have.
fn check(column: &BatchColumn, expected: &[&Value]) {
    assert_eq!(column.bound(), Vec::from_iter(expected.iter().map(|value| value.term().is_some())));
    let dictionary = column.dictionary();
    let distinct: std::collections::HashSet<&Value> = dictionary.values.iter().collect();
    assert_eq!((dictionary.indices.len(), distinct.len()), (expected.len(), dictionary.values.len()));
    let typed = column.typed();
    for (row, value) in expected.iter().enumerate().filter(|(_, value)| value.term().is_some()) {
        assert_eq!(&dictionary.values[dictionary.indices[row] as usize], *value);
        let start = value.as_time().map(Time::start);
        match &typed {
            Some(TypedValues::Integers(all)) => assert_eq!(Some(all[row]), value.as_i64()),
            Some(TypedValues::Floats(all)) => assert_eq!(Some(all[row]), value.as_f64()),
            Some(TypedValues::Booleans(all)) => assert_eq!(Some(all[row]), value.as_bool()),
            Some(TypedValues::Years(all)) => assert_eq!(Some(all[row].into()), value.as_time().map(Time::year)),
            Some(TypedValues::Days(all)) => assert_eq!(Some(i128::from(all[row]) * DAY), start),
            Some(TypedValues::Instants(all)) => assert_eq!(Some(i128::from(all[row]) * 1000), start),
            Some(other) => panic!("{other:?} has no place for {value}"),
            None => {}
        }
    }
}

/// Compares the batches with the rows, after `skipped` have been read one by one. Returns the number of batches.
fn compare(db: &Database, query: &str, skipped: usize) -> usize {
    let expected: Vec<_> = db.select(query).unwrap().map(Result::unwrap).collect();
    let mut rows = db.select(query).unwrap();
    let names = rows.columns().to_vec();
    let mut done = rows.by_ref().take(skipped).count();
    let batches = rows.batches();
    assert_eq!(batches.columns(), names);
    let mut count = 0;
    for batch in batches {
        let batch = batch.unwrap();
        assert!(batch.rows > 0 && batch.columns.len() == names.len());
        for (at, column) in batch.columns.iter().enumerate() {
            check(column, &Vec::from_iter(expected[done..done + batch.rows].iter().map(|row| &row[at])));
        }
        done += batch.rows;
        count += 1;
    }
    assert_eq!(done, expected.len(), "{query}");
    count
}

#[test]
fn batches_hold_what_the_rows_do() {
    let (_directory, db) = with(many());
    db.load(project("benchdata/sample.elkg")).unwrap();
    for skipped in [0, 1, 5000] {
        assert!(compare(&db, "SELECT ?s ?c ?o WHERE { p[?c](?s, ?o) }", skipped) > 1);
    }
    for query in [
        "SELECT * WHERE { ?p[?c,(?from,?to),?at](?s, ?o, ?id) }",
        "SELECT * WHERE { worksAt[?c,(?from,?to)](?s, ?o, ?id) OPTIONAL { source(?id, ?source) } }",
        "SELECT ?s (COUNT(*) AS ?n) (AVG(?o) AS ?mean) WHERE { p(?s, ?o) } GROUP BY ?s ORDER BY ?s",
        "SELECT (CONCAT(STR(?s), \"!\") AS ?text) (?o > 5 AS ?large) (?o / 8 AS ?part) WHERE { p(?s, ?o) } LIMIT 50",
        "SELECT * WHERE { p(s1, 1) }",
    ] {
        assert!(compare(&db, query, 0) > 0, "{query}");
    }
    assert_eq!(compare(&db, "SELECT ?s WHERE { nothing(?s, _) }", 0), 0);
    assert_eq!(compare(&db, "SELECT ?s WHERE { p(?s, 1) }", 2), 0);
}

#[test]
fn a_column_takes_the_type_that_holds_all_its_values() {
    let xsd =
        |text: &str, name: &str| Term::from(Literal::typed(text, format!("http://www.w3.org/2001/XMLSchema#{name}")));
    let time = |text: &str| Term::from(text.parse::<Time>().unwrap());
    let cases = [
        ([(-1).into(), i64::MAX.into()], Some(TypedValues::Integers(vec![-1, i64::MAX]))),
        ([xsd("7", "int"), 7.into()], Some(TypedValues::Integers(vec![7, 7]))),
        ([xsd("0.25", "decimal"), xsd("1.50", "decimal")], Some(TypedValues::Floats(vec![0.25, 1.5]))),
        ([2.into(), xsd("INF", "double")], Some(TypedValues::Floats(vec![2.0, f64::INFINITY]))),
        ([true.into(), xsd("0", "boolean")], Some(TypedValues::Booleans(vec![true, false]))),
        ([time("1952"), time("-44")], Some(TypedValues::Years(vec![1952, -44]))),
        ([time("1970-01-03"), time("1969-12-31")], Some(TypedValues::Days(vec![2, -1]))),
        (
            [time("1970-01-01T00:00:01.5Z"), xsd("1970-01-01T01:00:00+01:00", "dateTime")],
            Some(TypedValues::Instants(vec![1_500_000, 0])),
        ),
        (["alice".into(), Literal::string("alice").into()], None),
        (["12".into(), 12.into()], None),
        ([xsd("01234", "integer"), 1.into()], None),
        ([xsd("18446744073709551617", "integer"), 1.into()], None),
        ([i64::MAX.into(), xsd("0.5", "decimal")], None),
        ([time("1952"), time("1952-03-11")], None),
        ([time("1952"), 1952.into()], None),
        ([time("1952-03"), time("1952-04")], None),
        ([time("1952"), time("-13800000000")], None),
        ([time("1970-01-01T00:00:00Z"), time("1970-01-01T00:00:00.000000001Z")], None),
    ];
    let mut statements = Vec::new();
    for (number, (terms, _)) in cases.iter().enumerate() {
        for (subject, term) in ["a", "b"].into_iter().zip(terms) {
            statements.push(Statement::new(subject, format!("p{number}"), term));
        }
    }
    let (_directory, db) = with(statements);
    for (number, (terms, expected)) in cases.iter().enumerate() {
        let query = format!("SELECT ?o ?c WHERE {{ p{number}[?c](?s, ?o) }} ORDER BY ?s");
        let batch = db.select(query.as_str()).unwrap().batches().next().unwrap().unwrap();
        assert_eq!(&batch.columns[0].typed(), expected, "{terms:?}");
        assert_eq!(batch.columns[1].typed(), Some(TypedValues::Unbound));
        assert_eq!(compare(&db, &query, 0), 1);
    }
}

#[test]
fn no_batch_follows_an_error() {
    let (_directory, db) = with(many());
    let cancel = Cancel::new();
    let query = db.prepare("SELECT * WHERE { p(?s, ?o) }").unwrap().cancel(cancel.clone());
    let mut batches = db.select(query).unwrap().batches();
    assert!(batches.next().unwrap().is_ok());
    cancel.cancel();
    assert_eq!(batches.next().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    assert!(batches.next().is_none());
}

#[test]
fn sparql_gives_the_same_batches_from_where_its_rows_were_left() {
    let (_directory, db) = with(many());
    let mut native = db.select("SELECT ?s ?o WHERE { p(?s, ?o) } ORDER BY ?o").unwrap();
    let mut results = db.sparql("SELECT ?s ?o { ?s :p ?o } ORDER BY ?o").unwrap();
    assert_eq!(results.next().unwrap().unwrap()[1].as_ref(), native.next().unwrap().unwrap()[1].term());
    let batches = results.batches().unwrap();
    assert_eq!(batches.columns(), ["s", "o"]);
    for batch in batches.map(Result::unwrap) {
        let rows = Vec::from_iter(native.by_ref().take(batch.rows).map(Result::unwrap));
        for (at, column) in batch.columns.iter().enumerate() {
            check(column, &Vec::from_iter(rows.iter().map(|row| &row[at])));
        }
    }
    assert!(native.next().is_none());
    assert!(db.sparql("CONSTRUCT WHERE { ?s ?p ?o }").unwrap().batches().is_err());
}
