//! Translates the operators that combine solutions: a join, `OPTIONAL`, `UNION` and `VALUES`.
//!
//! Two solutions join where each shared variable is the same term in both. That is a plain equality, unless one side
//! may leave the variable unbound: after `OPTIONAL { q(?a, ?b) }`, a join on `?b` is `b_1 IS NULL OR b_1 = b_2`.

use std::collections::BTreeSet;

use super::block::{Alternatives, Binding, Block, Source};
use super::code::{Sql, all};
use super::steps::Select;
use super::translator::Translator;
use super::value::Value;
use crate::algebra::{Expr, Position, Slot, Var};
use crate::error::Result;

/// Whether the solutions of two blocks can be joined.
pub(super) fn agreement(left: &Block, right: &Block) -> Sql {
    all(left.variables.iter().filter_map(|(var, own)| Some(own.agrees_with(right.variables.get(var)?))))
}

/// Gives the left block the variables and the evidence of the right one, for the rows in which they agree.
pub(super) fn merge(left: &mut Block, right: &Block) {
    for (var, other) in &right.variables {
        let merged = match left.variables.get(var) {
            // The side that can be fewer kinds of term makes for shorter code.
            Some(own)
                if own.is_free.is(false) && own.value.classes.count_ones() <= other.value.classes.count_ones() =>
            {
                continue;
            }
            Some(own) if !other.is_free.is(false) => own.or(other),
            _ => other.clone(),
        };
        left.variables.insert(*var, merged);
    }
    left.evidence.extend(right.evidence.iter().cloned());
    left.alternatives = left.alternatives.max(right.alternatives);
    left.order.clear();
}

/// The columns of a union, with the expression of each in every branch.
struct Stack {
    names: Vec<String>,
    branches: Vec<Select>,
}

impl Stack {
    fn add(&mut self, name: String, items: Vec<Sql>) -> Sql {
        if let Some(first) = items.first().filter(|first| first.is_constant() && items.iter().all(|it| it == *first)) {
            return first.clone();
        }
        for (branch, item) in self.branches.iter_mut().zip(items) {
            branch.items.push(item);
        }
        self.names.push(name.clone());
        Sql::atom(name)
    }
}

impl Translator<'_> {
    pub(super) fn join(&mut self, mut left: Block, mut right: Block) -> Block {
        if right.from.len() > 1 && !left.from.is_empty() {
            right = self.seal(right, Vec::new());
        }
        let agree = agreement(&left, &right);
        match &right.from[..] {
            [table] if !left.from.is_empty() && agree.is(true) => left.from.push(format!("CROSS JOIN {table}")),
            [table] if !left.from.is_empty() => left.from.push(format!("JOIN {table} ON {agree}")),
            _ => {
                left.from.append(&mut right.from);
                left.require(agree);
            }
        }
        left.conditions.append(&mut right.conditions);
        merge(&mut left, &right);
        self.shortened(left)
    }

    pub(super) fn left_join(&mut self, mut left: Block, mut right: Block, conditions: &[Expr]) -> Result<Block> {
        let mut shared = Vec::new();
        for condition in conditions {
            let is_own = |var| {
                !left.variables.contains_key(&var) || right.variables.get(&var).is_some_and(|it| it.is_free.is(false))
            };
            if condition.is_pure() && condition.mentioned().iter().all(is_own) {
                self.filter(&mut right, std::slice::from_ref(condition))?;
            } else if condition.has_exists() {
                let what = "an EXISTS in an OPTIONAL's filter that uses a variable from outside the OPTIONAL";
                return Err(self.refuse(what, Position::default()));
            } else {
                shared.push(condition);
            }
        }
        self.ensure_table(&mut left);
        let never_free = Vec::from_iter(right.variables.values().map(|binding| binding.is_free.is(false)));
        let right = self.seal_as(right, Vec::new(), true);
        // In the condition of the join, the right side still has a row.
        let mut present = right.clone();
        for (binding, _) in present.variables.values_mut().zip(never_free).filter(|(_, never)| *never) {
            binding.is_free = Sql::truth(false);
        }
        let mut tests = vec![agreement(&left, &present)];
        let mut both = left.clone();
        merge(&mut both, &present);
        for condition in shared {
            tests.push(self.condition(&both, condition, true)?);
        }
        let test = Some(all(tests)).filter(|test| !test.is_null()).unwrap_or(Sql::truth(false));
        left.from.push(format!("LEFT JOIN {} ON {test}", right.from.concat()));
        for (var, binding) in &right.variables {
            let optional = binding.optional();
            let merged = left.variables.get(var).map(|own| own.or(&optional));
            left.variables.insert(*var, merged.unwrap_or(optional));
        }
        Ok(self.shortened(Block {
            evidence: both.evidence,
            alternatives: both.alternatives,
            order: Vec::new(),
            ..left
        }))
    }

    pub(super) fn union(&mut self, blocks: Vec<Block>) -> Block {
        if blocks.is_empty() {
            return Block { conditions: vec![Sql::truth(false)], ..Block::default() };
        }
        let branches = blocks.iter().map(|block| Select { items: Vec::new(), clauses: block.clauses() }).collect();
        let mut stack = Stack { names: Vec::new(), branches };
        let mut all = Block::default();
        for var in BTreeSet::from_iter(blocks.iter().flat_map(|block| block.variables.keys().copied())) {
            let name = self.name_of(var);
            let mut values = Vec::from_iter(blocks.iter().map(|block| block.value(var)));
            let mut value = Value::unify(&mut values);
            for (at, part) in value.parts_mut().into_iter().enumerate() {
                let items = values.iter().map(|value| value.parts()[at].clone()).collect();
                *part = stack.add(format!("{name}{}", Value::SUFFIXES[at]), items);
            }
            let is_free = |block: &Block| block.variables.get(&var).map_or(Sql::truth(true), |it| it.is_free.clone());
            let is_free = stack.add(format!("{name}_free"), blocks.iter().map(is_free).collect());
            all.variables.insert(var, Binding { value, is_free });
        }
        for (branch, block) in blocks.iter().enumerate() {
            for mut source in block.evidence.iter().cloned() {
                for (part, hint) in source.parts_mut().zip(Source::NAMES) {
                    let mut items = vec![Sql::null(); blocks.len()];
                    items[branch] = part.clone();
                    *part = stack.add(self.steps.name(hint, &[]), items);
                }
                all.evidence.push(source);
            }
        }
        all.alternatives = blocks.iter().map(|block| block.alternatives).max().unwrap_or(Alternatives::None);
        all.from.push(self.steps.add(stack.names, stack.branches, false));
        all
    }

    pub(super) fn values(&mut self, variables: &[Var], rows: &[Vec<Slot>]) -> Result<Block> {
        let mut blocks = Vec::new();
        for row in rows {
            let mut block = Block::default();
            for (var, cell) in variables.iter().zip(row) {
                if let Some(term) = self.term_of(cell)? {
                    self.bind(&mut block, *var, Value::of_term(term, self.dialect), false);
                }
            }
            blocks.push(block);
        }
        Ok(if blocks.len() == 1 { blocks.remove(0) } else { self.union(blocks) })
    }
}
