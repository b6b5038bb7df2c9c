//! What the user can say about how files are read.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use encoding_rs::Encoding;

use super::table::{ColumnMap, IdNames};
use super::vocabulary::Vocabulary;
use crate::error::{Error, quoted};
use crate::model::Term;
use crate::model::time_text::TimeFormat;

/// The format of a file to load.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum LoadFormat {
    /// A table. Its separator is found from the content.
    Csv,
    /// A table separated by tabs.
    Tsv,
    /// One JSON object or array a line, each a row of a table.
    JsonLines,
    /// A predicate dictionary, or an array of rows.
    Json,
    /// Patterns without variables, one a line.
    Native,
    /// The native format as the RDF^M tool writes it, with `-1` for no value.
    Rdfm,
    /// N-Triples.
    NTriples,
    /// N-Quads.
    NQuads,
    /// Turtle.
    Turtle,
    /// TriG.
    TriG,
    /// RDF/XML.
    RdfXml,
    /// JSON-LD, with no remote context.
    JsonLd,
    /// A workbook of Excel or LibreOffice.
    Spreadsheet,
    /// Wikidata's entities in JSON: one, the API's answer, or a dump.
    Wikidata,
    /// The tables of the Knowledge Graph Toolkit.
    Kgtk,
    /// A file of nodes or of relationships, as `neo4j-admin import` reads them.
    Neo4jCsv,
    /// GraphML.
    GraphMl,
    /// A table in Parquet. Reading it needs the Cargo feature `arrow`.
    Parquet,
    /// A table in Arrow's IPC file or stream format, or Feather 2. Reading it needs the Cargo feature `arrow`.
    Arrow,
}

/// Each format's name, and then the other extensions that its files have.
const NAMES: [(LoadFormat, &[&str]); 19] = [
    (LoadFormat::Csv, &["csv"]),
    (LoadFormat::Tsv, &["tsv", "tab"]),
    (LoadFormat::JsonLines, &["jsonl", "ndjson"]),
    (LoadFormat::Json, &["json"]),
    (LoadFormat::Native, &["elkg"]),
    (LoadFormat::Rdfm, &["rdfm"]),
    (LoadFormat::NTriples, &["nt", "ntriples", "nts", "ntx"]),
    (LoadFormat::NQuads, &["nq", "nquads", "nqs", "nqx"]),
    (LoadFormat::Turtle, &["ttl", "turtle", "ttls", "n3"]),
    (LoadFormat::TriG, &["trig", "trigs"]),
    (LoadFormat::RdfXml, &["rdf", "rdfxml", "xml", "owl"]),
    (LoadFormat::JsonLd, &["jsonld"]),
    (LoadFormat::Spreadsheet, &["xlsx", "xlsm", "ods"]),
    (LoadFormat::Wikidata, &["wikidata"]),
    (LoadFormat::Kgtk, &["kgtk"]),
    (LoadFormat::Neo4jCsv, &["neo4j"]),
    (LoadFormat::GraphMl, &["graphml"]),
    (LoadFormat::Parquet, &["parquet"]),
    (LoadFormat::Arrow, &["arrow", "arrows", "feather"]),
];

impl FromStr for LoadFormat {
    type Err = Error;

    /// Reads a format's name or extension, such as `csv` or `ttl`.
    fn from_str(name: &str) -> Result<Self, Error> {
        let plain = name.to_lowercase().replace(['-', '/'], "");
        NAMES.iter().find(|(_, names)| names.contains(&plain.as_str())).map(|(format, _)| *format).ok_or_else(|| {
            let names = NAMES.map(|(_, names)| names[0]).join(", ");
            Error::input(format!("{} is not a format that can be loaded: use one of {names}", quoted(name)))
        })
    }
}

impl fmt::Display for LoadFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES[*self as usize].1[0])
    }
}

/// How closely RDF must follow its standard.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strictness {
    /// Only what RDF 1.2 allows, read as RDF 1.2 says.
    Strict,
    /// Also older RDF-star, relative IRIs without a base, and legacy code pages.
    #[default]
    Usual,
    /// Also invalid IRIs and language tags, which are kept as they are.
    Lenient,
}

/// How much of RDF is turned into rows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Conversion {
    /// Every triple stays a statement of its own.
    Nothing,
    /// RDF 1.2 reifiers and their meta-knowledge, so that the dataset stays the same.
    Reifiers,
    #[default]
    Everything,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Options {
    pub format: Option<LoadFormat>,
    pub encoding: Option<&'static Encoding>,
    pub delimiter: Option<u8>,
    pub header: Option<bool>,
    pub columns: Option<Vec<String>>,
    /// The name of a workbook's sheet, or its number from 1.
    pub sheet: Option<String>,
    pub map: ColumnMap,
    /// The predicate of every row of a table.
    pub predicate: Option<Term>,
    pub entities: Option<IdNames>,
    pub relations: Option<IdNames>,
    pub time_format: Option<TimeFormat>,
    pub confidence_scale: Option<f64>,
    pub numbers_are_nodes: Option<bool>,
    /// Leaves apostrophes, backslashes and words for "no value" in cells alone.
    pub raw: bool,
    pub graph: Option<Term>,
    pub source: Option<Term>,
    pub assert: bool,
    pub replace: bool,
    pub skip_errors: bool,
    pub strictness: Strictness,
    pub base: Option<String>,
    pub conversion: Conversion,
    /// The triples are those of a SPARQL update, which must take them whatever the database holds.
    pub is_update: bool,
    /// Reads every `<< s p o >>` as a reifier of its own.
    pub keep_quoted_apart: bool,
    pub vocabulary: Vocabulary,
    /// Where a file is copied when its end must be seen before its start can be read.
    pub spool_directory: PathBuf,
}
