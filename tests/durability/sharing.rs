//! Threads and processes that use one database at once.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use elkg::{Database, Error, OpenOptions, Snapshot, Statement, Term};
use fastrand::Rng;

use crate::support::Scratch;
use crate::{lines, scaled};

const ACCOUNTS: u32 = 20;

fn number(term: &Term) -> i64 {
    term.text().unwrap().parse().unwrap()
}

fn balance(account: u32, amount: i64) -> Statement {
    Statement::new(format!("account{account}"), "balance", amount).with_id(format!("balance{account}"))
}

/// Moves an amount between two accounts, and swaps the first one's receipts for a new lot.
fn transfer(db: &Database, rng: &mut Rng) -> elkg::Result<()> {
    let mut change = db.transaction()?;
    let (from, amount) = (rng.u32(..ACCOUNTS), rng.i64(1..100));
    for (account, gain) in [(from, -amount), ((from + rng.u32(1..ACCOUNTS)) % ACCOUNTS, amount)] {
        let before = change.snapshot().statement(format!("balance{account}"))?.unwrap();
        change.replace(balance(account, number(&before.object) + gain))?;
    }
    let (lot, receipts) = (format!("lot{from}"), if rng.u8(..20) == 0 { 300 } else { rng.i64(..3).max(0) });
    change.delete(lot.as_str())?;
    change.insert(Statement::new("bank", "issued", receipts).with_id(lot.as_str()))?;
    for receipt in 0..receipts {
        change.insert(Statement::new(lot.as_str(), "receipt", receipt))?;
    }
    if rng.u8(..10) == 0 { change.rollback() } else { change.commit() }.map(drop)
}

fn audit(snapshot: &Snapshot) {
    let (mut accounts, mut money, mut receipts) = (0, 0, 0);
    for statement in snapshot.statements().map(Result::unwrap) {
        match statement.predicate.text().unwrap() {
            "balance" => (accounts, money) = (accounts + 1, money + number(&statement.object)),
            "issued" => receipts += number(&statement.object),
            _ => receipts -= 1,
        }
    }
    assert_eq!((accounts, money, receipts), (ACCOUNTS, 0, 0), "half a transaction is visible");
}

#[test]
fn eight_threads_never_see_half_a_transaction() {
    let scratch = Scratch::new();
    let db = Database::open(scratch.path("db")).unwrap();
    let mut change = db.transaction().unwrap();
    (0..ACCOUNTS).for_each(|account| drop(change.insert(balance(account, 0)).unwrap()));
    change.commit().unwrap();

    let (stop, transfers, audits) = (AtomicBool::new(false), AtomicU64::new(0), AtomicU64::new(0));
    thread::scope(|scope| {
        for seed in 0..8 {
            let (db, scratch, stop, transfers, audits) = (db.clone(), &scratch, &stop, &transfers, &audits);
            scope.spawn(move || {
                let (mut rng, mut held) = (Rng::with_seed(seed), db.snapshot());
                while !stop.load(Relaxed) {
                    match rng.u16(..1000) {
                        0 => db.compact().unwrap(),
                        1 => db.check().unwrap(),
                        2 => {
                            let copy = scratch.path(&format!("backup{}", rng.u64(..)));
                            db.backup(&copy).unwrap();
                            audit(&Database::open(copy).unwrap().snapshot());
                        }
                        // A snapshot that merges and compactions have passed by.
                        3..=5 => audit(&std::mem::replace(&mut held, db.snapshot())),
                        6..=500 => transfer(&db, &mut rng).map(|()| _ = transfers.fetch_add(1, Relaxed)).unwrap(),
                        _ => {
                            audit(&db.snapshot());
                            audits.fetch_add(1, Relaxed);
                        }
                    }
                }
            });
        }
        thread::sleep(Duration::from_secs(scaled(3, 60)));
        stop.store(true, Relaxed);
    });
    println!("{transfers:?} transactions, {audits:?} audits");
    assert!(transfers.into_inner() > 0 && audits.into_inner() > 0);
    drop(db);
    audit(&Database::open(scratch.path("db")).unwrap().snapshot());
}

#[test]
fn a_reader_and_a_backup_do_not_wait_for_a_writer_nor_it_for_them() {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "p(a, b, one), p(a, c, two)"]);
    let db = Database::open(scratch.path("db")).unwrap();
    let mut reading = db.snapshot().statements();
    reading.next().unwrap().unwrap();
    let mut change = db.transaction().unwrap();
    change.delete("two").unwrap();
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!((db.snapshot().len(), db.backup(scratch.path("copy")).unwrap()), (2, 2)));
    });
    change.commit().unwrap();
    db.compact().unwrap();
    assert_eq!(reading.next().unwrap().unwrap().to_string(), "p(a, c, two)");
    assert_eq!(lines(&db), ["p(a, b, one)"]);
}

#[test]
fn two_processes_that_insert_in_turns_lose_nothing() {
    let (scratch, each) = (Scratch::new(), scaled(40, 200));
    let mut ids: Vec<String> = thread::scope(|scope| {
        let insert = |who, count| scratch.ok(&["insert", "db", "--wait", "60", &format!("counted({who}, {count})")]);
        let workers = ["one", "two"].map(|who| scope.spawn(move || Vec::from_iter((0..each).map(|n| insert(who, n)))));
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    ids.sort();
    ids.dedup();
    assert_eq!(ids.len(), 2 * each);
    assert_eq!(scratch.ok(&["check", "db"]), format!("OK: {} statements, no damage\n", 2 * each));
}

#[test]
fn a_second_process_waits_and_then_names_the_holder() {
    let scratch = Scratch::new();
    let db = Database::open(scratch.path("db")).unwrap();
    let started = Instant::now();
    let message = scratch.fails(&["stats", "db", "--wait", "0.3"]);
    assert!(started.elapsed() >= Duration::from_millis(300));
    assert!(
        message.starts_with(&format!("error: db is in use by process {} (durability", std::process::id())),
        "{message}"
    );
    assert!(matches!(OpenOptions::new().wait(Duration::ZERO).open(scratch.path("db")), Err(Error::Locked { .. })));

    thread::scope(|scope| {
        scope.spawn(|| scratch.ok(&["insert", "db", "--wait", "60", "p(a, b)"]));
        thread::sleep(Duration::from_millis(200));
        drop(db);
    });
}

#[test]
#[cfg(unix)]
fn a_waiting_opener_locks_what_is_at_the_path_when_its_turn_comes() {
    let scratch = Scratch::new();
    let first = Database::open(scratch.path("db")).unwrap();
    let second = thread::scope(|scope| {
        let waiting = scope.spawn(|| OpenOptions::new().wait(Duration::from_secs(60)).open(scratch.path("db")));
        thread::sleep(Duration::from_millis(200));
        std::fs::rename(scratch.path("db"), scratch.path("moved")).unwrap();
        drop(first);
        waiting.join().unwrap().unwrap()
    });
    assert!(matches!(OpenOptions::new().wait(Duration::ZERO).open(scratch.path("db")), Err(Error::Locked { .. })));
    drop(second);
    scratch.ok(&["check", "db"]);
}
