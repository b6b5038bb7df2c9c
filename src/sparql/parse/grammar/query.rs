//! The four forms of query, and the clauses around their patterns.

use oxrdf::Variable;
use spargebra::algebra::QueryDataset;
use spargebra::term::TriplePattern;

use super::{Parser, Place};
use crate::error::Result;
use crate::sparql::parse::lexer::Kind;
use crate::sparql::parse::tree::{Body, Column, Element, Expression, Form, Group, OrderKey, Query, Selection, Triple};

impl Parser<'_> {
    pub(in crate::sparql::parse) fn query(&mut self) -> Result<Query> {
        self.prologue()?;
        let form = if self.keyword("SELECT") {
            Some(Form::Select(self.selection()?))
        } else if self.keyword("ASK") {
            Some(Form::Ask)
        } else if self.keyword("DESCRIBE") {
            Some(self.describe()?)
        } else if self.keyword("CONSTRUCT") {
            self.sees("{").then(|| self.template()).transpose()?.map(Form::Construct)
        } else {
            return Err(self.expected("SELECT, CONSTRUCT, DESCRIBE or ASK"));
        };
        let dataset = self.dataset("FROM")?;
        let (form, pattern) = match form {
            // In `CONSTRUCT WHERE`, the pattern is also the template.
            None => {
                self.expect_keyword("WHERE")?;
                let template = self.template()?;
                let triples = template.iter().cloned().map(Triple::Plain).collect();
                (Form::Construct(template), vec![Element::Triples(triples)])
            }
            Some(form @ Form::Describe(_)) if !self.sees("{") && !self.sees_keyword("WHERE") => (form, Group::new()),
            Some(form) => (form, self.where_clause()?),
        };
        let body = self.body(pattern)?;
        self.end("the end of the query")?;
        Ok(Query { base: self.base.take(), form, dataset, body })
    }

    /// What follows the keyword `SELECT`.
    pub(super) fn selection(&mut self) -> Result<Selection> {
        let is_distinct = self.keyword("DISTINCT");
        let is_reduced = !is_distinct && self.keyword("REDUCED");
        let mut columns = Vec::new();
        if !self.take("*") {
            columns = self.one_or_more("`*`, a variable, or (… AS ?name)", Self::column)?;
        }
        Ok(Selection { is_distinct, is_reduced, columns })
    }

    /// Repeats a rule that gives `None` where it does not apply.
    fn one_or_more<T>(&mut self, wanted: &str, rule: fn(&mut Self) -> Result<Option<T>>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.sees_clause()
            && let Some(item) = rule(self)?
        {
            items.push(item);
        }
        if items.is_empty() { Err(self.expected(wanted)) } else { Ok(items) }
    }

    /// Whether a keyword is next that ends a list of columns, resources or keys.
    pub(super) fn sees_clause(&self) -> bool {
        ["FROM", "HAVING", "ORDER", "VALUES"].iter().any(|keyword| self.sees_keyword(keyword))
    }

    fn column(&mut self) -> Result<Option<Column>> {
        let at = self.at();
        if self.sees_parameter() {
            let variable = Variable::new_unchecked(&self.cursor.token.text[1..]);
            return Ok(Some(Column { variable, value: Some(self.parameter_as_expression()?), at }));
        }
        if self.kind() == Kind::Variable {
            return Ok(Some(Column { variable: self.variable()?, value: None, at }));
        }
        if !self.take("(") {
            return Ok(None);
        }
        let value = Some(self.expression()?);
        self.expect_keyword("AS")?;
        let variable = self.variable()?;
        self.expect(")").map(|()| Some(Column { variable, value, at }))
    }

    fn describe(&mut self) -> Result<Form> {
        if self.take("*") {
            return Ok(Form::Describe(Vec::new()));
        }
        let resources = self.one_or_more("`*`, a variable or an IRI", |parser| {
            let at = parser.at();
            let is_there = parser.kind() == Kind::Variable || parser.sees_iri();
            is_there.then(|| Ok((parser.variable_or_iri()?, at))).transpose()
        });
        resources.map(Form::Describe)
    }

    fn template(&mut self) -> Result<Vec<TriplePattern>> {
        self.within(Place::Template, Self::braced_triples)
    }

    /// Triples between braces, with dots between them.
    pub(super) fn braced_triples(&mut self) -> Result<Vec<TriplePattern>> {
        let mut triples = Vec::new();
        self.expect("{")?;
        let mut may_go_on = !self.take(".");
        while may_go_on && !self.sees("}") {
            triples.extend(self.plain_triples("a triple or `}`")?);
            may_go_on = self.take(".");
        }
        if self.take("}") { Ok(triples) } else { Err(self.expected("`.` or `}`")) }
    }

    /// Any number of clauses that begin with `keyword`, which is `FROM` or `USING`.
    pub(super) fn dataset(&mut self, keyword: &str) -> Result<Option<QueryDataset>> {
        let mut default = Vec::new();
        let mut named = Vec::new();
        while self.keyword(keyword) {
            let graphs = if self.keyword("NAMED") { &mut named } else { &mut default };
            graphs.push(self.iri()?);
        }
        Ok((default.len() + named.len() > 0).then_some(QueryDataset { default, named: Some(named) }))
    }

    pub(super) fn where_clause(&mut self) -> Result<Group> {
        if !self.keyword("WHERE") && !self.sees("{") {
            return Err(self.expected("WHERE or `{`"));
        }
        self.group()
    }

    /// The clauses that follow a pattern.
    pub(super) fn body(&mut self, pattern: Group) -> Result<Body> {
        let mut body = Body { pattern, at: self.at(), ..Body::default() };
        if self.keyword("GROUP") {
            self.expect_keyword("BY")?;
            body.group_by = self.one_or_more("something to group by", Self::group_key)?;
        }
        if self.keyword("HAVING") {
            body.having = self.one_or_more("a condition in brackets", Self::optional_constraint)?;
        }
        if self.keyword("ORDER") {
            self.expect_keyword("BY")?;
            body.order_by = self.one_or_more("something to order by", Self::order_key)?;
        }
        body.limit = self.count("LIMIT")?;
        body.offset = self.count("OFFSET")?;
        if body.limit.is_none() {
            body.limit = self.count("LIMIT")?;
        }
        if self.keyword("VALUES") {
            body.values = Some(self.values()?);
        }
        Ok(body)
    }

    fn key(&mut self) -> Result<Option<Expression>> {
        if self.sees_parameter() {
            return self.parameter_as_expression().map(Some);
        }
        if self.kind() == Kind::Variable {
            return self.variable().map(Expression::Variable).map(Some);
        }
        self.optional_constraint()
    }

    fn group_key(&mut self) -> Result<Option<(Expression, Option<Variable>)>> {
        if !self.take("(") {
            return Ok(self.key()?.map(|key| (key, None)));
        }
        let key = self.expression()?;
        let name = self.keyword("AS").then(|| self.variable()).transpose()?;
        self.expect(")").map(|()| Some((key, name)))
    }

    fn order_key(&mut self) -> Result<Option<OrderKey>> {
        let is_descending = self.keyword("DESC");
        let value = if is_descending || self.keyword("ASC") { Some(self.bracketed()?) } else { self.key()? };
        Ok(value.map(|value| OrderKey { value, is_descending }))
    }

    fn count(&mut self, keyword: &str) -> Result<Option<usize>> {
        if !self.keyword(keyword) {
            return Ok(None);
        }
        if self.kind() != Kind::Integer {
            return Err(self.expected("a whole number"));
        }
        let number = self.cursor.advance();
        let too_large = |_| self.cursor.error(number.at, format!("{keyword} is at most {}", usize::MAX));
        number.text.parse().map(Some).map_err(too_large)
    }
}
