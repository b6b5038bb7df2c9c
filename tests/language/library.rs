//! The language through the library: parameters, typed rows, snapshots, transactions and stopping a query.

use elkg::{
    Cancel, Database, Error, ExportOptions, Literal, Query, QueryKind, ResultFormat, Results, Rows, Statement, Time,
};
use serde::Deserialize;

use crate::support::project;

fn sample() -> (tempfile::TempDir, Database) {
    let directory = tempfile::tempdir().unwrap();
    let db = Database::open(directory.path()).unwrap();
    db.load(project("benchdata/sample.elkg")).unwrap();
    (directory, db)
}

fn firsts(rows: elkg::Result<Rows>) -> Vec<String> {
    let mut values: Vec<String> = rows.unwrap().map(|row| row.unwrap()[0].to_string()).collect();
    values.sort();
    values
}

#[test]
fn a_parameter_stands_wherever_a_constant_may() {
    let (_directory, db) = sample();
    let text =
        "SELECT ?who WHERE { $p[>=$least](?who, ?org) VALUES ?org { $org } FILTER(!REGEX(?who, $not)) } AS OF $when";
    let query = db.prepare(text).unwrap().bind("p", "worksAt").bind("org", "IAS").bind("not", Literal::string("^G"));
    let day: Time = "1941-05-01".parse().unwrap();
    assert_eq!(firsts(db.select(query.bind("least", 0.5).bind("when", day))), ["Einstein", "Pauli"]);
    assert_eq!(firsts(db.select(query.bind("least", 0.9).bind("$when", 1950))), ["Einstein", "Oppenheimer"]);
    for (wrong, why) in
        [(query.bind("when", 1950), "$least has no value"), (query.bind("least", 2).bind("when", 1950), "from 0 to 1")]
    {
        let Err(Error::Input(fault)) = db.select(wrong) else { panic!("{why}") };
        assert!(fault.message().contains(why) && fault.column() == Some(26), "{fault}");
    }
}

#[test]
fn a_prepared_query_answers_each_run_as_a_fresh_one_would() {
    let (_directory, db) = sample();
    let texts = [
        "SELECT * WHERE { worksAt[?c]($x, ?o) }",
        "SELECT * WHERE { ?p(?s, $x) } AS OF 1950",
        "SELECT * WHERE { $p($x, ?o, ?i) }",
        "SELECT * WHERE { hired($x, ?o) }",
        "SELECT DISTINCT ?p (CONFIDENCE() AS ?c) WHERE { ?p($x, ?o) FILTER(?o != Zurich) }",
        "SELECT ?o (CONCAT(?o, \" and more\") AS ?text) WHERE { worksAt($x, ?o) }",
        "SELECT ?o ($x AS ?who) WHERE { worksAt($x, ?o) }",
        "SELECT * WHERE { worksAt(Einstein, ?o) FILTER(?o != $x) }",
        "SELECT * WHERE { worksAt[>=$c]($x, ?o) }",
        "SELECT * WHERE { worksAt($x, ?o) } AS OF $year",
        "SELECT * WHERE { worksAt($x, ?o) FILTER EXISTS { locatedIn(?o, Zurich) } }",
        "SELECT * WHERE { worksAt($x, ?o), worksAt(?other, ?o) }",
        "SELECT (COUNT(*) AS ?n) WHERE { ?p($x, ?o) }",
        "ASK { worksAt($x, _) }",
    ];
    let prepared = texts.map(|text| db.prepare(text).unwrap());
    let (mut rng, mut earlier, mut rows) = (fastrand::Rng::with_seed(1), db.snapshot(), 0);
    for round in 0..200 {
        let mut pick = |values: &[&'static str]| values[rng.usize(..values.len())];
        let (x, p) = (pick(&["Einstein", "Pauli", "Bohr", "IAS", "Zurich", "nobody"]), pick(&["worksAt", "hired"]));
        let (c, year) = (rng.f64(), rng.i64(1900..1960));
        if round % 25 == 24 {
            earlier = db.snapshot();
            db.execute(format!("DELETE {{ _(Bohr, _) }} INSERT {{ hired({x}, n{round}) }} WHERE {{}}")).unwrap();
            db.compact().unwrap();
        }
        let snapshot = if rng.u8(..8) == 0 { earlier.clone() } else { db.snapshot() };
        let run = |query: &Query| {
            let mut answer = snapshot.run(query.bind("x", x).bind("p", p).bind("c", c).bind("year", year)).unwrap();
            let mut lines: Vec<_> = match &mut answer.results {
                Results::Rows(rows) => rows.map(|row| format!("{:?}", row.unwrap())).collect(),
                other => vec![format!("{other:?}")],
            };
            lines.sort();
            (lines, answer.hints().unwrap())
        };
        for (text, query) in texts.iter().zip(&prepared) {
            let expected = run(&db.prepare(text).unwrap());
            assert_eq!(run(query), expected, "{text} with {x} in round {round}");
            rows += expected.0.len();
        }
    }
    assert!(rows > 2000, "{rows}");
    assert!(db.select(prepared[0].bind("x", "Pauli")).is_ok() && db.select(prepared[0].bind("y", "Pauli")).is_err());
}

#[test]
fn a_stored_name_is_spelled_as_a_computed_one_is() {
    let odd = (0..128_u8).map(char::from).chain(['é', '€']);
    let places = |odd: char| [0, 1, 15, 16, 30, 31, 32].map(|at| format!("{}{odd}", "n".repeat(at)));
    let names: Vec<String> = odd.flat_map(places).flat_map(|name| [format!("{name}x"), name]).collect();
    let (directory, empty) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let (db, empty) = (Database::open(directory.path()).unwrap(), Database::open(empty.path()).unwrap());
    let mut change = db.transaction().unwrap();
    for (number, name) in (0_i64..).zip(&names) {
        change.insert(Statement::new(name.as_str(), "number", number)).unwrap();
    }
    change.commit().unwrap();
    let text = |db: &Database, query: Query, format| {
        let mut text = Vec::new();
        db.select(query).unwrap().write(&mut text, format).unwrap();
        String::from_utf8(text).unwrap()
    };
    let stored = db.prepare("SELECT ?s WHERE { number(?s, ?n) } ORDER BY ?n").unwrap();
    let computed = empty.prepare("SELECT ?s WHERE { VALUES ?s { $s } }").unwrap();
    for format in [ResultFormat::Csv, ResultFormat::Tsv, ResultFormat::RawCsv, ResultFormat::RawTsv] {
        let line = |name: &String| text(&empty, computed.bind("s", name.as_str()), format).split_off(2);
        assert_eq!(text(&db, stored.clone(), format).split_off(2), names.iter().map(line).collect::<String>());
    }
}

#[test]
fn a_bound_value_stays_a_value() {
    let (_directory, db) = sample();
    let name = "a, b) } ; DELETE { _(_, _) } # <\"?x";
    db.execute(
        db.prepare("INSERT { called($name, $text) }").unwrap().bind("name", name).bind("text", Literal::string(name)),
    )
    .unwrap();
    let row = db.select("SELECT * WHERE { called(?name, ?text) }").unwrap().next().unwrap().unwrap();
    assert_eq!(row.deserialize::<(&str, String)>().unwrap(), (name, name.to_owned()));
}

#[test]
fn queries_are_equal_when_they_say_the_same() {
    let (_directory, db) = sample();
    let query = |text| db.prepare(text).unwrap();
    assert_eq!(query("ask { ?s <p>[0.5] $o . }"), query("ASK WHERE { p[50%,(,),](?s, $o) }"));
    assert_ne!(query("ASK { p(?s, $o) }"), query("ASK { p(?t, $o) }"));
    assert_ne!(query("ASK { p(?s, $o) }").bind("o", 1), query("ASK { p(?s, $o) }").bind("o", 2));
    assert_eq!(QueryKind::of("DELETE { p(a, b) }").unwrap(), QueryKind::Change);
}

#[test]
fn a_row_that_does_not_fit_names_its_column() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Student {
        from: i32,
        c: f32,
    }
    let (_directory, db) = sample();
    let student = |name: &str| {
        let query = db.prepare("SELECT * WHERE { studiedUnder[?c,(?from,)]($name, Rutherford) }").unwrap();
        db.select(query.bind("name", name)).unwrap().next().unwrap().unwrap().deserialize::<Student>()
    };
    assert_eq!(student("Bohr").unwrap(), Student { from: 1912, c: 0.9 });
    assert!(student("Chadwick").unwrap_err().to_string().contains("?from is unbound"));
}

#[test]
fn rows_come_from_the_state_in_which_their_query_began() {
    let (_directory, db) = sample();
    let rows = db.select("SELECT ?who WHERE { worksAt(?who, Sorbonne) }");
    db.execute("DELETE { _(_, _) }").unwrap();
    assert_eq!(firsts(rows), ["Marie_Curie", "Pierre_Curie"]);
    assert!(db.snapshot().is_empty());
}

#[test]
fn the_steps_of_a_transaction_see_each_other_and_nobody_else_does() {
    let (_directory, db) = sample();
    let ask = "SELECT ?who WHERE { inParis(?who, yes) }";
    let mut change = db.transaction().unwrap();
    change.execute("INSERT { worksAt(Perrin, Sorbonne) }").unwrap();
    change.execute("DELETE { worksAt(Pierre_Curie, _) }").unwrap();
    change.execute("INSERT { inParis(?who, yes) } WHERE { worksAt(?who, Sorbonne) }").unwrap();
    assert_eq!(firsts(change.select(ask)), ["Marie_Curie", "Perrin"]);
    assert!(firsts(db.select(ask)).is_empty());
    change.commit().unwrap();
    assert_eq!(firsts(db.select(ask)), ["Marie_Curie", "Perrin"]);
}

#[test]
fn a_cancelled_change_changes_nothing() {
    let (_directory, db) = sample();
    let (before, cancel) = (db.snapshot().len(), Cancel::new());
    let endless = "DELETE { _(?a, _) } WHERE { _(?a, _), _(?b, _), _(?c, _), _(?d, _), _(?e, _), _(?f, _), _(?g, _) }";
    let query = db.prepare(endless).unwrap().cancel(cancel.clone());
    std::thread::scope(|scope| {
        let running = scope.spawn(|| db.execute(query));
        std::thread::sleep(std::time::Duration::from_millis(50));
        cancel.cancel();
        assert!(matches!(running.join().unwrap(), Err(Error::Cancelled)));
    });
    assert_eq!(db.snapshot().len(), before);
}

/// A private field could take this away from users unnoticed.
#[test]
fn what_threads_share_and_pass_on_stays_so() {
    fn shared<T: Send + Sync + std::fmt::Debug>() {}
    fn passed_on<T: Send + std::fmt::Debug>() {}
    shared::<(Database, elkg::Snapshot, elkg::Query, elkg::Statement, elkg::Row, Cancel, Error)>();
    shared::<(elkg::Sparql, elkg::Federation, elkg::ServerOptions)>();
    passed_on::<(Rows, elkg::Answer, elkg::Constructed, elkg::Statements, elkg::SparqlResults, elkg::Server)>();
}

#[test]
fn a_dry_run_changes_nothing_in_a_transaction_either() {
    let (_directory, db) = sample();
    let mut change = db.transaction().unwrap();
    let refused = change.execute(db.prepare("DELETE { _(_, _) }").unwrap().dry_run(true));
    assert!(matches!(refused, Err(Error::Input(_))));
    assert_eq!(change.commit().unwrap().deleted, 0);
}

#[test]
fn a_truth_value_is_one_in_each_of_its_spellings() {
    let (_directory, db) = sample();
    db.execute(r#"INSERT { flags(a, "1"^^xsd:boolean), flags(b, "false"^^xsd:boolean), flags(c, 1) }"#).unwrap();
    let rows = db.select("SELECT ?flag WHERE { flags(?who, ?flag) } ORDER BY ?who").unwrap();
    assert_eq!(Vec::from_iter(rows.map(|row| row.unwrap()[0].as_bool())), [Some(true), Some(false), None]);
}

#[test]
fn constructed_statements_are_written_as_the_options_say() {
    let (_directory, db) = sample();
    let write = |options: ExportOptions| {
        let (mut statements, mut text) = (db.construct("CONSTRUCT { p(a, b, , , g) } WHERE { }")?, Vec::new());
        statements.write(&mut text, &options).map(|_| String::from_utf8(text).unwrap())
    };
    assert!(write(ExportOptions::default()).unwrap().ends_with("g)\n"));
    assert!(write(ExportOptions::default().merge_graphs(true)).unwrap().ends_with("p(a, b)\n"));
    let cancel = Cancel::new();
    cancel.cancel();
    assert!(matches!(write(ExportOptions::default().cancel(cancel)), Err(Error::Cancelled)));
}
