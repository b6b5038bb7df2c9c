//! Terms as RDF sees them.
//!
//! RDF has IRIs where elkg has any text. A node whose text is no absolute IRI is a *name*, and appears under a
//! namespace: `John Kerry` is `<urn:elkg:name:John%20Kerry>`, and is read back to itself.

use std::borrow::Cow;

use oxrdf::{
    BaseDirection, BlankNode, BlankNodeRef, LiteralRef, NamedNode, NamedNodeRef, NamedOrBlankNode, TermRef, Triple,
    TripleRef,
};

use crate::error::{Error, Result, quoted};
pub(crate) use crate::model::iri::is_iri;
use crate::model::vocab::elkg;
use crate::model::{Literal, Term, iri};

/// Starts the hexadecimal spelling of a blank node's label that RDF's syntaxes do not allow.
const HEX_LABEL: &str = "hex--";

/// Converts terms both ways. The default puts names under `urn:elkg:name:`.
#[derive(Debug, Clone, Default)]
pub(crate) struct Naming {
    base: Option<String>,
}

/// A blank node's label as RDF may spell it.
pub(crate) fn rdf_label(label: &str) -> Cow<'_, str> {
    if BlankNodeRef::new(label).is_ok() && !label.starts_with(HEX_LABEL) && !label.contains("..") {
        return Cow::Borrowed(label);
    }
    Cow::Owned(label.bytes().fold(HEX_LABEL.to_owned(), |hex, byte| hex + &format!("{byte:02x}")))
}

/// Undoes [`rdf_label`], for a blank node that came from the database rather than from a file.
pub(crate) fn stored_label(label: &str) -> Cow<'_, str> {
    let decoded = label.strip_prefix(HEX_LABEL).and_then(|hex| {
        let bytes = (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok());
        String::from_utf8(bytes.collect::<Option<_>>()?).ok()
    });
    decoded.map_or(Cow::Borrowed(label), Cow::Owned)
}

/// Puts `scope` before the label of each blank node, which sets those of one answer apart from all others.
pub(crate) fn scoped(term: oxrdf::Term, scope: &str) -> oxrdf::Term {
    let node = |node: BlankNode| BlankNode::new_unchecked([scope, node.as_str()].concat());
    match term {
        oxrdf::Term::BlankNode(blank) => node(blank).into(),
        oxrdf::Term::Triple(triple) => {
            let Triple { subject, predicate, object } = *triple;
            let subject = if let NamedOrBlankNode::BlankNode(b) = subject { node(b).into() } else { subject };
            Triple { subject, predicate, object: scoped(object, scope) }.into()
        }
        other => other,
    }
}

/// A term whose IRIs have `\u` escapes for what Turtle, N-Triples and SPARQL forbid in them, which the serializers
/// would write as it is. None if it needs no escape, as no valid term does.
pub(crate) fn escaped(term: TermRef<'_>) -> Option<oxrdf::Term> {
    let node = |node: NamedNodeRef<'_>| iri::escaped(node.as_str()).map(NamedNode::new_unchecked);
    match term {
        TermRef::NamedNode(named) => node(named).map(Into::into),
        TermRef::BlankNode(_) => None,
        TermRef::Literal(literal) => {
            node(literal.datatype()).map(|datatype| oxrdf::Literal::new_typed_literal(literal.value(), datatype).into())
        }
        TermRef::Triple(triple) => escaped_triple(triple.as_ref()).map(Into::into),
    }
}

/// See [`escaped`].
pub(crate) fn escaped_triple(triple: TripleRef<'_>) -> Option<Triple> {
    let parts = [triple.subject.into(), triple.predicate.into(), triple.object];
    let changed = parts.map(escaped);
    if changed.iter().all(Option::is_none) {
        return None;
    }
    let [subject, predicate, object] =
        [0, 1, 2].map(|at| changed[at].clone().unwrap_or_else(|| parts[at].into_owned()));
    Triple::from_terms(subject, predicate, object).ok()
}

impl Naming {
    /// Puts names under the user's own namespace, and reads the IRIs under it as names.
    pub(crate) fn under(base: &str) -> Result<Self> {
        if NamedNodeRef::new(&format!("{base}name")).is_err() || NamedNodeRef::new(base).is_err() {
            let example = "such as http://example.org/";
            return Err(Error::input(format!("the base {} is not an absolute IRI, {example}", quoted(base))));
        }
        Ok(Self { base: Some(base.to_owned()) })
    }

    /// What the IRI of every name starts with.
    pub(crate) fn namespace(&self) -> &str {
        self.base.as_deref().unwrap_or(elkg::NAME)
    }

    /// The IRI of the node with this text.
    pub(crate) fn iri<'a>(&self, text: &'a str) -> Cow<'a, str> {
        iri::of(text, self.namespace())
    }

    /// The text of the node that an IRI stands for.
    #[inline]
    pub(crate) fn node_text<'a>(&self, iri: &'a str) -> Cow<'a, str> {
        iri::node_text(iri, self.namespace())
    }

    /// Blank nodes keep their labels.
    pub(crate) fn term<'a>(&self, term: impl Into<TermRef<'a>>) -> Term {
        match term.into() {
            TermRef::NamedNode(node) => Term::Node(self.node_text(node.as_str()).into_owned()),
            TermRef::BlankNode(node) => Term::Blank(node.as_str().to_owned()),
            TermRef::Literal(literal) => Term::Literal(self.literal(literal)),
            TermRef::Triple(triple) => Term::Triple(Box::new(self.triple(triple.as_ref()))),
        }
    }

    /// For a term that came from the database rather than from a file: undoes [`Self::rdf_term`].
    pub(crate) fn stored_term<'a>(&self, term: impl Into<TermRef<'a>>) -> Term {
        let mut term = self.term(term);
        term.relabel(&|label| stored_label(label).into_owned());
        term
    }

    /// Subject, predicate and object.
    pub(crate) fn triple(&self, triple: TripleRef<'_>) -> [Term; 3] {
        [self.term(triple.subject), self.term(triple.predicate), self.term(triple.object)]
    }

    pub(crate) fn literal(&self, literal: LiteralRef<'_>) -> Literal {
        let Some(language) = literal.language() else {
            return Literal::typed(literal.value(), self.node_text(literal.datatype().as_str()));
        };
        let direction = match literal.direction() {
            Some(BaseDirection::Ltr) => "--ltr",
            Some(BaseDirection::Rtl) => "--rtl",
            None => "",
        };
        Literal::tagged(literal.value(), language.to_ascii_lowercase() + direction)
    }

    pub(crate) fn rdf_node(&self, text: &str) -> NamedNode {
        NamedNode::new_unchecked(self.iri(text))
    }

    pub(crate) fn rdf_literal(&self, literal: &Literal) -> oxrdf::Literal {
        let text = literal.text();
        match literal.language().map(|tag| tag.split_once("--").unwrap_or((tag, ""))) {
            None => oxrdf::Literal::new_typed_literal(text, self.rdf_node(literal.datatype())),
            Some((language, "")) => oxrdf::Literal::new_language_tagged_literal_unchecked(text, language),
            Some((language, direction)) => {
                let direction = if direction == "rtl" { BaseDirection::Rtl } else { BaseDirection::Ltr };
                oxrdf::Literal::new_directional_language_tagged_literal_unchecked(text, language, direction)
            }
        }
    }

    /// Fails on a triple term that RDF does not allow, which no database holds.
    pub(crate) fn rdf_term(&self, term: &Term) -> Result<oxrdf::Term> {
        Ok(match term {
            Term::Node(text) => self.rdf_node(text).into(),
            Term::Blank(label) => BlankNode::new_unchecked(rdf_label(label)).into(),
            Term::Literal(literal) => self.rdf_literal(literal).into(),
            Term::Triple(parts) => self.rdf_triple(&parts[0], &parts[1], &parts[2])?.into(),
        })
    }

    pub(crate) fn rdf_resource(&self, term: &Term) -> Result<NamedOrBlankNode> {
        let fault = |_| Error::input(format!("in RDF {} cannot be a subject or a graph", quoted(&term.to_string())));
        self.rdf_term(term)?.try_into().map_err(fault)
    }

    pub(crate) fn rdf_triple(&self, subject: &Term, predicate: &Term, object: &Term) -> Result<Triple> {
        let Term::Node(predicate) = predicate else {
            return Err(Error::input(format!("in RDF {} cannot be a predicate", quoted(&predicate.to_string()))));
        };
        Ok(Triple::new(self.rdf_resource(subject)?, self.rdf_node(predicate), self.rdf_term(object)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_node_is_an_iri_that_reads_back() {
        let naming = Naming::default();
        let texts =
            ["alice", "John Kerry", "100%", "", "東京", "a#b#c", "http://e/\n", "a: b", "urn:elkg:name:x", "a:b"];
        for text in texts.into_iter().map(str::to_owned).chain((char::MIN..=char::MAX).step_by(7).map(String::from)) {
            let iri = naming.iri(&text);
            assert!(NamedNodeRef::new(&iri).is_ok(), "{iri}");
            assert_eq!(naming.node_text(&iri), text);
        }
        assert_eq!(naming.iri("John Kerry"), "urn:elkg:name:John%20Kerry");
        assert_eq!(naming.iri("http://example.org/a"), "http://example.org/a");
    }

    #[test]
    fn an_invalid_iri_stands_for_itself() {
        let naming = Naming::default();
        for text in ["https://e.org/w#a#c", "http://ex.org/a|b", "http://e/a b", "http://e/100%", "urn:isbn:[1]"] {
            assert_eq!(naming.iri(text), text);
        }
        let node = naming.rdf_node("http://e/a|b> <é");
        assert_eq!(escaped(node.as_ref().into()).unwrap().to_string(), r"<http://e/a\u007Cb\u003E\u0020\u003Cé>");
    }

    #[test]
    fn a_base_takes_the_names() {
        let naming = Naming::under("http://example.org/").unwrap();
        assert_eq!(naming.iri("a b"), "http://example.org/a%20b");
        assert_eq!(naming.node_text("http://example.org/a%20b"), "a b");
        assert!(Naming::under("example").is_err());
    }

    #[test]
    fn labels_that_rdf_forbids_are_respelled() {
        assert_eq!(rdf_label("f1_b"), "f1_b");
        for label in ["-b", "a×b", "hex--61"] {
            assert!(BlankNodeRef::new(&rdf_label(label)).is_ok());
            assert_eq!(stored_label(&rdf_label(label)), label);
        }
    }
}
