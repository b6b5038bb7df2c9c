//! The model's own syntax tree, which prints as the text that the database is given.

use std::fmt::{self, Display, Formatter};

use super::Value;
use super::route::{ONCE, Route, Times, suffix};

/// The places of a statement, and of a pattern.
pub const PREDICATE: usize = 0;
pub const SUBJECT: usize = 1;
pub const OBJECT: usize = 2;
pub const ID: usize = 3;
pub const CONFIDENCE: usize = 4;
pub const FROM: usize = 5;
pub const TO: usize = 6;
pub const TIME: usize = 7;
pub const NESTED: usize = 8;
pub const GRAPH: usize = 9;

/// A variable is one of the first letters.
pub type Var = char;
pub const VARIABLES: usize = 16;

pub fn joined<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum Slot {
    #[default]
    Empty,
    Any,
    Var(Var),
    Is(Value),
    Compare(&'static str, Value),
    Range(Value, Value),
}

impl Display for Slot {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Any => f.write_str("_"),
            Self::Var(var) => write!(f, "?{var}"),
            Self::Is(value) => value.fmt(f),
            Self::Compare(operator, value) => write!(f, "{operator}{value}"),
            Self::Range(low, high) => write!(f, "{low}..{high}"),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Pattern {
    pub slots: [Slot; 10],
    /// The fewest and the most steps.
    pub path: Option<Times>,
    /// What a path repeats, in place of the predicate.
    pub route: Option<Route>,
    /// Which of the spellings to use, where it can.
    pub spelling: u8,
}

impl Pattern {
    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.slots.into_iter().filter_map(|slot| if let Slot::Var(var) = slot { Some(var) } else { None })
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [p, s, o, id, c, from, to, t, nested, g] = self.slots;
        let p = match (&self.route, self.path) {
            (_, None) => p.to_string(),
            (None, Some(times)) => format!("{p}{}", suffix(times)),
            (Some(route), Some(ONCE)) => format!("({route})"),
            (Some(route), Some((0, Some(1)))) => format!("({route})?"),
            (Some(route), Some(times)) => format!("({route}){}", suffix(times)),
        };
        let is_short = self.slots[ID..].iter().all(|slot| *slot == Slot::Empty);
        // A path expression has only the function form.
        match if self.route.is_some() { 0 } else { self.spelling } {
            0 | 1 if is_short => write!(f, "{p}({s}, {o})"),
            2 if is_short => write!(f, "{s} {p} {o}"),
            3 if g == Slot::Empty && id != Slot::Empty => write!(f, "{s} {p} {o} {id}[{c},{t},({from},{to})] {nested}"),
            4 if g == Slot::Empty || id != Slot::Empty => {
                write!(f, "{s} {p}[{c},{t},({from},{to}),{nested}] {o} {id} {g}")
            }
            _ => write!(f, "{p}[{c},({from},{to}),{t}]({s}, {o}, {id}, {nested}, {g})"),
        }
    }
}

#[derive(Debug, Clone)]
pub enum Expr {
    Var(Var),
    Is(Value),
    /// A function, an aggregate, or with two operands an operator.
    Call(&'static str, Vec<Expr>),
    Exists(Vec<Element>),
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Var(var) => write!(f, "?{var}"),
            Self::Is(value) => value.fmt(f),
            Self::Call("IN", operands) => write!(f, "({} IN ({}))", operands[0], joined(&operands[1..], ", ")),
            Self::Call("COUNT", operands) if operands.is_empty() => f.write_str("COUNT(*)"),
            Self::Call(name, operands) if name.ends_with("DISTINCT ") => write!(f, "{name}{})", operands[0]),
            Self::Call(name, operands) if operands.len() == 2 && !name.starts_with(char::is_alphabetic) => {
                write!(f, "({} {name} {})", operands[0], operands[1])
            }
            Self::Call(name, operands) => write!(f, "{name}({})", joined(operands, ", ")),
            Self::Exists(group) => write!(f, "EXISTS {}", braced(group)),
        }
    }
}

#[derive(Debug, Clone)]
pub enum Element {
    Pattern(Box<Pattern>),
    Filter(Expr),
    Optional(Vec<Element>),
    Union(Vec<Vec<Element>>),
    Bind(Expr, Var),
    Values(Vec<Var>, Vec<Vec<Value>>),
    Graph(Slot, Vec<Element>),
    Minus(Vec<Element>),
    Select(Box<Select>),
}

pub fn braced<T: Display>(group: &[T]) -> String {
    format!("{{ {} }}", joined(group, " . "))
}

impl Display for Element {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pattern(pattern) => pattern.fmt(f),
            Self::Filter(condition) => write!(f, "FILTER({condition})"),
            Self::Optional(group) => write!(f, "OPTIONAL {}", braced(group)),
            Self::Union(branches) => joined(branches.iter().map(|branch| braced(branch)), " UNION ").fmt(f),
            Self::Bind(value, var) => write!(f, "BIND({value} AS ?{var})"),
            Self::Values(vars, rows) => {
                let cell = |value: &Value| if value.is_bound() { value.to_string() } else { "UNDEF".into() };
                let rows = rows.iter().map(|row| format!("({})", joined(row.iter().map(cell), " ")));
                write!(f, "VALUES (?{}) {{ {} }}", joined(vars, " ?"), joined(rows, " "))
            }
            Self::Graph(graph, group) => write!(f, "GRAPH {graph} {}", braced(group)),
            Self::Minus(group) => write!(f, "MINUS {}", braced(group)),
            Self::Select(select) => write!(f, "{{ {select} }}"),
        }
    }
}

/// The variables that a group binds.
pub fn bound(group: &[Element]) -> Vec<Var> {
    let of = |element: &Element| match element {
        Element::Pattern(pattern) => pattern.vars().collect(),
        Element::Filter(_) | Element::Minus(_) => Vec::new(),
        Element::Select(select) => select.names().into_iter().flatten().collect(),
        Element::Graph(Slot::Var(var), inner) => [vec![*var], bound(inner)].concat(),
        Element::Optional(inner) | Element::Graph(_, inner) => bound(inner),
        Element::Union(branches) => branches.iter().flat_map(|branch| bound(branch)).collect(),
        Element::Bind(_, var) => vec![*var],
        Element::Values(vars, _) => vars.clone(),
    };
    let mut vars: Vec<Var> = group.iter().flat_map(of).collect();
    vars.sort_unstable();
    vars.dedup();
    vars
}

#[derive(Debug, Clone, Default)]
pub struct Where {
    pub group: Vec<Element>,
    /// The keyword of the time clause, and its two ends.
    pub window: Option<(&'static str, Value, Value)>,
    pub coinciding: bool,
}

impl Display for Where {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "WHERE {}", braced(&self.group))?;
        match self.window {
            Some(("AS OF", time, _)) => write!(f, " AS OF {time}")?,
            Some((keyword, from, to)) => write!(f, " {keyword} ({from},{to})")?,
            None => {}
        }
        f.write_str(if self.coinciding { " COINCIDING" } else { "" })
    }
}

#[derive(Debug, Clone, Default)]
pub struct Select {
    pub distinct: bool,
    pub columns: Vec<Expr>,
    /// In a subquery, the variables that the computed columns fill.
    pub aliases: Vec<Var>,
    pub source: Where,
    /// Empty for one group of all solutions.
    pub group_by: Option<Vec<Var>>,
    pub having: Option<Expr>,
    /// Empty, or for every column whether it descends, so that there is one right order.
    pub descending: Vec<bool>,
    pub offset: usize,
    pub limit: Option<usize>,
}

impl Select {
    /// The variable of each column, if it has one.
    pub fn names(&self) -> Vec<Option<Var>> {
        let mut aliases = self.aliases.iter().copied();
        self.columns.iter().map(|value| if let Expr::Var(var) = value { Some(*var) } else { aliases.next() }).collect()
    }
}

impl Display for Select {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let names = self.names();
        let name = |at: usize| names[at].map_or(format!("?x{at}"), |var| format!("?{var}"));
        let column = |(at, value): (usize, &Expr)| match value {
            Expr::Var(_) => name(at),
            _ => format!("({value} AS {})", name(at)),
        };
        let columns = joined(self.columns.iter().enumerate().map(column), " ");
        write!(f, "SELECT {}{columns} {}", if self.distinct { "DISTINCT " } else { "" }, self.source)?;
        if let Some(keys @ [_, ..]) = self.group_by.as_deref() {
            write!(f, " GROUP BY ?{}", joined(keys, " ?"))?;
        }
        self.having.iter().try_for_each(|condition| write!(f, " HAVING ({condition})"))?;
        for (at, descends) in self.descending.iter().enumerate() {
            write!(
                f,
                "{} {}({})",
                if at == 0 { " ORDER BY" } else { "" },
                if *descends { "DESC" } else { "ASC" },
                name(at)
            )?;
        }
        self.limit.iter().try_for_each(|limit| write!(f, " LIMIT {limit} OFFSET {}", self.offset))
    }
}
