//! What an answer knows: the confidence and the period of its evidence.
//!
//! A pattern copies the meta-knowledge of the statement it matched into hidden columns, its [`Witness`]. Only the
//! columns that a query's functions need are ever read, so a query that uses none of them pays nothing.

mod period;
mod probability;
mod trails;
mod ways;

pub(super) use period::{Period, merged_periods};
pub(super) use probability::probability;
pub(super) use trails::Trails;
use ways::Evidence;
pub(super) use ways::Way;

use super::Worker;
use super::plan::Var;
use crate::error::Result;
use crate::model::{Term, confidence};
use crate::storage::{Id, Table};
use crate::syntax::ast::{Bearing, Expr, Repeat};

/// The columns that describe one pattern's statement. All are unbound where the pattern took no part.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Witness {
    /// For a path, a handle to its statements in the query's [`Trails`].
    pub id: Var,
    pub confidence: Var,
    pub from: Var,
    pub to: Var,
    pub time: Var,
    pub predicate: Option<Id>,
    pub path: Option<Repeat>,
    /// A handle to [`Way`]s: all the matches of an `EXISTS`, which has no other column, or a path's other ways.
    pub ways: Option<Var>,
    pub bearing: Bearing,
    /// For a path, whether a way must coincide with the rest of the evidence.
    pub coinciding: bool,
}

impl Witness {
    pub(super) fn of([id, confidence, from, to, time]: [Var; 5]) -> Self {
        let bearing = Bearing::Group;
        Self { id, confidence, from, to, time, predicate: None, path: None, ways: None, bearing, coinciding: false }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Combination {
    Product,
    Min,
    Lukasiewicz,
}

impl Combination {
    /// The one that the arguments of `CONFIDENCE` name.
    pub(super) fn of(arguments: &[Expr]) -> Self {
        match arguments.first() {
            Some(Expr::Term(Term::Node(name))) if name == "min" => Self::Min,
            Some(Expr::Term(Term::Node(name))) if name == "lukasiewicz" => Self::Lukasiewicz,
            _ => Self::Product,
        }
    }

    /// The confidence of a path after one more step.
    #[inline]
    pub(super) fn step(self, so_far: f64, step: f64) -> f64 {
        match self {
            Self::Product => so_far * step,
            Self::Min => so_far.min(step),
            Self::Lukasiewicz => (so_far - (1.0 - step)).max(0.0),
        }
    }

    /// Sorting first makes the rounding the same whatever the order of the patterns.
    #[inline]
    fn combine(self, factors: &mut [f64]) -> f64 {
        if factors.len() > 2 {
            factors.sort_unstable_by(f64::total_cmp);
        }
        match (self, &*factors) {
            (_, [only]) => *only,
            (Self::Product, _) => confidence::tidy(factors.iter().product()),
            (Self::Min, _) => factors.iter().copied().fold(1.0, f64::min),
            (Self::Lukasiewicz, _) => {
                let left = (1.0 - factors.iter().map(|factor| 1.0 - factor).sum::<f64>()).max(0.0);
                // The error of a sum is absolute, however small the result.
                let short = (left * 1e12).round() / 1e12;
                if (short - left).abs() < 1e-15 && short < 1.0 { short } else { left }
            }
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Knowledge {
    Confidence(Combination),
    ValidFrom,
    ValidTo,
    /// The ids, as text.
    Evidence,
    /// A handle to the statements in the query's [`Trails`].
    Statements,
    /// A handle to all the [`Way`]s in which the solution is true.
    Ways,
    Coincides,
}

#[inline]
fn factor(id: Id) -> f64 {
    id.as_confidence().unwrap_or(1.0)
}

/// Whether the confidence columns alone would count a statement twice, or hide the steps of a path.
fn needs_statements(combination: Combination, witnesses: &[Witness]) -> bool {
    let may_repeat = |(at, one): (usize, &Witness)| {
        one.path.is_some_and(|repeat| repeat.min > 1)
            || witnesses[..at].iter().any(|other| one.predicate.zip(other.predicate).is_none_or(|(a, b)| a == b))
    };
    (combination != Combination::Product && witnesses.iter().any(|witness| witness.path.is_some()))
        || (combination != Combination::Min && witnesses.iter().enumerate().any(may_repeat))
}

/// Fills `out` with the id and the confidence of each statement in a row's evidence, once.
#[inline]
fn statements(witnesses: &[Witness], batch: &Table, row: usize, trails: Option<&Trails>, out: &mut Vec<(Id, Id)>) {
    out.clear();
    for witness in witnesses {
        let id = batch.get(witness.id, row);
        match trails {
            Some(trails) if witness.path.is_some() => trails.collect(id, out),
            _ => out.extend(id.is_bound().then(|| (id, batch.get(witness.confidence, row)))),
        }
    }
    out.sort_unstable();
    out.dedup();
}

fn confidences(combination: Combination, witnesses: &[Witness], batch: &Table, worker: &Worker) -> Vec<Id> {
    let (rows, mut factors, mut found) = (0..batch.len, Vec::new(), Vec::new());
    let (once, has_path) = (needs_statements(combination, witnesses), witnesses.iter().any(|w| w.path.is_some()));
    if let ([a, b], false, Combination::Product) = (witnesses, once && has_path, combination) {
        let product = |row| {
            let (one, other) = (factor(batch.get(a.confidence, row)), factor(batch.get(b.confidence, row)));
            let is_same = once && batch.get(a.id, row) == batch.get(b.id, row);
            let value =
                if is_same || other == 1.0 || one == 1.0 { one.min(other) } else { confidence::tidy(one * other) };
            Id::confidence(value)
        };
        return rows.map(product).collect();
    }
    let trails = (once && has_path).then(|| worker.shared.trails());
    let of_row = |row| {
        factors.clear();
        if once {
            statements(witnesses, batch, row, trails.as_deref(), &mut found);
            factors.extend(found.iter().map(|(_, confidence)| factor(*confidence)));
        } else {
            factors.extend(witnesses.iter().map(|witness| factor(batch.get(witness.confidence, row))));
        }
        factors.retain(|factor| *factor < 1.0);
        Id::confidence(if factors.is_empty() { 1.0 } else { combination.combine(&mut factors) })
    };
    rows.map(of_row).collect()
}

impl Knowledge {
    /// Those of some witnesses that a row rests on.
    pub(super) fn reads(witnesses: &[Witness]) -> Vec<Witness> {
        let counts = |witness: &Witness| witness.bearing > Bearing::Nothing;
        witnesses.iter().copied().filter(counts).collect()
    }

    /// Whether it must look at the ways of some witness.
    fn has_choices(self, witnesses: &[Witness]) -> bool {
        let mut with_ways = witnesses.iter().filter(|witness| witness.ways.is_some());
        match self {
            Self::Ways => true,
            Self::ValidFrom | Self::ValidTo | Self::Coincides => false,
            Self::Confidence(Combination::Min | Combination::Lukasiewicz) => with_ways.next().is_some(),
            _ => with_ways.any(|witness| witness.path.is_none()),
        }
    }

    pub(super) fn needs(self, witnesses: &[Witness]) -> Vec<Var> {
        let has_choices = self.has_choices(witnesses);
        let columns = |witness: &Witness| match self {
            _ if has_choices => [witness.id, witness.confidence, witness.from, witness.to, witness.time]
                .into_iter()
                .chain(witness.ways)
                .collect(),
            Self::Confidence(way) if !needs_statements(way, witnesses) => vec![witness.confidence],
            Self::Confidence(_) | Self::Evidence | Self::Statements | Self::Ways => {
                vec![witness.id, witness.confidence]
            }
            Self::ValidFrom | Self::ValidTo | Self::Coincides => vec![witness.from, witness.to, witness.time],
        };
        witnesses.iter().flat_map(columns).collect()
    }

    pub(super) fn column(self, witnesses: &[Witness], batch: &Table, worker: &mut Worker) -> Result<Vec<Id>> {
        match self {
            Self::Confidence(combination) if self.has_choices(witnesses) => {
                let of_row = |row| {
                    let evidence = Evidence::of(witnesses, combination != Combination::Product, batch, row, worker);
                    Ok(Id::confidence(ways::confidence_of(combination, &evidence.best(combination, worker)?)))
                };
                (0..batch.len).map(of_row).collect()
            }
            Self::Ways => {
                let of_row = |row| {
                    let ways = Evidence::of(witnesses, true, batch, row, worker).all(worker)?;
                    worker.shared.spend(2 * size_of::<Way>())?;
                    Ok(worker.shared.trails().push_ways(ways))
                };
                (0..batch.len).map(of_row).collect()
            }
            Self::Confidence(combination) => Ok(confidences(combination, witnesses, batch, worker)),
            Self::ValidFrom => Ok(Period::ends::<false>(witnesses, batch, worker)),
            Self::ValidTo => Ok(Period::ends::<true>(witnesses, batch, worker)),
            Self::Coincides => Ok(Period::coincidence(witnesses, batch, worker)),
            Self::Evidence | Self::Statements => {
                (0..batch.len).map(|row| self.list(witnesses, batch, row, worker)).collect()
            }
        }
    }

    fn list(self, witnesses: &[Witness], batch: &Table, row: usize, worker: &mut Worker) -> Result<Id> {
        let mut found = Vec::new();
        if self.has_choices(witnesses) {
            found = Evidence::of(witnesses, false, batch, row, worker).best(Combination::Product, worker)?;
        } else {
            statements(witnesses, batch, row, Some(&worker.shared.trails()), &mut found);
        }
        if self == Self::Statements {
            worker.shared.spend(found.len() * Trails::STEP_BYTES)?;
            return Ok(worker.shared.trails().push_all(Id::NONE, &found));
        }
        found.sort_by_cached_key(|(id, _)| worker.sort_key(*id));
        let text =
            |(id, _): &(Id, Id)| worker.term(*id).map(|id| id.text().map_or_else(|| id.to_string(), str::to_owned));
        let texts: Vec<String> = found.iter().map(text).collect::<Result<_>>()?;
        Ok(worker.string_id(texts.join(" ")))
    }
}
