//! Loads the sample, asks how sure an answer is, derives statements by a rule, and shows why one of them holds.
//!
//! Run it with `cargo run --example reasoning`.

use std::time::Duration;

use elkg::{Database, Error, ResultFormat, Role};

/// Works on a temporary database.
pub fn main() -> Result<(), Box<dyn std::error::Error>> {
    let directory = tempfile::tempdir()?;
    let db = Database::open(directory.path())?;
    let sample = concat!(env!("CARGO_MANIFEST_DIR"), "/benchdata/sample.elkg");

    let report = db.loader().file(sample).graph("history").run()?;
    println!("Loaded {} statements.", report.added);

    let mut rows = db.select(
        "SELECT ?city (PROBABILITY() AS ?p) (PERIODS() AS ?when)
         WHERE { worksAt(Einstein, ?org), locatedIn(?org, ?city) } GROUP BY ?city ORDER BY ?when",
    )?;
    let mut table = Vec::new();
    assert_eq!(rows.write(&mut table, ResultFormat::Table)?, 5);
    println!("{}", String::from_utf8(table)?);

    db.execute(
        "INSERT { worksIn[CONFIDENCE(),(VALID_FROM(),VALID_TO())](?who, ?city) }
         WHERE { worksAt(?who, ?org), locatedIn(?org, ?city) } COINCIDING",
    )?;
    let row = db.select("SELECT ?id WHERE { worksIn(Einstein, Bern, ?id) }")?.next().ok_or("nothing was derived")??;
    let snapshot = db.snapshot();
    let reasons = snapshot.why(row["id"].term().ok_or("every statement has an id")?)?;
    assert_eq!(reasons.iter().filter(|reason| reason.role == Role::Evidence).count(), 2);
    for reason in reasons {
        if let Some(statement) = reason.statement {
            println!("{}{statement}", "  ".repeat(reason.depth));
        }
    }

    let endless = db.prepare("SELECT * WHERE { _(?a, _), _(?b, _), _(?c, _), _(?d, _), _(?e, _) }")?;
    let rows = db.select(endless.timeout(Duration::from_millis(100)));
    let outcome = rows.and_then(|mut rows| rows.try_for_each(|row| row.map(drop)));
    assert!(matches!(outcome, Err(Error::Timeout(_))));
    Ok(())
}
