//! Sets of kinds of term. Each value knows which kinds it can be, so that no SQL is written for the others.
//!
//! A subject is never a time, so `?subject < ?other` needs no comparison of times.

use super::code::{Sql, any};

pub(super) type Classes = u16;

/// A node that is neither a number nor a truth value.
pub(super) const NAME: Classes = 1;
pub(super) const BLANK: Classes = 1 << 1;
pub(super) const TRIPLE: Classes = 1 << 2;
pub(super) const STRING: Classes = 1 << 3;
/// A string in a language.
pub(super) const TAGGED: Classes = 1 << 4;
pub(super) const INTEGER: Classes = 1 << 5;
pub(super) const DECIMAL: Classes = 1 << 6;
pub(super) const DOUBLE: Classes = 1 << 7;
pub(super) const BOOLEAN: Classes = 1 << 8;
pub(super) const TIME: Classes = 1 << 9;
/// A duration, a time of day or a recurring date.
pub(super) const CALENDAR: Classes = 1 << 10;
/// A literal that elkg does not understand.
pub(super) const OTHER: Classes = 1 << 11;
const INTEGER_NODE: Classes = 1 << 12;
const DECIMAL_NODE: Classes = 1 << 13;
const DOUBLE_NODE: Classes = 1 << 14;
pub(super) const BOOLEAN_NODE: Classes = 1 << 15;

pub(super) const INTEGERS: Classes = INTEGER | INTEGER_NODE;
pub(super) const DECIMALS: Classes = DECIMAL | DECIMAL_NODE;
pub(super) const DOUBLES: Classes = DOUBLE | DOUBLE_NODE;
pub(super) const NUMBERS: Classes = INTEGERS | DECIMALS | DOUBLES;
pub(super) const TRUTHS: Classes = BOOLEAN | BOOLEAN_NODE;
pub(super) const NODES: Classes = NAME | INTEGER_NODE | DECIMAL_NODE | DOUBLE_NODE | BOOLEAN_NODE;
pub(super) const LITERALS: Classes = !(NODES | BLANK | TRIPLE);

/// The classes that are one kind.
const KINDS: [(Classes, &str); 12] = [
    (NAME, "node"),
    (INTEGER_NODE, "integer node"),
    (DECIMAL_NODE, "decimal node"),
    (DOUBLE_NODE, "double node"),
    (BOOLEAN_NODE, "boolean node"),
    (BLANK, "blank"),
    (TRIPLE, "triple"),
    (STRING, "string"),
    (INTEGER, "integer"),
    (DECIMAL, "decimal"),
    (DOUBLE, "double"),
    (BOOLEAN, "boolean"),
];

/// What the kinds of the others start with. An integer or a double may be of either sort.
const PREFIXES: [(Classes, &str); 6] = [
    (TAGGED, "string@"),
    (INTEGER, "integer^"),
    (DOUBLE, "double^"),
    (TIME, "time"),
    (CALENDAR, "calendar"),
    (OTHER, "other"),
];

pub(super) fn class_of(kind: &str) -> Classes {
    let exact = KINDS.iter().find(|(_, known)| *known == kind);
    exact.or_else(|| PREFIXES.iter().find(|(_, prefix)| kind.starts_with(prefix))).map_or(OTHER, |(class, _)| *class)
}

/// Whether a kind is of these classes.
pub(super) fn kind_is(kind: &Sql, mut classes: Classes) -> Sql {
    let starts_with = |prefix| kind.infix("LIKE", &Sql::word(&format!("{prefix}%")));
    let mut tests = Vec::new();
    for (both, prefix) in [(INTEGERS, "integer"), (DECIMALS, "decimal"), (DOUBLES, "double"), (TRUTHS, "boolean")] {
        if classes & both == both {
            classes &= !both;
            tests.push(starts_with(prefix));
        }
    }
    let words = KINDS.iter().filter(|(class, _)| classes & class != 0).map(|(_, word)| Sql::word(word));
    tests.push(kind.among(&Vec::from_iter(words)));
    tests.extend(PREFIXES.iter().filter(|(class, _)| classes & class != 0).map(|(_, prefix)| starts_with(prefix)));
    any(tests)
}
