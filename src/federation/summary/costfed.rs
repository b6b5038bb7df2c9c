//! Reads the summary files of CostFed's reference implementation.
//!
//! They are Turtle, loosely: a prefix is written as an IRI although it may end anywhere, even inside a percent escape.
//!
//! ```turtle
//! [] a ds:Service ; ds:url <http://example.org/sparql> ;
//!    ds:capability [ ds:predicate <http://example.org/p> ; ds:sbjPrefix <http://example.org/a> ;
//!                    ds:avgSbjSelectivity 0.5 ; ds:avgObjSelectivity 1.0 ; ds:triples 7 ] .
//! ```

use std::collections::BTreeMap;

use hashbrown::HashMap;
use oxrdf::Term;
use oxttl::TurtleParser;

use super::prefixes::{Prefix, tidy_counted};
use super::{Kinds, PredicateSummary, Summary, Values};
use crate::error::Diagnostic;
use crate::model::vocab::rdf;

const VOCABULARY: &str = "http://aksw.org/quetsal/";

/// The properties of each node, by their local names.
#[derive(Default)]
struct Graph(HashMap<Term, Vec<(String, Term)>>);

impl Graph {
    fn all<'a>(&'a self, node: &Term, property: &'a str) -> impl Iterator<Item = &'a Term> + use<'a> {
        self.0.get(node).into_iter().flatten().filter(move |(name, _)| name == property).map(|(_, value)| value)
    }

    fn texts<'a>(&'a self, node: &Term, property: &'a str) -> impl Iterator<Item = &'a str> + use<'a> {
        self.all(node, property).filter_map(text)
    }

    fn number(&self, node: &Term, property: &str) -> Option<f64> {
        self.texts(node, property).next()?.parse().ok()
    }

    /// One end of a capability, by the names of the properties that describe it.
    fn values(&self, capability: &Term, end: &End, are_classes: bool) -> Values {
        let mut values = Values::default();
        let inverse = self.number(capability, end.selectivity).map(|selectivity| (1.0 / selectivity).round());
        values.distinct = self.number(capability, end.distinct).or(inverse).map_or(1, |distinct| distinct as u64);
        for listed in end.prefixes.iter().flat_map(|property| self.all(capability, property)) {
            // Later files give each prefix a node of its own, with counts.
            let Some(text) = text(listed).or_else(|| self.texts(listed, "prefix").next()) else { continue };
            let count = |property| self.number(listed, property).unwrap_or(0.0) as u64;
            values.prefixes.push(Prefix {
                triples: count("card"),
                distinct: count("unique"),
                ..stem(text, are_classes)
            });
        }
        // Those files list the frequent IRIs apart, and every class among them.
        for listed in self.all(capability, end.frequent) {
            let count = self.number(listed, "card").unwrap_or(0.0) as u64;
            values.frequent.extend(self.texts(listed, end.value).map(|iri| (format!("<{iri}>"), count)));
            let iris = self.texts(listed, end.value).chain(self.texts(listed, "middle"));
            values.prefixes.extend(iris.map(|iri| Prefix { triples: count, distinct: 1, ..stem(iri, true) }));
        }
        tidy_counted(&mut values.prefixes);
        values
    }
}

struct End {
    prefixes: [&'static str; 3],
    frequent: &'static str,
    value: &'static str,
    selectivity: &'static str,
    distinct: &'static str,
}

const SUBJECTS: End = End {
    prefixes: ["sbjPrefix", "subjPrefixes", "sbjAuthority"],
    frequent: "topSbjs",
    value: "subject",
    selectivity: "avgSbjSelectivity",
    distinct: "distinctSbjs",
};
const OBJECTS: End = End {
    prefixes: ["objPrefix", "objPrefixes", "objAuthority"],
    frequent: "topObjs",
    value: "object",
    selectivity: "avgObjSelectivity",
    distinct: "distinctObjs",
};

fn text(term: &Term) -> Option<&str> {
    match term {
        Term::NamedNode(node) => Some(node.as_str()),
        Term::Literal(literal) => Some(literal.value()),
        _ => None,
    }
}

fn stem(text: &str, whole: bool) -> Prefix {
    // What follows a byte that was not UTF-8 is unknown, but what precedes it is still a prefix.
    let sure = text.split('\u{fffd}').next().unwrap_or(text);
    Prefix { whole: whole && sure == text, ..Prefix::open(sure) }
}

pub(super) fn read(file: &str) -> Result<Vec<Summary>, Diagnostic> {
    let (mut graph, mut services) = (Graph::default(), Vec::new());
    for triple in TurtleParser::new().lenient().for_slice(file) {
        let triple = triple.map_err(|error| {
            let place = error.location().start;
            Diagnostic::new(error.message()).on_line(place.line + 1).in_column(place.column + 1)
        })?;
        let Some(property) = triple.predicate.as_str().strip_prefix(VOCABULARY) else { continue };
        let subject = Term::from(triple.subject);
        if property == "url" {
            services.extend(text(&triple.object).map(|url| (subject.clone(), url.to_owned())));
        }
        graph.0.entry(subject).or_default().push((property.to_owned(), triple.object));
    }
    let summary = |(service, url): (Term, String)| {
        let mut predicates = BTreeMap::new();
        for capability in graph.all(&service, "capability") {
            let lacks = || Diagnostic::new(format!("a capability of {url} has no ds:predicate"));
            let iri = graph.texts(capability, "predicate").next().ok_or_else(lacks)?;
            let lists_classes = iri == rdf::TYPE && graph.all(capability, "objPrefix").next().is_some();
            let objects = graph.values(capability, &OBJECTS, lists_classes);
            let mut predicate = PredicateSummary {
                triples: graph.number(capability, "triples").map_or(1, |triples| triples as u64),
                subjects: graph.values(capability, &SUBJECTS, false),
                // The files never say whether there are literals.
                objects: Values { kinds: Kinds { literals: true, ..Kinds::default() }, ..objects },
                ..PredicateSummary::default()
            };
            if let Some(earlier) = predicates.get(iri) {
                predicate = PredicateSummary::united([earlier, &predicate].into_iter());
            }
            predicates.insert(iri.to_owned(), predicate);
        }
        Ok(Summary { source: url, ..Summary::new(None, predicates) })
    };
    services.into_iter().map(summary).collect()
}
