//! Guesses what was meant by the constants of a query's triple patterns that the database does not hold.

use spargebra::Query;
use spargebra::algebra::{GraphPattern, PropertyPathExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::parse;
use super::request::Sparql;
use super::walk::{self, Node};
use crate::database::public::Snapshot;
use crate::database::query::hints;
use crate::error::Result;
use crate::formats::rdf_term::Naming;
use crate::model::Term;
use crate::model::vocab::{elkg, rdf, xsd};

fn note_term(term: &TermPattern, found: &mut Vec<Term>) {
    match term {
        TermPattern::NamedNode(node) => found.push(Naming::default().term(node.as_ref())),
        // Any other literal may be the value of a field, which the dictionary need not hold.
        TermPattern::Literal(text) if text.datatype().as_str() == xsd::STRING => {
            found.push(Naming::default().term(text.as_ref()))
        }
        TermPattern::Triple(triple) => note_triple(triple, found),
        _ => {}
    }
}

fn note_triple(triple: &TriplePattern, found: &mut Vec<Term>) {
    note_term(&triple.subject, found);
    if let NamedNodePattern::NamedNode(predicate) = &triple.predicate {
        found.push(Naming::default().term(predicate.as_ref()));
    }
    note_term(&triple.object, found);
}

fn note_path(path: &PropertyPathExpression, found: &mut Vec<Term>) {
    use PropertyPathExpression::*;
    let mut waiting = vec![path];
    while let Some(path) = waiting.pop() {
        match path {
            NamedNode(predicate) => found.push(Naming::default().term(predicate.as_ref())),
            Reverse(inner) | ZeroOrMore(inner) | OneOrMore(inner) | ZeroOrOne(inner) => waiting.push(inner),
            Sequence(first, second) | Alternative(first, second) => waiting.extend([&**second, first]),
            NegatedPropertySet(_) => {}
        }
    }
}

/// Whether SPARQL shows the term without the database holding it, as it does the predicates of a reifier.
fn is_built_in(term: &Term) -> bool {
    matches!(term, Term::Node(iri) if iri.starts_with(rdf::BASE) || iri.starts_with(elkg::BASE))
}

fn spell(term: &Term) -> String {
    let Term::Node(text) = term else { return term.to_string() };
    let iri = Naming::default().iri(text);
    match iri.strip_prefix(elkg::NAME).filter(|name| name.chars().all(|c| c.is_alphanumeric() || c == '_')) {
        Some(name) => format!(":{name}"),
        None => format!("<{iri}>"),
    }
}

impl Snapshot {
    /// Likely reasons why a query found nothing.
    // Only for the `elkg` command, and no promise.
    #[doc(hidden)]
    pub fn sparql_hints(&self, request: &Sparql) -> Result<Vec<String>> {
        let (Query::Select { pattern, .. }
        | Query::Ask { pattern, .. }
        | Query::Construct { pattern, .. }
        | Query::Describe { pattern, .. }) = parse::query(request, &self.view.prefixes)?;
        let (mut found, mut is_local) = (Vec::new(), true);
        walk::visit(&pattern, |node| match node {
            Node::Pattern(GraphPattern::Bgp { patterns }) => {
                patterns.iter().for_each(|triple| note_triple(triple, &mut found))
            }
            Node::Pattern(GraphPattern::Path { subject, path, object }) => {
                note_term(subject, &mut found);
                note_path(path, &mut found);
                note_term(object, &mut found);
            }
            Node::Pattern(GraphPattern::Service { .. }) => is_local = false,
            _ => {}
        });
        hints::for_terms(&self.view, found.iter().filter(|term| is_local && !is_built_in(term)), Some(spell))
    }
}
