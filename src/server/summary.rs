//! `/summary` and `/statements`: what a federation asks of an elkg source beyond SPARQL.

use std::io::Write;
use std::sync::{Arc, PoisonError};

use axum::http::{HeaderName, Method, header};

use super::call::Call;
use super::refusal::{Outcome, Refusal};
use super::reply::Reply;
use crate::Error;
use crate::federation::sources::Matches;
use crate::federation::sources::wire::VERSION_HEADER;
use crate::federation::summary::{DEFAULT_BRANCHING, Summary};

/// About what a statement takes, as a value and as a line of text.
const STATEMENT_BYTES: usize = 600;

pub(super) fn summary(call: &Call, reply: &mut Reply) -> Outcome {
    let options = &call.service.options;
    let (snapshot, state) = call.db().versioned_snapshot()?;
    // These options change what SPARQL sees of the same state.
    let version = format!("{state}-{}{}", options.view as u8, u8::from(options.union_graph));
    reply.header(HeaderName::from_static(VERSION_HEADER), &version);
    reply.header(header::CACHE_CONTROL, "no-store");
    reply.typed("application/json");
    if call.head.method == Method::HEAD {
        return Ok(());
    }
    let branching = call.parameters()?.one("branching")?.map_or(Ok(DEFAULT_BRANCHING), str::parse).ok();
    let branching = branching.filter(|it| *it > 0).ok_or_else(|| Refusal::bad("branching is a number from 1 up"))?;
    let mut latest = call.service.summary.lock().unwrap_or_else(PoisonError::into_inner);
    let wanted = (version, branching);
    let summary = match latest.as_ref().filter(|(made, _)| *made == wanted) {
        Some((_, summary)) => summary.clone(),
        None => Arc::new(Summary::of(&snapshot, options.view, branching, &|| call.check())?),
    };
    *latest = Some((wanted, summary.clone()));
    drop(latest);
    Ok(summary.write(reply)?)
}

pub(super) fn statements(call: &Call, reply: &mut Reply) -> Outcome {
    let snapshot = call.db().try_snapshot()?;
    let most = (call.service.options.memory / STATEMENT_BYTES) as u64;
    let query = call.limit(call.prepare(&snapshot, &call.text()?)?);
    let matches = Matches::of(&snapshot, &query, |statements| match statements <= most {
        true => Ok(()),
        false => Err(Error::Limit(format!("the answer has more than the {most} statements that --memory allows"))),
    })?;
    Ok(reply.typed("text/plain").write_all(matches.to_text().as_bytes())?)
}
