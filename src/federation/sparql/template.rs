//! Spells a pattern in SPARQL, and fills it in with a match.
//!
//! A pattern with the constant `"x"` goes to an endpoint as `VALUES ?c3 { "x" "x"^^xsd:string } ?s :name ?c3`, since
//! some stores tell the two apart.

use oxrdf::{Term, Triple};

use crate::algebra::{Pattern, Slot, Var};
use crate::federation::query_graph;
use crate::model::Column;
use crate::sparql::endpoint::spelling::{both_strings, test_for_invalid};

/// The subject, the predicate and the object, and then the graph unless it is the default one.
pub(super) fn quad(pattern: &Pattern) -> impl Iterator<Item = &Slot> {
    let slots = [Column::Subject, Column::Predicate, Column::Object, Column::Graph].map(|column| &pattern[column]);
    slots.into_iter().filter(|slot| **slot != Slot::Absent)
}

pub(super) fn names_a_graph(pattern: &Pattern) -> bool {
    pattern[Column::Graph] != Slot::Absent
}

/// None if the values make a triple that RDF does not allow.
pub(super) fn fill(slot: &Slot, value: &dyn Fn(Var) -> Term) -> Option<Term> {
    match slot {
        Slot::Variable(variable) => Some(value(*variable)),
        Slot::Triple(parts) => {
            let [subject, predicate, object] = parts.each_ref().map(|part| fill(part, value));
            Triple::from_terms(subject?, predicate?, object?).ok().map(Term::from)
        }
        other => query_graph::constant(other),
    }
}

fn spell_slot(slot: &Slot, names: &[String], constant: &mut dyn FnMut(&Term) -> String) -> String {
    match slot {
        Slot::Variable(variable) => format!("?{}", names[*variable]),
        Slot::Triple(parts) => {
            format!("<<( {} )>>", parts.each_ref().map(|part| spell_slot(part, names, constant)).join(" "))
        }
        other => query_graph::constant(other).map(|term| constant(&term)).unwrap_or_default(),
    }
}

fn spell_with(pattern: &Pattern, names: &[String], constant: &mut dyn FnMut(&Term) -> String) -> String {
    let parts: Vec<_> = quad(pattern).map(|slot| spell_slot(slot, names, constant)).collect();
    let triple = parts[..3].join(" ");
    if let Some(graph) = parts.get(3) { format!("GRAPH {graph} {{ {triple} }}") } else { triple }
}

/// As an explanation shows it.
pub(super) fn spell(pattern: &Pattern, names: &[String]) -> String {
    spell_with(pattern, names, &mut Term::to_string)
}

/// As a source is sent it. A constant that a store might miss or refuse gives way to a variable, whose name starts with
/// `fresh`. With `has_two_strings`, the source may tell `"abc"` from `"abc"^^xsd:string`.
pub(super) fn request(pattern: &Pattern, names: &[String], fresh: &str, has_two_strings: bool) -> String {
    let mut values = String::new();
    let mut filters = String::new();
    let mut constants = 0;
    let pattern = spell_with(pattern, names, &mut |term| {
        constants += 1;
        let variable = format!("?{fresh}{constants}");
        match (test_for_invalid(term, &variable), both_strings(term).filter(|_| has_two_strings)) {
            (Some(test), _) => filters += &format!(" FILTER{test}"),
            (None, Some([plain, typed])) => values += &format!("VALUES {variable} {{ {plain} {typed} }} "),
            (None, None) => return term.to_string(),
        }
        variable
    });
    values + &pattern + &filters
}
