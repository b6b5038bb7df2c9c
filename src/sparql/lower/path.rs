//! Lowers a property path. Only a repeat needs the algebra's path: an alternative is a union, and a sequence a join.

use spargebra::algebra::PropertyPathExpression as Written;
use spargebra::term::TermPattern;

use super::equate::equate;
use super::lowerer::{Lowerer, term};
use crate::algebra::{Expr, Operation, Path, Plan, Scan, Slot, Triple, Typing};
use crate::model::Column;
use crate::syntax::operator::Repeat;

/// A part of a path between two places.
#[derive(Clone)]
struct Span {
    ends: [Slot; 2],
    /// The part is walked from its object to its subject.
    is_inverse: bool,
    /// It is inside a repeat, whose search gives it a node to start from.
    is_step: bool,
}

impl Span {
    fn subject_and_object(&self) -> [Slot; 2] {
        let [start, end] = self.ends.clone();
        if self.is_inverse { [end, start] } else { [start, end] }
    }
}

/// The parts of a chain of alternatives or of a sequence, in order.
fn chain(path: &Written) -> Vec<&Written> {
    let mut parts = Vec::new();
    let mut waiting = vec![path];
    while let Some(next) = waiting.pop() {
        match (path, next) {
            (Written::Alternative(..), Written::Alternative(left, right))
            | (Written::Sequence(..), Written::Sequence(left, right)) => waiting.extend([&**right, left]),
            _ => parts.push(next),
        }
    }
    parts
}

impl<'a> Lowerer<'a> {
    pub(super) fn path(&mut self, subject: &'a TermPattern, path: &Written, object: &'a TermPattern) -> Plan {
        let written = [self.slot(subject), self.slot(object)];
        let ends = written.clone().map(|end| match end {
            Slot::Triple(_) => Slot::Variable(self.variables.hidden("term")),
            other => other,
        });
        let mut plan = self.span(path, &Span { ends: ends.clone(), is_inverse: false, is_step: false });
        for (parts, end) in written.iter().zip(ends) {
            if let (Slot::Triple(_), Slot::Variable(whole)) = (parts, end) {
                plan = equate(plan, parts, Expr::Variable(whole));
            }
        }
        plan
    }

    fn span(&mut self, path: &Written, span: &Span) -> Plan {
        let [subject, object] = span.subject_and_object();
        match path {
            Written::NamedNode(predicate) => self.triple([subject, Slot::Constant(term(predicate)), object]),
            Written::NegatedPropertySet(barred) => {
                let predicate = self.variables.hidden("predicate");
                let barred = barred.iter().map(|node| Expr::Constant(term(node)));
                let operands = [Expr::Variable(predicate)].into_iter().chain(barred).collect();
                let is_barred = Expr::Apply(Operation::In, Typing::Strict, operands);
                self.triple([subject, Slot::Variable(predicate), object]).filter(vec![is_barred.negated()])
            }
            Written::Reverse(inner) => self.span(inner, &Span { is_inverse: !span.is_inverse, ..span.clone() }),
            Written::Alternative(..) => {
                Plan::Union(chain(path).into_iter().map(|part| self.span(part, span)).collect())
            }
            Written::Sequence(..) => self.sequence(chain(path), span),
            Written::OneOrMore(step) => self.repeated(step, Repeat { min: 1, max: None }, span),
            Written::ZeroOrMore(step) => self.repeated(step, Repeat { min: 0, max: None }, span),
            Written::ZeroOrOne(step) => self.repeated(step, Repeat { min: 0, max: Some(1) }, span),
        }
    }

    /// Its operands are in the order in which a path from the span's start takes them.
    fn sequence(&mut self, mut parts: Vec<&Written>, span: &Span) -> Plan {
        if span.is_inverse {
            parts.reverse();
        }
        let [mut start, last] = span.ends.clone();
        let mut operands = Vec::new();
        for (at, part) in parts.iter().enumerate() {
            let end = if at + 1 == parts.len() { last.clone() } else { Slot::Variable(self.variables.hidden("via")) };
            operands.push(self.span(part, &Span { ends: [start, end.clone()], ..*span }));
            start = end;
        }
        Plan::Join(operands)
    }

    fn repeated(&mut self, step: &Written, repeat: Repeat, span: &Span) -> Plan {
        let [from, to] = ["from", "to"].map(|purpose| self.variables.hidden(purpose));
        let step = self.span(step, &Span { ends: [from, to].map(Slot::Variable), is_inverse: false, is_step: true });
        let mut ends = Scan::default();
        [ends.pattern[Column::Subject], ends.pattern[Column::Object]] = span.subject_and_object();
        ends.pattern[Column::Graph] = self.graph.var().map_or(Slot::Open, Slot::Variable);
        let nodes = (repeat.min == 0 && span.ends.iter().all(|end| end.var().is_some())).then(|| {
            let places =
                [[Slot::Variable(from), Slot::Open, Slot::Open], [Slot::Open, Slot::Open, Slot::Variable(from)]];
            let any = |terms| Plan::Triple(Box::new(Triple { terms, graph: self.graph.clone(), window: None }));
            Plan::Union(places.map(any).into())
        });
        Plan::Path(Box::new(Path { ends, step, from, to, repeat, nodes, only_from_nodes: !span.is_step }))
    }
}
