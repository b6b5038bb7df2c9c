//! Works out a function of the evidence for each row of a batch.

use super::columns::{EvidenceColumns, Origin};
use super::combination::factor;
use super::lists::{EvidenceLists, Period, Way};
use super::ways::Evidence;
use crate::algebra::{Bearing, Combination, Typing, Var};
use crate::engine::context::Worker;
use crate::error::Result;
use crate::model::confidence;
use crate::storage::{Id, Table};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Knowledge {
    Confidence(Combination),
    ValidFrom,
    ValidTo,
    /// The ids, as text.
    Evidence,
    /// A handle to the statements in the query's [`EvidenceLists`].
    Statements,
    /// A handle to all the [`Way`]s in which the solution is true, from the sources that bear on this much or more.
    /// A way must coincide with the other sources.
    Ways(Bearing),
    Coincides,
}

/// Whether the confidence columns alone would count a statement twice, or hide the steps of a path.
fn needs_statements(combination: Combination, sources: &[EvidenceColumns]) -> bool {
    let predicate =
        |source: &EvidenceColumns| if let Origin::Statement(predicate) = source.origin { predicate } else { None };
    let may_repeat = |(at, one): (usize, &EvidenceColumns)| {
        one.origin == Origin::Path { may_repeat: true }
            || sources[..at].iter().any(|other| predicate(one).zip(predicate(other)).is_none_or(|(a, b)| a == b))
    };
    (combination != Combination::Product && sources.iter().any(|source| source.is_path()))
        || (combination != Combination::Min && sources.iter().enumerate().any(may_repeat))
}

/// Fills `out` with the id and the confidence of each statement in a row's evidence, once.
#[inline]
fn statements(
    sources: &[EvidenceColumns],
    batch: &Table,
    row: usize,
    lists: Option<&EvidenceLists>,
    out: &mut Vec<(Id, Id)>,
) {
    out.clear();
    for source in sources {
        let id = batch.get(source.id, row);
        match lists {
            Some(lists) if source.is_path() => lists.collect(id, out),
            _ => out.extend(id.is_bound().then(|| (id, batch.get(source.confidence, row)))),
        }
    }
    out.sort_unstable();
    out.dedup();
}

fn confidences(combination: Combination, sources: &[EvidenceColumns], batch: &Table, worker: &Worker) -> Vec<Id> {
    let rows = 0..batch.len;
    let mut factors = Vec::new();
    let mut found = Vec::new();
    let once = needs_statements(combination, sources);
    let has_path = sources.iter().any(EvidenceColumns::is_path);
    if let ([a, b], false, Combination::Product) = (sources, once && has_path, combination) {
        let product = |row| {
            let (one, other) = (factor(batch.get(a.confidence, row)), factor(batch.get(b.confidence, row)));
            let is_same = once && batch.get(a.id, row) == batch.get(b.id, row);
            let value =
                if is_same || other == 1.0 || one == 1.0 { one.min(other) } else { confidence::tidy(one * other) };
            Id::confidence(value)
        };
        return rows.map(product).collect();
    }
    let lists = (once && has_path).then(|| worker.shared.evidence_lists());
    let of_row = |row| {
        factors.clear();
        if once {
            statements(sources, batch, row, lists.as_deref(), &mut found);
            factors.extend(found.iter().map(|(_, confidence)| factor(*confidence)));
        } else {
            factors.extend(sources.iter().map(|source| factor(batch.get(source.confidence, row))));
        }
        factors.retain(|factor| *factor < 1.0);
        Id::confidence(if factors.is_empty() { 1.0 } else { combination.combine(&mut factors) })
    };
    rows.map(of_row).collect()
}

impl Knowledge {
    /// Those of some sources that a row rests on.
    pub(crate) fn reads(sources: &[EvidenceColumns]) -> Vec<EvidenceColumns> {
        let counts = |source: &EvidenceColumns| source.bearing > Bearing::Nothing;
        sources.iter().copied().filter(counts).collect()
    }

    /// Whether it must look at the ways of some source.
    fn has_choices(self, sources: &[EvidenceColumns]) -> bool {
        let mut with_ways = sources.iter().filter(|source| source.ways.is_some());
        match self {
            Self::Ways(_) => true,
            Self::ValidFrom | Self::ValidTo | Self::Coincides => {
                with_ways.any(|source| source.origin == Origin::Alternatives)
            }
            Self::Confidence(Combination::Min | Combination::Lukasiewicz) => with_ways.next().is_some(),
            _ => with_ways.any(|source| !source.is_path()),
        }
    }

    pub(crate) fn needs(self, sources: &[EvidenceColumns]) -> Vec<Var> {
        let has_choices = self.has_choices(sources);
        let columns = |source: &EvidenceColumns| match self {
            _ if has_choices => source.columns().collect(),
            Self::Confidence(way) if !needs_statements(way, sources) => vec![source.confidence],
            Self::Confidence(_) | Self::Evidence | Self::Statements | Self::Ways(_) => {
                vec![source.id, source.confidence]
            }
            Self::ValidFrom | Self::ValidTo | Self::Coincides => vec![source.from, source.to, source.time],
        };
        sources.iter().flat_map(columns).collect()
    }

    pub(crate) fn column(self, sources: &[EvidenceColumns], batch: &Table, worker: &mut Worker) -> Result<Vec<Id>> {
        match self {
            Self::Confidence(combination) if self.has_choices(sources) => {
                let of_row = |row| {
                    let evidence = Evidence::of(sources, combination != Combination::Product, batch, row, worker);
                    Ok(Id::confidence(combination.of(&evidence.best(combination, worker)?.unwrap_or_default().0)))
                };
                (0..batch.len).map(of_row).collect()
            }
            Self::Ways(bearing) => {
                let (counted, others): (Vec<_>, Vec<_>) = sources.iter().partition(|source| source.bearing >= bearing);
                let of_row = |row| {
                    let mut ways = Evidence::of(&counted, true, batch, row, worker).all(worker)?;
                    if !others.is_empty() {
                        let beside = Evidence::of(&others, true, batch, row, worker).all(worker)?;
                        ways.retain(|way| beside.iter().any(|other| way.validity.meets(other.validity, worker)));
                    }
                    worker.shared.spend(2 * size_of::<Way>())?;
                    Ok(worker.shared.evidence_lists().push_ways(ways))
                };
                (0..batch.len).map(of_row).collect()
            }
            Self::ValidFrom | Self::ValidTo | Self::Coincides if self.has_choices(sources) => {
                let of_row = |row| {
                    let best = Evidence::of(sources, false, batch, row, worker).best(Combination::Product, worker)?;
                    let period = best.map(|(_, period)| period);
                    Ok(match self {
                        Self::ValidFrom => period.unwrap_or_default().from,
                        Self::ValidTo => period.unwrap_or_default().to,
                        _ => Id::boolean(period.is_some_and(|period| !period.is_empty(worker))),
                    })
                };
                (0..batch.len).map(of_row).collect()
            }
            Self::Confidence(combination) => Ok(confidences(combination, sources, batch, worker)),
            Self::ValidFrom => Ok(Period::ends::<false>(sources, batch, worker)),
            Self::ValidTo => Ok(Period::ends::<true>(sources, batch, worker)),
            Self::Coincides => Ok(Period::coincidence(sources, batch, worker)),
            Self::Evidence | Self::Statements => {
                (0..batch.len).map(|row| self.list(sources, batch, row, worker)).collect()
            }
        }
    }

    fn list(self, sources: &[EvidenceColumns], batch: &Table, row: usize, worker: &mut Worker) -> Result<Id> {
        let mut found = Vec::new();
        if self.has_choices(sources) {
            found = Evidence::of(sources, false, batch, row, worker)
                .best(Combination::Product, worker)?
                .unwrap_or_default()
                .0;
        } else {
            statements(sources, batch, row, Some(&worker.shared.evidence_lists()), &mut found);
        }
        if self == Self::Statements {
            worker.shared.spend(found.len() * EvidenceLists::STEP_BYTES)?;
            return Ok(worker.shared.evidence_lists().push_all(Id::NONE, &found));
        }
        found.sort_by_cached_key(|(id, _)| worker.sort_key(*id, Typing::Loose));
        let text =
            |(id, _): &(Id, Id)| worker.term(*id).map(|id| id.text().map_or_else(|| id.to_string(), str::to_owned));
        let texts: Vec<String> = found.iter().map(text).collect::<Result<_>>()?;
        Ok(worker.string_id(texts.join(" ")))
    }
}
