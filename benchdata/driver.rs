//! Times queries inside one process for `run.py`, which sends a request a line and reads a reply a line, in JSON.

use std::io::{BufRead, Write};
use std::time::Instant;

use anyhow::{Context, Result};
use elkg::{Database, Query, ResultFormat, SparqlFormat, Statement};
use serde::{Deserialize, Serialize};

// The allocator of the `elkg` command.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Request {
    /// One query that is parsed once, and the nodes to bind for each run.
    Prepared(String, Vec<Vec<(String, String)>>),
    Native(Vec<String>),
    Sparql(Vec<String>),
    /// Each triple is committed on its own.
    Insert(Vec<[String; 3]>),
}

#[derive(Serialize)]
struct Reply {
    /// For all the runs together.
    seconds: f64,
    /// Each run's result, as CSV.
    results: Vec<String>,
}

fn timed<T>(runs: &[T], mut run: impl FnMut(&T, &mut Vec<u8>) -> elkg::Result<u64>) -> Result<Reply> {
    let (mut results, start) = (vec![Vec::new(); runs.len()], Instant::now());
    for (input, out) in runs.iter().zip(&mut results) {
        run(input, out)?;
    }
    let seconds = start.elapsed().as_secs_f64();
    Ok(Reply { seconds, results: results.into_iter().map(String::from_utf8).collect::<Result<_, _>>()? })
}

fn answer(db: &Database, request: Request) -> Result<Reply> {
    match request {
        Request::Prepared(text, runs) => {
            let query = db.prepare(&text)?;
            timed(&runs, |values, out| {
                let bind = |query: Query, (name, node): &(String, String)| query.bind(name, node.as_str());
                db.select(values.iter().fold(query.clone(), bind))?.write(out, ResultFormat::Csv)
            })
        }
        Request::Native(texts) => timed(&texts, |text, out| db.select(text)?.write(out, ResultFormat::Csv)),
        Request::Sparql(texts) => timed(&texts, |text, out| db.sparql(text.as_str())?.write(out, SparqlFormat::Csv)),
        Request::Insert(triples) => timed(&triples, |[subject, predicate, object], _| {
            let mut change = db.transaction()?;
            change
                .insert(Statement::new(subject.as_str(), predicate.as_str(), object.as_str()).with_confidence(0.5)?)?;
            change.commit().map(|changes| changes.added)
        }),
    }
}

fn main() -> Result<()> {
    let db = Database::open(std::env::args_os().nth(1).context("usage: bench-driver DB")?)?;
    for line in std::io::stdin().lock().lines() {
        let reply = serde_json::to_string(&answer(&db, serde_json::from_str(&line?)?)?)?;
        writeln!(std::io::stdout(), "{reply}")?;
    }
    Ok(())
}
