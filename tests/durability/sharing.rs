//! Threads and handles that use one database at once.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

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

pub fn open_accounts(db: &Database) {
    let mut change = db.transaction().unwrap();
    for account in 0..ACCOUNTS {
        change.insert(balance(account, 0)).unwrap();
    }
    change.insert(Statement::new("bank", "transfers", 0).with_id("count")).unwrap();
    change.commit().unwrap();
}

/// Moves an amount between two accounts, and swaps the first one's receipts for a new lot. Returns how many transfers
/// have been committed.
pub fn transfer(db: &Database, rng: &mut Rng) -> elkg::Result<i64> {
    let mut change = db.transaction()?;
    let count = number(&change.snapshot().statement("count")?.unwrap().object);
    change.replace(Statement::new("bank", "transfers", count + 1).with_id("count"))?;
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
    if rng.u8(..10) == 0 { change.rollback().map(|_| count) } else { change.commit().map(|_| count + 1) }
}

/// Returns how many transfers have been committed.
pub fn audit(snapshot: &Snapshot) -> i64 {
    let mut transfers = None;
    let (mut accounts, mut money, mut receipts) = (0, 0, 0);
    for statement in snapshot.statements().map(Result::unwrap) {
        match statement.predicate.text().unwrap() {
            "balance" => (accounts, money) = (accounts + 1, money + number(&statement.object)),
            "issued" => receipts += number(&statement.object),
            "transfers" => transfers = Some(number(&statement.object)),
            _ => receipts -= 1,
        }
    }
    assert_eq!((accounts, money, receipts), (ACCOUNTS, 0, 0), "half a transaction is visible");
    transfers.unwrap()
}

#[test]
fn eight_threads_never_see_half_a_transaction() {
    let scratch = Scratch::new();
    let db = Database::open(scratch.path("db")).unwrap();
    open_accounts(&db);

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
                        3..=5 => _ = audit(&std::mem::replace(&mut held, db.snapshot())),
                        6..=500 => transfer(&db, &mut rng).map(|_| _ = transfers.fetch_add(1, Relaxed)).unwrap(),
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
fn a_second_handle_reads_at_once_and_is_refused_a_turn_after_its_wait() {
    let scratch = Scratch::new();
    let first = Database::open(scratch.path("db")).unwrap();
    let mut change = first.transaction().unwrap();
    change.insert_text("p(a, b)").unwrap();
    let second = OpenOptions::new().wait(Duration::ZERO).open(scratch.path("db")).unwrap();
    assert!(second.snapshot().is_empty());
    assert!(matches!(second.transaction(), Err(Error::Locked { .. })));
    change.commit().unwrap();
    assert_eq!(second.snapshot().len(), 1);
}

#[test]
fn a_switch_ends_the_wait_for_a_turn() {
    let scratch = Scratch::new();
    let open = || OpenOptions::new().wait(Duration::from_secs(3600)).open(scratch.path("db")).unwrap();
    let db = open();
    let _turn = db.transaction().unwrap();
    for waiter in [db.clone(), open()] {
        let cancel = elkg::Cancel::new();
        let query = waiter.prepare("INSERT { p(a, b) }").unwrap().cancel(cancel.clone());
        let waiting = thread::spawn(move || waiter.execute(query));
        thread::sleep(Duration::from_millis(100));
        cancel.cancel();
        assert!(matches!(waiting.join().unwrap(), Err(Error::Cancelled)));
    }
}

#[test]
fn a_transaction_moves_to_another_thread_and_its_first_thread_waits_for_it() {
    let scratch = Scratch::new();
    let db = OpenOptions::new().wait(Duration::from_secs(60)).open(scratch.path("db")).unwrap();
    let mut change = db.transaction().unwrap();
    change.insert_text("p(a, here, U1)").unwrap();
    let other = thread::spawn(move || {
        thread::sleep(Duration::from_millis(100));
        change.insert_text("p(a, there, U2)").and_then(|_| change.commit())
    });
    assert_eq!(db.transaction().unwrap().snapshot().len(), 2);
    assert_eq!(other.join().unwrap().unwrap().added, 2);
}

#[test]
#[cfg(unix)]
fn a_waiting_writer_writes_to_what_is_at_the_path_when_its_turn_comes() {
    let scratch = Scratch::new();
    let first = Database::open(scratch.path("db")).unwrap();
    let second = OpenOptions::new().wait(Duration::from_secs(60)).open(scratch.path("db")).unwrap();
    let turn = first.transaction().unwrap();
    thread::scope(|scope| {
        scope.spawn(|| second.execute("INSERT { p(a, b, U1) }").unwrap());
        thread::sleep(Duration::from_millis(200));
        std::fs::rename(scratch.path("db"), scratch.path("moved")).unwrap();
        drop((turn, first));
    });
    assert_eq!(scratch.ok(&["export", "db"]), "p(a, b, U1)\n");
    assert_eq!(scratch.ok(&["export", "moved"]), "");
}
