//! What the system calls show: sled's own flush is no fsync, so only a trace can tell that there is one.

use std::process::Command;

use crate::support::Scratch;
use crate::table;

/// The calls of a command up to its first output, each as its name and what follows it.
fn calls_before_output(scratch: &Scratch, arguments: &[&str]) -> Vec<(String, String)> {
    let traced = Command::new("strace")
        .args(["-f", "-y", "-qq", "-s", "40", "-o", "trace", "-e", "trace=pwrite64,write,fsync,fdatasync,/^rename"])
        .arg(env!("CARGO_BIN_EXE_elkg"))
        .args(arguments)
        .current_dir(scratch.path(""))
        .output()
        .unwrap();
    assert!(traced.status.success(), "{traced:?}");
    let trace = std::fs::read_to_string(scratch.path("trace")).unwrap();
    let calls = trace.lines().filter_map(|line| line.split_once(' ')?.1.trim_start().split_once('('));
    let mut calls: Vec<_> = calls.map(|(name, rest)| (name.to_owned(), rest.to_owned())).collect();
    let is_output =
        |(name, rest): &(String, String)| name == "write" && (rest.starts_with("1<") || rest.starts_with("2<"));
    calls.truncate(calls.iter().position(is_output).expect("the command acknowledges"));
    calls
}

#[track_caller]
fn last(calls: &[(String, String)], name: &str, file: &str) -> usize {
    let found = calls.iter().rposition(|(call, rest)| call.contains(name) && rest.contains(file));
    found.unwrap_or_else(|| panic!("no {name} of {file} in {calls:#?}"))
}

#[test]
#[ignore = "needs strace"]
fn every_change_is_synced_before_it_is_acknowledged() {
    let scratch = Scratch::new();
    scratch.write("facts.csv", table(0..20_000));
    let changes: [&[&str]; 4] = [
        &["insert", "new.db", "p(a, b)"],
        &["insert", "new.db", "p(a, c)"],
        &["load", "new.db", "facts.csv"],
        &["query", "new.db", "DELETE { p3(?s, ?o) } WHERE { p3(?s, ?o) }"],
    ];
    for arguments in changes {
        let calls = calls_before_output(&scratch, arguments);
        let open = |(_, rest): &(String, String)| rest.contains("/commit>") && rest.contains("open");
        let noted = calls.iter().rposition(open).unwrap();
        let (written, synced) = (last(&calls[..noted], "pwrite", "/db>"), last(&calls[..noted], "fdatasync", "/db>"));
        assert!(written < synced, "{arguments:?}: {calls:#?}");
    }
}

#[test]
#[ignore = "needs strace"]
fn a_new_store_is_synced_before_it_is_named_and_the_directories_after() {
    let scratch = Scratch::new();
    let commands: [(&[&str], &str, &str); 3] = [
        (&["insert", "new.db", "p(a, b)"], "/new.db", "/store-1"),
        (&["compact", "new.db"], "/new.db", "/store-2"),
        (&["backup", "new.db", "weekly/copy.db"], "/copy.db", "/store-1"),
    ];
    for (arguments, home, store) in commands {
        let calls = calls_before_output(&scratch, arguments);
        let (before, after) = calls.split_at(last(&calls, "rename", "/ELKG\""));
        let data = format!("{home}{store}/db>");
        assert!(last(before, "pwrite", &data) < last(before, "fdatasync", &data));
        for file in [format!("{store}/conf"), store.to_owned(), "/ELKG.new".to_owned()] {
            last(before, "fsync", &format!("{home}{file}>"));
        }
        last(after, "fsync", &format!("{home}>"));
        if arguments[0] != "compact" {
            last(&calls, "fsync", &format!("{}>", scratch.path("").canonicalize().unwrap().display()));
        }
    }
}

#[test]
#[ignore = "needs strace"]
fn an_insert_zeroes_no_more_than_two_segments_however_much_a_load_left_free() {
    let scratch = Scratch::new();
    for numbers in [0..150_000, 150_000..170_000] {
        scratch.write("facts.csv", table(numbers.clone()));
        scratch.ok(&["load", "db", "facts.csv"]);
        let calls = calls_before_output(&scratch, &["query", "db", &format!("INSERT {{ p(a, {}) }}", numbers.end)]);
        let is_zeroing = |(name, rest): &&(String, String)| name == "pwrite64" && rest.contains(r#""\0\0\0\0\0\0\0\0"#);
        assert!((1..=2).contains(&calls.iter().filter(is_zeroing).count()), "{calls:#?}");
    }
    scratch.ok(&["check", "db"]);
}
