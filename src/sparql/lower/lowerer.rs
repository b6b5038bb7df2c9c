//! The state of lowering one query, and its terms. Its other methods are spread over this folder by topic.

use std::sync::Arc;

use hashbrown::HashMap;
use oxrdf::{BlankNode, Variable};
use spargebra::algebra::GraphPattern;
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use crate::algebra::{Plan, Remote, Slot, Triple, Var, Variables, Window};
use crate::error::Result;
use crate::formats::rdf_term::Naming;
use crate::model::Term;

/// The parser names an aggregate or a key by 128 random bits, in hexadecimal and without leading zeros.
const LEAST_MADE_UP_LENGTH: usize = 24;

/// Room for this many spares a small query the growing of its tables.
const FEW_NAMES: usize = 7;

/// Makes what answers the pattern of a `SERVICE`, with a value for each of these variables.
type MakeRemote<'a> = dyn Fn(&GraphPattern, &[Variable]) -> Result<Arc<dyn Remote>> + 'a;

/// What a query means besides its patterns.
pub(crate) struct Setting<'a> {
    /// What `IRI()` resolves against.
    pub base: Option<&'a str>,
    pub service: &'a MakeRemote<'a>,
    /// At least as many operators as lie on top of each other anywhere.
    pub depth: usize,
}

pub(super) struct Lowerer<'a> {
    pub setting: &'a Setting<'a>,
    pub variables: Variables,
    /// The variable of each name, in the query, subquery or grouping at hand.
    pub names: HashMap<&'a str, Var>,
    blanks: HashMap<&'a BlankNode, Var>,
    /// What holds for the patterns at hand: the time clause, and the `GRAPH` around them.
    pub window: Option<Arc<Window>>,
    pub graph: Slot,
    /// Inside a run of `BIND`s: the variable with a blank node for each solution, once `BNODE(label)` has needed one.
    pub solution_mark: Option<Option<Var>>,
}

pub(super) fn term<'t>(term: impl Into<oxrdf::TermRef<'t>>) -> Term {
    Naming::default().term(term)
}

impl<'a> Lowerer<'a> {
    pub(super) fn new(setting: &'a Setting<'a>) -> Self {
        Self {
            setting,
            variables: Variables::default(),
            names: HashMap::with_capacity(FEW_NAMES),
            blanks: HashMap::new(),
            window: None,
            graph: Slot::Open,
            solution_mark: None,
        }
    }

    pub(super) fn var(&mut self, variable: &'a Variable) -> Var {
        let name = variable.as_str();
        *self.names.entry(name).or_insert_with(|| {
            let is_made_up = name.len() >= LEAST_MADE_UP_LENGTH && name.bytes().all(|byte| byte.is_ascii_hexdigit());
            if is_made_up { self.variables.hidden("value") } else { self.variables.written(name) }
        })
    }

    pub(super) fn vars(&mut self, variables: impl IntoIterator<Item = &'a Variable>) -> Vec<Var> {
        variables.into_iter().map(|variable| self.var(variable)).collect()
    }

    /// A blank node of a pattern acts as a variable that cannot be selected.
    pub(super) fn blank(&mut self, node: &'a BlankNode, purpose: &'static str) -> Var {
        *self.blanks.entry(node).or_insert_with(|| self.variables.hidden(purpose))
    }

    /// Lowers something in which only these names mean what they do outside.
    pub(super) fn sharing<T>(&mut self, shared: &'a [Variable], lower: impl FnOnce(&mut Self) -> T) -> T {
        let mut inner = HashMap::with_capacity(shared.len() + FEW_NAMES);
        inner.extend(shared.iter().map(|variable| (variable.as_str(), self.var(variable))));
        let outer = std::mem::replace(&mut self.names, inner);
        let lowered = lower(self);
        self.names = outer;
        lowered
    }

    pub(super) fn named_slot(&mut self, name: &'a NamedNodePattern) -> Slot {
        match name {
            NamedNodePattern::NamedNode(node) => Slot::Constant(term(node)),
            NamedNodePattern::Variable(variable) => Slot::Variable(self.var(variable)),
        }
    }

    pub(super) fn slot(&mut self, written: &'a TermPattern) -> Slot {
        match written {
            TermPattern::NamedNode(node) => Slot::Constant(term(node)),
            TermPattern::Literal(literal) => Slot::Constant(term(literal)),
            TermPattern::Variable(variable) => Slot::Variable(self.var(variable)),
            TermPattern::BlankNode(node) => Slot::Variable(self.blank(node, "node")),
            TermPattern::Triple(triple) => match self.slots(triple) {
                [Slot::Constant(subject), Slot::Constant(predicate), Slot::Constant(object)]
                    if subject.is_resource() =>
                {
                    Slot::Constant(Term::Triple([subject, predicate, object].into()))
                }
                parts => Slot::Triple(parts.into()),
            },
        }
    }

    pub(super) fn slots(&mut self, triple: &'a TriplePattern) -> [Slot; 3] {
        [self.slot(&triple.subject), self.named_slot(&triple.predicate), self.slot(&triple.object)]
    }

    /// A triple of the graph and the time at hand.
    pub(super) fn triple(&self, terms: [Slot; 3]) -> Plan {
        Plan::Triple(Box::new(Triple { terms, graph: self.graph.clone(), window: self.window.clone() }))
    }
}
