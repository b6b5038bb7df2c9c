//! Translates one aggregate into aggregates of SQL, and a value that is worked out from those.
//!
//! `SUM(?x)` has no value if some `?x` is no number, and is 0 if there is none. So it takes the sum, the count of the
//! values and the count of the numbers. `MIN(?x)` takes the least of a struct that has the keys of `ORDER BY` first
//! and the parts of the value after them.

use super::arithmetic::{arithmetic, computed, to_double};
use super::classes::*;
use super::code::{Sql, case, coalesce, sql};
use super::compare::sort_keys;
use super::dialect::SqlDialect;
use super::times::lexical_form;
use super::value::{EXACT, Form, Value};
use crate::model::number::Operator;

/// Writes the aggregates of a grouping.
pub(super) struct Aggregator<'a> {
    pub dialect: SqlDialect,
    /// Selects an aggregate of SQL, and returns its column.
    pub select: &'a mut dyn FnMut(Sql) -> Sql,
}

impl Aggregator<'_> {
    fn column(&mut self, aggregate: Sql) -> Sql {
        aggregate.wrap(|aggregate| (self.select)(aggregate.clone()))
    }

    fn count_of(&mut self, part: &Sql) -> Sql {
        if part.is_null() { Sql::constant(0) } else { self.column(part.call("count")) }
    }

    /// Whether the condition is true in some row.
    fn some(&mut self, condition: &Sql) -> Sql {
        if condition.is(false) {
            return condition.clone();
        }
        self.count_of(&Sql::constant(1).only_if(condition)).infix(">", &Sql::constant(0))
    }

    pub(super) fn count_rows(&mut self) -> Value {
        Value::whole(self.column(sql!("count(*)")), true)
    }

    pub(super) fn count(&mut self, value: &Value) -> Value {
        Value::whole(self.count_of(value.presence()), true)
    }

    pub(super) fn count_distinct(&mut self, value: &Value) -> Value {
        let joined = |text: Sql, kind: Sql| kind.infix("||", &Sql::word("|")).infix("||", &text);
        let identity = value.identity().into_iter().reduce(joined).unwrap_or(Sql::null());
        Value::whole(self.count_of(&identity.wrap(|identity| sql!("DISTINCT {identity}"))), true)
    }

    pub(super) fn sum(&mut self, value: &Value) -> Value {
        let is_empty = self.count_of(value.presence()).infix("=", &Sql::constant(0));
        let is_double = self.some(&value.is(DOUBLES));
        let is_decimal = self.some(&value.is(DECIMALS));
        // A number with too many digits for a decimal spoils the sum, as it does in the engine.
        let is_summed = value.exact.is_present().or(&value.is(DOUBLES));
        let is_spoiled = match value.form {
            Form::Confidence | Form::Whole => Sql::truth(false),
            _ => self.some(&value.bound().and(&is_summed.not())),
        };
        let zero = Sql::constant(0).cast(EXACT);
        let total = self.column(value.exact.call("sum")).try_cast(EXACT);
        let exact = case([(is_empty, zero), (is_spoiled.or(&is_double), Sql::null()), (Sql::truth(true), total)]);
        let rough = self.column(value.double().call("sum")).only_if(&is_double.and(&is_spoiled.not()));
        let kinds = [(DOUBLE, is_double), (DECIMAL, is_decimal), (INTEGER, Sql::truth(true))];
        computed(coalesce([to_double(&exact), rough]), exact, kinds, self.dialect)
    }

    /// The mean of nothing is 0.
    pub(super) fn mean(&mut self, value: &Value) -> Value {
        let count = self.count(value);
        let sum = self.sum(value);
        let mean = arithmetic(Operator::Divide, &sum, &count, self.dialect);
        let zero = Value::of_term(&0.into(), self.dialect);
        Value::choose(vec![(count.number.infix("=", &Sql::constant(0)), zero), (Sql::truth(true), mean)])
    }

    /// `function` is `min` or `max`.
    pub(super) fn extreme(&mut self, function: &str, value: &Value) -> Value {
        match value.form {
            Form::Whole => return Value::whole(self.column(value.number.call(function)), false),
            Form::Confidence => {
                return Value::confidence(self.column(value.number.call(function)), false, self.dialect);
            }
            _ if value.presence().is_null() => return Value::unbound(),
            _ => {}
        }
        let mut fields = sort_keys(value, self.dialect);
        for part in value.parts() {
            if !part.is_null() && !fields.contains(part) {
                fields.push(part.clone());
            }
        }
        let best = self.column(self.dialect.record(&fields).only_if(&value.bound()).call(function));
        let mut chosen = Value { is_certain: false, constant: None, ..value.clone() };
        for part in chosen.parts_mut() {
            if let Some(field) = fields.iter().position(|field| field == part) {
                *part = best.wrap(|best| sql!("{best}.f{field}"));
            }
        }
        chosen
    }

    /// A blank node or a triple term has no text, which leaves the whole without a value.
    pub(super) fn concatenation(&mut self, value: &Value, separator: &str) -> Value {
        let keys = sort_keys(value, self.dialect);
        let joined = self.column(self.dialect.joined(&lexical_form(value, self.dialect), separator, &keys));
        let is_spoiled = self.some(&value.is(BLANK | TRIPLE));
        Value::string(case([(is_spoiled, Sql::null()), (Sql::truth(true), coalesce([joined, Sql::word("")]))]))
    }
}
