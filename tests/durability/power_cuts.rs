//! Simulated power cuts, at random moments of changes, compactions, closings and recoveries.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::process::Command;

use elkg::Database;
use fastrand::Rng;

use crate::file_system::{FileSystem, TRACED};
use crate::support::Scratch;
use crate::worker::{Plan, SIGN, hire, work_if_asked};
use crate::{lines, scaled};

/// Returns the statements, after seeing that they are sound and that a writer's recovery keeps them.
fn examine(path: &std::path::Path, case: &str) -> Vec<String> {
    let db = Database::open(path).unwrap_or_else(|error| panic!("{case}: {error}"));
    let found = lines(&db);
    drop(db.transaction().unwrap_or_else(|error| panic!("{case}: {error}")));
    db.check().unwrap_or_else(|error| panic!("{case}: {error}"));
    assert_eq!(db.snapshot().len(), found.len() as u64, "{case}");
    found
}

#[test]
#[ignore = "needs strace"]
fn no_power_cut_loses_an_acknowledged_change_or_leaves_half_of_one() {
    work_if_asked();
    let scratch = Scratch::new();
    let rng = &mut Rng::with_seed(1);
    let steps = scaled(80, 600);
    let path = scratch.path("").canonicalize().unwrap().join("db");
    // The very first change to a database is not guarded against a power cut.
    Database::open(&path).unwrap().execute("INSERT { p(a, b) }").unwrap();
    Database::open(&path).unwrap().execute("DELETE { p(a, b) }").unwrap();
    let mut system = FileSystem::of(&path);

    let mut strace = Command::new("strace");
    strace.args(["-f", "-y", "-qq", "-xx", "-s", "600000", "-e", TRACED, "-e", "signal=none", "--seccomp-bpf", "-o"]);
    strace.arg(scratch.path("trace")).arg(std::env::current_exe().unwrap());
    assert!(hire(&mut strace, "power_cuts::", 0..steps, true, &path).output().unwrap().status.success());
    let trace = || BufReader::new(File::open(scratch.path("trace")).unwrap()).lines().map(Result::unwrap);
    let length = trace().count();
    let mut cuts = Vec::from_iter((0..scaled(40, 10_000)).map(|_| rng.usize(..length)));
    cuts.sort_unstable();

    let mut plan = Plan::default();
    let mut signs = 0;
    let mut outcomes = [0, 0];
    for (at, line) in trace().enumerate() {
        if system.replay(&line).is_some_and(|output| output.ends_with(format!("{SIGN}\n").as_bytes())) {
            signs += 1;
            if signs > 2 {
                plan.advance();
            }
        }
        for _ in cuts.partition_point(|cut| *cut < at)..cuts.partition_point(|cut| *cut <= at) {
            let _ = fs::remove_dir_all(scratch.path("cut"));
            system.cut(&scratch.path("cut"), rng);
            let mut further = plan.clone();
            let case = format!("a cut at line {at}, in {:?}", further.advance());
            let found = examine(&scratch.path("cut"), &case);
            let is_new = found != plan.lines();
            assert!(!is_new || found == further.lines(), "{case} left neither the old state nor the new");
            outcomes[usize::from(is_new)] += 1;
        }
    }
    assert_eq!(signs, steps + 2);
    println!("{length} lines of trace; {} cuts left the old state and {} the new", outcomes[0], outcomes[1]);
}
