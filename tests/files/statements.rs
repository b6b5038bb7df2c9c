//! Loading from an iterator of statements.

use std::io;

use elkg::{Cancel, Error, ErrorKind, Literal, Statement, Term};

use crate::support::project;
use crate::{Db, mentions};

fn fact(number: i64) -> Statement {
    Statement::new(format!("s{number}"), "p", number)
}

#[test]
fn statements_load_as_their_file_does() {
    let from_file = Db::new();
    from_file.db.load(project("benchdata/sample.elkg")).unwrap();
    from_file.load(
        "t.ttl",
        "<x:a> <x:p> 'chat'@fr, <<( <x:a> <x:p> 1.50 )>> . << <x:a> <x:q> <x:b> ~ <x:r> >> <x:confidence> 0.5 .",
    );
    let statements = from_file.statements();
    let copy = Db::new();
    let report = copy.db.loader().statements("sample", statements.clone()).run().unwrap();
    assert_eq!(report.added, statements.len() as u64);
    let lines = |db: &Db| crate::sorted(db.statements().iter().map(Statement::to_string));
    assert_eq!(lines(&copy), lines(&from_file));
    let again = copy.db.loader().try_statements("sample", from_file.db.snapshot().statements()).run().unwrap();
    assert_eq!((again.added, again.present), (0, report.added));
}

#[test]
fn no_text_lies_between() {
    let db = Db::new();
    let objects: [Term; 5] =
        ["NULL".into(), "12".into(), "rdf:type".into(), Literal::string("a\tb\n\"").into(), 1.5.into()];
    db.db.loader().statements("rows", objects.clone().map(|object| Statement::new("s", "p", object))).run().unwrap();
    let stored = Vec::from_iter(db.statements().into_iter().map(|statement| statement.object));
    assert!(stored.len() == 5 && objects.iter().all(|object| stored.contains(object)), "{stored:?}");
}

#[test]
fn the_options_of_a_load_apply() {
    let db = Db::new();
    let mut scored = Statement::new("a", "p", "b").with_id("U1");
    scored.confidence = Some(80.0);
    let error = db.db.loader().statements("rows", [scored.clone()]).run().unwrap_err();
    assert_eq!((error.kind(), error.advice().len()), (ErrorKind::ConfidenceOutOfRange, 1));
    let loader = || db.db.loader().confidence_scale(100.0).unwrap().graph("g").source("hr");
    assert_eq!(loader().statements("rows", [scored.clone()]).dry_run(true).run().unwrap().added, 2);
    db.holds(&[]);
    let report =
        loader().statements("rows", [scored.clone(), scored]).reader("t.elkg", &b"q(c, d, U2)"[..]).run().unwrap();
    assert_eq!((report.added, report.duplicates), (4, 1));
    db.holds(&["p[0.8](a, b, U1, , g)", "q(c, d, U2, , g)", "source(U1, hr, , , g)", "source(U2, hr, , , g)"]);

    let other = [fact(1), Statement::new("a", "p", "c").with_id("U1")];
    mentions(&db.db.loader().statements("rows", other.clone()).run().unwrap_err().to_string(), &["rows:2: ", "U1"]);
    assert_eq!(db.db.loader().statements("rows", other).replace(true).run().unwrap().updated, 1);
}

#[test]
fn blank_nodes_are_shared_within_one_input_only() {
    let db = Db::new();
    let about = |object: &str| Statement::new(Term::Blank("x".into()), "p", object);
    db.db.loader().statements("one", [about("a"), about("b")]).statements("two", [about("c")]).run().unwrap();
    assert!(db.db.ask("ASK { p(?x, a) p(?x, b) p(?y, c) }").unwrap());
    assert!(!db.db.ask("ASK { p(?x, a) p(?x, c) }").unwrap());
}

#[test]
fn a_bad_row_is_named_by_its_number_or_skipped() {
    let db = Db::new();
    let rows =
        || [Ok(fact(1)), fact(2).with_confidence(2.0), Ok(Statement::new("a", Literal::string("p"), "b")), Ok(fact(4))];
    let Err(Error::Input(fault)) = db.db.loader().try_statements("rows", rows()).run() else { panic!() };
    assert_eq!((fault.file(), fault.line(), fault.kind()), (Some("rows"), Some(2), ErrorKind::ConfidenceOutOfRange));
    db.holds(&[]);
    let mut rejects = Vec::new();
    let report = db.db.loader().try_statements("rows", rows()).skip_errors(true).rejects(&mut rejects).run().unwrap();
    assert_eq!((report.skipped, report.faults[1].to_string().as_str()), (2, "rows:3: the predicate must be a node"));
    assert_eq!(String::from_utf8(rejects).unwrap(), "# row 2 was no statement\n\"p\"(a, b)\n");
    db.holds(&["p(s1, 1)", "p(s4, 4)"]);
}

#[test]
fn the_iterators_own_error_ends_the_load_and_comes_back() {
    let db = Db::new();
    let rows = (0..10_000).map(|number| if number < 9000 { Ok(fact(number)) } else { Err(std::fmt::Error) });
    let outcome = db.db.loader().try_statements("rows", rows).skip_errors(true).run();
    let Err(Error::Io { action, source, .. }) = outcome else { panic!("{outcome:?}") };
    assert_eq!(action, "cannot read rows");
    assert!(io::Error::downcast::<std::fmt::Error>(source).is_ok());
    db.holds(&[]);
}

#[test]
fn a_long_iterator_shows_progress_and_an_endless_one_can_be_cancelled() {
    let db = Db::new();
    let cancel = Cancel::new();
    let loader = db.db.loader().cancel(cancel.clone()).statements("rows", (0..).map(fact));
    let outcome = loader
        .progress(|progress| {
            if progress.rows_read > 20_000 {
                cancel.cancel()
            }
        })
        .run();
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(db.db.loader().statements("rows", (0..50_000).map(fact)).run().unwrap().added, 50_000);
    assert!(db.db.ask("ASK { p(s49999, 49999) }").unwrap());
}
