//! The native query language: its grammar, its answers, its commands and the examples of its manual.

mod batches;
mod buffered;
mod comparisons;
mod describe;
mod golden;
mod grammar;
mod knowledge;
mod large;
mod library;
mod manual;
mod model;
mod random;
mod reach;
mod real;
#[path = "../support/mod.rs"]
mod support;
mod worlds;

use std::process::Stdio;

use support::Scratch;

/// Runs a line of `sh` in which `elkg` is the binary under test. Returns its status, and all that it printed, in order.
fn shell(scratch: &Scratch, line: &str) -> (Option<i32>, String) {
    let binaries = std::path::Path::new(env!("CARGO_BIN_EXE_elkg")).parent().unwrap();
    let output = std::process::Command::new("sh")
        .args(["-c", &format!("exec 2>&1\n{line}")])
        .env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()))
        .current_dir(scratch.path(""))
        .stdin(Stdio::null())
        .output()
        .unwrap();
    (output.status.code(), String::from_utf8(output.stdout).unwrap())
}

#[test]
#[ignore = "needs Python"]
fn the_shell_works_on_a_terminal() {
    let scratch = Scratch::new();
    let db = scratch.path("db");
    scratch.ok(&["load", "db", &support::project("benchdata/sample.elkg")]);
    support::python("tests/language/terminal.py", &[env!("CARGO_BIN_EXE_elkg"), db.to_str().unwrap()]);
}

/// The name of each pass, and the query with that pass turned off.
fn without_each_pass(query: &elkg::Query) -> Vec<(&'static str, elkg::Query)> {
    elkg::passes().into_iter().map(|pass| (pass, query.clone().without_pass(pass))).collect()
}

/// Fails with the shortest of the faults, if there are any.
#[track_caller]
fn assert_no_faults(mut faults: Vec<String>) {
    faults.sort_by_key(String::len);
    assert!(faults.is_empty(), "{} faults:\n\n{}", faults.len(), faults[..faults.len().min(5)].join("\n\n"));
}

/// Hides what differs from run to run: a database's random tag, and the time that something took.
fn steady(text: &str) -> String {
    let ids = regex::Regex::new(r"urn:elkg:stmt:[0-9a-z]+:(\d+)").unwrap();
    let times = regex::Regex::new(r" in \d+(\.\d+)? (m?s)\b").unwrap();
    times.replace_all(&ids.replace_all(text, "stmt:$1"), " in … $2").into_owned()
}
