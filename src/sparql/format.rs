//! The formats that SPARQL results can be written in.

use std::fmt;
use std::str::FromStr;

use oxrdf::{Term, Triple};
use oxrdfio::{JsonLdProfileSet, RdfFormat};
use sparesults::QueryResultsFormat;

use crate::error::{Error, Result, quoted};
use crate::formats::xml;
use crate::model::vocab::rdf;

/// A format for the results of a SPARQL query. It parses from, and prints as, the name that each one gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SparqlFormat {
    /// `json`: SPARQL results in JSON.
    Json,
    /// `xml`: SPARQL results in XML.
    Xml,
    /// `csv`: SPARQL results in CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe.
    Csv,
    /// `raw-csv`: the same without that apostrophe.
    RawCsv,
    /// `tsv`: SPARQL results in TSV.
    Tsv,
    /// `ttl`: a graph in Turtle.
    Turtle,
    /// `nt`: a graph in N-Triples.
    NTriples,
    /// `nq`: a graph in N-Quads.
    NQuads,
    /// `trig`: a graph in TriG.
    TriG,
    /// `rdf`: a graph in RDF/XML.
    RdfXml,
    /// `jsonld`: a graph in JSON-LD.
    JsonLd,
}

impl SparqlFormat {
    /// Each format with its name and its media type. Of those that fit some results, the first is the usual one.
    pub(crate) const ALL: [(Self, &str, &str); 11] = [
        (Self::Json, "json", "application/sparql-results+json"),
        (Self::Xml, "xml", "application/sparql-results+xml"),
        (Self::Csv, "csv", "text/csv"),
        (Self::RawCsv, "raw-csv", "text/csv"),
        (Self::Tsv, "tsv", "text/tab-separated-values"),
        (Self::Turtle, "ttl", "text/turtle"),
        (Self::NTriples, "nt", "application/n-triples"),
        (Self::NQuads, "nq", "application/n-quads"),
        (Self::TriG, "trig", "application/trig"),
        (Self::RdfXml, "rdf", "application/rdf+xml"),
        (Self::JsonLd, "jsonld", "application/ld+json"),
    ];

    /// Its media type, without parameters. The text is always UTF-8.
    pub fn media_type(self) -> &'static str {
        Self::ALL[self as usize].2
    }

    /// Its syntax of RDF, if it is one. Only the results of `CONSTRUCT` and `DESCRIBE` can be written in those.
    pub(crate) fn syntax(self) -> Option<RdfFormat> {
        match self {
            Self::Json | Self::Xml | Self::Csv | Self::RawCsv | Self::Tsv => None,
            Self::Turtle => Some(RdfFormat::Turtle),
            Self::NTriples => Some(RdfFormat::NTriples),
            Self::NQuads => Some(RdfFormat::NQuads),
            Self::TriG => Some(RdfFormat::TriG),
            Self::RdfXml => Some(RdfFormat::RdfXml),
            Self::JsonLd => Some(RdfFormat::JsonLd { profile: JsonLdProfileSet::empty() }),
        }
    }

    pub(super) fn for_results(self) -> QueryResultsFormat {
        match self {
            Self::Xml => QueryResultsFormat::Xml,
            Self::Csv | Self::RawCsv => QueryResultsFormat::Csv,
            Self::Tsv => QueryResultsFormat::Tsv,
            _ => QueryResultsFormat::Json,
        }
    }
}

/// Why a syntax cannot hold a triple, if it cannot.
pub(crate) fn obstacle(syntax: RdfFormat, triple: &Triple) -> Option<String> {
    match (syntax, &triple.object) {
        (RdfFormat::JsonLd { .. }, Term::Triple(_)) => Some("it has no triple terms".into()),
        (RdfFormat::RdfXml, object) => {
            // A predicate is written as an element, whose name is the end of the IRI.
            let predicate = triple.predicate.as_str();
            let has_name = predicate.chars().rev().take_while(|c| xml::is_name_char(*c)).any(xml::is_name_start);
            let is_reserved = |name| matches!(name, "li" | "Description") || xml::is_rdf_syntax_name(name);
            if !has_name || predicate.strip_prefix(rdf::BASE).is_some_and(is_reserved) {
                return Some(format!("no element can stand for the predicate {}", quoted(predicate)));
            }
            match object {
                Term::Triple(inner) => obstacle(syntax, inner),
                Term::Literal(literal) => (literal.value().chars().find(|c| !xml::is_char(*c)))
                    .map(|c| format!("XML has no character U+{:04X}", u32::from(c))),
                _ => None,
            }
        }
        _ => None,
    }
}

impl FromStr for SparqlFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.to_lowercase();
        let name = match name.as_str() {
            "srj" => "json",
            "srx" => "xml",
            "turtle" => "ttl",
            "ntriples" | "n-triples" => "nt",
            "nquads" | "n-quads" => "nq",
            "rdfxml" | "rdf/xml" => "rdf",
            "json-ld" => "jsonld",
            other => other,
        };
        Self::ALL.iter().find(|known| known.1 == name).map(|known| known.0).ok_or_else(|| {
            let known = Self::ALL.map(|known| known.1).join(", ");
            Error::input(format!("{} is not a format for SPARQL results: they are {known}", quoted(text)))
        })
    }
}

impl fmt::Display for SparqlFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::ALL[*self as usize].1)
    }
}
