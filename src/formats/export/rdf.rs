//! Statements as RDF: the triple if it is asserted, and a reifier that carries the meta-knowledge.
//!
//! ```turtle
//! :alice :worksAt :acme .
//! :U1 rdf:reifies <<( :alice :worksAt :acme )>> ; elkg:confidence 0.8 .
//! ```

use std::io::{self, Write};

use oxrdf::{BlankNode, GraphName, GraphNameRef, NamedNodeRef, QuadRef, Term, TermRef, Triple};
use oxrdfio::{RdfFormat, RdfSerializer, WriterQuadSerializer};

use super::format::RdfStyle;
use super::layout::{Layout, write_failed};
use crate::error::Result;
use crate::formats::rdf_term::{Naming, escaped, escaped_triple, is_iri};
use crate::model::vocab::{elkg, rdf, xsd};
use crate::model::{Field, Prefixes, Statement, Time, confidence};

/// Whether Turtle and SPARQL allow it before a colon.
pub(crate) fn is_prefix_name(name: &str) -> bool {
    name.bytes().next().is_none_or(|first| first.is_ascii_alphabetic())
        && !name.ends_with('.')
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte))
}

/// A serializer that abbreviates with the database's prefixes, and with `:` for names.
pub(crate) fn serializer(syntax: RdfFormat, naming: &Naming, prefixes: &Prefixes) -> RdfSerializer {
    let mut serializer = RdfSerializer::from_format(syntax);
    if matches!(syntax, RdfFormat::Turtle | RdfFormat::TriG) {
        let own = [("", naming.namespace()), ("rdf", rdf::BASE), ("xsd", xsd::BASE), ("elkg", elkg::BASE)];
        let statements = prefixes.namespace("stmt").map(|namespace| ("stmt", namespace));
        let declared = prefixes.declared().iter().map(|(name, namespace)| (name.as_str(), namespace.as_str()));
        let usable = declared.filter(|(name, namespace)| is_prefix_name(name) && is_iri(namespace));
        for (name, namespace) in own.into_iter().chain(statements).chain(usable) {
            serializer = serializer.with_prefix(name, namespace).unwrap_or_else(|_| RdfSerializer::from_format(syntax));
        }
    }
    serializer
}

/// Writes a quad, with escapes for what the syntax forbids in an IRI.
pub(crate) fn write_quad(
    out: &mut WriterQuadSerializer<impl Write>,
    syntax: RdfFormat,
    quad: QuadRef<'_>,
) -> io::Result<()> {
    if matches!(syntax, RdfFormat::RdfXml | RdfFormat::JsonLd { .. }) {
        return out.serialize_quad(quad);
    }
    let triple = escaped_triple(quad.into());
    let graph = if let GraphNameRef::NamedNode(name) = quad.graph_name { escaped(name.into()) } else { None };
    let graph = if let Some(Term::NamedNode(name)) = &graph { name.into() } else { quad.graph_name };
    out.serialize_quad(triple.as_ref().map_or(quad.into(), Triple::as_ref).in_graph(graph))
}

pub(super) struct RdfWriter<W: Write> {
    out: WriterQuadSerializer<W>,
    syntax: RdfFormat,
    has_graphs: bool,
    style: RdfStyle,
    naming: Naming,
}

impl<W: Write> RdfWriter<W> {
    pub(super) fn new(out: W, syntax: RdfFormat, layout: &Layout, prefixes: &Prefixes) -> Self {
        Self {
            out: serializer(syntax, &layout.naming, prefixes).for_writer(out),
            syntax,
            has_graphs: syntax.supports_datasets(),
            style: layout.style,
            naming: layout.naming.clone(),
        }
    }

    /// A syntax without named graphs gets the statements of all graphs as one.
    pub(super) fn write(&mut self, statement: &Statement) -> Result<()> {
        let naming = &self.naming;
        let triple = naming.rdf_triple(&statement.subject, &statement.predicate, &statement.object)?;
        let graph = statement.graph.as_ref().filter(|_| self.has_graphs).map(|graph| naming.rdf_resource(graph));
        let graph = graph.transpose()?.map_or(GraphName::DefaultGraph, GraphName::from);
        if statement.asserted {
            write_quad(&mut self.out, self.syntax, triple.as_ref().in_graph(&graph)).map_err(write_failed)?;
        }
        let [from, to, time] =
            [statement.valid_from, statement.valid_to, statement.time].map(|t| t.map(Time::to_literal));
        let fields = [statement.confidence.map(confidence::to_literal), from, to, time];
        let reifier = match &statement.id {
            Some(id) => naming.rdf_resource(id)?,
            None if statement.asserted && statement.nested.is_none() && fields.iter().all(Option::is_none) => {
                return Ok(());
            }
            None => BlankNode::default().into(),
        };
        let mut say = |predicate: &str, object: TermRef<'_>| {
            let quad = QuadRef::new(&reifier, NamedNodeRef::new_unchecked(predicate), object, &graph);
            write_quad(&mut self.out, self.syntax, quad).map_err(write_failed)
        };
        match self.style {
            RdfStyle::Rdf12 => say(rdf::REIFIES, TermRef::Triple(&triple))?,
            RdfStyle::Reification => {
                say(rdf::TYPE, NamedNodeRef::new_unchecked(rdf::STATEMENT).into())?;
                say(rdf::SUBJECT, triple.subject.as_ref().into())?;
                say(rdf::PREDICATE, triple.predicate.as_ref().into())?;
                say(rdf::OBJECT, triple.object.as_ref())?;
            }
        }
        for (field, value) in Field::ALL.into_iter().zip(fields) {
            let Some(value) = value else { continue };
            let via = statement.via.as_ref().and_then(|via| via.fields[field as usize].as_deref());
            let predicate = via.map_or(field.own_predicate().into(), |via| naming.iri(via));
            say(&predicate, naming.rdf_literal(&value).as_ref().into())?;
        }
        match &statement.nested {
            Some(nested) => say(elkg::NESTED, naming.rdf_term(nested)?.as_ref()),
            None => Ok(()),
        }
    }

    pub(super) fn finish(self) -> io::Result<W> {
        self.out.finish()
    }
}
