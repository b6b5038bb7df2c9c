//! Damage to a closed database gives the right answers or an error, and never a panic or a wrong answer.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use elkg::{Database, Statement};
use fastrand::Rng;

use crate::support::Scratch;
use crate::{copy, files, scaled, table};

/// A database with runs, deletions, and small commits in its log.
pub fn build(scratch: &Scratch) {
    scratch.write("facts.csv", table(0..6000));
    scratch.ok(&["load", "base", "facts.csv"]);
    let db = Database::open(scratch.path("base")).unwrap();
    for number in 0..150 {
        let mut change = db.transaction().unwrap();
        change.insert(Statement::new("late", "count", number)).unwrap();
        assert!(change.delete(format!("f{}", number * 7)).unwrap());
        change.commit().unwrap();
    }
}

/// Damages one file, and says how.
pub fn damage(directory: &Path, rng: &mut Rng) -> String {
    let all: Vec<_> = files(directory).into_iter().filter(|file| !file.ends_with("lock")).collect();
    let store = all.iter().find(|file| file.ends_with("db")).unwrap();
    let file = if rng.u8(..3) == 0 { rng.choice(&all).unwrap() } else { store };
    let mut bytes = fs::read(file).unwrap();
    // The end of sled's file is unused, and damage there would prove nothing.
    let used = bytes.iter().rposition(|byte| *byte != 0).unwrap() + 1;
    let at = rng.usize(..used);
    let how = match rng.u8(..10) {
        0 => return fs::remove_file(file).map(|()| format!("{file:?} removed")).unwrap(),
        1..=2 => {
            bytes.truncate(at);
            "cut"
        }
        3 => {
            bytes[at..used.min(at + 4096)].fill(0);
            "zeroed"
        }
        4 => {
            bytes[at..used.min(at + 64)].fill_with(|| rng.u8(..));
            "overwritten"
        }
        _ => {
            bytes[at] ^= 1 << rng.u8(..8);
            "flipped"
        }
    };
    fs::write(file, bytes).unwrap();
    format!("{file:?} {how} at {at}")
}

#[test]
fn random_damage_gives_the_right_answers_or_an_error() {
    let (scratch, mut outcomes) = (Scratch::new(), BTreeMap::<&str, u32>::new());
    build(&scratch);
    copy(&scratch.path("base"), &scratch.path("db"));
    let readings: [&[&str]; 2] = [&["export", "db"], &["sparql", "db", "SELECT * { ?s :p3 ?o } ORDER BY ?s ?o"]];
    let right = readings.map(|arguments| scratch.ok(arguments));
    for seed in 0..scaled(60, 1000) {
        fs::remove_dir_all(scratch.path("db")).unwrap();
        copy(&scratch.path("base"), &scratch.path("db"));
        let mut rng = Rng::with_seed(seed);
        if rng.bool() {
            // Opening sled once more moves the last commits from its log into its page table.
            drop(Database::open(scratch.path("db")).unwrap().transaction().unwrap());
        }
        let how = damage(&scratch.path("db"), &mut rng);
        let run = |arguments: &[&str]| {
            let outcome = scratch.run(arguments);
            let is_clear =
                outcome.err.starts_with("error: the database is damaged: ") || outcome.err.contains("format version");
            assert!(
                outcome.status == Some(0) || outcome.status == Some(1) && is_clear,
                "{how}: {:?} {}",
                outcome.status,
                outcome.err
            );
            (outcome.status == Some(0)).then_some(outcome.out)
        };
        let answers = readings.map(run);
        let is_clean = run(&["check", "db"]).is_some();
        for (answer, right) in answers.iter().zip(&right) {
            assert!(answer.as_ref().is_none_or(|answer| answer == right), "{how}: a wrong answer");
            assert!(answer.is_some() || !is_clean, "{how}: check missed it");
        }
        // Writing to it may fail, but not worse. What could be read still can.
        let is_inserted = run(&["insert", "db", "zzz(new, new)"]).is_some();
        assert!(is_inserted || !is_clean, "{how}: check missed what stops a writer");
        let after = run(readings[0]).map(|all| if is_inserted { all.replace("zzz(new, new)\n", "") } else { all });
        assert!(answers[0].is_none() || after == answers[0], "{how}: a writer made it worse");
        *outcomes.entry(if is_clean { "harmless" } else { "reported" }).or_default() += 1;
    }
    println!("{outcomes:?}");
    assert!(outcomes["reported"] >= 10);
}

#[test]
fn a_log_cut_short_is_reported_and_not_opened_in_silence() {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "p(a, first)"]);
    copy(&scratch.path("db/store-1"), &scratch.path("older"));
    scratch.ok(&["insert", "db", "p(a, second)"]);
    fs::remove_dir_all(scratch.path("db/store-1")).unwrap();
    copy(&scratch.path("older"), &scratch.path("db/store-1"));
    for arguments in [&["export", "db"][..], &["insert", "db", "p(a, third)"], &["export", "db"]] {
        let message = scratch.fails(arguments);
        assert!(message.contains("commit 3 was acknowledged, but the store ends at commit 2"), "{message}");
    }
    // What the message offers as the last resort.
    fs::remove_file(scratch.path("db/commit")).unwrap();
    assert_eq!(scratch.ok(&["export", "db"]), "p(a, first)\n");
}

#[test]
fn an_unfinished_snapshot_stops_neither_a_read_nor_a_write() {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "p(a, b)"]);
    for (number, content) in ["", "half of a page table"].into_iter().enumerate() {
        let unfinished = "db/store-1/snap.00000000FFFFFFFF.generating";
        scratch.write(unfinished, content);
        assert_eq!(scratch.ok(&["export", "db"]).lines().count(), 1 + number);
        scratch.write(unfinished, content);
        scratch.ok(&["insert", "db", &format!("p(a, {number})")]);
        assert!(!scratch.path(unfinished).exists());
    }
}

#[test]
fn a_commit_that_cannot_be_read_is_an_error_and_not_the_older_state() {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "p(a, first, U1)"]);
    let db = Database::open(scratch.path("db")).unwrap();
    scratch.ok(&["insert", "db", "p(a, second)"]);
    let label = fs::read(scratch.path("db/ELKG")).unwrap();
    scratch.write("db/ELKG", "spoilt");
    let snapshot = db.snapshot();
    let outcomes = [
        db.try_snapshot().map(drop),
        db.stats().map(drop),
        db.ask("ASK { p(a, second) }").map(drop),
        db.sparql("ASK { :a :p :second }").map(drop),
        snapshot.statement("U1").map(drop),
        snapshot.statements().next().unwrap().map(drop),
        snapshot.why("U1").map(drop),
        snapshot.export(Vec::new(), &elkg::ExportOptions::new(elkg::ExportFormat::Json)).map(drop),
    ];
    assert!(outcomes.iter().all(|outcome| matches!(outcome, Err(elkg::Error::Damaged(_)))), "{outcomes:?}");
    scratch.write("db/ELKG", label);
    assert!(db.ask("ASK { p(a, second) }").unwrap());
}
