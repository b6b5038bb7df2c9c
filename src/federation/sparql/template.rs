//! A quad pattern with numbered variables: it is spelled in requests, and filled in with each match.

use oxrdf::{Term, Triple};

use crate::federation::shape::{Place, Var};
use crate::formats::rdf_term::Naming;
use crate::sparql::endpoint::spelling::{both_strings, test_for_invalid};

/// A constant as elkg's summaries and answers spell it: `:a:b` and `<a:b>` are the same node.
pub(super) fn canonical(term: impl Into<Term>) -> Term {
    let (naming, term) = (Naming::default(), term.into());
    naming.rdf_term(&naming.term(&term)).unwrap_or(term)
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Node {
    Variable(Var),
    Term(Term),
    Triple(Box<[Node; 3]>),
}

impl Node {
    pub(super) fn place(&self) -> Place {
        match self {
            Self::Variable(variable) => Place::Variable(*variable),
            Self::Term(term) => Place::Term(term.clone()),
            Self::Triple(_) => Place::Triple,
        }
    }

    fn add_variables(&self, variables: &mut Vec<Var>) {
        match self {
            Self::Variable(variable) if !variables.contains(variable) => variables.push(*variable),
            Self::Triple(parts) => parts.iter().for_each(|part| part.add_variables(variables)),
            Self::Variable(_) | Self::Term(_) => {}
        }
    }

    fn spell(&self, name: &dyn Fn(Var) -> String, constant: &mut dyn FnMut(&Term) -> String) -> String {
        match self {
            Self::Variable(variable) => format!("?{}", name(*variable)),
            Self::Term(term) => constant(term),
            Self::Triple(parts) => {
                format!("<<( {} )>>", parts.each_ref().map(|part| part.spell(name, constant)).join(" "))
            }
        }
    }

    /// None if the values make a triple that RDF does not allow.
    pub(super) fn fill(&self, value: &dyn Fn(Var) -> Term) -> Option<Term> {
        match self {
            Self::Variable(variable) => Some(value(*variable)),
            Self::Term(term) => Some(term.clone()),
            Self::Triple(parts) => {
                let [subject, predicate, object] = parts.each_ref().map(|part| part.fill(value));
                Triple::from_terms(subject?, predicate?, object?).ok().map(Term::from)
            }
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Template {
    pub triple: [Node; 3],
    /// None for the default graph.
    pub graph: Option<Node>,
}

impl Template {
    /// Each once, in order.
    pub(super) fn variables(&self) -> Vec<Var> {
        let mut variables = Vec::new();
        self.triple.iter().chain(&self.graph).for_each(|node| node.add_variables(&mut variables));
        variables
    }

    /// As an explanation shows it.
    pub(super) fn spell(&self, name: &dyn Fn(Var) -> String) -> String {
        self.spell_with(name, &mut Term::to_string)
    }

    fn spell_with(&self, name: &dyn Fn(Var) -> String, constant: &mut dyn FnMut(&Term) -> String) -> String {
        let triple = self.triple.each_ref().map(|node| node.spell(name, constant)).join(" ");
        match &self.graph {
            Some(graph) => format!("GRAPH {} {{ {triple} }}", graph.spell(name, constant)),
            None => triple,
        }
    }

    /// As a source is sent it. A constant that a store might miss or refuse gives way to a variable, whose name starts
    /// with `fresh`. With `has_two_strings`, the source may tell `"abc"` from `"abc"^^xsd:string`.
    pub(super) fn request(&self, name: &dyn Fn(Var) -> String, fresh: &str, has_two_strings: bool) -> String {
        let mut values = String::new();
        let mut filters = String::new();
        let mut constants = 0;
        let pattern = self.spell_with(name, &mut |term| {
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
}
