//! Terms as RDF sees them.
