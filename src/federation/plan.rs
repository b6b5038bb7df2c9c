//! Orders a group's requests, and chooses how each is joined.
//!
//! Connected patterns that have the same single source are an *exclusive group*, and travel as one [`Unit`]. The
//! smallest unit goes first, then always the smallest that is connected to those before it. A *bind join* waits for
//! the values of a variable and sends them along. A *hash join* fetches the unit whole, at the same time as the
//! first, and matches here.

use std::collections::BTreeMap;

use super::labelling::Label;
use super::lookup::Summaries;
use super::query_graph::{Group, Need, QueryGraph, Var, constant};

/// How many values go in one request.
pub(super) const BATCH: usize = 500;
/// Costs are in rows received. A request's round trip takes about as long as this many.
const REQUEST_COST: f64 = 300.0;
const KEY_COST: f64 = 0.5;

#[derive(Debug, Clone, Default)]
pub(super) struct Estimate {
    pub rows: f64,
    /// For each variable, how many values it takes.
    distinct: BTreeMap<Var, f64>,
}

impl Estimate {
    fn of_atom(query: &QueryGraph, atom: usize, sources: &[usize], summaries: &Summaries) -> Self {
        let (atom, mut all) = (&query.atoms[atom], Self::default());
        for source in sources {
            let (rows, distinct) = summaries.estimate(*source, atom);
            all.rows += rows;
            for variable in &atom.variables {
                let values = atom.positions(*variable).map(|position| distinct[position as usize]);
                *all.distinct.entry(*variable).or_default() += values.fold(rows, f64::min);
            }
        }
        all
    }

    pub(super) fn of_unit(query: &QueryGraph, atoms: &[usize], sources: &[usize], summaries: &Summaries) -> Self {
        let each = atoms.iter().map(|atom| Self::of_atom(query, *atom, sources, summaries));
        each.reduce(|all, next| all.join(&next)).unwrap_or_default()
    }

    fn of_values(variable: Var, count: f64) -> Self {
        Self { rows: count, distinct: [(variable, count)].into() }
    }

    /// The shared variable with the fewest values on this side, and their number.
    fn key(&self, other: &Self) -> Option<(Var, f64)> {
        let shared = self.distinct.iter().filter(|(variable, _)| other.distinct.contains_key(variable));
        shared.map(|(variable, count)| (*variable, *count)).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    pub(super) fn values(&self, variable: Var) -> f64 {
        self.distinct.get(&variable).map_or(1.0, |count| count.max(1.0))
    }

    /// The smaller side, in keys, times each side's rows per key.
    fn join(&self, other: &Self) -> Self {
        let key = self.key(other).map(|(variable, _)| variable);
        let kept = |side: &Self| key.map_or(1.0, |key| self.values(key).min(other.values(key)) / side.values(key));
        let rows = self.rows * other.rows / key.map_or(1.0, |key| self.values(key).max(other.values(key)));
        let mut distinct = BTreeMap::new();
        for side in [self, other] {
            for (variable, count) in &side.distinct {
                let count = count.min(side.rows * kept(side));
                distinct.entry(*variable).and_modify(|least: &mut f64| *least = least.min(count)).or_insert(count);
            }
        }
        Self { rows: rows.min(1e30), distinct }
    }

    /// Whether sending `keys` values of a variable to each of some sources costs less than fetching this whole.
    pub(super) fn prefers_binding(&self, variable: Var, keys: f64, sources: f64) -> bool {
        let requests = (keys / BATCH as f64).ceil();
        let matching = self.rows * (keys / self.values(variable)).min(1.0);
        // A few keys cost nothing to send, and guard against an estimate that is far too low.
        keys <= 16.0
            || sources * (requests * REQUEST_COST + keys * KEY_COST) + matching < sources * REQUEST_COST + self.rows
    }
}

/// Patterns that are sent together.
#[derive(Debug, Clone)]
pub(super) struct Unit {
    pub atoms: Vec<usize>,
    pub sources: Vec<usize>,
    /// The columns of its rows.
    pub variables: Vec<Var>,
    /// The group's filters that go with it.
    pub filters: Vec<String>,
    pub estimate: Estimate,
    /// The variable whose values it waits for. Without one, it is fetched whole.
    pub key: Option<Var>,
}

impl Unit {
    fn new(query: &QueryGraph, group: &Group, atoms: Vec<usize>, labels: &[Label], summaries: &Summaries) -> Self {
        let sources = labels[atoms[0]].sources.clone();
        let mut variables: Vec<Var> = atoms.iter().flat_map(|atom| &query.atoms[*atom].variables).copied().collect();
        variables.sort_unstable();
        variables.dedup();
        let has = |v: &Var| atoms.iter().any(|atom| query.atoms[*atom].mentions(*v));
        let filters = group.filters.iter().filter(|filter| filter.variables.iter().all(has));
        let filters = filters.map(|filter| filter.text.clone()).collect();
        let estimate = Estimate::of_unit(query, &atoms, &sources, summaries);
        Self { atoms, sources, variables, filters, estimate, key: None }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Task {
    Unit(usize),
    /// A walk of the group, by its place there, and the unit of its first kind of step. The others follow that one.
    Walk(usize, usize),
}

#[derive(Debug, Default)]
pub(super) struct Plan {
    pub units: Vec<Unit>,
    /// For each group, its tasks in order.
    pub tasks: Vec<Vec<Task>>,
}

/// Splits a group's patterns into exclusive groups and single patterns.
fn exclusive_groups(query: &QueryGraph, group: &Group, labels: &[Label]) -> Vec<Vec<usize>> {
    let (mut left, mut units) = (group.atoms.clone(), Vec::new());
    while !left.is_empty() {
        let mut unit = vec![left.remove(0)];
        let sources = &labels[unit[0]].sources;
        let belongs = |unit: &[usize], atom: usize| {
            matches!(sources[..], [_])
                && labels[atom].sources == *sources
                && unit.iter().any(|member| query.atoms[*member].is_connected(&query.atoms[atom]))
        };
        while let Some(at) = left.iter().position(|atom| belongs(&unit, *atom)) {
            unit.push(left.remove(at));
        }
        units.push(unit);
    }
    units
}

impl Plan {
    /// `sample` is how many rows a group starts from when it needs only enough.
    pub(super) fn new(query: &QueryGraph, labels: &[Label], summaries: &Summaries, sample: Option<u64>) -> Self {
        let (mut plan, mut known) = (Self::default(), Vec::<Estimate>::new());
        for group in &query.groups {
            let mut so_far = Estimate { rows: 1.0, ..Estimate::default() };
            let inherited = group.parent.into_iter().flat_map(|parent| &known[parent].distinct);
            let inherited = inherited.filter(|(variable, _)| group.inherits(**variable)).map(|(v, count)| (*v, *count));
            for (variable, count) in inherited.chain(group.values.iter().map(|(v, terms)| (*v, terms.len() as f64))) {
                so_far = so_far.join(&Estimate::of_values(variable, count));
            }
            let mut add = |atoms| {
                plan.units.push(Unit::new(query, group, atoms, labels, summaries));
                plan.units.len() - 1
            };
            let units = exclusive_groups(query, group, labels).into_iter().map(&mut add).collect();
            let walks =
                group.walks.iter().enumerate().filter_map(|(number, walk)| {
                    Some((number, walk.steps.iter().map(|step| add(vec![step.atom])).min()?))
                });
            let walks = walks.collect();
            known.push(plan.order(group, units, walks, so_far, sample.filter(|_| group.need == Need::Enough)));
        }
        plan
    }

    /// Adds a group's tasks, and returns the estimate of its solutions.
    fn order(
        &mut self,
        group: &Group,
        mut units: Vec<usize>,
        mut walks: Vec<(usize, usize)>,
        mut so_far: Estimate,
        mut sample: Option<u64>,
    ) -> Estimate {
        let mut tasks = Vec::new();
        while !units.is_empty() || !walks.is_empty() {
            let size = |unit: &usize| {
                let estimate = &self.units[*unit].estimate;
                (so_far.key(estimate).is_none(), estimate.rows)
            };
            let smallest = (0..units.len()).min_by(|a, b| {
                let (a, b) = (size(&units[*a]), size(&units[*b]));
                a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))
            });
            let can_start = |(walk, _): &(usize, usize)| {
                let is_known = |variable| so_far.distinct.contains_key(&variable);
                group.walks[*walk].ends.iter().any(|end| constant(end).is_some() || end.var().is_some_and(is_known))
            };
            // A path waits until its start is known, and until no connected pattern can narrow that.
            let has_connected = smallest.is_some_and(|at| !size(&units[at]).0);
            match (walks.iter().position(can_start).filter(|_| !has_connected), smallest) {
                (None, Some(at)) => {
                    let number = units.remove(at);
                    let unit = &mut self.units[number];
                    let pays =
                        |(key, count): &_| unit.estimate.prefers_binding(*key, *count, unit.sources.len() as f64);
                    unit.key = so_far.key(&unit.estimate).filter(pays).map(|(key, _)| key);
                    so_far = so_far.join(&unit.estimate);
                    if let Some(rows) = sample.take().map(|rows| (rows * unit.sources.len() as u64) as f64) {
                        so_far.rows = so_far.rows.min(rows);
                        unit.variables.iter().for_each(|v| _ = so_far.distinct.insert(*v, so_far.values(*v).min(rows)));
                    }
                    tasks.push(Task::Unit(number));
                }
                (at, _) => {
                    let (walk, first) = walks.remove(at.unwrap_or(0));
                    // How far a path reaches is unknown. Guessing low makes what follows wait and see.
                    for end in group.walks[walk].ends.iter().filter_map(|end| end.var()) {
                        so_far.distinct.entry(end).or_insert(1.0);
                    }
                    tasks.push(Task::Walk(walk, first));
                }
            }
        }
        self.tasks.push(tasks);
        so_far
    }
}
