//! Runs queries in elkg, and their SQL in another engine over an export, and compares the rows.
//!
//! `ELKG_SQL_SEEDS=0..100` chooses the databases, and `ELKG_SQL_QUERIES=500` how many random queries each gets.

use std::ops::Range;

use elkg::{Database, ExportFormat, ExportOptions, Query, QueryKind, SqlDialect};
use serde_json::{Value, json};

use crate::data;
use crate::queries::Generator;
use crate::support::{Scratch, python};

/// Larger answers only take longer.
const MOST_ROWS: usize = 5000;

type Rows = Vec<Vec<Option<String>>>;

struct Case {
    text: String,
    sql: String,
    names: Vec<String>,
    rows: Rows,
}

/// None for a query that elkg refuses to run or to translate, or whose answer is too large.
fn case(db: &Database, text: &str, dialect: SqlDialect) -> Option<Case> {
    let query = Query::new(text).unwrap_or_else(|error| panic!("{error}"));
    let (names, rows) = if query.kind() == QueryKind::Ask {
        (vec!["ask".to_owned()], vec![vec![Some(db.ask(&query).ok()?.to_string())]])
    } else {
        let rows = db.select(&query).ok()?;
        let names = rows.columns().to_vec();
        let cells = |row: elkg::Row| row.values().iter().map(|it| it.term().map(|_| it.to_string())).collect();
        (names, rows.take(MOST_ROWS + 1).map(|row| cells(row.unwrap())).collect::<Rows>())
    };
    let sql =
        query.to_sql(dialect).inspect_err(|error| assert!(error.to_string().contains("no SQL"), "{error}")).ok()?;
    (rows.len() <= MOST_ROWS).then(|| Case { text: text.to_owned(), sql, names, rows })
}

/// A number to twelve digits, and at most sixteen decimal places.
fn rounded(text: &str) -> String {
    match text.parse::<f64>() {
        Ok(number) if number.abs() < 1e-4 => format!("{:.16}", number + 0.0),
        Ok(number) if number.is_finite() => format!("{number:.11e}"),
        _ => text.to_owned(),
    }
}

/// What differs between elkg's answer and the engine's, if anything does.
fn difference(case: &Case, answer: &Value) -> Option<String> {
    let Some(rows) = answer["rows"].as_array() else { return Some(answer["error"].to_string()) };
    if answer["names"] != json!(case.names) {
        return Some(format!("the columns are {}", answer["names"]));
    }
    // Text must be the very same. But either of `1` and `1.0` may be the least, and a quotient has more digits in elkg.
    let is_loose = ["MIN(", "MAX(", " / "].iter().any(|part| case.text.contains(part));
    let is_number = |column: usize| is_loose || rows.iter().any(|row| row[column].is_f64());
    let is_number = Vec::from_iter((0..case.names.len()).map(is_number));
    let text = |cell: &Value| (!cell.is_null()).then(|| cell.as_str().map_or_else(|| cell.to_string(), str::to_owned));
    let found = Rows::from_iter(rows.iter().map(|row| row.as_array().unwrap().iter().map(text).collect()));
    let is_ordered = case.text.rsplit('}').next().unwrap().contains("ORDER BY");
    let [expected, found] = [case.rows.clone(), found].map(|mut rows| {
        for (cell, is_number) in rows.iter_mut().flat_map(|row| row.iter_mut().zip(&is_number)) {
            if *is_number {
                *cell = cell.as_deref().map(rounded);
            }
        }
        if !is_ordered {
            rows.sort();
        }
        rows
    });
    let at = (0..expected.len().max(found.len())).find(|at| expected.get(*at) != found.get(*at))?;
    let counts = format!("{} rows in elkg and {} in SQL", expected.len(), found.len());
    Some(format!("{counts}; row {at} is {:?} in elkg and {:?} in SQL", expected.get(at), found.get(at)))
}

fn setting<T>(name: &str, parse: impl Fn(&str) -> Option<T>) -> Option<T> {
    std::env::var(name).ok().map(|text| parse(&text).unwrap_or_else(|| panic!("{name} cannot be {text}")))
}

/// Each database gets the queries of `cases.txt` and random ones. They run on each of `exports`, which are named
/// `file` and `directory`.
pub fn check(dialect: SqlDialect, exports: &[&str], seeds: Range<u64>, queries: usize) {
    let range = |text: &str| text.split_once("..").and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?));
    let queries = setting("ELKG_SQL_QUERIES", |text| text.parse().ok()).unwrap_or(queries);
    let mut faults = Vec::new();
    let mut compared = 0;
    let mut with_rows = 0;
    let mut left_out = 0;
    for seed in setting("ELKG_SQL_SEEDS", range).unwrap_or(seeds) {
        let scratch = Scratch::new();
        let db = Database::open(scratch.path("db")).unwrap();
        data::grow(&db, &mut fastrand::Rng::with_seed(seed));
        let options = ExportOptions::new(ExportFormat::Parquet);
        db.snapshot().export(std::fs::File::create(scratch.path("file")).unwrap(), &options).unwrap();
        db.snapshot().export_partitioned(scratch.path("directory"), &options).unwrap();
        let fixed = include_str!("cases.txt").lines().map(|text| case(&db, text, dialect).expect(text));
        let mut generator = Generator::new(seed);
        let random = Vec::from_iter((0..queries).filter_map(|_| case(&db, &generator.query(), dialect)));
        left_out += queries - random.len();
        let cases = Vec::from_iter(fixed.chain(random));
        compared += cases.len();
        with_rows += cases.iter().filter(|case| !case.rows.is_empty()).count();
        for export in exports {
            let answers = run(&scratch, dialect, export, &Vec::from_iter(cases.iter().map(|case| case.sql.as_str())));
            for (case, answer) in cases.iter().zip(answers) {
                let fault = |why| format!("seed {seed}, {export}: {}\n{why:.500}", case.text);
                faults.extend(difference(case, &answer).map(fault));
            }
        }
    }
    println!("{dialect}: compared {compared} queries, {with_rows} of them with rows, and left out {left_out}");
    faults.sort_by_key(|fault| fault.find('\n'));
    assert!(faults.is_empty(), "{} faults:\n\n{}", faults.len(), faults[..faults.len().min(30)].join("\n\n"));
    assert!(with_rows * 2 > compared && left_out * 3 < compared, "too few queries have an answer to compare");
}

/// For each statement, its `names` and `rows`, or its `error`.
pub fn run(scratch: &Scratch, dialect: SqlDialect, export: &str, statements: &[&str]) -> Vec<Value> {
    scratch.write("statements.json", json!(statements).to_string());
    let paths = [export, "statements.json", "answers.json"].map(|name| scratch.path(name).display().to_string());
    python("tests/sql/engines.py", &[&dialect.to_string(), &paths[0], &paths[1], &paths[2]]);
    let answers: Vec<Value> = serde_json::from_slice(&std::fs::read(&paths[2]).unwrap()).unwrap();
    assert_eq!(answers.len(), statements.len());
    answers
}

/// Predicates that a directory could not be named after, or that a reader would take for something else.
pub fn check_awkward_predicates(dialect: SqlDialect, more: usize) {
    let long = "é".repeat(5000);
    let awkward = ["../../up", "/", ".", "..", "a=b", "%41", "A", "a", "a b", "1", "1.0", "2020-01-01", "NULL", "_x"];
    let others = ["__HIVE_DEFAULT_PARTITION__", "http://ex.org/a#b", "日本語", "a\nb", "*", "'\\", "", &long];
    let mut predicates = Vec::from_iter(awkward.into_iter().chain(others).map(str::to_owned));
    let named = predicates.len();
    predicates.extend((0..more).map(|number| format!("http://ex.org/{number}/p")));
    let scratch = Scratch::new();
    let db = Database::open(scratch.path("db")).unwrap();
    let mut change = db.transaction().unwrap();
    for (number, predicate) in (0_i64..).zip(&predicates) {
        change.insert(elkg::Statement::new("s", predicate.as_str(), number)).unwrap();
    }
    change.commit().unwrap();
    db.snapshot().export_partitioned(scratch.path("facts"), &ExportOptions::new(ExportFormat::Parquet)).unwrap();
    assert_eq!(scratch.path("").read_dir().unwrap().count(), 2);
    assert_eq!(scratch.path("facts").read_dir().unwrap().count(), predicates.len());
    let query = Query::new("SELECT ?o { $p(s, ?o) }").unwrap();
    let of_each = predicates[..named].iter().map(|it| query.bind("p", it.as_str()).to_sql(dialect).unwrap());
    let mut statements = Vec::from_iter(of_each);
    statements.push("SELECT predicate FROM statements ORDER BY object_number".to_owned());
    statements.push(format!("EXPLAIN {}", query.bind("p", "a=b").to_sql(dialect).unwrap()));
    let answers = run(&scratch, dialect, "facts", &Vec::from_iter(statements.iter().map(String::as_str)));
    for (number, answer) in answers[..named].iter().enumerate() {
        assert_eq!(answer["rows"], json!([[number.to_string()]]), "{:?}: {answer}", predicates[number]);
    }
    assert_eq!(answers[named]["rows"], Value::from_iter(predicates.iter().map(|predicate| json!([predicate]))));
    let plan = answers[named + 1].to_string();
    let pruning = match dialect {
        SqlDialect::Spark => "PartitionFilters: [isnotnull(predicate_key".to_owned(),
        _ => format!("1/{}", predicates.len()),
    };
    assert!(plan.contains(&pruning), "{plan}");
}
