//! Queries on the real tables, checked against the naive model and against SQLite.

use elkg::Database;
use fastrand::Rng;

use crate::model::evaluate::distinct;
use crate::model::query::*;
use crate::model::value::kept;
use crate::model::{Fact, Model, Value};
use crate::support::{data, project, python};

/// Each table, the places of its columns after the triple, and its number of statements.
const TABLES: [(&str, &[usize], usize); 5] = [
    ("nl27k", &[CONFIDENCE], 175_412),
    ("ppi5k", &[CONFIDENCE], 271_666),
    ("wikidata12k", &[FROM, TO], 40_621),
    ("icews14", &[TIME], 17_904),
    ("yago11k", &[FROM, TO], 20_507),
];

fn fact(row: &'static str, places: &[usize]) -> Option<Fact> {
    let mut fact = [Value::Absent; 10];
    for (place, cell) in [SUBJECT, PREDICATE, OBJECT].iter().chain(places).zip(row.split('\t')) {
        fact[*place] = match (*place, cell.trim_end_matches("-##")) {
            (_, "307-13047-09" | "1963-64-65") => return None,
            (_, "####") => Value::Absent,
            (CONFIDENCE, _) => Value::decimal(cell.parse().unwrap()),
            (FROM..=TIME, time) => Value::Time(kept(time.replace('#', "X"))),
            _ => Value::Node(cell.strip_prefix('<').and_then(|name| name.strip_suffix('>')).unwrap_or(cell)),
        };
    }
    Some(fact)
}

/// One to three patterns that have an answer, since they follow statements that are there.
fn question(model: &Model, places: &[usize], rng: &mut Rng) -> Select {
    let mut fact = *rng.choice(&model.facts).unwrap();
    let (anchor, mut near) = (fact[SUBJECT], Slot::Is(fact[SUBJECT]));
    let (mut group, mut node, mut letters) = (Vec::new(), anchor, 'a'..);
    for _ in 0..rng.u8(1..=3) {
        let (from, to) = if rng.bool() { (SUBJECT, OBJECT) } else { (OBJECT, SUBJECT) };
        let Some(at) = rng.choice(model.candidates(|place| if place == from { node } else { Value::Unbound })) else {
            continue;
        };
        fact = model.facts[*at];
        let mut pattern = Pattern::default();
        let mut var = || Slot::Var(letters.next().unwrap());
        pattern.slots[PREDICATE] = if rng.u8(..5) == 0 { var() } else { Slot::Is(fact[PREDICATE]) };
        (pattern.slots[from], pattern.slots[to]) = (near, var());
        for place in places {
            pattern.slots[*place] = match rng.u8(..4) {
                0 if fact[*place].is_bound() => Slot::Compare(">=", fact[*place]),
                1 | 2 => var(),
                _ => Slot::Empty,
            };
        }
        (near, node) = (pattern.slots[to], fact[to]);
        group.push(Element::Pattern(pattern.into()));
    }
    let time = Some(fact[places[0]]).filter(|time| matches!(time, Value::Time(_)) && rng.u8(..3) == 0);
    let mut columns: Vec<Expr> = bound(&group).into_iter().map(Expr::Var).collect();
    columns.push(Expr::Call("CONFIDENCE", Vec::new()));
    let source = Where { group, window: time.map(|time| ("AS OF", time, time)), coinciding: rng.u8(..4) == 0 };
    Select { columns, source, ..Select::default() }
}

fn check_against_the_model(db: &Database, table: &str, places: &[usize], count: usize) {
    let text = kept(std::fs::read_to_string(data(&format!("tables/{table}.tsv"))).unwrap());
    let mut model = Model::new(distinct(text.lines().filter_map(|row| fact(row, places))));
    assert_eq!((model.facts.len(), db.snapshot().len()), (count, count as u64));
    model.most_solutions = 5000;
    let mut rng = Rng::with_seed(3);
    let checked = (0..100).filter_map(|_| model.check(db, &question(&model, places, &mut rng)));
    let answered = checked.filter(|rows| *rows > 0).count();
    assert!(answered > 40, "only {answered} answers on {table} had rows");
}

fn check_against_sqlite(db: &Database, table: &str) {
    let questions = std::fs::read_to_string(project("tests/language/questions.txt")).unwrap();
    let of_table = |block: &'_ str| {
        Some(block.strip_prefix(table)?.trim_start().split_once("\nSQL ")?).map(|(a, b)| (a.to_owned(), b.to_owned()))
    };
    let (own, sql): (Vec<String>, Vec<String>) = questions.split("\n\n").filter_map(of_table).unzip();
    let path = data(&format!("tables/{table}.tsv"));
    let arguments: Vec<&str> = [&path].into_iter().chain(&sql).map(String::as_str).collect();
    let answers: Vec<Vec<Vec<String>>> = serde_json::from_str(&python("tests/language/sqlite.py", &arguments)).unwrap();
    assert!(answers.len() >= 5 && answers.len() == own.len());
    for (query, expected) in own.iter().zip(answers) {
        let comparable = |rows: Vec<Vec<String>>| {
            let cell = |text: &String| text.parse().map_or(text.clone(), |number| Value::decimal(number).essence());
            let mut rows: Vec<String> = rows.iter().map(|row| joined(row.iter().map(cell), " | ")).collect();
            if !query.contains("ORDER BY") {
                rows.sort_unstable();
            }
            rows
        };
        let rows = db.select(query).unwrap().map(|row| row.unwrap().values().iter().map(ToString::to_string).collect());
        let (found, expected) = (comparable(rows.collect()), comparable(expected));
        let first = found.iter().zip(&expected).find(|(found, expected)| found != expected);
        assert!(
            !found.is_empty() && found == expected,
            "{query}\n{} rows against {}: {first:?}",
            found.len(),
            expected.len()
        );
    }
}

fn check(table: usize) {
    let (table, places, count) = TABLES[table];
    let directory = tempfile::tempdir().unwrap();
    let db = Database::open(directory.path()).unwrap();
    db.loader().file(data(&format!("tables/{table}.tsv"))).skip_errors(table == "yago11k").run().unwrap();
    check_against_the_model(&db, table, places, count);
    check_against_sqlite(&db, table);
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn tables_with_confidences() {
    (0..2).for_each(check);
}

#[test]
#[ignore = "needs ELKG_TEST_DATA"]
fn tables_with_times() {
    (2..5).for_each(check);
}
