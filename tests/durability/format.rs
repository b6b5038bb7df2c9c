//! The file format is a promise: what one release wrote, every later one reads.

use elkg::{Database, Literal, Statement};

use crate::support::{Scratch, project};

const EVERY_KIND: &str = r#"
PREFIX ex: <http://example.org/>
ex:worksAt[0.8,(2001,2005-03),2003-06-01](ex:alice, <Acme, Inc.>, U1, U2, ex:graph)
source[0.9999999999999998,(19XX,195X),-0044-03-15](U1, "doc 7"@en-gb, U2)
~claims[1,,2014-02-12T10:00:00Z](_:b, <<( _:b says "é" )>>)
at[0,(2014-02-12T10:00:00.5Z,2014-02-12T10:00:00.000000001Z)](a, "01"^^xsd:int)
value(a, 42), value(a, -7), value(a, 0.5), value(a, 1e3), value(a, "true"^^xsd:boolean), value(a, "x"^^ex:type)
"#;

/// Makes every kind of record, id and block. Change it only together with a new format version.
fn fill(db: &Database) -> elkg::Result<()> {
    let mut change = db.transaction()?;
    change.insert_text(EVERY_KIND)?;
    change.insert(Statement::new("a", "text", Literal::string("several pieces ".repeat(1000))))?;
    for number in 0..1500 {
        let statement = Statement::new(format!("s{}", number % 700), format!("p{}", number % 3), number * number);
        let confidence =
            if number % 3 == 0 { f64::from(number % 100) / 100.0 } else { 1.0 / f64::from(number % 7 + 1) };
        change.insert(statement.with_confidence(confidence)?.with_id(format!("i{number}")))?;
    }
    change.commit()?;
    let mut change = db.transaction()?;
    change.delete("i1")?;
    change.commit()?;
    let reified = "<urn:s> <urn:p> <urn:o> ~ <urn:r> {| <urn:x:certainty> 0.25 |} .";
    db.loader().reader("reified.ttl", reified.as_bytes()).run()?;
    let mut change = db.transaction()?;
    change.set_prefix("last", "urn:last:")?;
    change.commit()?;
    for (new, deleted) in [("logged(a, b, L1)", "i2"), ("logged(a, c)", "L1")] {
        let mut change = db.transaction()?;
        change.insert_text(new)?;
        change.delete(deleted)?;
        change.commit()?;
    }
    Ok(())
}

/// The statements in full, apart from the database's random tag.
fn content(db: &Database) -> Vec<Statement> {
    let snapshot = db.snapshot();
    let untagged = |mut statement: Statement| {
        statement.id = statement.id.map(|id| snapshot.abbreviate(&id).into());
        statement
    };
    let mut statements: Vec<_> = snapshot.statements().map(|statement| untagged(statement.unwrap())).collect();
    statements.sort_by(|a, b| a.id.cmp(&b.id));
    statements
}

/// For a new format version, `ELKG_TEST_KEEP` names the directory in which to keep its database.
#[test]
fn the_stored_database_of_each_format_reads_in_full_and_takes_changes() {
    if let Some(path) = std::env::var_os("ELKG_TEST_KEEP") {
        fill(&Database::open(path).unwrap()).unwrap();
    }
    for format in [1, 2] {
        let scratch = Scratch::new();
        let fresh = Database::open(scratch.path("fresh")).unwrap();
        fill(&fresh).unwrap();
        crate::copy(project(&format!("tests/durability/format-{format}")).as_ref(), &scratch.path("stored"));
        let stored = Database::open(scratch.path("stored")).unwrap();
        stored.check().unwrap();
        assert_eq!(stored.snapshot().len(), 1511);
        assert!(content(&stored) == content(&fresh));
        assert!(stored.snapshot().prefixes().eq(fresh.snapshot().prefixes()));
        // A change that changes nothing is no reason to shut an older release out.
        stored.execute("DELETE { absent(a, b) }").unwrap();
        assert_eq!(stored.stats().unwrap().format_version, format);

        for db in [&stored, &fresh] {
            assert_eq!(db.snapshot().statement("i1499").unwrap().unwrap().subject, "s99".into());
            let mut change = db.transaction().unwrap();
            change.insert_text("later(a, b)").and_then(|_| change.commit()).unwrap();
        }
        let reopened = Database::open(scratch.path("stored")).unwrap();
        assert!(reopened.stats().unwrap().format_version == 2 && content(&reopened) == content(&fresh));
        stored.compact().unwrap();
        assert!(content(&stored) == content(&fresh));
    }
}

#[test]
fn a_newer_format_is_refused_by_name_and_left_alone() {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "p(a, b)"]);
    scratch.write("db/ELKG", "elkg format 3\nwhatever comes next\n");
    let contents = || crate::files(&scratch.path("db")).into_iter().map(|file| std::fs::read(file).unwrap());
    let before: Vec<_> = contents().collect();
    let message = scratch.fails(&["insert", "db", "p(a, c)"]);
    assert_eq!(message, "error: db has format version 3, and this elkg reads versions up to 2: upgrade elkg\n");
    assert!(contents().eq(before));
}
