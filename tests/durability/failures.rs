//! A full disk and Ctrl-C: a clear message, and the last committed state.
#![cfg(unix)]

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::process::{Command, Output, Stdio};
use std::time::Duration;

use crate::support::Scratch;
use crate::{files, size, table};

#[track_caller]
fn assert_fails_with(output: &Output, cause: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    let is_clear = message.contains("error: ") && message.contains(cause) && !message.contains("panicked");
    assert!(output.status.code() == Some(1) && is_clear, "{output:?}");
}

/// Runs a command for which no file can grow past a size, which is how a full disk looks to it.
fn with_room(scratch: &Scratch, bytes: u64, arguments: &[&str]) -> Output {
    let script = format!("trap '' XFSZ; ulimit -f {}; exec \"$@\"", bytes / 512);
    let mut command = Command::new("sh");
    command.args(["-c", &script, "sh", env!("CARGO_BIN_EXE_elkg")]).args(arguments).current_dir(scratch.path(""));
    command.output().unwrap()
}

#[test]
fn a_full_disk_fails_the_change_and_keeps_the_last_state() {
    let scratch = Scratch::new();
    scratch.write("first.csv", table(0..20_000));
    scratch.write("more.csv", table(20_000..80_000));
    scratch.ok(&["load", "db", "first.csv"]);
    let before = scratch.ok(&["export", "db"]);
    let used = size(&scratch.path("db"));
    for room in [0, 300_000, 600_000, 1_000_000, 1_500_000] {
        assert_fails_with(&with_room(&scratch, used + room, &["load", "db", "more.csv"]), "too large");
        assert!(scratch.ok(&["export", "db"]) == before);
    }
    assert_fails_with(&with_room(&scratch, 600_000, &["backup", "db", "copy"]), "too large");
    assert_fails_with(&with_room(&scratch, 0, &["insert", "new", "p(a, b)"]), "too large");

    scratch.ok(&["check", "db"]);
    for arguments in [["load", "db", "more.csv"], ["backup", "db", "copy"], ["insert", "new", "p(a, b)"]] {
        scratch.ok(&arguments);
    }
    assert_eq!(scratch.ok(&["check", "copy"]), "OK: 80,000 statements, no damage\n");
}

#[test]
fn ctrl_c_stops_each_long_command_and_keeps_the_last_state() {
    let scratch = Scratch::new();
    scratch.write("first.csv", table(0..200_000));
    scratch.write("more.csv", table(200_000..600_000));
    scratch.ok(&["load", "db", "first.csv"]);
    let interrupt = |arguments: &[&str], is_under_way: &dyn Fn() -> bool| {
        let mut child = scratch.command(arguments).stderr(Stdio::piped()).spawn().unwrap();
        while !is_under_way() && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(1));
        }
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        assert_fails_with(&child.wait_with_output().unwrap(), "interrupted");
    };
    let before = size(&scratch.path("db"));
    let data = scratch.path("db/store-1/db");
    interrupt(&["load", "db", "more.csv"], &|| data.metadata().unwrap().len() > before);
    let stores = || files(&scratch.path("db")).iter().filter(|file| file.ends_with("db")).count();
    let next_store = ["db/store-2", "db/store-3"].into_iter().find(|store| !scratch.path(store).exists()).unwrap();
    interrupt(&["compact", "db"], &|| scratch.path(next_store).exists());
    interrupt(&["backup", "db", "copy"], &|| scratch.path("copy/store-1").exists());
    fs::create_dir(scratch.path("out")).unwrap();
    scratch.write("out/facts.nt", "older");
    let outputs = || fs::read_dir(scratch.path("out")).unwrap().count();
    interrupt(&["export", "db", "--output", "out/facts.nt"], &|| outputs() > 1);
    assert_eq!((outputs(), fs::read_to_string(scratch.path("out/facts.nt")).unwrap()), (1, "older".into()));
    assert_eq!(stores(), 1);
    assert!(scratch.fails(&["stats", "copy"]).contains("its creation did not finish"));
    assert_eq!(scratch.ok(&["check", "db"]), "OK: 200,000 statements, no damage\n");
}

#[test]
fn an_output_replaces_an_older_file_only_once_it_is_complete() {
    let scratch = Scratch::new();
    scratch.write("facts.csv", table(0..2000));
    scratch.ok(&["load", "db", "facts.csv"]);
    fs::create_dir(scratch.path("out")).unwrap();
    for name in ["out/rows.csv", "out/rows.csv.gz"] {
        scratch.write(name, "older");
        fs::set_permissions(scratch.path(name), Permissions::from_mode(0o640)).unwrap();
        let endless = "SELECT * WHERE { ?p(?a, ?b), ?q(?c, ?d), ?r(?e, ?f) }";
        assert!(scratch.fails(&["query", "db", endless, "--timeout", "0.1", "-o", name]).contains("0.1"));
        assert_eq!(fs::read(scratch.path(name)).unwrap(), b"older");
        scratch.ok(&["export", "db", "-o", name]);
        let replaced = scratch.path(name).metadata().unwrap();
        assert!(replaced.len() > 2000 && replaced.mode() & 0o777 == 0o640, "{replaced:?}");
    }
    assert_eq!(fs::read_dir(scratch.path("out")).unwrap().count(), 2);

    std::os::unix::fs::symlink("out/rows.csv", scratch.path("link.csv")).unwrap();
    scratch.ok(&["query", "db", "SELECT (COUNT(*) AS ?n) WHERE { VALUES ?x { 1 } }", "-o", "link.csv"]);
    assert_eq!(fs::read_to_string(scratch.path("out/rows.csv")).unwrap(), "n\n1\n");
}

#[test]
fn a_compaction_reports_the_size_that_it_leaves() {
    let scratch = Scratch::new();
    scratch.write("large.elkg", format!("holds(a, \"{}\")", "x".repeat(5_000_000)));
    scratch.ok(&["load", "db", "large.elkg"]);
    let (first, second) = (scratch.run(&["compact", "db"]).err, scratch.run(&["compact", "db"]).err);
    let left = first.split(" to ").nth(1).unwrap().trim_end().trim_end_matches('.');
    assert!(second.contains(&format!("from {left} to")), "{first}{second}");
}
