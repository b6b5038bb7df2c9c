//! From SPARQL's algebra to the engine's own query, as far as the two mean the same.
//!
//! `group` turns the operators into a group, `basic` turns triple patterns into row patterns, and `expression` does
//! the conditions. Each gives up with [`Halt::Uncovered`] on what the engine cannot do, and spareval then runs that.

mod basic;
mod expression;
mod foreign;
mod group;
mod reading;

use oxrdf::Variable;
use spargebra::algebra::{GraphPattern, OrderExpression};

use super::catalog::Catalog;
use super::context::{Context, DefaultGraph};
use super::walk::{mentions, mentions_in};
use crate::engine::{Options, Request, Solutions};
use crate::error::{Error, Result};
use crate::formats::rdf_term::Naming;
use crate::model::Column;
use crate::syntax::ast::{Expr, Name, Position, Projection, Select, Slot, SortKey, Where};

/// The engine recurses on the caller's stack, so it gets nothing deeper than this.
const DEPTH: usize = 100;

enum Halt {
    /// What the engine cannot do, as the subject of a sentence.
    Uncovered(&'static str),
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

type Lowering<T> = std::result::Result<T, Halt>;

/// A query that the engine can run.
pub(super) struct Lowered {
    select: Select,
    functions: foreign::Functions,
}

impl Lowered {
    pub(super) fn start(&self, context: &Context) -> Result<Solutions> {
        let options = Options {
            timeout: context.limits.deadline.map(|(_, limit)| limit),
            since: context.limits.deadline.map(|(end, limit)| end - limit),
            cancel: context.limits.cancel.clone(),
            memory: context.limits.memory,
            explain: context.explain,
            sparql: true,
            foreign: Some(std::sync::Arc::new(self.functions.clone())),
            ..Options::default()
        };
        Solutions::new(context.view.clone(), &Request::new(&self.select, ""), &options)
    }
}

/// `pattern` is a whole `SELECT`. Where the engine does not cover it, this says what stands in the way.
pub(super) fn lower(context: &Context, pattern: &GraphPattern) -> Result<Result<Lowered, &'static str>> {
    let catalog = Catalog::of(&context.view, context.style)?;
    let mut lowerer = Lowerer {
        context,
        root: pattern,
        catalog: &catalog,
        aggregates: Vec::new(),
        functions: foreign::Functions::default(),
        hidden: 0,
        depth: 0,
    };
    match lowerer.select(pattern) {
        Ok(select) => Ok(Ok(Lowered { select, functions: lowerer.functions })),
        Err(Halt::Uncovered(what)) => Ok(Err(what)),
        Err(Halt::Failed(error)) => Err(error),
    }
}

/// The state of lowering one query. Its methods are spread over this folder by topic.
struct Lowerer<'a> {
    context: &'a Context,
    root: &'a GraphPattern,
    catalog: &'a Catalog,
    /// The variable that stands for each aggregate in the algebra.
    aggregates: Vec<(&'a Variable, Expr)>,
    functions: foreign::Functions,
    hidden: usize,
    depth: usize,
}

fn name(variable: &Variable) -> Name {
    Name { text: variable.as_str().to_owned(), at: Position::default() }
}

impl<'a> Lowerer<'a> {
    fn hidden(&mut self) -> Name {
        self.hidden += 1;
        Name::hidden("part", self.hidden)
    }

    fn deeper<T>(&mut self, lower: impl FnOnce(&mut Self) -> Lowering<T>) -> Lowering<T> {
        if self.depth == DEPTH {
            return Err(Halt::Uncovered("so deep a query"));
        }
        self.depth += 1;
        let outcome = lower(self);
        self.depth -= 1;
        outcome
    }

    /// What the graph of a pattern outside `GRAPH` must be.
    fn default_graph(&self) -> Lowering<Slot> {
        match &self.context.graphs.default {
            DefaultGraph::Own | DefaultGraph::All if !self.catalog.census.has(Column::Graph) => Ok(Slot::Empty),
            DefaultGraph::Own => Ok(Slot::Absent),
            DefaultGraph::All => Ok(Slot::Empty),
            DefaultGraph::Merged(graphs) => match &graphs[..] {
                [only] => Ok(Slot::Term(Naming::default().term(only))),
                _ => Err(Halt::Uncovered("a default graph that is not one graph")),
            },
        }
    }

    /// spargebra stacks a `SELECT`'s clauses in a fixed order, which this takes apart from the outside in.
    fn select(&mut self, mut pattern: &'a GraphPattern) -> Lowering<Select> {
        let mut select = Select::default();
        if let GraphPattern::Slice { inner, start, length } = pattern {
            (select.offset, select.limit, pattern) = (*start as u64, length.map(|length| length as u64), inner);
        }
        if let GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } = pattern {
            (select.distinct, pattern) = (true, inner);
        }
        let GraphPattern::Project { inner, variables } = pattern else { return Err(Halt::Uncovered("a subquery")) };
        let (order, body): (&[OrderExpression], _) = match &**inner {
            GraphPattern::OrderBy { inner, expression } => (expression, &**inner),
            other => (&[], other),
        };
        let mut projections: Vec<_> =
            variables.iter().map(|variable| Projection { name: name(variable), value: None }).collect();
        let graph = self.default_graph()?;
        let source = self.grouping(body, &graph, &mut projections, &mut select)?;
        for key in order {
            let (OrderExpression::Asc(value) | OrderExpression::Desc(value)) = key;
            select.order_by.push(SortKey {
                value: self.expression(value, &graph)?,
                descending: matches!(key, OrderExpression::Desc(_)),
            });
        }
        self.aggregates.clear();
        let source = Where { group: self.group(source, &graph)?, ..Where::default() };
        Ok(Select { source, projections: Some(projections), ..select })
    }

    /// If the query groups, lowers all that stands above its `WHERE` clause. Returns that clause.
    fn grouping(
        &mut self,
        body: &'a GraphPattern,
        graph: &Slot,
        projections: &mut [Projection],
        select: &mut Select,
    ) -> Lowering<&'a GraphPattern> {
        let (mut pattern, mut computed, mut having) = (body, Vec::new(), None);
        while let GraphPattern::Extend { inner, variable, expression } = pattern {
            computed.push((variable, expression));
            pattern = inner;
        }
        if let GraphPattern::Filter { expr, inner } = pattern {
            (having, pattern) = (Some(expr), inner);
        }
        let GraphPattern::Group { inner, variables, aggregates } = pattern else { return Ok(body) };
        for (variable, aggregate) in aggregates {
            let lowered = self.aggregate(aggregate, graph)?;
            // A part of a query selects the aggregates themselves.
            if let Some(projection) =
                projections.iter_mut().find(|projection| projection.name.text == variable.as_str())
            {
                projection.value = Some(lowered.clone());
            }
            self.aggregates.push((variable, lowered));
        }
        select.group_by = variables.iter().map(|key| (Expr::Variable(name(key)), None)).collect();
        let mut after = 0;
        for (variable, value) in computed.iter().rev() {
            let place = projections[after..].iter().position(|projection| projection.name.text == variable.as_str());
            after += place.ok_or(Halt::Uncovered("a subquery"))?;
            projections[after].value = Some(self.expression(value, graph)?);
            // The engine's HAVING would see these names, and a name from before the grouping cannot be used again.
            if having.is_some_and(|condition| mentions_in(condition, variable)) || mentions(inner, variable).all > 0 {
                return Err(Halt::Uncovered("a computed name that is used before it is given"));
            }
        }
        select.having.extend(having.map(|condition| self.expression(condition, graph)).transpose()?);
        Ok(inner)
    }
}
