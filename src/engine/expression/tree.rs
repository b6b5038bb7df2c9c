//! An expression over the columns of a batch, and its value in one row.

use std::sync::Arc;

use regex::Regex;

use super::datum::Value;
use super::list::{List, any_is};
use crate::algebra::{Typing, Var, VarSet};
use crate::engine::context::Worker;
use crate::model::number::Operator;
use crate::model::{Term, wikibase};
use crate::storage::{Id, Table};
use crate::syntax::function::Function;
use crate::syntax::operator::Comparison;

#[derive(Debug, Clone)]
pub(crate) enum Expression {
    Variable(Var),
    Constant(Id),
    Or(Typing, Vec<Expression>),
    And(Typing, Vec<Expression>),
    Not(Typing, Box<Expression>),
    Negate(Typing, Box<Expression>),
    Compare(Comparison, Typing, Box<[Expression; 2]>),
    /// The first operand, and what is applied to it from left to right. A long sum is thus no deep tree.
    Arithmetic(Typing, Vec<Expression>, Vec<Operator>),
    /// Whether the first operand equals one of the others.
    In(Typing, Vec<Expression>),
    InList(Box<Expression>, Arc<List>),
    /// With its regular expression, if that is a constant.
    Call(Function, Typing, Vec<Expression>, Option<Arc<Regex>>),
    Property(&'static str, Box<Expression>),
}

impl Expression {
    pub(crate) fn is_bound(var: Var) -> Self {
        Self::Call(Function::Bound, Typing::Strict, vec![Self::Variable(var)], None)
    }

    pub(crate) fn vars(&self) -> VarSet {
        let operands = match self {
            Self::Variable(var) => return [*var].into_iter().collect(),
            Self::Constant(_) => &[][..],
            Self::Or(_, parts) | Self::And(_, parts) | Self::In(_, parts) => parts,
            Self::Arithmetic(_, parts, _) | Self::Call(_, _, parts, _) => parts,
            Self::Not(_, inner) | Self::Negate(_, inner) | Self::InList(inner, _) | Self::Property(_, inner) => {
                std::slice::from_ref(&**inner)
            }
            Self::Compare(_, _, sides) => &sides[..],
        };
        let mut vars = VarSet::default();
        for operand in operands {
            vars.add(&operand.vars());
        }
        vars
    }

    #[inline]
    pub(crate) fn value(&self, batch: &Table, row: usize, worker: &mut Worker) -> Option<Value> {
        match self {
            Self::Variable(var) => Some(batch.get(*var, row)).filter(|id| id.is_bound()).map(Value::Id),
            Self::Constant(id) => id.is_bound().then_some(Value::Id(*id)),
            _ => self.compute(batch, row, worker),
        }
    }

    fn compute(&self, batch: &Table, row: usize, worker: &mut Worker) -> Option<Value> {
        match self {
            Self::Negate(typing, inner) => {
                let value = inner.value(batch, row, worker)?;
                worker.negate(*typing, &value)
            }
            Self::Arithmetic(typing, operands, operators) => {
                let mut result = operands.first()?.value(batch, row, worker)?;
                for (operator, operand) in operators.iter().zip(&operands[1..]) {
                    let operand = operand.value(batch, row, worker)?;
                    result = worker.arithmetic(*operator, *typing, &result, &operand)?;
                }
                Some(result)
            }
            Self::Property(kind, direct) => {
                let direct = direct.value(batch, row, worker)?;
                wikibase::turned(worker.datum(&direct)?.term.text()?, wikibase::DIRECT, kind)
                    .map(Term::Node)
                    .map(Value::of)
            }
            Self::Call(Function::Bound, _, parts, _) => Some(parts.first()?.value(batch, row, worker).is_some().into()),
            Self::Call(Function::Coalesce, _, parts, _) => parts.iter().find_map(|part| part.value(batch, row, worker)),
            Self::Call(Function::If, typing, parts, _) => {
                let chosen = if parts.first()?.holds(*typing, batch, row, worker)? { 1 } else { 2 };
                parts.get(chosen)?.value(batch, row, worker)
            }
            Self::Call(function, typing, parts, regex) => match &parts[..] {
                [only] => {
                    let argument = only.value(batch, row, worker)?;
                    worker.call(*function, *typing, &[argument], regex.as_ref())
                }
                _ => {
                    let arguments: Vec<_> =
                        parts.iter().map(|part| part.value(batch, row, worker)).collect::<Option<_>>()?;
                    worker.call(*function, *typing, &arguments, regex.as_ref())
                }
            },
            _ => self.holds(Typing::Strict, batch, row, worker).map(Value::from),
        }
    }

    /// Whether it counts as true. `typing` is that of the operation around it.
    pub(super) fn holds(&self, typing: Typing, batch: &Table, row: usize, worker: &mut Worker) -> Option<bool> {
        match self {
            Self::Or(own, parts) => any_is(true, parts.iter().map(|part| part.holds(*own, batch, row, worker))),
            Self::And(own, parts) => any_is(false, parts.iter().map(|part| part.holds(*own, batch, row, worker))),
            Self::Not(own, inner) => inner.holds(*own, batch, row, worker).map(|truth| !truth),
            Self::Compare(comparison, own, sides) => {
                let a = sides[0].value(batch, row, worker)?;
                let b = sides[1].value(batch, row, worker)?;
                worker.compare(*comparison, *own, &a, &b)
            }
            Self::InList(value, list) => list.holds(value.value(batch, row, worker)?, worker),
            Self::In(own, operands) => {
                let value = operands.first()?.value(batch, row, worker);
                let mut equals = |item: &Self| {
                    let item = item.value(batch, row, worker)?;
                    worker.compare(Comparison::Equal, *own, value.as_ref()?, &item)
                };
                any_is(true, operands[1..].iter().map(&mut equals))
            }
            _ => {
                let value = self.value(batch, row, worker)?;
                worker.truth(&value, if let Self::Call(_, own, ..) = self { *own } else { typing })
            }
        }
    }

    /// Its value in each row of the batch.
    pub(crate) fn column(&self, batch: &Table, worker: &mut Worker) -> Vec<Id> {
        let mut ids = Vec::with_capacity(batch.len);
        if let Self::Variable(var) = self {
            ids.extend(batch.columns[*var].iter().map(|id| if id.is_bound() { *id } else { Id::NONE }));
        } else {
            for row in 0..batch.len {
                if worker.must_stop(row) {
                    break;
                }
                let value = self.value(batch, row, worker);
                ids.push(worker.id_of(value));
            }
        }
        ids.resize(batch.len, Id::NONE);
        ids
    }
}
