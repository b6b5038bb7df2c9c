//! Fills the triples of `CONSTRUCT`, `INSERT` and `DELETE` from a solution.

use hashbrown::HashMap;
use oxrdf::{BlankNode, GraphName, NamedNode, Term, Triple, Variable};
use spargebra::algebra::GraphPattern;
use spargebra::term::{GraphNamePattern, NamedNodePattern, TermPattern, TriplePattern};

/// Some variables, each once, in the order in which they were noted.
#[derive(Default)]
pub(super) struct Variables {
    list: Vec<Variable>,
    places: HashMap<Variable, usize>,
}

impl Variables {
    /// Those that a pattern can bind.
    pub(super) fn in_scope(pattern: &GraphPattern) -> Vec<Variable> {
        let mut variables = Self::default();
        pattern.on_in_scope_variable(|variable| variables.note(variable));
        variables.list
    }

    pub(super) fn note(&mut self, variable: &Variable) {
        if !self.places.contains_key(variable) {
            self.places.insert(variable.clone(), self.list.len());
            self.list.push(variable.clone());
        }
    }

    pub(super) fn note_triple(&mut self, triple: &TriplePattern) {
        if let NamedNodePattern::Variable(variable) = &triple.predicate {
            self.note(variable);
        }
        for term in [&triple.subject, &triple.object] {
            match term {
                TermPattern::Variable(variable) => self.note(variable),
                TermPattern::Triple(inner) => self.note_triple(inner),
                _ => {}
            }
        }
    }

    pub(super) fn to_vec(&self) -> Vec<Variable> {
        self.list.clone()
    }
}

/// Makes blank nodes that no others are equal to.
pub(super) struct FreshBlanks {
    scope: String,
    count: u64,
}

impl FreshBlanks {
    pub(super) fn new(scope: String) -> Self {
        Self { scope, count: 0 }
    }

    pub(super) fn next(&mut self) -> BlankNode {
        self.count += 1;
        BlankNode::new_unchecked(format!("{}_{}", self.scope, self.count))
    }
}

/// One solution. What it cannot fill, or fills into something that RDF does not allow, comes out as None.
pub(super) struct Filling<'a> {
    variables: &'a Variables,
    values: &'a [Option<Term>],
    fresh: &'a mut FreshBlanks,
    /// The template's blank nodes, which are new for each solution.
    blanks: HashMap<&'a BlankNode, BlankNode>,
}

impl<'a> Filling<'a> {
    pub(super) fn new(variables: &'a Variables, values: &'a [Option<Term>], fresh: &'a mut FreshBlanks) -> Self {
        Self { variables, values, fresh, blanks: HashMap::new() }
    }

    pub(super) fn value(&self, variable: &Variable) -> Option<Term> {
        self.values.get(*self.variables.places.get(variable)?)?.clone()
    }

    fn term(&mut self, pattern: &'a TermPattern) -> Option<Term> {
        Some(match pattern {
            TermPattern::NamedNode(node) => node.clone().into(),
            TermPattern::Literal(literal) => literal.clone().into(),
            TermPattern::BlankNode(label) => {
                self.blanks.entry(label).or_insert_with(|| self.fresh.next()).clone().into()
            }
            TermPattern::Variable(variable) => self.value(variable)?,
            TermPattern::Triple(triple) => self.triple(triple)?.into(),
        })
    }

    pub(super) fn triple(&mut self, pattern: &'a TriplePattern) -> Option<Triple> {
        let predicate: NamedNode = match &pattern.predicate {
            NamedNodePattern::NamedNode(node) => node.clone(),
            NamedNodePattern::Variable(variable) => self.value(variable)?.try_into().ok()?,
        };
        Some(Triple {
            subject: self.term(&pattern.subject)?.try_into().ok()?,
            predicate,
            object: self.term(&pattern.object)?,
        })
    }

    pub(super) fn graph(&self, pattern: &GraphNamePattern) -> Option<GraphName> {
        match pattern {
            GraphNamePattern::DefaultGraph => Some(GraphName::DefaultGraph),
            GraphNamePattern::NamedNode(node) => Some(node.clone().into()),
            GraphNamePattern::Variable(variable) => {
                oxrdf::NamedOrBlankNode::try_from(self.value(variable)?).ok().map(GraphName::from)
            }
        }
    }
}
