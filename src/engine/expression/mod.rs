//! Computes values from the columns of a batch, as SPARQL does. What has no value, or is a type error, is `None`.

mod compare;
mod digits;
mod foreign;
mod functions;
mod list;
mod select;
mod strings;
mod value;

use std::sync::Arc;

use crate::model::number;
pub(super) use compare::{differing_bits, is_name, order_of_bits, ordered_kind};
pub(crate) use foreign::{Foreign, Operation};
pub(super) use list::List;
pub(super) use number::Sum;
pub(crate) use number::{Number, number_of};
use regex::Regex;
pub(super) use strings::compile_regex;
pub(super) use value::{Datum, Value};

use super::Worker;
use super::plan::{Var, VarSet};
use crate::storage::{Id, Table};
use crate::syntax::ast::{Comparison, Function, Operator};

#[derive(Debug, Clone)]
pub(crate) enum Expression {
    Variable(Var),
    Constant(Id),
    Or(Vec<Expression>),
    And(Vec<Expression>),
    Not(Box<Expression>),
    Negate(Box<Expression>),
    Compare(Comparison, Box<[Expression; 2]>),
    Arithmetic(Operator, Box<[Expression; 2]>),
    In(Box<Expression>, Vec<Expression>),
    InList(Box<Expression>, Arc<List>),
    /// With its regular expression, if that is a constant.
    Call(Function, Vec<Expression>, Option<Arc<Regex>>),
}

/// `decisive` as soon as one part is. Otherwise an error in any part is the result.
fn any_is(decisive: bool, parts: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut result = Some(!decisive);
    for part in parts {
        match part {
            Some(truth) if truth == decisive => return part,
            Some(_) => {}
            None => result = None,
        }
    }
    result
}

impl Expression {
    pub(super) fn vars(&self) -> VarSet {
        let (first, rest): (Option<&Self>, &[Self]) = match self {
            Self::Variable(var) => return [*var].into_iter().collect(),
            Self::Constant(_) => (None, &[]),
            Self::Or(parts) | Self::And(parts) | Self::Call(_, parts, _) => (None, parts),
            Self::Not(inner) | Self::Negate(inner) | Self::InList(inner, _) => (Some(inner), &[]),
            Self::Compare(_, sides) | Self::Arithmetic(_, sides) => (None, &sides[..]),
            Self::In(value, list) => (Some(value), list),
        };
        let mut vars = VarSet::default();
        first.into_iter().chain(rest).for_each(|part| vars.extend(part.vars().iter()));
        vars
    }

    #[inline]
    pub(super) fn value(&self, batch: &Table, row: usize, worker: &mut Worker) -> Option<Value> {
        match self {
            Self::Variable(var) => Some(batch.get(*var, row)).filter(|id| id.is_bound()).map(Value::Id),
            Self::Constant(id) => id.is_bound().then_some(Value::Id(*id)),
            _ => self.compute(batch, row, worker),
        }
    }

    fn compute(&self, batch: &Table, row: usize, worker: &mut Worker) -> Option<Value> {
        match self {
            Self::Negate(inner) => {
                let value = inner.value(batch, row, worker)?;
                worker.number(&value)?.map(oxsdatatypes::Decimal::checked_neg, |value| -value).map(Value::Number)
            }
            Self::Arithmetic(operator, sides) => {
                let (a, b) = (sides[0].value(batch, row, worker)?, sides[1].value(batch, row, worker)?);
                worker.arithmetic(*operator, &a, &b)
            }
            Self::Call(Function::Bound, parts, _) => Some(parts.first()?.value(batch, row, worker).is_some().into()),
            Self::Call(Function::Coalesce, parts, _) => parts.iter().find_map(|part| part.value(batch, row, worker)),
            Self::Call(Function::If, parts, _) => {
                let chosen = if parts.first()?.holds(batch, row, worker)? { 1 } else { 2 };
                parts.get(chosen)?.value(batch, row, worker)
            }
            Self::Call(function, parts, regex) => match &parts[..] {
                [only] => {
                    let argument = only.value(batch, row, worker)?;
                    worker.call(*function, &[argument], regex.as_ref())
                }
                _ => {
                    let arguments: Vec<_> =
                        parts.iter().map(|part| part.value(batch, row, worker)).collect::<Option<_>>()?;
                    worker.call(*function, &arguments, regex.as_ref())
                }
            },
            _ => self.holds(batch, row, worker).map(Value::from),
        }
    }

    fn holds(&self, batch: &Table, row: usize, worker: &mut Worker) -> Option<bool> {
        match self {
            Self::Or(parts) => any_is(true, parts.iter().map(|part| part.holds(batch, row, worker))),
            Self::And(parts) => any_is(false, parts.iter().map(|part| part.holds(batch, row, worker))),
            Self::Not(inner) => inner.holds(batch, row, worker).map(|truth| !truth),
            Self::Compare(comparison, sides) => {
                let (a, b) = (sides[0].value(batch, row, worker)?, sides[1].value(batch, row, worker)?);
                worker.compare(*comparison, &a, &b)
            }
            Self::InList(value, list) => list.holds(value.value(batch, row, worker)?, worker),
            Self::In(value, list) => {
                let value = value.value(batch, row, worker);
                let mut equals = |item: &Self| {
                    let item = item.value(batch, row, worker)?;
                    worker.compare(Comparison::Equal, value.as_ref()?, &item)
                };
                any_is(true, list.iter().map(&mut equals))
            }
            _ => {
                let value = self.value(batch, row, worker)?;
                worker.truth(&value)
            }
        }
    }

    /// Its value in each row of the batch.
    pub(super) fn column(&self, batch: &Table, worker: &mut Worker) -> Vec<Id> {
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
