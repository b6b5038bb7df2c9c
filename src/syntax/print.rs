//! Prints a syntax tree as text that parses to the same tree.

use std::fmt::{self, Display, Formatter};

use super::ast::*;
use super::spell::{Bracketed, InQuotes, Quoted};
use crate::model::{Column, Term, confidence, number_datatype};

/// Items with a separator between them.
pub(crate) struct Joined<I>(pub I, pub &'static str);

impl<I: IntoIterator<Item: Display> + Clone> Display for Joined<I> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (index, item) in self.0.clone().into_iter().enumerate() {
            write!(f, "{}{item}", if index > 0 { self.1 } else { "" })?;
        }
        Ok(())
    }
}

impl Display for Name {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "?{}", self.text)
    }
}

impl Display for PathExpression {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            // A bare name would end at a `/` or a `|`.
            Self::Predicate(Slot::Term(Term::Node(name))) => Bracketed(name).fmt(f),
            Self::Predicate(slot) => slot.fmt(f),
            Self::Inverse(inner) => write!(f, "^({inner})"),
            Self::Sequence(parts) => write!(f, "({})", Joined(parts, "/")),
            Self::Alternative(parts) => write!(f, "({})", Joined(parts, "|")),
            Self::Repeat(inner, repeat) => write!(f, "({inner}){repeat}"),
        }
    }
}

impl Display for Slot {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Any => f.write_str("_"),
            Self::Variable(name) => name.fmt(f),
            Self::Parameter(name) => write!(f, "${}", name.text),
            // Unquoted, a number would match the node of that text too.
            Self::Term(Term::Literal(literal)) if number_datatype(literal.text()).is_some() => InQuotes(literal).fmt(f),
            Self::Term(term) | Self::Number(term) => term.fmt(f),
            Self::Confidence(value) => f.write_str(&confidence::to_text(*value)),
            Self::Time(time) => f.write_str(&time.for_file()),
            Self::Compare(comparison, bound) => write!(f, "{comparison}{bound}"),
            Self::Range(low, high) => write!(f, "{low}..{high}"),
            Self::Expression(value) => value.fmt(f),
        }
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        use Column::*;
        let given = |column| self[column] != Slot::Empty;
        match &self.steps {
            Some(steps) => write!(f, "({steps})")?,
            None => write!(f, "{}{}", if self.unasserted { "~" } else { "" }, self[Predicate])?,
        }
        self.path.iter().try_for_each(|repeat| repeat.fmt(f))?;
        if given(Time) {
            write!(f, "[{},({},{}),{}]", self[Confidence], self[ValidFrom], self[ValidTo], self[Time])?;
        } else if given(ValidFrom) || given(ValidTo) {
            write!(f, "[{},({},{})]", self[Confidence], self[ValidFrom], self[ValidTo])?;
        } else if given(Confidence) {
            write!(f, "[{}]", self[Confidence])?;
        }
        let places = [Subject, Object, Id, Nested, Graph];
        let last = places.into_iter().rposition(given).unwrap_or(1);
        write!(f, "({})", Joined(places[..=last].iter().map(|column| &self[*column]), ", "))?;
        if let Some(via) = self.via.as_deref() {
            let [confidence, from, to, time] = via
                .fields
                .each_ref()
                .map(|name| name.as_deref().map(|name| Bracketed(name).to_string()).unwrap_or_default());
            write!(f, " VIA [{confidence},({from},{to}),{time}")?;
            match via.ties.spelling() {
                ("", _) => f.write_str("]")?,
                (word, None) => write!(f, ",{word}]")?,
                (word, Some(predicate)) => write!(f, ",{word} {}]", Bracketed(predicate))?,
            }
        }
        Ok(())
    }
}

impl Display for Element {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pattern(pattern) => pattern.fmt(f),
            Self::Filter(condition) => write!(f, "FILTER({condition})"),
            Self::Optional(group) => write!(f, "OPTIONAL {}", Braced(group)),
            Self::Union(branches) => Joined(branches.iter().map(|branch| Braced(branch)), " UNION ").fmt(f),
            Self::Bind(value, name) => write!(f, "BIND({value} AS {name})"),
            Self::Values(names, rows) => {
                write!(f, "VALUES ({}) {{", Joined(names, " "))?;
                for row in rows {
                    let cells =
                        row.iter().map(|cell| if *cell == Slot::Empty { &"UNDEF" as &dyn Display } else { cell });
                    write!(f, " ({})", Joined(cells, " "))?;
                }
                f.write_str(" }")
            }
            Self::Graph(name, group) => write!(f, "GRAPH {name} {}", Braced(group)),
            Self::Minus(group) => write!(f, "MINUS {}", Braced(group)),
            Self::Select(select) => write_select(select, f),
        }
    }
}

struct Braced<'a, T>(&'a [T]);

impl<T: Display> Display for Braced<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{{ {} }}", Joined(self.0, ", "))
    }
}

/// An expression inside another, in parentheses if it has an operator.
struct Operand<'a>(&'a Expr);

impl Display for Operand<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.0 {
            Expr::Or(_) | Expr::And(_) | Expr::Compare(..) | Expr::Arithmetic(..) | Expr::In(..) => {
                write!(f, "({})", self.0)
            }
            other => other.fmt(f),
        }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Variable(name) => name.fmt(f),
            Self::Parameter(name) => write!(f, "${}", name.text),
            Self::Term(Term::Node(name)) => Bracketed(name).fmt(f),
            Self::Term(term) => term.fmt(f),
            Self::Or(parts) => Joined(parts.iter().map(Operand), " || ").fmt(f),
            Self::And(parts) => Joined(parts.iter().map(Operand), " && ").fmt(f),
            Self::Not(inner) => write!(f, "!{}", Operand(inner)),
            Self::Negate(inner) => write!(f, "-({inner})"),
            Self::Compare(comparison, sides) => write!(f, "{} {comparison} {}", Operand(&sides[0]), Operand(&sides[1])),
            Self::Arithmetic(operator, sides) => {
                write!(f, "{} {} {}", Operand(&sides[0]), ["+", "-", "*", "/"][*operator as usize], Operand(&sides[1]))
            }
            Self::In(value, list) => write!(f, "{} IN ({})", Operand(value), Joined(list, ", ")),
            Self::Call(function, arguments, _) => write!(f, "{}({})", function.name(), Joined(arguments, ", ")),
            Self::Exists(group) => write!(f, "EXISTS {}", Braced(group)),
            Self::Aggregate(aggregate) => aggregate.fmt(f),
        }
    }
}

impl Display for Aggregate {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}({}", self.kind.name(), if self.distinct { "DISTINCT " } else { "" })?;
        match &self.argument {
            Some(argument) => argument.fmt(f)?,
            None if self.kind == Aggregation::Count => f.write_str("*")?,
            None => {}
        }
        self.separator.iter().try_for_each(|separator| write!(f, "; SEPARATOR = {}", Quoted(separator)))?;
        f.write_str(")")
    }
}

impl Display for Window {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::AsOf(time) => write!(f, "AS OF {time}"),
            Self::During(from, to) => write!(f, "DURING ({from},{to})"),
            Self::Throughout(from, to) => write!(f, "THROUGHOUT ({from},{to})"),
        }
    }
}

impl Display for Where {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "WHERE {}", Braced(&self.group))?;
        self.window.iter().try_for_each(|window| write!(f, " {window}"))?;
        f.write_str(if self.coinciding { " COINCIDING" } else { "" })
    }
}

impl Display for Projection {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => write!(f, "({value} AS {})", self.name),
            None => self.name.fmt(f),
        }
    }
}

impl Display for SortKey {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}({})", if self.descending { "DESC" } else { "ASC" }, self.value)
    }
}

/// Everything from `WHERE` on.
impl Display for Select {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.source.fmt(f)?;
        for (index, (key, name)) in self.group_by.iter().enumerate() {
            write!(f, "{} ({key}", if index == 0 { " GROUP BY" } else { "" })?;
            name.iter().try_for_each(|name| write!(f, " AS {name}"))?;
            f.write_str(")")?;
        }
        if !self.having.is_empty() {
            write!(f, " HAVING ({})", Joined(&self.having, ") ("))?;
        }
        if !self.order_by.is_empty() {
            write!(f, " ORDER BY {}", Joined(&self.order_by, " "))?;
        }
        self.limit.iter().try_for_each(|limit| write!(f, " LIMIT {limit}"))?;
        if self.offset > 0 { write!(f, " OFFSET {}", self.offset) } else { Ok(()) }
    }
}

fn write_select(select: &Select, f: &mut Formatter<'_>) -> fmt::Result {
    f.write_str(if select.distinct { "SELECT DISTINCT " } else { "SELECT " })?;
    match &select.projections {
        Some(projections) => write!(f, "{} {select}", Joined(projections, " ")),
        None => write!(f, "* {select}"),
    }
}

impl Display for Form {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Select(select) => write_select(select, f),
            Self::Describe(nodes, select) if nodes.is_empty() => write!(f, "DESCRIBE * {select}"),
            Self::Describe(nodes, select) => {
                f.write_str("DESCRIBE ")?;
                for node in nodes {
                    match node {
                        // A bare name could be taken for the keyword that ends the list.
                        Slot::Term(Term::Node(name)) => write!(f, "{} ", Bracketed(name))?,
                        other => write!(f, "{other} ")?,
                    }
                }
                select.fmt(f)
            }
            Self::Ask(source) => write!(f, "ASK {source}"),
            Self::Construct(templates, select) => write!(f, "CONSTRUCT {} {select}", Braced(templates)),
            Self::Change { delete, insert, source } => {
                if !delete.is_empty() {
                    let data = if delete.iter().any(|pattern| pattern.exact) { "DATA " } else { "" };
                    write!(f, "DELETE {data}{} ", Braced(delete))?;
                }
                if !insert.is_empty() || delete.is_empty() {
                    write!(f, "INSERT {} ", Braced(insert))?;
                }
                source.iter().try_for_each(|source| source.fmt(f))
            }
            Self::Declarations => Ok(()),
        }
    }
}
