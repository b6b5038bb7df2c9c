//! A query in either language, and the evidence under a statement.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::sheet::{Sheet, SheetWriter, line_of};
use crate::server::call::Call;
use crate::server::native;
use crate::server::refusal::{Outcome, Refusal};
use crate::server::reply::Reply;
use crate::{QueryKind, Results, Statement, Term};

/// The page lists each line of a tree of evidence, so a larger one is cut short.
const REASONS: usize = 2000;

/// A node or a blank node, as a sheet gives it.
#[derive(Deserialize)]
struct Node {
    kind: String,
    text: String,
}

impl From<Node> for Term {
    fn from(Node { kind, text }: Node) -> Self {
        if kind == "blank" { Self::Blank(text.trim_start_matches("_:").to_owned()) } else { Self::Node(text) }
    }
}

#[derive(Deserialize)]
struct Asked {
    text: String,
    is_sparql: bool,
    /// Not so for a query that comes from a link.
    may_write: bool,
    /// The value of `$node`.
    node: Option<Node>,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Shown {
    Sheet(Sheet),
    Truth(bool),
    Changes(String),
}

fn read<T: serde::de::DeserializeOwned>(call: &Call) -> Outcome<T> {
    serde_json::from_str(&call.text()?)
        .map_err(|why| Refusal::bad(format!("the workbench sends no such request: {why}")))
}

fn check_writing(asked: &Asked) -> Outcome {
    let refusal =
        || Refusal::bad("This would change the database, so a link does not run it. Read it, then press Run.");
    if asked.may_write { Ok(()) } else { Err(refusal()) }
}

fn fields(statement: Statement) -> Vec<Option<Term>> {
    let Statement { subject, predicate, object, confidence, valid_from, valid_to, time, .. } = statement;
    let times = [valid_from, valid_to, time].map(|time| time.map(Term::from));
    [Some(subject), Some(predicate), Some(object), confidence.map(Term::from)].into_iter().chain(times).collect()
}

fn in_native(call: &Call, asked: Asked) -> Outcome<(Shown, Vec<String>)> {
    let snapshot = call.db().try_snapshot()?;
    let mut query = call.limit(call.prepare(&snapshot, &asked.text)?);
    if query.kind() == QueryKind::Change {
        check_writing(&asked)?;
    }
    if let Some(node) = asked.node {
        query = query.bind("node", node);
    }
    // A `SELECT` is only planned here, for its hints.
    let mut answer = native::run(call, query.clone())?;
    let shown = match &mut answer.results {
        Results::Boolean(truth) => Shown::Truth(*truth),
        Results::Changes(changes) => Shown::Changes(changes.to_string()),
        Results::Statements(statements) => {
            let columns = ["subject", "predicate", "object", "confidence", "valid_from", "valid_to", "time"];
            let mut writer = SheetWriter::new(call, &snapshot, &columns);
            writer.rows(statements.map(|statement| statement.map(fields)))?;
            Shown::Sheet(writer.sheet)
        }
        Results::Rows(rows) => {
            let mut writer = SheetWriter::new(call, &snapshot, rows.columns());
            writer.rows_with_evidence(&query)?;
            Shown::Sheet(writer.sheet)
        }
    };
    Ok((shown, answer.hints()?))
}

fn in_sparql(call: &Call, asked: &Asked) -> Outcome<(Shown, Vec<String>)> {
    let (snapshot, request) = (call.db().try_snapshot()?, call.sparql(&asked.text));
    if request.is_update() {
        check_writing(asked)?;
        let (changes, hints) = call.write(|db| db.sparql_update_with_hints(request))?;
        return Ok((Shown::Changes(changes.to_string()), hints));
    }
    let results = snapshot.sparql(request)?;
    if let Some(truth) = results.answer() {
        return Ok((Shown::Truth(truth), Vec::new()));
    }
    let mut writer = SheetWriter::new(call, &snapshot, results.variables());
    writer.rows(results)?;
    Ok((Shown::Sheet(writer.sheet), Vec::new()))
}

pub(in crate::server) fn query(call: &Call, reply: &mut Reply) -> Outcome {
    #[derive(Serialize)]
    struct Found {
        #[serde(flatten)]
        shown: Shown,
        hints: Vec<String>,
    }
    let asked: Asked = read(call)?;
    match if asked.is_sparql { in_sparql(call, &asked) } else { in_native(call, asked) } {
        Ok((shown, hints)) => reply.json(&Found { shown, hints }),
        Err(Refusal { status, diagnostic: Some(fault), .. }) if fault.file().is_none() => {
            reply.status = status;
            reply.json(&json!({ "message": fault.message(), "line": fault.line(), "column": fault.column() }))
        }
        Err(refusal) => Err(refusal),
    }
}

pub(in crate::server) fn why(call: &Call, reply: &mut Reply) -> Outcome {
    let snapshot = call.db().try_snapshot()?;
    let (reasons, mut writer) = (snapshot.why(read::<Node>(call)?)?, SheetWriter::new(call, &snapshot, &["id"]));
    writer.rows(reasons.iter().take(REASONS).map(|reason| Ok(vec![Some(reason.id.clone())])))?;
    let lines = reasons.iter().take(REASONS).map(line_of);
    reply.json(&json!({ "sheet": writer.sheet, "lines": Vec::from_iter(lines), "more": reasons.len().saturating_sub(REASONS) }))
}
