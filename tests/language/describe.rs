//! `DESCRIBE`, against its definition on random statements.

use elkg::{Database, Query, Statement, Term};
use fastrand::Rng;

use crate::model::query::joined;
use crate::random::seeds;
use crate::{assert_no_faults, without_each_pass};

const NODES: [&str; 5] = ["a", "b", "c", "U1", "U2"];

/// Each holds in one year, or always.
fn fill(db: &Database, rng: &mut Rng) {
    let mut change = db.transaction().unwrap();
    let mut ids: Vec<Term> = Vec::new();
    for number in 0..25 {
        let node = |rng: &mut Rng| match rng.u8(..3) {
            0 => Term::Blank(format!("b{}", rng.u8(..4))),
            1 if !ids.is_empty() => ids[rng.usize(..ids.len())].clone(),
            _ => rng.choice(NODES).unwrap().into(),
        };
        let object = if rng.u8(..6) == 0 { 7.into() } else { node(rng) };
        let mut statement = Statement::new(node(rng), rng.choice(["p", "q"]).unwrap(), object);
        statement.id = (number < 3).then(|| format!("U{number}").into());
        statement.confidence = rng.bool().then_some(0.5);
        statement.valid_from = rng.bool().then(|| rng.choice(["2001", "2002"]).unwrap().parse().unwrap());
        statement.valid_to = statement.valid_from;
        statement.nested = (rng.u8(..6) == 0).then(|| node(rng));
        statement.graph = (rng.u8(..4) == 0).then(|| "g".into());
        statement.asserted = rng.u8(..8) > 0;
        ids.push(change.insert(statement).unwrap());
    }
    change.commit().unwrap();
}

fn described(mut rest: Vec<Statement>, mut subjects: Vec<Term>) -> Vec<Statement> {
    let mut found = Vec::new();
    while let Some(at) = rest.iter().position(|statement| subjects.contains(&statement.subject)) {
        let statement = rest.swap_remove(at);
        subjects.extend(statement.id.clone());
        subjects.extend(matches!(statement.object, Term::Blank(_)).then(|| statement.object.clone()));
        found.push(statement);
    }
    found
}

fn sorted(statements: &[Statement]) -> Vec<String> {
    let mut lines = Vec::from_iter(statements.iter().map(ToString::to_string));
    lines.sort();
    lines
}

/// A query, the nodes that it asks about, and the statements that its time clause keeps.
fn question(db: &Database, rng: &mut Rng) -> (String, Vec<Term>, Vec<Statement>) {
    let mut usable = Vec::from_iter(db.snapshot().statements().map(Result::unwrap));
    if rng.u8(..3) == 0 {
        let nodes = Vec::from_iter((0..rng.u8(1..4)).map(|_| rng.choice(["a", "b", "c", "U1", "nobody"]).unwrap()));
        return (format!("DESCRIBE {}", nodes.join(" ")), nodes.into_iter().map(Term::from).collect(), usable);
    }
    let groups = [
        "p(a, ?x), q(?y, _)",
        "q[0.5](?x, ?y)",
        "p(?y, _, ?x)",
        "p(?x, b) OPTIONAL { q(?x, ?y) }",
        "VALUES (?x ?y) { (a b) (a UNDEF) (7 nobody) }",
    ];
    let mut source = format!("WHERE {{ {} }}", rng.choice(groups).unwrap());
    if rng.bool() {
        source += rng.choice([" AS OF 2001", " DURING (,2001)", " THROUGHOUT (2001-02,2001-03)"]).unwrap();
        usable.retain(|statement| statement.valid_from.is_none_or(|year| year.to_string() == "2001"));
    }
    let shown = rng.choice(["?x", "?x ?y", "*"]).unwrap();
    let terms = |row: elkg::Row| Vec::from_iter(row.values().iter().filter_map(|cell| cell.term().cloned()));
    let nodes = db.select(format!("SELECT {shown} {source}")).unwrap().flat_map(|row| terms(row.unwrap())).collect();
    (format!("DESCRIBE {shown} {source}"), nodes, usable)
}

#[test]
fn a_description_follows_blank_nodes_and_ids_to_any_depth() {
    let mut followed = 0;
    let mut faults = Vec::new();
    for seed in seeds(20) {
        let rng = &mut Rng::with_seed(seed);
        let directory = tempfile::tempdir().unwrap();
        let db = Database::open(directory.path()).unwrap();
        fill(&db, rng);
        let data = joined(db.snapshot().statements().map(Result::unwrap), "\n");
        let run = |query: &Query| db.construct(query)?.collect::<elkg::Result<Vec<Statement>>>();
        for _ in 0..20 {
            let (text, nodes, usable) = question(&db, rng);
            let expected = described(usable, nodes.clone());
            followed += usize::from(expected.iter().any(|statement| !nodes.contains(&statement.subject)));
            let query = match db.prepare(&text) {
                Ok(query) => query,
                Err(error) => {
                    faults.push(format!("seed {seed}: {text}\n{error}"));
                    continue;
                }
            };
            assert_eq!(db.prepare(&query.to_string()).unwrap(), query);
            for (pass, query) in without_each_pass(&query).into_iter().chain([("nothing", query)]) {
                let found = run(&query).unwrap_or_else(|error| panic!("seed {seed}: {text}\n{error}"));
                if found.len() != expected.len() || !expected.iter().all(|statement| found.contains(statement)) {
                    faults.push(format!(
                        "seed {seed}, without {pass}: {text}\nfound {:#?}\nexpected {:#?}\n{data}",
                        sorted(&found),
                        sorted(&expected)
                    ));
                }
            }
        }
    }
    assert!(followed > 100, "only {followed} descriptions went beyond their own nodes");
    assert_no_faults(faults);
}
