//! Group graph patterns, and `VALUES`.

use foldhash::HashSet;
use spargebra::term::{GroundTerm, GroundTriple, NamedNodePattern, TermPattern};

use super::{Parser, Place};
use crate::error::Result;
use crate::sparql::parse::lexer::Kind;
use crate::sparql::parse::tree::{Element, Group, Values};

fn ground(term: TermPattern) -> Option<GroundTerm> {
    match term {
        TermPattern::NamedNode(node) => Some(node.into()),
        TermPattern::Literal(literal) => Some(literal.into()),
        TermPattern::Triple(triple) => match (triple.subject, triple.predicate) {
            (TermPattern::NamedNode(subject), NamedNodePattern::NamedNode(predicate)) => {
                Some(GroundTriple { subject, predicate, object: ground(triple.object)? }.into())
            }
            _ => None,
        },
        TermPattern::BlankNode(_) | TermPattern::Variable(_) => None,
    }
}

impl Parser<'_> {
    pub(super) fn group(&mut self) -> Result<Group> {
        self.expect("{")?;
        self.scope += 1;
        let group = if self.keyword("SELECT") {
            let selection = self.selection()?;
            let pattern = self.where_clause()?;
            vec![Element::Select(Box::new((selection, self.body(pattern)?)))]
        } else {
            self.elements()?
        };
        self.scope += 1;
        self.expect("}").map(|()| group)
    }

    fn elements(&mut self) -> Result<Group> {
        let mut group = Vec::new();
        let mut lacks_dot = false;
        while !self.sees("}") {
            if let Some(element) = self.element()? {
                group.push(element);
                self.take(".");
                lacks_dot = false;
                continue;
            }
            if lacks_dot {
                return Err(self.expected("`.` or `}`"));
            }
            let mut triples = match group.pop_if(|last| matches!(last, Element::Triples(_))) {
                Some(Element::Triples(triples)) => triples,
                _ => Vec::new(),
            };
            self.same_subject(&mut triples, "a pattern or `}`")?;
            group.push(Element::Triples(triples));
            lacks_dot = !self.take(".");
        }
        Ok(group)
    }

    /// A part of a group other than triples, if one is next.
    fn element(&mut self) -> Result<Option<Element>> {
        let at = self.at();
        Ok(Some(if self.sees("{") {
            let mut groups = vec![self.group()?];
            while self.keyword("UNION") {
                groups.push(self.group()?);
            }
            Element::Union(groups)
        } else if self.keyword("FILTER") {
            Element::Filter(self.constraint()?)
        } else if self.keyword("OPTIONAL") {
            Element::Optional(self.group()?)
        } else if self.keyword("MINUS") {
            Element::Minus(self.group()?)
        } else if self.keyword("LATERAL") {
            Element::Lateral { group: self.group()?, at }
        } else if self.keyword("GRAPH") {
            Element::Graph(self.variable_or_iri()?, self.group()?)
        } else if self.keyword("SERVICE") {
            Element::Service { silent: self.keyword("SILENT"), name: self.variable_or_iri()?, group: self.group()? }
        } else if self.keyword("VALUES") {
            Element::Values(self.values()?)
        } else if self.keyword("BIND") {
            self.expect("(")?;
            let value = self.expression()?;
            self.expect_keyword("AS")?;
            let bind = Element::Bind { value, at: self.at(), variable: self.variable()? };
            self.expect(")").map(|()| bind)?
        } else {
            return Ok(None);
        }))
    }

    /// What follows the keyword `VALUES`.
    pub(super) fn values(&mut self) -> Result<Values> {
        let mut variables = Vec::new();
        let has_brackets = self.take("(");
        if has_brackets {
            let mut names = HashSet::default();
            while self.kind() == Kind::Variable {
                if !names.insert(&self.cursor.token.text[1..]) {
                    return Err(self.cursor.error(self.at(), "this variable is listed twice"));
                }
                variables.push(self.variable()?);
            }
            self.expect(")")?;
        } else {
            variables.push(self.variable()?);
        }
        self.within(Place::Ground, |parser| {
            let mut rows = Vec::new();
            parser.expect("{")?;
            while !parser.take("}") {
                rows.push(if has_brackets { parser.row(variables.len())? } else { vec![parser.cell()?] });
            }
            Ok(Values { variables, rows })
        })
    }

    fn row(&mut self, width: usize) -> Result<Vec<Option<GroundTerm>>> {
        let at = self.at();
        let mut row = Vec::with_capacity(width);
        self.expect("(")?;
        while !self.take(")") {
            row.push(self.cell()?);
        }
        if row.len() != width {
            let why =
                format!("a row has one value for each variable, so {width} and not {}: UNDEF fills a gap", row.len());
            return Err(self.cursor.error(at, why));
        }
        Ok(row)
    }

    fn cell(&mut self) -> Result<Option<GroundTerm>> {
        if self.keyword("UNDEF") {
            return Ok(None);
        }
        let first = self.cursor.token;
        ground(self.term("a value")?).map(Some).ok_or_else(|| self.cursor.unexpected(first, "a value"))
    }
}
