//! The syntax tree. Every spelling of a pattern gives the same [`Pattern`].

use std::ops::{Index, IndexMut};

pub(crate) use super::function::{Aggregation, Function};
pub(crate) use crate::model::number::Operator;
use crate::model::{Column, Term, Time, Via};

/// A byte offset in the text, for messages. It plays no part in comparing trees.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Position(pub usize);

impl PartialEq for Position {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// A variable or a parameter, without its `?` or `$`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Name {
    pub text: String,
    pub at: Position,
}

impl Name {
    /// A variable that no query can spell, so that it clashes with none.
    pub(crate) fn hidden(purpose: &str, number: usize) -> Self {
        Self { text: format!("#{purpose}{number}"), at: Position::default() }
    }

    pub(crate) fn is_hidden(&self) -> bool {
        self.text.starts_with('#')
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    pub(crate) const SPELLINGS: [(&'static str, Self); 6] = [
        ("<=", Self::LessOrEqual),
        (">=", Self::GreaterOrEqual),
        ("!=", Self::NotEqual),
        ("<", Self::Less),
        (">", Self::Greater),
        ("=", Self::Equal),
    ];

    #[inline]
    pub(crate) fn accepts(self, order: std::cmp::Ordering) -> bool {
        let accepted: u8 = match self {
            Self::Less => 0b001,
            Self::Equal => 0b010,
            Self::Greater => 0b100,
            Self::LessOrEqual => 0b011,
            Self::GreaterOrEqual => 0b110,
            Self::NotEqual => 0b101,
        };
        accepted >> (order as i8 + 1) & 1 == 1
    }

    /// The comparison that says the same with its sides swapped.
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Equal | Self::NotEqual => self,
        }
    }
}

/// What stands in one place of a pattern or a template.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) enum Slot {
    /// Left out.
    #[default]
    Empty,
    /// `_`
    Any,
    Variable(Name),
    Parameter(Name),
    Term(Term),
    /// An unquoted number as the object: the literal, which also matches the node of that text.
    Number(Term),
    Confidence(f64),
    Time(Time),
    Compare(Comparison, Box<Slot>),
    Range(Box<Slot>, Box<Slot>),
    /// Matches the statements that have no value. Only lowered SPARQL says this.
    Absent,
    /// In templates only.
    Expression(Box<Expr>),
}

impl Slot {
    pub(crate) fn is_open(&self) -> bool {
        matches!(self, Self::Empty | Self::Any)
    }
}

/// How many steps a path takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Repeat {
    pub min: u32,
    pub max: Option<u32>,
}

/// What rests on the statement that a pattern matches. Only that of an `OPTIONAL` can bear on less than everything.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub(crate) enum Bearing {
    Nothing,
    /// The values in its row.
    Row,
    /// Those, and that its group has a solution at all.
    #[default]
    Group,
}

/// `P[C,(ts,te),t](s, o, id, nested, graph)`, as a pattern, a template or a line of data.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Pattern {
    pub slots: [Slot; 10],
    pub path: Option<Repeat>,
    /// Matches each asserted triple of a graph once, rather than each statement. Only lowered SPARQL says this.
    pub as_triple: bool,
    /// The columns that must have a value, even for a variable. Only lowered SPARQL says this.
    pub required: Vec<Column>,
    /// The values that a row's `VIA` may have. Only lowered SPARQL says this.
    pub vias: Option<Vec<u64>>,
    /// It is data, as in `DELETE DATA`: it matches only the statement with these very fields.
    pub exact: bool,
    /// Only the planner sets this.
    pub bearing: Bearing,
    /// Marked with `~`.
    pub unasserted: bool,
    /// The `VIA (…)` clause.
    pub via: Option<Box<Via>>,
    pub at: Position,
}

impl Pattern {
    /// The variables that it binds, in the order in which they were written.
    pub(crate) fn variables(&self) -> Vec<&Name> {
        let mut names: Vec<_> = self
            .slots
            .iter()
            .filter_map(|slot| if let Slot::Variable(name) = slot { Some(name) } else { None })
            .collect();
        names.sort_by_key(|name| name.at.0);
        names
    }

    /// Whether it gives its statement's id.
    pub(crate) fn has_id(&self) -> bool {
        matches!(self[Column::Id], Slot::Term(_) | Slot::Parameter(_))
    }
}

impl Index<Column> for Pattern {
    type Output = Slot;

    fn index(&self, column: Column) -> &Slot {
        &self.slots[column as usize]
    }
}

impl IndexMut<Column> for Pattern {
    fn index_mut(&mut self, column: Column) -> &mut Slot {
        &mut self.slots[column as usize]
    }
}

pub(crate) type Group = Vec<Element>;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Element {
    Pattern(Box<Pattern>),
    Filter(Expr),
    Optional(Group),
    /// A group in braces is a union of one branch.
    Union(Vec<Group>),
    Bind(Expr, Name),
    /// Each cell is a term, a number, a parameter, or empty for `UNDEF`.
    Values(Vec<Name>, Vec<Vec<Slot>>),
    Graph(Slot, Group),
}

/// Calls `visit` on each variable that a group binds, in the order in which they were written.
pub(crate) fn visit_bound<'a>(group: &'a [Element], visit: &mut impl FnMut(&'a Name)) {
    for element in group {
        match element {
            Element::Pattern(pattern) => pattern.variables().into_iter().for_each(&mut *visit),
            Element::Filter(_) => {}
            Element::Optional(inner) => visit_bound(inner, visit),
            Element::Union(branches) => branches.iter().for_each(|branch| visit_bound(branch, visit)),
            Element::Bind(_, name) => visit(name),
            Element::Values(names, _) => names.iter().for_each(&mut *visit),
            Element::Graph(graph, inner) => {
                if let Slot::Variable(name) = graph {
                    visit(name);
                }
                visit_bound(inner, visit);
            }
        }
    }
}

/// Calls `visit` on each pattern whose statement is part of a solution, so not on those of an `EXISTS`.
pub(crate) fn visit_patterns(group: &mut [Element], visit: &mut impl FnMut(&mut Pattern)) {
    for element in group {
        match element {
            Element::Pattern(pattern) => visit(pattern),
            Element::Optional(inner) | Element::Graph(_, inner) => visit_patterns(inner, visit),
            Element::Union(branches) => branches.iter_mut().for_each(|branch| visit_patterns(branch, visit)),
            Element::Filter(_) | Element::Bind(..) | Element::Values(..) => {}
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Expr {
    Variable(Name),
    Parameter(Name),
    Term(Term),
    Or(Vec<Expr>),
    And(Vec<Expr>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Compare(Comparison, Box<[Expr; 2]>),
    Arithmetic(Operator, Box<[Expr; 2]>),
    In(Box<Expr>, Vec<Expr>),
    Call(Function, Vec<Expr>, Position),
    Exists(Group),
    Aggregate(Box<Aggregate>),
}

impl Expr {
    /// The expressions directly inside it, apart from those of an `EXISTS` group.
    pub(crate) fn operands(&self) -> impl Iterator<Item = &Expr> {
        let (first, rest): (Option<&Expr>, &[Expr]) = match self {
            Self::Variable(_) | Self::Parameter(_) | Self::Term(_) | Self::Exists(_) => (None, &[]),
            Self::Or(parts) | Self::And(parts) | Self::Call(_, parts, _) => (None, parts),
            Self::Not(inner) | Self::Negate(inner) => (Some(inner), &[]),
            Self::Compare(_, sides) | Self::Arithmetic(_, sides) => (None, &sides[..]),
            Self::In(value, list) => (Some(value), list),
            Self::Aggregate(aggregate) => (aggregate.argument.as_ref(), &[]),
        };
        first.into_iter().chain(rest)
    }

    pub(crate) fn operands_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let (first, rest): (Option<&mut Expr>, &mut [Expr]) = match self {
            Self::Variable(_) | Self::Parameter(_) | Self::Term(_) | Self::Exists(_) => (None, &mut []),
            Self::Or(parts) | Self::And(parts) | Self::Call(_, parts, _) => (None, parts),
            Self::Not(inner) | Self::Negate(inner) => (Some(inner), &mut []),
            Self::Compare(_, sides) | Self::Arithmetic(_, sides) => (None, &mut sides[..]),
            Self::In(value, list) => (Some(value), list),
            Self::Aggregate(aggregate) => (aggregate.argument.as_mut(), &mut []),
        };
        first.into_iter().chain(rest)
    }

    pub(crate) fn has_aggregate(&self) -> bool {
        matches!(self, Self::Aggregate(_)) || self.operands().any(Self::has_aggregate)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Aggregate {
    pub kind: Aggregation,
    pub distinct: bool,
    /// None for `COUNT(*)`, `PROBABILITY()` and `PERIODS()`.
    pub argument: Option<Expr>,
    pub separator: Option<String>,
    pub at: Position,
}

/// Each slot is a time, a parameter, or empty for an open end.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Window {
    AsOf(Slot),
    During(Slot, Slot),
    Throughout(Slot, Slot),
}

/// A `WHERE` group with its time clause.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Where {
    pub group: Group,
    pub window: Option<Window>,
    pub coinciding: bool,
}

/// `?name`, or `(expression AS ?name)`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Projection {
    pub name: Name,
    pub value: Option<Expr>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SortKey {
    pub value: Expr,
    pub descending: bool,
}

/// The solutions of a `WHERE` clause, grouped, sorted and cut.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Select {
    pub distinct: bool,
    /// None for `*`.
    pub projections: Option<Vec<Projection>>,
    pub source: Where,
    pub group_by: Vec<(Expr, Option<Name>)>,
    pub having: Vec<Expr>,
    pub order_by: Vec<SortKey>,
    pub limit: Option<u64>,
    pub offset: u64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Form {
    Select(Select),
    Ask(Where),
    /// The `Select` has no projections of its own.
    Construct(Vec<Pattern>, Select),
    Change {
        delete: Vec<Pattern>,
        insert: Vec<Pattern>,
        source: Option<Where>,
    },
    /// Nothing but `PREFIX` lines.
    Declarations,
}
