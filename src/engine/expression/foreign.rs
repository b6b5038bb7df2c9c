//! What SPARQL defines and the native language does not, such as durations and hashes. The caller supplies it.

use std::fmt::Debug;

use super::compare::is_text;
use super::value::Value;
use crate::engine::Worker;
use crate::model::Term;
use crate::syntax::ast::{Comparison, Operator};

#[derive(Debug, Clone, Copy)]
pub(crate) enum Operation {
    Compare(Comparison),
    Arithmetic(Operator),
    /// By the number that the call has as its first argument.
    Function(usize),
}

pub(crate) trait Foreign: Debug + Send + Sync {
    /// None for a type error.
    fn apply(&self, operation: Operation, arguments: &[&Term]) -> Option<Term>;
}

impl Worker {
    pub(super) fn foreign<'v>(
        &mut self,
        operation: Operation,
        arguments: impl IntoIterator<Item = &'v Value>,
    ) -> Option<Value> {
        let data: Vec<_> = arguments.into_iter().map(|value| self.datum(value)).collect::<Option<_>>()?;
        let terms: Vec<&Term> = data.iter().map(|datum| &datum.term).collect();
        self.shared.foreign.as_ref()?.apply(operation, &terms).map(|term| self.make(term))
    }

    /// Whether SPARQL compares it by rules of its own: a triple term, or a literal that is no number, text or plain time.
    pub(super) fn is_foreign(&mut self, value: &Value) -> bool {
        !matches!(value, Value::Id(id) if id.is_time())
            && self.datum(value).is_some_and(|datum| {
                datum.number.is_none()
                    && datum.literal().map_or(matches!(datum.term, Term::Triple(_)), |literal| !is_text(literal))
                    && self.shared.view.keys.inline(&datum.term).is_none()
            })
    }
}
