//! The service description, which `GET /sparql` gives when there is no query.

use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, NamedNode, Triple};
use oxrdfio::{RdfFormat, RdfSerializer};
use sparesults::QueryResultsFormat;

use super::call::Call;
use super::media::Choice;
use super::negotiation::formats;
use super::refusal::Outcome;
use super::reply::Reply;

const SD: &str = "http://www.w3.org/ns/sparql-service-description#";

pub(super) fn send(call: &Call, reply: &mut Reply) -> Outcome {
    let (options, term) = (&call.service.options, |name: &str| format!("{SD}{name}"));
    let mut facts = vec![("endpoint", call.url(call.head.uri.path())), ("supportedLanguage", term("SPARQL11Query"))];
    facts.extend(options.writable.then(|| ("supportedLanguage", term("SPARQL11Update"))));
    facts.extend(options.union_graph.then(|| ("feature", term("UnionDefaultGraph"))));
    facts.extend(options.fetcher.is_some().then(|| ("feature", term("BasicFederatedQuery"))));
    facts.push(("defaultEntailmentRegime", "http://www.w3.org/ns/entailment/Simple".into()));
    for (media_type, format) in formats(false).into_iter().chain(formats(true)) {
        let of_results = || QueryResultsFormat::from_media_type(media_type).map(QueryResultsFormat::iri);
        facts.extend(format.syntax().map(RdfFormat::iri).or_else(of_results).map(|iri| ("resultFormat", iri.into())));
        facts.extend(format.syntax().filter(|_| options.writable).map(|syntax| ("inputFormat", syntax.iri().into())));
    }

    let Choice { media_type, format, .. } = call.choose(&formats(true))?;
    let plain = RdfSerializer::from_format(format.syntax().unwrap_or(RdfFormat::Turtle));
    let mut writer = plain.clone().with_prefix("sd", SD).unwrap_or(plain).for_writer(reply.typed(media_type));
    let (service, node) = (BlankNode::new_unchecked("service"), NamedNode::new_unchecked);
    writer.serialize_triple(&Triple::new(service.clone(), rdf::TYPE, node(term("Service"))))?;
    for (property, value) in facts {
        writer.serialize_triple(&Triple::new(service.clone(), node(term(property)), node(value)))?;
    }
    Ok(writer.finish().map(drop)?)
}
