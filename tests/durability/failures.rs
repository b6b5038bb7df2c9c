//! A full disk, a read-only directory and Ctrl-C: a clear message, and the last committed state.
#![cfg(unix)]

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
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
fn a_read_only_directory_is_named_and_left_as_it_was() {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "p(a, b)"]);
    let set_modes = |file_mode, directory_mode| {
        let set = |path, mode| fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
        files(&scratch.path("db")).into_iter().for_each(|file| set(file, file_mode));
        ["db/store-1", "db", ""].into_iter().for_each(|directory| set(scratch.path(directory), directory_mode));
    };
    // Permissions do not bind root, who therefore runs a copy of the program as nobody.
    let is_root = scratch.path("db").metadata().unwrap().uid() == 0;
    let copied = Command::new("cp").arg(env!("CARGO_BIN_EXE_elkg")).arg(scratch.path("elkg")).status();
    assert!(copied.unwrap().success());
    set_modes(0o444, 0o555);
    let outputs = ["db", "new"].map(|db| {
        let mut command = Command::new(scratch.path("elkg"));
        if is_root {
            command.uid(65534).gid(65534);
        }
        command.args(["insert", db, "p(a, c)"]).current_dir(scratch.path("")).output().unwrap()
    });
    set_modes(0o644, 0o755);
    assert_fails_with(&outputs[0], "cannot write to db, which even reading a database needs: Permission denied");
    assert_fails_with(&outputs[1], "cannot create new: Permission denied");
    assert_eq!(scratch.ok(&["export", "db"]), "p(a, b)\n");
}

#[test]
fn ctrl_c_stops_a_load_a_compaction_and_a_backup_and_keeps_the_last_state() {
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
    interrupt(&["compact", "db"], &|| scratch.path("db/store-2").exists());
    interrupt(&["backup", "db", "copy"], &|| scratch.path("copy/store-1").exists());
    assert!(!scratch.path("db/store-2").exists());
    assert!(scratch.fails(&["stats", "copy"]).contains("its creation did not finish"));
    assert_eq!(scratch.ok(&["check", "db"]), "OK: 200,000 statements, no damage\n");
}
