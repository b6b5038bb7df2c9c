//! The functions that have SQL. One whose argument is of the wrong kind has no value, as in the engine.
//!
//! `STRLEN(?x)` is `length(x)` where `?x` is a node or a string, and null where it is a number.

use super::arithmetic::map_number;
use super::classes::*;
use super::code::{Sql, case, coalesce, sql};
use super::compare::{no_calendar, same_term, truth_of};
use super::dialect::SqlDialect;
use super::times::{lexical_form, part_of_date};
use super::value::Value;
use crate::syntax::function::Function;

/// What the functions on text take.
const TEXTS: Classes = NODES | STRING | TAGGED;

fn is_of(value: &Value, classes: Classes) -> Value {
    Value::boolean(value.is(classes).only_if(&value.bound()))
}

/// `function` is SQL's test for a part of a text. A part in a language must be in that of the whole.
fn has_part(function: &str, whole: &Value, part: &Value) -> Value {
    let in_language = part.is(TAGGED).and(&whole.kind.infix("=", &part.kind));
    let fits = whole.is(TEXTS).and(&part.is(TEXTS & !TAGGED).or(&in_language));
    Value::boolean(sql!("{function}({}, {})", whole.text, part.text).only_if(&fits))
}

/// The largest whole number that is not above it. Spark's own `floor` makes a float an integer, which may not hold it.
fn floor(number: &Sql) -> Sql {
    let rest = number.infix("%", &Sql::constant(1));
    let whole = number.infix("-", &rest);
    let below = whole.try_cast("DECIMAL(20, 0)").infix("-", &Sql::constant(1));
    case([(rest.infix("<", &Sql::constant(0)), below), (Sql::truth(true), whole)])
}

fn date_part(value: &Value, place: u32, dialect: SqlDialect) -> Value {
    let part = part_of_date(value, place, dialect);
    // A recurring date has a month or a day too.
    let refused = no_calendar(value, &Sql::truth(place > 0), dialect);
    Value::whole(coalesce([part.number, refused]), false)
}

/// None if the function has no SQL.
pub(super) fn call(function: Function, arguments: &[Value], dialect: SqlDialect) -> Option<Value> {
    let minus = |number: &Sql| sql!("(-({number}))");
    Some(match (function, arguments) {
        (Function::Bound, [value]) => Value::boolean(value.bound()),
        (Function::Coalesce, _) => {
            Value::choose(arguments.iter().map(|value| (value.bound(), value.clone())).collect())
        }
        (Function::If, [condition, one, other]) => {
            let truth = truth_of(condition);
            Value::choose(vec![(truth.clone(), one.clone()), (truth.not(), other.clone())])
        }
        (Function::SameTerm, [a, b]) => Value::boolean(same_term(a, b)),
        (Function::IsIri, [value]) => is_of(value, NODES),
        (Function::IsBlank, [value]) => is_of(value, BLANK),
        (Function::IsLiteral, [value]) => is_of(value, LITERALS),
        (Function::IsNumeric, [value]) => is_of(value, NUMBERS),
        (Function::IsTriple, [value]) => is_of(value, TRIPLE),
        (Function::Str, [value]) => {
            let has_none = value.is(BLANK | TRIPLE);
            Value::string(case([(has_none, Sql::null()), (Sql::truth(true), lexical_form(value, dialect))]))
        }
        (Function::Lang, [value]) => {
            let language = sql!("split_part(substr({}, {}), '--', 1)", value.kind, "string@".len() + 1);
            Value::string(case([(value.is(TAGGED), language), (value.is(LITERALS), Sql::word(""))]))
        }
        (Function::StrLen, [value]) => Value::whole(value.text.call("length").only_if(&value.is(TEXTS)), false),
        (Function::StrStarts, [whole, part]) => has_part(dialect.pick("starts_with", "startswith"), whole, part),
        (Function::StrEnds, [whole, part]) => has_part(dialect.pick("ends_with", "endswith"), whole, part),
        (Function::Contains, [whole, part]) => has_part("contains", whole, part),
        (Function::Abs, [value]) => map_number(value, |number| number.call("abs"), dialect),
        (Function::Floor, [value]) => map_number(value, floor, dialect),
        (Function::Ceil, [value]) => map_number(value, |number| minus(&floor(&minus(number))), dialect),
        (Function::Round, [value]) => map_number(value, |it| floor(&it.infix("+", &Sql::constant("0.5"))), dialect),
        (Function::Year, [value]) => date_part(value, 0, dialect),
        (Function::Month, [value]) => date_part(value, 1, dialect),
        (Function::Day, [value]) => date_part(value, 2, dialect),
        _ => return None,
    })
}
