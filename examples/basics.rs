//! Writing and reading facts: transactions, typed rows, prepared queries and snapshots.
//!
//! Run it with `cargo run --example basics`.

use elkg::{Database, Statement, Time};

#[derive(Debug, serde::Deserialize)]
struct Job {
    who: String,
    sure: f64,
    since: Option<Time>,
}

/// Works on a temporary database.
pub fn main() -> Result<(), Box<dyn std::error::Error>> {
    let directory = tempfile::tempdir()?;
    let path = directory.path().join("facts.db");

    let db = Database::open(path)?;
    let mut change = db.transaction()?;
    let job = Statement::new("alice", "worksAt", "acme").with_confidence(0.8)?.with_valid_from("2001".parse()?);
    let id = change.insert(job)?;
    change.insert(Statement::new(&id, "source", "doc7"))?;
    change.commit()?;

    for row in db.select("SELECT ?who ?c WHERE { worksAt[?c](?who, acme) } AS OF 2003")? {
        let row = row?;
        assert_eq!((row["who"].as_str(), row["c"].as_f64()), (Some("alice"), Some(0.8)));
    }

    let hire = db.prepare("INSERT { worksAt[$sure]($who, acme) }")?;
    for (who, sure) in [("bob", 0.6), ("O'Brien, Pat", 0.9)] {
        db.execute(hire.bind("who", who).bind("sure", sure))?;
    }

    let mut jobs: Vec<Job> = Vec::new();
    for row in db.select("SELECT * WHERE { worksAt[?sure,(?since,)](?who, acme) } ORDER BY DESC(?sure)")? {
        jobs.push(row?.deserialize()?);
    }
    assert_eq!(jobs[0].who, "O'Brien, Pat");
    for Job { who, sure, since } in jobs {
        println!("{who} works at acme, with confidence {sure}, since {since:?}");
    }

    let before = db.snapshot();
    let changes = db.execute("DELETE { worksAt(alice, _) }")?;
    assert_eq!((changes.deleted, changes.dependents), (1, 1));
    assert!(before.ask("ASK { worksAt(alice, _) }")?);
    assert!(!db.ask("ASK { worksAt(alice, _) }")?);
    println!("{changes}");
    Ok(())
}
