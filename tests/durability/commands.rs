//! `insert`, `stats`, `prefixes`, `backup` and `completions`, as a user runs them.

use crate::support::Scratch;

#[test]
fn insert_prints_an_id_for_each_statement_and_is_idempotent() {
    let scratch = Scratch::new();
    let text = "worksAt[0.8,(2001,2005)](alice, acme, U1), source(U1, doc7)";
    let ids = scratch.ok(&["insert", "db", text]);
    assert!(ids.starts_with("U1\nurn:elkg:") && ids.ends_with(":1\n"), "{ids}");
    let again = scratch.run(&["insert", "db", text]);
    assert_eq!((again.out, again.err), (ids.clone(), "2 statements already there.\n".into()));

    // What it prints names the statement.
    let id = ids.lines().nth(1).unwrap();
    scratch.ok(&["insert", "db", &format!("checkedBy({id}, bob)")]);
    let found = scratch.ok(&["query", "db", "SELECT ?who { source(U1, _, ?i), checkedBy(?i, ?who) }"]);
    assert_eq!(found.lines().collect::<Vec<_>>(), ["who", "bob"]);
}

#[test]
fn insert_reads_standard_input_as_people_save_it() {
    let clean = "# two lines\nPREFIX ex: <http://e/>\nex:é ex:p ex:b\n\nex:p[85%](ex:c, 1)\n";
    let utf16: Vec<u8> = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [clean.into(), format!("\u{feff}{clean}"), clean.replace('\n', "\r\n"), clean.replace('\n', "\r")];
    for input in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        let scratch = Scratch::new();
        assert_eq!(scratch.run_with_input(&["insert", "db", "-"], input).out.lines().count(), 2);
        assert_eq!(scratch.ok(&["query", "db", "ASK { ex:p(ex:é, ex:b), ex:p[0.85](ex:c, 1) }"]).trim(), "YES");
    }
}

#[test]
fn a_bad_insert_names_its_place_and_changes_nothing() {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "p(a, b, U1)"]);
    let faults = [
        ("p(a, c)\np[1.5](a, d)", "line 2, column 3: a confidence is from 0 to 1"),
        ("p(a, c)\np(?x, d)", "line 2, column 3: "),
        ("p(a, c)\np(a, e, U1)", "the id U1 names two different statements:\n  p(a, b, U1)\n  p(a, e, U1)"),
        ("p(a, c, U2)\np(a, e, U2)", "the id U2 names two different statements"),
    ];
    for (text, fault) in faults {
        let message = scratch.fails(&["insert", "db", text]);
        assert!(message.contains(fault) && message.ends_with("Nothing was inserted.\n"), "{message}");
    }
    assert_eq!(
        scratch.run(&["insert", "db", "p(a, c)", "--dry-run"]).err,
        "Dry run, nothing kept: 1 statement added.\n"
    );
    assert_eq!(scratch.ok(&["export", "db"]), "p(a, b, U1)\n");
}

#[test]
fn blank_nodes_are_local_to_one_insert() {
    let scratch = Scratch::new();
    (0..2).for_each(|_| drop(scratch.ok(&["insert", "db", "p(_:b, x), q(_:b, y)"])));
    assert_eq!(scratch.ok(&["query", "db", "SELECT ?b { p(?b, x), q(?b, y) }"]).lines().count(), 3);
}

#[test]
fn stats_counts_statements_fields_and_predicates() {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "p[0.5,(2001,)](a, b), p[,,2003](a, c), ~q(a, d, , , g)"]);
    let text = scratch.ok(&["stats", "db"]).split_whitespace().collect::<Vec<_>>().join(" ");
    let start =
        "statements 3 with a confidence 1 with a start 1 with a time 1 in named graphs 1 not asserted 1 predicates 2";
    assert!(text.starts_with(start) && text.ends_with("statements predicate 2 p 1 q"), "{text}");
    let json: serde_json::Value = serde_json::from_str(&scratch.ok(&["stats", "db", "--format", "json"])).unwrap();
    assert_eq!([&json["statements"], &json["predicates"][0]["with_time"], &json["format_version"]], [3, 1, 2]);
}

#[test]
fn prefixes_are_listed_set_and_removed() {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "PREFIX ex: <http://e/>\nex:p(ex:a, ex:b)"]);
    let listed = scratch.ok(&["prefixes", "db", "--set", "f:=<http://f/>"]);
    assert_eq!(listed, "PREFIX ex: <http://e/>\nPREFIX f: <http://f/>\n");
    assert_eq!(scratch.ok(&["prefixes", "db", "--remove", "ex"]), "PREFIX f: <http://f/>\n");
    assert!(scratch.fails(&["prefixes", "db", "--remove", "ex"]).contains("no prefix ex:"));
    assert!(scratch.fails(&["prefixes", "db", "--set", "rdf=http://g/"]).contains("built in"));
    assert_eq!(scratch.ok(&["query", "db", "ASK { <http://e/p>(?a, ?b) }"]).trim(), "YES");
}

#[test]
fn backup_overwrites_nothing() {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "p(a, b)"]);
    scratch.ok(&["insert", "other", "p(c, d)"]);
    scratch.write("file", "text");
    for destination in ["db", "other", "file", "."] {
        assert!(scratch.fails(&["backup", "db", destination]).contains("a backup needs a new or empty directory"));
    }
    assert!(scratch.fails(&["backup", "db", "db/store-7"]).contains("inside"));
    assert_eq!(scratch.ok(&["export", "other"]), "p(c, d)\n");
}

#[test]
fn a_command_that_only_reads_creates_nothing() {
    let scratch = Scratch::new();
    for command in ["stats", "prefixes", "check", "compact"] {
        assert!(scratch.fails(&[command, "db"]).contains("db is not an elkg database"));
    }
    scratch.fails(&["backup", "db", "copy"]);
    scratch.ok(&["insert", "db", "p(a, b)", "--dry-run"]);
    scratch.fails(&["insert", "db", "p(a"]);
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 0);
}

#[test]
fn each_command_has_an_example_and_completions() {
    let scratch = Scratch::new();
    let script = scratch.ok(&["completions", "bash"]);
    assert!(script.contains("compgen -W \"elkg csv json nt nq ttl trig graphml parquet arrow neo4j\""));
    scratch.ok(&["completions", "PowerShell"]);
    let help = scratch.ok(&["--help"]);
    let listed =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).map_while(|line| line.split_whitespace().next());
    let commands: Vec<_> = listed.filter(|command| *command != "help").collect();
    assert!(commands.contains(&"backup"));
    for command in commands {
        assert!(scratch.ok(&[command, "--help"]).contains(&format!("  elkg {command} ")), "{command} has no example");
        assert!(script.contains(command));
    }
}
