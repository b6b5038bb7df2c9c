//! `/store`: the SPARQL 1.1 Graph Store HTTP Protocol.

use std::io::Cursor;

use axum::body::Bytes;
use axum::http::{Method, StatusCode, header};
use oxrdf::BlankNode;
use oxrdfio::RdfFormat;

use super::call::Call;
use super::charset::Charset;
use super::multipart::{self, Part};
use super::negotiation::{self, Negotiated};
use super::precondition::{Preconditions, entity_tag};
use super::refusal::{Outcome, Refusal};
use super::reply::Reply;
use crate::error::quoted;
use crate::sparql::update::graphs::Document;
use crate::sparql::update::store::{GraphChange, Scope};
use crate::{Changes, ExportFormat, ExportOptions, RdfStyle, Snapshot};

fn scope(call: &Call) -> Outcome<Scope> {
    let parameters = call.parameters()?;
    // A misspelt parameter must not turn a change to one graph into a change to another.
    if let Some(name) = parameters.names().find(|name| !["graph", "default"].contains(name)) {
        return Err(Refusal::bad(format!("{} is no parameter here: use ?graph=IRI or ?default", quoted(name))));
    }
    match (parameters.one("graph")?, parameters.one("default")?, call.path() == "/store") {
        (Some(iri), None, true) => Ok(Scope::Named(iri.to_owned())),
        (None, Some(_), true) => Ok(Scope::Default),
        (None, None, true) => Ok(Scope::Dataset),
        (None, None, false) => Ok(Scope::Named(call.url(call.path()))),
        _ => Err(Refusal::bad("the request names more than one graph")),
    }
}

/// A file's syntax, and its content in an encoding that the loader will recognise.
fn content(part: Part) -> Outcome<(RdfFormat, Bytes)> {
    let media_type = &part.media_type;
    // Browsers and curl call most files application/octet-stream or text/plain.
    let by_name = part.file_name.as_ref().and_then(|name| RdfFormat::from_extension(name.rsplit_once('.')?.1));
    let Some(syntax) = by_name.or_else(|| RdfFormat::from_media_type(media_type.name())) else {
        let known = Vec::from_iter(negotiation::formats(true).iter().map(|format| format.0)).join(", ");
        let of_file = part.file_name.map(|name| format!(" of {}", quoted(&name))).unwrap_or_default();
        return Err(Refusal::unsupported(format!(
            "the Content-Type{of_file} must be one of {known}. Other files go to /load"
        )));
    };
    // XML names its own encoding.
    match Charset::of(media_type).and_then(|charset| charset.decode(&part.content, "the body")) {
        Ok(std::borrow::Cow::Owned(text)) if syntax != RdfFormat::RdfXml => Ok((syntax, text.into())),
        _ => Ok((syntax, part.content)),
    }
}

/// The body, or each file of a form.
fn contents(call: &Call) -> Outcome<Vec<(RdfFormat, Bytes)>> {
    let media_type = call.content_type();
    let parts = match media_type.name() {
        "multipart/form-data" => multipart::parts(&media_type, call.body.clone())?,
        _ => vec![Part { name: String::new(), media_type, file_name: None, content: call.body.clone() }],
    };
    parts.into_iter().map(content).collect()
}

fn missing(scope: &Scope) -> Refusal {
    Refusal::new(StatusCode::NOT_FOUND, format!("there is no graph {}", quoted(scope.iri().unwrap_or(""))))
}

fn read(call: &Call, reply: &mut Reply, scope: &Scope) -> Outcome {
    let (snapshot, version) = call.db().versioned_snapshot()?;
    let request = call.sparql("").union_graph(false);
    // Sets the tag, and says whether the body is to be sent.
    let tag = |reply: &mut Reply, media_type: &str, view: RdfStyle| -> Outcome<bool> {
        let coding = if call.accepts_gzip() { ".gzip" } else { "" };
        let variant = format!("{media_type}.{}{coding}", view as u8);
        let tag = entity_tag(&snapshot.rdf_state(scope, &version, &request)?, &variant);
        reply.header(header::ETAG, &tag);
        let is_wanted = Preconditions::of(call)?.check_read(&tag)?;
        if !is_wanted {
            reply.status = StatusCode::NOT_MODIFIED;
        }
        Ok(is_wanted)
    };
    if *scope == Scope::Dataset {
        let choice =
            call.choose(&[("application/trig", ExportFormat::TriG), ("application/n-quads", ExportFormat::NQuads)])?;
        let view = call.view_for(&choice);
        if tag(reply, choice.media_type, view)? {
            snapshot.export(reply.typed(&choice.content_type()), &ExportOptions::new(choice.format).style(view))?;
        }
        return Ok(());
    }
    let start = |view| snapshot.rdf_graph(scope, &request.clone().view(view))?.ok_or_else(|| missing(scope));
    let graph = Negotiated::new(call, start)?;
    if tag(reply, graph.choice.media_type, call.view_for(&graph.choice))? {
        graph.send(&snapshot, reply)?;
    }
    Ok(())
}

/// Changes `scope` if the preconditions hold of `addressed`, which is what the URL stands for. They are checked while
/// the change has the turn to write, so nothing can come between. Says whether `scope` existed.
fn change(call: &Call, addressed: &Scope, scope: &Scope, how: GraphChange<'_>) -> Outcome<(bool, Changes)> {
    let preconditions = Preconditions::of(call)?;
    let request = call.sparql("").union_graph(false);
    let is_deletion = matches!(how, GraphChange::Delete);
    let check = |before: &Snapshot, existed: bool| {
        if is_deletion && !existed {
            return Err(missing(scope));
        }
        let state = || before.rdf_state(addressed, &call.db().versioned_snapshot()?.1, &request);
        let state = preconditions.need_state().then(state).transpose()?;
        preconditions.check_change(existed || *addressed == Scope::Dataset, state.as_deref())
    };
    call.write(|db| db.change_rdf_graph(scope, how, &request, check))?
}

fn add(call: &Call, reply: &mut Reply, addressed: &Scope) -> Outcome {
    let contents = contents(call)?;
    let is_put = call.head.method == Method::PUT;
    let has_graphs = contents.iter().any(|(syntax, _)| matches!(syntax, RdfFormat::NQuads | RdfFormat::TriG));
    let scope = match addressed {
        Scope::Dataset if has_graphs => Scope::Dataset,
        // Triples alone suggest a forgotten parameter, which must not cost the whole dataset.
        Scope::Dataset if is_put => {
            return Err(Refusal::bad(
                "name a graph with ?graph=IRI or ?default, or send TriG or N-Quads to replace the whole dataset",
            ));
        }
        Scope::Dataset => {
            let iri = call.url(&format!("/store/{}", BlankNode::default().as_str()));
            reply.header(header::LOCATION, &iri);
            Scope::Named(iri)
        }
        _ if has_graphs => {
            return Err(Refusal::unsupported("TriG and N-Quads name their own graphs: send them to /store itself"));
        }
        graph => graph.clone(),
    };
    let base = scope.iri().map_or_else(|| call.url("/store"), str::to_owned);
    let mut documents = Vec::from_iter(contents.into_iter().map(|(syntax, content)| Document {
        media_type: syntax.media_type(),
        base: &base,
        body: Box::new(Cursor::new(content)),
    }));
    let how = match documents.pop() {
        Some(only) if is_put && documents.is_empty() => GraphChange::Put(only),
        Some(last) if !is_put => GraphChange::Post(documents.into_iter().chain([last]).collect()),
        _ => return Err(Refusal::bad("PUT takes one file, and POST one or more")),
    };
    let (existed, changes) = change(call, addressed, &scope, how)?;
    reply.status = if existed || changes.added == 0 { StatusCode::NO_CONTENT } else { StatusCode::CREATED };
    Ok(())
}

pub(super) fn answer(call: &Call, reply: &mut Reply) -> Outcome {
    match (&call.head.method, &scope(call)?) {
        (&Method::GET | &Method::HEAD, scope) => read(call, reply, scope),
        (&Method::POST | &Method::PUT, scope) => add(call, reply, scope),
        (_, Scope::Dataset) => Err(Refusal::bad("name a graph with ?graph=IRI or ?default")),
        (_, graph) => {
            reply.status = StatusCode::NO_CONTENT;
            change(call, graph, graph, GraphChange::Delete).map(drop)
        }
    }
}
