//! Processes that share a database: leases, turns, and a crowd of readers and writers that are killed at random.
#![cfg(unix)]

use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use elkg::{Database, Error, OpenOptions, Statement};
use fastrand::Rng;

use crate::sharing::{audit, open_accounts, transfer};
use crate::support::{Scratch, eventually, signal};
use crate::{lines, scaled, size, table};

/// In the environment of a member of the crowd: whether it writes, its seed, and the database.
const MEMBER: &str = "ELKG_TEST_MEMBER";

fn waiters(db: &Path) -> usize {
    db.read_dir()
        .unwrap()
        .filter(|entry| entry.as_ref().unwrap().file_name().to_string_lossy().starts_with("waiting-"))
        .count()
}

/// An export that has begun, and is held up by its full pipe.
fn slow_reader(scratch: &Scratch) -> (Child, Vec<u8>) {
    let mut reader = scratch.command(&["export", "db"]).stdout(Stdio::piped()).spawn().unwrap();
    let mut first = vec![0];
    reader.stdout.as_mut().unwrap().read_exact(&mut first).unwrap();
    (reader, first)
}

/// Replaces all statements a few times, so that sled uses the space of swept objects again.
fn churn(scratch: &Scratch) {
    for round in 1..4 {
        scratch.ok(&["query", "db", "DELETE { ?p(?s, ?o) } WHERE { ?p(?s, ?o) }"]);
        let db = Database::open(scratch.path("db")).unwrap();
        db.loader().reader("more.csv", table(round * 60_000..(round + 1) * 60_000).as_bytes()).run().unwrap();
    }
}

fn loaded() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("facts.csv", table(0..60_000));
    scratch.ok(&["load", "db", "facts.csv"]);
    scratch
}

#[test]
fn a_slow_reader_keeps_its_snapshot_while_others_delete_load_and_compact() {
    for has_lease_file in [true, false] {
        let scratch = loaded();
        let before = scratch.ok(&["export", "db"]);
        for file in crate::files(&scratch.path("db")).iter().filter(|file| file.to_string_lossy().contains("lease-")) {
            if !has_lease_file {
                std::fs::remove_file(file).unwrap();
            }
        }
        let (reader, first) = slow_reader(&scratch);
        churn(&scratch);
        if has_lease_file {
            scratch.ok(&["compact", "db"]);
        }
        let output = reader.wait_with_output().unwrap();
        assert!(output.status.success() && [first, output.stdout].concat() == before.as_bytes());
    }
}

#[test]
fn a_killed_reader_holds_nothing() {
    let scratch = loaded();
    let leases =
        || crate::files(&scratch.path("db")).iter().filter(|file| file.to_string_lossy().contains("lease-")).count();
    let (mut reader, _) = slow_reader(&scratch);
    scratch.ok(&["prefixes", "db", "--set", "a=urn:a:"]);
    assert_eq!(leases(), 2);
    reader.kill().and_then(|()| reader.wait()).unwrap();
    scratch.ok(&["prefixes", "db", "--set", "b=urn:b:"]);
    assert_eq!(leases(), 1);
}

#[test]
fn without_a_lease_a_swept_object_is_an_error() {
    let scratch = loaded();
    let before = lines(&Database::open(scratch.path("db")).unwrap());
    let snapshot = Database::open(scratch.path("db")).unwrap().snapshot();
    // To a writer, this is a reader that could lock nothing.
    for file in crate::files(&scratch.path("db")).iter().filter(|file| file.to_string_lossy().contains("lease-")) {
        std::fs::remove_file(file).unwrap();
    }
    scratch.ok(&["insert", "db", "p(a, b)"]);
    churn(&scratch);
    let mut statements = snapshot.statements();
    let error = statements.find_map(|read| read.map(|read| assert!(before.contains(&read.to_string()))).err());
    assert!(matches!(error, Some(Error::Damaged(_))), "{error:?}");
}

#[test]
fn rows_of_a_transaction_outlive_its_rollback_and_other_writers() {
    let scratch = loaded();
    let db = OpenOptions::new().cache_size(0).open(scratch.path("db")).unwrap();
    let mut change = db.transaction().unwrap();
    for number in 0..50_000 {
        change.insert(Statement::new(format!("s{number}"), "fleeting", number)).unwrap();
    }
    let rows = change.select("SELECT ?s ?n WHERE { fleeting(?s, ?n) }").unwrap();
    drop(change);
    churn(&scratch);
    let is_right = |row: &elkg::Row| row["s"].as_str() == Some(&format!("s{}", row["n"].as_i64().unwrap()));
    assert_eq!(rows.map(Result::unwrap).filter(is_right).count(), 50_000);
}

#[test]
fn an_open_database_locks_nobody_out_and_sees_each_commit() {
    let scratch = Scratch::new();
    let db = Database::open(scratch.path("db")).unwrap();
    for number in 1..=6 {
        db.execute(format!("INSERT {{ own(a, {number}) }}").as_str()).unwrap();
        scratch.ok(&["insert", "db", &format!("other(a, {number})")]);
        if number % 2 == 0 {
            scratch.ok(&["compact", "db"]);
        }
        assert_eq!(db.snapshot().len(), 2 * number);
    }
    scratch.ok(&["prefixes", "db", "--set", "ex=urn:ex:"]);
    assert!(!db.ask("ASK { ex:p(_, _) }").unwrap());
}

#[test]
fn a_reader_does_not_wait_for_a_stopped_writer_and_another_writer_names_it() {
    let scratch = loaded();
    scratch.write("more.csv", table(60_000..600_000));
    let before = size(&scratch.path("db"));
    let mut load = scratch.command(&["load", "db", "more.csv"]).stderr(Stdio::null()).spawn().unwrap();
    eventually("the load writes", || scratch.path("db/store-1/db").metadata().unwrap().len() > before + 1_000_000);
    signal(&load, "STOP");
    let checked = scratch.run(&["check", "db", "--wait", "0"]);
    let refused = scratch.run(&["insert", "db", "p(a, b)", "--wait", "0.6"]);
    signal(&load, "CONT");
    assert!(load.wait().unwrap().success());
    assert_eq!(checked.out, "OK: 60,000 statements, no damage\n", "{checked:?}");
    let expected =
        format!("error: db is in use by process {} (elkg load)\nUse --wait SECONDS to wait longer.\n", load.id());
    assert_eq!(refused.err, expected);
}

#[test]
fn writers_are_served_in_order_and_a_killed_or_stopped_one_holds_nobody_up() {
    let scratch = Scratch::new();
    let db = Database::open(scratch.path("db")).unwrap();
    let turn = db.transaction().unwrap();
    let mut writers = Vec::new();
    for number in 0..5 {
        let mut writer = scratch.command(&["insert", "db", "--wait", "60", &format!("came(w, {number})")]);
        writers.push(writer.stdout(Stdio::null()).spawn().unwrap());
        eventually("it waits", || waiters(&scratch.path("db")) == number + 1);
    }
    signal(&writers[0], "STOP");
    writers[1].kill().unwrap();
    drop(turn);
    let statuses = Vec::from_iter(writers[1..].iter_mut().map(|writer| writer.wait().unwrap().success()));
    signal(&writers[0], "CONT");
    assert!(writers[0].wait().unwrap().success() && statuses == [false, true, true, true]);
    let came = db.snapshot().statements().map(|statement| statement.unwrap().object.to_string());
    assert_eq!(Vec::from_iter(came), ["2", "3", "4", "0"]);
}

#[test]
fn a_process_that_never_stops_writing_starves_no_other() {
    let scratch = Scratch::new();
    let db = OpenOptions::new().wait(Duration::from_secs(60)).open(scratch.path("db")).unwrap();
    thread::scope(|scope| {
        let other = scope.spawn(|| {
            (0..10).map(|at| scratch.ok(&["insert", "db", "--wait", "60", &format!("other(a, {at})")])).count()
        });
        for number in (0..).take_while(|_| !other.is_finished()) {
            db.execute(format!("INSERT {{ own(a, {number}) }}").as_str()).unwrap();
        }
    });
    assert_eq!(db.select("SELECT * WHERE { other(a, ?n) }").unwrap().count(), 10);
}

/// A writer prints the number of each transfer once it is acknowledged. A reader asks for the highest such number
/// before each read.
fn be_member(is_writer: bool, seed: u64, path: &Path) -> ! {
    let rng = &mut Rng::with_seed(seed);
    let open = || OpenOptions::new().create(false).wait(Duration::from_secs(60)).open(path).unwrap();
    let mut db = open();
    let mut held = db.snapshot();
    loop {
        if is_writer {
            match rng.u16(..300) {
                0 => db.compact().unwrap(),
                _ => println!("\nmade {}", transfer(&db, rng).unwrap()),
            }
        } else {
            println!("\nask");
            let acknowledged: i64 = std::io::stdin().lines().next().unwrap().unwrap().parse().unwrap();
            let seen = audit(&db.snapshot());
            assert!(seen >= acknowledged, "transfer {acknowledged} was acknowledged, and the read ends at {seen}");
        }
        match rng.u8(..40) {
            0 => db = open(),
            1 => _ = audit(&std::mem::replace(&mut held, db.snapshot())),
            _ => {}
        }
    }
}

#[test]
fn eight_readers_and_four_writers_see_only_whole_and_recent_commits_under_random_kills() {
    if let Ok(job) = std::env::var(MEMBER) {
        let (is_writer, seed, path): (bool, u64, std::path::PathBuf) = serde_json::from_str(&job).unwrap();
        be_member(is_writer, seed, &path);
    }
    let scratch = Scratch::new();
    open_accounts(&Database::open(scratch.path("db")).unwrap());
    let is_over = AtomicBool::new(false);
    let [acknowledged, reads, kills] = [const { AtomicU64::new(0) }; 3];
    let run_member = |is_writer: bool, rng: &mut Rng| {
        let mut command = Command::new(std::env::current_exe().unwrap());
        let job = serde_json::to_string(&(is_writer, rng.u64(..), scratch.path("db"))).unwrap();
        command.args(["processes::eight_readers", "--nocapture"]).env(MEMBER, job);
        let mut member = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut input = member.stdin.take().unwrap();
        let output = BufReader::new(member.stdout.take().unwrap());
        thread::scope(|scope| {
            scope.spawn(|| {
                for line in output.lines().map(Result::unwrap) {
                    if let Some(number) = line.strip_prefix("made ") {
                        acknowledged.fetch_max(number.parse().unwrap(), SeqCst);
                    } else if line == "ask" {
                        reads.fetch_add(1, SeqCst);
                        let _ = std::io::Write::write_all(
                            &mut input,
                            format!("{}\n", acknowledged.load(SeqCst)).as_bytes(),
                        );
                    }
                }
            });
            thread::sleep(Duration::from_millis(rng.u64(10..2000)));
            member.kill().unwrap();
        });
        assert_eq!(member.wait().unwrap().code(), None, "a member of the crowd failed");
        kills.fetch_add(1, SeqCst);
    };
    thread::scope(|scope| {
        for seed in 0..12 {
            let (is_over, run_member) = (&is_over, &run_member);
            scope.spawn(move || {
                let rng = &mut Rng::with_seed(seed);
                while !is_over.load(SeqCst) {
                    run_member(seed < 4, rng);
                }
            });
        }
        thread::sleep(Duration::from_secs(scaled(6, 60)));
        is_over.store(true, SeqCst);
    });
    println!("{acknowledged:?} transfers, {reads:?} reads, {kills:?} kills");
    let db = Database::open(scratch.path("db")).unwrap();
    db.check().unwrap();
    let acknowledged = acknowledged.into_inner();
    assert!(audit(&db.snapshot()) as u64 >= acknowledged && acknowledged > 0 && reads.into_inner() > 0);
}

#[test]
fn an_open_database_follows_a_backup_that_is_put_in_its_place() {
    let scratch = Scratch::new();
    let restore = || {
        std::fs::remove_dir_all(scratch.path("db")).unwrap();
        crate::copy(&scratch.path("backup"), &scratch.path("db"));
    };
    scratch.ok(&["insert", "backup", "p(a, b, U1)"]);
    scratch.ok(&["insert", "db", "p(a, c), p(a, d), p(a, e)"]);
    let db = Database::open(scratch.path("db")).unwrap();
    restore();
    scratch.ok(&["insert", "db", "p(a, f, U2)"]);
    assert_eq!(lines(&db), ["p(a, b, U1)", "p(a, f, U2)"]);

    db.execute("INSERT { p(a, lost) }").unwrap();
    restore();
    db.execute("INSERT { p(a, g, U3) }").unwrap();
    assert_eq!(scratch.ok(&["export", "db"]), "p(a, b, U1)\np(a, g, U3)\n");

    let mut change = db.transaction().unwrap();
    change.insert_text("p(a, h)").unwrap();
    restore();
    assert!(matches!(change.commit(), Err(Error::Io { .. })));
    assert_eq!(lines(&db), ["p(a, b, U1)"]);
}

#[test]
fn a_compaction_spares_a_backup_that_is_put_in_its_place_meanwhile() {
    let scratch = Scratch::new();
    scratch.write("facts.csv", table(0..200_000));
    scratch.ok(&["load", "db", "facts.csv"]);
    scratch.ok(&["compact", "db"]);
    scratch.ok(&["insert", "backup", "p(a, b, U1)"]);
    let entries = || scratch.path("db").read_dir().unwrap().flatten();
    let stores = || entries().filter(|entry| entry.path().join("db").exists()).count();
    let mut compaction = scratch.command(&["compact", "db"]).stderr(Stdio::null()).spawn().unwrap();
    eventually("the copy begins", || stores() == 2);
    signal(&compaction, "STOP");
    std::fs::rename(scratch.path("db"), scratch.path("moved")).unwrap();
    std::fs::rename(scratch.path("backup"), scratch.path("db")).unwrap();
    signal(&compaction, "CONT");
    compaction.wait().unwrap();
    assert_eq!(scratch.ok(&["export", "db"]), "p(a, b, U1)\n");
}
