//! Finds the parts of a query that parse, but cannot mean what their writer thinks.
//!
//! The planner notes the unknown constants of patterns as it meets them. This looks at the rest of the tree, and only
//! when hints are asked for.

use crate::error::quoted;
use crate::model::vocab::xsd;
use crate::model::{Column, Term, confidence};
use crate::syntax::ast::{Aggregation, Comparison, Element, Expr, Form, Function, Pattern, Select, Slot};

#[derive(Default)]
pub(super) struct Lints<'a> {
    /// The names and strings that a pattern's variable is tested against, which the database should hold.
    pub terms: Vec<&'a Term>,
    pub hints: Vec<String>,
    /// Each variable of a pattern, with its place there.
    places: Vec<(&'a str, Column)>,
    /// Each value that is compared with a constant, and whether for equality.
    tests: Vec<(&'a Expr, &'a Term, bool)>,
    negation: Option<&'static str>,
    aggregates: Vec<Aggregation>,
}

fn reads_confidence(value: &Expr) -> bool {
    matches!(value, Expr::Call(Function::Confidence, ..)) || value.operands().any(reads_confidence)
}

impl<'a> Lints<'a> {
    pub(super) fn of(form: &'a Form) -> Self {
        let mut found = Self::default();
        match form {
            Form::Select(select) => found.select(select),
            Form::Describe(nodes, select) => {
                found.select(select);
                found.terms.extend(
                    nodes.iter().filter_map(|node| if let Slot::Term(term) = node { Some(term) } else { None }),
                );
            }
            Form::Construct(templates, select) => {
                found.select(select);
                for slot in templates.iter().flat_map(|template| &template.slots) {
                    if let Slot::Expression(value) = slot {
                        found.expression(value);
                    }
                }
            }
            Form::Ask(source) => found.group(&source.group),
            Form::Change { delete, source, .. } => {
                delete.iter().for_each(|pattern| found.pattern(pattern));
                source.iter().for_each(|source| found.group(&source.group));
            }
            Form::Declarations => {}
        }
        for (value, term, is_equality) in std::mem::take(&mut found.tests) {
            found.judge(value, term, is_equality);
        }
        let Some(negation) = found.negation else { return found };
        if found.aggregates.contains(&Aggregation::Probability) {
            found.hints.push(format!(
                "{negation} drops a solution for any stored match, however unsure. The chance that a solution holds \
                 and no match does is its PROBABILITY() without the filter, less that with FILTER EXISTS"
            ));
        }
        if found.aggregates.contains(&Aggregation::Periods) {
            found.hints.push(format!(
                "{negation} drops a solution for a match at any time, and takes no time out of PERIODS()"
            ));
        }
        found
    }

    fn select(&mut self, select: &'a Select) {
        self.group(&select.source.group);
        let projected = select.projections.iter().flatten().filter_map(|projection| projection.value.as_ref());
        projected.chain(&select.having).for_each(|value| self.expression(value));
    }

    fn group(&mut self, group: &'a [Element]) {
        let has_exists = group.iter().any(|element| matches!(element, Element::Filter(Expr::Exists(_))));
        for element in group {
            if has_exists && matches!(element, Element::Bind(value, _) if reads_confidence(value)) {
                let hint =
                    "a BIND does not see the evidence of its own group's FILTER EXISTS: put CONFIDENCE() in SELECT";
                self.hints.push(hint.into());
            }
            match element {
                Element::Pattern(pattern) => self.pattern(pattern),
                Element::Filter(value) | Element::Bind(value, _) => self.expression(value),
                Element::Optional(inner) | Element::Graph(_, inner) => self.group(inner),
                Element::Union(branches) => branches.iter().for_each(|branch| self.group(branch)),
                Element::Minus(inner) => {
                    self.negation = Some("MINUS");
                    self.group(inner);
                }
                Element::Select(select) => self.select(select),
                Element::Values(..) => {}
            }
        }
    }

    fn pattern(&mut self, pattern: &'a Pattern) {
        for column in Column::ALL {
            match &pattern[column] {
                Slot::Variable(name) => self.places.push((&name.text, column)),
                Slot::Range(low, high) => self.range(low, high),
                _ => {}
            }
        }
    }

    fn range(&mut self, low: &Slot, high: &Slot) {
        let [low, high] = match (low, high) {
            (Slot::Confidence(low), Slot::Confidence(high)) if low > high => [*low, *high].map(confidence::to_text),
            (Slot::Time(low), Slot::Time(high)) if low.relate(*high).is_gt() => [low, high].map(ToString::to_string),
            _ => return,
        };
        self.hints.push(format!("the range from {low} to {high} is empty: the lower end comes first"));
    }

    fn expression(&mut self, value: &'a Expr) {
        let mut test = |value: &'a Expr, other: &'a Expr, is_equality| {
            if let Expr::Term(term) = other {
                self.tests.push((value, term, is_equality));
            }
        };
        match value {
            Expr::Compare(comparison, sides) => {
                let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
                test(&sides[0], &sides[1], is_equality);
                test(&sides[1], &sides[0], is_equality);
            }
            Expr::In(value, list) => list.iter().for_each(|item| test(value, item, true)),
            Expr::Exists(group) => self.group(group),
            Expr::Not(inner) if matches!(**inner, Expr::Exists(_)) => self.negation = Some("NOT EXISTS"),
            Expr::Aggregate(aggregate) => self.aggregates.push(aggregate.kind),
            _ => {}
        }
        value.operands().for_each(|operand| self.expression(operand));
    }

    fn judge(&mut self, value: &Expr, term: &'a Term, is_equality: bool) {
        let column = match value {
            Expr::Variable(name) => {
                self.places.iter().find(|(known, _)| *known == name.text).map(|(_, column)| *column)
            }
            Expr::Call(Function::Confidence, ..) => Some(Column::Confidence),
            Expr::Call(Function::ValidFrom | Function::ValidTo, ..) => Some(Column::Time),
            _ => None,
        };
        let Some(column) = column else { return };
        let is_string = matches!(term, Term::Literal(literal) if literal.datatype() == xsd::STRING);
        if is_string && column.is_field() {
            let (text, kind) =
                (quoted(term.text().unwrap_or_default()), if column.is_time() { "time" } else { "number" });
            self.hints.push(format!("{value} is a {kind}, and {text} is a string: write a {kind} without quotes"));
        } else if is_equality && (is_string || matches!(term, Term::Node(_))) {
            self.terms.push(term);
        }
    }
}
