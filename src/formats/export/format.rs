//! The formats that statements can be written in.

use std::fmt;
use std::str::FromStr;

use oxrdfio::RdfFormat;

use crate::error::{Error, quoted};

/// A file format for statements. It parses from, and prints as, its usual extension.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ExportFormat {
    /// `elkg`: one statement a line, as queries spell them. Nothing is lost through it.
    #[default]
    Native,
    /// `csv`: one statement a row, under a header.
    Csv,
    /// `json`: for each predicate, a list of rows.
    Json,
    /// `nt`: N-Triples, which has no named graphs.
    NTriples,
    /// `nq`: N-Quads.
    NQuads,
    /// `ttl`: Turtle, which has no named graphs.
    Turtle,
    /// `trig`: TriG.
    TriG,
    /// `graphml`: a property graph, for networkx, igraph, Gephi and yEd.
    GraphMl,
    /// `neo4j-nodes`: the first of the two CSV files for `neo4j-admin database import`. It has the statements that are
    /// labels and properties of nodes. Write both files from one snapshot, with the same options.
    Neo4jNodes,
    /// `neo4j-relationships`: the second of those files, with all the other statements.
    Neo4jRelationships,
    /// `parquet`: one statement a row, with typed columns for SQL. Nothing is lost through it.
    #[cfg(feature = "arrow")]
    Parquet,
    /// `arrow`, or `feather`: the same table in Arrow's IPC file format.
    #[cfg(feature = "arrow")]
    Arrow,
}

impl ExportFormat {
    /// Each format with its extension, and its other name.
    const NAMES: &[(Self, &str, &str)] = &[
        (Self::Native, "elkg", "native"),
        (Self::Csv, "csv", "csv"),
        (Self::Json, "json", "json"),
        (Self::NTriples, "nt", "ntriples"),
        (Self::NQuads, "nq", "nquads"),
        (Self::Turtle, "ttl", "turtle"),
        (Self::TriG, "trig", "trig"),
        (Self::GraphMl, "graphml", "graphml"),
        (Self::Neo4jNodes, "neo4j-nodes", "neo4jnodes"),
        (Self::Neo4jRelationships, "neo4j-relationships", "neo4jrelationships"),
        #[cfg(feature = "arrow")]
        (Self::Parquet, "parquet", "parquet"),
        #[cfg(feature = "arrow")]
        (Self::Arrow, "arrow", "feather"),
    ];

    /// Whether it is one of RDF's syntaxes.
    pub fn is_rdf(self) -> bool {
        self.syntax().is_some()
    }

    /// Whether it is Parquet or Arrow, which are not text.
    pub fn is_binary(self) -> bool {
        match self {
            #[cfg(feature = "arrow")]
            Self::Parquet | Self::Arrow => true,
            _ => false,
        }
    }

    pub(crate) fn is_property_graph(self) -> bool {
        matches!(self, Self::GraphMl | Self::Neo4jNodes | Self::Neo4jRelationships)
    }

    pub(crate) fn syntax(self) -> Option<RdfFormat> {
        match self {
            Self::Native | Self::Csv | Self::Json => None,
            Self::GraphMl | Self::Neo4jNodes | Self::Neo4jRelationships => None,
            #[cfg(feature = "arrow")]
            Self::Parquet | Self::Arrow => None,
            Self::NTriples => Some(RdfFormat::NTriples),
            Self::NQuads => Some(RdfFormat::NQuads),
            Self::Turtle => Some(RdfFormat::Turtle),
            Self::TriG => Some(RdfFormat::TriG),
        }
    }
}

impl FromStr for ExportFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.to_lowercase().replace('-', "");
        let found = Self::NAMES.iter().find(|(_, extension, other)| name == *extension || name == *other);
        found.map(|(format, ..)| *format).ok_or_else(|| {
            let known = Vec::from_iter(Self::NAMES.iter().map(|(_, extension, _)| *extension)).join(", ");
            Error::input(format!("{} is not a format for statements: they are {known}", quoted(text)))
        })
    }
}

impl fmt::Display for ExportFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::NAMES[*self as usize].1)
    }
}

/// How RDF ties a statement's id to its triple.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RdfStyle {
    /// `rdf12`: the id `rdf:reifies` a triple term.
    #[default]
    Rdf12,
    /// `reification`: the id is an `rdf:Statement` with an `rdf:subject`, an `rdf:predicate` and an `rdf:object`.
    Reification,
}

impl FromStr for RdfStyle {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_lowercase().as_str() {
            "rdf12" => Ok(Self::Rdf12),
            "reification" => Ok(Self::Reification),
            _ => Err(Error::input(format!("{} is not a style of RDF: they are rdf12 and reification", quoted(text)))),
        }
    }
}
