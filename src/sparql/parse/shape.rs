//! Parses each shape of query once.
//!
//! spargebra takes several times as long over a look-up as the look-up does, and programs send the same few queries
//! with other IRIs in them. A short query's *shape* is its text with numbered blanks for those:
//! `SELECT ?o { :alice :knows ?o }` is `SELECT ?o { <x:0> <x:1> ?o }`. The trees of recent shapes are kept, and a copy
//! is filled in. Whatever is out of the ordinary, errors included, is left to be parsed as it was written.

use std::borrow::Cow;
use std::sync::{Arc, LazyLock};

use oxrdf::{NamedNode, NamedNodeRef};
use quick_cache::sync::Cache;
use spargebra::Query;
use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern};

use super::token::{Token, is_one_of, tokens};
use super::{query_as_written, undeclared};
use crate::model::vocab::elkg;
use crate::model::{Prefixes, iri};
use crate::sparql::request::Sparql;
use crate::sparql::walk;

const LONGEST_TEXT: usize = 2048;
const SHAPES: usize = 512;
const BLANK: &str = "x:";

static TREES: LazyLock<Cache<String, Arc<Query>>> = LazyLock::new(|| Cache::new(SHAPES));

/// An IRI, as a namespace and the rest.
type Iri<'a> = [&'a str; 2];

/// Whether it is an IRI that no base could change.
fn is_settled([namespace, rest]: Iri<'_>) -> bool {
    if [elkg::NAME, elkg::BASE].contains(&namespace) {
        return true;
    }
    let whole = if rest.is_empty() { Cow::Borrowed(namespace) } else { Cow::Owned([namespace, rest].concat()) };
    (iri::is_iri(&whole) || NamedNodeRef::new(&whole).is_ok()) && !whole.contains("/.") && !whole.starts_with(BLANK)
}

fn is_plain(part: &str) -> bool {
    part.bytes().all(|byte| iri::is_unreserved(byte) && byte != b'~')
        && !part.starts_with(['-', '.'])
        && !part.ends_with('.')
}

/// The shape, and the IRIs of its blanks.
fn shape<'a>(text: &'a str, known: &'a Prefixes) -> Option<(String, Vec<Iri<'a>>)> {
    let (mut shape, mut iris) = (String::with_capacity(text.len() + 64), Vec::with_capacity(16));
    let (mut declared, mut tokens, mut copied) = (Vec::new(), tokens(text).peekable(), 0);
    while tokens.next_if(|(_, token)| matches!(token, Token::Word(word) if is_one_of(word, &["PREFIX"]))).is_some() {
        let ((_, Token::Word(name)), (at, Token::Iri(namespace))) = (tokens.next()?, tokens.next()?) else {
            return None;
        };
        let is_name = |name: &&str| is_plain(name) && !name.starts_with(|first: char| !first.is_alphabetic());
        declared.push((name.strip_suffix(':').filter(is_name).filter(|_| is_settled([namespace, ""]))?, namespace));
        copied = at + namespace.len() + 2;
    }
    let mut before = None;
    while let Some((at, token)) = tokens.next() {
        let (iri, length) = match token {
            Token::Iri(iri) => ([iri, ""], iri.len() + 2),
            Token::Word(word) if is_one_of(word, &["BASE", "PREFIX"]) => return None,
            Token::Word(word) if word.as_bytes().contains(&b':') && !word.starts_with("_:") => {
                let word = word.trim_end_matches('.');
                let (name, local) =
                    word.split_once(':').filter(|(_, local)| is_plain(local) && before != Some(Token::Mark(b'@')))?;
                let own = declared.iter().rev().find(|(known, _)| *known == name);
                ([own.map(|(_, namespace)| *namespace).or_else(|| undeclared(name, known))?, local], word.len())
            }
            _ => {
                before = Some(token);
                continue;
            }
        };
        if !is_settled(iri) {
            return None;
        }
        shape.push_str(&text[copied..at]);
        copied = at + length;
        // A datatype, a function and a dataset are not among the terms that are filled in.
        let is_fixed = text[..at].trim_end().ends_with("^^")
            || matches!(before, Some(Token::Word(word)) if is_one_of(word, &["FROM", "NAMED"]))
            || matches!(tokens.peek(), Some((_, Token::Open(b'('))));
        if is_fixed {
            shape.extend([" <", iri[0], iri[1], "> "]);
        } else {
            shape.extend([" <", BLANK, itoa::Buffer::new().format(iris.len()), "> "]);
            iris.push(iri);
        }
        before = Some(token);
    }
    shape.push_str(&text[copied..]);
    Some((shape, iris))
}

/// Calls a function on each IRI that stands for a term.
struct Filler<F>(F);

impl<F: FnMut(&mut NamedNode)> Filler<F> {
    fn name(&mut self, name: &mut NamedNodePattern) {
        if let NamedNodePattern::NamedNode(node) = name {
            self.0(node);
        }
    }

    fn term(&mut self, term: &mut TermPattern) {
        match term {
            TermPattern::NamedNode(node) => self.0(node),
            TermPattern::Triple(triple) => self.triple(triple),
            _ => {}
        }
    }

    fn triple(&mut self, triple: &mut TriplePattern) {
        self.term(&mut triple.subject);
        self.name(&mut triple.predicate);
        self.term(&mut triple.object);
    }

    fn ground(&mut self, term: &mut GroundTerm) {
        match term {
            GroundTerm::NamedNode(node) => self.0(node),
            GroundTerm::Literal(_) => {}
            GroundTerm::Triple(triple) => {
                self.0(&mut triple.subject);
                self.0(&mut triple.predicate);
                self.ground(&mut triple.object);
            }
        }
    }

    fn path(&mut self, path: &mut PropertyPathExpression) {
        use PropertyPathExpression::*;
        match path {
            NamedNode(node) => self.0(node),
            NegatedPropertySet(nodes) => nodes.iter_mut().for_each(&mut self.0),
            Reverse(inner) | ZeroOrMore(inner) | OneOrMore(inner) | ZeroOrOne(inner) => self.path(inner),
            Sequence(one, other) | Alternative(one, other) => [one, other].into_iter().for_each(|part| self.path(part)),
        }
    }

    fn expression(&mut self, value: &mut Expression) {
        match value {
            Expression::NamedNode(node) => self.0(node),
            Expression::Exists(pattern) => self.pattern(pattern),
            _ => walk::operands_mut(value).for_each(|operand| self.expression(operand)),
        }
    }

    fn pattern(&mut self, pattern: &mut GraphPattern) {
        match pattern {
            GraphPattern::Bgp { patterns } => patterns.iter_mut().for_each(|triple| self.triple(triple)),
            GraphPattern::Path { subject, path, object } => {
                self.term(subject);
                self.path(path);
                self.term(object);
            }
            GraphPattern::Graph { name, .. } | GraphPattern::Service { name, .. } => self.name(name),
            GraphPattern::Values { bindings, .. } => {
                bindings.iter_mut().flatten().flatten().for_each(|term| self.ground(term))
            }
            _ => {}
        }
        walk::patterns_mut(pattern).for_each(|inner| self.pattern(inner));
        walk::expressions_mut(pattern).into_iter().for_each(|value| self.expression(value));
    }

    fn query(&mut self, query: &mut Query) {
        match query {
            Query::Construct { template, pattern, .. } => {
                template.iter_mut().for_each(|triple| self.triple(triple));
                self.pattern(pattern);
            }
            Query::Select { pattern, .. } | Query::Ask { pattern, .. } | Query::Describe { pattern, .. } => {
                self.pattern(pattern)
            }
        }
    }
}

fn number(node: &NamedNode) -> Option<usize> {
    node.as_str().strip_prefix(BLANK)?.parse().ok()
}

pub(super) fn query(request: &Sparql, known: &Prefixes) -> Option<Query> {
    let (mut shape, iris) = shape(Some(&request.text).filter(|text| text.len() <= LONGEST_TEXT)?, known)?;
    if let Some(base) = &request.base {
        shape = format!("BASE {} {shape}", NamedNodeRef::new(base).ok().filter(|_| base.len() <= LONGEST_TEXT)?);
    }
    let mut query = match TREES.get(&shape) {
        Some(tree) => Query::clone(&tree),
        None => {
            let mut tree = query_as_written(&Sparql::new(&shape), &Prefixes::default()).ok()?;
            // A blank that the parser took for anything but a term would stay unfilled.
            let mut found = vec![false; iris.len()];
            Filler(|node: &mut NamedNode| {
                number(node).and_then(|at| found.get_mut(at)).into_iter().for_each(|is| *is = true)
            })
            .query(&mut tree);
            if found.contains(&false) {
                return None;
            }
            TREES.insert(shape, Arc::new(tree.clone()));
            tree
        }
    };
    let fill = |node: &mut NamedNode| {
        if let Some(iri) = number(node).and_then(|at| iris.get(at)) {
            *node = NamedNode::new_unchecked(iri.concat());
        }
    };
    Filler(fill).query(&mut query);
    Some(query)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filled_shape_is_the_tree_of_the_text_itself() {
        let known = Prefixes::default();
        for text in [
            "SELECT ?o { :alice :knows ?o. ?o a :b.c. }",
            "SELECT ?o { :bob :likes ?o. ?o a owl:Thing. }",
            "PREFIX : <http://e/> PREFIX a: <http://a/> PREFIX a: <http://b/> ASK FROM :g FROM NAMED a:h { GRAPH a: { :s :p 1 } }",
            "CONSTRUCT { :a :b <<(:c :d ?e)>> } { ?s !(:p|^:q)|:r+ ':x'^^xsd:token # :y\n VALUES ?e { :f <<(:a :b :c)>> } }",
            "SELECT (xsd:integer(?o) AS ?n) { SERVICE :s { ?s :p ?o } FILTER(?o<:b || EXISTS { ?o :q <http://e/#a> }) }",
        ] {
            for request in [Sparql::new(text), Sparql::new(text), Sparql::new(text).base("http://e/")] {
                assert_eq!(query(&request, &known), Some(query_as_written(&request, &known).unwrap()), "{text}");
            }
        }
    }

    #[test]
    fn what_is_out_of_the_ordinary_has_no_shape() {
        for body in
            ["<a> :p ?o", "<x:0> :p ?o", ":a\\-b :p ?o", "no:such :p ?o", "?s:p ?o", "?s :p 'a'^^ #\n :type", "?s :p"]
        {
            assert_eq!(query(&Sparql::new(format!("ASK {{ {body} }}")), &Prefixes::default()), None, "{body}");
        }
    }
}
