//! Files: reading statements from them, and writing statements and query results to them.
//!
//! `import` reads statements, `export` writes them, and `results` writes rows. They share `rdf_term`, for how RDF sees
//! a term, and `spreadsheet`, which alone quotes and guards the cells of CSV and TSV. `xml` knows what XML
//! allows, and `property_graph` how statements are kept whole in GraphML and in Neo4j's CSV. `columnar` writes the
//! files of Parquet and Arrow for both.

#[cfg(feature = "arrow")]
pub(crate) mod columnar;
pub(crate) mod export;
pub(crate) mod import;
pub(crate) mod property_graph;
pub(crate) mod rdf_term;
pub(crate) mod results;
pub(crate) mod spreadsheet;
pub(crate) mod xml;
