//! `elkg salvage` recovers all that is left, and says exactly what is not.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use elkg::{Database, Statement};
use fastrand::Rng;

use crate::corruption::{build, damage};
use crate::support::{Scratch, project};
use crate::{contents, copy, lines, scaled, table};

fn lines_of(scratch: &Scratch, db: &str) -> Vec<String> {
    lines(&Database::open(scratch.path(db)).unwrap())
}

/// Flips a bit in each copy of some bytes in sled's file.
fn spoil(scratch: &Scratch, wanted: &[u8]) {
    let mut bytes = fs::read(scratch.path("db/store-1/db")).unwrap();
    let places = Vec::from_iter(memchr::memmem::find_iter(&bytes, wanted));
    assert!(!places.is_empty());
    for at in places {
        bytes[at] ^= 1;
    }
    scratch.write("db/store-1/db", bytes);
}

#[test]
fn after_random_damage_the_copy_is_whole_or_its_losses_are_named() {
    let scratch = Scratch::new();
    build(&scratch);
    let right = lines_of(&scratch, "base");
    let mut outcomes = BTreeMap::<&str, u32>::new();
    for seed in 0..scaled(60, 2000) {
        for name in ["db", "copy"] {
            let _ = fs::remove_dir_all(scratch.path(name));
        }
        copy(&scratch.path("base"), &scratch.path("db"));
        let how = damage(&scratch.path("db"), &mut Rng::with_seed(seed));
        let was_harmed = Database::open(scratch.path("db")).and_then(|db| db.check()).is_err();
        let before = contents(&scratch.path("db"));
        let outcome = match Database::salvage(scratch.path("db"), scratch.path("copy")) {
            Ok(report) => {
                let copied = Database::open(scratch.path("copy")).unwrap();
                copied.check().unwrap_or_else(|error| panic!("{how}: {error}"));
                assert_eq!(report.losses.is_empty(), lines(&copied) == right, "{how}: {report:?}");
                assert!(was_harmed || report.losses.is_empty(), "{how}: {report:?}");
                if !report.losses.is_empty() {
                    "partly"
                } else if was_harmed {
                    "wholly"
                } else {
                    "harmless"
                }
            }
            Err(error) => {
                let is_gone = how.contains("/db\" removed") || how.contains("/db\" cut") || how.contains("/ELKG\"");
                assert!(is_gone && was_harmed, "{how}: {error}");
                "not at all"
            }
        };
        assert!(contents(&scratch.path("db")) == before);
        *outcomes.entry(outcome).or_default() += 1;
    }
    println!("{outcomes:?}");
    assert!(outcomes["wholly"] >= 5);
}

#[test]
fn it_needs_no_snapshot_no_label_no_marker_and_no_header_of_a_segment() {
    let scratch = Scratch::new();
    scratch.write("facts.csv", table(0..40_000));
    scratch.ok(&["load", "db", "facts.csv"]);
    scratch.ok(&["query", "db", "DELETE { p3(e77, ?o) } INSERT { late(a, b) } WHERE { ?p(e77, ?o) }"]);
    let right = lines_of(&scratch, "db");
    let mut bytes = fs::read(scratch.path("db/store-1/db")).unwrap();
    for segment in bytes.chunks_mut(512 * 1024) {
        segment[..20].fill(0);
    }
    fs::remove_dir_all(scratch.path("db")).unwrap();
    fs::create_dir_all(scratch.path("db/store-1")).unwrap();
    scratch.write("db/store-1/db", bytes);
    assert!(scratch.fails(&["stats", "db"]).contains("`elkg salvage DB DEST`"));
    let outcome = scratch.run(&["salvage", "db", "copy"]);
    assert!(outcome.status == Some(0) && outcome.err.ends_with("to copy. Nothing is lost.\n"), "{outcome:?}");
    assert!(lines_of(&scratch, "copy") == right);
}

#[test]
fn a_term_whose_text_is_lost_gets_a_stand_in() {
    let scratch = Scratch::new();
    scratch.ok(&[
        "insert",
        "db",
        &format!("says[0.5](alice, \"{}\", U1), knows(alice, bob, U2)", "long text ".repeat(900)),
    ]);
    spoil(&scratch, b"long text long text");
    let message = scratch.fails(&["salvage", "db", "copy"]);
    assert!(message.starts_with("lost: the text of 1 term, used by 1 statement;"), "{message}");
    assert_eq!(lines_of(&scratch, "copy"), ["knows(alice, bob, U2)", "says[0.5](alice, <urn:elkg:lost:2-1>, U1)"]);
}

#[test]
fn a_lost_entry_of_the_log_ends_the_copy_at_the_commit_before_it() {
    let scratch = Scratch::new();
    for name in ["first", "second", "third"] {
        scratch.ok(&["insert", "db", &format!("p(a, b, {name})")]);
    }
    spoil(&scratch, b"Nsecond");
    let message = scratch.fails(&["salvage", "db", "copy"]);
    assert!(
        message.starts_with("lost: commits 3 to 4; the copy is of the database as it was after commit 2\n"),
        "{message}"
    );
    assert_eq!(lines_of(&scratch, "copy"), ["p(a, b, first)"]);
}

#[test]
fn a_lost_manifest_is_taken_from_its_copy() {
    let scratch = Scratch::new();
    scratch.write("facts.csv", table(0..2000));
    scratch.ok(&["load", "db", "facts.csv"]);
    let right = lines_of(&scratch, "db");
    spoil(&scratch, b"dictionary");
    scratch.fails(&["stats", "db"]);
    scratch.ok(&["salvage", "db", "copy"]);
    assert!(lines_of(&scratch, "copy") == right);
}

#[test]
fn rows_that_are_lost_in_all_three_orders_are_counted() {
    let scratch = Scratch::new();
    let db = Database::open(scratch.path("db")).unwrap();
    let mut change = db.transaction().unwrap();
    let rng = &mut Rng::with_seed(1);
    for _ in 0..30_000 {
        change.insert(Statement::new("a", "p", rng.i64(0..1 << 50))).unwrap();
    }
    change.commit().unwrap();
    let right = BTreeSet::from_iter(lines(&db));
    drop(db);
    let mut bytes = fs::read(scratch.path("db/store-1/db")).unwrap();
    // Its first part holds the few terms.
    for _ in 0..bytes.len() / 6000 {
        let at = rng.usize(20_000..bytes.len());
        bytes[at] ^= 1;
    }
    scratch.write("db/store-1/db", bytes);
    let report = Database::salvage(scratch.path("db"), scratch.path("copy")).unwrap();
    let copied = BTreeSet::from_iter(lines_of(&scratch, "copy"));
    assert!(copied.is_subset(&right) && copied.len() > 10_000 && copied.len() as u64 == report.statements);
    let missing = right.len() - copied.len();
    assert!(report.losses[0].starts_with(&format!("{missing} of the 30000 statements in run")), "{report:?}");
}

#[test]
fn it_reads_format_1_and_refuses_what_a_backup_refuses() {
    let scratch = Scratch::new();
    copy(project("tests/durability/format-1").as_ref(), &scratch.path("db"));
    scratch.ok(&["salvage", "db", "copy"]);
    assert!(lines_of(&scratch, "copy") == lines_of(&scratch, "db"));
    assert!(
        scratch.fails(&["salvage", "db", "copy"]).contains("copy exists: a salvage needs a new or empty directory")
    );
    assert!(scratch.fails(&["salvage", "db", "db/inside"]).contains("inside the database"));
    assert!(scratch.fails(&["salvage", "nowhere", "other"]).contains("there is nothing at that path"));
}
