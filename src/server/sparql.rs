//! `/sparql`: the SPARQL 1.1 Protocol.

use axum::http::{Method, StatusCode};

use super::call::Call;
use super::description;
use super::media::FORM;
use super::refusal::{Outcome, Refusal};
use super::reply::Reply;
use crate::{Error, Sparql, SparqlFormat, SparqlKind, SparqlResults};

/// The standard media types of the RDF syntaxes, or else of the formats for solutions.
pub(super) fn formats(of_graphs: bool) -> Vec<(&'static str, SparqlFormat)> {
    let all = SparqlFormat::ALL.iter().map(|(format, _, media_type)| (*media_type, *format));
    all.filter(|(_, format)| format.syntax().is_some() == of_graphs && *format != SparqlFormat::RawCsv).collect()
}

/// Sends results in the format that the client asks for, by its standard name or by one in common use.
pub(super) fn send(call: &Call, reply: &mut Reply, mut results: SparqlResults) -> Outcome {
    let mut offers = Vec::new();
    if results.kind() == SparqlKind::Graph {
        offers = formats(true);
        offers.extend([
            ("application/x-turtle", SparqlFormat::Turtle),
            ("text/n3", SparqlFormat::Turtle),
            ("text/plain", SparqlFormat::NTriples),
            ("application/json", SparqlFormat::JsonLd),
            ("application/xml", SparqlFormat::RdfXml),
        ]);
    }
    offers.extend(formats(false));
    offers.extend([("application/json", SparqlFormat::Json), ("application/xml", SparqlFormat::Xml)]);
    let (media_type, format) = call.choose(&offers)?;
    results.write(reply.typed(media_type), format).map(drop).map_err(|error| match (&error, format) {
        (Error::Input(_), SparqlFormat::JsonLd | SparqlFormat::RdfXml) => {
            Refusal::new(StatusCode::NOT_ACCEPTABLE, error.to_string())
        }
        _ => error.into(),
    })
}

pub(super) fn answer(call: &Call, reply: &mut Reply) -> Outcome {
    let (mut parameters, is_post) = (call.parameters()?, call.head.method == Method::POST);
    let (mut query, mut update) = (None, None);
    match call.content_type().name().as_str() {
        _ if !is_post => {}
        FORM => parameters.add(call.text()?.as_bytes())?,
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
    let queries = Vec::from_iter(parameters.all("query").chain(query));
    let updates = Vec::from_iter(parameters.all("update").chain(update));
    match (&queries[..], &updates[..]) {
        ([], []) if !is_post => description::send(call, reply),
        ([], []) => Err(Refusal::bad("the form has neither a query nor an update parameter")),
        ([text], []) => send(call, reply, call.db().sparql(with_graphs(text, "default-graph-uri", "named-graph-uri"))?),
        ([], [_]) if !is_post => Err(Refusal::bad("an update must be sent with POST")),
        ([], [text]) => {
            call.write(|db| db.sparql_update(with_graphs(text, "using-graph-uri", "using-named-graph-uri")))?;
            reply.status = StatusCode::NO_CONTENT;
            Ok(())
        }
        _ => Err(Refusal::bad("a request holds one query or one update")),
    }
}
