//! Evidence that can be had in several ways: by any match of an `EXISTS`, by any path between two ends, or by any
//! of the solutions behind a row of `DISTINCT`.
//!
//! `node(a, n) FILTER EXISTS { edge(a, _) }` is one solution, which is true if the node and any one of the edges are.
//! Its confidence is that of its best way, and its probability and its periods come from all of them.

use std::sync::Arc;

use super::columns::{EvidenceColumns, Origin};
use super::combination::factor;
use super::lists::{EvidenceLists, Period, Way};
use crate::algebra::Combination;
use crate::engine::context::Worker;
use crate::error::Result;
use crate::storage::{Id, IdSet, Table};

/// The id and the confidence of a statement.
type Used = (Id, Id);

/// The ways of one source.
struct Choice {
    ways: Arc<[Way]>,
    /// Only a way that coincides with the rest of the evidence counts.
    coinciding: bool,
    /// The period of the chosen way narrows that of the row.
    is_timed: bool,
}

/// One row's evidence: the statements that it needs in any case, and one way out of each choice.
pub(super) struct Evidence {
    fixed: Vec<Used>,
    period: Period,
    choices: Vec<Choice>,
}

fn with_way(statements: &[Used], way: &Way, worker: &Worker) -> Vec<Used> {
    let mut all = statements.to_vec();
    worker.shared.evidence_lists().collect(way.statements, &mut all);
    all.sort_unstable();
    all.dedup();
    all
}

impl Evidence {
    /// Without `other_paths`, a path counts with the one way that has the highest product.
    pub(super) fn of(
        sources: &[EvidenceColumns],
        other_paths: bool,
        batch: &Table,
        row: usize,
        worker: &mut Worker,
    ) -> Self {
        let mut evidence = Self { fixed: Vec::new(), period: Period::default(), choices: Vec::new() };
        for source in sources {
            let [id, confidence, from, to, time] =
                [source.id, source.confidence, source.from, source.to, source.time].map(|var| batch.get(var, row));
            let period = Period::of(from, to, time);
            let listed = source.ways.and_then(|var| worker.shared.evidence_lists().ways(batch.get(var, row)));
            if source.is_path() {
                let best = Way { is_one_of_many: factor(confidence) < 1.0, ..Way::new(id, period) };
                let others = listed.iter().filter(|_| other_paths).flat_map(|ways| ways.iter().copied());
                let ways = [best].into_iter().chain(others).collect();
                evidence.choices.push(Choice { ways, coinciding: source.coinciding, is_timed: true });
            } else if let Some(ways) = listed {
                evidence.choices.push(Choice {
                    ways,
                    coinciding: source.coinciding,
                    is_timed: source.origin != Origin::Exists,
                });
            } else if id.is_bound() {
                evidence.fixed.push((id, confidence));
                evidence.period = evidence.period.intersect(period, worker);
            }
        }
        evidence.fixed.sort_unstable();
        evidence.fixed.dedup();
        evidence
    }

    /// The statements and the period of the most confident way. None if a choice has no way that coincides.
    pub(super) fn best(&self, combination: Combination, worker: &mut Worker) -> Result<Option<(Vec<Used>, Period)>> {
        let mut best = (-1.0, None);
        let mut waiting = vec![(0, self.fixed.clone(), self.period)];
        while let Some((made, statements, period)) = waiting.pop() {
            worker.check()?;
            // One more statement never raises a confidence.
            let confidence = combination.of(&statements);
            if confidence <= best.0 {
                continue;
            }
            match self.choices.get(made) {
                None => best = (confidence, Some((statements, period))),
                Some(_) => {
                    let steps = self.contenders(made, &statements, period, combination, worker);
                    waiting.extend(steps.into_iter().rev().map(|(statements, period)| (made + 1, statements, period)));
                }
            }
        }
        Ok(best.1)
    }

    /// What each way of one choice adds up to, the most confident first. Those that cannot be the best are left out.
    fn contenders(
        &self,
        at: usize,
        statements: &[Used],
        period: Period,
        combination: Combination,
        worker: &mut Worker,
    ) -> Vec<(Vec<Used>, Period)> {
        let (choice, later) = (&self.choices[at], &self.choices[at + 1..]);
        let mut shared = IdSet::new();
        for way in later.iter().flat_map(|choice| choice.ways.iter()) {
            shared.extend(with_way(&[], way, worker).iter().filter(|(_, own)| factor(*own) < 1.0).map(|(id, _)| *id));
        }
        shared.retain(|id| statements.iter().all(|(known, _)| known != id));
        let mut found = Vec::new();
        for way in choice.ways.iter() {
            let period = if choice.is_timed { period.intersect(way.validity, worker) } else { period };
            if !choice.coinciding || !period.is_empty(worker) {
                let statements = with_way(statements, way, worker);
                found.push((combination.of(&statements), statements, period));
            }
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0).then_with(|| a.1.cmp(&b.1)));
        // A less confident way can still win if a later choice uses its statements again, or needs its period.
        let is_timed = choice.coinciding && later.iter().any(|choice| choice.coinciding);
        let may_win =
            |rank: usize, used: &[Used]| rank == 0 || is_timed || used.iter().any(|(id, _)| shared.contains(id));
        let kept = found.into_iter().enumerate().filter(|(rank, (_, used, _))| may_win(*rank, used));
        kept.map(|(_, (_, statements, period))| (statements, period)).collect()
    }

    /// Every way in which the row is true.
    pub(super) fn all(&self, worker: &mut Worker) -> Result<Vec<Way>> {
        let statements = worker.shared.evidence_lists().push_all(Id::NONE, &self.fixed);
        worker.shared.spend(self.fixed.len() * EvidenceLists::STEP_BYTES)?;
        let mut all = vec![Way::new(statements, self.period)];
        for choice in &self.choices {
            for so_far in std::mem::take(&mut all) {
                worker.check()?;
                for way in choice.ways.iter() {
                    let own = if choice.is_timed { way.validity } else { Period::default() };
                    let validity = so_far.validity.intersect(own, worker);
                    if choice.coinciding && validity.is_empty(worker) {
                        continue;
                    }
                    let period = so_far.period.intersect(way.period, worker);
                    let added = if so_far.statements == Id::NONE { Vec::new() } else { with_way(&[], way, worker) };
                    worker.shared.spend(added.len() * EvidenceLists::STEP_BYTES + size_of::<Way>())?;
                    let start = if so_far.statements == Id::NONE { way.statements } else { so_far.statements };
                    let statements = worker.shared.evidence_lists().push_all(start, &added);
                    let is_one_of_many = so_far.is_one_of_many || way.is_one_of_many;
                    all.push(Way { statements, period, validity, is_one_of_many });
                }
            }
        }
        Ok(all)
    }
}
