//! Moves each condition of a group as early as it can go: into a scan, or right after its variables are bound.

use std::borrow::Cow;

use hashbrown::HashSet;

use super::Planner;
use super::condition::Test;
use super::group::visit_mentioned;
use super::lower::Site;
use super::pattern::{Lowered, time_of};
use super::scope::{Flow, Var};
use super::steps::Step;
use crate::engine::expression::{Expression, Number, is_name, number_of};
use crate::engine::knowledge::{Combination, Witness};
use crate::error::Result;
use crate::model::vocab::xsd;
use crate::model::{Column, Term};
use crate::storage::Id;
use crate::syntax::ast::{Comparison, Element, Expr, Function, visit_bound};

/// The conditions of one group that have no step yet.
#[derive(Default)]
pub(super) struct Pending<'e> {
    /// Each with the variables that it waits for, or None if it must wait for the end of the group.
    conditions: Vec<(&'e Expr, Option<Vec<Var>>)>,
    residue: Vec<Expression>,
    /// A lower bound on the group's `CONFIDENCE()`, eased a little so that rounding never prunes an answer.
    pub floor: Option<(Combination, f64)>,
    /// Where the group's own evidence begins.
    pub first_witness: usize,
    /// The evidence of its `EXISTS` filters. As a filter is of the whole group, that counts only from the group's end.
    existing: Vec<Witness>,
}

impl Pending<'_> {
    pub(super) fn add_residue(&mut self, lowered: &mut Lowered<'_>) {
        self.residue.append(&mut lowered.residue);
    }
}

fn conjuncts<'e>(condition: &'e Expr, out: &mut Vec<&'e Expr>) {
    match condition {
        Expr::And(parts) => parts.iter().for_each(|part| conjuncts(part, out)),
        other => out.push(other),
    }
}

/// Whether its value depends on more than its variables.
fn must_wait(condition: &Expr) -> bool {
    matches!(condition, Expr::Call(function, ..) if function.reads_evidence() || *function == Function::Rand)
        || condition.operands().any(must_wait)
}

/// Whether a match of some `EXISTS` in it can be what makes it true.
fn rests_on_exists(condition: &Expr) -> bool {
    match condition {
        Expr::Exists(_) => true,
        Expr::And(parts) | Expr::Or(parts) => parts.iter().any(rests_on_exists),
        Expr::Not(inner) => matches!(&**inner, Expr::Not(inner) if rests_on_exists(inner)),
        _ => false,
    }
}

/// The group whose matches make a condition true: `a || EXISTS { g }` is `EXISTS { { FILTER(a) } UNION { g } }`.
fn as_group(condition: &Expr) -> Option<Cow<'_, [Element]>> {
    let alone = |part: &Expr| vec![Element::Filter(part.clone())];
    match condition {
        _ if !rests_on_exists(condition) || must_wait(condition) => None,
        Expr::Exists(group) => Some(group.into()),
        Expr::Or(parts) => Some(vec![Element::Union(parts.iter().map(alone).collect())].into()),
        Expr::Not(inner) => Some(alone(inner.operands().next()?).into()),
        _ => None,
    }
}

/// The bound with which a scan compares confidences, if that gives what comparing them with the number itself would.
fn confidence_bound(number: Number) -> Option<f64> {
    let bound = number.to_f64();
    match number {
        Number::Integer(_) | Number::Double(_) => Some(bound),
        Number::Decimal(_) => (Number::Real(bound).parts() == number.parts()).then_some(bound),
        // A confidence is rounded to compare with a float, and a long decimal is compared by its digits.
        Number::Float(_) | Number::Real(_) => None,
    }
}

impl Planner<'_> {
    fn constant_of<'t>(&'t self, value: &'t Expr) -> Option<&'t Term> {
        match value {
            Expr::Term(term) => Some(term),
            Expr::Parameter(name) => self.parameter(name).ok(),
            _ => None,
        }
    }

    /// A comparison with a constant, turned so that the constant is on the right.
    fn against_constant<'t>(&'t self, condition: &'t Expr) -> Option<(&'t Expr, Comparison, &'t Term)> {
        let Expr::Compare(comparison, sides) = condition else { return None };
        let turned = || Some((&sides[1], comparison.mirrored(), self.constant_of(&sides[0])?));
        self.constant_of(&sides[1]).map(|term| (&sides[0], *comparison, term)).or_else(turned)
    }

    /// Collects a group's conditions. Those that a scan can check go to its `patterns`.
    pub(super) fn gather_filters<'e>(
        &mut self,
        elements: &'e [Element],
        patterns: &mut [Lowered<'_>],
        hidden: &[(Var, Var)],
    ) -> Pending<'e> {
        let (mut all, mut pending) = (Vec::new(), Pending::default());
        for element in elements {
            if let Element::Filter(condition) = element {
                conjuncts(condition, &mut all);
            }
        }
        if all.is_empty() {
            return pending;
        }
        let mut own = HashSet::new();
        visit_bound(elements, &mut |name| _ = own.insert(name.text.as_str()));
        for condition in all {
            let (mut waits_for, mut waits_for_end) = (Vec::new(), must_wait(condition));
            visit_mentioned(condition, &mut |name| {
                let var = self.names.var(&name.text);
                waits_for_end |= hidden.iter().any(|(_, inner)| *inner == var);
                waits_for.extend(own.contains(name.text.as_str()).then_some(var));
            });
            if let Some((
                Expr::Call(Function::Confidence, way, _),
                Comparison::Greater | Comparison::GreaterOrEqual,
                bound,
            )) = self.against_constant(condition)
            {
                let floor = number_of(bound).map(|bound| bound.to_f64().min(1.0) * (1.0 - 1e-6) - 1e-12);
                pending.floor =
                    floor.filter(|floor| *floor > 0.0).map(|floor| (Combination::of(way), floor)).or(pending.floor);
            }
            if waits_for_end || !self.push_down(condition, patterns) {
                pending.conditions.push((condition, (!waits_for_end).then_some(waits_for)));
            }
        }
        pending
    }

    /// Gives the scans what they can check of a condition, and says whether that is all of it.
    fn push_down(&self, condition: &Expr, patterns: &mut [Lowered<'_>]) -> bool {
        let mut slots_of = |value: &Expr, apply: &mut dyn FnMut(&mut Lowered<'_>, Column)| {
            let Expr::Variable(name) = value else { return };
            for lowered in patterns.iter_mut() {
                let holds = |column: &Column| lowered.scan.place(*column).var() == self.names.find(&name.text);
                if let Some(column) = Column::ALL.into_iter().filter(|column| column.is_optional()).find(holds) {
                    apply(lowered, column);
                }
            }
        };
        let mut done = false;
        if let Some((value, comparison, bound)) = self.against_constant(condition) {
            let is_number = matches!(bound, Term::Literal(_)) || !self.options.sparql;
            let number = number_of(bound).filter(|_| is_number);
            let is_time = matches!(bound, Term::Literal(literal) if literal.as_time().is_some())
                // To SPARQL a time without a zone is not one in UTC.
                && (!self.options.sparql || self.worker.shared.view.keys.inline(bound).is_some());
            let time =
                time_of(bound).filter(|_| is_time || (!self.options.sparql && number.is_some_and(|n| n.is_integer())));
            slots_of(value, &mut |lowered, column| {
                let test = match column {
                    Column::Confidence => {
                        number.and_then(confidence_bound).and_then(|bound| Test::confidence(comparison, bound))
                    }
                    _ => time.filter(|_| column.is_time()).and_then(|time| {
                        Test::time(comparison, time)
                            .map(|test| if self.options.sparql { test.only(time.precision()) } else { test })
                    }),
                };
                done |= test.is_some();
                lowered.scan.tests.extend(test.map(|test| (column, test)));
            });
        }
        // These fail on an unbound variable, so statements without the value need not be read.
        if matches!(condition, Expr::Compare(..) | Expr::Call(Function::Bound, ..)) {
            let mut require = |lowered: &mut Lowered<'_>, column| {
                lowered.require(column);
                done |= matches!(condition, Expr::Call(..));
            };
            condition.operands().for_each(|value| slots_of(value, &mut require));
        }
        done
    }

    /// Turns `?x = name` into a binding ahead of the patterns that use `?x`, which can then seek.
    pub(super) fn seed(&mut self, flow: &mut Flow, pending: &Pending<'_>, patterns: &[Lowered<'_>]) -> Result<()> {
        for (condition, _) in pending.conditions.iter().filter(|(_, waits_for)| waits_for.is_some()) {
            let Some((Expr::Variable(name), Comparison::Equal, node)) = self.against_constant(condition) else {
                continue;
            };
            let (node, name) = (node.clone(), name.clone());
            let var = self.names.var(&name.text);
            let is_joined =
                |lowered: &Lowered<'_>| lowered.pattern.path.is_none() && lowered.scan.vars().any(|slot| slot.1 == var);
            if flow.maybe.contains(var) || !patterns.iter().any(is_joined) {
                continue;
            }
            if matches!(&node, Term::Literal(text) if text.datatype() == xsd::STRING) {
                // For the hint that a node of this text was meant.
                self.constant(&node)?;
            } else if matches!(&node, Term::Node(text) if is_name(text)) {
                let id: Id = self.constant(&node)?;
                flow.bind(var, true);
                self.push(flow, Step::Values(vec![var], vec![vec![id]]), || format!("bind {name} to {node}"));
            }
        }
        Ok(())
    }

    /// Adds a step for each condition whose variables are bound, or at the end of the group for all.
    pub(super) fn place_filters(&mut self, flow: &mut Flow, pending: &mut Pending<'_>, at_end: bool) -> Result<()> {
        for condition in std::mem::take(&mut pending.residue) {
            if at_end || condition.vars().iter().all(|var| flow.certain.contains(var)) {
                flow.rows *= 0.5;
                self.push(flow, Step::Filter(condition), || "filter on a slot".into());
            } else {
                pending.residue.push(condition);
            }
        }
        let mut conditions = std::mem::take(&mut pending.conditions);
        // Those that read the evidence come after those that add to it.
        conditions.sort_by_key(|(condition, _)| at_end && must_wait(condition));
        for (condition, waits_for) in conditions {
            if at_end || waits_for.as_ref().is_some_and(|vars| vars.iter().all(|var| flow.certain.contains(*var))) {
                if must_wait(condition) {
                    flow.witnesses.append(&mut pending.existing);
                }
                let lowered = match self.wants.evidence.then(|| as_group(condition)).flatten() {
                    Some(group) => {
                        let (result, witness) = self.exists(flow, &group, true)?;
                        pending.existing.extend(witness);
                        Expression::Variable(result)
                    }
                    None => self.lower(flow, condition, &Site::filter(pending.first_witness))?,
                };
                flow.rows *= 0.4;
                self.push(flow, Step::Filter(lowered), || format!("filter {condition}"));
            } else {
                pending.conditions.push((condition, waits_for));
            }
        }
        if at_end {
            flow.witnesses.append(&mut pending.existing);
        }
        Ok(())
    }
}
