//! Places each condition on a join right after the operand that binds the last of its variables.

use std::borrow::Cow;

use super::flow::Flow;
use super::planner::Planner;
use crate::algebra::{Expr, Operation, Plan, Var};
use crate::engine::costs::{EVEN_CHANCE, FILTER_SHARE};
use crate::engine::evidence::EvidenceColumns;
use crate::engine::expression::{Expression, is_name};
use crate::engine::steps::Step;
use crate::error::Result;
use crate::model::Term;
use crate::model::vocab::xsd;
use crate::storage::Table;
use crate::syntax::operator::Comparison;

/// The conditions of one filter that have no step yet.
#[derive(Default)]
pub(super) struct Pending<'e> {
    /// Each with the columns that it waits for, or None if it must wait for the end.
    conditions: Vec<(&'e Expr, Option<Vec<Var>>)>,
    /// Those of patterns that a scan cannot check on ids.
    pub residue: Vec<Expression>,
    /// Where the evidence that they see begins.
    first_evidence: usize,
    /// The evidence of its `EXISTS` conditions. As a filter is of its whole input, that counts only from the end.
    existing: Vec<EvidenceColumns>,
}

/// The plan whose solutions make a condition true: `a || EXISTS { g }` is `EXISTS { { FILTER(a) } UNION { g } }`.
fn as_plan(condition: &Expr) -> Option<Cow<'_, Plan>> {
    let alone = |part: &Expr, typing| {
        let mut conditions = Vec::new();
        part.clone().add_to(&mut conditions, typing);
        Plan::default().filter(conditions)
    };
    match condition {
        _ if !condition.rests_on_exists() || !condition.is_pure() => None,
        Expr::Exists(plan) => Some(Cow::Borrowed(plan)),
        Expr::Apply(Operation::Or, typing, parts) => {
            Some(Cow::Owned(Plan::Union(parts.iter().map(|part| alone(part, *typing)).collect())))
        }
        Expr::Apply(Operation::Not, typing, inner) => Some(Cow::Owned(alone(inner[0].operands().first()?, *typing))),
        _ => None,
    }
}

impl Planner<'_> {
    pub(super) fn filter(
        &mut self,
        flow: &mut Flow,
        input: &Plan,
        conditions: &[Expr],
        first_evidence: usize,
    ) -> Result<()> {
        let mut pending = Pending { first_evidence, ..Pending::default() };
        let own = if conditions.is_empty() { Default::default() } else { input.scope().maybe };
        for condition in conditions {
            let waits_for =
                || condition.mentioned().iter().filter(|var| own.contains(*var)).map(|var| self.column(var)).collect();
            pending.conditions.push((condition, condition.is_pure().then(waits_for)));
        }
        self.join(flow, input.operands(), &mut pending)?;
        self.place_filters(flow, &mut pending, true)
    }

    /// Turns `?x = name` into a binding ahead of the patterns that use `?x`, which can then seek.
    pub(super) fn seed(
        &mut self,
        flow: &mut Flow,
        pending: &Pending<'_>,
        is_scanned: impl Fn(Var) -> bool,
    ) -> Result<()> {
        for (condition, _) in &pending.conditions {
            let Some((Expr::Variable(var), Comparison::Equal, constant)) = condition.against_constant() else {
                continue;
            };
            let column = self.column(*var);
            match self.value_of(constant).filter(|_| !flow.maybe.contains(column) && is_scanned(column)) {
                // For the hint that a node of this text was meant.
                Some(string @ Term::Literal(text)) if text.datatype() == xsd::STRING => _ = self.constant(string)?,
                Some(node @ Term::Node(text)) if is_name(text) => {
                    let rows = Table { len: 1, columns: vec![vec![self.constant(node)?]] };
                    self.push_rows(flow, vec![column], rows, |printer| {
                        format!("bind {} to {node}", printer.variable(*var))
                    });
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Adds a step for each condition whose variables are bound, or at the end for all.
    pub(super) fn place_filters(&mut self, flow: &mut Flow, pending: &mut Pending<'_>, at_end: bool) -> Result<()> {
        for condition in std::mem::take(&mut pending.residue) {
            flow.rows *= EVEN_CHANCE;
            self.push(flow, Step::Filter(condition), |_| "filter on a slot".into());
        }
        let mut conditions = std::mem::take(&mut pending.conditions);
        // Those that read the evidence come after those that add to it.
        conditions.sort_by_key(|(_, waits_for)| at_end && waits_for.is_none());
        for (condition, waits_for) in conditions {
            match &waits_for {
                Some(columns) if at_end || columns.iter().all(|column| flow.certain.contains(*column)) => {}
                None if at_end => flow.evidence.append(&mut pending.existing),
                _ => {
                    pending.conditions.push((condition, waits_for));
                    continue;
                }
            }
            let compiled = match flow.tracing.then(|| as_plan(condition)).flatten() {
                Some(plan) => {
                    let (result, evidence) = self.exists(flow, &plan, true)?;
                    pending.existing.extend(evidence);
                    Expression::Variable(result)
                }
                None => self.expression(flow, condition, pending.first_evidence)?,
            };
            flow.rows *= FILTER_SHARE;
            self.push(flow, Step::Filter(compiled), |printer| format!("filter {}", printer.expression(condition)));
        }
        if at_end {
            flow.evidence.append(&mut pending.existing);
        }
        Ok(())
    }
}
