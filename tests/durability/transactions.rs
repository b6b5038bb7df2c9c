//! Each step of a transaction sees the steps before it, and the whole happens or doesn't.

use std::collections::BTreeMap;

use elkg::{Changes, Database, Error, Statement, Term, Transaction};
use fastrand::Rng;

use crate::lines;
use crate::support::Scratch;

/// The rules of `Transaction`, on a plain map.
#[derive(Clone, Default)]
struct Model {
    statements: BTreeMap<Term, Statement>,
    changes: Changes,
}

fn same_fields(a: &Statement, b: &Statement) -> bool {
    (&a.subject, &a.predicate, &a.object, a.confidence) == (&b.subject, &b.predicate, &b.object, b.confidence)
}

impl Model {
    fn delete(&mut self, id: &Term) -> u64 {
        let Some(_) = self.statements.remove(id) else { return 0 };
        let about = self.statements.iter().filter(|(_, statement)| statement.subject == *id);
        1 + about.map(|(id, _)| id.clone()).collect::<Vec<_>>().iter().map(|id| self.delete(id)).sum::<u64>()
    }

    fn write(&mut self, new: Statement, replace: bool, outcome: elkg::Result<Term>) {
        let covers = |old: &Statement| same_fields(old, &new) && (old.asserted || !new.asserted);
        let counter = match new.id.as_ref().and_then(|id| self.statements.get(id)) {
            Some(old) if !replace && !same_fields(old, &new) => {
                return assert!(matches!(outcome, Err(Error::Conflict(_))));
            }
            Some(old) if *old == new || !replace && covers(old) => return self.changes.present += 1,
            Some(_) => &mut self.changes.updated,
            None if new.id.is_none() && self.statements.values().any(covers) => {
                assert!(covers(&self.statements[&outcome.unwrap()]));
                return self.changes.present += 1;
            }
            None => &mut self.changes.added,
        };
        *counter += 1;
        let id = outcome.unwrap();
        assert!(new.id.as_ref().map_or(!self.statements.contains_key(&id), |given| *given == id));
        self.statements.insert(id.clone(), new.with_id(id));
    }

    fn step(&mut self, change: &mut Transaction<'_>, rng: &mut Rng) {
        let any_id = |rng: &mut Rng| match rng.choice(self.statements.keys()) {
            Some(id) if rng.bool() => id.clone(),
            _ => format!("u{}", rng.u8(..8)).into(),
        };
        if rng.u8(..4) == 0 {
            let id = any_id(rng);
            let gone = self.delete(&id);
            assert_eq!(change.delete(&id).unwrap(), gone > 0);
            self.changes.deleted += gone.min(1);
            self.changes.dependents += gone.saturating_sub(1);
            return;
        }
        let mut statement = Statement::new(if rng.bool() { any_id(rng) } else { "a".into() }, "p", rng.i64(0..2));
        statement.confidence = rng.bool().then_some(0.5);
        statement.asserted = rng.u8(..4) > 0;
        statement.id = rng.bool().then(|| any_id(rng));
        let replace = rng.bool();
        let outcome = if replace { change.replace(statement.clone()) } else { change.insert(statement.clone()) };
        self.write(statement, replace, outcome);
    }
}

#[test]
fn random_transactions_agree_with_a_plain_map() {
    for seed in 0..crate::scaled(4, 100) {
        let (scratch, mut rng, mut committed) = (Scratch::new(), Rng::with_seed(seed), Model::default());
        for _ in 0..3 {
            let db = Database::open(scratch.path("db")).unwrap();
            for _ in 0..60 {
                let (mut change, mut model) = (db.transaction().unwrap(), committed.clone());
                (0..rng.usize(..30)).for_each(|_| model.step(&mut change, &mut rng));
                assert_eq!(change.snapshot().len(), committed.statements.len() as u64);
                match rng.u8(..10) {
                    0 => drop(change),
                    1 => assert_eq!(change.rollback().unwrap(), model.changes),
                    _ => {
                        assert_eq!(change.commit().unwrap(), model.changes, "seed {seed}");
                        committed.statements = model.statements;
                    }
                }
                let mut expected: Vec<_> = committed.statements.values().map(Statement::to_string).collect();
                expected.sort();
                assert_eq!(lines(&db), expected, "seed {seed}");
                let total = db.stats().unwrap().total;
                let sure = committed.statements.values().filter(|statement| statement.confidence.is_some()).count();
                assert_eq!((total.statements, total.with_confidence), (expected.len() as u64, sure as u64));
            }
            db.check().unwrap();
        }
    }
}

#[test]
fn an_automatic_id_survives_upkeep_and_is_never_used_again() {
    let scratch = Scratch::new();
    let insert = |db: &Database, object: &str| {
        let mut change = db.transaction().unwrap();
        let id = change.insert(Statement::new("a", "p", object)).unwrap();
        change.commit().map(|_| id).unwrap()
    };
    let db = Database::open(scratch.path("db")).unwrap();
    let [kept, deleted] = ["kept", "deleted"].map(|object| insert(&db, object));
    let mut change = db.transaction().unwrap();
    change.delete(&deleted).unwrap();
    change.commit().unwrap();
    db.compact().unwrap();
    db.backup(scratch.path("copy")).unwrap();
    drop(db);
    for name in ["db", "copy"] {
        let db = Database::open(scratch.path(name)).unwrap();
        assert_eq!(db.snapshot().statement(&kept).unwrap().unwrap().object, "kept".into());
        assert_ne!(insert(&db, "deleted"), deleted);
        assert_eq!(db.snapshot().abbreviate(&kept), "stmt:1");
    }
    assert_ne!(insert(&Database::open(scratch.path("other")).unwrap(), "kept"), kept);
}

#[test]
fn a_given_id_cannot_use_up_the_automatic_ones() {
    let scratch = Scratch::new();
    let db = Database::open(scratch.path("db")).unwrap();
    let refusal = db.execute("INSERT { p(a, b, stmt:281474976710655) }").unwrap_err().to_string();
    assert!(refusal.contains("stmt:281474976710655 would leave too few automatic ids"), "{refusal}");
    db.execute("INSERT { p(a, b, stmt:800000000) }").unwrap();
    db.execute("INSERT { p(a, c) }").unwrap();
    assert!(db.ask("ASK { p(a, c, stmt:800000001) }").unwrap());
}

#[test]
fn a_second_transaction_of_one_thread_is_an_error_and_no_deadlock() {
    let scratch = Scratch::new();
    let db = elkg::OpenOptions::new().wait(std::time::Duration::ZERO).open(scratch.path("db")).unwrap();
    let first = db.transaction().unwrap();
    assert!(db.transaction().unwrap_err().to_string().contains("already has a transaction open"));
    drop(first);
    assert_eq!(db.transaction().unwrap().commit().unwrap().to_string(), "Nothing changed.");
}

#[test]
fn a_panic_in_a_transaction_rolls_it_back_and_leaves_the_database_usable() {
    let scratch = Scratch::new();
    let db = Database::open(scratch.path("db")).unwrap();
    let shared = db.clone();
    let failed = std::thread::spawn(move || {
        let mut change = shared.transaction().unwrap();
        change.insert_text("p(a, lost)").unwrap();
        std::panic::resume_unwind(Box::new(()));
    });
    assert!(failed.join().is_err());
    let mut change = db.transaction().unwrap();
    change.insert_text("p(a, kept, U1)").unwrap();
    change.commit().unwrap();
    assert_eq!(lines(&db), ["p(a, kept, U1)"]);
}
