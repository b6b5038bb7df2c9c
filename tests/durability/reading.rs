//! Reading writes nothing, and so needs no permission to.
#![cfg(unix)]

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use elkg::Database;

use crate::support::{Scratch, project};
use crate::{contents, copy, files, table};

/// Every command that only reads. Each also works on the stored databases.
const READINGS: [&[&str]; 11] = [
    &["query", "db", "SELECT * WHERE { p1(?s, ?o) }"],
    &["sparql", "db", "SELECT * { ?s :p1 ?o }"],
    &["export", "db"],
    &["stats", "db"],
    &["prefixes", "db"],
    &["why", "db", "U1"],
    &["check", "db"],
    &["backup", "db", "out/backup"],
    &["salvage", "db", "out/salvaged"],
    &["federate", "--no-cache", "--source", "db", "SELECT * { ?s :p1 ?o }"],
    &["summarize", "--no-cache", "db"],
];

/// Calls `test` with a database named `db`: a closed one, one whose writer was cut off, and one of format 1.
fn with_each_database(test: impl Fn(&Scratch)) {
    for kind in ["closed", "cut off", "format 1"] {
        let scratch = Scratch::new();
        fs::create_dir(scratch.path("out")).unwrap();
        if kind == "format 1" {
            copy(project("tests/durability/format-1").as_ref(), &scratch.path("db"));
        } else {
            let path = scratch.path(if kind == "closed" { "db" } else { "open" });
            let db = Database::open(&path).unwrap();
            db.loader().reader("facts.csv", table(0..20_000).as_bytes()).run().unwrap();
            db.execute("INSERT { p(a, b, U1) }").unwrap();
            if kind == "cut off" {
                let _turn = db.transaction().unwrap();
                copy(&path, &scratch.path("db"));
            }
        }
        test(&scratch);
    }
}

/// The database's files and directories.
fn entries(db: &Path) -> Vec<PathBuf> {
    [files(db), vec![db.join("store-1"), db.to_owned()]].concat()
}

#[test]
fn no_reading_changes_a_byte_or_a_time_stamp() {
    with_each_database(|scratch| {
        let db = scratch.path("db");
        let times = |found: fs::Metadata| (found.modified().unwrap(), found.ctime(), found.ctime_nsec());
        let state = || (contents(&db), Vec::from_iter(entries(&db).iter().map(|path| times(path.metadata().unwrap()))));
        let before = state();
        for arguments in READINGS {
            scratch.ok(arguments);
            assert!(state() == before, "{arguments:?}");
        }
        assert_eq!(scratch.run_with_input(&["shell", "db"], "ASK { p1(_, _) };\n.stats\n").status, Some(0));
        assert!(Database::open(&db).unwrap().ask("ASK { p1(_, _) }").unwrap());
        assert!(state() == before);
    });
}

#[test]
#[ignore = "needs strace"]
fn no_reading_writes_syncs_or_opens_a_file_for_writing() {
    with_each_database(|scratch| {
        let db = scratch.path("db").canonicalize().unwrap().display().to_string();
        for arguments in READINGS {
            let mut strace = Command::new("strace");
            strace.args(["-f", "-y", "-qq", "-o", "trace", env!("CARGO_BIN_EXE_elkg")]).args(arguments);
            assert!(strace.current_dir(scratch.path("")).output().unwrap().status.success());
            let trace = fs::read_to_string(scratch.path("trace")).unwrap();
            let calls = Vec::from_iter(trace.lines().filter(|line| line.contains(&db) && !line.contains("resumed>")));
            assert!(calls.iter().any(|line| line.contains("pread64(")));
            for line in calls {
                let name = line.split_whitespace().nth(1).unwrap().split('(').next().unwrap();
                let is_harmless = match name {
                    "openat" => line.contains("O_RDONLY") && !line.contains("O_CREAT"),
                    "flock" => line.contains("LOCK_SH|LOCK_NB"),
                    // Of the output, which may name the database.
                    "write" => !line.split('>').next().unwrap().contains(&db),
                    _ => ["read", "pread", "stat", "getdents", "close", "fcntl", "lseek"]
                        .iter()
                        .any(|part| name.contains(part)),
                };
                assert!(is_harmless, "{arguments:?}: {line}");
            }
        }
    });
}

#[test]
fn a_user_who_may_not_write_can_read_and_is_told_why_a_change_fails() {
    with_each_database(|scratch| {
        let set_modes = |file_mode, directory_mode| {
            for path in entries(&scratch.path("db")).into_iter().chain([scratch.path("")]) {
                let mode = if path.is_dir() { directory_mode } else { file_mode };
                fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
            }
        };
        // Permissions do not bind root, who therefore runs a copy of the program as nobody.
        let is_root = scratch.path("db").metadata().unwrap().uid() == 0;
        let copied = Command::new("cp").arg(env!("CARGO_BIN_EXE_elkg")).arg(scratch.path("elkg")).status();
        assert!(copied.unwrap().success());
        let run = |arguments: &[&str]| {
            let mut command = Command::new(scratch.path("elkg"));
            if is_root {
                command.uid(65534).gid(65534);
            }
            command.args(arguments).current_dir(scratch.path("")).output().unwrap()
        };
        fs::set_permissions(scratch.path("out"), Permissions::from_mode(0o777)).unwrap();
        set_modes(0o444, 0o555);
        let readings = READINGS.map(run);
        let changes = ["db", "new"].map(|db| run(&["insert", db, "p(a, c)"]));
        set_modes(0o644, 0o755);

        assert!(readings.iter().all(|output| output.status.success()), "{readings:?}");
        assert!(readings[2].stdout == scratch.ok(READINGS[2]).as_bytes());
        for (output, cause) in changes.iter().zip(["cannot write to db", "cannot create new"]) {
            assert!(String::from_utf8_lossy(&output.stderr).starts_with(&format!("error: {cause}: Permission denied")));
        }
    });
}
