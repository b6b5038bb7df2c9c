//! The model again, on data that is large and skewed enough for hash joins, intersections, many blocks and threads.

use elkg::Database;

use crate::model::generate::Generator;
use crate::model::query::*;
use crate::model::value::kept;
use crate::model::{Model, Value, line, stored};
use crate::random::seeds;

fn plan(db: &Database, select: &Select) -> String {
    let mut answer = db.run(db.prepare(&select.to_string()).unwrap().explain(true)).unwrap();
    if let elkg::Results::Rows(rows) = &mut answer.results {
        rows.write(std::io::sink(), elkg::ResultFormat::Csv).unwrap();
    }
    answer.plan()
}

/// `pab` is `p(?a, ?b)`.
fn shape(patterns: &str, predicate: impl Fn(char) -> Value) -> Where {
    let pattern = |letters: &str| {
        let mut pattern = Pattern::default();
        for (place, letter) in [PREDICATE, SUBJECT, OBJECT, CONFIDENCE].into_iter().zip(letters.chars()) {
            pattern.slots[place] = if place == PREDICATE { Slot::Is(predicate(letter)) } else { Slot::Var(letter) };
        }
        Element::Pattern(pattern.into())
    };
    Where { group: patterns.split(' ').map(pattern).collect(), ..Where::default() }
}

#[test]
fn large_skewed_data_agrees_with_the_model() {
    let directory = tempfile::tempdir().unwrap();
    let db = Database::open(directory.path()).unwrap();
    let mut random = Generator::new(1);
    random.nodes.extend((4..9000).map(|number| Value::Node(kept(format!("n{number}")))));
    // Loads of falling size stay apart as runs, and the deletions leave holes in them.
    for size in [20_000, 2500, 300] {
        let mut fact = || {
            let mut fact = random.fact();
            fact[ID] = Value::Absent;
            if !random.one_in(8) {
                fact[OBJECT] = random.nodes[random.rng.usize(..random.nodes.len())];
            }
            fact
        };
        let file = joined((0..size).map(|_| line(&fact(), 0)), "\n");
        db.loader().reader("large.elkg", file.as_bytes()).run().unwrap();
    }
    assert!(db.execute("DELETE { _[0.25,(2003,)](_, _) }").unwrap().deleted > 100);
    let mut model = Model::new(stored(&db));

    let (usual, mut plans) = (std::mem::replace(&mut model.most_solutions, 500_000), String::new());
    let call = |name, vars: &str| Expr::Call(name, vars.chars().map(Expr::Var).collect());
    for patterns in ["pabh qbc", "pabh qbc rca", "pabh pbc pac", "pabh qach"] {
        let source = shape(patterns, |letter| Value::Node(kept(letter)));
        let totals = [call("COUNT", ""), call("COUNT(DISTINCT ", "c"), call("SUM", "h"), call("MAX", "b")];
        let known = [call("PERIODS", ""), Expr::Call("AVG", vec![call("CONFIDENCE", "")])];
        let columns = [Expr::Var('a')].into_iter().chain(totals).chain(known).collect();
        let select = Select { columns, source, group_by: Some(vec!['a']), ..Select::default() };
        assert!(model.check(&db, &select).unwrap() > 0, "{select}");
        plans += &plan(&db, &select);
    }
    println!("{plans}");
    assert!(plans.contains("hash join") && plans.contains("intersect"));

    model.most_solutions = usual;
    let answered = seeds(100).filter(|_| model.check(&db, &random.select()).is_some_and(|rows| rows > 0)).count();
    println!("{answered} answers had rows");
    assert!(answered > 20);
}
