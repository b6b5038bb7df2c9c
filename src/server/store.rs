//! `/store`: the SPARQL 1.1 Graph Store HTTP Protocol.

use axum::http::{Method, StatusCode, header};
use oxrdf::BlankNode;
use oxrdfio::RdfFormat;

use super::call::Call;
use super::refusal::{Outcome, Refusal};
use super::reply::Reply;
use super::{multipart, sparql};
use crate::error::quoted;
use crate::sparql::update::graphs::Document;
use crate::sparql::update::store::GraphChange;
use crate::{ExportFormat, ExportOptions};

/// What a request is about.
enum Target {
    /// By its IRI, or none for the default graph.
    Graph(Option<String>),
    Store,
}

fn target(call: &Call) -> Outcome<Target> {
    let (parameters, path) = (call.parameters()?, call.head.uri.path());
    // A misspelt parameter must not turn a change to one graph into a change to another.
    if let Some(name) = parameters.names().find(|name| !["graph", "default"].contains(name)) {
        return Err(Refusal::bad(format!("{} is no parameter here: use ?graph=IRI or ?default", quoted(name))));
    }
    match (parameters.one("graph")?, parameters.one("default")?, path == "/store") {
        (Some(iri), None, true) => Ok(Target::Graph(Some(iri.to_owned()))),
        (None, Some(_), true) => Ok(Target::Graph(None)),
        (None, None, true) => Ok(Target::Store),
        (None, None, false) => Ok(Target::Graph(Some(call.url(path)))),
        _ => Err(Refusal::bad("the request names more than one graph")),
    }
}

/// The body, or each file of a form, with its syntax.
fn contents(call: &Call) -> Outcome<Vec<(RdfFormat, &[u8])>> {
    let unknown = || {
        let known = Vec::from_iter(sparql::formats(true).iter().map(|format| format.0)).join(", ");
        Refusal::unsupported(format!("the Content-Type must be one of {known}"))
    };
    let media_type = call.content_type();
    if media_type.name() != "multipart/form-data" {
        return Ok(vec![(RdfFormat::from_media_type(&media_type.name()).ok_or_else(unknown)?, &call.body)]);
    }
    let parts = multipart::parts(media_type, &call.body)?.into_iter().map(|part| {
        // Browsers and curl call most files application/octet-stream or text/plain.
        let by_name = part.file_name.and_then(|name| RdfFormat::from_extension(name.rsplit_once('.')?.1));
        let syntax = by_name.or_else(|| RdfFormat::from_media_type(&part.media_type.name()));
        Ok((syntax.ok_or_else(unknown)?, part.content))
    });
    parts.collect()
}

fn missing(graph: Option<&str>) -> Refusal {
    Refusal::new(StatusCode::NOT_FOUND, format!("there is no graph {}", quoted(graph.unwrap_or(""))))
}

fn read(call: &Call, reply: &mut Reply, target: Target) -> Outcome {
    let snapshot = call.db().try_snapshot()?;
    let Target::Graph(graph) = target else {
        let (media_type, format) =
            call.choose(&[("application/trig", ExportFormat::TriG), ("application/n-quads", ExportFormat::NQuads)])?;
        let options = ExportOptions::new(format).style(call.service.options.view);
        return Ok(snapshot.export(reply.typed(media_type), &options).map(drop)?);
    };
    let triples = snapshot.rdf_graph(graph.as_deref(), &call.sparql("").union_graph(false))?;
    sparql::send(call, reply, triples.ok_or_else(|| missing(graph.as_deref()))?)
}

fn add(call: &Call, reply: &mut Reply, target: Target) -> Outcome {
    let (contents, is_put) = (contents(call)?, call.head.method == Method::PUT);
    let has_graphs = contents.iter().any(|(syntax, _)| matches!(syntax, RdfFormat::NQuads | RdfFormat::TriG));
    let graph = match target {
        Target::Graph(_) if has_graphs => {
            return Err(Refusal::unsupported("TriG and N-Quads name their own graphs: POST them to /store itself"));
        }
        Target::Graph(graph) => graph,
        Target::Store if has_graphs => None,
        Target::Store => {
            let iri = call.url(&format!("/store/{}", BlankNode::default().as_str()));
            reply.header(header::LOCATION, &iri);
            Some(iri)
        }
    };
    let base = graph.clone().unwrap_or_else(|| call.url("/store"));
    let mut documents = Vec::from_iter(contents.into_iter().map(|(syntax, content)| Document {
        media_type: syntax.media_type(),
        base: &base,
        body: Box::new(content),
    }));
    let change = match documents.pop() {
        Some(only) if is_put && documents.is_empty() => GraphChange::Put(only),
        Some(last) if !is_put => GraphChange::Post(documents.into_iter().chain([last]).collect()),
        _ => return Err(Refusal::bad("PUT takes one file, and POST one or more")),
    };
    let (existed, changes) = call.write(|db| db.change_rdf_graph(graph.as_deref(), change, &call.sparql("")))?;
    reply.status = if existed || changes.added == 0 { StatusCode::NO_CONTENT } else { StatusCode::CREATED };
    Ok(())
}

pub(super) fn answer(call: &Call, reply: &mut Reply) -> Outcome {
    match (&call.head.method, target(call)?) {
        (&Method::GET | &Method::HEAD, target) => read(call, reply, target),
        (&Method::POST, target) | (&Method::PUT, target @ Target::Graph(_)) => add(call, reply, target),
        (_, Target::Store) => Err(Refusal::bad("name a graph with ?graph=IRI or ?default")),
        (_, Target::Graph(graph)) => {
            let graph = graph.as_deref();
            let (existed, _) = call.write(|db| db.change_rdf_graph(graph, GraphChange::Delete, &call.sparql("")))?;
            reply.status = StatusCode::NO_CONTENT;
            if existed { Ok(()) } else { Err(missing(graph)) }
        }
    }
}
