//! Sends SPARQL results in the best format that the client accepts and that can hold them.
//!
//! JSON-LD and RDF/XML cannot hold every graph, and a response cannot change its format once it has begun. So before
//! either is used, the whole graph is checked. A small one is kept meanwhile, and a large one is worked out again.

use axum::http::StatusCode;
use oxrdf::{GraphNameRef, Triple};
use oxrdfio::RdfFormat;

use super::call::Call;
use super::media::Choice;
use super::native::FOR_ROWS;
use super::refusal::{Outcome, Refusal};
use super::reply::Reply;
use crate::formats::export::rdf::{serializer, write_quad};
use crate::formats::rdf_term::Naming;
use crate::limits::MIB;
use crate::sparql::format::obstacle;
use crate::{RdfStyle, ResultFormat, Snapshot, SparqlFormat, SparqlKind, SparqlResults};

/// The most of a graph that is kept while it is checked, unless `--memory` allows less.
const KEPT_BYTES: usize = 64 * MIB;

type Offers = Vec<(&'static str, SparqlFormat)>;

/// The standard media types of the RDF syntaxes, or else of the formats for solutions.
pub(super) fn formats(of_graphs: bool) -> Offers {
    let all = SparqlFormat::ALL.iter().map(|(format, _, media_type)| (*media_type, *format));
    all.filter(|(_, format)| format.syntax().is_some() == of_graphs && *format != SparqlFormat::RawCsv).collect()
}

/// Those, and other names in common use.
fn offers(of_graphs: bool) -> Offers {
    let others: &[_] = match of_graphs {
        true => &[
            ("application/x-turtle", SparqlFormat::Turtle),
            ("text/n3", SparqlFormat::Turtle),
            ("text/plain", SparqlFormat::NTriples),
            ("application/json", SparqlFormat::JsonLd),
            ("application/xml", SparqlFormat::RdfXml),
        ],
        false => &[("application/json", SparqlFormat::Json), ("application/xml", SparqlFormat::Xml)],
    };
    [&formats(of_graphs), others].concat()
}

/// Parquet or one of Arrow's formats, if the client likes that better than every standard one.
pub(super) fn columnar(call: &Call) -> Option<(&'static str, ResultFormat)> {
    let standard = [offers(false), offers(true)].concat().into_iter().map(|(media_type, _)| (media_type, None));
    let binary = FOR_ROWS.iter().filter(|(_, format)| format.is_binary()).map(|(name, format)| (*name, Some(*format)));
    let best = *call.acceptable(&Vec::from_iter(standard.chain(binary))).first()?;
    Some((best.media_type, best.format?))
}

fn next_triple(results: &mut SparqlResults) -> crate::Result<Option<Triple>> {
    while let Some(row) = results.next_rdf()? {
        if let Ok([Some(subject), Some(predicate), Some(object)]) = <[_; 3]>::try_from(row)
            && let Ok(triple) = Triple::from_terms(subject, predicate, object)
        {
            return Ok(Some(triple));
        }
    }
    Ok(None)
}

/// About what a triple takes in memory.
fn bytes_of(triple: &Triple) -> usize {
    struct Counter(usize);
    impl std::fmt::Write for Counter {
        fn write_str(&mut self, text: &str) -> std::fmt::Result {
            self.0 += text.len();
            Ok(())
        }
    }
    let mut counter = Counter(size_of::<Triple>());
    _ = std::fmt::write(&mut counter, format_args!("{triple}"));
    counter.0
}

/// Results in one view, with the triples that have been read ahead of writing.
struct Run {
    view: RdfStyle,
    results: SparqlResults,
    ahead: Vec<Triple>,
    /// The size of all that was read ahead. Past `room`, none of it is kept.
    bytes: usize,
    room: usize,
}

impl Run {
    /// Whether it can still give all of its results in this format.
    fn is_whole(&self, format: SparqlFormat) -> bool {
        self.bytes == 0 || (self.bytes <= self.room && format.syntax().is_some())
    }

    /// Reads ahead to the first triple that the syntax cannot hold, and says why it cannot.
    fn find_obstacle(&mut self, syntax: RdfFormat) -> crate::Result<Option<String>> {
        let mut found = self.ahead.iter().find_map(|triple| obstacle(syntax, triple));
        while found.is_none()
            && let Some(triple) = next_triple(&mut self.results)?
        {
            found = obstacle(syntax, &triple);
            if self.bytes <= self.room {
                self.bytes += bytes_of(&triple);
                self.ahead.push(triple);
            }
        }
        if self.bytes > self.room {
            self.ahead = Vec::new();
        }
        Ok(found)
    }
}

/// Results whose format is settled.
pub(super) struct Negotiated {
    pub choice: Choice<SparqlFormat>,
    run: Run,
}

impl Negotiated {
    /// `start` begins the results in a view. It may be called again, and must then read the same state.
    pub(super) fn new(call: &Call, start: impl Fn(RdfStyle) -> Outcome<SparqlResults>) -> Outcome<Self> {
        let room = KEPT_BYTES.min(call.service.options.memory / 4);
        let begin = |view| start(view).map(|results| Run { view, results, ahead: Vec::new(), bytes: 0, room });
        let mut choices = call.acceptable(&offers(false));
        let for_graphs = call.acceptable(&offers(true));
        // Which of the two lists applies is known only once the query has been parsed.
        let mut run = begin(choices.iter().chain(&for_graphs).next().map_or(call.view(), |it| call.view_for(it)))?;
        let is_graph = run.results.kind() == SparqlKind::Graph;
        if is_graph {
            // A graph is a table only for a client that takes no syntax of RDF that can hold it.
            choices = [for_graphs, call.acceptable(&formats(false))].concat();
        }
        let mut refusal = None;
        for choice in choices {
            let view = call.view_for(&choice);
            if run.view != view || !run.is_whole(choice.format) {
                run = begin(view)?;
            }
            if let Some(syntax @ (RdfFormat::RdfXml | RdfFormat::JsonLd { .. })) = choice.format.syntax() {
                if let Some(why) = run.find_obstacle(syntax)? {
                    refusal.get_or_insert(format!(
                        "{syntax} cannot hold this graph: {why}\nAccept Turtle or N-Triples. With version=1.1 in \
                         Accept, under /rdf11, or with --view reification, meta-knowledge needs no triple terms."
                    ));
                    continue;
                }
                if !run.is_whole(choice.format) {
                    run = begin(view)?;
                }
            }
            return Ok(Self { choice, run });
        }
        Err(match refusal {
            Some(why) => Refusal::new(StatusCode::NOT_ACCEPTABLE, why),
            None => Refusal::not_acceptable(&formats(is_graph)),
        })
    }

    pub(super) fn send(self, snapshot: &Snapshot, reply: &mut Reply) -> Outcome {
        let Run { mut results, ahead, .. } = self.run;
        let reply = reply.typed(&self.choice.content_type());
        let Some(syntax) = self.choice.format.syntax().filter(|_| !ahead.is_empty()) else {
            return Ok(results.write(reply, self.choice.format).map(drop)?);
        };
        let mut writer = serializer(syntax, &Naming::default(), snapshot.prefix_table()).for_writer(reply);
        let rest = std::iter::from_fn(|| next_triple(&mut results).transpose());
        for triple in ahead.into_iter().map(Ok).chain(rest) {
            write_quad(&mut writer, syntax, triple?.as_ref().in_graph(GraphNameRef::DefaultGraph))?;
        }
        Ok(writer.finish().map(drop)?)
    }
}
