//! Compares and orders values as the engine does.
//!
//! Two values compare as numbers, or else as times, as truth values or as text. Each way is null where it does not
//! apply, so `?a < ?b` is `coalesce(a_number < b_number, a_end < b_start, …)`. An error is null too, and SQL's `AND`,
//! `OR` and `NOT` treat null as the query language treats an error.

use super::classes::*;
use super::code::{Sql, any, case, coalesce, sql};
use super::dialect::SqlDialect;
use super::times::Span;
use super::value::{EXACT, Form, Value};
use crate::model::Term;
use crate::model::vocab::elkg;
use crate::syntax::operator::Comparison;

/// The tag of a database and the colon after it, in an automatic id.
const TAG_LETTERS: usize = 17;
/// The number of an automatic id has at most 48 bits.
const ID_DIGITS: usize = 15;

/// Stops the query where a value is a duration or the like and the condition holds, since SQL would give another answer
/// than the engine. Elsewhere it is a null integer.
pub(super) fn no_calendar(value: &Value, condition: &Sql, dialect: SqlDialect) -> Sql {
    let failure = dialect.failure("elkg has no SQL for computing with the duration or partial date ", &value.text);
    failure.only_if(&value.is(CALENDAR).and(condition))
}

fn numbers(comparison: Comparison, a: &Value, b: &Value) -> Sql {
    let operator = comparison.to_string();
    let rough = a.number.infix(&operator, &b.number);
    let exact = a.exact.infix(&operator, &b.exact);
    if a.is_short() || b.is_short() {
        return rough;
    }
    // Long numbers may differ in digits that a float does not have.
    coalesce([exact.only_if(&a.number.infix("=", &b.number)), rough])
}

fn times(comparison: Comparison, one: &Value, other: &Value) -> Sql {
    let a = Span::beside(one, other);
    let b = Span::beside(other, one);
    let not_after = a.start.infix("<=", &b.end);
    let not_before = a.end.infix(">=", &b.start);
    match comparison {
        Comparison::Less => a.end.infix("<", &b.start),
        Comparison::Greater => a.start.infix(">", &b.end),
        Comparison::LessOrEqual => not_after,
        Comparison::GreaterOrEqual => not_before,
        Comparison::Equal => not_after.and(&not_before),
        Comparison::NotEqual => not_after.and(&not_before).not(),
    }
}

/// A node's text, with the number of an automatic id padded so that 3 comes before 13.
fn sorting_text(value: &Value) -> Sql {
    let text = &value.text;
    if !value.can_be(NAME) {
        return text.clone();
    }
    let length = elkg::STATEMENT.len() + TAG_LETTERS;
    let padded = sql!("concat(substr({text}, 1, {length}), lpad(substr({text}, {}), {ID_DIGITS}, '0'))", length + 1);
    let is_automatic = text.infix("LIKE", &Sql::word(&format!("{}%", elkg::STATEMENT))).and(&value.is(NAME));
    case([(is_automatic, padded), (Sql::truth(true), text.clone())])
}

fn texts(comparison: Comparison, a: &Value, b: &Value) -> Sql {
    let operator = comparison.to_string();
    let is_no_id = |value: &Value| matches!(&value.constant, Some(Term::Node(it)) if !it.starts_with(elkg::STATEMENT));
    let plain = a.text.infix(&operator, &b.text);
    let nodes =
        if is_no_id(a) || is_no_id(b) { plain.clone() } else { sorting_text(a).infix(&operator, &sorting_text(b)) };
    let are_nodes = a.is(NAME | BOOLEAN_NODE).and(&b.is(NAME | BOOLEAN_NODE));
    let are_strings = a.is(STRING | TAGGED).and(&b.is(STRING | TAGGED)).and(&a.kind.infix("=", &b.kind));
    case([(are_nodes, nodes), (are_strings, plain)])
}

/// Whether they are the same term, and null where one is unbound.
pub(super) fn same_term(a: &Value, b: &Value) -> Sql {
    let same = a.same(b);
    if same.is(false) { same.only_if(&a.bound().and(&b.bound())) } else { same }
}

/// For two values that are not both numbers, times or truth values.
fn equal_terms(a: &Value, b: &Value) -> Sql {
    // Two spellings of a datatype that is not known may well be one value.
    let is_open = |one: &Value, other: &Value| one.is(OTHER).and(&other.is(LITERALS & !TAGGED));
    match is_open(a, b).or(&is_open(b, a)) {
        never if never.is(false) => same_term(a, b),
        open => {
            case([(a.same(b), Sql::truth(true)), (open, Sql::null()), (a.bound().and(&b.bound()), Sql::truth(false))])
        }
    }
}

/// With `is_filter`, false and null need not be told apart. That allows tests which a Parquet reader can apply itself.
pub(super) fn compare(comparison: Comparison, a: &Value, b: &Value, is_filter: bool, dialect: SqlDialect) -> Sql {
    if comparison == Comparison::NotEqual && (a.form != b.form || a.form == Form::Text) {
        return compare(Comparison::Equal, a, b, false, dialect).not();
    }
    let constant = [a, b].into_iter().find(|side| is_filter && side.constant.is_some());
    let always_compare = |classes: Classes| (a.classes | b.classes) & !classes == 0;
    let rest = match (comparison, constant) {
        _ if always_compare(NUMBERS) || always_compare(TIME) || always_compare(TRUTHS) => Sql::null(),
        (Comparison::Equal, Some(constant)) if constant.can_be(NUMBERS | TIME | TRUTHS) => Sql::null(),
        (Comparison::Equal, Some(_)) => a.same(b),
        (Comparison::Equal, None) => equal_terms(a, b),
        _ => texts(comparison, a, b),
    };
    let ways = [
        numbers(comparison, a, b),
        times(comparison, a, b),
        a.truth.infix(&comparison.to_string(), &b.truth),
        no_calendar(a, &b.is(CALENDAR), dialect).cast("BOOLEAN"),
        rest,
    ];
    if constant.is_some() { any(ways.into_iter().filter(|way| !way.is_null())) } else { coalesce(ways) }
}

/// Whether a value counts as true.
pub(super) fn truth_of(value: &Value) -> Sql {
    let has_letters = value.text.infix("!=", &Sql::word("")).only_if(&value.is(STRING));
    coalesce([value.truth.clone(), value.number.infix("!=", &Sql::constant(0)), has_letters])
}

/// What to sort by, with nulls first, to get the order of `ORDER BY`.
pub(super) fn sort_keys(value: &Value, dialect: SqlDialect) -> Vec<Sql> {
    const RANKS: [Classes; 7] = [BLANK, NAME, NUMBERS, TIME, TRUTHS, STRING | TAGGED | OTHER, TRIPLE];
    const BY_TEXT: Classes = !(NUMBERS | TIME | TRUTHS);
    let mut ranks = Vec::from_iter((1..).zip(RANKS).map(|(rank, classes)| (value.is(classes), Sql::constant(rank))));

    ranks.retain(|(test, _)| !test.is(false));
    let refused = no_calendar(value, &Sql::truth(value.constant.is_none()), dialect);
    let is_by_text = match value.classes & !BY_TEXT {
        0 => Sql::truth(true),
        _ => value.is(BY_TEXT),
    };
    // A double ties with the integer or the decimal that it equals.
    let of_double = value.number.cast("STRING").try_cast(EXACT).only_if(&value.is(DOUBLES));
    let exact = coalesce([value.exact.clone(), of_double]);
    let keys = [
        coalesce([if ranks.len() > 1 { case(ranks) } else { Sql::null() }, refused]),
        value.number.clone(),
        if value.is_short() { Sql::null() } else { exact },
        value.start.clone(),
        value.end.clone(),
        value.truth.clone(),
        sorting_text(value).only_if(&is_by_text),
        value.kind.only_if(&value.is(TAGGED | OTHER)),
    ];
    Vec::from_iter(keys.into_iter().filter(|key| !key.is_constant()))
}
