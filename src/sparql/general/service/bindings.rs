//! Finds the values to send along with each `SERVICE`, so that an endpoint returns only rows that can join.
//!
//! ```sparql
//! ?who :bornIn ?city . SERVICE <…> { ?city :population ?n }
//! ```
//!
//! Here the first pattern is evaluated, and replaced by its solutions. The service is then sent
//! `VALUES ?city { … } { ?city :population ?n }`. The join itself is still done here, so the values only ever narrow
//! the answer to what the join would have kept. That holds for a variable that both sides bind in every solution.

use std::mem::take;
use std::rc::Rc;

use oxrdf::Variable;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern};

use super::call::{BATCH, Call, Keys};
use super::{Calls, Service, Table};
use crate::error::Result;
use crate::sparql::context::Context;
use crate::sparql::fetch::shown;
use crate::sparql::general::{meter, solve};
use crate::sparql::template::Variables;
use crate::sparql::walk::{self, Node};

/// A side of a join with more solutions than this is not held in memory, and the service is asked for all of its own.
const MOST_ROWS: usize = 100_000;

pub(super) fn has_service(pattern: &GraphPattern) -> bool {
    let mut found = false;
    walk::visit(pattern, |node| found |= matches!(node, Node::Pattern(GraphPattern::Service { .. })));
    found
}

/// A blank node joins two patterns as a variable does, but is no part of their solutions.
fn has_blank_node(pattern: &GraphPattern) -> bool {
    fn is_in(term: &TermPattern) -> bool {
        match term {
            TermPattern::Triple(triple) => is_in(&triple.subject) || is_in(&triple.object),
            other => matches!(other, TermPattern::BlankNode(_)),
        }
    }
    match pattern {
        GraphPattern::Bgp { patterns } => patterns.iter().any(|triple| is_in(&triple.subject) || is_in(&triple.object)),
        GraphPattern::Path { subject, object, .. } => is_in(subject) || is_in(object),
        _ => walk::patterns(pattern).any(has_blank_node),
    }
}

/// Whether each solution of a service's pattern has the variable from a triple that it has matched.
fn always_binds(pattern: &GraphPattern, variable: &Variable) -> bool {
    match pattern {
        GraphPattern::Project { inner, variables } => variables.contains(variable) && always_binds(inner, variable),
        GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => always_binds(inner, variable),
        _ => walk::always_binds(pattern, variable),
    }
}

/// Whether a pattern passes on, row by row, the solutions of its part with this number. A row of that part that cannot
/// join with something outside is then of no use.
fn passes_on(pattern: &GraphPattern, part: usize) -> bool {
    use GraphPattern::*;
    match pattern {
        Join { .. } | Union { .. } | Filter { .. } | Extend { .. } => true,
        LeftJoin { .. } | Minus { .. } => part == 0,
        _ => false,
    }
}

/// Whether values for one of these variables would narrow some service in the pattern.
fn can_narrow(pattern: &GraphPattern, variables: &[Variable]) -> bool {
    match pattern {
        GraphPattern::Service { name: NamedNodePattern::NamedNode(_), inner, .. } => {
            variables.iter().any(|variable| always_binds(inner, variable))
        }
        _ => {
            walk::patterns(pattern).enumerate().any(|(at, part)| passes_on(pattern, at) && can_narrow(part, variables))
        }
    }
}

/// The solutions of the other side of a join, and the most keys that are worth sending.
type Offer = Rc<(Table, usize)>;

/// What the query around a pattern says of it.
#[derive(Clone, Default)]
struct Surroundings {
    offers: Vec<Offer>,
    /// No more solutions than this are needed.
    limit: Option<usize>,
    /// It is evaluated again for each solution or each graph, and so has no solutions of its own to hold.
    is_repeated: bool,
}

pub(super) struct Binder<'a> {
    pub context: &'a Context,
    pub calls: &'a Calls,
}

impl Binder<'_> {
    /// What stands before a service is there to narrow it, and is worth some twenty requests.
    const KEYS_BEFORE: usize = 20 * BATCH;
    /// A service that stands first is likely to be the narrower side, and stays at one request.
    const KEYS_AFTER: usize = BATCH;

    pub(super) fn query(&self, pattern: &mut GraphPattern) -> Result<()> {
        self.pattern(pattern, &Surroundings::default())
    }

    fn pattern(&self, pattern: &mut GraphPattern, around: &Surroundings) -> Result<()> {
        use GraphPattern::*;
        if let Service { .. } = pattern {
            self.service(pattern, around);
            return Ok(());
        }
        for value in walk::expressions_mut(pattern) {
            self.expression(value)?;
        }
        let mut inside = [0, 1].map(|part| Surroundings {
            offers: if passes_on(pattern, part) { around.offers.clone() } else { Vec::new() },
            limit: match pattern {
                Slice { start, length, .. } => length.map(|length| length.saturating_add(*start)),
                Project { .. } | Extend { .. } | Union { .. } => around.limit,
                _ => None,
            },
            is_repeated: around.is_repeated || matches!((&*pattern, part), (Graph { .. }, _) | (Lateral { .. }, 1)),
        });
        let is_join = matches!(pattern, Join { .. });
        match pattern {
            Join { left, right } | LeftJoin { left, right, .. } | Minus { left, right } if !around.is_repeated => {
                let is_table = matches!(**right, Values { .. });
                if can_narrow(right, &Variables::in_scope(left)) {
                    self.pattern(left, &inside[0])?;
                    inside[1].offers.extend(self.hold(left, Self::KEYS_BEFORE)?);
                    return self.pattern(right, &inside[1]);
                }
                // The right side must not need the left one, as `SERVICE ?url` does, and a blank node that both have.
                if is_join
                    && !has_service(right)
                    && !has_blank_node(right)
                    && can_narrow(left, &Variables::in_scope(right))
                {
                    let most = if is_table { Self::KEYS_BEFORE } else { Self::KEYS_AFTER };
                    inside[0].offers.extend(self.hold(right, most)?);
                    return self.pattern(left, &inside[0]);
                }
            }
            _ => {}
        }
        walk::patterns_mut(pattern).zip(&inside).try_for_each(|(part, around)| self.pattern(part, around))
    }

    fn expression(&self, value: &mut Expression) -> Result<()> {
        match value {
            Expression::Exists(pattern) => {
                self.pattern(pattern, &Surroundings { is_repeated: true, ..Surroundings::default() })
            }
            _ => walk::operands_mut(value).try_for_each(|operand| self.expression(operand)),
        }
    }

    fn service(&self, pattern: &mut GraphPattern, around: &Surroundings) {
        let GraphPattern::Service { name, inner, silent } = pattern else { return };
        let NamedNodePattern::NamedNode(url) = name else {
            self.calls.state().has_silent_variable |= *silent;
            return;
        };
        let mut call = Call::new(self.calls.endpoint(self.context, url.as_str()), inner, *silent);
        let keys = around.offers.iter().filter_map(|offer| {
            let (table, most) = &**offer;
            Keys::of(table, |variable| always_binds(inner, variable)).filter(|keys| keys.len() <= *most)
        });
        call.keys = keys.min_by_key(Keys::len);
        call.is_repeated = around.is_repeated;
        if let Some(limit) = around.limit.filter(|_| !around.is_repeated) {
            call.limit_to(limit);
        }
        *url = self.calls.add(&format!("{} call", shown(url.as_str())), Service::Remote(call.into()));
    }

    /// Evaluates a pattern, and puts its solutions in its place. None if they are too many.
    fn hold(&self, pattern: &mut GraphPattern, most_keys: usize) -> Result<Option<Offer>> {
        let variables = Variables::in_scope(pattern);
        let whole = GraphPattern::Project { inner: pattern.clone().into(), variables: variables.clone() };
        let mut rows = Vec::new();
        let mut bytes = 0;
        let is_too_much = |rows: usize, bytes: usize| rows > MOST_ROWS || bytes > self.context.limits.memory / 4;
        solve(Context { explain: false, ..self.context.clone() }, whole, false, self.calls.clone(), |solutions| {
            while !is_too_much(rows.len(), bytes)
                && let Some(row) = solutions.next().transpose()?
            {
                bytes += row.iter().flatten().map(meter::bytes_of).sum::<usize>();
                rows.push(row);
            }
            Ok(())
        })?;
        if is_too_much(rows.len(), bytes) {
            return Ok(None);
        }
        meter::spend(bytes);
        let table = Table { variables: variables.into(), rows: rows.into() };
        let name = self.calls.add("solutions held", Service::Known(table.clone())).into();
        *pattern = GraphPattern::Service { name, inner: take(pattern).into(), silent: false };
        Ok(Some(Rc::new((table, most_keys))))
    }
}
