//! `elkg load` itself.

use std::process::Stdio;

use crate::mentions;
use crate::support::Scratch;

#[test]
fn a_bad_file_leaves_the_database_as_it_was() {
    let scratch = Scratch::new();
    scratch.write("first.elkg", "p(a, b)\n");
    scratch.write("good.csv", "c,p,d\n");
    scratch.write("bad.csv", "subject,predicate,object,time\ne,p,f,2001\ng,p,h,2001-13\n");
    scratch.ok(&["load", "db", "first.elkg"]);
    mentions(
        &scratch.fails(&["load", "db", "good.csv", "bad.csv"]),
        &["bad.csv:3:4", "no month 13", "--on-error skip"],
    );
    assert_eq!(scratch.ok(&["export", "db"]), "p(a, b)\n");

    let outcome = scratch.run(&["load", "db", "bad.csv", "--on-error", "skip", "--rejects", "rest.csv"]);
    mentions(&outcome.err, &["skipped: bad.csv:3:4", "Loaded 1 statement", "1 bad row skipped"]);
    assert_eq!((outcome.status, outcome.out.as_str()), (Some(0), ""));
    let rejects = std::fs::read_to_string(scratch.path("rest.csv")).unwrap();
    assert_eq!(rejects, "subject,predicate,object,time\ng,p,h,2001-13\n");
    mentions(
        &scratch.fails(&["load", "db", "rest.csv", "--on-error", "skip", "--rejects", "./rest.csv"]),
        &["overwrite"],
    );
}

#[test]
fn a_load_that_cannot_start_creates_nothing() {
    let scratch = Scratch::new();
    scratch.write("t.csv", "a,p,b\n");
    mentions(&scratch.fails(&["load", "db", "missing.csv"]), &["cannot read missing.csv"]);
    mentions(&scratch.run(&["load", "db", "t.csv", "--dry-run"]).err, &["Would load 1 statement"]);
    assert_eq!(scratch.run(&["load", "db", "t.csv", "--format", "docx"]).status, Some(2));
    assert!(!scratch.path("db").exists());
}

#[test]
fn a_database_can_be_piped_into_itself() {
    let scratch = Scratch::new();
    let table: String = (0..20_000).map(|number| format!("s{number},p,o\n")).collect();
    mentions(&scratch.run_with_input(&["load", "db", "-"], crate::gzip(table)).err, &["Loaded 20,000 statements"]);
    let mut export = scratch.command(&["export", "db"]).stdout(Stdio::piped()).spawn().unwrap();
    let load = scratch.command(&["load", "db", "-", "--graph", "copy"]).stdin(export.stdout.take().unwrap()).output();
    assert!(export.wait().unwrap().success());
    mentions(str::from_utf8(&load.unwrap().stderr).unwrap(), &["Loaded 20,000 statements"]);
}

#[test]
fn the_options_reach_the_reader() {
    let scratch = Scratch::new();
    scratch.write("t.txt", b"from:to:how:n:at\n\xA3\xF3d\xBC:7:near:850:0\n");
    let options = "--delimiter : --header --encoding latin2 --columns s,o,p,score,time --confidence-scale 1000 \
        --time-format epoch --numbers nodes --memory 64M";
    scratch.ok(&["load", "db", "t.txt"].into_iter().chain(options.split_whitespace()).collect::<Vec<_>>());
    mentions(&scratch.ok(&["export", "db"]), &["near[0.85,(,),1970-01-01T00:00:00Z](Łódź, <7>"]);

    scratch.write("t.txt", "<< <a> <p> <b> >> <time> 2003 .");
    scratch.fails(&["load", "rdf", "t.txt", "--format", "ttl", "--strict"]);
    scratch.ok(&["load", "rdf", "t.txt", "--format", "ttl", "--strict", "--no-convert", "--base", "x:/"]);
    mentions(&scratch.ok(&["export", "rdf"]), &["#reifies>(_:", "<<( <x:/a> <x:/p> <x:/b> )>>", "<x:/time>(_:"]);
}

#[test]
fn hundreds_of_files_are_one_load() {
    let scratch = Scratch::new();
    let names: Vec<String> = (0..300).map(|number| format!("{number}.csv")).collect();
    names.iter().for_each(|name| scratch.write(name, format!("s{name},p,o\n")));
    let arguments: Vec<&str> = ["load", "db"].into_iter().chain(names.iter().map(String::as_str)).collect();
    let told = scratch.run(&arguments).err;
    mentions(&told, &["Loaded 300 statements", "0.csv and 299 other files: found no header"]);
    assert_eq!(told.lines().count(), 2);
}

#[test]
fn a_graph_and_a_source_are_read_as_a_query_reads_them() {
    let scratch = Scratch::new();
    scratch.write("t.csv", "a,p,b\n");
    scratch.ok(&["load", "db", "t.csv", "--graph", "owl:g", "--source", "elkg:notes"]);
    assert_eq!(scratch.ok(&["query", "db", "ASK { GRAPH owl:g { p(a, b, ?id) } source(?id, elkg:notes) }"]), "YES\n");
}

#[test]
fn an_output_overwrites_no_input() {
    let scratch = Scratch::new();
    scratch.write("f.csv", "a,p,b\n");
    scratch.write("q", "ASK { ?s ?p ?o }");
    for (command, output) in [("query", "./f.csv"), ("sparql", "f.csv"), ("query", "q")] {
        mentions(&scratch.fails(&[command, "db", "--load", "f.csv", "-f", "q", "-o", output]), &["would overwrite"]);
    }
    assert_eq!(std::fs::read_to_string(scratch.path("f.csv")).unwrap(), "a,p,b\n");
}

#[test]
fn a_command_that_stores_nothing_leaves_no_database() {
    let scratch = Scratch::new();
    scratch.write("bad.csv", "a,p,b,0.5\nc,p,d,1.5\n");
    let left = || std::fs::read_dir(scratch.path("")).unwrap().count() - 1;
    for (arguments, status) in [
        (&["load", "deep/er/db", "bad.csv"][..], 1),
        (&["load", "db", "bad.csv", "--columns", "a,b"], 1),
        (&["query", "db", "--load", "bad.csv", "ASK { p(a, b) }"], 1),
        (&["query", "db", "DELETE { a(b, c) }"], 0),
        (&["insert", "db", ""], 0),
        (&["sparql", "db", "DELETE DATA { :a :p :b }"], 0),
        (&["prefixes", "db", "--set", "rdf=x:"], 1),
    ] {
        assert_eq!((scratch.run(arguments).status, left()), (Some(status), 0), "{arguments:?}");
    }
    assert_eq!((scratch.run_with_input(&["shell", "db"], ".load bad.csv\n").status, left()), (Some(1), 0));

    // What was committed stays, and so does a database that was there before.
    let script = "DELETE { p(a, b) }; INSERT { p(a, b) }; DELETE { p(a, b) };\n.load bad.csv\n";
    assert_eq!(scratch.run_with_input(&["shell", "db"], script).status, Some(1));
    scratch.fails(&["load", "db", "bad.csv"]);
    scratch.ok(&["load", "from-nothing", "-"]);
    for name in ["db", "from-nothing"] {
        scratch.ok(&["check", name]);
    }
}

#[test]
fn swapped_arguments_and_an_idle_dry_run_are_told_plainly() {
    let scratch = Scratch::new();
    scratch.write("t.csv", "a,p,b\n");
    scratch.ok(&["load", "db", "t.csv"]);
    for database in ["db", "new"] {
        mentions(&scratch.fails(&["load", "t.csv", database]), &["the database comes first"]);
    }
    mentions(&scratch.fails(&["load", "other", "db"]), &["cannot read db: it is a directory"]);
    assert_eq!(
        scratch.run(&["query", "db", "--dry-run", "DELETE { p(b, a) }"]).err,
        "Dry run: nothing would change.\n"
    );
}
