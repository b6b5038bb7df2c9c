//! A database stays small, however its statements came and went.

use std::time::{Duration, Instant};

use elkg::Database;

use crate::support::Scratch;
use crate::{lines, scaled, size, table};

/// The median time that a new process takes to open a database and answer one look-up. It is only reported.
fn look_up(scratch: &Scratch, db: &str) -> Duration {
    let timed = |_| {
        let started = Instant::now();
        assert_eq!(scratch.ok(&["query", db, "SELECT ?o { ?p(e77, ?o) }"]).lines().count(), 4);
        started.elapsed()
    };
    let mut times: Vec<_> = (0..scaled(1, 51)).map(timed).collect();
    times.sort();
    times[times.len() / 2]
}

#[test]
fn single_commits_take_little_more_room_than_one_load() {
    let scratch = Scratch::new();
    scratch.write("facts.csv", table(0..scaled(3000, 100_000)));
    scratch.ok(&["load", "loaded", "facts.csv"]);
    let loaded = Database::open(scratch.path("loaded")).unwrap();
    let db = Database::open(scratch.path("single")).unwrap();
    for statement in loaded.snapshot().statements() {
        let mut change = db.transaction().unwrap();
        change.insert(statement.unwrap()).unwrap();
        change.commit().unwrap();
    }
    let runs = db.stats().unwrap().runs;
    assert!(lines(&db) == lines(&loaded));
    drop((db, loaded));
    let [single, at_once] = ["single", "loaded"].map(|db| (look_up(&scratch, db), size(&scratch.path(db))));
    println!("single commits: {single:?} in {runs} runs; one load: {at_once:?}");
    assert!(single.1 <= (3 * at_once.1).max(20_000_000) && runs <= 16);
}

#[test]
fn compact_after_deleting_nine_in_ten_gives_the_size_of_a_fresh_load() {
    let (scratch, count) = (Scratch::new(), scaled(100_000, 1_000_000));
    scratch.write("all.csv", table(0..count));
    scratch.write("rest.csv", table((0..count).step_by(10)));
    scratch.ok(&["load", "db", "all.csv"]);
    scratch.ok(&["load", "fresh", "rest.csv"]);
    let db = Database::open(scratch.path("db")).unwrap();
    let mut change = db.transaction().unwrap();
    (0..count)
        .filter(|number| number % 10 > 0)
        .for_each(|number| assert!(change.delete(format!("f{number}")).unwrap()));
    change.commit().unwrap();
    drop(db);
    let before = size(&scratch.path("db"));
    scratch.ok(&["compact", "db"]);

    let [compacted, fresh] = ["db", "fresh"].map(|name| {
        let lines = lines(&Database::open(scratch.path(name)).unwrap());
        (size(&scratch.path(name)), lines)
    });
    println!("{before} bytes before, {} compacted, {} freshly loaded", compacted.0, fresh.0);
    assert!(compacted.1 == fresh.1);
    // sled's file grows by half a MiB at a time.
    assert!(compacted.0 <= fresh.0 + fresh.0 / 10 + (1 << 19) && compacted.0 < before);
}

#[test]
fn closing_returns_the_space_that_a_deletion_freed() {
    let scratch = Scratch::new();
    let line = |predicate: &str, number: u64| {
        format!("{predicate}({},{})\n", number % 99, number.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 10)
    };
    for (predicate, count) in [("gone", 300_000), ("kept", 50_000)] {
        scratch.write("facts.elkg", (0..count).map(|number| line(predicate, number)).collect::<String>());
        scratch.ok(&["load", "db", "facts.elkg"]);
    }
    let before = size(&scratch.path("db"));
    scratch.ok(&["query", "db", "DELETE { gone(?s, ?o) } WHERE { gone(?s, ?o) }"]);
    let after = size(&scratch.path("db"));
    assert!(after < before / 2, "{before} bytes became {after}");
    assert_eq!(scratch.ok(&["check", "db"]), "OK: 50,000 statements, no damage\n");
}

#[test]
fn long_texts_take_about_their_own_size() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for (count, length) in [(1, 10_000_000), (2000, 5000)] {
        let scratch = Scratch::new();
        let line =
            |number| format!("holds(s{number}, \"{}\")\n", String::from_iter((0..length).map(|_| rng.alphanumeric())));
        scratch.write("large.elkg", String::from_iter((0..count).map(line)));
        for arguments in [&["load", "db", "large.elkg"][..], &["compact", "db"]] {
            scratch.ok(arguments);
            assert!(size(&scratch.path("db")) < 12_000_000, "{arguments:?}: {}", size(&scratch.path("db")));
        }
    }
}
