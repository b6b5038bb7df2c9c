//! Many facts at once: loading from an iterator, reading columns, and acting on an error.
//!
//! Run it with `cargo run --example bulk`.

use elkg::{Database, ErrorKind, Setting, Statement, TimeFormat, TypedValues};

/// Works on a temporary database.
pub fn main() -> Result<(), Box<dyn std::error::Error>> {
    let directory = tempfile::tempdir()?;
    let db = Database::open(directory.path())?;

    let staff = [("alice", 0.75), ("bob", 0.5)];
    let jobs = staff.into_iter().map(|(who, sure)| Statement::new(who, "worksAt", "acme").with_confidence(sure));
    let report = db.loader().try_statements("staff", jobs).source("hr").run()?;
    println!("added {} statements", report.added);

    for batch in db.select("SELECT ?org ?sure WHERE { worksAt[?sure](?who, ?org) } ORDER BY ?who")?.batches() {
        let batch = batch?;
        let orgs = batch.columns[0].dictionary();
        assert_eq!((orgs.indices, orgs.values[0].as_str()), (vec![0, 0], Some("acme")));
        assert_eq!(batch.columns[1].typed(), Some(TypedValues::Floats(vec![0.75, 0.5])));
    }

    let table = "subject,predicate,object,time\nalice,visited,rome,03/04/2020\n";
    let loader = || db.loader().reader("trips.csv", table.as_bytes());
    let error = loader().run().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::AmbiguousTime);
    assert_eq!(error.advice()[0].setting, Setting::TimeFormat);
    assert_eq!(error.advice()[0].values, ["dmy", "mdy"]);
    loader().time_format(TimeFormat::DayMonthYear).run()?;
    Ok(())
}
