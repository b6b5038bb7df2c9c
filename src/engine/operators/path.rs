//! Joins solutions with a path pattern, searching from whichever end is bound.

use std::sync::Arc;

use super::reader::Reader;
use super::search::Search;
use super::{BATCH_ROWS, Operator, gather};
use crate::engine::Worker;
use crate::engine::knowledge::{Trails, Way};
use crate::engine::plan::{Node, Path, Place};
use crate::error::Result;
use crate::model::{Column, confidence};
use crate::storage::{Id, IdMap, IdSet, Table};

/// One search, and the solutions that it serves.
struct Job {
    backwards: bool,
    start: Id,
    /// Each with the other end, if that is bound.
    rows: Vec<(u32, Id)>,
}

/// The paths that a search has found.
#[derive(Default)]
struct Found {
    labels: Vec<u32>,
    by_end: IdMap<Vec<u32>>,
    /// For each label, its handle in the query's trails.
    handles: Vec<Id>,
    /// For each end, a handle to the paths that the other searches have found to it.
    ways: IdMap<Id>,
}

pub(super) struct Paths {
    node: Arc<Node>,
    path: Arc<Path>,
    batch: Table,
    jobs: Vec<Job>,
    /// Of the last job, if its search has run.
    found: Option<Found>,
    /// Forwards and backwards: one for the path's aim, and then one for each of its others.
    searches: [Vec<Search>; 2],
}

/// Where a path can start when neither end is bound. A path of no steps starts at every subject and object there is.
fn all_starts(path: &Path, worker: &mut Worker) -> Result<Vec<Id>> {
    let mut scan = path.scan.clone();
    let mut columns = vec![Column::Subject];
    if path.repeat.min == 0 {
        columns.push(Column::Object);
        scan.places[..Column::Graph as usize].fill(Place::Open);
        scan.tests.retain(|(column, _)| *column == Column::Graph);
        scan.window = None;
    }
    scan.places[Column::Subject as usize..=Column::Object as usize].fill(Place::Open);
    let (mut reader, mut starts, mut held) = (Reader::new(&scan, scan.access(|_| false), worker), IdSet::new(), 0);
    reader.start(&scan, |_| Id::NONE)?;
    while reader.step(&scan, worker, |block, picked| {
        for column in &columns {
            starts.extend((0..picked.len()).map(|index| block.get(*column as usize, picked.get(index))));
        }
    })? {
        worker.check()?;
        worker.shared.hold(&mut held, starts.len() * 96)?;
    }
    let mut starts = Vec::from_iter(starts);
    starts.sort_unstable_by(|a, b| b.cmp(a));
    Ok(starts)
}

impl Paths {
    pub(super) fn new(node: Arc<Node>, path: Arc<Path>) -> Self {
        Self { node, path, batch: Table::default(), jobs: Vec::new(), found: None, searches: Default::default() }
    }
}

/// Puts the statements of each of a search's labels in the query's trails.
fn handles(search: &Search, worker: &Worker) -> Result<Vec<Id>> {
    worker.shared.spend(search.labels.len() * Trails::STEP_BYTES)?;
    let mut trails = worker.shared.trails();
    let mut handles = Vec::with_capacity(search.labels.len());
    for label in &search.labels {
        let before = handles.get(label.before as usize);
        handles.push(before.map_or(Id::NONE, |before| trails.push(*before, label.statement.0, label.statement.1)));
    }
    Ok(handles)
}

/// Runs some searches from one start. Returns for each end a handle to the paths that they found to it.
fn ways(searches: &mut [Search], path: &Path, start: Id, goal: Option<Id>, worker: &mut Worker) -> Result<IdMap<Id>> {
    let mut by_end = IdMap::<Vec<Way>>::new();
    for search in searches {
        let found = search.run(path, start, goal, true, worker)?;
        worker.shared.spend(found.len() * 2 * size_of::<Way>())?;
        let handles = handles(search, worker)?;
        for at in found {
            let label = &search.labels[at as usize];
            let way = Way { statements: handles[at as usize], period: label.period, is_one_of_many: false };
            by_end.entry(label.node).or_default().push(way);
        }
    }
    let mut trails = worker.shared.trails();
    Ok(by_end.into_iter().map(|(end, ways)| (end, trails.push_ways(ways))).collect())
}

impl Found {
    fn new(labels: Vec<u32>, search: &Search, job: &Job, with_trails: bool, worker: &Worker) -> Result<Self> {
        let mut found = Self { labels, ..Self::default() };
        if job.rows.iter().any(|(_, end)| *end != Id::NONE) {
            found
                .labels
                .iter()
                .for_each(|at| found.by_end.entry(search.labels[*at as usize].node).or_default().push(*at));
        }
        if with_trails {
            found.handles = handles(search, worker)?;
        }
        Ok(found)
    }
}

impl Operator for Paths {
    fn feed(&mut self, batch: Table, worker: &mut Worker) -> Result<()> {
        let value = |column, row| match self.path.scan.place(column) {
            Place::Open => Id::NONE,
            Place::Constant(id) => id,
            Place::Variable(var) => batch.get(var, row),
        };
        // One search from a constant serves every solution.
        let prefers_object = self.path.scan.place(Column::Subject).constant().is_none()
            && self.path.scan.place(Column::Object).constant().is_some();
        let (mut bound, mut free) = (Vec::new(), Vec::new());
        for row in 0..batch.len {
            match (value(Column::Subject, row), value(Column::Object, row)) {
                (Id::ABSENT, _) | (_, Id::ABSENT) => {}
                (Id::NONE, Id::NONE) => free.push((row as u32, Id::NONE)),
                (subject, object) if subject == Id::NONE || prefers_object => {
                    bound.push((true, object, row as u32, subject))
                }
                (subject, object) => bound.push((false, subject, row as u32, object)),
            }
        }
        bound.sort_unstable_by(|a, b| b.cmp(a));
        for same in bound.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            self.jobs.push(Job {
                backwards: same[0].0,
                start: same[0].1,
                rows: same.iter().map(|job| (job.2, job.3)).collect(),
            });
        }
        if !free.is_empty() {
            let starts = all_starts(&self.path, worker)?;
            worker.shared.spend(starts.len() * free.len() * size_of::<(u32, Id)>())?;
            let [subject, object] = [Column::Subject, Column::Object].map(|column| self.path.scan.place(column).var());
            let is_cycle = subject.is_some() && subject == object;
            let rows = |start| free.iter().map(|(row, end)| (*row, if is_cycle { start } else { *end })).collect();
            self.jobs.extend(starts.into_iter().map(|start| Job { backwards: false, start, rows: rows(start) }));
        }
        self.batch = batch;
        Ok(())
    }

    fn next(&mut self, worker: &mut Worker) -> Result<Option<Table>> {
        let Some(job) = self.jobs.last_mut() else { return Ok(None) };
        let (path, keep) = (&*self.path, &self.node.keep);
        let ways_column = path.witness.and_then(|witness| witness.ways).filter(|var| keep.contains(*var));
        let searches = &mut self.searches[usize::from(job.backwards)];
        if searches.is_empty() {
            let aims = [&path.aim].into_iter().chain(path.other_aims.iter().filter(|_| ways_column.is_some()));
            searches.extend(aims.map(|aim| Search::new(path, *aim, job.backwards, worker)));
        }
        let Some((search, others)) = searches.split_first_mut() else { return Ok(None) };
        let found = match &mut self.found {
            Some(found) => found,
            None => {
                let goal = if let [(_, end)] = job.rows[..] { Some(end) } else { None };
                let periods = path.witness.is_some_and(|witness| keep.contains(witness.from));
                let labels = search.run(path, job.start, goal, periods, worker)?;
                let with_trails = path.witness.is_some_and(|witness| keep.contains(witness.id));
                let ways = ways(others, path, job.start, goal, worker)?;
                self.found.insert(Found { ways, ..Found::new(labels, search, job, with_trails, worker)? })
            }
        };
        let (mut rows, mut labels) = (Vec::new(), Vec::new());
        while let Some((row, end)) = if rows.len() < BATCH_ROWS { job.rows.pop() } else { None } {
            labels.extend(
                if end == Id::NONE { Some(&found.labels) } else { found.by_end.get(&end) }
                    .into_iter()
                    .flatten()
                    .map(|at| *at as usize),
            );
            rows.resize(labels.len(), row);
        }
        let mut out = gather(&self.batch, &rows, keep);
        let mut fill = |var: Option<usize>, value: &dyn Fn(usize) -> Id| {
            if let Some(var) = var.filter(|var| keep.contains(*var)) {
                out.columns[var] = labels.iter().map(|at| value(*at)).collect();
            }
        };
        let (near, far) =
            if job.backwards { (Column::Object, Column::Subject) } else { (Column::Subject, Column::Object) };
        fill(path.scan.place(near).var(), &|_| job.start);
        fill(path.scan.place(far).var(), &|at| search.labels[at].node);
        fill(ways_column, &|at| found.ways.get(&search.labels[at].node).copied().unwrap_or_default());
        if let Some(witness) = path.witness {
            fill(Some(witness.id), &|at| found.handles[at]);
            let product = |label: &super::search::Label| {
                if label.steps > 1 { confidence::tidy(label.confidence) } else { label.confidence }
            };
            fill(Some(witness.confidence), &|at| Id::confidence(product(&search.labels[at])));
            fill(Some(witness.from), &|at| search.labels[at].period.from);
            fill(Some(witness.to), &|at| search.labels[at].period.to);
        }
        if job.rows.is_empty() {
            self.jobs.pop();
            self.found = None;
        }
        Ok(Some(out))
    }
}
