//! The syntax tree. Every spelling of a pattern gives the same [`Pattern`].

use std::ops::{Index, IndexMut};

pub(crate) use super::function::{Aggregation, Function};
pub(crate) use super::operator::{Comparison, Repeat};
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
    /// In templates only.
    Expression(Box<Expr>),
}

impl Slot {
    pub(crate) fn is_open(&self) -> bool {
        matches!(self, Self::Empty | Self::Any)
    }
}

/// The steps between the parentheses of `(p|^q)+(?a, ?b)`.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum PathExpression {
    /// A term, a parameter or `_`.
    Predicate(Slot),
    Inverse(Box<Self>),
    Sequence(Vec<Self>),
    Alternative(Vec<Self>),
    Repeat(Box<Self>, Repeat),
}

/// `P[C,(ts,te),t](s, o, id, nested, graph)`, as a pattern, a template or a line of data.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Pattern {
    pub slots: [Slot; 10],
    pub path: Option<Repeat>,
    /// What a path repeats, where that is more than its predicate.
    pub steps: Option<Box<PathExpression>>,
    /// It is data, as in `DELETE DATA`: it matches only the statement with these very fields.
    pub exact: bool,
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
    Minus(Group),
    /// It is alone in its group.
    Select(Box<Select>),
}

/// Calls `visit` on each variable that a group binds, in the order in which they were written.
pub(crate) fn visit_bound<'a>(group: &'a [Element], visit: &mut impl FnMut(&'a Name)) {
    for element in group {
        match element {
            Element::Pattern(pattern) => pattern.variables().into_iter().for_each(&mut *visit),
            Element::Filter(_) | Element::Minus(_) => {}
            Element::Select(select) => match &select.projections {
                Some(projections) => projections.iter().map(|projection| &projection.name).for_each(&mut *visit),
                None => visit_bound(&select.source.group, visit),
            },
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

/// Calls `visit` on each pattern whose statement is part of a solution, so not on those of an `EXISTS`, a `MINUS`
/// or a subquery.
pub(crate) fn visit_patterns(group: &mut [Element], visit: &mut impl FnMut(&mut Pattern)) {
    for element in group {
        match element {
            Element::Pattern(pattern) => visit(pattern),
            Element::Optional(inner) | Element::Graph(_, inner) => visit_patterns(inner, visit),
            Element::Union(branches) => branches.iter_mut().for_each(|branch| visit_patterns(branch, visit)),
            Element::Filter(_) | Element::Bind(..) | Element::Values(..) | Element::Minus(_) | Element::Select(_) => {}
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

impl Select {
    /// The expressions that stand after the `WHERE` clause and may hold aggregates.
    pub(crate) fn outer_expressions(&self) -> impl Iterator<Item = &Expr> {
        let projected = self.projections.iter().flatten().filter_map(|projection| projection.value.as_ref());
        projected.chain(&self.having).chain(self.order_by.iter().map(|key| &key.value))
    }

    pub(crate) fn is_grouped(&self) -> bool {
        !self.group_by.is_empty() || self.outer_expressions().any(Expr::has_aggregate)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Form {
    Select(Select),
    Ask(Where),
    /// The `Select` has no projections of its own.
    Construct(Vec<Pattern>, Select),
    /// No nodes stand for `*`. The `Select` has no projections of its own.
    Describe(Vec<Slot>, Select),
    Change {
        delete: Vec<Pattern>,
        insert: Vec<Pattern>,
        source: Option<Where>,
    },
    /// Nothing but `PREFIX` lines.
    Declarations,
}
