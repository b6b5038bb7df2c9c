//! `/sparql`: the SPARQL 1.1 Protocol.

use axum::http::{Method, StatusCode};

use super::call::Call;
use super::description;
use super::media::FORM;
use super::negotiation::{Negotiated, columnar};
use super::precondition::Preconditions;
use super::refusal::{Outcome, Refusal};
use super::reply::Reply;
use crate::Sparql;

pub(super) fn answer(call: &Call, reply: &mut Reply) -> Outcome {
    Preconditions::check_untagged(call)?;
    let (mut parameters, is_post) = (call.parameters()?, call.head.method == Method::POST);
    let (mut query, mut update) = (None, None);
    match call.content_type().name() {
        _ if !is_post => {}
        FORM => parameters.add(&call.body, call.charset()?)?,
        "application/sparql-query" => query = Some(call.text()?),
        "application/sparql-update" => update = Some(call.text()?),
        _ => {
            return Err(Refusal::unsupported(format!(
                "the Content-Type must be application/sparql-query, application/sparql-update or {FORM}"
            )));
        }
    }
    let with_graphs = |text: &str, default: &str, named: &str| {
        let request = parameters.all(default).fold(call.sparql(text), Sparql::default_graph);
        parameters.all(named).fold(request, Sparql::named_graph)
    };
    let queries = Vec::from_iter(parameters.all("query").chain(query.as_deref()));
    let updates = Vec::from_iter(parameters.all("update").chain(update.as_deref()));
    match (&queries[..], &updates[..]) {
        ([], []) if !is_post => description::send(call, reply),
        ([], []) => Err(Refusal::bad("the form has neither a query nor an update parameter")),
        ([text], []) => {
            let snapshot = call.db().try_snapshot()?;
            let start = |view| {
                Outcome::Ok(snapshot.sparql(with_graphs(text, "default-graph-uri", "named-graph-uri").view(view))?)
            };
            if let Some((media_type, format)) = columnar(call) {
                return Ok(start(call.view())?.write_plain(reply.typed(media_type), format).map(drop)?);
            }
            Negotiated::new(call, start)?.send(&snapshot, reply)
        }
        ([], [_]) if !is_post => Err(Refusal::bad("an update must be sent with POST")),
        ([], [text]) => {
            let update = with_graphs(text, "using-graph-uri", "using-named-graph-uri");
            reply.hints(&call.write(|db| db.sparql_update_with_hints(update))?.1);
            reply.status = StatusCode::NO_CONTENT;
            Ok(())
        }
        _ => Err(Refusal::bad("a request holds one query or one update")),
    }
}
