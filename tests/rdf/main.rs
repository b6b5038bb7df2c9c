//! SPARQL and the exports: the statements as RDF sees them.

#[path = "../support/mod.rs"]
mod support;

mod agreement;
mod bkr;
mod command;
mod common;
mod export;
mod graphs;
mod invalid_terms;
mod knowledge;
mod limits;
mod oracle;
mod parameters;
mod queries;
mod random;
mod syntax;
mod updates;
mod vocabularies;
mod w3c;
