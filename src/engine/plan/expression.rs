//! Turns an expression into one over columns and ids. `EXISTS` and the evidence functions become steps before it.

use std::sync::Arc;

use super::evidence::list_ways;
use super::flow::Flow;
use super::planner::Planner;
use crate::algebra::{Expr, Operation, Plan, Position, Typing, Var};
use crate::engine::evidence::{EvidenceColumns, Origin};
use crate::engine::expression::{Expression, List, compile_regex};
use crate::engine::steps::Step;
use crate::error::Result;
use crate::model::Term;
use crate::syntax::function::Function;

impl Planner<'_> {
    /// `first_evidence` is where the evidence that it sees begins.
    pub(super) fn expression(&mut self, flow: &mut Flow, value: &Expr, first_evidence: usize) -> Result<Expression> {
        let (operation, typing, written) = match value {
            Expr::Variable(var) => return Ok(Expression::Variable(self.column(*var))),
            Expr::Constant(term) => return self.worker.id(term).map(Expression::Constant),
            Expr::Parameter(parameter) => return self.worker.id(self.parameter(parameter)?).map(Expression::Constant),
            Expr::Exists(plan) => return Ok(Expression::Variable(self.exists(flow, plan, false)?.0)),
            Expr::Evidence(function, _) => return Ok(Expression::Variable(self.know(flow, *function, first_evidence))),
            Expr::Apply(operation, typing, operands) => (*operation, *typing, operands),
        };
        let mut operands = Vec::with_capacity(written.len());
        for operand in written {
            operands.push(self.expression(flow, operand, first_evidence)?);
        }
        let mut first = || Box::new(operands.remove(0));
        Ok(match operation {
            Operation::Or => Expression::Or(typing, operands),
            Operation::And => Expression::And(typing, operands),
            Operation::Not => Expression::Not(typing, first()),
            Operation::Negate => Expression::Negate(typing, first()),
            Operation::Property(kind) => Expression::Property(kind, first()),
            Operation::Compare(comparison) => Expression::Compare(comparison, typing, Box::new([*first(), *first()])),
            Operation::Arithmetic(operator) => match *first() {
                Expression::Arithmetic(own, mut chain, mut operators) if own == typing => {
                    chain.append(&mut operands);
                    operators.push(operator);
                    Expression::Arithmetic(typing, chain, operators)
                }
                left => Expression::Arithmetic(typing, vec![left, *first()], vec![operator]),
            },
            Operation::In => {
                let constant = |item: &Expression| if let Expression::Constant(id) = item { Some(*id) } else { None };
                match operands[1..].iter().map(constant).collect::<Option<Vec<_>>>() {
                    Some(ids) if ids.len() >= List::SHORTEST => Expression::InList(
                        operands.swap_remove(0).into(),
                        Arc::new(List::new(ids, typing, self.worker)),
                    ),
                    _ => Expression::In(typing, operands),
                }
            }
            Operation::Call(function, at) => {
                Expression::Call(function, typing, operands, self.constant_regex(function, typing, written, at)?)
            }
        })
    }

    /// Compiles a regular expression once, if the query spells it out. By XSD's rules a faulty one merely has no value.
    fn constant_regex(
        &self,
        function: Function,
        typing: Typing,
        arguments: &[Expr],
        at: Position,
    ) -> Result<Option<Arc<regex::Regex>>> {
        let text = |index: usize| match arguments.get(index) {
            Some(Expr::Constant(term)) if !matches!(term, Term::Literal(_)) => None,
            Some(value) => self.value_of(value)?.text(),
            None => Some(""),
        };
        let flags = match function {
            Function::Regex => text(2),
            Function::Replace => text(3),
            _ => return Ok(None),
        };
        match text(1).zip(flags).map(|(pattern, flags)| compile_regex(pattern, flags)) {
            Some(Err(why)) if typing == Typing::Loose => Err(at.error(self.text, why)),
            compiled => Ok(compiled.and_then(Result::ok).map(Arc::new)),
        }
    }

    /// The column that says whether a plan has a solution. With `as_evidence`, also the evidence of its solutions.
    pub(super) fn exists(
        &mut self,
        flow: &mut Flow,
        plan: &Plan,
        as_evidence: bool,
    ) -> Result<(Var, Option<EvidenceColumns>)> {
        self.gather_for(flow, std::slice::from_ref(plan));
        let mut inner = Flow { pinned: flow.maybe.clone(), ..flow.test_branch(as_evidence) };
        self.operator(&mut inner, plan)?;
        let mut ways = None;
        let mut evidence = None;
        if let Some(bearing) = inner.evidence.iter().map(|source| source.bearing).max().filter(|_| as_evidence) {
            let each = self.fresh();
            let step = list_ways(each, &inner.evidence, bearing);
            self.push_silently(&mut inner, step);
            let (all, columns) = self.listed_ways(Origin::Exists, bearing);
            ways = Some((each, all));
            evidence = Some(columns);
        }
        let [marker, result] = [self.fresh(), self.fresh()];
        flow.bind(result, true);
        self.push(flow, Step::Exists { inner: inner.steps, marker, result, ways }, |_| "exists".into());
        Ok((result, evidence))
    }
}
