//! RDF terms that borrow their text from the file, or from a parser's quad.

use std::borrow::Cow;

use oxrdf::{BaseDirection, GraphName, NamedOrBlankNode, TermRef};
use xxhash_rust::xxh3::xxh3_128;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Node<'a> {
    Iri(Cow<'a, str>),
    Blank(Cow<'a, str>),
    /// A text and its datatype.
    Typed(Cow<'a, str>, Cow<'a, str>),
    /// A text and its language, with its direction if it has one.
    Tagged(Cow<'a, str>, Cow<'a, str>),
    Triple(Box<Triple<'a>>),
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Triple<'a> {
    pub subject: Node<'a>,
    pub predicate: Cow<'a, str>,
    pub object: Node<'a>,
}

#[derive(Debug)]
pub(super) struct Quad<'a> {
    pub triple: Triple<'a>,
    pub graph: Option<Node<'a>>,
}

impl<'a> Node<'a> {
    fn of(term: TermRef<'a>, label: &mut impl FnMut(&'a str) -> Cow<'a, str>) -> Self {
        match term {
            TermRef::NamedNode(node) => Self::Iri(node.as_str().into()),
            TermRef::BlankNode(node) => Self::Blank(label(node.as_str())),
            TermRef::Literal(literal) => match (literal.language(), literal.direction()) {
                (None, _) => Self::Typed(literal.value().into(), literal.datatype().as_str().into()),
                (Some(language), None) => Self::Tagged(literal.value().into(), language.into()),
                (Some(language), Some(direction)) => {
                    let direction = if direction == BaseDirection::Ltr { "--ltr" } else { "--rtl" };
                    Self::Tagged(literal.value().into(), [language, direction].concat().into())
                }
            },
            TermRef::Triple(triple) => {
                let triple = Triple::of(&triple.subject, triple.predicate.as_str(), &triple.object, label);
                Self::Triple(Box::new(triple))
            }
        }
    }

    fn spell(&self, out: &mut Vec<u8>) {
        let (kind, first, second) = match self {
            Self::Iri(iri) => (0, iri, Cow::Borrowed("")),
            Self::Blank(label) => (1, label, Cow::Borrowed("")),
            Self::Typed(text, datatype) => (2, text, Cow::Borrowed(&**datatype)),
            Self::Tagged(text, language) => (3, text, language.to_ascii_lowercase().into()),
            Self::Triple(triple) => return triple.spell(out),
        };
        // No UTF-8 has the last byte in it.
        [&[kind], first.as_bytes(), &[0xFF], second.as_bytes(), &[0xFF]].iter().for_each(|part| out.extend(*part));
    }
}

impl<'a> Triple<'a> {
    fn of(
        subject: &'a NamedOrBlankNode,
        predicate: &'a str,
        object: &'a oxrdf::Term,
        label: &mut impl FnMut(&'a str) -> Cow<'a, str>,
    ) -> Self {
        let subject = Node::of(subject.as_ref().into(), label);
        Self { subject, predicate: predicate.into(), object: Node::of(object.as_ref(), label) }
    }

    fn spell(&self, out: &mut Vec<u8>) {
        out.push(4);
        self.subject.spell(out);
        Node::Iri(Cow::Borrowed(&self.predicate)).spell(out);
        self.object.spell(out);
    }

    /// The label of the one reifier that older RDF-star has for this triple. No label in a file starts with `-`.
    pub(super) fn shared_label(&self, graph: Option<&Node<'_>>) -> String {
        let mut bytes = Vec::with_capacity(256);
        self.spell(&mut bytes);
        graph.inspect(|graph| graph.spell(&mut bytes));
        format!("-q{:024x}", xxh3_128(&bytes) >> 32)
    }
}

impl<'a> Quad<'a> {
    /// `label` renames each blank node.
    pub(super) fn of(quad: &'a oxrdf::Quad, label: &mut impl FnMut(&'a str) -> Cow<'a, str>) -> Self {
        let graph = match &quad.graph_name {
            GraphName::NamedNode(node) => Some(Node::Iri(node.as_str().into())),
            GraphName::BlankNode(node) => Some(Node::Blank(label(node.as_str()))),
            GraphName::DefaultGraph => None,
        };
        Self { triple: Triple::of(&quad.subject, quad.predicate.as_str(), &quad.object, label), graph }
    }
}
