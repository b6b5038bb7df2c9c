//! Finds the triples that an update leaves out because an expression has failed, and not for want of a value.
//!
//! SPARQL passes over them in silence. In `DELETE { ?r :end ?t } INSERT { ?r :end ?next } WHERE { … BIND(?t + 1 AS
//! ?next) }` that would erase the end of every period that is a date.

use hashbrown::HashMap;
use oxrdf::Variable;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{TermPattern, TriplePattern};

use crate::sparql::template::Filling;
use crate::sparql::walk::{self, Node};

/// The variables that a `BIND` computes, each with its expression's text and the variables in that.
#[derive(Default)]
pub(super) struct Computed(HashMap<Variable, (String, Vec<Variable>)>);

impl Computed {
    pub(super) fn of(pattern: &GraphPattern) -> Self {
        let mut computed = HashMap::new();
        walk::visit(pattern, |node| {
            let Node::Pattern(GraphPattern::Extend { variable, expression, .. }) = node else { return };
            let mut inputs = Vec::new();
            let mut waiting = vec![expression];
            while let Some(value) = waiting.pop() {
                if let Expression::Variable(input) = value {
                    inputs.push(input.clone());
                }
                waiting.extend(walk::operands(value));
            }
            computed.insert(variable.clone(), (format!("{:.200}", expression.to_string()), inputs));
        });
        Self(computed)
    }

    /// The variables that [`Self::failure`] needs to see.
    pub(super) fn inputs(&self) -> impl Iterator<Item = &Variable> {
        self.0.values().flat_map(|(_, inputs)| inputs)
    }

    /// Why a template's triple has no object in this solution, if an expression has failed.
    pub(super) fn failure(&self, triple: &TriplePattern, solution: &Filling<'_>) -> Option<String> {
        let TermPattern::Variable(object) = &triple.object else { return None };
        let mut waiting = vec![object];
        // A variable is computed only from earlier ones, but two subqueries may use the same names.
        for _ in 0..self.0.len() {
            let variable = std::iter::from_fn(|| waiting.pop()).find(|variable| self.0.contains_key(*variable))?;
            let (expression, inputs) = self.0.get(variable).filter(|_| solution.value(variable).is_none())?;
            waiting.extend(inputs.iter().filter(|input| solution.value(input).is_none()));
            let values =
                inputs.iter().map(|input| Some(format!("{input} is {:.100}", solution.value(input)?.to_string())));
            if let Some(values) = values.collect::<Option<Vec<_>>>() {
                let place = if values.is_empty() { "" } else { " where " };
                return Some(format!("{expression} has no value{place}{}", values.join(" and ")));
            }
        }
        None
    }
}
