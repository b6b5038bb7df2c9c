//! Rows that are kept, and the steps of a transaction that a binding needs, against the plain ways to do the same.

use std::cell::Cell;

use elkg::{Cancel, Database, ErrorKind, Plain, Results, Statement, Term};

use crate::support::project;

fn sample() -> (tempfile::TempDir, Database) {
    let directory = tempfile::tempdir().unwrap();
    let db = Database::open(directory.path()).unwrap();
    let numbers = (0..9000).map(|number: i64| Statement::new(format!("s{}", number % 700), "p", number));
    db.loader().file(project("benchdata/sample.elkg")).statements("rows", numbers).run().unwrap();
    (directory, db)
}

const ALL: &str = "SELECT * WHERE { ?p[?c,(?from,?to),?at](?s, ?o, ?id) }";

#[test]
fn kept_rows_are_the_rows_that_were_left_in_any_order() {
    let (_directory, db) = sample();
    let expected: Vec<_> = db.select(ALL).unwrap().skip(3).collect::<Result<_, _>>().unwrap();
    let mut rows = db.select(ALL).unwrap();
    rows.nth(2).unwrap().unwrap();
    let mut kept = rows.buffered();
    assert!(kept.fill(10).unwrap().end < expected.len());
    assert_eq!(kept.fill(usize::MAX).unwrap(), 0..expected.len());
    kept.forget(100);
    for (row, values) in expected.iter().enumerate().skip(100).rev() {
        for (column, value) in values.values().iter().enumerate() {
            assert_eq!(kept.term(row, column).unwrap().as_ref(), value.term());
            let term = match kept.value(row, column).unwrap() {
                Plain::Unbound => None,
                Plain::Node(text) => Some(text.into()),
                Plain::Integer(number) => Some(number.into()),
                Plain::Float(number) => Some(number.into()),
                Plain::Time(time) => Some(time.into()),
                Plain::Other(term) => Some(term),
                other => panic!("the sample has no {other:?}"),
            };
            assert_eq!(term.as_ref(), value.term());
        }
    }
    assert!(kept.value(99, 0).unwrap_err().to_string().contains("can be read only once"));
}

#[test]
fn rows_that_have_failed_are_never_taken_for_whole() {
    thread_local! {
        static IS_TIME: Cell<bool> = const { Cell::new(false) };
    }
    let (_directory, db) = sample();
    let mut kept = db.select(db.prepare(ALL).unwrap().cancel(Cancel::polling(|| IS_TIME.get()))).unwrap().buffered();
    kept.fill(1).unwrap();
    IS_TIME.set(true);
    assert_eq!(kept.fill(usize::MAX).unwrap_err().kind(), ErrorKind::Cancelled);
    IS_TIME.set(false);
    assert!(kept.fill(usize::MAX).is_err() && !kept.is_complete());
}

#[test]
fn a_prepared_transaction_can_go_on_and_can_be_rolled_back() {
    let (_directory, db) = sample();
    let before = db.snapshot().len();
    for keeps in [false, true] {
        let mut change = db.transaction().unwrap();
        let id: Term = change.insert(Statement::new("a", "q", "b")).unwrap();
        let copied = change.run("INSERT { q(?s, ?o) } WHERE { p(?s, ?o) }").unwrap().results;
        assert!(matches!(copied, Results::Changes(changes) if changes.added == 9000));
        change.prepare().unwrap();
        assert_eq!(db.loader().reader("more.elkg", &b"q(a, b)\nq(c, d)"[..]).run_within(&mut change).unwrap().added, 1);
        assert!(change.delete(id).unwrap());
        change.prepare().unwrap();
        assert_eq!([db.snapshot().len(), change.current().unwrap().len()], [before, before + 9001]);
        if keeps { change.commit() } else { change.rollback() }.unwrap();
        db.check().unwrap();
    }
    assert_eq!(db.snapshot().len(), before + 9001);
}
