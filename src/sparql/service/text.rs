//! Writes a pattern as a query for another endpoint.
//!
//! spargebra's own text does not always mean what its tree does: it writes `(?a + ?b) * 2` without the brackets, and
//! lets a `FILTER` out of its group. Nor can it spell a term in more than one way, as `spelling` does.

use oxrdf::{Literal, NamedNode, Term, Variable};
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, Function, GraphPattern, OrderExpression,
    PropertyPathExpression as Path,
};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use crate::sparql::endpoint::spelling::{both_strings, test_for_invalid, test_for_string, text};
use crate::sparql::walk;

fn iri(node: &NamedNode) -> String {
    text(&node.clone().into())
}

fn list<T>(items: impl IntoIterator<Item = T>, between: &str, spell: impl FnMut(T) -> String) -> String {
    items.into_iter().map(spell).collect::<Vec<_>>().join(between)
}

/// A parser may make up names that no query can have.
fn variable(variable: &Variable) -> String {
    match Variable::new(variable.as_str()) {
        Ok(_) => variable.to_string(),
        Err(_) => format!("?_{}", list(variable.as_str().bytes(), "", |byte| format!("{byte:02x}"))),
    }
}

fn path(steps: &Path) -> String {
    match steps {
        Path::NamedNode(node) => iri(node),
        Path::Reverse(inner) => format!("(^{})", path(inner)),
        Path::Sequence(a, b) => format!("({} / {})", path(a), path(b)),
        Path::Alternative(a, b) => format!("({} | {})", path(a), path(b)),
        Path::ZeroOrMore(inner) => format!("({}*)", path(inner)),
        Path::OneOrMore(inner) => format!("({}+)", path(inner)),
        Path::ZeroOrOne(inner) => format!("({}?)", path(inner)),
        Path::NegatedPropertySet(nodes) => format!("(!({}))", list(nodes, " | ", iri)),
    }
}

/// Whether it is one of Virtuoso's built-in predicates, whose object must be written out.
fn is_built_in(predicate: &NamedNodePattern) -> bool {
    let starts = ["bif:", "sql:", "http://www.openlinksw.com/schemas/bif#"];
    matches!(predicate, NamedNodePattern::NamedNode(node) if starts.iter().any(|it| node.as_str().starts_with(it)))
}

pub(super) struct Printer<'a> {
    /// How the names of made-up variables begin.
    fresh: &'a str,
    made_up: usize,
    /// The conditions on the made-up variables of the triples that are being written.
    tests: Vec<String>,
    /// Whether to ask for each string in both spellings.
    has_two_strings: bool,
    /// Whether some string has been written for which that makes a difference.
    pub has_strings: bool,
    /// What is inside a further `SERVICE` is for another endpoint, and stays as it is.
    is_for_another: bool,
}

impl<'a> Printer<'a> {
    pub(super) fn new(fresh: &'a str, has_two_strings: bool) -> Self {
        Self { fresh, made_up: 0, tests: Vec::new(), has_two_strings, has_strings: false, is_for_another: false }
    }

    /// Whether to ask for this term in both spellings.
    fn wants_both(&mut self, term: &Term) -> bool {
        let is_string = !self.is_for_another && both_strings(term).is_some();
        self.has_strings |= is_string;
        is_string && self.has_two_strings
    }

    /// A term in a triple pattern. One that the endpoint might miss or refuse gives way to a variable and a test.
    fn constant(&mut self, term: Term) -> String {
        let name = format!("?{}{}", self.fresh, self.made_up);
        let test = if self.wants_both(&term) { test_for_string(&term, &name) } else { test_for_invalid(&term, &name) };
        let Some(test) = test else { return text(&term) };
        self.made_up += 1;
        self.tests.push(test);
        name
    }

    fn term(&mut self, term: &TermPattern) -> String {
        match term {
            TermPattern::NamedNode(node) => self.constant(node.clone().into()),
            TermPattern::Literal(literal) => self.constant(literal.clone().into()),
            TermPattern::Variable(own) => variable(own),
            TermPattern::BlankNode(node) => format!("_:{}", crate::formats::rdf_term::rdf_label(node.as_str())),
            TermPattern::Triple(triple) => format!("<<( {} )>>", self.triple(triple)),
        }
    }

    fn triple(&mut self, triple: &TriplePattern) -> String {
        let subject = self.term(&triple.subject);
        let predicate = self.term(&triple.predicate.clone().into());
        match &triple.object {
            TermPattern::Literal(literal) if is_built_in(&triple.predicate) => {
                format!("{subject} {predicate} {}", text(&literal.clone().into()))
            }
            object => format!("{subject} {predicate} {}", self.term(object)),
        }
    }

    fn with_tests(&mut self, triples: String) -> String {
        triples + &list(self.tests.drain(..), "", |test| format!(" FILTER{test}"))
    }

    /// A constant that a variable is compared with, in each spelling that is to be asked for.
    fn spellings(&mut self, literal: &Literal) -> Vec<String> {
        let term = literal.clone().into();
        both_strings(&term).filter(|_| self.wants_both(&term)).map_or_else(|| vec![text(&term)], Vec::from)
    }

    fn membership(&mut self, value: &Expression, items: &[Expression]) -> String {
        let items = list(items, ", ", |item| match (value, item) {
            (Expression::Variable(_), Expression::Literal(literal)) => self.spellings(literal).join(", "),
            _ => self.expression(item),
        });
        format!("({} IN ({items}))", self.expression(value))
    }

    fn expression(&mut self, value: &Expression) -> String {
        use Expression::*;
        if let Equal(a, b) | SameTerm(a, b) = value
            && let (own @ Variable(_), other @ Literal(literal)) | (other @ Literal(literal), own @ Variable(_)) =
                (&**a, &**b)
            && self.wants_both(&literal.clone().into())
        {
            return self.membership(own, std::slice::from_ref(other));
        }
        let (before, between) = match value {
            NamedNode(node) => return iri(node),
            Literal(literal) => return text(&literal.clone().into()),
            Variable(own) => return variable(own),
            Bound(own) => return format!("BOUND({})", variable(own)),
            Exists(pattern) => return format!("EXISTS {{ {} }}", self.group(pattern)),
            In(value, items) => return self.membership(value, items),
            Not(inner) if matches!(**inner, Exists(_)) => return format!("(NOT {})", self.expression(inner)),
            Not(inner) => return format!("(!{})", self.expression(inner)),
            UnaryPlus(inner) => return format!("(+{})", self.expression(inner)),
            UnaryMinus(inner) => return format!("(-{})", self.expression(inner)),
            FunctionCall(Function::Custom(name), _) => (iri(name), ", "),
            FunctionCall(function, _) => (function.to_string(), ", "),
            SameTerm(..) => ("sameTerm".into(), ", "),
            If(..) => ("IF".into(), ", "),
            Coalesce(_) => ("COALESCE".into(), ", "),
            Or(..) => (String::new(), " || "),
            And(..) => (String::new(), " && "),
            Equal(..) => (String::new(), " = "),
            Greater(..) => (String::new(), " > "),
            GreaterOrEqual(..) => (String::new(), " >= "),
            Less(..) => (String::new(), " < "),
            LessOrEqual(..) => (String::new(), " <= "),
            Add(..) => (String::new(), " + "),
            Subtract(..) => (String::new(), " - "),
            Multiply(..) => (String::new(), " * "),
            Divide(..) => (String::new(), " / "),
        };
        format!("{before}({})", list(walk::operands(value), between, |operand| self.expression(operand)))
    }

    fn aggregate(&mut self, aggregate: &AggregateExpression) -> String {
        let keyword = |distinct: &bool| if *distinct { "DISTINCT " } else { "" };
        match aggregate {
            AggregateExpression::CountSolutions { distinct } => format!("COUNT({}*)", keyword(distinct)),
            AggregateExpression::FunctionCall { name, expr, distinct } => {
                let (name, option) = match name {
                    AggregateFunction::GroupConcat { separator: Some(separator) } => {
                        (name.to_string(), format!("; SEPARATOR = {}", Literal::new_simple_literal(separator)))
                    }
                    AggregateFunction::Custom(name) => (iri(name), String::new()),
                    _ => (name.to_string(), String::new()),
                };
                format!("{name}({}{}{option})", keyword(distinct), self.expression(expr))
            }
        }
    }

    /// The start of a group, which more will follow. A filter holds for its whole group, so it needs one of its own.
    fn start(&mut self, pattern: &GraphPattern) -> String {
        let text = self.group(pattern);
        if matches!(pattern, GraphPattern::Filter { .. }) { format!("{{ {text} }}") } else { text }
    }

    /// A pattern that is joined with what stands before it in its group.
    fn joined(&mut self, pattern: &GraphPattern) -> String {
        use GraphPattern::*;
        let text = self.group(pattern);
        match pattern {
            Join { left, right } if [left, right].iter().all(|part| matches!(***part, Bgp { .. } | Path { .. })) => {
                text
            }
            Join { .. } | LeftJoin { .. } | Lateral { .. } | Minus { .. } | Filter { .. } | Extend { .. } => {
                format!("{{ {text} }}")
            }
            _ => text,
        }
    }

    /// What stands between the braces of a group.
    pub(super) fn group(&mut self, pattern: &GraphPattern) -> String {
        use GraphPattern::*;
        match pattern {
            Bgp { patterns } => {
                let triples = list(patterns, " ", |triple| self.triple(triple) + " .");
                self.with_tests(triples)
            }
            Path { subject, path: steps, object } => {
                let triple = format!("{} {} {} .", self.term(subject), path(steps), self.term(object));
                self.with_tests(triple)
            }
            Join { left, right } => format!("{} {}", self.start(left), self.joined(right)),
            LeftJoin { left, right, expression } => {
                let filter = list(expression, "", |condition| format!(" FILTER({})", self.expression(condition)));
                format!("{} OPTIONAL {{ {}{filter} }}", self.start(left), self.start(right))
            }
            Lateral { left, right } => format!("{} LATERAL {{ {} }}", self.start(left), self.group(right)),
            Minus { left, right } => format!("{} MINUS {{ {} }}", self.start(left), self.group(right)),
            Union { .. } => list(walk::chain(pattern), " UNION ", |branch| format!("{{ {} }}", self.group(branch))),
            Filter { expr, inner } => format!("{} FILTER({})", self.group(inner), self.expression(expr)),
            Extend { inner, variable: own, expression } => {
                format!("{} BIND({} AS {})", self.start(inner), self.expression(expression), variable(own))
            }
            Graph { name, inner } => {
                let inner = self.group(inner);
                let graph = format!("GRAPH {} {{ {inner} }}", self.term(&name.clone().into()));
                self.with_tests(graph)
            }
            Service { name, inner, silent } => {
                let outer = std::mem::replace(&mut self.is_for_another, true);
                let inner = self.group(inner);
                self.is_for_another = outer;
                let name = match name {
                    NamedNodePattern::NamedNode(node) => iri(node),
                    NamedNodePattern::Variable(own) => variable(own),
                };
                format!("SERVICE {}{name} {{ {inner} }}", if *silent { "SILENT " } else { "" })
            }
            Values { variables, bindings } => {
                let rows = list(bindings, " ", |row| {
                    format!("({})", list(row, " ", |cell| cell.clone().map_or("UNDEF".into(), |it| text(&it.into()))))
                });
                format!("VALUES ({}) {{ {rows} }}", list(variables, " ", variable))
            }
            Group { inner, variables, aggregates } => {
                let keys = list(variables, " ", variable);
                let columns =
                    list(aggregates, " ", |(name, value)| format!("({} AS {})", self.aggregate(value), variable(name)));
                let by = if keys.is_empty() { "" } else { "GROUP BY " };
                format!("{{ SELECT {keys} {columns} WHERE {{ {} }} {by}{keys} }}", self.group(inner))
            }
            OrderBy { .. } | Project { .. } | Distinct { .. } | Reduced { .. } | Slice { .. } => {
                format!("{{ {} }}", self.select(pattern))
            }
        }
    }

    /// A `SELECT` with the solutions of the pattern.
    pub(super) fn select(&mut self, mut pattern: &GraphPattern) -> String {
        let mut head = String::from("SELECT ");
        let mut tail = String::new();
        if let GraphPattern::Slice { inner, start, length } = pattern {
            tail.extend(length.map(|length| format!(" LIMIT {length}")));
            tail.extend((*start > 0).then(|| format!(" OFFSET {start}")));
            pattern = inner;
        }
        if let GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } = pattern {
            head += if matches!(pattern, GraphPattern::Distinct { .. }) { "DISTINCT " } else { "REDUCED " };
            pattern = inner;
        }
        let mut columns = String::new();
        if let GraphPattern::Project { inner, variables } = pattern {
            columns = list(variables, " ", variable);
            pattern = inner;
        }
        if let GraphPattern::OrderBy { inner, expression } = pattern {
            let keys = list(expression, " ", |key| match key {
                OrderExpression::Asc(value) => format!("ASC({})", self.expression(value)),
                OrderExpression::Desc(value) => format!("DESC({})", self.expression(value)),
            });
            tail = format!(" ORDER BY {keys}{tail}");
            pattern = inner;
        }
        format!("{head}{} WHERE {{ {} }}{tail}", if columns.is_empty() { "*" } else { &columns }, self.group(pattern))
    }
}
