//! Errors have a kind, and their advice is data that only the command and the server spell as a flag.

use std::path::{Path, PathBuf};

use elkg::{Advice, Error, ErrorKind, ExportFormat, ExportOptions, Setting, Sparql, Time};

use crate::support::{Scratch, project};
use crate::{Db, mentions, plain};

fn spelled(advice: Vec<Advice>) -> String {
    let parts = advice.iter().map(|advice| format!("{:?}({})", advice.setting, advice.values.join("|")));
    Vec::from_iter(parts).join(" ")
}

/// A file's name and content, the kind of its error, its advice, and how the command words that.
const REFUSED: [(&str, &[u8], ErrorKind, &str, &str); 16] = [
    (
        "t.csv",
        b"s,p,o,time\na,p,b,03/04/2020",
        ErrorKind::AmbiguousTime,
        "TimeFormat(dmy|mdy)",
        "--time-format dmy or mdy",
    ),
    ("t.elkg", b"p[,,03/04/2020](a, b)", ErrorKind::AmbiguousTime, "TimeFormat(dmy|mdy)", "--time-format dmy or mdy"),
    ("t.csv", b"s,p,o,time\na,p,b,2020-02-30", ErrorKind::InvalidTime, "", "no day 30"),
    (
        "t.csv",
        b"s,p,o,confidence\na,p,b,850",
        ErrorKind::ConfidenceOutOfRange,
        "ConfidenceScale(1000)",
        "--confidence-scale 1000",
    ),
    ("t.elkg", b"p[850](a, b)", ErrorKind::ConfidenceOutOfRange, "ConfidenceScale()", "with --confidence-scale"),
    ("t.elkg", b"p(a, b", ErrorKind::Syntax, "", "expected"),
    ("t.ttl", b"<x:a> <x:p> .", ErrorKind::Syntax, "", "t.ttl:1:"),
    ("t.rdf", b"<?xml version='1.0'?><a></b>", ErrorKind::Syntax, "", "t.rdf:1:"),
    ("t.csv", b"s,p,o\n\xC3\xA9,p,\xFF", ErrorKind::Encoding, "Encoding()", "with --encoding"),
    (
        "t.csv",
        b"a,p,b,doc\nc,p,d,doc",
        ErrorKind::Columns,
        "Columns(subject,predicate,object,column4)",
        "--columns subject,",
    ),
    (
        "t.csv",
        b"a,p,b,17\nc,p,d,80",
        ErrorKind::Columns,
        "ConfidenceScale() TimeFormat(year) Columns(subject,predicate,object,column4)",
        "--confidence-scale, and for years --time-format year",
    ),
    ("t.nt", b"<x:a b> <x:p> <x:c> .", ErrorKind::InvalidTerm, "Lenient()", "(--lenient keeps it as it is)"),
    ("t.nt", b"<x:a> <x:p> <x:b> <x:g> .", ErrorKind::Format, "Format(nq)", "--format nq"),
    ("t.ttl", b"<x:g> { <x:a> <x:p> <x:b> }", ErrorKind::Format, "Format(trig)", "--format trig"),
    ("t.csv", b"%PDF-1.7", ErrorKind::Format, "", "a PDF document"),
    ("t.elkg", b"p(a, b, U1)\np(a, c, U1)", ErrorKind::Conflict, "", "--replace"),
];

#[test]
fn a_refused_file_has_a_kind_and_advice_that_the_command_words_as_flags() {
    let scratch = Scratch::new();
    for (name, content, kind, advice, flags) in REFUSED {
        let error = Db::new().try_with(name, content, plain).unwrap_err();
        assert_eq!((error.kind(), spelled(error.advice()).as_str()), (kind, advice), "{error}");
        assert!(!error.to_string().contains(" --"), "{error}");
        scratch.write(name, content);
        let said = scratch.fails(&["load", "db", name]);
        mentions(&said, &[flags]);
        assert!(!said.contains("the option"), "{said}");
    }
}

#[test]
fn the_notes_and_faults_of_a_load_have_advice() {
    let table = "s,p,o,confidence\n1,p,2,0.5\n3,p,4,80\n";
    let mut report = Db::new().try_with("t.csv", table, |loader| loader.skip_errors(true)).unwrap();
    assert_eq!(spelled(report.advice()), "Numbers(literals)");
    assert_eq!(spelled(report.faults[0].advice()), "ConfidenceScale(100)");
    mentions(&report.notes.concat(), &["(the option numbers=literals changes that)"]);
    report.reword(|advice| advice.setting.name().to_uppercase());
    mentions(&report.notes.concat(), &["(NUMBERS changes that)"]);
    mentions(&report.faults[0].to_string(), &["t.csv:3:4", "say so with CONFIDENCE-SCALE"]);

    let scratch = Scratch::new();
    scratch.write("t.csv", table);
    scratch.write("t.ttl", "<< <a> <p> <b> >> <x:confidence> 80 .");
    let said = scratch.run(&["load", "db", "t.csv", "t.ttl", "--on-error", "skip"]).err;
    let warning = "(see --confidence-scale and --time-format)";
    mentions(&said, &["--numbers literals", "--confidence-scale 100", "--base IRI", "--no-merge-quoted", warning]);
}

#[test]
fn queries_exports_and_values_have_kinds() {
    let Db { db, _directory } = Db::of("t.nq", "<x:a> <x:p> <x:b> <x:g> .");
    let sparql =
        |text: &str| db.sparql(Sparql::new(text)).and_then(|rows| rows.collect::<Result<Vec<_>, _>>()).unwrap_err();
    let export = db.snapshot().export(Vec::new(), &ExportOptions::new(ExportFormat::Turtle)).unwrap_err();
    let cases = [
        (db.prepare("SELECT WHERE").map(drop).unwrap_err(), ErrorKind::Syntax, ""),
        (db.select("SELECT * WHERE { p[,,03/04/2020](?a, ?b) }").unwrap_err(), ErrorKind::AmbiguousTime, ""),
        (sparql("SELECT * { ?s ?p }"), ErrorKind::Syntax, ""),
        (sparql("SELECT * { ?s nobody:p ?o }"), ErrorKind::UnknownPrefix, ""),
        (sparql("SELECT * { SERVICE <http://example.invalid/> { ?s ?p ?o } }"), ErrorKind::UrlNotAllowed, "AllowUrl()"),
        (export, ErrorKind::Format, "MergeGraphs()"),
        ("03/04/2020".parse::<Time>().unwrap_err(), ErrorKind::AmbiguousTime, ""),
        (db.load("no such file").unwrap_err(), ErrorKind::Io, ""),
    ];
    for (error, kind, advice) in cases {
        assert_eq!((error.kind(), spelled(error.advice()).as_str()), (kind, advice), "{error}");
    }
}

#[test]
fn a_query_that_needs_more_memory_says_which_option_gives_it() {
    let db = Db::of("t.elkg", String::from_iter((0..500).map(|number| format!("p(a{number}, b)\n"))));
    let query = db.db.prepare("SELECT * WHERE { p(?a, b) p(?b, b) } ORDER BY ?a ?b").unwrap().memory(1 << 20);
    let error = db.db.select(query).and_then(|rows| rows.collect::<Result<Vec<_>, _>>()).unwrap_err();
    assert!(matches!(error, Error::Limit(_)), "{error}");
    assert_eq!((error.kind(), error.advice()), (ErrorKind::MemoryLimit, vec![Setting::Memory.into()]));
}

#[test]
fn a_stream_that_fails_is_named() {
    struct Broken;
    impl std::io::Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            Err(std::io::ErrorKind::ConnectionReset.into())
        }
    }
    let Err(Error::Io { action, source, .. }) = Db::new().db.loader().reader("feed.csv", Broken).run() else {
        panic!()
    };
    assert_eq!((action.as_str(), source.kind()), ("cannot read feed.csv", std::io::ErrorKind::ConnectionReset));
}

fn rust_files(directory: &Path, found: &mut Vec<PathBuf>) {
    for entry in directory.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            rust_files(&path, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.push(path);
        }
    }
}

/// Whether a line of code has two hyphens before a word or a placeholder, other than in a language's direction.
fn names_a_flag(line: &str) -> bool {
    let is_flag = |rest: &str| {
        rest.starts_with(|c: char| c.is_ascii_lowercase() || c == '{')
            && !rest.starts_with("ltr")
            && !rest.starts_with("rtl")
    };
    let starts_word = |before: &str| before.is_empty() || before.ends_with([' ', '(', '"', '`']);
    !line.trim_start().starts_with("//")
        && line.match_indices("--").any(|(at, _)| starts_word(&line[..at]) && is_flag(&line[at + 2..]))
}

#[test]
fn only_the_command_and_the_server_name_flags() {
    assert!(names_a_flag(r#"note("kept (--raw keeps it)")"#) && !names_a_flag(r#"tag.ends_with("--rtl")"#));
    let source = PathBuf::from(project("src"));
    let mut files = Vec::new();
    rust_files(&source, &mut files);
    files.retain(|file| !file.starts_with(source.join("cli")) && !file.starts_with(source.join("server")));
    assert!(files.len() > 100);
    for file in files {
        for line in std::fs::read_to_string(&file).unwrap().lines() {
            assert!(!names_a_flag(line), "{} names a flag; add a `Setting` to the message:\n{line}", file.display());
        }
    }
}
