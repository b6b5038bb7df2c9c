//! Spells the parts of a plan in the native language, and draws a plan as a tree.

use std::fmt::Write;

use super::operation::{Combination, EvidenceFunction, Operation};
use super::pattern::{Bound, Pattern, Rows, Slot, Window, WindowKind};
use super::plan::{Aggregate, AggregateInput, Expr, Plan, Scan, SortKey};
use super::query::Query;
use super::variables::Var;
use crate::error::counted;
use crate::model::{Column, Term};
use crate::syntax::ast;
use crate::syntax::print::Joined;

/// A line of a drawing, with those that hang under it.
pub(crate) struct Line {
    pub text: String,
    pub children: Vec<Line>,
}

pub(crate) fn draw(title: &str, lines: &[Line]) -> String {
    fn push(lines: &[Line], indent: &str, out: &mut String) {
        for (index, line) in lines.iter().enumerate() {
            let (joint, rail) = if index + 1 == lines.len() { ("└─ ", "   ") } else { ("├─ ", "│  ") };
            let _ = writeln!(out, "{indent}{joint}{}", line.text);
            push(&line.children, &format!("{indent}{rail}"), out);
        }
    }
    let mut text = format!("{title}\n");
    push(lines, "", &mut text);
    text
}

fn name(text: &str) -> ast::Name {
    ast::Name { text: text.to_owned(), at: ast::Position::default() }
}

fn bound(bound: &Bound) -> ast::Slot {
    match bound {
        Bound::Confidence(value) => ast::Slot::Confidence(*value),
        Bound::Time(time) => ast::Slot::Time(*time),
        Bound::Parameter(parameter) => ast::Slot::Parameter(name(&parameter.name)),
    }
}

pub(crate) fn window(window: &Window) -> String {
    let [from, to] = window.ends.each_ref().map(|end| end.as_ref().map(bound).unwrap_or_default());
    let written = match window.kind {
        WindowKind::AsOf => ast::Window::AsOf(from),
        WindowKind::During => ast::Window::During(from, to),
        WindowKind::Throughout => ast::Window::Throughout(from, to),
    };
    written.to_string()
}

/// It holds a name for each variable.
#[derive(Clone, Copy)]
pub(crate) struct Printer<'a>(pub &'a [String]);

impl Printer<'_> {
    pub(crate) fn variable(self, var: Var) -> String {
        format!("?{}", self.0[var])
    }

    pub(crate) fn variables(self, variables: &[Var]) -> String {
        Joined(variables.iter().map(|var| self.variable(*var)), " ").to_string()
    }

    fn written_slot(self, slot: &Slot) -> ast::Slot {
        match slot {
            Slot::Open | Slot::Triple(_) => ast::Slot::Empty,
            Slot::Absent => ast::Slot::Term("none".into()),
            Slot::Variable(var) => ast::Slot::Variable(name(&self.0[*var])),
            Slot::Constant(term) => ast::Slot::Term(term.clone()),
            Slot::Parameter(parameter) => ast::Slot::Parameter(name(&parameter.name)),
            Slot::Number(term) => ast::Slot::Number(term.clone()),
            Slot::Compare(crate::syntax::operator::Comparison::Equal, value) => bound(value),
            Slot::Compare(comparison, value) => ast::Slot::Compare(*comparison, bound(value).into()),
            Slot::Range(ends) => ast::Slot::Range(bound(&ends[0]).into(), bound(&ends[1]).into()),
        }
    }

    pub(crate) fn slot(self, slot: &Slot) -> String {
        match slot {
            Slot::Open => "_".into(),
            Slot::Triple(parts) => format!("<<( {} )>>", Joined(parts.iter().map(|part| self.slot(part)), " ")),
            other => self.written_slot(other).to_string(),
        }
    }

    /// Without its time clause.
    pub(crate) fn pattern(self, pattern: &Pattern) -> String {
        let slots = pattern.slots.each_ref().map(|slot| self.written_slot(slot));
        let mut written = ast::Pattern { slots, ..ast::Pattern::default() };
        for column in Column::TRIPLE.into_iter().filter(|column| pattern[*column] == Slot::Open) {
            written[column] = ast::Slot::Any;
        }
        written.to_string()
    }

    /// In parentheses if it has an operator.
    fn operand(self, value: &Expr) -> String {
        use Operation::{And, Arithmetic, Compare, In, Or};
        match value {
            Expr::Apply(Or | And | Compare(_) | Arithmetic(_) | In, ..) => format!("({})", self.expression(value)),
            _ => self.expression(value),
        }
    }

    /// The plan of an `EXISTS` is left out.
    pub(crate) fn expression(self, value: &Expr) -> String {
        let (operation, parts) = match value {
            Expr::Variable(var) => return self.variable(*var),
            Expr::Constant(term) => return ast::Expr::Term(Term::clone(term)).to_string(),
            Expr::Parameter(parameter) => return format!("${}", parameter.name),
            Expr::Exists(_) => return "EXISTS".into(),
            Expr::Evidence(EvidenceFunction::Confidence(way), _) if *way != Combination::Product => {
                return format!("CONFIDENCE({})", way.name());
            }
            Expr::Evidence(function, _) => return format!("{}()", function.name()),
            Expr::Apply(operation, _, parts) => (operation, parts),
        };
        let between =
            |mark: &str| Vec::from_iter(parts.iter().map(|part| self.operand(part))).join(&format!(" {mark} "));
        let listed = |parts: &[Expr]| Joined(parts.iter().map(|part| self.expression(part)), ", ").to_string();
        match operation {
            Operation::Or => between("||"),
            Operation::And => between("&&"),
            Operation::Not => format!("!{}", self.operand(&parts[0])),
            Operation::Negate => format!("-({})", listed(parts)),
            Operation::Compare(comparison) => between(&comparison.to_string()),
            Operation::Arithmetic(operator) => between(["+", "-", "*", "/"][*operator as usize]),
            Operation::In => format!("{} IN ({})", self.operand(&parts[0]), listed(&parts[1..])),
            Operation::Call(function, _) => format!("{}({})", function.name(), listed(parts)),
            Operation::Property(kind) => format!("Wikidata's prop/{kind} for {}", listed(parts)),
        }
    }

    fn conditions(self, before: &str, conditions: &[Expr]) -> String {
        match conditions {
            [] => String::new(),
            [only] => format!("{before}{}", self.expression(only)),
            _ => format!("{before}{}", Joined(conditions.iter().map(|part| self.operand(part)), " && ")),
        }
    }

    pub(crate) fn sort_keys(self, keys: &[SortKey]) -> String {
        let key =
            |key: &SortKey| format!("{}({})", if key.descending { "DESC" } else { "ASC" }, self.expression(&key.value));
        Joined(keys.iter().map(key), " ").to_string()
    }

    pub(crate) fn grouping(self, keys: &[Var], aggregates: &[Aggregate]) -> String {
        let spell = |aggregate: &Aggregate| {
            let argument = match &aggregate.input {
                AggregateInput::Solutions(_) => "*".into(),
                AggregateInput::Value(value) => self.expression(value),
                AggregateInput::Evidence(error) => error.map(|error| error.to_string()).unwrap_or_default(),
            };
            let distinct = if aggregate.distinct { "DISTINCT " } else { "" };
            format!("{}({distinct}{argument}) AS {}", aggregate.kind.name(), self.variable(aggregate.result))
        };
        match (keys, Joined(aggregates.iter().map(spell), ", ")) {
            ([], all) => format!("aggregate {all}"),
            _ if aggregates.is_empty() => format!("group by {}", self.variables(keys)),
            (_, all) => format!("group by {}: {all}", self.variables(keys)),
        }
    }

    /// What a scan or a path asks beyond its slots.
    fn remarks(self, Scan { pattern, conditions, floor }: &Scan) -> String {
        let mut text: String = pattern.window.iter().map(|clause| format!(" {}", window(clause))).collect();
        text += &self.conditions(" where ", conditions);
        text.extend(floor.iter().map(|floor| format!(", towards a confidence of {}", self.expression(&floor.least))));
        text += match pattern.rows {
            Rows::All => "",
            Rows::Asserted => ", asserted",
            Rows::Triples => ", each triple once",
            Rows::Reified => ", with a reifier",
        };
        text + if pattern.by_name { ", copies by their names" } else { "" }
    }

    pub(crate) fn slice(offset: u64, limit: Option<u64>) -> String {
        match (limit, offset) {
            (Some(limit), 0) => format!("limit {limit}"),
            (Some(limit), offset) => format!("offset {offset}, limit {limit}"),
            (None, offset) => format!("offset {offset}"),
        }
    }

    /// One operator, without those below it.
    pub(crate) fn operator(self, plan: &Plan) -> String {
        let first = |limit: &Option<u64>| limit.map(|limit| format!(", the first {limit}")).unwrap_or_default();
        match plan {
            Plan::Scan(scan) => format!("scan {}{}", self.pattern(&scan.pattern), self.remarks(scan)),
            Plan::Triple(triple) => format!("triple {}", Joined(triple.terms.iter().map(|term| self.slot(term)), " ")),
            Plan::Graphs(graph) => format!("graphs {}", self.slot(graph)),
            Plan::Path(path) => {
                let [start, end] =
                    [Column::Subject, Column::Object].map(|column| self.slot(&path.ends.pattern[column]));
                let step = self.variables(&[path.from, path.to]).replace(' ', " to ");
                format!("path from {start} to {end}, by ({step}){}{}", path.repeat, self.remarks(&path.ends))
            }
            Plan::Values { variables, rows } => {
                format!("values of {}: {}", self.variables(variables), counted(rows.len() as u64, "row"))
            }
            Plan::Service(service) => {
                format!("service for {}{}", self.variables(&service.variables), first(&service.limit))
            }
            Plan::Join(operands) => if operands.is_empty() { "one empty solution" } else { "join" }.into(),
            Plan::Union(branches) => if branches.is_empty() { "no solution" } else { "union" }.into(),
            Plan::LeftJoin { conditions, .. } => format!("optional{}", self.conditions(" where ", conditions)),
            Plan::Minus { shared, .. } => format!("minus on {}", self.variables(shared)),
            Plan::Lateral { .. } => "lateral".into(),
            Plan::Filter { conditions, .. } => self.conditions("filter ", conditions),
            Plan::Coinciding(_) => "coinciding".into(),
            Plan::Extend { variable, value, .. } => {
                format!("bind {} to {}", self.variable(*variable), self.expression(value))
            }
            Plan::Group { keys, aggregates, .. } => self.grouping(keys, aggregates),
            Plan::Sort { keys, limit, .. } => format!("sort by {}{}", self.sort_keys(keys), first(limit)),
            Plan::Distinct { variables, .. } => format!("distinct {}", self.variables(variables)),
            Plan::Slice { offset, limit, .. } => Self::slice(*offset, *limit),
            Plan::Project { variables, .. } => format!("subquery for {}", self.variables(variables)),
        }
    }

    fn line(self, plan: &Plan) -> Line {
        let mut children = Vec::new();
        match plan {
            // Where a path of no steps starts is the same for every path, and long.
            Plan::Path(path) => children.push(self.line(&path.step)),
            _ => plan.inputs(&mut |input| children.push(self.line(input))),
        }
        plan.expressions(&mut |value| {
            value.exists_plans(&mut |inner| {
                children.push(Line { text: "exists".into(), children: vec![self.line(inner)] })
            });
        });
        Line { text: self.operator(plan).trim_end().to_owned(), children }
    }
}

impl Query {
    /// The plan as a tree, with each operator's inputs under it.
    pub(crate) fn drawing(&self) -> String {
        draw("algebra", &[Printer(&self.variables.labels()).line(&self.root)])
    }
}
