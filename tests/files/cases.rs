//! Small files in the layouts that people hold, through the command. Where one is refused, the command that the refusal
//! offers is run by a shell, as a user would paste it.

use crate::support::{Scratch, project};
use crate::{Db, mentions};

/// A directory with one of the cases in it.
fn with_case(name: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write(name, std::fs::read(project(&format!("tests/files/cases/{name}"))).unwrap());
    scratch
}

/// What its database holds.
fn stored(scratch: &Scratch) -> Db {
    Db::of("dump.elkg", scratch.ok(&["export", "db"]))
}

#[track_caller]
fn loaded(name: &str, options: &[&str]) -> Db {
    let scratch = with_case(name);
    scratch.ok(&[&["load", "db", name], options].concat());
    stored(&scratch)
}

/// Runs the command in the last line of a refusal.
#[track_caller]
pub fn follow(scratch: &Scratch, refusal: &str) {
    let command = refusal.lines().last().unwrap().strip_prefix("  elkg ").unwrap_or_else(|| panic!("{refusal}"));
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &format!("\"$0\" {command}"), env!("CARGO_BIN_EXE_elkg")]).current_dir(scratch.path(""));
    let output = shell.output().unwrap();
    assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
}

/// The refusal, and what its command loads.
#[track_caller]
fn advised(name: &str) -> (String, Db) {
    let scratch = with_case(name);
    let refusal = scratch.fails(&["load", "db", name]);
    assert!(!scratch.path("db").exists() && !refusal.contains("--on-error"), "{refusal}");
    follow(&scratch, &refusal);
    (refusal, stored(&scratch))
}

#[test]
fn these_load_with_no_options() {
    let jobs = [
        "worksAt[0.9,(2001,2005)](alice, acme)",
        "worksAt[,(,2010)](bob, globex)",
        "worksAt[0.00001,(1999,)](carol, initech)",
    ];
    let cases: &[(&str, &[&str])] = &[
        ("start-end-type.csv", &["worksAt(ann, acme)", "worksAt(bo, globex)"]),
        ("neo4j-admin.csv", &["WORKS_AT(alice, acme)", "WORKS_AT(bob, globex)"]),
        ("neo4j-typed.csv", &["WORKS_AT[1.0](ann, acme)", "FOUNDED[1.0](bo, acme)"]),
        ("numbered-header.csv", &["worksAt[0.9](alice, acme)", "worksAt[0.8](bob, globex)"]),
        ("relation-type.csv", &["worksAt[0.5](alice, acme)", "founded[0.6](bob, acme)"]),
        ("first-row-words.tsv", &["isa(object, entity)", "isa(dog, animal)", "isa(cat, animal)"]),
        ("float-ids.csv", &["knows(<1>, <2>)", "knows(<2>, <3>)"]),
        ("score-and-year.csv", &["won[0.9,(,),2001](ann, prize)"]),
        ("kgtk.tsv", &["P108[,(2001,2005-06)](Q1, Q2, e1)", "label(Q1, \"Ann Example\"@en, e2)"]),
        ("wrapped.json", &["worksAt(Ann, Acme)"]),
        ("pandas-na.csv", &jobs),
        ("decimal-comma-years.csv", &jobs),
    ];
    for (name, statements) in cases {
        loaded(name, &[]).holds(statements);
    }
}

#[test]
fn other_columns_and_properties_are_kept() {
    let cases: &[(&str, &[&str])] = &[
        (
            "sssom.tsv",
            &["<skos:exactMatch>[0.9](<A:1>, <B:7>)", "subject_label({<skos:closeMatch>[0.6](<A:2>, <B:8>)}, lung)"],
        ),
        ("source-target-value.csv", &["RELATES_TO(soil1, chemA)", "Value({RELATES_TO(soil1, chemA)}, 6.5)"]),
        ("memory.jsonl", &["works_at(Ann, Acme)", "(Ann, person)", "(Ann, \"likes tea\")"]),
        ("node-link.json", &["worksAt[0.5](ann, acme)"]),
        ("turtle.tsv", &["worksFor>[,(2001,)](<http://example.org/Ann>, <http://example.org/Acme>"]),
    ];
    for (name, statements) in cases {
        mentions(&loaded(name, &[]).lines().join("\n"), statements);
    }
}

#[test]
fn an_exclusive_end_becomes_the_moment_before_it() {
    for (name, predicate) in [("valid-at.jsonl", "worksAt"), ("graphiti.jsonl", "WORKS_AT")] {
        let db = loaded(name, &[]);
        let holds = |time| db.db.ask(format!("ASK {{ {predicate}(_, _) }} AS OF {time}")).unwrap();
        let times = ["2019-12-31T23:59:59Z", "2020-01-01T00:00:00Z", "2021-12-31", "2022-01-01T00:00:00Z"];
        assert_eq!(times.map(holds), [false, true, true, false], "{name}");
    }
    Db::of("t.csv", "s,p,o,invalid_at\na,p,b,2005\nc,p,d,2005-03-01\n")
        .holds(&["p[,(,2004)](a, b)", "p[,(,2005-02-28)](c, d)"]);
}

#[test]
fn a_table_without_a_predicate_is_offered_one() {
    let (refusal, db) = advised("string-links.txt");
    mentions(&refusal, &["--predicate", "--confidence-scale 1000"]);
    db.holds(&["relatedTo[0.49](<9606.P1>, <9606.P2>)", "relatedTo[0.198](<9606.P1>, <9606.P3>)"]);
    loaded("string-links.txt", &["--predicate", "p", "--confidence-scale", "1000"])
        .holds(&["p[0.49](<9606.P1>, <9606.P2>)", "p[0.198](<9606.P1>, <9606.P3>)"]);

    let (refusal, db) = advised("no-predicate.csv");
    mentions(&refusal, &["names no predicate", "--predicate", "Ann works at Acme"]);
    mentions(&db.lines().join("\n"), &["relatedTo(ANN, ACME, r-a)", "weight(r-a, 20.0)", "weight(r-b, 8.0)"]);
    mentions(&loaded("no-predicate.csv", &["--predicate", "p"]).lines().join("\n"), &["p(BO, ACME, r-b)"]);
}

#[test]
fn an_unclear_table_loads_by_the_command_that_its_refusal_shows() {
    mentions(
        &advised("statements.csv").1.lines().join("\n"),
        &["name(Q1, \"Ann Example\"@eng, abc)", "birthDate(Q1, 1970, abd)"],
    );
    mentions(
        &advised("yago3.tsv").1.lines().join("\n"),
        &["worksAt[,(2001,)](Ann, Acme, id_a1)", "worksAt(Bo, Acme, id_a2)"],
    );
}

#[test]
fn the_names_in_an_offered_command_stay_names() {
    let scratch = Scratch::new();
    scratch.write("it's.csv", "relation,$(touch x) 'who',\"a,b=c\"\nworksAt,ann,acme\nworksAt,bo,globex\n");
    scratch.write("other.csv", "s,p,o\na,p,b\n");
    follow(&scratch, &scratch.fails(&["load", "db", "other.csv", "it's.csv"]));
    stored(&scratch).holds(&["worksAt(ann, acme)", "worksAt(bo, globex)"]);
    assert!(!scratch.path("x").exists());
}

#[test]
fn padding_is_no_confidence() {
    let scratch = with_case("padded-quads.txt");
    mentions(&scratch.run(&["load", "db", "padded-quads.txt"]).err, &["column 4 as years", "left out column 5"]);
    stored(&scratch).holds(&["<0>[,(,),0](<1>, <2>)", "<0>[,(,),24](<3>, <2>)", "<0>[,(,),48](<4>, <2>)"]);
}

#[test]
fn a_year_of_two_digits_needs_the_order_of_day_and_month() {
    let refusal = with_case("two-digit-year.csv").fails(&["load", "db", "two-digit-year.csv"]);
    assert!(refusal.contains("--time-format dmy or mdy") && !refusal.contains("--on-error"), "{refusal}");
    loaded("two-digit-year.csv", &["--time-format", "mdy"]).holds(&["worksAt[,(2001-03-14,2005-06-30)](ann, acme)"]);
}

#[test]
fn a_pointer_is_named_as_that() {
    mentions(&with_case("lfs-pointer.csv").fails(&["load", "db", "lfs-pointer.csv"]), &["Git LFS pointer"]);
}

#[test]
fn a_dry_run_shows_the_mapping_and_the_first_statements() {
    let scratch = with_case("relation-type.csv");
    let shown = scratch.run(&["load", "db", "relation-type.csv", "--dry-run"]).err;
    let statements = "  worksAt[0.5](alice, acme)\n  founded[0.6](bob, acme)\n";
    mentions(&shown, &["relation_type  predicate    worksAt | founded", statements, "Would load 2 statements"]);
    scratch.write("t.nt", "<urn:a> <urn:p> <urn:b> .\n");
    mentions(&scratch.run(&["load", "db", "t.nt", "--dry-run"]).err, &["  <urn:p>(<urn:a>, <urn:b>)\n"]);
    assert!(!scratch.path("db").exists());
}
