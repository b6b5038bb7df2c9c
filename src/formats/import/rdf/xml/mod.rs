//! RDF/XML, of RDF 1.1 and 1.2.
//!
//! `source` hands the file's text to quick-xml, which finds the tags. `events` expands their `entities` and
//! `namespaces`, and enforces the limits. `grammar` turns the elements into triples, with the help of `attributes`,
//! and `literal` spells the XML that is itself a value. The reader of GraphML takes its XML from `events` too.

mod attributes;
mod entities;
mod events;
mod grammar;
mod literal;
mod namespaces;
mod source;

pub(in crate::formats::import) use events::{Element, Event, Events};
pub(super) use grammar::read;
