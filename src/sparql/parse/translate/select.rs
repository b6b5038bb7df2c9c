//! Puts a query's clauses around its pattern. From the inside out they are `GROUP BY`, `HAVING`, `VALUES`, the
//! columns' expressions, `ORDER BY`, the projection, `DISTINCT`, and `OFFSET` with `LIMIT`.

use foldhash::HashSet;
use oxrdf::Variable;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression};

use super::pattern::{add_in_scope, conjunction, filtered, join};
use super::{Translator, fresh_variable};
use crate::error::Result;
use crate::sparql::parse::lexer::{Kind, Lexer};
use crate::sparql::parse::tree::{Body, Column, OrderKey, Selection};
use crate::sparql::walk;

/// A column's variable, its translated expression, and its place in the text.
type Translated = (Variable, Option<Expression>, usize);

/// A variable that an expression needs, and that is not in scope. `BOUND`, `COALESCE` and `EXISTS` need none.
fn missing<'a>(value: &'a Expression, scope: &HashSet<Variable>) -> Option<&'a Variable> {
    match value {
        Expression::Variable(variable) => Some(variable).filter(|variable| !scope.contains(*variable)),
        Expression::Coalesce(_) => None,
        _ => walk::operands(value).find_map(|operand| missing(operand, scope)),
    }
}

fn grouped(
    mut pattern: GraphPattern,
    keys: Vec<(Expression, Option<Variable>)>,
    aggregates: Vec<(Variable, AggregateExpression)>,
) -> GraphPattern {
    let mut taken = HashSet::default();
    if keys.iter().any(|key| matches!(key, (Expression::Variable(_), Some(_)))) {
        add_in_scope(&pattern, &mut taken);
    }
    let mut variables = Vec::new();
    for (expression, name) in keys {
        // `(?a AS ?b)` groups by both, so that either can be selected.
        if let Expression::Variable(own) = &expression {
            variables.push(own.clone());
            if name.as_ref().is_none_or(|name| name == own || !taken.insert(name.clone())) {
                continue;
            }
        }
        let variable = name.unwrap_or_else(fresh_variable);
        variables.push(variable.clone());
        pattern = GraphPattern::Extend { inner: pattern.into(), variable, expression };
    }
    GraphPattern::Group { inner: pattern.into(), variables, aggregates }
}

/// Where the text first has each variable.
fn first_places(text: &str) -> foldhash::HashMap<&str, usize> {
    let mut places = foldhash::HashMap::default();
    let mut lexer = Lexer::new(text);
    let mut token = lexer.token(0);
    while !matches!(token.kind, Kind::End | Kind::Invalid(_)) {
        if token.kind == Kind::Variable {
            places.entry(&token.text[1..]).or_insert(token.at);
        }
        token = lexer.token(token.end());
    }
    places
}

impl Translator<'_> {
    /// A `SELECT`, the one form that may have aggregates.
    pub(super) fn select(&mut self, selection: Selection, body: Body) -> Result<GraphPattern> {
        self.aggregates.push(Default::default());
        self.solutions(selection, body)
    }

    pub(super) fn solutions(&mut self, selection: Selection, body: Body) -> Result<GraphPattern> {
        let mut columns = Vec::new();
        for Column { variable, value, at } in selection.columns {
            columns.push((variable, value.map(|value| self.expression(value)).transpose()?, at));
        }
        let mut pattern = self.group(body.pattern)?;
        let mut keys = Vec::new();
        for (key, name) in body.group_by {
            keys.push((self.expression(key)?, name));
        }
        let having = conjunction(self.expressions(body.having)?);
        let mut order = Vec::new();
        for OrderKey { value, is_descending } in body.order_by {
            let value = self.expression(value)?;
            order.push(if is_descending { OrderExpression::Desc(value) } else { OrderExpression::Asc(value) });
        }
        let aggregates = self.take_aggregates();
        let is_grouped = !keys.is_empty() || !aggregates.is_empty();
        if is_grouped {
            if columns.is_empty() {
                return Err(self.error(body.at, "grouping needs a SELECT that lists its columns, without `*`"));
            }
            pattern = grouped(pattern, keys, aggregates);
        }
        pattern = filtered(pattern, having);
        if let Some(values) = body.values {
            pattern = join(pattern, self.values(values)?);
        }
        let (mut pattern, variables) = self.with_columns(pattern, columns, is_grouped)?;
        if !order.is_empty() {
            pattern = GraphPattern::OrderBy { inner: pattern.into(), expression: order };
        }
        pattern = GraphPattern::Project { inner: pattern.into(), variables };
        if selection.is_distinct {
            pattern = GraphPattern::Distinct { inner: pattern.into() };
        } else if selection.is_reduced {
            pattern = GraphPattern::Reduced { inner: pattern.into() };
        }
        if body.offset.is_some() || body.limit.is_some() {
            pattern =
                GraphPattern::Slice { inner: pattern.into(), start: body.offset.unwrap_or(0), length: body.limit };
        }
        Ok(pattern)
    }

    /// Those of the innermost `SELECT`, in the order in which they were written.
    fn take_aggregates(&mut self) -> Vec<(Variable, AggregateExpression)> {
        let mut found = Vec::from_iter(self.aggregates.pop().unwrap_or_default());
        found.sort_unstable_by_key(|(_, (number, _))| *number);
        found.into_iter().map(|(aggregate, (_, variable))| (variable, aggregate)).collect()
    }

    /// The pattern with the columns' expressions bound, and the variables to project.
    fn with_columns(
        &mut self,
        mut pattern: GraphPattern,
        columns: Vec<Translated>,
        is_grouped: bool,
    ) -> Result<(GraphPattern, Vec<Variable>)> {
        let mut scope = HashSet::default();
        if is_grouped || columns.is_empty() || columns.iter().any(|(_, value, _)| value.is_some()) {
            add_in_scope(&pattern, &mut scope);
        }
        if columns.is_empty() {
            let mut variables = Vec::from_iter(scope);
            variables.sort_unstable();
            // That of a subquery shows nowhere.
            if self.columns_as_written && self.aggregates.is_empty() {
                let places = first_places(self.text);
                variables.sort_by_key(|variable| places.get(variable.as_str()).copied());
            }
            return Ok((pattern, variables));
        }
        let mut listed = HashSet::default();
        let mut variables = Vec::with_capacity(columns.len());
        for (variable, value, at) in columns {
            if !listed.insert(variable.clone()) {
                return Err(self.error(at, format!("{variable} is selected twice")));
            }
            let unbound = match &value {
                _ if !is_grouped => None,
                Some(value) => missing(value, &scope),
                None => Some(&variable).filter(|variable| !scope.contains(*variable)),
            };
            if let Some(unbound) = unbound {
                let why =
                    format!("{unbound} is a variable that is unbound after grouping: group by it, or aggregate it");
                return Err(self.error(at, why));
            }
            if let Some(expression) = value {
                if !scope.insert(variable.clone()) {
                    return Err(self.error(at, format!("AS needs a new variable, and {variable} is in use")));
                }
                self.count_leaf()?;
                pattern = GraphPattern::Extend { inner: pattern.into(), variable: variable.clone(), expression };
            }
            variables.push(variable);
        }
        Ok((pattern, variables))
    }
}
