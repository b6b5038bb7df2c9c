//! An expression of SQL, as text that knows when it needs parentheses.
//!
//! `TRUE`, `FALSE` and `NULL` are folded away as expressions are built. So code for the general case, such as "compare
//! as numbers, or else as times", shrinks to one comparison where a value cannot be a time.

use std::fmt;

/// How tightly an expression holds together, from the loosest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Or,
    And,
    Test,
    Sum,
    Product,
    Atom,
    Constant,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Sql {
    pub text: String,
    level: Level,
}

/// An expression that needs no parentheses, such as a column or a call, from a format string.
macro_rules! sql {
    ($($format:tt)*) => { $crate::sql::code::Sql::atom(format!($($format)*)) };
}
pub(super) use sql;

impl Sql {
    pub(super) fn atom(text: String) -> Self {
        Self { text, level: Level::Atom }
    }

    /// An expression that names no column.
    pub(super) fn constant(text: impl ToString) -> Self {
        Self { text: text.to_string(), level: Level::Constant }
    }

    pub(super) fn null() -> Self {
        Self::constant("NULL")
    }

    pub(super) fn truth(truth: bool) -> Self {
        Self::constant(if truth { "TRUE" } else { "FALSE" })
    }

    /// A string of this folder's own, which has nothing to escape.
    pub(super) fn word(word: &str) -> Self {
        Self::constant(format!("'{word}'"))
    }

    /// Without an exponent, SQL would take it for a decimal.
    pub(super) fn double(value: f64) -> Self {
        Self::constant(match format!("{value:?}") {
            text if !value.is_finite() => format!("CAST('{text}' AS DOUBLE)"),
            text if text.contains('e') => text,
            text => text + "e0",
        })
    }

    pub(super) fn is_constant(&self) -> bool {
        self.level == Level::Constant
    }

    pub(super) fn is_null(&self) -> bool {
        self.text == "NULL"
    }

    pub(super) fn is(&self, truth: bool) -> bool {
        self.text == if truth { "TRUE" } else { "FALSE" }
    }

    fn operand(&self, least: Level) -> String {
        if self.level >= least { self.text.clone() } else { format!("({self})") }
    }

    /// As one of several conditions with `AND` between them.
    pub(super) fn conjunct(&self) -> String {
        self.operand(Level::And)
    }

    /// With a comparison, `LIKE`, `||` or an operator of arithmetic.
    pub(super) fn infix(&self, operator: &str, other: &Self) -> Self {
        let (level, left, right) = match operator {
            _ if self.is_null() || other.is_null() => return Self::null(),
            "+" | "-" | "||" => (Level::Sum, Level::Sum, Level::Product),
            "*" | "/" | "%" => (Level::Product, Level::Product, Level::Atom),
            _ => (Level::Test, Level::Sum, Level::Sum),
        };
        Self { text: format!("{} {operator} {}", self.operand(left), other.operand(right)), level }
    }

    pub(super) fn among(&self, items: &[Self]) -> Self {
        match items {
            [] => Self::truth(false),
            [only] => self.infix("=", only),
            _ => self.infix("IN", &sql!("({})", list(items))),
        }
    }

    pub(super) fn not(&self) -> Self {
        match self.text.as_str() {
            "NULL" => Self::null(),
            "TRUE" | "FALSE" => Self::truth(self.is(false)),
            _ => Self { text: format!("NOT {}", self.operand(Level::Atom)), level: Level::Test },
        }
    }

    /// Whether it has a value. This is never null itself.
    pub(super) fn is_present(&self) -> Self {
        if self.is_constant() { Self::truth(!self.is_null()) } else { self.infix("IS", &sql!("NOT NULL")) }
    }

    pub(super) fn and(&self, other: &Self) -> Self {
        all([self.clone(), other.clone()])
    }

    pub(super) fn or(&self, other: &Self) -> Self {
        any([self.clone(), other.clone()])
    }

    /// Code around it that gives null for null.
    pub(super) fn wrap(&self, around: impl FnOnce(&Self) -> Self) -> Self {
        if self.is_null() { Self::null() } else { around(self) }
    }

    /// A function of it that gives null for null.
    pub(super) fn call(&self, function: &str) -> Self {
        self.wrap(|it| sql!("{function}({it})"))
    }

    pub(super) fn cast(&self, to: &str) -> Self {
        self.wrap(|it| sql!("CAST({it} AS {to})"))
    }

    /// Null where the cast fails. A plain cast would stop the query.
    pub(super) fn try_cast(&self, to: &str) -> Self {
        self.wrap(|it| sql!("TRY_CAST({it} AS {to})"))
    }

    /// Null unless the condition is true.
    pub(super) fn only_if(&self, condition: &Self) -> Self {
        case([(condition.clone(), self.clone())])
    }
}

impl fmt::Display for Sql {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

pub(super) fn list<'a>(items: impl IntoIterator<Item = &'a Sql>) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.text.as_str())).join(", ")
}

/// `decisive` is the value of one part that settles the whole.
fn connect(parts: impl IntoIterator<Item = Sql>, decisive: bool) -> Sql {
    let mut parts = Vec::from_iter(parts.into_iter().filter(|part| !part.is(!decisive)));
    parts.dedup();
    let (word, level) = if decisive { (" OR ", Level::Or) } else { (" AND ", Level::And) };
    match &parts[..] {
        _ if parts.iter().any(|part| part.is(decisive)) => Sql::truth(decisive),
        [] => Sql::truth(!decisive),
        [only] => only.clone(),
        _ => Sql { text: Vec::from_iter(parts.iter().map(|part| part.operand(level))).join(word), level },
    }
}

pub(super) fn all(parts: impl IntoIterator<Item = Sql>) -> Sql {
    connect(parts, false)
}

pub(super) fn any(parts: impl IntoIterator<Item = Sql>) -> Sql {
    connect(parts, true)
}

/// The result of the first branch whose condition is true, or else null.
pub(super) fn case(branches: impl IntoIterator<Item = (Sql, Sql)>) -> Sql {
    let mut kept = Vec::new();
    let mut otherwise = Sql::null();
    for (condition, result) in branches {
        if condition.is(true) {
            otherwise = result;
            break;
        }
        if !condition.is(false) && !condition.is_null() {
            kept.push((condition, result));
        }
    }
    while kept.pop_if(|(_, result)| *result == otherwise).is_some() {}
    if kept.is_empty() {
        return otherwise;
    }
    let branches = String::from_iter(kept.iter().map(|(condition, result)| format!("WHEN {condition} THEN {result} ")));
    if otherwise.is_null() { sql!("CASE {branches}END") } else { sql!("CASE {branches}ELSE {otherwise} END") }
}

/// A function such as `least` that passes over nulls, and gives a single argument back.
pub(super) fn choice(function: &str, parts: impl IntoIterator<Item = Sql>) -> Sql {
    let parts = Vec::from_iter(parts.into_iter().filter(|part| !part.is_null()));
    match &parts[..] {
        [] => Sql::null(),
        [only] => only.clone(),
        _ => sql!("{function}({})", list(&parts)),
    }
}

pub(super) fn coalesce(parts: impl IntoIterator<Item = Sql>) -> Sql {
    choice("coalesce", parts)
}
