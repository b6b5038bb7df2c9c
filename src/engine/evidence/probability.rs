//! The probability that at least one solution is true, when statements are independent.
//!
//! Each solution is a clause: it is true when all its statements are. With x, y and z at 0.5 and the clauses {x,y}
//! and {x,z}, x is common to both and comes out as a factor; {y} and {z} then share nothing, and are combined as
//! independent parts: 0.5 × (1 − 0.5 × 0.5) = 0.375. Where neither step applies, the most frequent statement is
//! taken to be true and then false, and results are remembered, since both cases lead to the same smaller ones.

use hashbrown::HashMap;
use xxhash_rust::xxh3::xxh3_64;

use crate::engine::context::Shared;
use crate::error::{Error, Result};
use crate::model::confidence;
use crate::storage::Id;

/// How many statements of clauses the exact method may look at for one group. The problem is #P-hard.
const BUDGET: usize = 50_000_000;
/// An estimate tries the exact method for this long first, which is enough for most groups.
const TRIAL_BUDGET: usize = 50_000;
const MAX_DEPTH: usize = 1500;

/// The numbers of its statements, in order.
type Clause = Vec<u32>;

enum Stop {
    Budget,
    Error(Error),
}

struct Solver<'a> {
    chances: &'a [f64],
    shared: &'a Shared,
    budget: usize,
    known: HashMap<Vec<u32>, f64>,
    known_bytes: usize,
    /// For each statement, scratch space that is zero between uses.
    marks: Vec<u32>,
}

fn root(parents: &mut [u32], mut at: u32) -> u32 {
    while parents[at as usize] != at {
        parents[at as usize] = parents[parents[at as usize] as usize];
        at = parents[at as usize];
    }
    at
}

impl Solver<'_> {
    fn clear_marks(&mut self, clauses: &[Clause]) {
        clauses.iter().flatten().for_each(|statement| self.marks[*statement as usize] = 0);
    }

    /// Splits clauses into sets that share no statement.
    fn parts(&mut self, clauses: Vec<Clause>) -> Vec<Vec<Clause>> {
        let mut parents: Vec<u32> = (0..clauses.len() as u32).collect();
        for (at, clause) in (0..).zip(&clauses) {
            for statement in clause {
                if let Some(earlier) = std::mem::replace(&mut self.marks[*statement as usize], at + 1).checked_sub(1) {
                    let (one, other) = (root(&mut parents, earlier), root(&mut parents, at));
                    parents[one.max(other) as usize] = one.min(other);
                }
            }
        }
        self.clear_marks(&clauses);
        let mut parts = vec![Vec::new(); clauses.len()];
        (0..).zip(clauses).for_each(|(at, clause)| parts[root(&mut parents, at) as usize].push(clause));
        parts.retain(|part| !part.is_empty());
        parts
    }

    /// The statement to decide next: one that settles the matter alone, else the most frequent.
    fn pivot(&mut self, clauses: &[Clause]) -> u32 {
        clauses.iter().flatten().for_each(|statement| self.marks[*statement as usize] += 1);
        let alone = clauses.iter().filter(|clause| clause.len() == 1).flatten();
        let frequency = |statement: &&u32| self.marks[**statement as usize];
        let pivot = alone.max_by_key(frequency).or_else(|| clauses.iter().flatten().max_by_key(frequency)).copied();
        self.clear_marks(clauses);
        pivot.unwrap_or_default()
    }

    /// Drops the clauses that can be true only when a clause of one statement is.
    fn absorb(&mut self, clauses: &mut Vec<Clause>) {
        let alone: Vec<Clause> = clauses.iter().filter(|clause| clause.len() == 1).cloned().collect();
        alone.iter().flatten().for_each(|statement| self.marks[*statement as usize] = 1);
        clauses
            .retain(|clause| clause.len() == 1 || clause.iter().all(|statement| self.marks[*statement as usize] == 0));
        self.clear_marks(&alone);
    }

    fn solve(&mut self, mut clauses: Vec<Clause>, depth: usize) -> Result<f64, Stop> {
        if clauses.iter().any(Vec::is_empty) {
            return Ok(1.0);
        }
        self.absorb(&mut clauses);
        clauses.sort_unstable();
        clauses.dedup();
        let mut any = 0.0;
        for part in self.parts(clauses) {
            any += (1.0 - any) * self.solve_part(part, depth)?;
        }
        Ok(any)
    }

    fn solve_part(&mut self, clauses: Vec<Clause>, depth: usize) -> Result<f64, Stop> {
        if let [only] = &clauses[..] {
            return Ok(only.iter().map(|statement| self.chances[*statement as usize]).product());
        }
        let key: Vec<u32> = clauses.iter().flat_map(|clause| clause.iter().copied().chain([u32::MAX])).collect();
        self.budget = self.budget.checked_sub(key.len()).filter(|_| depth < MAX_DEPTH).ok_or(Stop::Budget)?;
        self.shared.check().map_err(Stop::Error)?;
        if let Some(known) = self.known.get(&key) {
            return Ok(*known);
        }
        let pivot = self.pivot(&clauses);
        let (mut if_true, if_false): (Vec<_>, Vec<_>) = clauses.into_iter().partition(|clause| clause.contains(&pivot));
        if_true.iter_mut().for_each(|clause| clause.retain(|statement| *statement != pivot));
        if_true.extend(if_false.iter().cloned());
        let chance = self.chances[pivot as usize];
        let result = chance * self.solve(if_true, depth + 1)? + (1.0 - chance) * self.solve(if_false, depth + 1)?;
        self.known_bytes += key.len() * 4 + 64;
        if self.shared.has_room_for(self.known_bytes) {
            self.known.insert(key, result);
        }
        Ok(result)
    }
}

/// The share of random worlds in which a clause is true. Hoeffding's bound gives their number.
fn estimate(mut clauses: Vec<Clause>, chances: &[f64], error: f64, shared: &Shared) -> Result<f64> {
    let chance = |clause: &Clause| clause.iter().map(|statement| chances[*statement as usize]).product::<f64>();
    clauses.sort_by(|a, b| chance(b).total_cmp(&chance(a)).then_with(|| a.cmp(b)));
    let (worlds, mut hits) = (((2.0_f64 / 0.01).ln() / (2.0 * error * error)).ceil() as u64, 0_u64);
    for world in 0..worlds {
        shared.check()?;
        let is_true = |statement: &u32| {
            let draw = xxh3_64(&(u128::from(world) << 64 | u128::from(*statement)).to_le_bytes());
            (draw as f64) < chances[*statement as usize] * u64::MAX as f64
        };
        hits += u64::from(clauses.iter().any(|clause| clause.iter().all(is_true)));
    }
    Ok(hits as f64 / worlds as f64)
}

/// `solutions` holds the id and the confidence of each solution's statements. Without `error` the result is exact.
pub(crate) fn probability(mut solutions: Vec<Vec<(Id, Id)>>, error: Option<f64>, shared: &Shared) -> Result<f64> {
    let chance = |(_, confidence): &(Id, Id)| super::combination::factor(*confidence);
    solutions.iter_mut().for_each(|solution| solution.retain(|statement| chance(statement) < 1.0));
    solutions.retain(|solution| solution.iter().all(|statement| chance(statement) > 0.0));
    let mut statements: Vec<(Id, Id)> = solutions.concat();
    statements.sort_unstable();
    statements.dedup();
    let chances: Vec<f64> = statements.iter().map(chance).collect();
    let clauses = || {
        let clause = |solution: &Vec<(Id, Id)>| {
            let mut clause: Clause =
                solution.iter().filter_map(|one| statements.binary_search(one).ok()).map(|at| at as u32).collect();
            clause.sort_unstable();
            clause.dedup();
            clause
        };
        solutions.iter().map(clause).collect()
    };
    let budget = if error.is_some() { TRIAL_BUDGET } else { BUDGET };
    let mut solver = Solver {
        chances: &chances,
        shared,
        budget,
        known: HashMap::new(),
        known_bytes: 0,
        marks: vec![0; chances.len()],
    };
    match (solver.solve(clauses(), 0), error) {
        (Ok(exact), _) if chances.len() == 1 => Ok(exact),
        (Ok(exact), _) => Ok(confidence::tidy(exact.clamp(0.0, 1.0))),
        (Err(Stop::Error(error)), _) => Err(error),
        (Err(Stop::Budget), Some(error)) => estimate(clauses(), &chances, error, shared),
        (Err(Stop::Budget), None) => Err(Error::Limit(format!(
            "the exact PROBABILITY() of {} solutions that share {} statements is past its budget of {} million steps: \
             use PROBABILITY(0.01) for an estimate within 0.01",
            solutions.len(),
            statements.len(),
            BUDGET / 1_000_000
        ))),
    }
}
