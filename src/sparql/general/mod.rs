//! Runs any query on spareval.
//!
//! It runs on a thread of its own and sends its rows in batches. That gives spareval the stack that it needs, keeps
//! the results `Send`, and lets the reader give up at the time limit whatever spareval is doing.

mod adapter;
mod meter;
mod parts;
mod repair;
mod rewrite;
mod service;

use std::fmt::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

pub(super) use meter::bytes_of;
use oxrdf::{GraphName, Term};
use spareval::{QueryEvaluationError, QueryEvaluator, QueryExplanation, QueryResults};
use spargebra::Query;
use spargebra::algebra::{Expression, GraphPattern};

use super::context::{Context, Limits};
use super::parse::STACK_BYTES;
use super::walk;
use crate::error::{Error, IoContext, Result};
use crate::limits::Cancel;

const BATCH_ROWS: usize = 512;
const BATCH_BYTES: usize = 1 << 20;
/// spareval's optimiser takes twice as long for each `OPTIONAL` inside another.
const OPTIMISED_OPTIONALS: usize = 8;

type Row = Vec<Option<Term>>;
pub(super) type Batch = Vec<Row>;

enum Message {
    Rows(Batch),
    /// With the plan, if that was asked for.
    End(Result<String>),
}

/// A query that spareval is running. Dropping it stops that.
pub(super) struct Running {
    messages: Receiver<Message>,
    limits: Limits,
    abandoned: Cancel,
    /// Known at the end.
    pub plan: Option<String>,
}

impl Running {
    /// With `describe`, the rows are the triples that describe the pattern's values, and otherwise its solutions.
    pub(super) fn start(context: Context, pattern: GraphPattern, describe: bool) -> Result<Self> {
        let ((sender, messages), abandoned, limits) = (sync_channel(1), Cancel::new(), context.limits.clone());
        let switch = abandoned.clone();
        let run = move || {
            meter::start(context.limits.clone(), switch);
            let outcome = catch_unwind(AssertUnwindSafe(|| evaluate(context, pattern, describe, &sender)));
            let outcome = match (meter::take_failure(), outcome) {
                (Some(error), _) => Err(error),
                (None, Ok(outcome)) => outcome,
                (None, Err(_)) => Err(Error::input("the SPARQL evaluator failed on this query")),
            };
            // Nobody may be listening any more.
            let _ = sender.send(Message::End(outcome));
        };
        let thread = std::thread::Builder::new().name("sparql".into()).stack_size(STACK_BYTES);
        thread.spawn(run).doing(|| "cannot start a thread".into())?;
        Ok(Self { messages, limits, abandoned, plan: None })
    }

    pub(super) fn next_batch(&mut self) -> Result<Option<Batch>> {
        loop {
            match self.messages.recv_timeout(Duration::from_millis(50)) {
                Ok(Message::Rows(rows)) => return Ok(Some(rows)),
                Ok(Message::End(outcome)) => self.plan = Some(outcome?),
                Err(RecvTimeoutError::Timeout) => self.limits.check()?,
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
            }
        }
    }
}

impl Drop for Running {
    /// Waits for the thread to let go of the database, unless it is held up by a service.
    fn drop(&mut self) {
        self.abandoned.cancel();
        while self.messages.recv_timeout(Duration::from_secs(1)).is_ok() {}
    }
}

fn failure(error: QueryEvaluationError) -> Error {
    match error {
        QueryEvaluationError::Service(cause) => {
            cause.downcast().map_or_else(|other| Error::input(other.to_string()), |own| *own)
        }
        QueryEvaluationError::UnsupportedCustomFunction(name) => Error::input(format!("there is no function {name}")),
        other => Error::input(other.to_string()),
    }
}

/// How many `OPTIONAL`s deep it is.
fn optional_depth(pattern: &GraphPattern) -> usize {
    fn in_expression(value: &Expression) -> usize {
        match value {
            Expression::Exists(pattern) => optional_depth(pattern),
            _ => walk::operands(value).map(in_expression).max().unwrap_or(0),
        }
    }
    let is_optional = matches!(pattern, GraphPattern::LeftJoin { .. });
    let inner = walk::patterns(pattern)
        .enumerate()
        .map(|(at, inner)| optional_depth(inner) + usize::from(is_optional && at == 1));
    inner.chain(walk::expressions(pattern).into_iter().map(in_expression)).max().unwrap_or(0)
}

fn checked(rows: impl Iterator<Item = Result<Row, QueryEvaluationError>>) -> impl Iterator<Item = Result<Row>> {
    // spareval says this where a literal has come to stand as the subject of a triple term, which just matches nothing.
    let rows = rows.filter(|row| !matches!(row, Err(QueryEvaluationError::InvalidStorageTripleTerm)));
    rows.map(|row| row.map_err(failure))
}

fn send_all(rows: impl Iterator<Item = Result<Row>>, sender: &SyncSender<Message>) -> Result<()> {
    let send = |batch| {
        meter::take_failure().map_or(Ok(()), Err)?;
        meter::check().map_err(|_| Error::Cancelled)?;
        sender.send(Message::Rows(batch)).map_err(|_| Error::Cancelled)
    };
    // The first rows go out at once, for a reader that wants only those.
    let (mut batch, mut size, mut bytes) = (Batch::new(), 1, 0);
    for row in rows {
        let row = row?;
        bytes += row.iter().flatten().map(meter::bytes_of).sum::<usize>();
        batch.push(row);
        if batch.len() == size || bytes > BATCH_BYTES {
            send(std::mem::take(&mut batch))?;
            (size, bytes) = (BATCH_ROWS.min(size * 8), 0);
        }
    }
    if batch.is_empty() { Ok(()) } else { send(batch) }
}

fn evaluate(
    context: Context,
    mut pattern: GraphPattern,
    describe: bool,
    sender: &SyncSender<Message>,
) -> Result<String> {
    let calls = service::Calls::prepare(&context, &mut pattern)?;
    solve(context, pattern, describe, calls, |rows| send_all(rows, sender))
}

/// Hands `consume` the rows of a pattern whose services have been prepared. Returns the plan, if that was asked for.
fn solve(
    context: Context,
    mut pattern: GraphPattern,
    describe: bool,
    calls: service::Calls,
    consume: impl FnOnce(&mut dyn Iterator<Item = Result<Row>>) -> Result<()>,
) -> Result<String> {
    let mut parts = parts::Parts::default();
    if context.lowering {
        parts.find(&context, &mut pattern, true)?;
    }
    let plans = parts.plans.clone();
    let mut rewriter = rewrite::Rewriter::new(&context)?;
    rewriter.pattern(&mut pattern);
    let dataset = adapter::Adapter::new(&context, rewriter.hidden)?;
    let mut evaluator = QueryEvaluator::new().with_default_service_handler(service::Services {
        context: context.clone(),
        parts,
        calls,
    });
    if optional_depth(&pattern) > OPTIMISED_OPTIONALS {
        evaluator = evaluator.without_optimizations();
    }
    if context.explain {
        evaluator = evaluator.compute_statistics();
    }
    let query = match (describe, context.base) {
        (true, base_iri) => Query::Describe { dataset: None, pattern, base_iri },
        (false, base_iri) => Query::Select { dataset: None, pattern, base_iri },
    };
    let mut prepared = evaluator.prepare(&query);
    prepared.dataset_mut().set_default_graph(vec![GraphName::DefaultGraph]);
    if let Some(named) = context.graphs.named {
        prepared.dataset_mut().set_available_named_graphs(named.into_iter().map(Into::into).collect());
    }
    let (results, explanation) = if context.explain {
        let (results, explanation) = prepared.explain(dataset);
        (results, Some(explanation))
    } else {
        (prepared.execute(dataset), None)
    };
    match results.map_err(failure)? {
        QueryResults::Solutions(solutions) => consume(&mut checked(solutions.map(|row| Ok(row?.values().to_vec()))))?,
        QueryResults::Graph(triples) => {
            let row = |triple: oxrdf::Triple| {
                vec![Some(triple.subject.into()), Some(triple.predicate.into()), Some(triple.object)]
            };
            consume(&mut checked(triples.map(|triple| triple.map(row))))?;
        }
        QueryResults::Boolean(_) => {}
    }
    let plans = plans.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    Ok(explanation.as_ref().map(plan_text).unwrap_or_default() + &plans)
}

fn plan_text(explanation: &QueryExplanation) -> String {
    fn push(node: &serde_json::Value, depth: usize, text: &mut String) {
        let (name, rows) = (node["name"].as_str().unwrap_or(""), &node["number of results"]);
        let _ = writeln!(text, "{:indent$}{name}  (rows: {rows})", "", indent = 2 * depth);
        node["children"].as_array().into_iter().flatten().for_each(|child| push(child, depth + 1, text));
    }
    let (mut json, mut text) = (Vec::new(), String::new());
    match explanation
        .write_in_json(&mut json)
        .ok()
        .and_then(|()| serde_json::from_slice::<serde_json::Value>(&json).ok())
    {
        Some(tree) => push(&tree["plan"], 0, &mut text),
        None => text.push_str("(too deep to show)\n"),
    }
    text
}
