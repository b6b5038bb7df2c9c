//! A change touches only the statements that its patterns and clauses select in a query.

use std::collections::HashSet;

use elkg::Database;

use crate::model::generate::Generator;
use crate::model::query::*;
use crate::model::{Fact, Value, line, stored};
use crate::random::seeds;

/// The ids that a pattern matches when it is joined with a `WHERE` clause, under that clause's times.
fn selected(db: &Database, pattern: &Pattern, source: &Where) -> HashSet<Value> {
    let mut pattern = pattern.clone();
    pattern.slots[ID] = Slot::Var('z');
    let group = vec![Element::Union(vec![source.group.clone()]), Element::Pattern(pattern.into())];
    let rows = db.select(format!("SELECT DISTINCT ?z {}", Where { group, ..source.clone() })).unwrap();
    rows.map(|row| Value::of(row.unwrap()["z"].term().unwrap())).collect()
}

#[test]
fn a_change_touches_only_what_a_query_selects() {
    let (mut touched, mut spared_by_time) = (0, 0);
    for seed in seeds(25) {
        let directory = tempfile::tempdir().unwrap();
        let db = Database::open(directory.path()).unwrap();
        let mut random = Generator::new(seed);
        for _ in 0..30 {
            for _ in stored(&db).len()..30 {
                let mut fact = random.fact();
                fact[ID] = Value::Absent;
                db.execute(format!("INSERT {{ {} }}", line(&fact, 0))).unwrap();
            }
            let mut source = random.source(false);
            source.coinciding = !random.paths && random.one_in(4);
            source.window = source.window.or(random.rng.bool().then(|| random.value(TIME)).map(|at| ("AS OF", at, at)));
            let mut pattern = Pattern::default();
            for place in [PREDICATE, SUBJECT, OBJECT] {
                let var = random.rng.choice(bound(&source.group)).filter(|var| *var <= 'd' && place != PREDICATE);
                pattern.slots[place] = var.map_or(random.pick(&[Slot::Any, Slot::Is(Value::Node("p"))]), Slot::Var);
            }
            let before = stored(&db);
            let allowed = selected(&db, &pattern, &source);
            let timeless = selected(&db, &pattern, &Where { group: source.group.clone(), ..Where::default() });
            let text = format!("DELETE {{ {pattern} }} {source}");
            db.execute(&text).unwrap();
            let after = stored(&db);
            let gone: Vec<&Fact> = before.iter().filter(|fact| !after.contains(fact)).collect();
            for fact in &gone {
                assert!(allowed.contains(&fact[ID]), "{} is not selected by {text}", line(fact, 0));
            }
            assert!(after.iter().all(|fact| before.contains(fact)), "{text}");
            touched += gone.len();
            spared_by_time += usize::from(!gone.is_empty() && timeless.len() > allowed.len());
        }
    }
    assert!(touched > 300 && spared_by_time > 20, "{touched} statements went, and {spared_by_time} clauses mattered");
}
