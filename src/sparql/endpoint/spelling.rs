//! Writes terms into a query so that any store finds them.
//!
//! Two kinds need care. A store from before RDF 1.1, such as Virtuoso, tells `"abc"` from `"abc"^^xsd:string`, so a
//! string is asked for in both spellings. And a store may hold an invalid IRI or language tag that its own parser
//! refuses, so such a term is found by a filter on its text.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, LiteralRef, NamedNodeRef, Term};

use crate::formats::rdf_term::escaped;

/// A term as SPARQL writes it. No character of it can end it early.
pub(crate) fn text(term: &Term) -> String {
    escaped(term.as_ref()).map_or_else(|| term.to_string(), |term| term.to_string())
}

/// Both spellings, if the term is a string without a language.
pub(crate) fn both_strings(term: &Term) -> Option<[String; 2]> {
    let Term::Literal(literal) = term else { return None };
    (literal.datatype() == xsd::STRING).then(|| [literal.to_string(), format!("{literal}^^{}", xsd::STRING)])
}

/// Whether every parser takes the term.
pub(crate) fn is_valid(term: &Term) -> bool {
    let is_iri = |text| NamedNodeRef::new(text).is_ok();
    match term {
        Term::NamedNode(node) => is_iri(node.as_str()),
        Term::BlankNode(_) => true,
        Term::Literal(literal) => match literal.language() {
            Some(tag) => Literal::new_language_tagged_literal("", tag).is_ok(),
            None => is_iri(literal.datatype().as_str()),
        },
        Term::Triple(triple) => {
            is_valid(&triple.subject.clone().into()) && is_iri(triple.predicate.as_str()) && is_valid(&triple.object)
        }
    }
}

/// For an invalid IRI or literal, a valid condition that holds where the expression `value` is that term.
pub(crate) fn test_for_invalid(term: &Term, value: &str) -> Option<String> {
    let string = LiteralRef::new_simple_literal;
    match term {
        _ if is_valid(term) => None,
        Term::NamedNode(node) => Some(format!("(isIRI({value}) && STR({value}) = {})", string(node.as_str()))),
        Term::Literal(literal) => {
            let kind = match literal.language() {
                Some(tag) => format!("LCASE(LANG({value})) = {}", string(tag)),
                None => format!("STR(DATATYPE({value})) = {}", string(literal.datatype().as_str())),
            };
            Some(format!("(isLiteral({value}) && STR({value}) = {} && {kind})", string(literal.value())))
        }
        Term::BlankNode(_) | Term::Triple(_) => None,
    }
}

/// A condition that holds where the expression `value` is a string, in either spelling.
pub(crate) fn test_for_string(term: &Term, value: &str) -> Option<String> {
    both_strings(term).map(|[plain, typed]| format!("({value} IN ({plain}, {typed}))"))
}
