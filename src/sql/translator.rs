//! The state of translating one query, and the way in which a block becomes a step. Its other methods are spread over
//! this folder by topic.

use super::block::{Binding, Block, Source};
use super::code::Sql;
use super::dialect::SqlDialect;
use super::steps::{Columns, Select, Steps};
use super::value::Value;
use crate::algebra::{Parameter, Position, Query, Var, VarSet};
use crate::error::{Error, Result};
use crate::model::Term;

/// A value whose code is longer than this gets a column, so that each use need not repeat the code.
const LONGEST_INLINE: usize = 200;

/// A query, and all that its SQL depends on.
pub(crate) struct Request<'a> {
    pub query: &'a Query,
    /// What it was parsed from, for messages.
    pub text: &'a str,
    pub is_ask: bool,
    pub parameters: &'a [(String, Term)],
    pub dialect: SqlDialect,
    /// The name of the table, with dots between its parts.
    pub table: &'a str,
}

pub(super) struct Translator<'a> {
    pub request: &'a Request<'a>,
    pub dialect: SqlDialect,
    /// With its quotes.
    pub table: String,
    pub steps: Steps,
    /// The numbers after those of the query's variables are for values that are held while an operator is translated.
    pub next_variable: Var,
    /// The variables of the subquery at hand that something outside it binds too.
    pub joined_outside: VarSet,
}

/// The error for a part of a query that cannot be translated.
pub(crate) fn refusal(what: &str, at: Position, text: &str) -> Error {
    at.error(text, format!("there is no SQL for {what}"))
}

impl<'a> Translator<'a> {
    pub(super) fn refuse(&self, what: &str, at: Position) -> Error {
        refusal(what, at, self.request.text)
    }

    pub(super) fn parameter(&self, parameter: &Parameter) -> Result<&'a Term> {
        let found = self.request.parameters.iter().find(|(name, _)| *name == parameter.name);
        let unknown =
            || parameter.at.error(self.request.text, format!("the parameter ${} has no value", parameter.name));
        found.map(|(_, term)| term).ok_or_else(unknown)
    }

    /// A new name for a variable's columns, to which [`Value::SUFFIXES`] and `_free` may be added.
    pub(super) fn name_of(&mut self, var: Var) -> String {
        let variables = &self.request.query.variables;
        let written = if var < variables.len() { variables.text(var) } else { None };
        self.steps.name(written.unwrap_or_default(), &[&Value::SUFFIXES[..], &["_free"]].concat())
    }

    /// Makes the block a step, and returns the block that reads it. `more` are clauses to put after its `WHERE`.
    pub(super) fn seal(&mut self, block: Block, more: Vec<String>) -> Block {
        self.seal_as(block, more, false)
    }

    /// With `is_optional`, the new block's values hold on the right side of an outer join, which may find no row.
    pub(super) fn seal_as(&mut self, mut block: Block, more: Vec<String>, is_optional: bool) -> Block {
        let clauses = [block.clauses(), more].concat();
        let mut columns = Columns::default();
        let mut store = |part: &mut Sql, name: &mut dyn FnMut() -> String| {
            if !part.is_null() && (is_optional || !part.is_constant()) {
                *part = columns.add(part, name);
            }
        };
        for (var, binding) in &mut block.variables {
            let mut stem = None;
            let mut name = |suffix| format!("{}{suffix}", stem.get_or_insert_with(|| self.name_of(*var)));
            for (part, suffix) in binding.value.parts_mut().into_iter().zip(Value::SUFFIXES) {
                store(part, &mut || name(suffix));
            }
            store(&mut binding.is_free, &mut || name("_free"));
            if is_optional {
                binding.value.constant = None;
            }
        }
        for source in &mut block.evidence {
            for (part, hint) in source.parts_mut().zip(Source::NAMES) {
                store(part, &mut || self.steps.name(hint, &[]));
            }
        }
        for (key, _) in &mut block.order {
            store(key, &mut || self.steps.name("order", &[]));
        }
        let step = self.steps.add(columns.names, vec![Select { items: columns.items, clauses }], false);
        Block { from: vec![step], conditions: Vec::new(), ..block }
    }

    /// Gives a variable a value. `needs_column` is for code that may stand only in a `SELECT`.
    pub(super) fn bind(&mut self, block: &mut Block, var: Var, value: Value, needs_column: bool) {
        let mut binding = Binding::of(value);
        // A key of a group may be given the name of a variable that has a value already.
        if let Some(earlier) = block.variables.get(&var).cloned() {
            block.require(earlier.agrees_with(&binding));
            binding = earlier.or(&binding);
        }
        block.variables.insert(var, binding);
        let whole = std::mem::take(block);
        *block = if needs_column { self.seal(whole, Vec::new()) } else { self.shortened(whole) };
    }

    /// Seals a block if the code for one of its variables has grown long.
    pub(super) fn shortened(&mut self, block: Block) -> Block {
        let is_long = |Binding { value, is_free }: &Binding| {
            let parts = [&value.number, &value.start, &value.truth, value.presence(), is_free];
            parts.iter().any(|part| !part.is_constant() && part.text.len() > LONGEST_INLINE)
        };
        if block.variables.values().any(is_long) { self.seal(block, Vec::new()) } else { block }
    }

    /// Binds a new variable to a value, so that it can be found again after the block has been sealed.
    pub(super) fn hold(&mut self, block: &mut Block, value: Value, needs_column: bool) -> Var {
        self.next_variable += 1;
        self.bind(block, self.next_variable - 1, value, needs_column);
        self.next_variable - 1
    }

    /// Gives a block that reads no table one of a single row, to join with.
    pub(super) fn ensure_table(&mut self, block: &mut Block) {
        if block.from.is_empty() {
            block.from.push(self.steps.add(Vec::new(), vec![Select::default()], false));
        }
    }
}
