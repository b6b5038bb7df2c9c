//! Arithmetic on numbers and times.
//!
//! The engine computes with decimals, so that 0.7 + 0.1 is 0.8, which with floats it is not. Sums and differences are
//! therefore worked out as decimals here too. The decimals of SQL have too few digits for products and quotients, which
//! are worked out as floats and rounded to 15 digits. An overflow or a division by zero gives null, and no error.

use super::classes::*;
use super::code::{Sql, case, coalesce, sql};
use super::compare::no_calendar;
use super::dialect::SqlDialect;
use super::times::Span;
use super::value::{EXACT, Form, Value};
use crate::model::number::Operator;

/// Through its text, a decimal becomes the nearest float in both engines.
pub(super) fn to_double(exact: &Sql) -> Sql {
    exact.cast("STRING").cast("DOUBLE")
}

/// A number that has been worked out. Each of `kinds` is a class with its condition, and the first that holds applies.
pub(super) fn computed(number: Sql, exact: Sql, kinds: [(Classes, Sql); 3], dialect: SqlDialect) -> Value {
    if number.is_null() {
        return Value::unbound();
    }
    let mut classes = 0;
    let mut branches = Vec::new();
    for (class, condition) in kinds.into_iter().filter(|(_, condition)| !condition.is(false)) {
        let is_last = condition.is(true);
        classes |= class;
        let name = [(INTEGER, "integer"), (DECIMAL, "decimal")].into_iter().find(|(known, _)| *known == class);
        branches.push((condition, Sql::word(name.map_or("double", |(_, name)| name))));
        if is_last {
            break;
        }
    }
    let kind = case(branches).only_if(&number.is_present());
    let text = coalesce([dialect.decimal_text(&exact), number.cast("STRING")]);
    Value { text, kind, number, exact, form: Form::Number, classes, ..Value::unbound() }
}

/// Whether it is of these classes, in the rows where it is a number.
fn number_is(value: &Value, classes: Classes) -> Sql {
    if value.can_be(classes) && !value.can_be((NUMBERS | TIME) & !classes) {
        Sql::truth(true)
    } else {
        value.is(classes)
    }
}

/// A year plus a whole number.
fn years_later(time: &Value, years: &Value) -> Sql {
    let span = Span::of(time);
    span.year().cast(EXACT).infix("+", &years.exact).only_if(&span.is_year().and(&years.is(INTEGERS)))
}

/// In years if either time is a year or coarser, and else in days.
fn time_between(a: &Value, b: &Value, dialect: SqlDialect) -> Sql {
    let later = Span::beside(a, b);
    let earlier = Span::beside(b, a);
    if later.is_null() || earlier.is_null() {
        return Sql::null();
    }
    let years = later.year().infix("-", &earlier.year()).cast(EXACT);
    if !a.can_be(TIME) || !b.can_be(TIME) {
        return years;
    }
    let later = Span::of(a);
    let earlier = Span::of(b);
    let days = later.days_since(&earlier, dialect).cast("STRING").try_cast(EXACT);
    case([(later.is_month_or_finer().and(&earlier.is_month_or_finer()), days), (Sql::truth(true), years)])
}

pub(super) fn arithmetic(operator: Operator, a: &Value, b: &Value, dialect: SqlDialect) -> Value {
    let is_double = number_is(a, DOUBLES).or(&number_is(b, DOUBLES));
    let mut is_integer = number_is(a, INTEGERS).and(&number_is(b, INTEGERS));
    let (number, exact) = match operator {
        Operator::Add | Operator::Subtract => {
            let sign = if operator == Operator::Add { "+" } else { "-" };
            let of_times = match operator {
                Operator::Add => coalesce([years_later(a, b), years_later(b, a)]),
                _ => time_between(a, b, dialect),
            };
            let refused = [[a, b], [b, a]].map(|[one, other]| no_calendar(one, &other.is(CALENDAR | TIME), dialect));
            let sum = a.exact.infix(sign, &b.exact).try_cast(EXACT);
            let exact = coalesce([sum, of_times.try_cast(EXACT), coalesce(refused).cast(EXACT)]);
            if !of_times.is_null() {
                is_integer = is_integer.or(&of_times.infix("%", &Sql::constant(1)).infix("=", &Sql::constant(0)));
            }
            (coalesce([to_double(&exact), a.double().infix(sign, &b.double()).only_if(&is_double)]), exact)
        }
        Operator::Multiply | Operator::Divide => {
            let float = if operator == Operator::Multiply {
                a.double().infix("*", &b.double())
            } else {
                is_integer = Sql::truth(false);
                a.double().infix("/", &b.double().wrap(|divisor| sql!("nullif({divisor}, 0)")))
            };
            let rounded = dialect.rounded_text(&float);
            let [one, other] = [a, b].map(|factor| factor.exact.cast("DECIMAL(19, 0)"));
            let whole = one.infix("*", &other).try_cast(EXACT);
            let by_kind = |double, integer, decimal| {
                case([(is_double.clone(), double), (is_integer.clone(), integer), (Sql::truth(true), decimal)])
            };
            let number = by_kind(float, to_double(&whole), rounded.try_cast("DOUBLE"));
            (number, by_kind(Sql::null(), whole, rounded.try_cast(EXACT)))
        }
    };
    computed(number, exact, [(DOUBLE, is_double), (INTEGER, is_integer), (DECIMAL, Sql::truth(true))], dialect)
}

/// Applies a function that keeps the kind of a number. It is given the float, and again the decimal.
pub(super) fn map_number(value: &Value, function: impl Fn(&Sql) -> Sql, dialect: SqlDialect) -> Value {
    let exact = value.exact.wrap(&function).try_cast(EXACT);
    let number = coalesce([to_double(&exact), value.double().wrap(&function).cast("DOUBLE")]);
    let kinds =
        [(DOUBLE, number_is(value, DOUBLES)), (INTEGER, number_is(value, INTEGERS)), (DECIMAL, Sql::truth(true))];
    computed(number, exact, kinds, dialect)
}

pub(super) fn negate(value: &Value, dialect: SqlDialect) -> Value {
    let mut negated = map_number(value, |number| sql!("(-({number}))"), dialect);
    negated.number = coalesce([negated.number, no_calendar(value, &Sql::truth(true), dialect)]);
    negated
}
