//! A kill or an error at each system call of a command in turn loses nothing that was acknowledged.
#![cfg(target_os = "linux")]

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use elkg::Database;
use fastrand::Rng;

use crate::support::{Scratch, project};
use crate::worker::{SIGN, hire, work_if_asked};
use crate::{contents, copy, lines, scaled, table};

struct Injector {
    scratch: Scratch,
    /// The database that the commands work on, by the name that the system gives it.
    db: PathBuf,
}

impl Injector {
    fn new() -> Self {
        let scratch = Scratch::new();
        let mut compiler = Command::new("cc");
        compiler.args(["-shared", "-fPIC", "-Wall", "-Werror", &project("tests/durability/inject.c"), "-ldl", "-o"]);
        assert!(compiler.arg(scratch.path("inject.so")).status().unwrap().success());
        Self { db: scratch.path("").canonicalize().unwrap().join("db"), scratch }
    }

    fn run(&self, base: &Path, arguments: &[&str], fault: &str, at: usize) -> (Output, Option<String>) {
        self.inject(base, self.scratch.command(&arguments[..1]).arg(&self.db).args(&arguments[1..]), fault, at)
    }

    /// Runs a program on a copy of `base`. Also returns the call that went wrong, if the program made that many.
    fn inject(&self, base: &Path, command: &mut Command, fault: &str, at: usize) -> (Output, Option<String>) {
        let report = self.scratch.path("report");
        let _ = fs::remove_file(&report);
        let _ = fs::remove_dir_all(&self.db);
        copy(base, &self.db);
        command.env("LD_PRELOAD", self.scratch.path("inject.so"));
        command.env("INJECT_UNDER", &self.db).env("INJECT_FAULT", fault).env("INJECT_AT", at.to_string());
        (command.env("INJECT_REPORT", &report).output().unwrap(), fs::read_to_string(report).ok())
    }

    fn state(&self) -> Vec<String> {
        lines(&Database::open(&self.db).unwrap())
    }

    fn try_each_call(&self, base: &Path, arguments: &[&str], rng: &mut Rng) {
        let old = lines(&Database::open(base).unwrap());
        let (right, _) = self.run(base, arguments, "eio", usize::MAX / 2);
        assert!(right.status.success(), "{right:?}");
        let new = self.state();
        let mut runs = 0;
        for fault in ["kill", "eio", "enospc", "broken"] {
            let mut at = rng.usize(..scaled(40, 1));
            while let (output, Some(call)) = self.run(base, arguments, fault, at) {
                let said = String::from_utf8_lossy(&output.stderr);
                let case = format!("{arguments:?} on {base:?}, {fault} at call {at}, {call}: {said}");
                let is_reported = output.status.code() == Some(1) && said.contains("error: ");
                assert!(fault == "kill" || output.status.success() || is_reported, "{case}");
                assert!(!said.contains("panicked") && !said.contains("damaged"), "{case}");
                if arguments[0] == "export" {
                    assert!(!output.status.success() || output.stdout == right.stdout, "{case}");
                    assert!(contents(&self.db) == contents(base), "{case}");
                } else {
                    let is_acknowledged = output.status.success() || !output.stdout.is_empty();
                    self.assert_whole(&case, if is_acknowledged { [&new, &new] } else { [&old, &new] });
                }
                runs += 1;
                at += rng.usize(1..=scaled(200, if fault == "broken" { 10 } else { 1 }));
            }
        }
        println!("{:?} {arguments:?}: {runs} runs", base.file_name().unwrap());
        assert!(runs > 0);
    }

    /// The database has one of the states, and keeps it through the next writer's recovery.
    fn assert_whole(&self, case: &str, states: [&Vec<String>; 2]) {
        let db = Database::open(&self.db).unwrap_or_else(|error| panic!("{case}{error}"));
        let found = lines(&db);
        assert!(states.contains(&&found), "{case}");
        db.execute("INSERT { p(next, writer, Z) }").unwrap_or_else(|error| panic!("{case}{error}"));
        drop(db);
        let db = Database::open(&self.db).unwrap_or_else(|error| panic!("{case}{error}"));
        db.check().unwrap_or_else(|error| panic!("{case}{error}"));
        let (added, others): (Vec<_>, Vec<_>) = lines(&db).into_iter().partition(|line| line == "p(next, writer, Z)");
        assert!(added.len() == 1 && others == found, "{case}");
    }
}

/// A database with several segments of acknowledged commits that no snapshot covers.
fn leave_killed_writer(path: &Path) {
    let mut command = Command::new(std::env::current_exe().unwrap());
    let mut worker = hire(&mut command, "whose_writer_was_killed", 0..u64::MAX, false, path).spawn().unwrap();
    let output = BufReader::new(worker.stdout.take().unwrap());
    let is_short = |_: &String| path.join("store-1/db").metadata().is_ok_and(|file| file.len() < 1_200_000);
    let mut signs = output.lines().map(Result::unwrap).filter(|line| line == SIGN).skip(2);
    assert!(signs.by_ref().take_while(is_short).count() > 3);
    worker.kill().and_then(|()| worker.wait()).unwrap();
}

const INSERT: [&str; 2] = ["insert", "p(a, b, new)"];

fn try_each_command(injector: &Injector, base: &Path) {
    let rng = &mut Rng::with_seed(1);
    injector.scratch.write("more.csv", table(3000..6000));
    for arguments in [&["export"][..], &INSERT, &["load", "more.csv"], &["compact"]] {
        injector.try_each_call(base, arguments, rng);
    }
}

#[test]
fn no_fault_at_any_system_call_harms_a_closed_database() {
    let injector = Injector::new();
    let scratch = &injector.scratch;
    scratch.write("facts.csv", table(0..3000));
    scratch.ok(&["load", "closed", "facts.csv"]);
    scratch.ok(&["insert", "closed", "p(in, log)"]);
    try_each_command(&injector, &scratch.path("closed"));
}

#[test]
fn no_fault_at_any_system_call_harms_a_database_whose_writer_was_killed() {
    work_if_asked();
    let injector = Injector::new();
    leave_killed_writer(&injector.scratch.path("killed"));
    try_each_command(&injector, &injector.scratch.path("killed"));
}

#[test]
fn no_fault_at_any_system_call_harms_a_database_in_its_migration() {
    let injector = Injector::new();
    let [closed, killed] = ["closed-1", "killed-1"].map(|db| injector.scratch.path(db));
    copy(project("tests/durability/format-1").as_ref(), &closed);
    // Killed with sled open, just before the database would become one of format 2.
    assert!((0..).any(|at| injector.run(&closed, &INSERT, "kill", at).1.unwrap().contains("ELKG.new")));
    copy(&injector.db, &killed);
    for base in [&closed, &killed] {
        injector.try_each_call(base, &INSERT, &mut Rng::with_seed(1));
    }
}

#[test]
fn a_salvage_passes_over_the_manifest_of_a_load_that_was_cut_off() {
    let injector = Injector::new();
    let scratch = &injector.scratch;
    scratch.ok(&["insert", "base", "p(a, b)"]);
    scratch.write("facts.csv", table(0..1000));
    let old = lines(&Database::open(scratch.path("base")).unwrap());
    let mut cuts = 0;
    for at in 0.. {
        injector.run(&scratch.path("base"), &["load", "facts.csv"], "kill", at);
        if injector.state() != old {
            break;
        }
        // The new manifest has been written, and so has its lease.
        if crate::files(&injector.db).iter().filter(|file| file.to_string_lossy().contains("lease-")).count() == 2 {
            injector.assert_whole(&format!("call {at}"), [&old, &old]);
            let salvaged = scratch.path(&format!("salvaged{at}"));
            assert_eq!(Database::salvage(&injector.db, &salvaged).unwrap().losses, [""; 0], "call {at}");
            assert_eq!(lines(&Database::open(salvaged).unwrap()), injector.state(), "call {at}");
            cuts += 1;
        }
    }
    assert!(cuts >= 3);
}

#[test]
fn the_same_handle_writes_again_after_a_fault_at_any_system_call() {
    if let Some(path) = std::env::var_os("INJECT_UNDER") {
        // There is one fault, so each step succeeds at its second try.
        let db = Database::open(&path).or_else(|_| Database::open(&path)).unwrap();
        let insert = |text: &str| db.execute(text).or_else(|_| db.execute(text)).unwrap();
        let load = || db.loader().reader("more.csv", table(3000..4000).as_bytes()).run();
        insert("INSERT { p(a, before) }");
        load().or_else(|_| load()).unwrap();
        insert("INSERT { p(a, after) }");
        return;
    }
    let injector = Injector::new();
    let base = injector.scratch.path("base");
    Database::open(&base).unwrap().loader().reader("facts.csv", table(0..3000).as_bytes()).run().unwrap();
    let rng = &mut Rng::with_seed(1);
    let mut runs = 0;
    for fault in ["eio", "enospc"] {
        let mut at = 0;
        let mut program = Command::new(std::env::current_exe().unwrap());
        program.arg("injection::the_same_handle");
        while let (output, Some(call)) = injector.inject(&base, &mut program, fault, at) {
            assert!(output.status.success(), "{fault} at call {at}, {call}: {output:?}");
            let db = Database::open(&injector.db).unwrap();
            assert!(db.check().is_ok() && db.snapshot().len() == 4002, "{fault} at call {at}, {call}");
            at += rng.usize(1..=scaled(30, 1));
            runs += 1;
        }
    }
    println!("{runs} runs");
    assert!(runs > 10);
}

#[test]
fn no_failed_read_in_the_recovery_of_sled_loses_the_end_of_the_log() {
    let injector = Injector::new();
    let base = injector.scratch.path("base");
    for object in ["b", "c"] {
        injector.scratch.ok(&["insert", "base", &format!("p(a, {object}, {object})")]);
    }
    let old = lines(&Database::open(&base).unwrap());
    let new = [old.clone(), vec!["p(a, d, d)".into()]].concat();
    let mut reads = 0;
    let mut is_recovering = false;
    for at in 0.. {
        let (output, call) = injector.run(&base, &["insert", "p(a, d, d)"], "eio", at);
        let call = call.unwrap();
        is_recovering |= call.ends_with("/blobs");
        if is_recovering && call.starts_with("pread64") {
            injector.assert_whole(&call, if output.status.success() { [&new, &new] } else { [&old, &old] });
            reads += 1;
        } else if is_recovering && call.ends_with("page-index") {
            break;
        }
    }
    assert!(reads >= 5);
}
