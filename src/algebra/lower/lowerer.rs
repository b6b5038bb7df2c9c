//! The state of lowering one query. Its methods are spread over this folder by topic.

use std::sync::Arc;

use hashbrown::HashMap;

use crate::algebra::{Missing, Parameter, Plan, Position, Query, Slot, Var, VarSet, Variables, Window, on_large_stack};
use crate::error::{Error, Result};
use crate::syntax::ast::{self, Name};

pub(super) struct Lowerer<'a> {
    text: &'a str,
    pub variables: Variables,
    /// The variable of each name, in the query or subquery at hand.
    pub names: HashMap<&'a str, Var>,
    /// What holds for the patterns at hand: the time clause, and the `GRAPH` around them.
    pub window: Option<Arc<Window>>,
    pub graph: Slot,
    /// Bound outside the `EXISTS` that is at hand, and so visible at any depth of it.
    pub outside: VarSet,
    pub depth: usize,
    pub unbound: Vec<String>,
    /// Some variable stands in a column that may be empty.
    pub has_optional_columns: bool,
}

pub(super) fn position(at: ast::Position) -> Position {
    Position(Some(at.0))
}

pub(super) fn parameter(name: &Name) -> Parameter {
    Parameter { name: name.text.clone(), at: position(name.at) }
}

impl<'a> Lowerer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self {
            text,
            variables: Variables::default(),
            names: HashMap::new(),
            window: None,
            graph: Slot::Open,
            outside: VarSet::default(),
            depth: 0,
            unbound: Vec::new(),
            has_optional_columns: false,
        }
    }

    pub(super) fn var(&mut self, name: &'a Name) -> Var {
        *self.names.entry(&name.text).or_insert_with(|| match name.is_hidden() {
            true => self.variables.hidden("value"),
            false => self.variables.written(&name.text),
        })
    }

    pub(super) fn error(&self, at: ast::Position, message: impl Into<String>) -> Error {
        position(at).error(self.text, message)
    }

    pub(super) fn finish(self, mut root: Plan, outputs: Vec<Var>) -> Result<Query> {
        if self.has_optional_columns {
            let count = self.variables.len();
            on_large_stack(self.depth, || {
                mark_shared_variables(&mut root, count);
                Ok(())
            })?;
        }
        Ok(Query { unbound: self.unbound, ..Query::new(root, self.variables, outputs, self.depth) })
    }
}

/// A field that a statement lacks joins with nothing, which matters where a second place can bind its variable.
fn mark_shared_variables(root: &mut Plan, count: usize) {
    let bindings = root.binding_counts(count);
    let mut mark = |plan: &mut Plan| {
        let Plan::Scan(scan) = plan else { return };
        for (slot, missing) in scan.pattern.slots.iter().zip(&mut scan.pattern.missing) {
            if *missing == Missing::Unbound && slot.var().is_some_and(|var| bindings[var] > 1) {
                *missing = Missing::Unjoinable;
            }
        }
    };
    root.transform(&mut mark, &mut |_| {});
}
