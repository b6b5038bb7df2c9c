//! What a query asks of its evidence, and where that has no meaning.
//!
//! A solution's evidence is the statements that its scans and paths have matched. It flows up through every operator
//! but a group: a count is not true or false with any one set of statements.

use super::operation::{Combination, EvidenceFunction};
use super::pattern::Position;
use super::plan::{Aggregate, AggregateInput, Expr, Plan};
use crate::error::Result;
use crate::syntax::function::Aggregation;

/// It decides what scans and paths must keep track of.
#[derive(Debug, Clone, Default)]
pub(crate) struct Wants {
    /// Anything at all.
    pub evidence: bool,
    /// Which statements were matched, or when they hold. A row then rests on all of them.
    pub every_match: bool,
    /// The combinations other than the product, by each of which another path may be the best.
    pub combinations: Vec<Combination>,
    pub periods: bool,
    pub coinciding: bool,
}

fn evidence_aggregates(plan: &Plan) -> impl Iterator<Item = &Aggregate> {
    let all = if let Plan::Group { aggregates, .. } = plan { &aggregates[..] } else { &[] };
    all.iter().filter(|aggregate| matches!(aggregate.input, AggregateInput::Evidence(_)))
}

impl Wants {
    pub(crate) fn of(plan: &Plan) -> Self {
        let mut wants = Self::default();
        plan.visit(&mut |plan| {
            wants.evidence |= plan.reads_evidence();
            wants.coinciding |= matches!(plan, Plan::Coinciding(_));
            wants.periods |= evidence_aggregates(plan).any(|aggregate| aggregate.kind == Aggregation::Periods);
            plan.expressions(&mut |value| value.visit(&mut |part| wants.note(part)));
        });
        wants.every_match |= wants.coinciding;
        wants
    }

    fn note(&mut self, part: &Expr) {
        match part {
            Expr::Evidence(EvidenceFunction::Confidence(Combination::Product), _) => {}
            Expr::Evidence(EvidenceFunction::Confidence(other), _) if self.combinations.contains(other) => {}
            Expr::Evidence(EvidenceFunction::Confidence(other), _) => self.combinations.push(*other),
            Expr::Evidence(..) => self.every_match = true,
            _ => {}
        }
    }
}

impl Plan {
    /// Whether this operator itself looks at the evidence of its input.
    pub(crate) fn reads_evidence(&self) -> bool {
        self.evidence_reader().is_some()
    }

    /// The first thing in this operator that does, as it is written.
    fn evidence_reader(&self) -> Option<(&'static str, Position)> {
        let mut found = evidence_aggregates(self).next().map(|aggregate| (aggregate.kind.name(), aggregate.at));
        self.expressions(&mut |value| {
            value.visit(&mut |part| {
                if let Expr::Evidence(function, at) = part {
                    found.get_or_insert((function.name(), *at));
                }
            });
        });
        found.or(matches!(self, Self::Coinciding(_)).then_some((COINCIDING, Position::default())))
    }
}

const COINCIDING: &str = "COINCIDING";

/// What keeps a plan's solutions from having evidence.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Obstacle {
    None,
    Group,
    GroupInSubquery,
}

/// Refuses a function of the evidence where it has no meaning.
pub(super) fn check(plan: &Plan, text: &str) -> Result<()> {
    obstacle(plan, None, text).map(drop)
}

/// `test` names the `EXISTS` or `MINUS` that the plan is in.
fn obstacle(plan: &Plan, test: Option<&str>, text: &str) -> Result<Obstacle> {
    let mut parts: Vec<(&Plan, Option<&str>, bool)> = Vec::new();
    match plan {
        Plan::Minus { left, right, .. } => parts.extend([(&**left, test, true), (&**right, Some("a MINUS"), false)]),
        Plan::Project { input, .. } => parts.push((input, None, true)),
        _ => plan.inputs(&mut |input| parts.push((input, test, true))),
    }
    plan.expressions(&mut |value| {
        // A match of a filter's EXISTS is evidence, unless the filter is that there is none.
        let counts = matches!(plan, Plan::Filter { .. } | Plan::LeftJoin { .. }) && value.rests_on_exists();
        value.exists_plans(&mut |inner| parts.push((inner, Some("an EXISTS"), counts)));
    });
    let mut below = Obstacle::None;
    for (part, test, counts) in parts {
        let own = obstacle(part, test, text)?;
        below = below.max(if counts { own } else { Obstacle::None });
    }
    if let Some((name, at)) = plan.evidence_reader() {
        let call = if name == COINCIDING { name.to_owned() } else { format!("{name}()") };
        let why = match (below, test) {
            (Obstacle::Group, _) => format!("{call} has no one value in a group: aggregate it, as in MAX({call})"),
            (Obstacle::GroupInSubquery, _) => format!(
                "{call} has no meaning over a subquery that groups: use it inside the subquery, or in braces with just \
                 the patterns that it is about"
            ),
            (_, Some(test)) => format!("{call} is of a whole solution, so it cannot stand inside {test}"),
            (Obstacle::None, None) => String::new(),
        };
        if !why.is_empty() {
            return Err(at.error(text, why));
        }
    }
    Ok(match plan {
        Plan::Group { .. } => Obstacle::Group,
        Plan::Project { .. } if below != Obstacle::None => Obstacle::GroupInSubquery,
        _ => below,
    })
}

impl Expr {
    /// Whether a match of some `EXISTS` in it can be what makes it true.
    pub(crate) fn rests_on_exists(&self) -> bool {
        use super::operation::Operation::{And, Not, Or};
        match self {
            Self::Exists(_) => true,
            Self::Apply(And | Or, _, parts) => parts.iter().any(Self::rests_on_exists),
            Self::Apply(Not, _, inner) => {
                matches!(&inner[..], [Self::Apply(Not, _, twice)] if twice[0].rests_on_exists())
            }
            _ => false,
        }
    }
}
