//! The syntax tree: what a request says, before it is given a meaning in the algebra.
//!
//! IRIs are whole, and the short forms of triples (lists, `[ ]`, annotations) are written out. A run of operators is a
//! list, so the tree is only as deep as its brackets, apart from a path. An `at` is an offset in the text, for errors.

use std::sync::Arc;

use oxiri::Iri;
use oxrdf::{Literal, NamedNode, Variable};
use spargebra::algebra::{AggregateFunction, Function, PropertyPathExpression, QueryDataset};
use spargebra::term::{GroundTerm, NamedNodePattern, QuadPattern, TermPattern, TriplePattern};

use super::operation::Operation;

pub(super) struct Query {
    pub base: Option<Iri<String>>,
    pub form: Form,
    pub dataset: Option<QueryDataset>,
    pub body: Body,
}

pub(super) enum Form {
    Select(Selection),
    Construct(Vec<TriplePattern>),
    /// No resources stand for `*`.
    Describe(Vec<(NamedNodePattern, usize)>),
    Ask,
}

#[derive(Default)]
pub(super) struct Selection {
    pub is_distinct: bool,
    pub is_reduced: bool,
    /// No columns stand for `*`.
    pub columns: Vec<Column>,
}

pub(super) struct Column {
    pub variable: Variable,
    pub value: Option<Expression>,
    pub at: usize,
}

/// A `WHERE` clause and all that follows it.
#[derive(Default)]
pub(super) struct Body {
    pub pattern: Group,
    /// Where the clauses after the pattern begin.
    pub at: usize,
    pub group_by: Vec<(Expression, Option<Variable>)>,
    pub having: Vec<Expression>,
    pub order_by: Vec<OrderKey>,
    pub offset: Option<usize>,
    pub limit: Option<usize>,
    pub values: Option<Values>,
}

pub(super) struct OrderKey {
    pub value: Expression,
    pub is_descending: bool,
}

/// What stands between `{` and `}`.
pub(super) type Group = Vec<Element>;

pub(super) enum Element {
    Triples(Vec<Triple>),
    /// One group, or several with `UNION` between them.
    Union(Vec<Group>),
    Optional(Group),
    Minus(Group),
    Lateral {
        group: Group,
        at: usize,
    },
    Graph(NamedNodePattern, Group),
    Service {
        name: NamedNodePattern,
        silent: bool,
        group: Group,
    },
    Filter(Expression),
    Bind {
        value: Expression,
        variable: Variable,
        at: usize,
    },
    Values(Values),
    Select(Box<(Selection, Body)>),
}

pub(super) struct Values {
    pub variables: Vec<Variable>,
    pub rows: Vec<Vec<Option<GroundTerm>>>,
}

pub(super) enum Triple {
    Plain(TriplePattern),
    /// The objects of one list share their path.
    Path(TermPattern, Arc<PropertyPathExpression>, TermPattern),
}

pub(super) enum Expression {
    Iri(NamedNode),
    Literal(Literal),
    Variable(Variable),
    Bound(Variable),
    /// The first operand, and the operators that are applied to it from left to right.
    Chain(Box<Self>, Vec<(Operator, Self)>),
    /// After this many `!`.
    Not(usize, Box<Self>),
    Plus(Box<Self>),
    Minus(Box<Self>),
    In(Box<Self>, Vec<Self>),
    If(Box<[Self; 3]>),
    Coalesce(Vec<Self>),
    Call(Function, Vec<Self>),
    Exists(Group),
    /// `COUNT(*)` has no argument.
    Aggregate {
        function: AggregateFunction,
        distinct: bool,
        argument: Option<Box<Self>>,
        at: usize,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    SameTerm,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
}

pub(super) struct Update {
    pub base: Option<Iri<String>>,
    pub steps: Vec<Step>,
}

/// One operation of an update.
pub(super) enum Step {
    /// It works on whole graphs, and so needs no translation.
    Graphs(Operation),
    InsertData(Vec<QuadPattern>),
    DeleteData(Vec<QuadPattern>),
    DeleteWhere(Vec<QuadPattern>),
    Modify {
        with: Option<NamedNode>,
        delete: Vec<QuadPattern>,
        insert: Vec<QuadPattern>,
        using: Option<QueryDataset>,
        pattern: Group,
    },
}
