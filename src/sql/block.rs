//! The solutions of an operator: a `FROM` and a `WHERE`, and how to get each variable from their rows.
//!
//! ```text
//! worksAt(?who, ?org), locatedIn(?org, Zurich)
//!
//! FROM statements AS s_1 JOIN statements AS s_2 ON s_1.object = s_2.subject AND …      ?who is s_1.subject
//! WHERE s_1.predicate = 'worksAt' AND s_2.predicate = 'locatedIn' AND …                ?org is s_2.subject
//! ```

use std::collections::BTreeMap;

use super::code::{Sql, any, coalesce};
use super::value::Value;
use crate::algebra::{Var, VarSet};
use crate::model::Term;

#[derive(Clone)]
pub(super) struct Binding {
    pub value: Value,
    /// True where it is unbound and so joins with anything. A field that a statement lacks has no value either, but
    /// joins with nothing. This is never null.
    pub is_free: Sql,
}

impl Binding {
    /// One that is free wherever it has no value.
    pub(super) fn of(value: Value) -> Self {
        Self { is_free: value.bound().not(), value }
    }

    /// Whether two solutions with these can be joined.
    pub(super) fn agrees_with(&self, other: &Self) -> Sql {
        any([self.is_free.clone(), other.is_free.clone(), self.value.same(&other.value)])
    }

    /// What it is after an outer join, where a row without a match has null in every column.
    pub(super) fn optional(&self) -> Self {
        let value = Value { is_certain: false, ..self.value.clone() };
        if self.value.is_certain {
            return Self::of(value);
        }
        Self { value, is_free: coalesce([self.is_free.clone(), Sql::truth(true)]) }
    }

    /// This one, and the other where this one is free.
    pub(super) fn or(&self, other: &Self) -> Self {
        if self.is_free.is(false) {
            return self.clone();
        }
        let branches = vec![(self.is_free.clone(), other.value.clone()), (Sql::truth(true), self.value.clone())];
        Self { value: Value::choose(branches), is_free: self.is_free.and(&other.is_free) }
    }
}

/// The statement that one pattern has matched. Its parts are null where the pattern took no part in a solution.
#[derive(Clone)]
pub(super) struct Source {
    /// The text and the kind.
    pub id: [Sql; 2],
    pub confidence: Sql,
    pub holds: [Sql; 2],
    /// The times that its validity starts and ends with, each as its text, its start and its end.
    pub from: [Sql; 3],
    pub to: [Sql; 3],
    /// Patterns with different predicates cannot match the same statement.
    pub predicate: Option<Term>,
}

impl Source {
    pub(super) const NAMES: [&str; 11] = [
        "id",
        "id_kind",
        "confidence",
        "holds_start",
        "holds_end",
        "from",
        "from_start",
        "from_end",
        "to",
        "to_start",
        "to_end",
    ];

    pub(super) fn parts_mut(&mut self) -> impl Iterator<Item = &mut Sql> {
        let times = self.holds.iter_mut().chain(&mut self.from).chain(&mut self.to);
        self.id.iter_mut().chain([&mut self.confidence]).chain(times)
    }
}

/// Whether a solution rests on the best of several sets of statements, for which there is no SQL.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Alternatives {
    #[default]
    None,
    /// The matches of an `EXISTS`, which have no part in the period.
    Exists,
    /// The solutions that `DISTINCT` has made one.
    Distinct,
}

#[derive(Clone, Default)]
pub(super) struct Block {
    /// A table, and a line for each join. With none there is one solution.
    pub from: Vec<String>,
    pub conditions: Vec<Sql>,
    pub variables: BTreeMap<Var, Binding>,
    pub evidence: Vec<Source>,
    pub alternatives: Alternatives,
    /// Each key, and whether it descends.
    pub order: Vec<(Sql, bool)>,
    /// In an `EXISTS`, the variables whose values may come from the query around it.
    pub borrowed: VarSet,
}

impl Block {
    pub(super) fn value(&self, var: Var) -> Value {
        self.variables.get(&var).map_or_else(Value::unbound, |binding| binding.value.clone())
    }

    pub(super) fn require(&mut self, condition: Sql) {
        if !condition.is(true) {
            self.conditions.push(if condition.is_null() { Sql::truth(false) } else { condition });
        }
    }

    /// The lines of `FROM` and `WHERE`.
    pub(super) fn clauses(&self) -> Vec<String> {
        let mut lines = self.from.clone();
        if let Some(first) = lines.first_mut() {
            first.insert_str(0, "FROM ");
        }
        for (at, condition) in self.conditions.iter().enumerate() {
            lines.push(format!("{} {}", if at == 0 { "WHERE" } else { "  AND" }, condition.conjunct()));
        }
        lines
    }

    /// The clause `ORDER BY`, if it has an order. Unbound values come first.
    pub(super) fn order_by(&self) -> Option<String> {
        let key = |(key, descends): &(Sql, bool)| match descends {
            true => format!("{key} DESC NULLS LAST"),
            false => format!("{key} ASC NULLS FIRST"),
        };
        let keys = Vec::from_iter(self.order.iter().map(key));
        (!keys.is_empty()).then(|| format!("ORDER BY {}", keys.join(",\n  ")))
    }
}
