//! The model's values, and how they compare.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use elkg::Term;

/// Text lives for the whole test, which makes every value `Copy`.
pub fn kept(text: impl Into<String>) -> &'static str {
    text.into().leak()
}

/// The first and the last moment, in quarters of a day.
pub type Span = (i64, i64);
pub const ALWAYS: Span = (i64::MIN / 2, i64::MAX / 2);

fn first_moment(year: i64, month: i64) -> i64 {
    let (year, month) = (year + (month - 3).div_euclid(12), (month - 3).rem_euclid(12));
    4 * (365 * year + year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400) + (153 * month + 2) / 5)
}

/// Of `200X`, `2003`, `2003-06`, `2003-06-15` or `2003-06-15T12:00:00Z`, the only time of day that the model knows.
pub fn span(text: &str) -> Span {
    let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let years = 10_i64.pow(text.matches('X').count() as u32);
    let numbers = text.trim_end_matches('X').split(['-', 'T']).map_while(|part| part.parse::<i64>().ok());
    let (start, next) = match numbers.collect::<Vec<_>>()[..] {
        [year] => (first_moment(sign * year * years, 1), first_moment(sign * year * years + years, 1)),
        [year, month] => (first_moment(sign * year, month), first_moment(sign * year, month + 1)),
        [year, month, day] => {
            let start = first_moment(sign * year, month) + 4 * (day - 1);
            if text.contains('T') { (start + 2, start + 3) } else { (start, start + 4) }
        }
        _ => panic!("{text} is no time"),
    };
    (start, next - 1)
}

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Real(pub f64);

impl Eq for Real {}

impl Hash for Real {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0 + 0.0).to_bits().hash(state);
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub enum Value {
    #[default]
    Unbound,
    /// The statement has no value here, which agrees with no value of another slot.
    Absent,
    Node(&'static str),
    Text(&'static str),
    Integer(i64),
    Decimal(Real),
    Time(&'static str),
    Truth(bool),
}

use Value::{Absent, Decimal, Integer, Node, Text, Time, Truth, Unbound};

/// Automatic ids are in the order of their numbers.
fn node_key(text: &str) -> (&str, u64) {
    match text.rsplit_once(':').filter(|_| text.starts_with("urn:elkg:stmt:")) {
        Some((namespace, number)) => (namespace, number.parse().unwrap()),
        None => (text, 0),
    }
}

impl Value {
    pub fn decimal(value: f64) -> Self {
        Decimal(Real(value))
    }

    pub fn of(term: &Term) -> Self {
        let Term::Literal(literal) = term else { return Node(kept(term.text().unwrap())) };
        match literal.datatype().rsplit(['#', ':']).next().unwrap() {
            "string" => Text(kept(literal.text())),
            "integer" => Integer(literal.text().parse().unwrap()),
            "decimal" => Self::decimal(literal.text().parse().unwrap()),
            "boolean" => Truth(literal.text().parse().unwrap()),
            _ => Time(kept(literal.text().parse::<elkg::Time>().unwrap().to_string())),
        }
    }

    pub fn is_bound(self) -> bool {
        !matches!(self, Unbound | Absent)
    }

    pub fn or_unbound(self) -> Self {
        if self == Absent { Unbound } else { self }
    }

    /// The value that two slots of one variable share, if they agree.
    pub fn joined(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Unbound, value) | (value, Unbound) => Some(value),
            _ => (self == other && self != Absent).then_some(self),
        }
    }

    pub fn text(self) -> Option<&'static str> {
        if let Node(text) | Text(text) = self { Some(text) } else { None }
    }

    pub fn integer(self) -> Option<i64> {
        match self {
            Integer(value) => Some(value),
            Node(text) => text.parse().ok(),
            _ => None,
        }
    }

    pub fn number(self) -> Option<f64> {
        if let Decimal(value) = self { Some(value.0) } else { self.integer().map(|value| value as f64) }
    }

    /// Beside a time, a whole number is a year.
    pub fn span(self) -> Option<Span> {
        if let Time(text) = self { Some(span(text)) } else { self.integer().map(|year| span(&year.to_string())) }
    }

    pub fn truth(self) -> Option<bool> {
        match self {
            Truth(value) => Some(value),
            Text(text) => Some(!text.is_empty()),
            _ => self.number().map(|number| number != 0.0),
        }
    }

    /// None is an error, which a filter takes for false.
    pub fn compare(self, operator: &str, other: Self) -> Option<bool> {
        let overlap = |(a, b): (Span, Span)| match (a.1 < b.0, b.1 < a.0) {
            (true, _) => Ordering::Less,
            (_, true) => Ordering::Greater,
            _ => Ordering::Equal,
        };
        let order = match (self, other) {
            (Unbound | Absent, _) | (_, Unbound | Absent) => return None,
            _ if self.number().and(other.number()).is_some() => self.number().partial_cmp(&other.number()),
            (Node(a), Node(b)) if self.number().or(other.number()).is_none() => Some(node_key(a).cmp(&node_key(b))),
            (Text(a), Text(b)) => Some(a.cmp(b)),
            (Truth(a), Truth(b)) => Some(a.cmp(&b)),
            _ => self.span().zip(other.span()).map(overlap),
        };
        match operator {
            "=" => Some(order == Some(Ordering::Equal)),
            "!=" => Some(order != Some(Ordering::Equal)),
            "<" => order.map(Ordering::is_lt),
            "<=" => order.map(Ordering::is_le),
            ">" => order.map(Ordering::is_gt),
            _ => order.map(Ordering::is_ge),
        }
    }

    /// The order of `ORDER BY`.
    pub fn order(&self, other: &Self) -> Ordering {
        let key = |value: Self| match (value, value.number()) {
            (_, Some(number)) => (2, number, ALWAYS, ("", 0)),
            (Node(text), _) => (1, 0.0, ALWAYS, node_key(text)),
            (Time(text), _) => (3, 0.0, span(text), ("", 0)),
            (Truth(truth), _) => (4, 0.0, ALWAYS, ("", truth.into())),
            (Text(text), _) => (5, 0.0, ALWAYS, (text, 0)),
            _ => (0, 0.0, ALWAYS, ("", 0)),
        };
        key(*self).partial_cmp(&key(*other)).unwrap()
    }

    /// What must be the same in two right answers: neither rounding, nor the order of a concatenation, nor which of
    /// two times spells the same end of a period.
    pub fn essence(self) -> String {
        let word = |word: &str| match word.split_once('/') {
            Some((from, to)) => {
                let end = |text| if text == ".." { ALWAYS } else { span(text) };
                format!("{}/{}", end(from).0, end(to).1)
            }
            None => word.to_owned(),
        };
        match (self, self.number()) {
            (_, Some(number)) => format!("{:.8}", number + 1.234e-11),
            (Text(text), _) => {
                let mut words: Vec<_> = text.split(' ').map(word).collect();
                words.sort();
                format!("{words:?}")
            }
            _ => format!("{self:?}"),
        }
    }
}

/// As a query spells it.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Unbound | Absent => Ok(()),
            Node(text) if text.chars().all(char::is_alphanumeric) && self.number().is_none() => f.write_str(text),
            Node(text) => write!(f, "<{text}>"),
            Text(text) => write!(f, "{text:?}"),
            Integer(value) => value.fmt(f),
            Decimal(value) => write!(f, "{:?}", value.0),
            Time(text) => f.write_str(text),
            Truth(value) => value.fmt(f),
        }
    }
}
