//! Triples with a common subject, with their short forms written out.
//!
//! ```text
//! ?s :p [ :q ?o ] ~ ?r {| :c 1 |}   =>   _:b :q ?o .  ?r :c 1 .  ?r rdf:reifies <<( ?s :p _:b )>> .  ?s :p _:b
//! ```

use std::sync::Arc;

use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, NamedNodeRef};
use spargebra::algebra::PropertyPathExpression as Path;
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::{Parser, Place};
use crate::error::Result;
use crate::sparql::parse::lexer::Kind;
use crate::sparql::parse::tree::Triple;

enum Verb {
    Plain(NamedNodePattern),
    Path(Arc<Path>),
}

/// What a list of predicates and objects stands for.
#[derive(Default)]
struct Properties {
    /// The triples inside its objects and their annotations.
    nested: Vec<Triple>,
    /// Those of its subject, each after the `rdf:reifies` triples of its reifiers.
    own: Vec<Triple>,
}

fn plain(subject: TermPattern, predicate: NamedNodeRef<'_>, object: TermPattern) -> Triple {
    Triple::Plain(TriplePattern { subject, predicate: predicate.into_owned().into(), object })
}

pub(super) fn name_bytes(name: &NamedNodePattern) -> usize {
    match name {
        NamedNodePattern::NamedNode(node) => node.as_str().len(),
        NamedNodePattern::Variable(variable) => variable.as_str().len(),
    }
}

fn term_bytes(term: &TermPattern) -> usize {
    match term {
        TermPattern::NamedNode(node) => node.as_str().len(),
        TermPattern::BlankNode(node) => node.as_str().len(),
        TermPattern::Literal(literal) => literal.value().len() + literal.datatype().as_str().len(),
        TermPattern::Variable(variable) => variable.as_str().len(),
        TermPattern::Triple(triple) => triple_bytes(triple),
    }
}

fn triple_bytes(triple: &TriplePattern) -> usize {
    term_bytes(&triple.subject) + name_bytes(&triple.predicate) + term_bytes(&triple.object)
}

/// The one triple that a path stands for, if it is a predicate or the inverse of one.
fn single_triple(subject: &TermPattern, path: &Path, object: &TermPattern) -> Option<TriplePattern> {
    match path {
        Path::NamedNode(node) => {
            Some(TriplePattern { subject: subject.clone(), predicate: node.clone().into(), object: object.clone() })
        }
        Path::Reverse(inner) => single_triple(object, inner, subject),
        _ => None,
    }
}

impl Parser<'_> {
    /// Adds the triples of one subject to `triples`.
    pub(super) fn same_subject(&mut self, triples: &mut Vec<Triple>, wanted: &str) -> Result<()> {
        let at = self.at();
        let is_reified = self.sees("<<");
        let mut inner = Vec::new();
        let subject = self.node(&mut inner, wanted)?;
        self.check_subject(&subject, at)?;
        let list =
            if inner.is_empty() || self.sees_verb() { self.properties(&subject)? } else { Properties::default() };
        let parts = if is_reified { [list.nested, inner, list.own] } else { [inner, list.nested, list.own] };
        triples.extend(parts.into_iter().flatten());
        Ok(())
    }

    /// The same where there can be no paths.
    pub(super) fn plain_triples(&mut self, wanted: &str) -> Result<impl Iterator<Item = TriplePattern> + use<>> {
        let mut triples = Vec::new();
        self.same_subject(&mut triples, wanted)?;
        Ok(triples.into_iter().filter_map(|triple| match triple {
            Triple::Plain(triple) => Some(triple),
            Triple::Path(..) => None,
        }))
    }

    fn sees_verb(&self) -> bool {
        self.kind() == Kind::Variable
            || self.sees_iri()
            || self.sees_a()
            || (self.place == Place::Pattern && ["^", "!", "("].iter().any(|mark| self.sees(mark)))
    }

    fn verb_or_path(&mut self) -> Result<Verb> {
        if self.place != Place::Pattern || self.sees_variable() {
            return self.verb().map(Verb::Plain);
        }
        Ok(match self.path()? {
            Path::NamedNode(node) => Verb::Plain(node.into()),
            path => Verb::Path(path.into()),
        })
    }

    fn properties(&mut self, subject: &TermPattern) -> Result<Properties> {
        let mut list = Properties::default();
        loop {
            let verb = self.verb_or_path()?;
            self.separated(",", |parser| parser.object(subject, &verb, &mut list))?;
            if !self.sees(";") {
                return Ok(list);
            }
            while self.take(";") {}
            if !self.sees_verb() {
                return Ok(list);
            }
        }
    }

    fn object(&mut self, subject: &TermPattern, verb: &Verb, list: &mut Properties) -> Result<()> {
        let object = self.node(&mut list.nested, "an object")?;
        let is_annotated = |parser: &Self| parser.sees("~") || parser.sees("{|");
        let triple = match verb {
            Verb::Plain(name) => TriplePattern { subject: subject.clone(), predicate: name.clone(), object },
            Verb::Path(path) if is_annotated(self) => single_triple(subject, path, &object).ok_or_else(|| {
                self.cursor.error(self.at(), "a property path cannot have a reifier or an annotation")
            })?,
            Verb::Path(path) => {
                self.cursor.spend(term_bytes(subject));
                list.own.push(Triple::Path(subject.clone(), path.clone(), object));
                return Ok(());
            }
        };
        self.cursor.spend(triple_bytes(&triple));
        while is_annotated(self) {
            let reifier = self.reifier(self.at())?;
            if self.take("{|") {
                let annotation = self.properties(&reifier)?;
                self.expect("|}")?;
                list.nested.extend(annotation.own.into_iter().chain(annotation.nested));
            }
            self.cursor.spend(triple_bytes(&triple));
            list.own.push(plain(reifier, rdf::REIFIES, triple.clone().into()));
        }
        list.own.push(Triple::Plain(triple));
        Ok(())
    }

    /// What follows a `~`, or else a new blank node for the annotation or the reified triple at `at`.
    fn reifier(&mut self, at: usize) -> Result<TermPattern> {
        if self.take("~")
            && (matches!(self.kind(), Kind::Variable | Kind::BlankNode) || self.sees_iri() || self.sees_anonymous())
        {
            return self.term("a reifier");
        }
        let advice = match self.place {
            Place::DeleteTemplate => "name the reifier with `~ ?r`",
            Place::Ground => "name the reifier with `~` and its IRI, or with `~ ?r` in a DELETE WHERE",
            _ => return Ok(BlankNode::default().into()),
        };
        Err(self.cursor.error(at, format!("DELETE cannot tell which statement about this triple is meant: {advice}")))
    }

    /// A subject or an object. The triples inside it are added to `triples`.
    fn node(&mut self, triples: &mut Vec<Triple>, wanted: &str) -> Result<TermPattern> {
        let at = self.at();
        if self.take("(") {
            return self.collection(triples, at);
        }
        if self.sees_anonymous() || !self.take("[") {
            return self.term_or_reified(triples, wanted);
        }
        self.allow_blank(at)?;
        let node = BlankNode::default().into();
        let list = self.properties(&node)?;
        triples.extend(list.nested.into_iter().chain(list.own));
        self.expect("]").map(|()| node)
    }

    fn collection(&mut self, triples: &mut Vec<Triple>, at: usize) -> Result<TermPattern> {
        let mut members = Vec::new();
        while !self.take(")") {
            self.allow_blank(at)?;
            let mut inner = Vec::new();
            members.push((self.node(&mut inner, "a member of the list, or `)`")?, inner));
        }
        let mut rest = TermPattern::from(rdf::NIL.into_owned());
        for (member, inner) in members.into_iter().rev() {
            let cell = TermPattern::from(BlankNode::default());
            triples.extend([plain(cell.clone(), rdf::FIRST, member), plain(cell.clone(), rdf::REST, rest)]);
            triples.extend(inner);
            rest = cell;
            self.cursor.spend(2 * size_of::<Triple>());
            if self.cursor.is_stopped() {
                break;
            }
        }
        Ok(rest)
    }

    fn term_or_reified(&mut self, triples: &mut Vec<Triple>, wanted: &str) -> Result<TermPattern> {
        let at = self.at();
        if !self.take("<<") {
            return self.term(wanted);
        }
        let mut inner = Vec::new();
        let subject = self.term_or_reified(&mut inner, "a subject")?;
        self.check_subject(&subject, at)?;
        let predicate = self.verb()?;
        let object = self.term_or_reified(&mut inner, "an object")?;
        if !self.sees("~") && !self.sees(">>") {
            return Err(self.expected("`~` or `>>`"));
        }
        let reifier = self.reifier(at)?;
        triples.push(plain(reifier.clone(), rdf::REIFIES, TriplePattern { subject, predicate, object }.into()));
        triples.extend(inner);
        self.expect(">>").map(|()| reifier)
    }
}
